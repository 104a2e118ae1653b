"""Tables of N and F with a summary but no biology, as WHAM's results are exported."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.stock import SSB_TOLERANCE
from bayes_sr.io.files import files_in
from bayes_sr.io.tables.grid import quantity_named
from bayes_sr.io.tables.text import read_table
from bayes_sr.io.tables.wide import read_wide

ONLY_PAIRS = "Only SSB and recruits are read"
_BIOLOGY = {"m", "maturity", "stock_weight", "catch_weight"}


def _age_of(recruits: xr.DataArray, numbers: xr.DataArray) -> int | None:
    """The one age whose numbers are these recruits."""
    with np.errstate(all="ignore"):
        gaps = abs(numbers / recruits - 1).to_pandas().median()
    ages = gaps.index[gaps < SSB_TOLERANCE]
    return int(ages[0]) if ages.size == 1 else None


def pairs_if_no_biology(data: xr.Dataset, facts: Facts, settings: DataSettings) -> RawData:
    """The summary's SSB and the numbers of recruits, if the tables can give nothing more."""
    if settings.supply or _BIOLOGY & set(data) or not {"numbers", "reported_ssb"} <= set(data):
        return data, facts
    numbers, age = data["numbers"].dropna("age", how="all"), settings.recruitment_age
    if not (ages := numbers["age"].values.tolist()) or age not in (None, *ages):
        return data, facts
    if age is None and "reported_recruits" in data:
        age = _age_of(data["reported_recruits"], numbers)
    age = ages[0] if age is None else age
    pairs = xr.Dataset({"ssb": data["reported_ssb"], "recruits": numbers.sel(age=age, drop=True)})
    facts = facts.noting(f"SSB is that of the summary, and recruits are the numbers at age {age}.")
    f_table = "" if "f" in data else "fatage.csv, "
    return pairs, facts.updated(recruitment_age=age).warning(
        f"{ONLY_PAIRS}, since the tables hold no biology. For a projection, add {f_table}"
        "natmort.csv, maturity.csv, wstock.csv and wcatch.csv, laid out like the numbers. Or "
        "give --supply for each of m, maturity, stock_weight and catch_weight, with one value or "
        f"one for each of the ages {spans(ages)}, as in --supply m=0.2. Also give --fbar, and "
        "f_before_spawning and m_before_spawning unless spawning is on 1 January."
    )


def with_age_beside(read: Callable[[], RawData], path: Path, settings: DataSettings) -> RawData:
    """A summary that does not give the age of its recruits takes it from the numbers beside it."""
    data, facts = read()
    aged = facts.recruitment_age is not None or settings.recruitment_age is not None
    if aged or "recruits" not in data or "year" not in data.dims:
        return data, facts
    for file in files_in(path.parent, (".csv",), depth=1):
        if quantity_named(file.stem) == "numbers":
            try:
                age = _age_of(data["recruits"], read_wide(read_table(file, settings.decimal)))
            except InputError:
                continue  # the age is then asked for
            if age is not None:
                note = f"The recruits are the numbers at age {age} in {file.name}."
                return data, facts.updated(recruitment_age=age).noting(note)
    return data, facts
