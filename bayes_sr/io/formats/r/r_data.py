"""FLStock objects and data frames in R's own files, read without R."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.quantities import QUANTITIES
from bayes_sr.io.files import MAX_BYTES, read_bytes, too_large
from bayes_sr.io.formats.flr import ONE_LEVEL, read_long, several_levels
from bayes_sr.io.tables.table import Table, table_from_frame

_PACKED = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PLAIN = (b"RDX", b"RDA", b"X\n\0\0", b"A\n2\n", b"A\n3\n")
_EXPORT = 'In R, run write.csv(as.data.frame(stock), "flstock.csv") and give that file.'


def is_r_data(path: Path) -> bool:
    return read_bytes(path, 6).startswith((*_PACKED, *_PLAIN))


def _real(node: Any) -> Any:
    return node.referenced_object or node


def _text(node: Any) -> str:
    return (_real(node).value or b"").decode(errors="replace")


def _pairs(node: Any) -> dict[str, Any]:
    """R's linked list of named values, in which it keeps attributes, slots and workspaces."""
    found = {}
    while node is not None and node.info.type.name == "LIST":
        found[_text(_real(node.tag).value)], node = _real(node.value[0]), node.value[1]
    return found


def _texts(node: Any) -> list[str]:
    return [_text(item) for item in node.value] if node and node.info.type.name == "STR" else []


def _objects(node: Any, name: str) -> Iterator[tuple[str, Any]]:
    """The stocks and data frames in an object, looking inside lists such as FLStocks."""
    attributes = _pairs(node.attributes)
    if "stock.n" in attributes or "data.frame" in _texts(attributes.get("class")):
        yield name, node
    elif node.info.type.name == "VEC":
        names = _texts(attributes.get("names"))
        for index, item in enumerate(node.value):
            label = names[index] if names and names[index] else f"{name}[{index + 1}]"
            yield from _objects(_real(item), label)


def _slot_table(quant: Any, slot: str, source: str) -> pd.DataFrame:
    attributes = _pairs(quant.attributes)
    ages, years, *others = (_texts(_real(names)) for names in attributes["dimnames"].value)
    for dimension, levels in zip(ONE_LEVEL, others, strict=False):
        if len(levels) > 1:
            raise several_levels(source, dimension, levels)
    if slot == "harvest" and (unit := _texts(attributes.get("units"))) == ["hr"]:
        raise InputError(
            f"{source}: harvest has units '{unit[0]}', a harvest rate. Convert it to F in R."
        )
    values = np.ma.filled(np.ma.asarray(quant.value).astype(float), np.nan)
    cells = {"year": np.repeat(years, len(ages)), "age": np.tile(ages, len(years)), "data": values}
    return pd.DataFrame({"slot": slot} | cells)


def _stock(node: Any, facts: Facts) -> tuple[xr.Dataset, Facts]:
    slots = _pairs(node.attributes)
    wanted = [names[0] for _, names in QUANTITIES.values() if names[0] in slots]
    rows = pd.concat([_slot_table(slots[name], name, facts.source) for name in wanted])
    limits = slots["range"]
    names = _texts(_pairs(limits.attributes)["names"])
    values = np.ma.filled(np.ma.asarray(limits.value).astype(float), np.nan)
    known = {name: int(v) for name, v in zip(names, values, strict=True) if np.isfinite(v)}
    facts = facts.updated(plus_group="plusgroup" in known)
    if "minfbar" in known and "maxfbar" in known:
        facts = facts.updated(fbar=(known["minfbar"], known["maxfbar"]))
    return read_long(table_from_frame(rows, facts.source)), facts


def _unreadable(path: Path) -> InputError:
    return InputError(f"{path} cannot be read as an R data file. {_EXPORT}")


def r_objects(path: Path) -> dict[str, Any]:
    """The stocks in a file by name, or if it has none, its data frames."""
    import rdata

    raw = read_bytes(path)
    try:
        while unpack := next((u for mark, u in _PACKED.items() if raw.startswith(mark)), None):
            if len(raw := unpack(io.BytesIO(raw)).read(MAX_BYTES + 1)) > MAX_BYTES:  # type: ignore
                raise too_large(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            top = rdata.parser.parse_data(raw).object
        named = _pairs(top) if raw.startswith(b"RD") else {path.stem: top}
        found = dict(pair for name, node in named.items() for pair in _objects(node, name))
    except InputError:
        raise
    except Exception:  # the parser raises errors of many kinds for a damaged file
        raise _unreadable(path) from None
    if not found:
        raise InputError(f"{path} holds no FLStock and no data frame. {_EXPORT}")
    return {k: v for k, v in found.items() if "stock.n" in _pairs(v.attributes)} or found


def read_r_object(path: Path, node: Any, facts: Facts) -> tuple[xr.Dataset, Facts] | Table:
    import rdata

    try:
        if "stock.n" in _pairs(node.attributes):
            return _stock(node, facts)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return table_from_frame(rdata.conversion.convert(node), facts.source)
    except InputError:
        raise
    except Exception:
        raise _unreadable(path) from None
