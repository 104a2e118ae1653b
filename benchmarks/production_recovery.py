"""How well ``assess --method production`` recovers simulated stocks.

Run as ``python benchmarks/production_recovery.py [STOCKS [quota]]``.
"""

import sys
from pathlib import Path

import pandas as pd

import bayes_sr

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/assess/biomass"))
from biomass_cases import PROCESS, K, R, production_stock


def main(stocks=12, quota=False):
    rows, checks = [], []
    for seed in range(stocks):
        table, biomass = production_stock(seed, quota=quota)
        results = bayes_sr.assess(table, method="production", seed=seed)
        truth = {
            "r": R,
            "k": K,
            "msy": R * K / 4,
            "process": PROCESS,
            "b_bmsy": 2 * biomass[-1] / K,
        }
        truth["f_fmsy"] = table["catch"].iloc[-1] / biomass[-2] / (R / 2)
        estimates = results.tables["parameters"]
        rows.append(
            estimates.assign(truth=estimates["parameter"].map(truth)).dropna(subset="truth")
        )
        checks.append(results.tables["diagnostics"])
    estimates = pd.concat(rows).eval("ratio = q50 / truth").eval("held = q05 < truth < q95")
    print(
        estimates.groupby(["method", "parameter"]).agg({"ratio": "median", "held": "sum"}).round(2)
    )
    print(pd.concat(checks)[["verdict", "attempts", "ess_bulk", "divergences"]])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 12, quota="quota" in sys.argv)
