"""Writes the file of what stocks share, which ``--shared-errors`` takes.

    BAYES_SR_REFERENCE=../shared python benchmarks/shared_errors.py OUT.json
    python benchmarks/shared_errors.py OUT.json --record SERIES.csv --region NAME

The first makes the file that is shipped, ``bayes_sr/projection/uncertainty/shared_errors.json``.
Biology and survival come from the assessments that ICES's WKREF1 gathered, and revisions from the
summary series of ICES and of NOAA.

The second adds a region of your own to the shipped file, whose posterior is then the prior. The
record has a row for each year of each assessment, with the columns stock, assessment_year,
last_catch_year, year, ssb and fbar. A column of regions can take the place of --region.
"""

import argparse
import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import revisions
from scipy import stats

from bayes_sr.core.settings import DataSettings
from bayes_sr.core.stock import Stock
from bayes_sr.hindcast.reader import read_many
from bayes_sr.projection.uncertainty import assessment, biology, process, survival
from bayes_sr.projection.uncertainty.shared import Revisions, Shared, Variation, shipped

MOVING = ("stock_weight", "catch_weight", "maturity")
COLUMNS = ("stock", "assessment_year", "last_catch_year", "year", "ssb", "fbar", "region")
YEARS, LEADS, OWN = 30, 10, revisions.OWN
MOST_KEPT = 0.95  # of a miss from year to year, so that long projections stay bounded
GRID = (1, 2, 3, 5, 8, 12, 20, 40, 100)


def data():
    return Path(os.environ["BAYES_SR_REFERENCE"]) / "data"


@cache
def stocks():
    folder = data() / "ices_wkref1_2021"
    by_name = read_many(folder / "at_age.csv", DataSettings(), str(folder / "stocks.csv"))
    return {name: stock for name, stock in by_name.items() if isinstance(stock, Stock)}


def importance(stock, quantity):
    """Ages count by their share of the SSB, or of the catch or the biomass where that is apt."""
    recent = stock.data.tail(year=YEARS)
    other = {"stock_weight": recent["maturity"], "catch_weight": recent["f"]}.get(quantity, 1)
    amount = (recent["numbers"] * recent["stock_weight"] * other).mean("year").fillna(0).values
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


def sd(values):
    """From the 90% range, which is what the bands must match."""
    return float(np.diff(values.dropna().quantile([0.05, 0.95]))[0] * assessment.SD_OF_RANGE)


def log_score(record, rows):
    """Of each row's revision, under the pooled record as the stock's own revisions scale it."""
    own = revisions.own_revisions(rows)
    scale = np.array([assessment.scale_and_bias(record, each)[0] for each in own])
    error, reach = rows["ssb0"].to_numpy(), stats.t.ppf(0.95, record.df)
    widths = np.where(error < 0, -record.low, record.high)
    return stats.t.logpdf(error, record.df, 0, scale * widths / reach)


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
    own = revisions.own_revisions(scored)
    surplus = np.array([assessment.scale_and_bias(unit, each)[1] for each in own]) - unit.median
    carry = stats.theilslopes(ssb[surplus != 0], surplus[surplus != 0]).slope
    return Revisions(**values, weight=float(weight), carry=round(float(carry), 2))


def ices_record():
    return revisions.reference_record(data()).query("region == 'ices'").drop(columns="region")


@cache
def sampler():
    return revisions.Sampler(revisions.reference_record(data()), revisions_of(ices_record()))


@cache
def model_without(fold):
    return sampler().fit(revisions.tests_of(sampler().rows)[0] != fold)


def estimate(without=None, quantities=MOVING):
    """What stocks share, leaving out the one named ``without``. The model leaves out its fold."""
    moving = {quantity: variation(quantity, without) for quantity in quantities}
    pooled = revisions_of(ices_record().drop(without or [], level="stock", errors="ignore"))
    years, model = (
        prior_years(moving["stock_weight"], without),
        model_without(without and revisions.fold_of(without)),
    )
    return Shared(moving, years, variation("survival", without), pooled, model)


def with_own_record(path, region):
    table = pd.read_csv(path).assign(**{"region": region} if region else {})
    if absent := [name for name in COLUMNS if name not in table]:
        raise SystemExit(f"{path} has no column {', '.join(absent)}. Add it, or give --region.")
    if (record := revisions.record_of(table))["ssb0"].isna().all():
        raise SystemExit(
            f"{path} has no assessment that another revises 4 to 12 years on, with 5 years in "
            "common from 14 to 5 years before its last catch. Add more assessments or years."
        )
    shared = shipped()
    fitted = revisions.Sampler(record, shared.revisions, earlier=shared.model).fit()
    return replace(shared, model=fitted)


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("out", type=Path)
    parser.add_argument("--record", type=Path)
    parser.add_argument("--region")
    given = parser.parse_args(arguments)
    shared = with_own_record(given.record, given.region) if given.record else estimate()
    given.out.write_text(shared.to_json(), encoding="utf-8")
    for region in shared.model.centres:
        low, median, high = np.expm1(
            shared.model.quantiles(region, {}, np.array([0.05, 0.5, 0.95]))
        )
        print(
            f"{region}: a median revision of {median:+.0%}, and 90% from {low:+.0%} to {high:+.0%}"
        )


if __name__ == "__main__":
    main()
