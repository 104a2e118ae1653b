"""R's values as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_sr.core.arrays import Array

_MISSING_INTEGER = -(2**31)


@dataclass(frozen=True, slots=True)
class RObject:
    """``kind`` is numbers, logical, texts, list or symbol, or empty for whatever holds no data.

    ``object["name"]`` is an element of a list or a slot, and is ``NOTHING`` if there is none.
    """

    kind: str = ""
    value: Any = ()
    attributes: Mapping[str, "RObject"] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, name: str) -> "RObject":
        if self.kind == "list" and name in self.names:
            return self.value[self.names.index(name)]
        return self.attribute(name)

    def attribute(self, name: str) -> "RObject":
        return self.attributes.get(name, NOTHING)

    @property
    def items(self) -> list["RObject"]:
        return self.value if self.kind == "list" else []

    @property
    def names(self) -> list[str]:
        return self.attribute("names").texts

    @property
    def classes(self) -> list[str]:
        return self.attribute("class").texts

    @property
    def texts(self) -> list[str]:
        """Text, or the labels of a factor. A missing one is empty."""
        if "levels" in self.attributes and self.kind == "numbers":
            labels = np.array(["", *self.attribute("levels").texts], dtype=object)
            return labels[np.nan_to_num(self.numbers).astype(int)].tolist()
        return self.value if self.kind == "texts" else []

    @property
    def numbers(self) -> Array:
        """As one vector, with NaN where a value is missing."""
        if self.kind not in ("numbers", "logical"):
            return np.empty(0)
        if self.value.dtype.kind == "i":
            return np.where(self.value == _MISSING_INTEGER, np.nan, self.value)
        # R's NA is a signalling NaN, on which arithmetic would warn.
        return np.where(np.isnan(self.value), np.nan, self.value)

    @property
    def array(self) -> Array:
        shape = self.attribute("dim").numbers.astype(int)
        return self.numbers.reshape(shape, order="F") if shape.size else self.numbers

    @property
    def labels(self) -> list[list[str]]:
        """The names along each dimension."""
        return [names.texts for names in self.attribute("dimnames").items]

    @property
    def named_numbers(self) -> dict[str, float]:
        """The values of a named vector that are not missing."""
        pairs = zip(self.names, self.numbers.tolist(), strict=False)
        return {name: value for name, value in pairs if np.isfinite(value)}


NOTHING = RObject()
