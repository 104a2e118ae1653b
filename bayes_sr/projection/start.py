"""Where a projection starts: the numbers at age that the assessment leaves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import last_fished_year, require, survivors
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.stock import Stock
from bayes_sr.projection.engine import Start
from bayes_sr.recruitment.future import Recruitment


def _past_ssb(stock: Stock, years: range) -> Array:
    ssb = stock.ssb.reindex(year=list(years)).values
    if np.isnan(ssb).any():
        raise InputError(
            f"{stock.facts.source}: the projection needs the SSB of "
            f"{spans(np.array(years)[np.isnan(ssb)])}, but a number, weight, maturity or "
            "mortality is missing in that year. Fill it in."
        )
    return ssb


def start_of(stock: Stock) -> Start:
    """The first year with no F: its numbers if the assessment has them, or else the survivors."""
    last, lag = last_fished_year(stock), int(stock.facts.lag or 0)
    if last < stock.years[-1]:
        require(stock, "numbers", [last + 1], stock.ages > stock.ages[0])
        numbers = stock.data["numbers"].sel(year=last + 1).values
    else:
        n, f, m = (require(stock, name, [last])[0] for name in ("numbers", "f", "m"))
        # The compiled year step would have to load before any sampling.
        numbers = survivors(n, f + m, stock.facts.plus_group)
    past = _past_ssb(stock, range(last + 1 - lag, last + 1))
    return Start(last + 1, numbers, lag, past, stock.facts.plus_group)


def assessed_recruits(
    stock: Stock, youngest: int, last_fitted: int, resimulate: bool
) -> dict[int, float]:
    """The recruits that are not simulated, by year class from ``youngest`` on.

    An assessment may estimate recruits in years for which it gives no F.
    """
    lag = int(stock.facts.lag or 0)
    series = stock.recruits.dropna("year")
    known = dict(zip((series["year"].values - lag).tolist(), series.values.tolist(), strict=True))
    kept = range(youngest, (last_fitted if resimulate else max(last_fitted, *known)) + 1)
    if missing := [yearclass for yearclass in kept if yearclass not in known]:
        raise InputError(
            f"{stock.facts.source} has no recruits of year class {spans(missing)}, but a later one "
            "is estimated. Fill them in, or remove the later recruits."
        )
    return {yearclass: known[yearclass] for yearclass in kept}


def resimulated(start: Start, stock: Stock, last_fitted: int, recruitment: Recruitment) -> Start:
    """Draw the year classes after the last fitted one afresh, keeping their past survival.

    They take no starting error, which describes the estimates that they replace.
    """
    lag, ages = start.lag, start.numbers.shape[-1]
    replaced = range(last_fitted + 1, start.youngest_yearclass)
    if len(replaced) + 1 >= ages:
        raise InputError(
            f"Year classes after {last_fitted} have reached the oldest age, so --resimulate cannot "
            "replace them. Give a later --last-yearclass."
        )
    if lacking := [c for c in replaced if not stock.recruits.sel(year=c + lag) > 0]:
        raise InputError(
            f"{stock.facts.source} has no recruits of year class {lacking[0]}, so its survival "
            "is unknown. Leave out --resimulate."
        )
    drawn = {
        yearclass: recruitment(yearclass, np.array([[ssb]]))[:, 0]
        for yearclass, ssb in zip(replaced, _past_ssb(stock, replaced), strict=True)
    }
    return with_recruits(start, stock, drawn | {start.youngest_yearclass: np.array(np.nan)})


def with_recruits(start: Start, stock: Stock, recruits: Mapping[int, Array]) -> Start:
    """A start in which these year classes had these recruits, and the assessment's survival since.

    Year classes that have yet to recruit are passed over.
    """
    by_age, estimates = list(start.numbers.T), start_of(stock).numbers
    for yearclass, drawn in recruits.items():
        index = start.youngest_yearclass - yearclass
        if index == 0:
            by_age[0] = drawn
        elif index > 0:
            assessed = float(stock.recruits.sel(year=yearclass + start.lag))
            by_age[index] = drawn * estimates[index] / assessed
    return replace(start, numbers=np.column_stack(np.broadcast_arrays(*by_age)))
