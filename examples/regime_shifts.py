"""A model that bayes-sr does not ship: recruitment that shifts between regimes.

The past has one shift, in an unknown year. The future shifts at the rate that this suggests. The
model simulates its own deviations from the curve, and bayes-sr projects them. The stock is
simulated.
"""

import numpy as np
import pymc as pm
import xarray as xr

import bayes_sr

stock = bayes_sr.demo_stock()
ssb, recruits = stock.pairs.ssb, stock.pairs.recruits
years = stock.years[:-1]
after = years >= years[5:-5, None]  # for each year in which the shift may have come

with pm.Model():
    alpha = pm.LogNormal("alpha", np.log(3), 1)
    beta = pm.LogNormal("beta", -np.log(ssb.mean()), 1)
    sigma, spread = pm.HalfNormal("sigma", 1), pm.HalfNormal("spread", 0.4)
    before, now = spread * pm.Normal("regimes", shape=2)
    median = bayes_sr.median_recruits("beverton_holt", ssb, alpha, beta=beta)
    levels = pm.math.log(median) + pm.math.where(after, now, before)
    each = pm.logp(pm.Normal.dist(levels, sigma), np.log(recruits)).sum(axis=1)
    pm.Potential("any_year", pm.math.logsumexp(each, keepdims=False))
    pm.Deterministic("present", now)
    draws = pm.sample(
        chains=4, nuts_sampler="nutpie", target_accept=0.95, random_seed=1, progressbar=False
    )

rng, posterior = np.random.default_rng(1), draws["posterior"]
level, deviations = posterior["present"].values, []
rate = rng.gamma(1.5, 1 / years.size, level.shape)  # from one shift in these years
for _ in range(15):
    level = np.where(rng.random(level.shape) < rate, rng.normal(0, posterior["spread"]), level)
    deviations.append(rng.normal(level, posterior["sigma"]))
posterior["deviations"] = xr.DataArray(deviations, dims=("future", "chain", "draw"))

fit = bayes_sr.from_draws(stock, draws, curve="beverton_holt")
print(bayes_sr.project(fit, f_multipliers=[0.5, 1]))
