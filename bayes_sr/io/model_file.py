"""Model files: settings in TOML."""

import runpy
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from bayes_sr.core.errors import InputError
from bayes_sr.core.options import PATHS
from bayes_sr.core.options.described import option_of
from bayes_sr.core.settings import SECTIONS, Settings, overlay
from bayes_sr.io.files import read_text

ModelFile = str | PathLike[str] | None


def apply_model_file(base: Settings, model: ModelFile) -> Settings:
    if model is None:
        return base
    path = Path(model)
    try:
        values = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Correct that line.") from None
    if str(values.pop("format", 1)).strip() not in ("1", "1.0"):
        raise InputError(f"{path} is in a format other than 1. Upgrade bayes-sr to read it.")
    for name, section in SECTIONS.items():
        table = values[name] if isinstance(values.get(name), dict) else {}
        for key in table.keys() & section.model_fields.keys():
            option, value = option_of(section, key), table[key]
            if option.example in PATHS and option.is_list and isinstance(value, str | list):
                items = map(str.strip, value.split(",")) if isinstance(value, str) else value
                table[key] = [str(path.parent / str(item)) for item in items]
            elif option.example in PATHS and isinstance(value, str):
                table[key] = str(path.parent / value)
    return overlay(base, values, str(path))


def run_python_file(file: str, kind: str) -> dict[str, Any]:
    """Run one of the user's own Python files, and give the names that it defines."""
    if not Path(file).is_file():
        raise InputError(f"The {kind} file {file} does not exist. Check the path.")
    try:
        return runpy.run_path(file)
    except Exception as error:
        raise InputError(f"{file} failed: {type(error).__name__}: {error}") from error
