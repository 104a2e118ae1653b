"""Estimates what stocks share, for ``bayes_sr/projection/uncertainty/shared.py``.

    BAYES_SR_REFERENCE=../shared python benchmarks/shared_errors.py

Biology and survival come from the assessments that ICES's WKREF1 gathered. Revisions come from
ICES's summary series of 1989-2025, each against the latest assessment 4 to 12 years on. The script
then scores the record of revisions, leaving out each stock in turn.
"""

import os
from functools import cache
from pathlib import Path
from pprint import pp

import numpy as np
import pandas as pd
from scipy import stats

from bayes_sr.core.settings import DataSettings
from bayes_sr.core.stock import Stock
from bayes_sr.hindcast.reader import read_many
from bayes_sr.projection.uncertainty import assessment, biology, process, survival
from bayes_sr.projection.uncertainty.shared import Revisions, Shared, Variation

DATA = Path(os.environ["BAYES_SR_REFERENCE"]) / "data"
YEARS, LEADS, OWN = 30, 10, 5
MOST_KEPT = 0.95  # of a miss from year to year, so that long projections stay bounded
GRID = (1, 2, 3, 5, 8, 12, 20, 40, 100)


@cache
def stocks():
    folder = DATA / "ices_wkref1_2021"
    by_name = read_many(folder / "at_age.csv", DataSettings(), str(folder / "stocks.csv"))
    return {name: stock for name, stock in by_name.items() if isinstance(stock, Stock)}


def importance(stock, quantity):
    """Ages count by their share of the SSB, or of the catch or the biomass where that is apt."""
    data = stock.data.tail(year=YEARS)
    other = {"stock_weight": data["maturity"], "catch_weight": data["f"]}.get(quantity, 1)
    amount = (data["numbers"] * data["stock_weight"] * other).mean("year").fillna(0).values
    return amount / amount.sum()


def summary(now, following, first, weights):
    """One stock's s.d., correlation between ages, and sums for regressing a year on the last."""
    first, now, following = (np.nan_to_num(v).clip(-1.5, 1.5) for v in (first, now, following))
    sd = np.sqrt((first**2).mean(axis=0))
    if not (weights := weights * (sd > 0)).any():
        return None
    weights, scale = weights / weights.sum(), np.where(sd > 0, sd, np.inf)
    pairs = np.outer(weights, weights) * (1 - np.eye(sd.size))
    correlations = (first / scale).T @ (first / scale) / len(first)
    younger = np.column_stack([now[:, 0], now[:, :-1]])
    columns = (np.stack([now, younger, following]) / scale).clip(-8, 8)
    sums = np.einsum("iya,jya,a->ij", columns, columns, weights) / len(now)
    return weights @ sd, (pairs * correlations).sum() / (pairs.sum() or np.nan), sums


@cache
def summaries(quantity):
    by_stock = {}
    for name, stock in stocks().items():
        if quantity == "survival":
            gaps = survival.gaps(stock)[-YEARS:]
            if survival.varying_survival(stock, Variation(0, 0, 0, 0, 1)):
                by_stock[name] = summary(gaps[:-1], gaps[1:], gaps, importance(stock, "m"))
            continue
        misses = np.array(
            [biology.past_departures(stock, quantity, 3, lead + 1) for lead in range(LEADS)]
        )
        if len(recent := misses[:, LEADS + 2 :][:, -YEARS:][0]) >= 5:
            kept, ages = misses[:, -len(recent) :], stock.ages.size
            pairs = kept[:-1, :-1].reshape(-1, ages), kept[1:, 1:].reshape(-1, ages)
            by_stock[name] = summary(*pairs, recent, importance(stock, quantity))
    return {name: value for name, value in by_stock.items() if value}


def variation(quantity, without):
    sd, correlation, by_stock = zip(
        *(value for name, value in summaries(quantity).items() if name != without), strict=True
    )
    sums = np.mean(by_stock, axis=0)
    slopes = np.linalg.solve(sums[:2, :2], sums[:2, 2])
    slopes *= min(1, MOST_KEPT / slopes.sum())
    step = np.sqrt(np.append(slopes, -1) @ sums @ np.append(slopes, -1))
    values = np.median(sd), max(np.nanmedian(correlation), 0), *slopes, step
    return Variation(*(round(float(value), 3) for value in values))


@cache
def weight_misses(name):
    stock = stocks()[name]
    misses = np.nan_to_num(biology.past_departures(stock, "stock_weight", 3)[3:]).clip(-1.5, 1.5)
    return misses @ (shares := importance(stock, "stock_weight")), shares @ shares


def prior_years(weights, without):
    """The weight of the shared s.d. that best predicts each stock's misses of spawning weight."""
    scores = np.zeros(len(GRID))
    for misses, evenness in (weight_misses(name) for name in stocks() if name != without):
        shared = weights.sd**2 * (weights.correlation + (1 - weights.correlation) * evenness)
        past = pd.Series(misses**2).rolling(process.WINDOW, min_periods=1)
        total, count = past.sum().values[:-1, None], past.count().values[:-1, None]
        years = count + GRID
        spread = np.sqrt((total + shared * np.array(GRID)) / years)
        density = stats.t.logpdf(misses[1:, None], years.clip(5), 0, spread)
        scores += density[misses[1:] != 0].sum(axis=0)
    return float(GRID[scores.argmax()])


@cache
def record():
    """A row for each assessment: its later revisions, and those of the assessments before it."""
    table, rows = pd.read_csv(DATA / "vintages/series.csv"), []
    for name, stock_rows in table.groupby("stock"):
        runs = {year: run.set_index("year") for year, run in stock_rows.groupby("assessment_year")}
        ends = {year: int(run["last_catch_year"].iloc[0]) for year, run in runs.items()}

        def revised(then, later, column, runs=runs, ends=ends):
            old, new = (runs[year][column].where(lambda v: v > 0) for year in (then, later))
            ratios = np.log(new / old).rename(lambda year: year - ends[then])
            settled = ratios.reindex(assessment.SCALE_YEARS)
            return ratios - (settled.mean() if settled.count() >= 5 else np.nan)

        for year in runs:
            row = {"stock": name, "year": year}
            for ago in range(1, OWN + 1):
                if year - ago in runs:
                    row[f"own{ago}"] = revised(year - ago, year, "ssb").get(0)
            if later := [other for other in runs if 4 <= other - year <= 12]:
                ssb, recruits, f = (
                    revised(year, max(later), c) for c in ("ssb", "recruits", "fbar")
                )
                row |= {f"ssb{back}": ssb.get(-back) for back in range(3)}
                row |= {f"recruits{back + 1}": recruits.get(-back) for back in range(-1, 5)}
                published = np.log(runs[year]["ssb_high"] / runs[year]["ssb_low"]).get(
                    ends[year], np.nan
                )
                row |= {"f": f.reindex(range(-2, 1)).mean(), "published": published / 3.92}
            rows.append(row)
    return pd.DataFrame(rows).set_index(["stock", "year"]).astype(float)


def sd(values):
    """From the 90% range, which is what the bands must match."""
    return float(np.diff(values.dropna().quantile([0.05, 0.95]))[0] * assessment.SD_OF_RANGE)


def own_of(rows):
    own = rows[[f"own{ago}" for ago in range(1, OWN + 1)]].to_numpy()
    return [{ago + 1: v for ago, v in enumerate(row) if np.isfinite(v)} for row in own]


def predicted(revisions, rows, own=True, adjust=False):
    """The median, and the scales below and above it, of each row's revision of SSB."""
    scale, bias = np.array(
        [assessment.scale_and_bias(revisions, o if own else {}) for o in own_of(rows)]
    ).T
    centre, reach = revisions.median * adjust, stats.t.ppf(0.95, revisions.df)
    low, high = centre - revisions.low, revisions.high - centre
    return bias * adjust, scale * low / reach, scale * high / reach


def log_score(revisions, rows, **options):
    median, below, above = predicted(revisions, rows, **options)
    error = rows["ssb0"].to_numpy() - median
    return stats.t.logpdf(error, revisions.df, 0, np.where(error < 0, below, above))


def revisions_of(rows):
    scored = rows.dropna(subset="ssb0")
    ssb, ages = scored["ssb0"], [f"recruits{index}" for index in range(6)]
    low, median, high = ssb.quantile([0.05, 0.5, 0.95])
    by_age = [np.sqrt(max(sd(scored[age]) ** 2 - sd(ssb) ** 2, 0)) for age in ages]
    ranks = scored[[*ages, "ssb0"]].rank(pct=True)
    left = ranks[ages] - np.outer(ranks["ssb0"], ranks.corr()["ssb0"][ages])
    both = scored[["f", "ssb0"]].dropna()
    slope = stats.theilslopes(both["f"], both["ssb0"]).slope
    values = {
        "low": low,
        "median": median,
        "high": high,
        "df": stats.t.fit(ssb)[0],
        "fade": np.sqrt(sd(scored["ssb2"]) / sd(ssb)),
        "recruits": [sd(scored[age]) for age in ages[:4]],
        "by_age": np.minimum.accumulate(by_age),
        "neighbours": np.diagonal(left.corr(), 1).mean(),
        "f_slope": slope,
        "f_sd": sd(both["f"] - slope * both["ssb0"]),
        "sd_by_years_passed": [sd(rows[f"own{ago}"]) for ago in range(1, OWN + 1)],
    }
    values = {k: np.round(v, 2).tolist() for k, v in values.items()}
    values = {k: tuple(v) if isinstance(v, list) else v for k, v in values.items()}
    weight = max(
        GRID, key=lambda k: log_score(Revisions(**values, weight=k, carry=0), scored).sum()
    )
    unit = Revisions(**values, weight=weight, carry=1)
    surplus = predicted(unit, scored, adjust=True)[0] - unit.median
    carry = stats.theilslopes(ssb[surplus != 0], surplus[surplus != 0]).slope
    return Revisions(**values, weight=float(weight), carry=round(float(carry), 2))


@cache
def estimate(
    without=None, quantities=("stock_weight", "catch_weight", "maturity", "m", "selectivity")
):
    """What stocks share, leaving out the one named ``without``."""
    moving = {quantity: variation(quantity, without) for quantity in quantities}
    revisions = revisions_of(
        record().drop(without, level="stock", errors="ignore") if without else record()
    )
    years = prior_years(moving["stock_weight"], without)
    return Shared(moving, years, variation("survival", without), revisions)


def score_the_record():
    scored, parts = record().dropna(subset="ssb0"), []
    variants = {
        "the record": {"own": False},
        "updated by the stock's own": {},
        "the record, bias adjusted": {"own": False, "adjust": True},
        "updated and bias adjusted": {"adjust": True},
    }
    for name, rows in scored.groupby("stock"):
        others = revisions_of(record().drop(name, level="stock"))
        for variant, options in variants.items():
            median, below, above = predicted(others, rows, **options)
            reach, error = stats.t.ppf(0.95, others.df), rows["ssb0"].to_numpy() - median
            marks = {"below": error < -reach * below, "above": error > reach * above}
            marks |= {"log_score": log_score(others, rows, **options), "miss": abs(error)}
            parts.append(pd.DataFrame(marks).assign(variant=variant))
    print(f"\n{len(scored)} assessments of {len(parts) // len(variants)} stocks, each left out:")
    print(pd.concat(parts).groupby("variant", sort=False).mean().round(3))
    quarters = scored.groupby(pd.qcut(scored["published"], 4), observed=True)["ssb0"]
    print("\nS.d. of the revision, by the published s.d. of ln SSB:", quarters.agg([sd, "size"]))


def main():
    pp(estimate())
    score_the_record()


if __name__ == "__main__":
    main()
