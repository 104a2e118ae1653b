"""Survey indices in an R data file."""

from pathlib import Path

from bayes_sr.core.errors import InputError
from bayes_sr.io.formats.tuning import Fleet


def r_fleets(path: Path) -> list[Fleet]:
    raise InputError(f"{path} is an R data file. Export its indices as a table.")
