"""Icelandic cod's incoming year classes, from Table 3.2.5 of the ICES Methods report of 1993.

The tables are model-transcribed from a scan: see data/rct3_1993/README.md.
"""

from pathlib import Path

import pandas as pd

import bayes_sr

DATA = Path(__file__).parent / "data" / "rct3_1993"

results = bayes_sr.recruits(
    DATA / "iceland_cod_input.csv", name="Icelandic cod", taper=False, retro_from=1984
)
print(results)

table = results.tables["predictions"].pivot(index="yearclass", columns="method")["prediction"]
published = pd.read_csv(DATA / "iceland_cod_published.csv", index_col="yearclass")
print(table.assign(published=published["calibration_shrunk"], vpa=published["vpa"]).round(1))
bayes_sr.save(results, "bayes-sr-output")
