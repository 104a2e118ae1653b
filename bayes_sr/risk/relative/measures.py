"""Risk for a stock known from surveys alone."""

import math

import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.risk import measures

THRESHOLD = "past_level"


def check_level(span: tuple[int, int] | None, years: Array) -> None:
    if span and not years[0] <= span[0] <= span[1] <= years[-1]:
        raise InputError(
            f"--past-level {spans(range(span[0], span[1] + 1))} lies outside {spans(years)}, the "
            "years with an SSB. Choose a year or a span within them."
        )


def past_level(ssb: xr.DataArray, span: tuple[int, int] | None) -> tuple[Array, str]:
    """The threshold in each draw's own history, and its name in a sentence."""
    if span is None:
        return ssb.min("year").values, f"its lowest level of {spans(ssb['year'].values)}"
    name = f"its {'mean' if span[0] < span[1] else 'level'} of {spans(range(span[0], span[1] + 1))}"
    return ssb.sel(year=slice(*span)).mean("year").values, name


def _error(values: Array, series: Array) -> float:
    """Paths that share a draw of the series are not independent. The larger s.e. is taken."""
    means = pd.Series(values).groupby(series).mean()
    between = means.std() / math.sqrt(means.size) if means.size > 1 else 0.0
    return float(max(values.std() / math.sqrt(values.size), between))


def risks(below: Array, series: Array) -> dict[str, float]:
    """As ``measures.risks``, with errors that allow for the few draws of the series."""
    values = measures.per_draw(below)
    return measures.risks(below) | {f"{k}_se": _error(v, series) for k, v in values.items()}


def risk_table(below: Array, changes: Array, series: Array) -> pd.DataFrame:
    """The four measures. ``below`` is by draw, change and year."""
    return pd.DataFrame(
        {"z_change": change, "threshold": THRESHOLD} | risks(below[:, i], series)
        for i, change in enumerate(changes)
    )


def annual_risk_table(below: Array, changes: Array, years: Array, series: Array) -> pd.DataFrame:
    return pd.DataFrame(
        {"z_change": change, "threshold": THRESHOLD, "year": year}
        | {"probability": below[:, i, j].mean()}
        | {"mc_se": _error(below[:, i, j].astype(float), series)}
        for i, change in enumerate(changes)
        for j, year in enumerate(years)
    )
