"""Carrying a saved fit over into new work, which may change only what the fit did not rest on."""

import json
from collections.abc import Collection, Iterable

import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.io.inputs import read_input
from bayes_sr.workflows.common import Findings, data_of, need_stock

# What new work may change. The other data settings would change the pairs that were fitted.
_FREE = {
    "curve_files",
    "name",
    "fbar",
    "blim",
    "bpa",
    "fmsy",
    "btrigger",
    "plus_group",
    "biomass_unit",
    "number_unit",
}


def record_fit(fitted: Findings) -> Findings:
    """Keep what belongs to the fit apart, so that ``project`` can carry just that over."""
    parts = {"tables": list(fitted.tables), "datasets": list(fitted.datasets)}
    parts |= {name: list(getattr(fitted, name)) for name in ("statements", "warnings", "notes")}
    return fitted + Findings(
        datasets={"fit_record": xr.Dataset(attrs={"parts": json.dumps(parts)})}
    )


def saved_fit(results: Results) -> Findings:
    if "fit_record" not in results.datasets:
        texts = (results.statements, results.warnings, results.notes)
        return Findings(results.tables, results.datasets, *texts)
    parts = json.loads(results.datasets["fit_record"].attrs["parts"])
    return Findings(
        {name: results.tables[name] for name in parts["tables"]},
        {name: results.datasets[name] for name in parts["datasets"]},
        *(tuple(parts[name]) for name in ("statements", "warnings", "notes")),
    )


def saved_settings(saved: Results) -> Settings:
    """Files named in saved results are never run: a curve of the user's must be named again."""
    fit = saved.settings.fit.model_copy(update={"curve_files": ()})
    return saved.settings.model_copy(update={"fit": fit})


def check_same_fit(
    base: Settings, new: Settings, sections: Iterable[str], remedy: str, free: Collection[str] = ()
) -> None:
    for section in sections:
        for key, value in getattr(new, section):
            if key not in (*_FREE, *free) and value != getattr(getattr(base, section), key):
                raise InputError(f"Changing '{key}' needs a new fit. {remedy}")


def saved_stock(saved: Results, settings: Settings, command: str) -> Stock:
    """The stock with any new facts. What was supplied is already in its data."""
    changes = settings.data.model_copy(update={"supply": {}})
    return need_stock(read_input(data_of(saved), changes), command)
