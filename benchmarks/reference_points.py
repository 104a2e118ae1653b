"""Default reference points beside ICES's own, and Blim's interval on simulated stocks.

    python benchmarks/reference_points.py ices [FILE]      # 51 stocks; FILE keeps the rows
    python benchmarks/reference_points.py limits [FILE]    # Blim, and with five years fewer
    python benchmarks/reference_points.py biology [FILE]   # Fp05 beside that of resampled years
    python benchmarks/reference_points.py steepness
    python benchmarks/reference_points.py coverage

All but the last need BAYES_SR_REFERENCE.
"""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shared_errors
from scipy.stats import norm

import bayes_sr
from bayes_sr.advice.refpoints import blim
from bayes_sr.advice.refpoints.long_term_fits import bayes_breakpoints, segmented, segmented_fits
from bayes_sr.core.parallel import run_jobs
from bayes_sr.core.settings import validate
from bayes_sr.io.inputs import read_input
from bayes_sr.projection.long_term import usual_years
from bayes_sr.recruitment.bayes.posterior import fit_model
from bayes_sr.recruitment.inputs import prepare_pairs

QUICK: dict[str, Any] = {
    "peels": 0,
    "prior_check": False,
    "draws": 400,
    "scan_years": 100,
    "f_steps": 30,
}
SIMULATIONS = 100


def checked_stocks():
    """Those whose SSB is within 1% of ICES's published series."""
    facts = pd.read_csv(shared_errors.data() / "ices_wkref1_2021/stocks.csv", index_col="stock")
    facts = facts[facts["ssb_median_reldiff_vs_sag2021"] <= 0.01].rename(columns=str.lower)
    return {name: shared_errors.stocks()[name] for name in facts.index}, facts


def points_of(stock):
    stock = replace(stock, facts=replace(stock.facts, blim=None, bpa=None, btrigger=None))
    results = bayes_sr.refpoints(stock, **QUICK)
    points = results.tables["reference_points"].set_index(["method", "name"])["value"]
    names = ("blim", "fmsy", "fmsy_capped")
    row_values = {
        f"{m}_{name}": float(points[m, name]) for m in ("bayes", "eqsim") for name in names
    }
    row_values["warned"] = any("do not settle Blim" in text for text in results.warnings)
    types = results.tables["stock_types"]
    return row_values | {"type": int(types["type"][types["suggested"]].item())}


def rows_of(function, stocks):
    records = run_jobs({name: partial(function, s) for name, s in stocks.items()}, "stocks")
    for name, record in records.items():
        if "error" in record:
            print(f"{name}: {record['error']}")
    return pd.DataFrame({k: v for k, v in records.items() if "error" not in v}).T.infer_objects()


def ices(file=None):
    stocks, facts = checked_stocks()
    table = rows_of(points_of, stocks).join(facts[["blim", "fmsy"]])
    if file:
        table.to_csv(file)
    for method in ("bayes", "eqsim"):
        for ours, theirs in (("blim", "blim"), ("fmsy", "fmsy"), ("fmsy_capped", "fmsy")):
            ratio = (table[f"{method}_{ours}"] / table[theirs]).dropna()
            levels = ratio.quantile([0.1, 0.25, 0.5, 0.75, 0.9]).round(2).tolist()
            print(f"{method} {ours} over ICES's, {len(ratio)} stocks: {levels}")
    print(f"The choice of Blim matters to {table['warned'].sum()} stocks")


def default_blim(problem, settings):
    fits = segmented_fits(problem, settings)
    return blim.blim_from(bayes_breakpoints(fits, problem.data, settings) or [], problem.data)


def limits_of(stock):
    settings = validate({})
    problem = prepare_pairs(stock, settings)[0]
    shorter = replace(problem, data=problem.data.first(len(problem.data) - 5))
    now, before = (default_blim(each, settings).value for each in (problem, shorter))
    return {"ours": now, "before": before, "lowest": float(problem.data.ssb.min())}


def limits(file=None):
    stocks, facts = checked_stocks()
    table = rows_of(limits_of, stocks).join(facts["blim"])
    if file:
        table.to_csv(file)
    levels = (table["ours"] / table["blim"]).quantile([0.1, 0.5, 0.9]).round(2).tolist()
    moved = abs(table["ours"] / table["before"] - 1) > 0.2
    print(f"Blim over ICES's, {len(table)} stocks: {levels}. {moved.mean():.0%} move by over 20%.")
    print(f"It is the lowest SSB for {(table['ours'] <= table['lowest']).sum()}.")


def fp05_of(case):
    stock, ices_blim = case
    fitted = bayes_sr.fit(stock, blim=ices_blim, method="bayes", prior_check=False)
    years, fp05 = usual_years(stock), {}
    quick = {name: value for name, value in QUICK.items() if name != "prior_check"}
    for name, span in {"default": None, "resampled": (years[0], years[-1])}.items():
        table = bayes_sr.refpoints(fitted, method="bayes", bio_years=span, **quick).tables
        fp05[name] = float(table["reference_points"].set_index("name")["value"]["fp05"])
    return fp05


def biology(file=None):
    stocks, facts = checked_stocks()
    cases = {name: (stock, float(facts["blim"][name])) for name, stock in stocks.items()}
    table = rows_of(fp05_of, cases).eval("ratio = default / resampled")
    if file:
        table.to_csv(file)
    print(table["ratio"].describe(percentiles=[0.1, 0.5, 0.9]).round(2))
    print(table[~table["ratio"].between(0.7, 1.3)].round(3))


def slopes_of(stock):
    """Draws of ln(spawners per spawner at low SSB, with no fishing), and of the breakpoint."""
    settings = segmented(validate({}), drift=False)
    problem = prepare_pairs(stock, settings)[0]
    (spec,), data, rng = problem.models(settings), problem.data, np.random.default_rng(0)
    members = fit_model(spec, settings.sampler, 1, cores=1).ensemble
    level, beta = (p.prior.quantile(rng.random(20_000)) for p in spec.parameters[:2])
    scale = problem.unfished / data.ssb_scale
    return {
        "posterior": np.log(members["alpha"].values * scale).tolist(),
        "prior": (level + np.log(data.recruit_scale * scale / np.minimum(1, beta))).tolist(),
        "blim": (members["shape"][:, 0].values * data.ssb_scale)
        .clip(data.ssb.min(), data.ssb.max())
        .tolist(),
    }


def steepness():
    """A prior on the slope that the other stocks give, multiplied into each stock's own."""
    stocks, facts = checked_stocks()
    table, rows = rows_of(slopes_of, stocks), {}
    for name, draws in table.iterrows():
        others = np.concatenate(table["posterior"].drop(name).tolist())
        after, before = (
            norm.pdf(draws[k], others.mean(), others.std()) for k in ("posterior", "prior")
        )
        shared = np.quantile(draws["blim"], 0.5, weights=after, method="inverted_cdf")
        gaps = np.log(np.array([np.median(draws["blim"]), shared]) / facts["blim"][name])
        rows[name] = (np.log(after.mean() / before.mean()), *abs(gaps), abs(np.diff(gaps)[0]))
    columns = ["gain in log evidence", "gap to ICES", "with the prior", "change in ln Blim"]
    print(pd.DataFrame.from_dict(rows, "index", columns=columns).agg(["mean", "sem", "median"]))


def simulated(case):
    """45 years of a stock that is fished down through its breakpoint of 100, and partly rebuilt.

    Recruits join the spawners a year later. Above the breakpoint, they add 100 a year.
    """
    drift, seed = case
    rng, ssb, rows = np.random.default_rng(seed), 300.0, []
    noise, level = 0.0, rng.normal(0, drift / np.sqrt(1 - 0.98**2))
    for year in range(45):
        noise, level = 0.3 * noise + rng.normal(0, 0.4), 0.98 * level + rng.normal(0, drift)
        recruits = min(ssb, 100) * np.exp(noise + level)
        rows.append((1970 + year, ssb, recruits))
        fishing = np.interp(year, [0, 20, 30, 36, 44], [0.1, 0.9, 0.9, 0.3, 0.3])
        ssb = (ssb + recruits) * np.exp(-0.2 - fishing)
    settings = validate({})
    pairs = read_input(pd.DataFrame(rows, columns=["yearclass", "ssb", "recruits"]), settings.data)
    point: dict[str, Any] = default_blim(prepare_pairs(pairs, settings)[0], settings).row()
    return {"drift": drift, "covered": point["q05"] <= 100 <= point["q95"], "blim": point["value"]}


def coverage():
    cases = {f"{d} {seed}": (d, seed) for d in (0, 0.15) for seed in range(SIMULATIONS)}
    table = rows_of(simulated, cases).groupby("drift")
    print(table.agg({"covered": "mean", "blim": "median"}))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ices, limits, biology, steepness, coverage)}
    parts[sys.argv[1]](*sys.argv[2:])
