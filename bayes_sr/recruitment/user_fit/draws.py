"""Draws from a user's own PyMC model: what they must hold, and the process that they describe."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.wording import listing
from bayes_sr.recruitment.arma import coefficients
from bayes_sr.recruitment.curves import Curve
from bayes_sr.recruitment.noise import NoiseParameters, partial_autocorrelations
from bayes_sr.recruitment.process import MAX_ORDER, Process
from bayes_sr.recruitment.regression import Regression
from bayes_sr.sampling.compat import groups_of

SAMPLE = ("chain", "draw")
_HOLDERS = ("posterior", "predictions", "posterior_predictive")
_SIGNS = {"ar": -1.0, "ma": 1.0}
_LOOK_ALIKE = {"phi": "ar1", "rho": "ar1", "theta": "ma1"}


@dataclass(frozen=True)
class OwnDraws:
    """``values`` are the scalars by chain and draw. ``deviations`` have the chains end to end."""

    values: dict[str, Array]
    stats: dict[str, Array]
    deviations: Array | None
    warnings: tuple[str, ...]

    @property
    def flat(self) -> dict[str, Array]:
        return {name: value.ravel() for name, value in self.values.items()}


def posterior_of(draws: Any) -> xr.Dataset:
    posterior = groups_of(draws).get("posterior")
    if posterior is None or not set(SAMPLE) <= set(posterior.dims):
        raise InputError(
            f"The draws ({type(draws).__name__}) have no posterior by chain and draw. Give what "
            "pm.sample returns, or its posterior as a Dataset."
        )
    return posterior


def _by_draw(values: xr.DataArray, most: int, remedy: str) -> Array:
    """By chain, draw and at most one more dimension, of up to ``most`` values."""
    others = [dim for dim in values.dims if dim not in SAMPLE]
    size = np.prod([values.sizes[dim] for dim in others])
    if len(others) > 1 or len(others) + 2 != values.ndim or size > most:
        dims = ", ".join(f"{dim}: {size}" for dim, size in values.sizes.items())
        raise InputError(f"'{values.name}' in the draws has the dims ({dims}). {remedy}")
    array = values.transpose(*SAMPLE, ...).values.astype(float)
    if not np.isfinite(array).all():
        raise InputError(f"'{values.name}' in the draws is not always finite. Check the model.")
    return array.reshape(*array.shape[:2], -1)


def _lags(posterior: xr.Dataset, part: str) -> dict[str, Array]:
    """Coefficients named ar1, ar2 and so on, or else from the partial autocorrelations ``ar``."""
    named = sorted(str(name) for name in posterior if re.fullmatch(rf"{part}\d+", str(name)))
    if named != [f"{part}{lag}" for lag in range(1, min(len(named), MAX_ORDER) + 1)]:
        raise InputError(
            f"The draws have {listing(named)}. Number the lags from 1, up to {MAX_ORDER} at most."
        )
    if named or part not in posterior:
        return {name: _scalar(posterior[name]) for name in named}
    partial = _by_draw(posterior[part], MAX_ORDER, f"Give up to {MAX_ORDER} lags of one stock.")
    rows = [coefficients(row.copy(), _SIGNS[part])[0] for row in np.vstack(list(partial))]
    values = np.reshape(rows, partial.shape)
    return {f"{part}{lag + 1}": values[..., lag] for lag in range(np.size(values, -1))}


def _scalar(values: xr.DataArray) -> Array:
    remedy = "Give one value for each draw, by choosing one stock with .sel() if there are several."
    return _by_draw(values, 1, remedy)[..., 0]


def _deviations(values: xr.DataArray, data: Regression) -> Array:
    first, remedy = data.yearclasses[-1] + 1, "Give it by chain, draw and future year class."
    deviations = _by_draw(values, 100_000, remedy)
    if values.ndim < 3:
        raise InputError(f"'deviations' in the draws has one value for each draw. {remedy}")
    years = next(values[dim].values for dim in values.dims if dim not in SAMPLE)
    if not any(np.array_equal(years, start + np.arange(years.size)) for start in (0, 1, first)):
        shown = spans(years) if years.dtype.kind in "iu" else "other labels"
        raise InputError(
            f"'deviations' in the draws are for {shown}. Give those of the year classes from "
            f"{first} on, after the last one fitted, or set last_yearclass."
        )
    return deviations.reshape(-1, years.size)


def _other_pairs(observed: xr.Dataset, data: Regression) -> list[str]:
    """A lone observed series of another length is a sign that SSB and recruits were mispaired."""
    shapes = [values.shape for values in observed.values()]
    if len(shapes) != 1 or len(shapes[0]) != 1 or shapes[0] == (len(data),):
        return []
    return [
        f"Your model observed {shapes[0][0]} values, but the data have {len(data)} pairs "
        f"({spans(data.yearclasses)}). Fit it to the stock's 'pairs', which have the right lag, or "
        "give first_yearclass and last_yearclass."
    ]


def read_draws(draws: Any, curve: Curve, data: Regression) -> OwnDraws:
    groups, posterior = groups_of(draws), posterior_of(draws)
    holders = [groups[name] for name in _HOLDERS if name in groups]
    future = next((group["deviations"] for group in holders if "deviations" in group), None)
    needed = ["alpha", *curve.shape, *(f"effect[{term}]" for term in data.terms)]
    if future is None:
        needed.append("sigma")
    if absent := [name for name in needed if name not in posterior]:
        hint = " Future 'deviations' can stand for sigma." if "sigma" in absent else ""
        raise InputError(
            f"The draws lack {listing(absent)}, and have {', '.join(map(str, posterior))[:200]}. "
            f"The {curve.name} curve needs {listing(needed)}, in the data's units: add them with "
            f"pm.Deterministic.{hint}"
        )
    if unused := [str(k) for k in posterior if str(k).startswith("effect[") and k not in needed]:
        raise InputError(f"The draws have {listing(unused)}. Name each term with covariate=.")
    values = {name: _scalar(posterior[name]) for name in needed}
    warnings = _other_pairs(groups.get("observed_data", xr.Dataset()), data)
    if future is None:
        values |= _lags(posterior, "ar") | _lags(posterior, "ma")
        values |= {name: _scalar(posterior[name]) for name in ("drift", "nu") if name in posterior}
        warnings += [
            f"'{theirs}' in the draws is not used. If it is the residuals' {ours}, call it so."
            for theirs, ours in _LOOK_ALIKE.items()
            if theirs in posterior and ours not in values
        ]
    elif any(future.sizes.get(dim) != posterior.sizes[dim] for dim in SAMPLE):
        raise InputError(
            f"'deviations' has the dims {future.dims}, and not the posterior's chains and draws. "
            "Simulate one series for each draw."
        )
    others = {str(k): v for k, v in posterior.items() if v.dims == SAMPLE and v.dtype.kind == "f"}
    values |= {name: value.values for name, value in others.items() if name not in values}
    diverging = groups.get("sample_stats", xr.Dataset()).get("diverging")
    if diverging is None:
        warnings.append("The draws do not say whether transitions diverged. Check that none did.")
    none = np.zeros(values["alpha"].shape, dtype=bool)
    stats = {"diverging": none if diverging is None else diverging.transpose(*SAMPLE).values}
    deviations = None if future is None else _deviations(future, data)
    return OwnDraws(values, stats, deviations, tuple(warnings))


def process_of(values: Mapping[str, Array], persistence: float) -> tuple[Process, NoiseParameters]:
    """The residual process that these values describe, with the chains end to end."""

    def columns(*names: str) -> Array:
        present = [values[name] for name in names if name in values]
        return np.reshape(present, (len(present), values["sigma"].size)).T

    lags = range(1, MAX_ORDER + 1)
    ar, ma = (
        partial_autocorrelations(columns(*(f"{part}{lag}" for lag in lags)), sign)
        for part, sign in _SIGNS.items()
    )
    drift, nu = columns("drift"), columns("nu")
    limits = {
        "'sigma' is not above 0": values["sigma"][:, None] <= 0,
        "the AR part is not stationary": ~(abs(ar) < 1),
        "the MA part is not invertible": ~(abs(ma) < 1),
        "'drift' is negative": drift < 0,
        "'nu' is not above 2": nu <= 2,
    }
    for problem, wrong in limits.items():
        if count := wrong.any(axis=1).sum():
            raise InputError(f"In {count:,} of the draws, {problem}. Bound it with its prior.")
    process = Process(ar.shape[1], ma.shape[1], bool(drift.size), bool(nu.size))
    return process, NoiseParameters(ar, ma, values["sigma"], drift, nu, persistence)
