"""A fit of the Woods Hole Assessment Model, as ``fit_wham`` returns it, version 1 or 2."""

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import TIMING
from bayes_sr.io.formats.pooling import MAX_PARTS, fleets_added
from bayes_sr.io.formats.r.estimates import Reported
from bayes_sr.io.formats.r.objects import RObject
from bayes_sr.io.tables.grid import MAX_AGE, check_years


def is_wham(node: RObject) -> bool:
    return node.kind == "list" and {"NAA", "FAA", "MAA"} <= set(node["rep"].names)


def wham_faults(fit: RObject) -> list[str]:
    failed = fit["opt"]["convergence"].numbers.any() or (fit["na_sdrep"].numbers == 1).any()
    return ["WHAM reports that it did not converge"] if failed else []


def _reported(fit: RObject) -> Reported:
    """From TMB's report, or from the matrix that summarises it."""
    report = fit["sdrep"]
    if report.kind == "numbers" and report.labels:
        return Reported(report.labels[0], *report.array.T[:2])
    return Reported(report["value"].names, report["value"].numbers, report["sd"].numbers)


def read_wham(fit: RObject, facts: Facts) -> RawData:
    """Version 2 puts the stock and the region, or the fleet, before the year and the age."""
    estimates, inputs = fit["rep"], fit["input"]["data"]
    for part in ("stocks", "regions"):
        if (count := inputs[f"n_{part}"].numbers.max(initial=1)) > 1:
            raise InputError(
                f"{facts.source} is a WHAM fit of {count:g} {part}. Export the numbers, F and "
                "biology of one stock as year-by-age tables, and give their folder."
            )
    years = check_years(fit["years"].numbers.astype(int), facts.source)
    ages = int(fit["ages.lab"].texts[0]) + np.arange(estimates["NAA"].array.shape[-1])
    f, weights = estimates["FAA"].array, inputs["waa"].array
    f = f if estimates["NAA"].array.ndim > 2 else f.swapaxes(0, 1)
    if len(f) > MAX_PARTS or not 0 <= ages[0] < ages[-1] <= MAX_AGE:
        raise ValueError

    def table(values: Array) -> tuple[tuple[str, str], Array]:
        return ("year", "age"), values.reshape(-1, ages.size)[: years.size]  # not a projection's

    def weights_of(name: str) -> Array:
        return weights[inputs[f"waa_pointer_{name}"].numbers[: len(f)].astype(int) - 1]

    timing = np.outer(inputs["fracyr_SSB"].numbers[: years.size], np.ones(ages.size))
    data = xr.Dataset(
        {
            "numbers": table(estimates["NAA"].array),
            "m": table(estimates["MAA"].array),
            "maturity": table(inputs["mature"].array),
            "stock_weight": table(weights_of("ssb")[0]),
            "f": (("fleet", "year", "age"), f[:, : years.size]),
            "catch_weight": (("fleet", "year", "age"), weights_of("fleets")[:, : years.size]),
        }
        | dict.fromkeys(TIMING, table(timing)),
        {"year": years, "age": ages},
    )
    data, facts = fleets_added(data, facts)
    data["reported_ssb"] = "year", estimates["SSB"].numbers[: years.size]
    if (errors := _reported(fit).named("log_SSB")[1]).size >= years.size:
        data["ssb_error"] = "year", errors[: years.size]
    else:
        facts = facts.noting("The fit holds no standard errors of SSB.")
    averaged = ages[inputs["Fbar_ages"].numbers.astype(int) - 1].tolist()
    fbar = (min(averaged), max(averaged)) if averaged else None
    return data, facts.updated(fbar=fbar, plus_group=True)
