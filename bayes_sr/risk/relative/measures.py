"""Risk and Pope's replacement signal for a stock known from surveys alone."""

import math
from collections.abc import Mapping

import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.wording import number
from bayes_sr.risk import measures
from bayes_sr.risk.statements import path_share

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


def risk_tables(
    below: Array, changes: Array, years: Array, series: Array
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The four measures, and each year's probability. ``below`` is by draw, change and year."""
    overall = pd.DataFrame(
        {"z_change": change, "threshold": THRESHOLD} | risks(below[:, i], series)
        for i, change in enumerate(changes)
    )
    annual = pd.DataFrame(
        {"z_change": change, "threshold": THRESHOLD, "year": year}
        | {"probability": below[:, i, j].mean()}
        | {"mc_se": _error(below[:, i, j].astype(float), series)}
        for i, change in enumerate(changes)
        for j, year in enumerate(years)
    )
    return overall, annual


def safe_changes(changes: Array, chances: Array, level: float) -> str:
    """The first stretch within the level. Under a domed curve, a low Z may be risky too."""
    if not (safe := chances <= level).any():
        return f"No change in Z from {changes[0]:+.2f} to {changes[-1]:+.2f} a year"
    first = int(safe.argmax())
    top = measures.crossing(changes[first:], chances[first:], level)
    end = (
        f"{changes[-1]:+.2f} a year, the highest tried,"
        if math.isnan(top)
        else f"{top:+.2f} a year"
    )
    return f"Any change in Z from {changes[first]:+.2f} to {end}"


def risk_statements(
    tables: Mapping[str, pd.DataFrame], level: float, draws: int, basis: str
) -> list[str]:
    table, profile = tables["risk"], tables["risk_profile"]
    row = table.iloc[table["z_change"].abs().argmin()]
    first, last, name = row["first_year"], row["last_year"], row["threshold_name"]
    final, ever = (path_share(row[m], row[f"{m}_se"], draws) for m in ("prob_final", "prob2"))
    fishing = row["scenario"] if row["z_change"] else "the present Z"
    once = f", and {ever} in at least one year of {first}–{last}" * bool(first < last)
    answer = safe_changes(profile["z_change"].to_numpy(), profile["prob_final"].to_numpy(), level)
    return [
        f"At {fishing} ({number(row['z'])} a year), the probability that SSB is below {name} is "
        f"{final} in {last}{once} ({basis}).",
        f"{answer} keeps the probability that SSB is below {name} in {last} within "
        f"{100 * level:g}% ({basis}).",
    ]


def replacement_statement(table: pd.DataFrame, draws: int, doubtful: bool) -> str:
    rows = table.set_index("quantity").to_dict("index")
    ratio, change = rows["replacement_ratio"], rows["z_change"]
    above = ratio["prob_above"]
    chance = path_share(above, ratio["prob_above_se"], draws).replace("paths", "draws")
    side = "above" if above >= 0.9 else "below" if above <= 0.1 else "not clearly above or below"
    return (
        f"Present mortality is {side} replacement: the probability that it is above is "
        f"{chance}. At the median of past recruits per "
        f"SSB, a generation replaces {ratio['q50']:.0%} of itself (90% interval "
        f"{ratio['q05']:.0%} to {ratio['q95']:.0%}), and a change in Z of "
        f"{change['q50']:+.2f} a year ({change['q05']:+.2f} to {change['q95']:+.2f}) would balance "
        f"it (Pope's signal, with year-class uncertainty{'; DOUBTFUL FIT' * doubtful})."
    )
