"""What a forecast reads: a stock or a table of inputs, and saved reference points."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.advice.forecast.assumptions import (
    ForecastAssumptions,
    stock_assumptions,
    table_assumptions,
    with_fleets,
)
from bayes_sr.advice.forecast.reader import is_mfdp, read_mfdp
from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import need_stock
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import flag_of, listing, method_label, number
from bayes_sr.io.formats.future_values import read_fleet_table
from bayes_sr.io.inputs import Source, read_input
from bayes_sr.io.results_file import read_results
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.inputs import Files, error_from, read_baseline, start_files

# Each reference point, and its name in the results of ``refpoints``.
SAVED_POINTS = {
    "fmsy": "fmsy_capped",
    "fmsy_lower": "fmsy_lower_capped",
    "fmsy_upper": "fmsy_upper_capped",
    "fpa": "fp05",
    "flim": "flim",
    "blim": "blim",
    "bpa": "bpa",
    "btrigger": "msy_btrigger",
}
FLEET_FILE = "files/fleet_table"
_NEED_A_STOCK = {
    "forecast": ("recruitment_years", "rescale_f"),
    "projection": (
        "average_years",
        "resimulate",
        "future",
        "past_assessments",
        "bias_adjust",
        "selectivity_years",
        "catch_years",
        "future_values",
        "rho",
        "weighted_fbar",
    ),
    "data": ("supply", "recruitment_age", "extra_lag", "stock"),
    "fit": ("last_yearclass",),
}


def with_saved_points(facts: Facts, settings: Settings) -> tuple[Facts, bool]:
    """Fill in the points that the settings do not give, and say whether their fit is doubtful."""
    path, method = settings.forecast.refpoints, settings.forecast.refpoints_method
    if not path:
        if method:
            raise InputError("--refpoints-method needs saved results. Give them with --refpoints.")
        return facts, False
    saved = read_results(Path(path))
    if "reference_points" not in saved.tables:
        raise InputError(f"{path} holds results of '{saved.command}'. Give those of 'refpoints'.")
    if facts.fbar and saved.facts.fbar and facts.fbar != saved.facts.fbar:
        saved_ages = range(saved.facts.fbar[0], saved.facts.fbar[1] + 1)
        raise InputError(
            f"The points in {path} are for Fbar ages {spans(saved_ages)}. Give the same --fbar "
            "here, or run 'refpoints' again."
        )
    table = saved.tables["reference_points"]
    method = method or table["method"].iloc[0]
    rows = table[table["method"] == method]
    if rows.empty:
        raise InputError(f"{path} has no points by '{method}'. Leave out --refpoints-method.")
    values = dict(zip(rows["name"], rows["value"], strict=True))
    points = {
        name: float(values[key])
        for name, key in SAVED_POINTS.items()
        if getattr(settings.data, name) is None and 0 < values.get(key, np.nan) < np.inf
    }
    shown = ", ".join(f"{name} {number(value)}" for name, value in points.items()) or "none"
    facts = facts.updated(fbar=saved.facts.fbar, **points).noting(
        f"Reference points from {path} ({method_label(str(method))}), taken as known: {shown}. "
        "There, Fmsy and its range are capped at Fp05, which serves as Fpa."
    )
    if saved.facts.name != facts.name:
        facts = facts.warning(
            f"The points in {path} are for '{saved.facts.name}'. Check the stock."
        )
    far = set(rows["name"][rows["verdict"] == "extrapolated"])
    if used := [name for name in points if SAVED_POINTS[name] in far]:
        facts = facts.warning(f"In {path}, {listing(used)} rest on an SSB far above any seen.")
    if doubtful := bool((rows["verdict"] == "doubtful").any()):
        facts = facts.warning(f"The reference points in {path} rest on a doubtful fit.")
    return facts, doubtful


def _check_table_settings(path: Path, settings: Settings) -> None:
    defaults = Settings()
    flags = ["--method bayes"] if settings.fit.method == "bayes" else []
    flags += [
        flag_of(key)
        for section, keys in _NEED_A_STOCK.items()
        for key in keys
        if getattr(getattr(settings, section), key) != getattr(getattr(defaults, section), key)
    ]
    if flags:
        raise InputError(
            f"{path} is a table of forecast inputs, with no past years, so {flags[0]} does not "
            "apply. Leave it out, or give the assessment."
        )


def read_source(data: Source, settings: Settings) -> Stock | Path:
    """An assessment, or the path of a table of forecast inputs."""
    if isinstance(data, str | PathLike) and is_mfdp(path := Path(data)):
        _check_table_settings(path, settings)
        return path
    return need_stock(read_input(data, settings.data), "forecast")


def _check_facts(facts: Facts, ages: Array, settings: Settings) -> None:
    choices = settings.forecast
    spans_given = {"fbar": facts.fbar, "fbar_landings": choices.fbar_landings}
    for name, span in (spans_given | {"fbar_discards": choices.fbar_discards}).items():
        if span and not set(span) <= set(ages):
            raise InputError(
                f"{facts.source} has ages {spans(ages)}, but that F is for {span[0]}-{span[1]}. "
                f"Give {flag_of(name)} a range within them."
            )
    if facts.blim and facts.bpa and facts.blim > facts.bpa:
        raise InputError(
            f"Blim ({facts.blim:g}) is above Bpa ({facts.bpa:g}). Check --blim and --bpa."
        )


@dataclass(frozen=True)
class Inputs:
    """A table of forecast inputs has no baseline. ``files`` are what was read beside the data."""

    assumptions: ForecastAssumptions
    facts: Facts
    baseline: Baseline | None
    files: Files
    doubtful: bool


def _fleet_file(ages: Array, first: int, settings: Settings) -> dict[str, xr.Dataset]:
    if not (path := settings.forecast.fleet_table):
        return {}
    return {FLEET_FILE: read_fleet_table(Path(path), ages, first, settings.data.decimal)}


def table_inputs(path: Path, settings: Settings) -> Inputs:
    table = read_mfdp(path, settings.data.decimal)
    ages = table["age"].values
    facts = Facts(str(path), path.stem, int(ages[0])).updated(**settings.data.facts)
    facts, doubtful = with_saved_points(facts, settings)
    _check_facts(facts, ages, settings)
    assumptions = table_assumptions(table, facts, settings)
    error = error_from(assumptions.start, ages, settings.projection, start_files(ages, settings))
    fleets = _fleet_file(ages, assumptions.start.year, settings).get(FLEET_FILE)
    assumptions = with_fleets(replace(assumptions, error=error), None, fleets, settings)
    return Inputs(assumptions, facts, None, {}, doubtful)


def stock_inputs(stock: Stock, files: Files, settings: Settings) -> Inputs:
    """A table of fleets is read unless it is among the ``files``."""
    facts, doubtful = with_saved_points(stock.facts, settings)
    _check_facts(facts, stock.ages, settings)
    stock = replace(stock, facts=facts)
    baseline = read_baseline(stock, settings.projection, files)
    if FLEET_FILE not in files:
        files = {**files, **_fleet_file(stock.ages, baseline.start.year, settings)}
    assumptions = stock_assumptions(baseline, settings)
    assumptions = with_fleets(assumptions, stock, files.get(FLEET_FILE), settings)
    baseline = replace(baseline, expected=assumptions.expected)
    return Inputs(assumptions, facts, baseline, files, doubtful or bool(stock.doubts))
