"""Predictions from recruit indices, Bayesian beside RCT3.

python benchmarks/recruits.py stocks      # retrospective scores on the stocks of 1993
python benchmarks/recruits.py simulated   # coverage of the 90% intervals
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_sr

DATA = Path(__file__).parents[1] / "examples" / "data" / "rct3_1993"
STOCKS: dict[str, Any] = {
    "sole": {"retro_from": 1984, "taper": False, "min_points": 4},
    "iceland_cod": {"retro_from": 1984, "taper": False},
    "herring": {"retro_from": 1984, "taper": False},
    "nea_cod": {"retro_from": 1972, "taper": True},
}


def summary(rows, keys):
    rows = rows.assign(
        rms=np.log(rows["prediction"] / rows["vpa"]) ** 2,
        inside_90=rows["vpa"].between(rows["q05"], rows["q95"]),
        doubtful=rows["verdict"] != "ok",
    ).groupby(keys)
    table = rows[["rms", "crps"]].mean().assign(rms=lambda t: np.sqrt(t["rms"]), n=rows.size())
    return table.join(rows[["inside_90", "doubtful"]].sum()).round(3)


def stocks():
    parts = []
    for stock, options in STOCKS.items():
        data = pd.read_csv(DATA / f"{stock}_input.csv")
        published = pd.read_csv(DATA / f"{stock}_published.csv", index_col="yearclass")
        last = int(data.dropna(subset="vpa")["yearclass"].max())
        data["vpa"] = data["vpa"].fillna(data["yearclass"].map(published["vpa"]))
        results = bayes_sr.recruits(data, last_yearclass=last, **options)
        rival = results.tables["rct3_options"].query("method == 'functional'")
        table = pd.concat([results.tables["predictions"], rival])
        parts.append(table.dropna(subset="vpa").assign(stock=stock))
    rows = pd.concat(parts)
    print(summary(rows, ["stock", "method"]), summary(rows, "method"), sep="\n")
    crps = rows.pivot(index=["stock", "yearclass"], columns="method", values="crps")
    for method in ("rct3", "functional"):
        gap = crps["bayes"] - crps[method]
        print(f"CRPS, Bayesian less {method}: {gap.mean():.3f} (s.e. {gap.sem():.3f})")


def simulated(count=200):
    """15 year classes to calibrate on, one to predict, and three indices that share an error."""
    rng, parts = np.random.default_rng(1), []
    for _ in range(count):
        strength = rng.normal(8, 0.6, 16)
        seen = (strength + rng.normal(0, 0.2, 16))[:, None] * [0.8, 1, 1.2]
        data = pd.DataFrame(np.exp(rng.normal(seen, [0.3, 0.5, 0.7])), columns=list("abc"))
        data = data.assign(yearclass=range(2000, 2016), vpa=np.exp(strength))
        results = bayes_sr.recruits(data, last_yearclass=2014, taper=False)
        parts.append(results.tables["predictions"])
    print(summary(pd.concat(parts), "method"))


if __name__ == "__main__":
    {"stocks": stocks, "simulated": simulated}[sys.argv[1]]()
