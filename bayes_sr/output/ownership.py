"""Which files of an output folder are ours to replace. Everything else is the user's, and stays."""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

from bayes_sr.core.errors import InputError
from bayes_sr.core.options import PATHS
from bayes_sr.core.options.described import option_of
from bayes_sr.core.settings import SECTIONS, Settings
from bayes_sr.core.wording import listing
from bayes_sr.io.results_file import FILE_NAME, holds_assessed_stock
from bayes_sr.output.names import output_patterns

SUMMARY, INSPECTION, REPORT = "summary.json", "inspection.json", "report.html"
CHECKSUMS = "sha256"  # the key of the summary that holds them, by file
SUBFOLDERS = ("tables", "figures", "exports")
# No other name becomes a path, whatever a saved result or an earlier summary says.
SAFE = re.compile(
    r"results\.nc|(summary|inspection)\.json|report\.html|tables/[\w-]{1,100}\.csv"
    r"|figures/[\w-]{1,100}\.(png|svg|pdf)|exports/[\w-]{1,100}\.(csv|xlsx|xml)",
    re.ASCII,
)
_EXPORTS = re.compile(
    r"exports/(ices_(summary|catch_options|tables|table_[12])|flr_(parameters|deviates)(_DOUBTFUL)?|sag)\.\w+"
)
_LARGEST = 50_000_000  # bytes of JSON


def _json_with(path: Path, keys: set[str]) -> dict | None:
    try:
        if not path.is_file() or path.stat().st_size >= _LARGEST:
            return None
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) and keys <= content.keys() else None


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _summary(folder: Path) -> dict:
    summary = _json_with(folder / SUMMARY, {"format_version", "command", "statements", "files"})
    return summary if summary and isinstance(summary["files"], list) else {}


def _checksums(summary: dict) -> dict[str, str]:
    stated = summary.get(CHECKSUMS)
    return (
        {k: v for k, v in stated.items() if SAFE.fullmatch(k)} if isinstance(stated, dict) else {}
    )


def earlier_output(folder: Path) -> list[str]:
    """The files that earlier runs here wrote, as the last one's summary lists them."""
    if not (summary := _summary(folder)):
        return []
    names = dict.fromkeys([*map(str, summary["files"]), *_checksums(summary)])
    return [*filter(SAFE.fullmatch, names), SUMMARY]


def edited_files(folder: Path) -> dict[str, str]:
    """The earlier output that has been changed since, with the checksum that it had.

    Releases up to 0.2.0 kept no checksums, and wrote the summary last.
    """
    checksums, edited = _checksums(_summary(folder)), {}
    for name in earlier_output(folder)[:-1]:
        if not (path := folder / name).is_file():
            continue
        if name in checksums:
            changed = checksum(path.read_bytes()) != checksums[name]
        else:
            changed = path.stat().st_mtime > (folder / SUMMARY).stat().st_mtime
        if changed:
            edited[name] = checksums.get(name, "")
    return edited


def refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    """Refuse to write these files where any of them is there and is not ours."""
    ours = set(earlier_output(folder))
    if _json_with(folder / INSPECTION, {"kind", "source", "notes", "warnings"}):
        ours.add(INSPECTION)
    if theirs := [name for name in names if name not in ours and os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder} holds {listing(theirs[:5])}, which no earlier run of bayes-sr wrote there "
            "and this one would replace. Choose another --out, or move "
            f"{'them' if theirs[1:] else 'it'}."
        )


def likely_files(folder: Path, command: str, form: str | None) -> list[str]:
    """The files in a folder that have a name that this command may write."""
    paths = [path for pattern in output_patterns(command, form) for path in folder.glob(pattern)]
    names = [FILE_NAME, SUMMARY, REPORT] if form else [FILE_NAME, SUMMARY]
    names += [path.relative_to(folder).as_posix() for path in paths]
    exports = (f"exports/{path.name}" for path in sorted(folder.glob("exports/*")))
    return [*names, *filter(_EXPORTS.fullmatch, exports)]


def named_files(settings: Settings) -> list[Path]:
    """Every file and folder that the settings name."""
    values = [
        value
        for name, section in SECTIONS.items()
        for key, value in getattr(settings, name)
        if value and option_of(section, key).example in PATHS
    ]
    return [
        Path(item) for value in values for item in ([value] if isinstance(value, str) else value)
    ]


def _saved(path: Path) -> Path:
    return path / FILE_NAME if os.path.isdir(path) else path  # noqa: PTH112 (any text may come)


def refuse_own_input(
    folder: Path, data: Path | None, settings: Settings, keeps: bool = True
) -> None:
    """Refuse to replace what the command reads.

    Results that are the ``data`` are an assessment, or a fit, which a command that ``keeps`` it
    holds again. A folder of tables may have had output written into it.
    """
    replaced = {os.path.realpath(folder / name) for name in earlier_output(folder)}
    saved = filter(None, (settings.forecast.refpoints, settings.recruits.stock_recruit))
    inputs = [*named_files(settings), *(_saved(Path(path)) for path in saved)]
    if data and os.path.realpath(source := _saved(data)) in replaced:
        written_again = keeps and source.name == FILE_NAME and not holds_assessed_stock(source)
        if not written_again:
            inputs.append(source)
    if lost := [path for path in inputs if os.path.realpath(path) in replaced]:
        raise InputError(
            f"The output in {folder} would replace {lost[0]}, which this command reads. "
            "Choose another --out."
        )
