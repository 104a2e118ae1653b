"""Inputs that only one command takes, known by their looks so that messages can name them."""

import re

from bayes_sr.io.formats.series import RECRUIT_NAMES, YEARCLASS_NAMES, recruit_column
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.grid import SSB_NAMES
from bayes_sr.io.tables.lines import Lines
from bayes_sr.io.tables.table import Table

VPA_NAMES = ("vpa", *RECRUIT_NAMES)
CATCH_NAMES = ("catch", "catches", "total catch", "landings", "yield")
STEPS = ("period", "day", "week", "month", "quarter", "year")
RCT3_COUNTS = re.compile(r"(\d{1,3})[\s,;]+(\d{1,4})[\s,;]+(\d{1,2})(?:[\s,;]+(\D.*))?")
MFDP_HEADER = re.compile(r"(?im)^(?=.*\bage\b)(?=.*\bsel\b)(?=.*\b[sc]wt\b).*$")
_NAME = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,;]+)""")

# What each kind holds, and the command that takes it.
KINDS = {
    "forecast_inputs": ("the inputs of a short-term forecast, as MFDP lays them out", "forecast"),
    "recruit_indices": ("recruit indices by year class", "recruits"),
    "catch_series": ("total catches by year", "assess --method production"),
    "depletion": ("the catches of one season, by period", "assess --method delury"),
}
IF_PAIRS = "If a column holds SSB, name it with --column ssb=HEADING."


def names_in(line: str) -> list[str]:
    return ["".join(parts).strip() for parts in _NAME.findall(line)]


def is_rct3(text: str) -> bool:
    """Whether three counts follow a first line that is not the header of a table."""
    lines = Lines("", text, "point")
    words = {plain(word) for word in names_in(lines.title)}
    header = bool(words & set(YEARCLASS_NAMES) and words & set(VPA_NAMES))
    header |= {"year", "age"} <= words and " " not in lines.title
    return bool(not header and lines.remaining and RCT3_COUNTS.fullmatch(lines.text("")))


def kind_of_text(text: str) -> str | None:
    """The kind of a file that is not one plain table, from its first lines."""
    if MFDP_HEADER.search(text[:5000]):
        return "forecast_inputs"
    return "recruit_indices" if is_rct3(text) else None


def kind_of_table(table: Table) -> str | None:
    """The kind of a table that holds neither an assessment nor pairs."""
    has_ssb = table.has(*SSB_NAMES)
    if table.has("age", "slot", "qname") or (has_ssb and recruit_column(table)):
        return None
    if table.has(*YEARCLASS_NAMES) and table.has(*VPA_NAMES):
        return "recruit_indices"
    if has_ssb or recruit_column(table) or not (table.has(*CATCH_NAMES) and table.has(*STEPS)):
        return None
    return "depletion" if table.has(*STEPS[:-1]) else "catch_series"
