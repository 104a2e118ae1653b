"""Simulated files, under the names that the manual uses."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_sr

ROOT = Path(__file__).parents[1]
SLOTS = {"numbers": "stock.n", "f": "harvest", "maturity": "mat", "stock_weight": "stock.wt"}


def _by_age(folder, stock, rng):
    table = stock.data.to_dataframe()
    long = table.rename(columns=SLOTS).melt(var_name="slot", value_name="data", ignore_index=False)
    long.to_csv(folder / "flstock.csv")
    table.to_csv(folder / "stock.csv")
    table[["stock_weight", "maturity"]].to_csv(folder / "biology.csv")

    recent = table.loc[2005:]
    index = (recent["numbers"] * rng.lognormal(-5, 0.2, len(recent))).rename("index")
    surveys = index.reset_index().assign(survey="winter", timing=0)
    for name in ("surveys.csv", "winter.csv"):
        surveys.to_csv(folder / name, index=False)
    rows = [" ".join(map(str, [1, *row])) for row in index.unstack().to_numpy()]
    head = ["Simulated", "101", "winter", "2005 2024", "1 1 0 0.1", "1 8"]
    (folder / "fleet.txt").write_text("\n".join(head + rows))

    z = table["f"] + table["m"]
    table["catch_numbers"] = table["numbers"] * table["f"] / z * (1 - np.exp(-z))
    (folder / "inputs").mkdir()
    for name in ("catch_numbers", "m", "maturity", "stock_weight", "catch_weight"):
        table[name].unstack().to_csv(folder / "inputs" / f"{name}.csv")
    shutil.copy(folder / "surveys.csv", folder / "inputs")


def _by_yearclass(folder, stock, rng):
    recruits = stock.recruits.values[1:]
    pairs = pd.DataFrame({"yearclass": stock.years[:-1], "ssb": stock.ssb.values[:-1]})
    pairs.assign(recruits=recruits).to_csv(folder / "pairs.csv", index=False)
    seen = {name: recruits * rng.lognormal(-5, 0.3, len(pairs)) for name in ("spring", "autumn")}
    indices = pairs[["yearclass"]].assign(vpa=[*recruits[:-1], None], **seen)
    indices.to_csv(folder / "recruit-indices.csv", index=False)


def _without_ages(folder, rng):
    rates, biomass = np.interp(range(20), [0, 10, 19], [0.05, 0.35, 0.1]), [900.0]
    for rate in rates[:-1]:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000) - rate))
    cpue, survey = biomass * rng.lognormal(-3, 0.15, (2, 20))
    years = pd.DataFrame({"year": range(2005, 2025)})
    years.assign(catch=rates * biomass, cpue=cpue).to_csv(folder / "catches.csv", index=False)
    years.assign(biomass=survey, timing=0).to_csv(folder / "acoustic.csv", index=False)
    catch = 1000 * 0.85 ** np.arange(10) * rng.lognormal(0, 0.05, 10)
    season = pd.DataFrame({"week": range(1, 11), "catch": catch, "effort": 100})
    season.to_csv(folder / "season.csv", index=False)


def write_files(folder):
    stock, rng = bayes_sr.demo_stock(), np.random.default_rng(0)
    _by_age(folder, stock, rng)
    _by_yearclass(folder, stock, rng)
    _without_ages(folder, rng)
    shutil.copy(ROOT / "tests/io/r/sam.rds", folder / "fit.rds")
    for name in ("models", "examples/data"):
        shutil.copytree(ROOT / name, folder / name)
