"""Several tables of one quantity, as in a TAF folder: which is read, and which must agree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.quantities import QUANTITIES
from bayes_sr.core.wording import listing
from bayes_sr.io.tables.grid import remarked
from bayes_sr.io.tables.table import Table

# TAF's folders of raw inputs, of a model's working files and of tables rounded for print.
_LESSER = {"model": 1, "boot": 2, "bootstrap": 2, "report": 3}


@dataclass(frozen=True)
class Part:
    """A file or a sheet, to be read only if it is wanted. ``names`` are those it answers to."""

    names: tuple[str, ...]
    source: str
    table: Callable[[], Table]
    folders: tuple[str, ...] = ()

    @property
    def rank(self) -> int:
        """Of two copies, the one of lower rank is read."""
        return max((_LESSER.get(name.lower(), 0) for name in self.folders), default=0)


def _is_rounded(copy: xr.DataArray, whole: xr.DataArray) -> bool:
    """Whether the values that they share agree, as far as the digits of the copy go."""
    a, b = (array.values for array in xr.align(copy, whole, join="inner"))
    a, b = a[known := np.isfinite(a) & np.isfinite(b)], b[known]
    with np.errstate(all="ignore"):
        digits = next((d for d in range(-3, 9) if np.allclose(a.round(d), a, 1e-12, 0)), 9)
    return np.allclose(a, b, rtol=5e-3, atol=0.501 * 10.0**-digits)


def one_copy(
    quantity: str, parts: Sequence[Part], read: Callable[[Part], xr.DataArray]
) -> xr.DataArray:
    """The table of a quantity. Copies of equal rank must agree."""
    rank, words = min(part.rank for part in parts), QUANTITIES[quantity][0]
    first, *equals = [part for part in parts if part.rank == rank]
    array = read(first)
    if differing := [part.source for part in equals if not read(part).equals(array)]:
        raise InputError(
            f"{listing([first.source, *differing])} {'all' if differing[1:] else 'both'} give "
            f"{words}, and they differ. Keep one, or choose with --file {quantity}=NAME."
        )
    if rank == _LESSER["report"]:
        return remarked(array, [f"{first.source} is read, and may be rounded for a report."])
    for part in (part for part in parts if part.rank > rank):
        try:
            rounded = _is_rounded(read(part), array)
        except InputError:
            rounded = False
        if rounded:
            array = remarked(array, [f"{part.source} is passed over, as a copy of {first.source}."])
        else:
            text = (
                f"{part.source} is passed over for {first.source}, and differs from it by more "
                f"than rounding. To read it, give --file {quantity}={part.names[-1]}."
            )
            # Raw inputs are expected to differ from those that the model used.
            array = remarked(
                array, [text], "warnings" if part.rank == _LESSER["report"] else "notes"
            )
    return array
