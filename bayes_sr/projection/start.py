"""Where a projection starts: the numbers at age that the assessment leaves."""

from dataclasses import replace

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.stock import Stock
from bayes_sr.projection.biology import Biology, last_fished_year, require
from bayes_sr.projection.engine import Recruitment, Start, Year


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
        mortality = Biology(m, *[np.zeros_like(m)] * 4, f, 0 * m, 0 * m)
        year = Year(last, np.array([[n]]), mortality, stock.facts.plus_group, 0, None, None)
        numbers = np.append(np.nan, year.fish(1.0).survivors[0, 0, 1:])
    past = _past_ssb(stock, range(last + 1 - lag, last + 1))
    return Start(last + 1, numbers, past, stock.facts.plus_group)


def with_error(start: Start, cv: tuple[float, ...], draws: int, rng: np.random.Generator) -> Start:
    """Independent lognormal errors at each age, with the assessment's numbers as their medians."""
    ages = start.numbers.shape[-1]
    if len(cv) not in (1, ages):
        raise InputError(
            f"--start-cv has {len(cv)} values. Give one, or one for each of {ages} ages."
        )
    spread = np.sqrt(np.log1p(np.square(cv)))
    return replace(
        start, numbers=start.numbers * np.exp(spread * rng.standard_normal((draws, ages)))
    )


def resimulated(start: Start, stock: Stock, last_fitted: int, recruitment: Recruitment) -> Start:
    """Draw the year classes after the last fitted one afresh, keeping their past survival."""
    lag, ages = start.past_ssb.size, start.numbers.shape[-1]
    doubted = range(last_fitted + 1, start.year - lag)
    if len(doubted) + 1 >= ages:
        raise InputError(
            f"Year classes after {last_fitted} have reached the oldest age, so --resimulate cannot "
            "replace them. Give a later --last-yearclass."
        )
    factors: list[Array | float] = [np.nan] + [1.0] * (ages - 1)
    for yearclass, ssb in zip(doubted, _past_ssb(stock, doubted), strict=True):
        assessed = float(stock.recruits.sel(year=yearclass + lag))
        if not assessed > 0:
            raise InputError(
                f"{stock.facts.source} has no recruits of year class {yearclass}, so its survival "
                "is unknown. Leave out --resimulate."
            )
        drawn = recruitment(yearclass, np.array([[ssb]]))[:, 0]
        factors[start.year - lag - yearclass] = drawn / assessed
    return replace(start, numbers=start.numbers * np.column_stack(np.broadcast_arrays(*factors)))
