"""A fit of the state-space model SAM, as the R package stockassessment returns it."""

import numpy as np
import xarray as xr
from scipy.special import expit

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import COMING, QUANTITIES
from bayes_sr.io.formats.pooling import MAX_PARTS, fleets_added
from bayes_sr.io.formats.r.estimates import LastStates, Reported, process_error, with_estimates
from bayes_sr.io.formats.r.objects import RObject
from bayes_sr.io.tables.grid import MAX_AGE, MAX_YEARS

_CATCH, _SUM_OF_CATCHES = 0, 7  # types of fleet
_INPUTS = {
    "m": "natMor",
    "maturity": "propMat",
    "stock_weight": "stockMeanWeight",
    "catch_weight": "catchMeanWeight",
    "landings_weight": "landMeanWeight",
    "discard_weight": "disMeanWeight",
    "landed_fraction": "landFrac",
    "f_before_spawning": "propF",
    "m_before_spawning": "propM",
}
# The switch that makes SAM model a quantity, its estimates, and the way back from their scale.
_MODELLED = {
    "m": ("mortalityModel", "logNM", np.exp),
    "maturity": ("matureModel", "logitMO", expit),
    "stock_weight": ("stockWeightModel", "logSW", np.exp),
    "catch_weight": ("catchWeightModel", "logCW", np.exp),
}


def is_sam(node: RObject) -> bool:
    return node.kind == "list" and "logN" in node["pl"].names and "conf" in node.names


def sam_numbers(fit: RObject) -> xr.DataArray:
    years, log_n = fit["data"]["years"].numbers, fit["pl"]["logN"].array
    ages = fit["conf"]["minAge"].numbers[0] + np.arange(len(log_n))
    in_order = (np.diff(years) == 1).all() and 0 <= years[0] <= 9999 and years.size < MAX_YEARS
    if not (in_order and 0 <= ages[0] < ages[-1] <= MAX_AGE):
        raise ValueError
    coords = {"year": years.astype(int), "age": ages.astype(int)}
    return xr.DataArray(np.exp(log_n.T), coords, list(coords))


def sam_reported(fit: RObject) -> Reported:
    values, errors = fit["sdrep"]["value"], fit["sdrep"]["sd"].numbers
    unknown = np.full(len(values), np.nan)
    return Reported(values.names, values.numbers, errors if errors.size else unknown)


def sam_states(fit: RObject) -> LastStates:
    keys = fit["conf"]["keyLogFsta"].array[fit["data"]["fleetTypes"].numbers == _CATCH]
    return LastStates(fit["sdrep"]["covY"].array, fit["pl"]["logF"].array[:, -1], keys.astype(int))


def _on_grid(values: Array, grid: xr.DataArray, fleets: int) -> tuple[tuple[str, ...], Array]:
    """SAM's tables start with its first year and age, and may end sooner or later than N."""
    shape = (*grid.shape, fleets)[: values.ndim]
    shared = tuple(slice(min(sizes)) for sizes in zip(shape, values.shape, strict=True))
    placed = np.full(shape, np.nan)
    placed[shared] = values[shared]
    if values.shape[2:] == (1,):
        placed = placed[..., 0]
    return ("year", "age", "fleet")[: placed.ndim], placed


def _with_biology(data: xr.Dataset, facts: Facts, fit: RObject) -> RawData:
    tables = {quantity: fit["data"][name].array for quantity, name in _INPUTS.items()}
    for quantity, (switch, name, restored) in _MODELLED.items():
        if (fit["conf"][switch].numbers > 0).any() and len(fit["pl"][name]):
            tables[quantity] = restored(fit["pl"][name].array)
            facts = facts.noting(
                f"SAM modelled the {QUANTITIES[quantity][0]}, and its estimates are used in place "
                "of the observations."
            )
    grid, fleets = data["numbers"], data.sizes["fleet"]
    data = data.assign({k: _on_grid(v, grid, fleets) for k, v in tables.items() if v.size})
    coming = []
    for name, values in tables.items():
        if name in COMING and values.shape[1:] == grid.shape[1:] and len(values) > len(grid):
            rows = values[len(grid) : MAX_YEARS]
            coords = {"coming_year": int(grid["year"][-1]) + 1 + np.arange(len(rows))}
            coming.append(xr.DataArray(rows, coords, ("coming_year", "age"), COMING[name]))
    return data.assign(xr.merge(coming, join="outer")), facts


def _catch_numbers(inputs: RObject, grid: xr.DataArray) -> xr.DataArray:
    """The observed catch. Where SAM was given only the sum of some fleets, that stands in."""
    years, fleets, ages = inputs["aux"].array[:, :3].astype(int).T
    rows, columns = years - int(grid["year"][0]), ages - int(grid["age"][0])
    caught, types = np.exp(inputs["logobs"].numbers), inputs["fleetTypes"].numbers[fleets - 1]
    inside = (rows >= 0) & (rows < grid.shape[0]) & (columns >= 0) & (columns < grid.shape[1])
    totals = np.zeros(grid.shape)
    for kind in (_CATCH, _SUM_OF_CATCHES):
        chosen, of_kind = inside & (types == kind) & np.isfinite(caught), np.zeros(grid.shape)
        np.add.at(of_kind, (rows[chosen], columns[chosen]), caught[chosen])
        totals = np.where(totals > 0, totals, of_kind)
    return grid.copy(data=np.where(totals > 0, totals, np.nan))


def _described(fit: RObject, facts: Facts) -> Facts:
    conf = fit["conf"]
    first, last = conf["fbarRange"].numbers.astype(int).tolist()
    return facts.updated(fbar=(first, last), plus_group=bool(conf["maxAgePlusGroup"].numbers[0]))


def sam_faults(fit: RObject) -> list[str]:
    """Why the numbers of this fit should not be projected."""
    faults = []
    if not fit["pl"]["logN"].numbers.any():
        faults.append("SAM was never run on it, so its numbers are only starting values")
    elif fit["opt"]["convergence"].numbers.any() or not fit["sdrep"]["pdHess"].numbers.all():
        faults.append("SAM reports that it did not converge")
    if fit["conf"]["logNMeanAssumption"].numbers[-1:].any():
        faults.append(
            "its logNMeanAssumption shifts survival in a way that projections here do not"
        )
    return faults


def _check_shapes(fit: RObject, numbers: xr.DataArray, states: LastStates, source: str) -> None:
    if not 0 < len(states.keys) <= MAX_PARTS:
        raise InputError(
            f"{source} has {len(states.keys)} catch fleets. Give a fit with 1 to {MAX_PARTS}."
        )
    log_f = fit["pl"]["logF"].array
    if (log_f.shape[1], states.keys.shape[1]) != numbers.shape or states.keys.max() >= len(log_f):
        raise InputError(
            f"{source} has {numbers.shape[0]} years and {numbers.shape[1]} ages, but the shape of "
            f"keyLogFsta is {states.keys.shape} and that of logF is {log_f.shape}. Save the fit "
            "again, as SAM returned it."
        )


def read_sam(fit: RObject, facts: Facts) -> RawData:
    numbers, states = sam_numbers(fit), sam_states(fit)
    _check_shapes(fit, numbers, states, facts.source)
    f = np.where(states.keys[..., None] >= 0, np.exp(fit["pl"]["logF"].array[states.keys]), 0)
    data = xr.Dataset({"numbers": numbers, "f": (("year", "age", "fleet"), f.T)})
    names = np.array(fit["data"].attribute("fleetNames").texts)
    if names.size == (types := fit["data"]["fleetTypes"].numbers).size == len(set(names)):
        data = data.assign_coords(fleet=names[types == _CATCH])
    data, facts = fleets_added(*_with_biology(data, _described(fit, facts), fit))
    data["catch_numbers"] = _catch_numbers(fit["data"], numbers)
    survival = process_error(fit["pl"]["logSdLogN"].numbers, fit["conf"]["keyVarLogN"].numbers)
    return with_estimates(data, facts, sam_reported(fit), states, survival)
