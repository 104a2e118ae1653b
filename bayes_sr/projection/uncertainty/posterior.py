"""An assessment's own posterior: all that a path takes from it comes from one of its draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.stock import Stock
from bayes_sr.recruitment.ensemble import SERIES


@dataclass(frozen=True)
class PosteriorErrors:
    """By path: its draw, and that draw's errors in ln status quo F and, by year, in ln SSB."""

    picks: Array
    log_f: Array
    log_ssb: dict[int, Array]


def posterior_errors(
    stock: Stock, years: Sequence[int], members: xr.Dataset, rng: np.random.Generator
) -> PosteriorErrors | None:
    """Each member's own draw, or any if it has none. ``years`` are those of status quo F."""
    if (drawn := stock.drawn) is None:
        return None
    picks = np.resize(rng.permutation(drawn.data.sizes["draw"]), members.sizes["draw"])
    picks = members[SERIES].values if SERIES in members else picks
    f = drawn.fbar.sel(year=list(years)).mean("year") / stock.fbar.sel(year=list(years)).mean(
        "year"
    )
    ssb = (drawn.ssb.where(drawn.ssb > 0) / stock.ssb).fillna(1).transpose("year", "draw")
    by_year = dict(zip(stock.years.tolist(), np.log(ssb.values[:, picks]), strict=True))
    return PosteriorErrors(picks, np.log(f.values[picks]), by_year)
