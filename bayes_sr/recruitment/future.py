"""Future recruitment from an ensemble: curves, residuals and covariate scenarios."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.pairs import Pairs
from bayes_sr.recruitment import noise
from bayes_sr.recruitment.ensemble import median_recruitment, noise_of
from bayes_sr.recruitment.regression import covariate_of, term_values

RECENT_YEARS = 10

Recruitment = Callable[[int, Array], Array]  # from a year class and its SSB to its recruits
# For each covariate: its past values over ``yearclass``, to resample, or a path of future ones.
Futures = Mapping[str, xr.DataArray | Array]


def residual_paths(ensemble: xr.Dataset, years: int, rng: np.random.Generator) -> Array:
    """Residuals of ln R for the year classes after the last fitted one, by draw and year."""
    if "deviations" in ensemble:
        if years > (given := ensemble.sizes["ahead"]):
            raise InputError(
                f"The draws have deviations for {given} future year classes, and this needs "
                f"{years}. Simulate more of them, or ask for fewer years."
            )
        return ensemble["deviations"].values[:, :years]
    if "pool" not in ensemble:
        limit = ensemble["clip"].values[:, None]
        return np.clip(noise.simulate(noise_of(ensemble), years, rng), -limit, limit)
    pool, block = ensemble["pool"].values, int(ensemble.attrs["block"])
    # Blocks wrap around, so that every residual is as likely as any other.
    firsts = rng.integers(pool.size, size=(-(-years // block), ensemble.sizes["draw"])).T
    picks = np.repeat(firsts, block, axis=1)[:, :years] + np.arange(years) % block
    return pool[picks % pool.size]


def covariate_futures(
    pairs: Pairs, ensemble: xr.Dataset, scenarios: Mapping[str, str | tuple[float, ...]]
) -> Futures:
    """Each covariate's scenario. One that has none is resampled from the last fitted years."""
    names = list(dict.fromkeys(filter(None, map(covariate_of, ensemble["term"].values.tolist()))))
    for name in scenarios:
        if name not in names:
            raise unknown("covariate for --future", name, names)
    last = ensemble.attrs["last_yearclass"]
    futures: dict[str, xr.DataArray | Array] = {}
    for name in names:
        scenario = scenarios.get(name, f"{last - RECENT_YEARS + 1}-{last}")
        if not isinstance(scenario, str):
            futures[name] = np.array(scenario)
            continue
        known = pairs.data[name].dropna("yearclass")
        first, final = map(int, scenario.split("-"))
        futures[name] = past = known.sel(yearclass=slice(first, final))
        if name in scenarios and past.size != final - first + 1:
            raise InputError(
                f"--future {name}={scenario} reaches years with no value. The data give {name} "
                f"for {spans(known['yearclass'].values)}: choose a span within those."
            )
    return futures


def _covariate_effects(
    ensemble: xr.Dataset, yearclasses: Array, first_used: int, futures: Futures, seed: int
) -> Array:
    """The change in ln R that the terms make. A given path begins at ``first_used``."""
    draws = ensemble.sizes["draw"]
    # One set of picks serves all covariates, which keeps those from one span in step.
    picks = stream(seed, "covariates").random((yearclasses.size, draws)).T
    total = np.zeros(picks.shape)
    for index, term in enumerate(ensemble["term"].values.tolist()):
        name = covariate_of(term)
        future = futures[name] if name else None
        if future is None:
            values = None
        elif isinstance(future, xr.DataArray):
            values = future.values[(picks * future.size).astype(int)]
        elif 1 < future.size <= yearclasses[-1] - first_used:
            raise InputError(
                f"--future gives {future.size} values of {name}, but year classes {first_used}-"
                f"{yearclasses[-1]} are simulated. Give one value for each, or one for all."
            )
        else:
            values = future[np.clip(yearclasses - first_used, 0, future.size - 1)]
        centred = term_values(term, yearclasses, values) - ensemble["centre"].values[index]
        total += ensemble["effect"].values[:, index, None] * centred
    return total


def recruitment_of(
    ensemble: xr.Dataset,
    simulated: range,
    seed: int,
    futures: Futures | None = None,
    residuals: bool = True,
) -> Recruitment:
    """Recruits of the ``simulated`` year classes. All scenarios share its random numbers.

    The residual process steps through any gap between the last fitted year class and these.
    """
    first = ensemble.attrs["last_yearclass"] + 1
    yearclasses = np.arange(first, max(simulated.stop, first + 1))
    deviations = _covariate_effects(ensemble, yearclasses, simulated.start, futures or {}, seed)
    if residuals:
        deviations += residual_paths(ensemble, yearclasses.size, stream(seed, "residuals"))
    multipliers, median = np.exp(deviations), median_recruitment(ensemble)
    return lambda yearclass, ssb: median(ssb) * multipliers[:, yearclass - first, None]


def central(recruitment: Recruitment, ssb_scale: float) -> Recruitment:
    """The median over draws, as one curve for each year class that all draws share."""
    grid = ssb_scale * np.geomspace(1e-3, 1e2, 80)

    @cache
    def survival(yearclass: int) -> Array:
        return np.log(np.median(recruitment(yearclass, grid[None]), axis=0).clip(1e-300) / grid)

    def recruits(yearclass: int, ssb: Array) -> Array:
        ssb = ssb.clip(1e-300, grid[-1])
        return ssb * np.exp(np.interp(np.log(ssb), np.log(grid), survival(yearclass)))

    return recruits


def future_notes(futures: Futures, when: str = "In the future") -> tuple[str, ...]:
    """A sentence on what is assumed of each covariate."""
    notes = []
    for name, future in futures.items():
        if isinstance(future, xr.DataArray):
            notes.append(f"{when}, {name} is resampled from {spans(future['yearclass'].values)}.")
        else:
            verb = "stays at" if future.size == 1 else "follows the path"
            notes.append(f"{when}, {name} {verb} {', '.join(f'{value:g}' for value in future)}.")
    return tuple(notes)
