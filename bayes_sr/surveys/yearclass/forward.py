"""Forward validation of year-class curves: fit up to a year, and predict the next one."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.stats import binom

from bayes_sr.core.arrays import crps, stream
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import verdict_of
from bayes_sr.surveys.yearclass import least_squares
from bayes_sr.surveys.yearclass.bayes import posterior as yearclass_posterior
from bayes_sr.surveys.yearclass.bayes.spec import describe_curves
from bayes_sr.surveys.yearclass.data import Indices
from bayes_sr.surveys.yearclass.terms import Terms

_CELL = ["fleet", "year", "age"]
# A prediction needs fewer draws than an analysis. A run that misses the limits, or diverges, gives
# way to the next.
_RUNS = (
    {"samples": 250, "tune": 150},
    {"samples": 400, "tune": 200, "target_accept": 0.92},
    {"samples": 1500, "tune": 500, "target_accept": 0.98},
)
_MAX_R_HAT, _MIN_ESS = 1.05, 100
# One year's errors go together, which makes p too small, so the shortfall must also be large.
_FEW_INSIDE, _UNLIKELY = 0.8, 0.01


def origins(indices: Indices, count: int) -> Iterator[tuple[int, Indices, pd.DataFrame]]:
    """Each origin, what was known then, and the next year's indices of known classes and fleets.

    The first half of the series is never predicted.
    """
    rows = indices.positive
    years = np.unique(rows["year"])
    for year in years[max(len(years) - count, (len(years) + 1) // 2) :].tolist():
        past, cells = rows[rows["year"] < year], rows[rows["year"] == year]
        known = cells["yearclass"].isin(past["yearclass"]) & cells["fleet"].isin(past["fleet"])
        if known.any():
            cells = cells[known].assign(row=cells.index[known], years_fitted=past["year"].nunique())
            yield year - 1, indices.through(year - 1), cells


def classical_predictions(
    indices: Indices, models: Sequence[Terms], settings: Settings
) -> Iterator[pd.DataFrame]:
    options = settings.yearclass
    for _, past, cells in origins(indices, options.validation_years):
        for terms in models:
            if fit := least_squares.fit_curves(terms, past.positive, options.reweightings):
                taylor = terms.polynomial if options.taylor is None else options.taylor
                yield least_squares.predict(fit, cells, taylor).assign(
                    crps=np.nan,
                    method="classical",
                    model=str(terms),
                    verdict=verdict_of(not fit.settled),
                )


def bayesian_predictions(
    indices: Indices, models: Sequence[Terms], settings: Settings
) -> Iterator[pd.DataFrame]:
    """The model, and the weights of an average, are sampled afresh at each origin."""
    for origin, past, cells in origins(indices, settings.yearclass.validation_years):
        announce(f"Predicting {origin + 1} from the years before it")
        spec = describe_curves(past, models, settings.yearclass, cells)
        rng = stream(settings.seed, "forward validation", origin)
        for run in _RUNS:
            sampler = settings.sampler.model_copy(update={"chains": 2, "retries": 0, **run})
            posterior = yearclass_posterior.fit_curves(spec, sampler, rng)
            checks = posterior.sample.diagnosis()
            mixed = checks["r_hat"] <= _MAX_R_HAT and checks["ess_bulk"] >= _MIN_ESS
            verdict = verdict_of(not mixed or checks["divergences"])
            if verdict == "ok":
                break
        draws = posterior.predicted(cells, rng)
        low, high = np.quantile(draws, [0.05, 0.95], axis=0)
        yield cells.assign(
            predicted=posterior.fitted(cells).mean(axis=0),
            q05=low,
            q95=high,
            crps=crps(draws, cells["log_index"].to_numpy()),
            method="bayes",
            model=spec.name,
            verdict=verdict,
        )


def comparable(predictions: pd.DataFrame) -> pd.DataFrame:
    """The predictions of those cells that every model predicted. Errors are of ln index."""
    models = predictions.groupby(["method", "model"]).ngroups
    kept = predictions[predictions.groupby(_CELL)["model"].transform("size") == models]
    kept = kept.assign(observed=kept["log_index"], error=kept["predicted"] - kept["log_index"])
    values = ["years_fitted", "observed", "predicted", "q05", "q95", "error", "crps", "verdict"]
    kept = kept.assign(rank=kept.groupby(["method", "model"], sort=False).ngroup())
    kept = kept.sort_values(["rank", "row"])
    return kept[["method", "model", *_CELL, "yearclass", *values]].reset_index(drop=True)


def _verdict(verdicts: pd.Series) -> str:
    return verdict_of((verdicts == "doubtful").any())


def scores_by_age(predictions: pd.DataFrame) -> pd.DataFrame:
    """Cotter's equations 6 and 7: each error counts as much as the years fitted before it."""
    p, keys = predictions, ["method", "model", "fleet", "age"]
    weights = p["years_fitted"] / p.groupby(keys)["years_fitted"].transform("sum")
    parts = p.assign(
        square=weights * p["error"] ** 2,
        bias=weights * p["error"],
        inside=p["observed"].between(p["q05"], p["q95"]),
    )
    table = parts.groupby(keys, sort=False).agg(
        predictions=("error", "size"),
        mspe=("square", "sum"),
        mpb=("bias", "sum"),
        inside_90=("inside", "mean"),
        verdict=("verdict", _verdict),
    )
    return table.assign(mpb=np.exp(table["mpb"])).reset_index()


def bands_by_fleet(predictions: pd.DataFrame) -> pd.DataFrame:
    """Where outcomes fell. ``p`` is the chance of so few inside, were they independent."""
    p = predictions
    parts = p.assign(
        below=p["observed"] < p["q05"],
        above=p["observed"] > p["q95"],
        inside=p["observed"].between(p["q05"], p["q95"]),
        width=p["q95"] - p["q05"],
    )
    table = parts.groupby(["method", "model", "fleet"], sort=False).agg(
        predictions=("error", "size"),
        below=("below", "sum"),
        above=("above", "sum"),
        inside_90=("inside", "mean"),
        p=("inside", lambda inside: binom.cdf(inside.sum(), inside.size, 0.9)),
        width=("width", "mean"),
        crps=("crps", "mean"),
        verdict=("verdict", _verdict),
    )
    return table.reset_index()


def too_narrow(by_fleet: pd.DataFrame) -> pd.DataFrame:
    """The rows whose bands hold clearly too few outcomes."""
    return by_fleet[(by_fleet["inside_90"] < _FEW_INSIDE) & (by_fleet["p"] < _UNLIKELY)]


def mean_scores(by_age: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """His equation 8: MSPE and MPB per age class."""
    parts = by_age.assign(inside=by_age["inside_90"] * by_age["predictions"])
    table = parts.groupby(["method", "model", *keys], sort=False).agg(
        predictions=("predictions", "sum"),
        mspe=("mspe", "mean"),
        mpb=("mpb", "mean"),
        inside_90=("inside", "sum"),
        verdict=("verdict", _verdict),
    )
    return table.assign(inside_90=table["inside_90"] / table["predictions"]).reset_index()
