# Writes the simulated R files in this folder. The classes have FLCore's slots, but not its code.
setClass("FLQuant", contains = "array", slots = c(units = "character"))
slots <- c("stock.n", "harvest", "m", "mat", "stock.wt", "catch.wt", "harvest.spwn", "m.spwn")
setClass("FLStock", slots = c(setNames(rep("FLQuant", 8), slots), range = "numeric"))
setClass("FLStocks", contains = "list", slots = c(names = "character"))

quant <- function(values, units = "NA", iters = 1) {
  names <- list(age = 1:3, year = 2001:2010, unit = "unique", season = "all", area = "unique",
                iter = seq_len(iters))
  new("FLQuant", array(values, lengths(names), lapply(names, as.character)), units = units)
}
stock <- function(scale = 1, units = "f", iters = 1) {
  new("FLStock", stock.n = quant(scale * (101:130), iters = iters),
      harvest = quant(c(0.1, 0.2, 0.3), units), m = quant(0.2), mat = quant(c(0L, 1L, 1L)),
      stock.wt = quant(c(NA, 2, 3)), catch.wt = quant(c(1, 2, 3)), harvest.spwn = quant(0),
      m.spwn = quant(0), range = c(min = 1, max = 3, plusgroup = 3, minfbar = 2, maxfbar = 3))
}
saveRDS(stock(), "one.rds")
stocks <- new("FLStocks", list(stock(), stock(2)), names = c("north", "south"))
rates <- stock(units = "hr")
draws <- stock(iters = 2)
helper <- function(x) x + 1
save(stocks, rates, draws, helper, file = "several.RData", compress = "xz")
pairs <- data.frame(yearclass = 2001:2010, ssb = 11:20, rec = c(21:29, NA))
save(pairs, file = "pairs.rda", compress = "bzip2", version = 2)
