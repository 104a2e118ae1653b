"""How well ``assess --method production`` recovers simulated stocks.

Run as ``python benchmarks/production_recovery.py [STOCKS [quota]]``.
"""

import sys
from pathlib import Path

import pandas as pd

import bayes_sr

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/assess/biomass"))
from biomass_cases import PROCESS, K, R, production_stock

rows, checks = [], []
for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 12):
    table, biomass = production_stock(seed, quota="quota" in sys.argv)
    results = bayes_sr.assess(table, method="production", seed=seed)
    truth = {"r": R, "k": K, "msy": R * K / 4, "process": PROCESS, "b_bmsy": 2 * biomass[-1] / K}
    truth["f_fmsy"] = table["catch"].iloc[-1] / biomass[-2] / (R / 2)
    found = results.tables["parameters"]
    rows.append(found.assign(truth=found["parameter"].map(truth)).dropna(subset="truth"))
    checks.append(results.tables["diagnostics"])
found = pd.concat(rows).eval("ratio = q50 / truth").eval("held = q05 < truth < q95")
print(found.groupby(["method", "parameter"]).agg({"ratio": "median", "held": "sum"}).round(2))
print(pd.concat(checks)[["verdict", "attempts", "ess_bulk", "divergences"]])
