"""Files that cannot be used: what each one is, and what to give instead."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from bayes_sr.core.errors import InputError
from bayes_sr.io.files import opening, read_bytes, unpacked, unpacked_name

_TABLES = (
    "Give year-by-age tables such as natage.csv and fatage.csv in a folder, or a table of year, "
    "ssb and recruits."
)
_REPORT = "Give the Report.sso that the model wrote, or its folder."
_ADMB = f"From Stock Synthesis give Report.sso, and from ASAP the .RDAT file. Otherwise: {_TABLES}"
_SAM = "Give the fit as R saved it, such as run/model.RData."
_UNPACK = "Unpack it, and give the folder or the assessment's file in it."
_COPY = "Save its table of year, ssb and recruits as CSV, or give the assessment's own output."
_NOT_ABERDEEN = (
    "not in the Aberdeen format, whose third line is three fleet flags such as 1,0,0",
    "Other programs use this suffix too: save it as a table of year, ssb and recruits.",
)

_SIGNATURES = {
    rb"%PDF-": ("a PDF document", _COPY),
    rb"\{\\rtf": ("a text document", _COPY),
    rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a": ("an image", _COPY),
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[ \0]": ("an archive", _UNPACK),
    rb"SQLite format 3|.{4}Standard (Jet|ACE) DB": ("a database", _TABLES),
    rb"PAR1\x15|ARROW1\0": ("a Parquet or Arrow table", "Save it as CSV."),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", _TABLES),
    rb"\x7fELF|MZ\x90\0": ("a program", "Give the output that it wrote."),
}
_OPENINGS = {
    r"\Aversion https://git-lfs": (
        "a Git LFS pointer, not the file itself",
        "Fetch the file with 'git lfs pull'.",
    ),
    r"(?i)\A\s*(<\?xml.*\s*)?<(!doctype html|html)": (
        "a web page",
        "If it was meant to be a download, fetch the raw file. " + _COPY,
    ),
    r'\A\s*(\[\s*)?\{\s*"': ("JSON", _TABLES),
    r"\A\s*(#V3\.[0-9]|SS-V3\.|#C .*\n(#.*\n)*+\d+ +#_?(StartYr|styr))": (
        "a Stock Synthesis file, but not its report",
        _REPORT,
    ),
    r"\A\s*AGEPRO VERSION": (
        "an input file of AGEPRO, which holds a projection and not an assessment",
        "Give the assessment that it was made from: ASAP's .RDAT file, or a saved WHAM fit.",
    ),
    r"\A# ASAP VERSION": ("an input file of ASAP", "Run ASAP, and give the .RDAT file."),
    r"\AAge Structured Assessment Program": ("ASAP's text report", "Give the .RDAT beside it."),
    r"\A# Number of parameters =": ("an ADMB file of parameters", _ADMB),
    r"\A\s*The logarithm of the determinant of": ("an ADMB file of correlations", _ADMB),
    r"\A\s*index +name +value +std": ("an ADMB file of standard errors", _ADMB),
    r"(?m)^\$(minAge|keyLogFsta)\s*$|\A# Min Age": ("the configuration of a SAM model", _SAM),
}
_SUFFIXES = {
    ".sen .sum": _NOT_ABERDEEN,
    ".sso .ss .ss_new": ("a Stock Synthesis file, but not a whole report", _REPORT),
    ".rep .par .std .cor .pin .psv .bar .eva .hes .cov": ("an ADMB file, by its suffix", _ADMB),
    ".ctl .tpl .cpp": ("the settings or code of a model, by its suffix", _ADMB),
    ".rdat": ("not the R source text that ASAP writes", "Give the .RDAT file as it was written."),
    ".cfg": ("a configuration, by its suffix", f"If it is SAM's: {_SAM}"),
    ".r .rmd .qmd .py .ipynb": ("a script, which is never run", "Give the results that it saves."),
    ".toml": ("a file of settings", "Give it with --model, and name the data too."),
    ".xml": ("not XML, despite its name", "Give SAG XML, or SAG's CSV download."),
}
# Told by a member's name. A workbook is a zip file too.
_ZIPS = {
    "word/document.xml": ("a Word document", _COPY),
    "ppt/presentation.xml": ("a presentation", _COPY),
    "content.xml": ("an OpenDocument file", "Save it as .xlsx or as CSV."),
    "xl/workbook.bin": ("a binary workbook", "Save it as .xlsx or as CSV."),
}


def _refusal(path: Path, known: tuple[str, str] | None) -> InputError | None:
    return InputError(f"{path} is {known[0]}. {known[1]}") if known else None


def _in_zip(path: Path) -> tuple[str, str] | None:
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return ("a damaged zip archive", "Copy it again.") if path.suffix == ".zip" else None
    if known := next((known for name, known in _ZIPS.items() if name in names), None):
        return known
    workbook = "[Content_Types].xml" in names or path.suffix.lower() == ".xlsx"
    return None if workbook else ("a zip archive", _UNPACK)


def by_content(path: Path) -> InputError | None:
    """The error for a file whose first bytes show that it cannot be used."""
    if (start := read_bytes(path, 300)).startswith(b"PK\x03\x04"):
        return _refusal(path, _in_zip(path))
    with suppress(InputError):  # the reader that takes a damaged file explains it
        start = unpacked(path, 300)
    text = opening(path)
    matches = [known for mark, known in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)]
    matches += [known for mark, known in _OPENINGS.items() if re.search(mark, text)]
    return _refusal(path, next(iter(matches), None))


def by_name(path: Path) -> InputError | None:
    """The error for a file that proves to be no table, if its suffix says what it is."""
    unpacked(path, 20_000)  # a compressed file that is damaged is refused as such
    suffix = Path(unpacked_name(path).lower()).suffix
    return _refusal(path, next((v for k, v in _SUFFIXES.items() if suffix in k.split()), None))
