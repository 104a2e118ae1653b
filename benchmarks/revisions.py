"""The hierarchical model of revisions, and its test with stocks and with the later era left out.

    BAYES_SR_REFERENCE=../shared python benchmarks/revisions.py [features]

A revision is ln(later / then) of the last SSB, against the latest assessment 4 to 12 years on, with
any change of scale taken out. With ``features``, each feature is dropped or added in turn.
"""

import sys
import zlib
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import nutpie
import pandas as pd
import pymc as pm
from scipy import stats

from bayes_sr.projection.uncertainty.assessment import SCALE_YEARS, scale_and_bias
from bayes_sr.projection.uncertainty.revisions import LIMIT, NEW_REGION, RevisionModel, state_of
from bayes_sr.sampling.convergence import convergence

CENTRE, SCALE = ("rise", "last_rise", "level", "f_trend"), ("roughness", "movement")
# Tried and not kept: recent recruitment stands for the age structure, which the record lacks.
OTHERS = ("young", "recruit_spread", "f_level", "own_mean")
OWN, F_YEARS, FOLDS, KEPT, ERA = 5, 8, 10, 200, 2015
LEVELS = (np.arange(200) + 0.5) / 200


def _revised(then, later, column, last):
    """ln(later / then) by years since the last catch, and the change of scale that is taken out."""
    ratios = (later[column] - then[column]).rename(lambda year: year - last)
    settled = ratios.reindex(SCALE_YEARS)
    scale = settled.mean() if settled.count() >= 5 else np.nan
    return ratios - scale, scale


def _row(runs, ends, year):
    """One assessment: its state, the revisions of those before it, and its own later ones."""
    run, last = runs[year], ends[year]
    past = run.reindex(range(last - 19, last + 1))
    row = state_of(np.exp(run["ssb"]), np.exp(run["fbar"]), last)
    row["young"] = past["recruits"].tail(3).mean() - past["recruits"].tail(15).mean()
    row["recruit_spread"] = past["recruits"].std()
    row["f_level"] = past["fbar"][last] - past["fbar"].mean()
    for ago in (ago for ago in range(1, OWN + 1) if year - ago in runs):
        row[f"own{ago}"] = _revised(runs[year - ago], run, "ssb", ends[year - ago])[0].get(0)
    if not (later := max((other for other in runs if 4 <= other - year <= 12), default=0)):
        return row
    (ssb, _), (recruits, _), (f, f_scale) = (
        _revised(run, runs[later], column, last) for column in ("ssb", "recruits", "fbar")
    )
    row |= {f"ssb{back}": ssb.get(-back) for back in range(-1, 3)}
    row |= {f"recruits{back + 1}": recruits.get(-back) for back in range(-1, 5)}
    followed = runs[later]["fbar"].loc[: ends[later]] - f_scale - past["fbar"].tail(3).mean()
    row |= {f"f{lead}": followed.get(last + lead) for lead in range(1, F_YEARS + 1)}
    return row | {"f": f.reindex(range(-2, 1)).mean()}


def record_of(table):
    """A row for each assessment of a table in the layout of ``series.csv``, with a ``region``."""
    series = table.reindex(columns=["ssb", "recruits", "fbar"]).astype(float)
    table, regions = table.assign(**np.log(series.where(series > 0))), {}
    rows: dict[tuple[Any, Any], Any] = {}
    for name, own in table.groupby("stock"):
        runs = {year: run.set_index("year") for year, run in own.groupby("assessment_year")}
        ends = {year: int(run["last_catch_year"].iloc[0]) for year, run in runs.items()}
        rows |= {(name, year): _row(runs, ends, year) for year in runs}
        regions[name] = own["region"].iloc[-1]
    record = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["stock", "year"]))
    own = [f"own{ago}" for ago in range(1, OWN + 1)]
    record = record.reindex(columns=list(dict.fromkeys([*record, *own, "ssb0"]))).astype(float)
    region = record.index.get_level_values("stock").map(regions)
    return record.assign(own_mean=record[own].mean(axis=1), region=region)


@cache
def reference_record(data):
    """ICES's assessments, and those of the US regions."""
    ices, us = (pd.read_csv(data / "vintages" / name) for name in ("series.csv", "us_series.csv"))
    regions = pd.read_csv(data / "vintages/us_assessments.csv").groupby("stock")["region"].last()
    table = pd.concat([ices.assign(region="ices"), us.assign(region=us["stock"].map(regions))])
    return record_of(table.query("region != 'other'").reset_index(drop=True))


def standardised(rows, means, sds):
    return ((rows[list(means)] - pd.Series(means)) / pd.Series(sds)).fillna(0).clip(-LIMIT, LIMIT)


def build_model(rows, z, earlier=None):
    """Regions are partly pooled. With an ``earlier`` model, its posterior gives the priors.

    The ``weight`` of a row is 0 where a test leaves it out.
    """
    region, names = pd.factorize(rows["region"], sort=True)
    with pm.Model(coords={"region": list(names), "feature": list(z)}) as model:
        weight = pm.Data("weight", np.ones(len(rows)))
        parts = {}
        for part, usual in (("centre", (0, 0.1, 0.1, 0.05)), ("log_scale", (-1.6, 0.5, 0.4, 0.15))):
            used = pm.Data(f"{part}_uses", np.ones(z.shape[1]))
            if earlier:
                new = getattr(earlier, f"{part}s")[NEW_REGION]
                by_region = pm.Normal(part, new.mean(), new.std(), dims="region")
                known = earlier.centre_slopes if part == "centre" else earlier.scale_slopes
                draws = np.array([known.get(name, earlier.df) for name in z])
                slopes = pm.Normal(f"{part}_slopes", draws.mean(1), draws.std(1), dims="feature")
            else:
                mean = pm.Normal(f"{part}_mean", *usual[:2])
                spread = pm.HalfNormal(f"{part}_spread", usual[2])
                offsets = pm.Normal(f"{part}_offset", dims="region")
                by_region = pm.Deterministic(part, mean + spread * offsets, dims="region")
                slopes = pm.Normal(f"{part}_slopes", 0, usual[3], dims="feature")
            parts[part] = by_region[region] + z.to_numpy() @ (slopes * used)
        df = pm.LogNormal(
            "df",
            *((np.log(earlier.df).mean(), np.log(earlier.df).std()) if earlier else (1.6, 0.5)),
        )
        revision = pm.StudentT.dist(df, mu=parts["centre"], sigma=pm.math.exp(parts["log_scale"]))
        pm.Potential("revisions", (weight * pm.logp(revision, rows["ssb0"].to_numpy())).sum())
    return model


def _slope(rows, y, x):
    both = rows[[y, x]].dropna()
    return stats.theilslopes(both[y], both[x]).slope if len(both) > 1 else np.nan


def autocorrelation(values):
    """Between a stock's assessments in consecutive years, by ranks."""
    following = values.rename(lambda year: year - 1, level="year")
    return values.corr(following.reindex(values.index), method="spearman")


def own_revisions(rows):
    own = rows[[f"own{ago}" for ago in range(1, OWN + 1)]].to_numpy()
    return [{ago + 1: v for ago, v in enumerate(row) if np.isfinite(v)} for row in own]


def lasting_f_error(rows):
    """How much of the error in status quo F is still in the F of each later year."""
    return np.array([_slope(rows, f"f{lead}", "f") for lead in range(1, F_YEARS + 1)])


def over_time(rows, residuals, pooled):
    """How revisions go on: into the next year, the next assessment, the stock and its F."""
    unit = replace(pooled, carry=1)
    surplus = [scale_and_bias(unit, own)[1] - unit.median for own in own_revisions(rows)]
    known = rows.assign(surplus=surplus, residual=residuals).query("surplus != 0")
    rates, leads = np.linspace(0.5, 1, 51), np.arange(F_YEARS)
    misfit = ((rates[:, None] ** leads - lasting_f_error(rows)) ** 2).sum(axis=1)
    values = {
        "onward": _slope(rows, "ssb-1", "ssb0"),
        "autocorrelation": autocorrelation(rows["ssb0"]),
        "carry": max(_slope(known, "residual", "surplus"), 0),
        "f_kept": rates[misfit.argmin()],
    }
    return {name: round(float(value), 2) for name, value in values.items()}


class Sampler:
    """One compiled model of a record, which can be fitted to any part of it."""

    def __init__(self, record, pooled, features=(*CENTRE, *SCALE), earlier=None):
        self.rows, self.pooled, self.earlier = record.dropna(subset="ssb0"), pooled, earlier
        moments = (self.rows[list(features)].agg(how).round(4).to_dict() for how in ("mean", "std"))
        self.means, self.sds = (earlier.means, earlier.sds) if earlier else moments
        self.z = standardised(self.rows, self.means, self.sds)
        self.compiled = nutpie.compile_pymc_model(build_model(self.rows, self.z, earlier))

    def _posterior(self, used, centre, scale):
        data = {"weight": used.astype(float)}
        for part, names in (("centre", centre), ("log_scale", scale)):
            data[f"{part}_uses"] = self.z.columns.isin(names).astype(float)
        options = {"chains": 2, "tune": 400, "draws": 1000, "seed": 1, "target_accept": 0.95}
        trace = nutpie.sample(self.compiled.with_data(**data), progress_bar=False, **options)
        if (r_hat := max(convergence(v.T)[0] for v in trace.posterior["centre"].values.T)) > 1.02:
            raise SystemExit(f"The model of revisions did not converge: R-hat is {r_hat:.2f}.")
        return {k: v.values.reshape(-1, *v.shape[2:]) for k, v in trace.posterior.items()}

    def fit(self, used=None, centre=CENTRE, scale=SCALE):
        """``used`` marks the rows to learn from."""
        used = np.ones(len(self.rows), bool) if used is None else np.asarray(used)
        draws = self._posterior(used, centre, scale)
        draws = {name: values[:: len(values) // KEPT] for name, values in draws.items()}
        regions, rng = sorted(set(self.rows["region"])), np.random.default_rng(1)
        fields: dict[str, Any] = {}
        for part, names, key in (("centre", centre, "centre"), ("log_scale", scale, "scale")):
            by_region = dict(zip(regions, draws[part].T, strict=True))
            if not self.earlier:
                normals = rng.permutation(stats.norm.ppf((np.arange(KEPT) + 0.5) / KEPT))
                by_region[NEW_REGION] = draws[f"{part}_mean"] + draws[f"{part}_spread"] * normals
            slopes = dict(zip(self.z, draws[f"{part}_slopes"].T, strict=True))
            fields |= {
                f"{part}s": by_region,
                f"{key}_slopes": {name: slopes[name] for name in names},
            }
        if self.earlier:  # whose regions keep their own intercepts
            for name in ("centres", "log_scales"):
                fields[name] = {**getattr(self.earlier, name), **fields[name]}
            return replace(self.earlier, df=draws["df"], **fields)
        rows = self.rows[used]
        shift = self.z[list(centre)][used] @ [v.mean() for v in fields["centre_slopes"].values()]
        level = rows["region"].map({name: v.mean() for name, v in fields["centres"].items()})
        fields |= over_time(rows, rows["ssb0"] - level - shift, self.pooled)
        fields |= {"means": self.means, "sds": self.sds, "state_sd": round(float(shift.std()), 3)}
        return RevisionModel(df=draws["df"], **fields)


def fold_of(stock):
    return zlib.crc32(stock.encode()) % FOLDS


def scores(model, rows, named=True):
    quantiles = np.array(
        [
            model.quantiles(row["region"] if named else None, row, LEVELS)
            for row in rows.to_dict("records")
        ]
    )
    gap = rows["ssb0"].to_numpy()[:, None] - quantiles
    pit = (gap > 0).mean(axis=1)
    marks = {
        "inside_90": abs(pit - 0.5) <= 0.45,
        "below_q05": pit < 0.05,
        "below_median": pit < 0.5,
    }
    marks |= {"crps": 2 * (gap * (LEVELS - (gap < 0))).mean(axis=1), "region": rows["region"]}
    return pd.DataFrame(marks, rows.index)


def left_out(sampler, groups, named=True, **features):
    """Scores of each group of rows, by a fit to the others. Rows of group -1 are only fitted."""
    parts = [
        scores(sampler.fit(groups != group, **features), sampler.rows[groups == group], named)
        for group in sorted(set(groups) - {-1})
    ]
    return pd.concat(parts)


def tests_of(rows):
    """By stock, and with the later era left out."""
    stocks, years = (rows.index.get_level_values(level) for level in ("stock", "year"))
    return np.array(stocks.map(fold_of)), np.where(years > ERA, 0, -1)


def compare_features(sampler):
    def crps(**features):
        return np.array(
            [left_out(sampler, g, **features)["crps"].mean() for g in (stocks % 4, era)]
        )

    stocks, era = tests_of(sampler.rows)
    usual = crps()
    print("The change in CRPS with stocks left out, and with the later era left out:")
    for part, kept in (("centre", CENTRE), ("scale", SCALE)):
        for name in (*kept, *OTHERS):
            changed = tuple(n for n in kept if n != name) if name in kept else (*kept, name)
            change = (crps(**{part: changed}) - usual).round(4)
            print(f"{part}: {'without' if name in kept else 'with'} {name} {change}", flush=True)


def main(features=False):
    import shared_errors

    record, pooled = reference_record(shared_errors.data()), shared_errors.shipped().revisions
    if features:
        return compare_features(Sampler(record, pooled, (*CENTRE, *SCALE, *OTHERS)))
    sampler = shared_errors.sampler()
    stocks, era = tests_of(sampler.rows)
    tests = {"stocks": (stocks, True), f"the years after {ERA}": (era, True)}
    tests["each region, with no --region"] = pd.factorize(sampler.rows["region"])[0], False
    for name, (groups, named) in tests.items():
        table = left_out(sampler, groups, named)
        by_region = pd.concat([table, table.assign(region="all")]).groupby("region")
        print(
            f"\nLeaving out {name}:", by_region.mean().assign(n=by_region.size()).round(3), sep="\n"
        )
    print(
        "\nThe error in status quo F that lasts, by year:", lasting_f_error(sampler.rows).round(2)
    )


if __name__ == "__main__":
    main("features" in sys.argv[1:])
