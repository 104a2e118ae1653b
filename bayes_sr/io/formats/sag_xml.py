"""The XML that is uploaded to ICES's Stock Assessment Graphs, as the table of a download."""

import re
from pathlib import Path
from xml.parsers import expat

import pandas as pd

from bayes_sr.core.errors import InputError
from bayes_sr.io.files import read_text
from bayes_sr.io.tables.table import Table

MAX_ELEMENTS = 200_000
UNITS = {"t": "tonnes", "NE3": "thousands", "NE6": "millions", "NE9": "billions"}
_ROWS = {"fish_data", "fishdata"}
_SERIES = ("Year", "Recruitment", "StockSize", "Catches", "Landings", "FishingPressure")
_ABOUT = ["StockKeyLabel", "StockSizeDescription", "StockSizeUnits", "UnitOfRecruitment", "Fage"]
_ABOUT += ["RecruitmentAge", "Blim", "Bpa", "MSYBtrigger", "FMSY", "Fpa", "Flim"]
# The heading in a download, for each element of the present template and of older ones.
_HEADINGS = {name.lower(): name for name in (*_SERIES, *_ABOUT)} | {
    "stockcode": "StockKeyLabel",
    "fishstock": "StockKeyLabel",
    "recruitmentunits": "UnitOfRecruitment",
    "unitsrecruits": "UnitOfRecruitment",
    "unitsweigths": "StockSizeUnits",  # so spelt in the template
    "ssb": "StockSize",
    "f": "FishingPressure",
}


def is_xml(text: str) -> bool:
    return re.match(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?Assessment\b)", text) is not None


def is_sag_xml(opening: str) -> bool:
    return is_xml(opening) and re.search(r"<(\w+:)?Assessment[\s>]", opening) is not None


class _Elements:
    """Gathers the root's own values, and those of each year with the line on which it starts."""

    def __init__(self, path: Path) -> None:
        self.path, self.count, self.root = path, 0, ""
        self.open: list[str] = []
        self.text: list[str] = []
        self.about: dict[str, str] = {}
        self.years: list[tuple[int, dict[str, str]]] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.StartDoctypeDeclHandler = self.refuse_doctype

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.parser.CurrentLineNumber}: {problem}")

    def refuse_doctype(self, *_: object) -> None:
        """Entities can be declared only there, so none is ever expanded or fetched."""
        raise self.error("this XML has a DOCTYPE, which SAG XML does not. Give SAG XML with none.")

    def start(self, tag: str, _: object) -> None:
        self.root, self.count = self.root or tag, self.count + 1
        if self.count > MAX_ELEMENTS:
            raise self.error(f"there are over {MAX_ELEMENTS:,} elements. Give one stock's SAG XML.")
        self.open.append(tag.rpartition(":")[2].lower())
        self.text.clear()
        if len(self.open) == 2 and self.open[1] in _ROWS:
            self.years.append((self.parser.CurrentLineNumber, {}))

    def end(self, tag: str) -> None:
        heading, depth = _HEADINGS.get(self.open.pop(), ""), len(self.open)
        value = "".join(self.text).strip()
        self.text.clear()
        if depth == 1 and heading in _ABOUT:
            values = self.about
            value = (UNITS.get(value, value) if "Unit" in heading else value)[:200]
        elif depth == 2 and self.open[1] in _ROWS and heading in _SERIES:
            values = self.years[-1][1]
        else:
            return
        if value and values.setdefault(heading, value) != value:
            raise self.error(f"<{tag}> is given twice, with different values. Keep one.")


def read_sag_xml(path: Path, decimal: str | None) -> Table:
    elements = _Elements(path)
    try:
        elements.parser.Parse(read_text(path).lstrip(" \t\n"), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this XML is cut or damaged "
            f"({expat.ErrorString(error.code)}). Correct it, or export it again."
        ) from None
    if not elements.years:
        raise InputError(
            f"{path} is XML of <{elements.root[:40]}> with no <Fish_Data>, so it is not an upload "
            "to ICES's Stock Assessment Graphs (SAG). Give SAG XML, SAG's CSV download, or a "
            "table of year, ssb and recruits."
        )
    lines, rows = zip(*elements.years, strict=True)
    cells = pd.DataFrame(list(rows), list(lines), list(_SERIES), dtype=object).fillna("")
    about = {"StockSizeDescription": "SSB"} | elements.about
    return Table(str(path), cells.assign(**about).astype(object), decimal or "point")
