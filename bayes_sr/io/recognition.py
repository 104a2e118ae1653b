"""What an input is, from its names and its first lines, before any of it is read as data."""

from os import PathLike
from pathlib import Path

import pandas as pd

from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.surveys import Surveys
from bayes_sr.io.files import PACKED, files_in, opening, read_bytes, unpacked_name
from bayes_sr.io.formats import aberdeen, folder, foreign, sag, sag_xml
from bayes_sr.io.formats.flr import quantities_in
from bayes_sr.io.formats.lowestoft import is_index, is_lowestoft
from bayes_sr.io.formats.models.r_source import is_r_source
from bayes_sr.io.formats.models.ss3_text import is_report
from bayes_sr.io.formats.r import r_data
from bayes_sr.io.formats.r.indices import holds_only_indices
from bayes_sr.io.formats.series import recruit_column
from bayes_sr.io.formats.tuning import is_tuning
from bayes_sr.io.results_file import FILE_NAME, holds_assessed_stock
from bayes_sr.io.surveys import is_survey_table, survey_files
from bayes_sr.io.tables import workbook
from bayes_sr.io.tables.grid import quantity_named
from bayes_sr.io.tables.table import Table, table_from_frame
from bayes_sr.io.tables.text import read_table

_R_SUFFIXES = (".rdata", ".rda", ".rds")
_WHOLE_SUFFIXES = (".sen", ".sum", ".csv", *_R_SUFFIXES, *workbook.SUFFIXES)
_MODEL_SUFFIXES = (".sso", ".gz", ".bz2", ".xz", ".rdat")
_ESTIMATES = {"numbers", "f"}


def _is_packed_text(path: Path) -> bool:
    """R compresses its files too, but does not call them so."""
    name = unpacked_name(path)
    named = name != path.name and Path(name).suffix.lower() not in _R_SUFFIXES
    return named and read_bytes(path, 6).startswith(tuple(PACKED))


def format_of(path: Path) -> str:
    """The name of a file's format. Whatever is nothing else is a ``table``."""
    if path.suffix.lower() == ".nc":
        return "results"
    if is_report(text := opening(path)):
        return "ss3"
    if foreign.by_content(path):
        return "foreign"
    if r_data.is_r_data(path) and not _is_packed_text(path):
        return "r"
    if workbook.is_workbook(path):
        return "workbook"
    if aberdeen.is_sen(text) or aberdeen.is_sum(text):
        return "aberdeen"
    tests = {"asap": is_r_source, "xml": sag_xml.is_xml}
    tests |= {"index": is_index, "tuning": is_tuning, "lowestoft": is_lowestoft}
    return next((name for name, test in tests.items() if test(text)), "table")


def _model_outputs(path: Path, depth: int) -> list[Path]:
    """A report that is too large or too damaged to recognise is known by its name."""
    return [
        file
        for file in files_in(path, _MODEL_SUFFIXES, depth)
        if unpacked_name(file).lower() == "report.sso"
        or file.suffix.lower() == ".rdat"
        or is_report(opening(file))
    ]


def whole_files(path: Path) -> list[Path]:
    """The files of a folder that may each hold a whole assessment, or the likeliest of them.

    What a program wrote comes before tables, which are mostly made from it.
    """
    files = files_in(path, _WHOLE_SUFFIXES, depth=1)
    paired = {file.stem for file in files if file.suffix.lower() == ".sum"}
    return (
        [f for f in files if f.stem.lower() == "flstock"]
        or [f for f in files if f.suffix.lower() == ".sen" and f.stem in paired]
        or _model_outputs(path, depth=1)
        or [f for f in files if f.suffix.lower() in _R_SUFFIXES]
        or [f for f in files_in(path, (".xml",), depth=1) if sag_xml.is_sag_xml(opening(f))]
        or files
        or _model_outputs(path, depth=3)
    )


def _survey_table(table: Table, settings: DataSettings, has_biology: bool) -> bool:
    table = table.renamed(settings.columns)
    if sag.is_sag(table) or recruit_column(table) or quantities_in(table) & _ESTIMATES:
        return False
    supplied = "maturity" in map(quantity_named, settings.supply) and not table.find("age")
    return is_survey_table(table) or has_biology or supplied


def _survey_folder(path: Path, settings: DataSettings, has_biology: bool) -> bool:
    telling = _ESTIMATES if has_biology else {*_ESTIMATES, "catch_numbers", "landings_numbers"}
    named = folder.named_parts(list(folder.parts_of(path, settings)), settings)
    if telling & dict(named).keys() or holds_assessed_stock(path / FILE_NAME):
        return False
    if not (has_biology or (surveys := survey_files(path))):
        return False
    if given := set(folder.read_folder(path, Facts("", ""), settings)[0]):
        return not given & telling
    whole = whole_files(path)
    if len(whole) != 1 or (not has_biology and whole[0] in surveys):
        return True
    return holds_surveys(whole[0], settings, has_biology=True)  # unless it is an assessment


def holds_surveys(data: object, settings: DataSettings, has_biology: bool = False) -> bool:
    """Whether an input is survey indices, and not an assessment or pairs.

    A table of years by ages does not say what it holds, so there the biology decides.
    """
    if isinstance(data, list | tuple):
        return bool(data) and all(isinstance(item, str | PathLike) for item in data)
    if isinstance(data, pd.DataFrame):
        return _survey_table(table_from_frame(data, "The DataFrame"), settings, has_biology)
    if not isinstance(data, str | PathLike):
        return isinstance(data, Surveys)
    if (path := Path(data)).is_dir():
        return _survey_folder(path, settings, has_biology)
    if (kind := format_of(path)) == "workbook" and not settings.sheet:
        sheets = folder.sheets_of(path, settings.decimal)
        if len(sheets) > 1:
            return False
    if kind in ("table", "workbook") and not foreign.by_name(path):
        table = read_table(path, settings.decimal, settings.sheet)
        return _survey_table(table, settings, has_biology)
    return kind == "tuning" or (kind == "r" and holds_only_indices(path))
