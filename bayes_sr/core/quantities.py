"""The quantities that an assessment gives by year and age, and the values they may take."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError

# Each quantity by year and age: how messages describe it, and its names in FLR, TAF, Lowestoft
# sets and SAM.
QUANTITIES: Mapping[str, tuple[str, tuple[str, ...]]] = {
    "numbers": ("numbers at age", ("stock.n", "natage", "n", "ntable", "stock numbers")),
    "f": ("fishing mortality", ("harvest", "fatage", "ftable")),
    "m": ("natural mortality", ("m", "natmort", "natmor", "nm")),
    "maturity": ("maturity", ("mat", "matprop", "mo")),
    "stock_weight": ("stock weights", ("stock.wt", "wstock", "west", "sw")),
    "catch_weight": ("catch weights", ("catch.wt", "wcatch", "weca", "cw")),
    "f_before_spawning": (
        "the share of F before spawning",
        ("harvest.spwn", "propf", "fprop", "pf"),
    ),
    "m_before_spawning": ("the share of M before spawning", ("m.spwn", "propm", "mprop", "pm")),
    "catch_numbers": ("catch numbers", ("catch.n", "catage", "canum", "cn")),
    "landings_numbers": ("landings numbers", ("landings.n", "latage", "lanum")),
    "landings_weight": ("landings weights", ("landings.wt", "wlandings", "wela", "weland", "lw")),
    "discard_numbers": ("discard numbers", ("discards.n", "datage", "dinum", "disnum")),
    "discard_weight": ("discard weights", ("discards.wt", "wdiscards", "wedi", "wedis", "dw")),
    "landed_fraction": ("the landed fraction", ("landfrac", "lf")),
}
REQUIRED = ("numbers", "f", "m", "maturity", "stock_weight")
TIMING = ("f_before_spawning", "m_before_spawning")
SHARES = ("maturity", "landed_fraction", *TIMING)
MAX_MATURITY = 1.01  # smoothed ogives in published assessments overshoot 1 slightly


def describe(quantity: str) -> str:
    words, names = QUANTITIES[quantity]
    return f"{words} ({names[0]})"


def first_cell(mask: xr.DataArray) -> str:
    """The place of the first true cell, for a message."""
    row, column = np.argwhere(mask.transpose("year", "age").values)[0]
    return f"year {mask['year'].values[row]}, age {mask['age'].values[column]}"


def check_values(data: xr.Dataset, source: str) -> None:
    for quantity in QUANTITIES:
        if quantity not in data:
            continue
        values = data[quantity]
        top = MAX_MATURITY if quantity == "maturity" else 1 + 1e-6 if quantity in SHARES else 1e100
        wrong = (values < 0) | (values > top)
        if wrong.any():
            allowed = "between 0 and 1" if quantity in SHARES else "finite and not negative"
            raise InputError(
                f"{source}: {describe(quantity)} is {values.values[wrong.values][0]:g} in "
                f"{first_cell(wrong)}, but must be {allowed}. Correct it, or write NA if it is "
                "missing."
            )
