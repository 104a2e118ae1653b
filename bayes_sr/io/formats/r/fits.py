"""An FLSAM, a4aFit, FLXSA or the like: N and F, which take their biology from an FLStock."""

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import QUANTITIES
from bayes_sr.io.formats.flr import several_levels, united
from bayes_sr.io.formats.pooling import fleets_added
from bayes_sr.io.formats.r.estimates import LastStates, Reported, process_error
from bayes_sr.io.formats.r.objects import RObject
from bayes_sr.io.formats.r.quants import read_slots, with_fbar, without_marks
from bayes_sr.io.formats.units import without_units

_ESTIMATED = ("numbers", "f")
_MODELLED = ("m", "maturity", "stock_weight", "catch_weight")  # later FLSAMs can estimate these
_SPLIT = ("unit", "area")


def is_flsam(fit: RObject) -> bool:
    return {"name", "value", "std.dev"} <= set(fit["params"].names)


def flsam_reported(fit: RObject) -> Reported:
    params = fit["params"]
    return Reported(params["name"].texts, params["value"].numbers, params["std.dev"].numbers)


def _names_by_size(covariance: Array, reported: Reported) -> list[str]:
    """The names of a covariance that has none: those of the run of values with the same s.d."""
    if covariance.ndim != 2 or not 0 < len(covariance) <= reported.errors.size:
        return []
    errors = np.sqrt(covariance.diagonal())
    for first in np.flatnonzero(np.isclose(reported.errors, errors[0], rtol=1e-3, atol=0))[:100]:
        run = reported.errors[first : first + errors.size]
        if run.size == errors.size and np.allclose(run, errors, rtol=1e-3, equal_nan=True):
            return reported.names[first : first + errors.size]
    return []


def flsam_estimates(fit: RObject) -> tuple[Reported, LastStates, np.ndarray]:
    reported, control, covariance = flsam_reported(fit), fit["control"], fit["rescov"]
    names = (covariance.labels or [[]])[0] or _names_by_size(covariance.array, reported)
    last = [i for part in ("lastLogN", "lastLogF") for i, name in enumerate(names) if name == part]
    states = LastStates(
        covariance.array[np.ix_(last, last)] if last else np.empty((0, 0)),
        reported.named("lastLogF")[0],
        np.nan_to_num(control["states"].array[control["fleets"].numbers == 0], nan=-1).astype(int),
    )
    survival = process_error(reported.named("logSdLogN")[0], control["logN.vars"].numbers)
    return reported, states, survival


def read_fit(fit: RObject, stock: RObject, facts: Facts) -> RawData:
    """FLSAM keeps fleets in the dimension for areas. Its numbers then have only one."""
    source = facts.source
    estimated = read_slots(fit, _ESTIMATED, source, _SPLIT)
    if "area" in estimated["numbers"].dims:
        raise several_levels(source, "area", list(estimated["numbers"]["area"].values))
    fleets = estimated["f"].sizes.get("area")
    split = _SPLIT if fleets else _SPLIT[:1]
    given = read_slots(stock, [q for q in QUANTITIES if q not in _ESTIMATED], source, split)
    modelled = _MODELLED if is_flsam(fit) else ()
    for name, values in read_slots(fit, modelled, source, split).items():
        if values.notnull().any():
            given[name] = values
            facts = facts.noting(f"The fit's own estimates of {QUANTITIES[name][0]} are used.")
    # The fit and the stock name the fleets differently, but keep them in one order.
    arrays = {k: v.drop_vars("area", errors="ignore") for k, v in (given | estimated).items()}
    data, years = united(arrays, source), estimated["numbers"]["year"].values
    if others := set(data["year"].values) - set(years):
        facts = facts.noting(f"The fit does not cover {spans(others)}, which is left out.")
    data, facts = without_marks(data.sel(year=years), with_fbar(fit, with_fbar(stock, facts)))
    if fleets:
        names = estimated["f"]["area"].values
        data, facts = fleets_added(data.rename(area="fleet").assign_coords(fleet=names), facts)
    return without_units(data, facts)
