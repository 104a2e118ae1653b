"""The assessment as it would have stood in earlier years, each time at its mode."""

import numpy as np
import xarray as xr

from bayes_sr.assess.state_space.mode import Mode, find_mode
from bayes_sr.assess.state_space.spec import LEAST_YEARS, Spec, specify, usable
from bayes_sr.assess.vpa.classical import Estimate
from bayes_sr.assess.vpa.series import peel_findings, peel_tables
from bayes_sr.core.findings import Findings
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock


def peeled(data: xr.Dataset, years: int) -> xr.Dataset:
    """Only a fleet that has an index after the last catch keeps one."""
    late = data["observed"].isel(year=-1).notnull().any("age").values
    kept = data.isel(year=slice(data.sizes["year"] - years)).copy(deep=True)
    kept["observed"].values[~late, -1] = np.nan
    kept["fished"].values[-1] = data["fished"].values[-1]
    return kept


def _estimate(spec: Spec, mode: Mode) -> Estimate:
    return Estimate(spec.numbers(mode.states), spec.f(mode.states)[:-1], mode.converged)


def _enough(data: xr.Dataset, surveyed: bool) -> bool:
    seen = usable(data["observed"]).notnull().any("age").values
    return bool(seen[0].sum() >= LEAST_YEARS and seen[1:].any() == surveyed)


def retrospective(stock: Stock, spec: Spec, mode: Mode, settings: Settings) -> Findings:
    requested, runs = settings.assess.peels, [_estimate(spec, mode)]
    for peel in range(1, min(requested, spec.data.sizes["year"] - LEAST_YEARS) + 1):
        if not _enough(data := peeled(spec.data, peel), bool(spec.rows["fleet"].any())):
            break
        announce(f"Running peel {peel} of {requested}")
        earlier = specify(data, settings)
        runs.append(_estimate(earlier, find_mode(earlier, settings.sampler.sampler)))
    return peel_findings({"none": peel_tables(stock, runs)} if runs[1:] else {}, "none", requested)
