"""A model that bayes-sr does not ship: several stocks that share a prior on steepness.

Three related stocks inform the steepness of a fourth, which is then projected. All are simulated.
"""

import numpy as np
import pymc as pm

import bayes_sr

stock, rng = bayes_sr.demo_stock(), np.random.default_rng(0)
life = stock.data.isel(year=-1)
alive = np.exp(life["m"] - life["m"].cumsum()).values
alive[-1] /= 1 - np.exp(-life["m"].values[-1])  # the plus group
unfished = float(alive @ (life["stock_weight"] * life["maturity"]).values)  # SSB per recruit

pairs = {"ours": (stock.pairs.ssb, stock.pairs.recruits)}
for name in ("north", "south", "west"):
    ssb = rng.lognormal(11, 0.8, 30)
    median = bayes_sr.median_recruits("beverton_holt", ssb, rng.lognormal(1.5, 0.2), beta=2e-5)
    pairs[name] = ssb, median * rng.lognormal(0, 0.4, 30)

with pm.Model(coords={"stock": list(pairs)}):
    centre, spread = pm.Normal("centre", 1, 1), pm.HalfNormal("spread", 0.5)
    logit = centre + spread * pm.Normal("departure", dims="stock")
    steepness = pm.Deterministic("steepness", 0.2 + 0.8 * pm.math.sigmoid(logit), dims="stock")
    alpha = pm.Deterministic("alpha", 4 * steepness / (1 - steepness) / unfished, dims="stock")
    beta = pm.Deterministic("beta", alpha / pm.LogNormal("most", 12, 1, dims="stock"), dims="stock")
    sigma, ar1 = pm.HalfNormal("sigma", 1, dims="stock"), pm.Uniform("ar1", -0.9, 0.9)
    for i, (name, (ssb, recruits)) in enumerate(pairs.items()):
        median = bayes_sr.median_recruits("beverton_holt", ssb, alpha[i], beta=beta[i])
        bayes_sr.residual_process(
            name, pm.math.log(median), sigma[i], ar=ar1, observed=np.log(recruits)
        )
    draws = pm.sample(
        chains=4, nuts_sampler="nutpie", target_accept=0.95, random_seed=1, progressbar=False
    )

fit = bayes_sr.from_draws(stock, draws.sel(stock="ours"), curve="beverton_holt")
print(bayes_sr.project(fit, f_multipliers=[0.5, 1]))
