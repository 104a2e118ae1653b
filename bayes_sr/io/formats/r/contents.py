"""The objects in an R file that can be read, by kind and name."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from bayes_sr.core.errors import InputError
from bayes_sr.io.formats.r.objects import NOTHING, RObject
from bayes_sr.io.formats.r.r_data import expecting, read_workspace
from bayes_sr.io.formats.r.sam import is_sam
from bayes_sr.io.formats.r.tables import is_frame, stock_tables
from bayes_sr.io.formats.r.wham import is_wham

MAX_OBJECTS = 5000
_MAX_LISTS = 50_000


@dataclass(frozen=True, eq=False)
class Entry:
    """``kind`` is one of ``stocks.KINDS``, or index. ``within`` is the list around it.

    A ``copy`` is the fit that a list of SAM's runs was made from.
    """

    kind: str
    name: str
    node: RObject
    within: RObject = NOTHING
    copy: bool = False


def _kind(node: RObject) -> str:
    slots = node.attributes
    if "stock.n" in slots:
        return "stock" if "m.spwn" in slots or "FLStock" in node.classes else "fit"
    if "rec" in slots and "ssb" in slots:
        return "sr"
    if "index" in slots and "range" in slots:
        return "index"
    if is_frame(node):
        return "frame"
    if "msam" in node.classes or "m_pl" in slots:
        return "multi_sam"
    if {"SS_version", "timeseries"} <= set(node.names):
        return "r4ss"
    if is_wham(node):
        return "wham"
    return "sam" if is_sam(node) else ""


def _walk(node: RObject, name: str, top: bool) -> Iterator[Entry]:
    """Each list gives an entry too, with no kind unless its tables make up a stock."""
    yield Entry("tables" if stock_tables(node) else "", name, node)
    names, within = node.names, NOTHING if top else node
    if is_sam(original := node.attribute("fit")):  # SAM's retro and leaveout keep it there
        yield Entry("sam", name, original, copy=True)
    for index, item in enumerate(node.items):
        if item.attributes or item.items:
            label = names[index] if index < len(names) and names[index] else f"{name}[{index + 1}]"
            if kind := _kind(item):
                yield Entry(kind, label, item, within)
            elif item.items:
                yield from _walk(item, label, False)


def entries_of(path: Path) -> list[Entry]:
    """Lists such as FLStocks are looked into. A name that has been used gets a number."""
    workspace = read_workspace(path)
    entries: list[Entry] = []
    seen: dict[str, int] = {}
    with expecting(str(path), "an R workspace"):
        for count, entry in enumerate(_walk(workspace, path.stem, True)):
            if len(entries) > MAX_OBJECTS or count > _MAX_LISTS:
                raise InputError(
                    f"{path} holds too many objects. In R, save the fit or the stock alone."
                )
            if entry.kind:
                seen[entry.name] = times = seen.get(entry.name, 0) + 1
                name = entry.name if times == 1 else f"{entry.name} ({times})"
                entries.append(replace(entry, name=name))
    return entries
