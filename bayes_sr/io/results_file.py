"""``results.nc``: one netCDF file with a group for each dataset and table, and no pickles."""

import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.results import Results
from bayes_sr.core.settings import validate
from bayes_sr.core.statements import parts_of, saved_statements
from bayes_sr.io.netcdf import outside_links, read_group, write_group

FORMAT_VERSION = 3
FILE_NAME = "results.nc"
_TABLE_NAME = re.compile(r"[\w-]+")
_COMMANDS = (
    "demo",
    "fit",
    "run",
    "project",
    "hindcast",
    "refpoints",
    "forecast",
    "evaluate",
    "yearclass",
    "recruits",
    "assess",
    "compare",
)
# For each older format, the settings that the next one added, at values that describe what it did.
_IMPLIED: dict[int, dict[str, dict[str, Any]]] = {
    1: {
        "projection": {"uncertainty": ["recruitment"]},
        "evaluate": {"productivity": "drifting"},
        "yearclass": {"fleet_z_walk": False},
        "refpoints": {"advice_error": "f", "peels": 0},
    },
    2: {"projection": {"held_biology": False, "bias_adjust": False, "revisions": "pooled"}},
}
_TEXTS = ("statements", "warnings", "notes")


def _as_dataset(table: pd.DataFrame) -> xr.Dataset:
    return xr.Dataset({str(name): ("row", column.to_numpy()) for name, column in table.items()})


def results_image(results: Results) -> bytes:
    """The file, built in memory: HDF5 can abort the process when a disk fills under it."""
    attrs: dict[str, Any] = {
        "format": "bayes-sr results",
        "format_version": FORMAT_VERSION,
        "command": results.command,
        "seed": results.settings.seed,
        "facts": results.facts.to_json(),
        "settings": results.settings.model_dump_json(),
        "versions": json.dumps(dict(results.versions)),
        **{name: json.dumps(getattr(results, name)) for name in _TEXTS},
        "statement_parts": json.dumps(parts_of(results.statements)),
    }
    image = io.BytesIO()
    with h5py.File(image, "w", track_order=True) as file:
        datasets = {name: write_group(file, name, d) for name, d in results.datasets.items()}
        tables = {
            name: write_group(file, f"tables/{name}", _as_dataset(table))
            for name, table in results.tables.items()
        }
        file.attrs.update(attrs | {"datasets": json.dumps(datasets), "tables": json.dumps(tables)})
    return image.getvalue()


def _as_table(dataset: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame({name: variable.values for name, variable in dataset.variables.items()})


def _results(file: h5py.File, path: Path) -> Results:
    attrs = dict(file.attrs)
    if attrs["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format {attrs['format_version']}, and this version reads formats up to "
            f"{FORMAT_VERSION}. Upgrade bayes-sr."
        )
    tables, datasets = json.loads(attrs["tables"]), json.loads(attrs["datasets"])
    if odd := [name for name in tables if not _TABLE_NAME.fullmatch(name)] or outside_links(file):
        raise InputError(
            f"{path} is not as bayes-sr wrote it: '{odd[0]}' points outside the results. Ask for "
            "the original file, or fit the data again."
        )
    if attrs["command"] not in _COMMANDS:
        raise ValueError(attrs["command"])
    settings = json.loads(attrs["settings"])
    for version in range(attrs["format_version"], FORMAT_VERSION):
        for section, implied in _IMPLIED[version].items():
            if version == 2 and "relative" in datasets:  # surveys alone have no assessment
                continue
            settings[section] = implied | settings.get(section, {})
    texts = {k: json.loads(v) for k, v in attrs.items() if k in (*_TEXTS, "statement_parts")}
    return Results(
        command=attrs["command"],
        facts=Facts.from_json(attrs["facts"]),
        settings=validate(settings, str(path)),
        tables={k: _as_table(read_group(file, f"tables/{k}", v)) for k, v in tables.items()},
        datasets={name: read_group(file, name, layout) for name, layout in datasets.items()},
        versions=json.loads(attrs["versions"]),
        statements=saved_statements(texts),
        warnings=tuple(texts["warnings"]),
        notes=tuple(texts["notes"]),
    )


def _opened(path: Path, read: Callable[[h5py.File], Any]) -> Any:
    if not path.is_file():
        raise InputError(f"{path} does not exist. Give the results.nc that 'fit' or 'run' wrote.")
    try:
        with h5py.File(path) as file:
            return read(file)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, MemoryError):
        raise InputError(
            f"{path} is not a bayes-sr results file, or is damaged. Give the results.nc that "
            "'fit' or 'run' wrote."
        ) from None


def read_results(path: Path) -> Results:
    """Read a results file, or the one in an output folder."""
    path = path / FILE_NAME if path.is_dir() else path
    return _opened(path, lambda file: _results(file, path))


def holds_assessed_stock(path: Path) -> bool:
    """Whether a file is the output of ``assess``, and does not just lie among its inputs."""
    if not path.is_file():
        return False
    command, facts = _opened(path, lambda file: (file.attrs["command"], file.attrs["facts"]))
    origin = Path(Facts.from_json(facts).source).resolve()
    return command == "assess" and path.parent.resolve() not in (origin, origin.parent)
