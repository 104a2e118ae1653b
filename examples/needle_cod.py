"""Needle and others (2003) on North Sea cod, year classes 1963-1996: our figures beside theirs.

It reads the reference data, which are not part of the project:

    BAYES_SR_REFERENCE=../shared python examples/needle_cod.py
"""

import os
from pathlib import Path

import pandas as pd

import bayes_sr

DATA = Path(os.environ["BAYES_SR_REFERENCE"]) / "data"
RECIPE = Path(__file__).parents[1] / "models" / "needle_cod.toml"

# From their Tables 1 to 4.
ADJUSTED_R2 = {"ricker": 0.1520, "beverton_holt": 0.1313, "shepherd": 0.1135, "saila_lorda": 0.1493}
AICE = {(1, 0): 48.966, (0, 1): 48.984, (1, 1): 51.377, (2, 0): 51.377, (0, 2): 51.378}
PHI, SIGMA2, MULTIPLIER = -0.1842, 0.2631, 0.98

pairs = bayes_sr.read(DATA / "nscod_2002_sr" / "spliced_1999.csv")
fit = bayes_sr.fit(pairs, model=RECIPE, curves=list(ADJUSTED_R2), method="classical").tables
curves = fit["classical_curves"].set_index("curve")
arma = fit["classical_arma"].set_index(["curve", "p", "q"]).loc["ricker"]
joint = bayes_sr.fit(pairs, model=RECIPE).tables["parameters"].set_index("parameter").loc["ar1"]

# Stand at the end of 1996, as they did: numbers to 1997, and F to 1996.
whole = bayes_sr.read(DATA / "nscod_2005_xsa" / "flstock.csv").data.sel(year=slice(None, 1997))
then = whole.assign(f=whole["f"].where(whole["year"] <= 1996))
limits = bayes_sr.run(then, model=RECIPE, fbar="2-8", bpa=150_000).tables["risk_multipliers"]
limits = limits.query("measure == 'prob_final'").set_index("method")["f_multiplier"]

rows = {f"Adjusted R2, {c}": (r2, curves.loc[c, "adjusted_r2"]) for c, r2 in ADJUSTED_R2.items()}
for order, aice in AICE.items():
    ours = arma.loc[order, "aicc"] - arma.loc[(1, 0), "aicc"]
    rows[f"AICe of ARMA{order} above AR(1)"] = (aice - AICE[1, 0], ours)
rows["AR(1) coefficient"] = (PHI, arma.loc[(1, 0), "ar1"])
rows["AR(1) variance"] = (SIGMA2, arma.loc[(1, 0), "sigma2"])
for method in ("wgmterm", "arma"):
    rows[f"F multiplier, {method}"] = (MULTIPLIER, limits[method])
print(pd.DataFrame(rows, index=["Needle", "ours"]).T.round(3))
print(
    f"""
Fitted jointly with the curve, the AR(1) coefficient is {joint["q50"]:.2f} (90% interval \
{joint["q05"]:.2f} to {joint["q95"]:.2f}).
The Bayesian F multiplier for a 10% chance of SSB below Bpa in 2006 is {limits["bayes"]:.2f}.

Where the data differ:
- They used the 1999 assessment, which we lack. Our pairs are the 2002 assessment, with the 1999
  working group's rounded values spliced in for SSB in 1989-96 and year classes 1988-96.
- Their ARMA likelihood was conditional and ours is exact, so only differences in AICe compare.
- Our F multipliers come from a later XSA run that includes discards, cut back to 1996. Its
  recruits and its F at young ages are not theirs."""
)
