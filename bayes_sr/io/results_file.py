"""``results.nc``: one netCDF file with a group for each dataset and table, and no pickles."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.results import Results
from bayes_sr.core.settings import validate

FORMAT_VERSION = 1
FILE_NAME = "results.nc"
_TEXTS = ("statements", "warnings", "notes")


def _storable(dataset: xr.Dataset) -> xr.Dataset:
    dataset = dataset.drop_encoding()
    for name, variable in dataset.variables.items():
        if variable.dtype.kind == "O":
            dataset = dataset.assign({name: (variable.dims, variable.values.astype(str))})
    for variable in dataset.variables.values():
        if variable.dtype.kind == "f" and variable.size > 10_000:
            variable.encoding = {"zlib": True, "complevel": 1, "shuffle": True}
    return dataset


def _as_dataset(table: pd.DataFrame) -> xr.Dataset:
    return xr.Dataset({str(name): ("row", column.to_numpy()) for name, column in table.items()})


def write_results(results: Results, path: Path) -> None:
    """Write the file in place. ``report.output`` stages it, which makes that atomic."""
    attrs: dict[str, Any] = {
        "format": "bayes-sr results",
        "format_version": FORMAT_VERSION,
        "command": results.command,
        "seed": results.settings.seed,
        "facts": results.facts.to_json(),
        "settings": results.settings.model_dump_json(),
        "versions": json.dumps(dict(results.versions)),
        "datasets": json.dumps(list(results.datasets)),
        "tables": json.dumps({name: list(table) for name, table in results.tables.items()}),
        **{name: json.dumps(getattr(results, name)) for name in _TEXTS},
    }
    groups = dict(results.datasets)
    groups |= {f"tables/{name}": _as_dataset(table) for name, table in results.tables.items()}
    tree = {"/": xr.Dataset(attrs=attrs)} | {name: _storable(d) for name, d in groups.items()}
    xr.DataTree.from_dict(tree).to_netcdf(path, engine="h5netcdf")


def read_results(path: Path) -> Results:
    """Read a results file, or the one in an output folder."""
    path = path / FILE_NAME if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give the results.nc that 'fit' or 'run' wrote.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            tree = opened.load()
        attrs = tree.attrs
        if attrs["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} is in format {attrs['format_version']}, and this version reads formats up "
                f"to {FORMAT_VERSION}. Upgrade bayes-sr."
            )
        tables = {
            name: pd.DataFrame({c: np.asarray(tree[f"tables/{name}"][c]) for c in columns})
            for name, columns in json.loads(attrs["tables"]).items()
        }
        return Results(
            command=attrs["command"],
            facts=Facts.from_json(attrs["facts"]),
            settings=validate(json.loads(attrs["settings"]), str(path)),
            tables=tables,
            datasets={
                name: xr.DataTree.to_dataset(tree[name]).drop_encoding()  # type: ignore[arg-type]
                for name in json.loads(attrs["datasets"])
            },
            versions=json.loads(attrs["versions"]),
            **{name: tuple(json.loads(attrs[name])) for name in _TEXTS},
        )
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"{path} is not a bayes-sr results file, or is damaged. Give the results.nc that "
            "'fit' or 'run' wrote."
        ) from None
