"""Model files: settings in TOML."""

import runpy
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.io.files import read_text

ModelFile = str | PathLike[str] | None

# Settings that name files, which a model file gives relative to itself.
_PATHS = (
    ("fit", "covariate_file"),
    ("fit", "curve_files"),
    ("evaluate", "rule_files"),
    ("hindcast", "stock_facts"),
    ("projection", "start_covariance"),
    ("projection", "start_draws"),
    ("forecast", "refpoints"),
    ("recruits", "stock_recruit"),
    ("survey", "surveys"),
    ("survey", "biology"),
    ("assess", "surveys"),
)


def apply_model_file(base: Settings, model: ModelFile) -> Settings:
    if model is None:
        return base
    path = Path(model)
    try:
        values = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Correct that line.") from None
    if values.pop("format", 1) != 1:
        raise InputError(f"{path} is in a format other than 1. Upgrade bayes-sr to read it.")
    for section, key in _PATHS:
        value = values[section].get(key) if isinstance(values.get(section), dict) else None
        if isinstance(value, str) and key.endswith(("files", "surveys")):
            value = [item.strip() for item in value.split(",")]
        if isinstance(value, str):
            values[section][key] = str(path.parent / value)
        elif isinstance(value, list):
            values[section][key] = [str(path.parent / str(item)) for item in value]
    return overlay(base, values, str(path))


def run_python_file(file: str, kind: str) -> dict[str, Any]:
    """Run one of the user's own Python files, and give the names that it defines."""
    if not Path(file).is_file():
        raise InputError(f"The {kind} file {file} does not exist. Check the path.")
    try:
        return runpy.run_path(file)
    except Exception as error:
        raise InputError(f"{file} failed: {type(error).__name__}: {error}") from error
