# Writes the simulated fits in this folder, and their answers. The objects have the parts of SAM's
# and FLR's, but none of their code.
set.seed(1)
years <- 2001:2014
ages <- 1:4
table_of <- function(by_age, rows = length(years), noise = 0)
  matrix(by_age, rows, 4, byrow = TRUE) * exp(rnorm(4 * rows, 0, noise))

# Two catch fleets. The first shares a state between ages 3 and 4; the second leaves age 1 alone.
keys <- rbind(c(0, 1, 2, 2), c(-1, 3, 3, 4), -1)
log_f <- log(c(0.05, 0.2, 0.3, 0.1, 0.15)) + matrix(rnorm(70, 0, 0.1), 5)
partial <- lapply(1:2, function(k) t(rbind(0, exp(log_f))[keys[k, ] + 2, ]))
f <- partial[[1]] + partial[[2]]
m <- table_of(c(0.4, 0.3, 0.2, 0.2), 16, 0.05)
weight <- table_of(1:4, 16, 0.05)
maturity <- table_of(c(0.01, 0.4, 0.8, 0.9), 16, 0.02)
n <- table_of(c(1000, 600, 300, 300), noise = 0.4)
for (y in 2:14) {
  left <- n[y - 1, ] * exp(-f[y - 1, ] - m[y - 1, ])
  n[y, 2:4] <- c(left[1:2], left[3] + left[4]) * exp(rnorm(3, 0, 0.02))
}
by_fleet <- function(first, second) array(c(first, second), c(14, 4, 2))
catch_weight <- by_fleet(table_of(1:4, noise = 0.05), table_of(2:5, noise = 0.05))
caught <- lapply(partial, function(p) n * p / (f + m[1:14, ]) * (1 - exp(-f - m[1:14, ])))
ssb <- rowSums(n * (weight * maturity * exp(-0.25 * m))[1:14, ] *
                 exp(-0.1 * partial[[1]] - 0.5 * partial[[2]]))
write.csv(row.names = FALSE, file = "answers.csv", data.frame(
  year = years, ssb = ssb, recruits = n[, 1], fbar = rowMeans(f[, 2:3]),
  catch = rowSums(caught[[1]] * catch_weight[, , 1] + caught[[2]] * catch_weight[, , 2]),
  landings = rowSums(caught[[1]] * 0.9 + caught[[2]] * 0.5 * 2)))

code <- compiler::cmpfun(function(x, ..., by = quote(a + b)) {
  inner <- function(y) if (y > 0) sum(x, y) else stop("never run")
  for (i in 1:3) x <- switch(class(x), numeric = inner(i), x[[i]]$z)
  x
})
sam <- function(last = 14, scale = 1, surveys_only = 0, converged = TRUE) {
  y <- 1:last
  aux <- as.matrix(expand.grid(year = years[1:(last - surveys_only)], fleet = 1:2, age = ages))
  seen <- mapply(function(y, k, a) caught[[k]][y - 2000, a], aux[, 1], aux[, 2], aux[, 3])
  structure(class = "sam", list(
    sdrep = list(value = setNames(log(scale * c(ssb[y], n[y, 1])), rep(c("logssb", "logR"), each = last)),
                 sd = c(rep(0.12, last), rep(0.6, last - 1), 0.9), covY = 0.01 * (diag(9) + 0.5),
                 pdHess = converged, env = new.env()),
    pl = list(logN = t(log(scale * n[y, ])), logF = log_f[, y], logSdLogN = log(c(0.5, 0.15)),
              logSW = log(weight), logCW = log(catch_weight), logitMO = qlogis(maturity), logNM = log(m)),
    data = list(years = years[y], fleetTypes = c(0L, 0L, 2L), aux = rbind(aux, c(years[last], 3, 1)),
                logobs = c(ifelse(seen > 0, log(seen), NA), 1), natMor = table_of(9), propMat = table_of(1),
                stockMeanWeight = table_of(9), catchMeanWeight = catch_weight * 9, propM = table_of(0.25),
                propF = by_fleet(table_of(0.1), table_of(0.5)), landFrac = by_fleet(table_of(0.9), table_of(0.5)),
                landMeanWeight = by_fleet(table_of(1), table_of(2))),
    conf = list(minAge = 1, maxAge = 4, maxAgePlusGroup = c(1, 1, 0), keyLogFsta = keys, fbarRange = 2:3,
                keyVarLogN = c(0, 1, 1, 1), stockWeightModel = 1, catchWeightModel = 1, matureModel = 1,
                mortalityModel = 1),
    opt = list(convergence = 0), obj = list(fn = code), rep = rep))
}
fit <- sam()
saveRDS(fit, "sam.rds")
retro <- structure(list(sam(13, 1.1), sam(12, 1.2)), fit = fit, class = "samset")
saveRDS(retro, "retro.rds")
late <- sam(scale = 2, surveys_only = 1, converged = FALSE)
save(retro, fit, late, file = "fits.RData", compress = "xz")

# Every kind of thing that R writes, before a table that refers back to their symbols.
place <- new.env()
place$self <- place
delayedAssign("promise", stop("never run"), assign.env = place)
things <- list(code, place, sum, `if`, y ~ x | z, expression(a, 1), 1i, as.raw(1:3), globalenv(),
               asNamespace("stats"), new("externalptr"), (function(...) environment())(1, 2), 1:1e9,
               c("\u00e5 ?\"\\\n", "", NA), sort(c(2, 1)), pairlist(a = 1), stats::nlminb, c(NA, -Inf))
pairs <- data.frame(yearclass = 2001:2010, ssb = as.character(11:20), rec = c(21:29 + 0.5, NA),
                    stock = factor("b\u00e5 1"))
save(things, pairs, file = "code.RData")
save(things, pairs, file = "code_text.RData", ascii = TRUE, compress = "gzip")
things[[13]] <- NULL
save(things, pairs, file = "code_2.RData", version = 2, compress = "bzip2")
native <- gzfile("code_native.rds", "wb")
invisible(serialize(list(things, pairs = pairs), native, xdr = FALSE))
close(native)

setClass("FLQuant", contains = "array", slots = c(units = "character"))
quant <- function(values, age = ages, year = years, unit = "unique", area = "unique") {
  names <- list(age = age, year = year, unit = unit, season = "all", area = area, iter = 1)
  new("FLQuant", array(values, lengths(names), lapply(names, as.character)), units = "NA")
}
flr <- function(class, ...) {
  slots <- list(...)
  setClass(class, slots = setNames(rep("ANY", length(slots)), names(slots)))
  do.call(new, c(class, slots))
}
limits <- c(min = 1, max = 4, plusgroup = 4, minfbar = 2, maxfbar = 3)
turned <- function(x) t(x[1:14, ])
areas <- function(x) quant(aperm(x, c(2, 1, 3)), area = c("A", "B"))
stk <- flr("FLStock", stock.n = quant(NA_real_), harvest = quant(NA_real_), m = quant(turned(m)),
           mat = quant(turned(maturity)), stock.wt = quant(turned(weight)), m.spwn = quant(0.25),
           harvest.spwn = areas(by_fleet(table_of(0.1), table_of(0.5))), catch.wt = areas(catch_weight),
           range = limits)
fit <- flr("FLSAM", stock.n = quant(t(n)), range = limits,
           harvest = quant(c(t(partial[[1]]), t(partial[[2]])), area = c("catch A", "catch B")))
sexes <- function(female, male) quant(c(rep_len(female, 56), rep_len(male, 56)), unit = c("F", "M"))
two <- flr("FLStock", stock.n = sexes(t(n), t(n) * 0.8^ages), harvest = sexes(t(f), 2 * t(f)),
           m = sexes(0.2, 0.4), mat = sexes(c(0, 0.5, 1, 1), 0), stock.wt = sexes(1:4, 1:4 / 2),
           catch.wt = sexes(1:4, 1:4 / 2), m.spwn = sexes(0.5, 0.5), harvest.spwn = sexes(0.3, 0.3),
           range = limits)
sr <- flr("FLSR", rec = quant(n[3:14, 1], 1, 2003:2014), ssb = quant(ssb[1:12], "all", 2001:2012))
tun <- list(
  spring = flr("FLIndex", index = quant(c(-1, 2:28), 1:2), range = c(startf = 0.2, endf = 0.3)),
  trawl = flr("FLIndex", index = quant(NA_real_, 1:2), catch.n = quant(6, 1:2), effort = quant(3, "all"),
              range = c(startf = 0, endf = 1)),
  lpue = flr("FLIndexBiomass", index = quant(1:14, "all"), range = c(startf = 0, endf = 1)))
labelled <- function(x) matrix(x[1:14, ], 14, dimnames = list(years, ages))
vpa <- list(N = labelled(n), faa = labelled(f), input = list(
  MAA = labelled(m), mat = data.frame(Year = years, labelled(maturity)), waa = t(labelled(weight))))
save(stk, fit, two, sr, tun, vpa, file = "flr.RData", compress = "xz")
saveRDS(fit, "fit_alone.rds")
saveRDS(tun, "indices.rds")
with_m <- function(m) flr("FLStock", stock.n = quant(t(n)), harvest = quant(t(f)), m = quant(m),
  mat = quant(turned(maturity)), stock.wt = quant(turned(weight)), catch.wt = quant(turned(weight)),
  m.spwn = quant(0), harvest.spwn = quant(0), range = limits)
saveRDS(list(base = with_m(0.2), high_m = with_m(0.3)), "ensemble.rds")
