"""The Aberdeen pair that WGMTERM read: a ``.sen`` file of values at age, and a ``.sum`` history."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts
from bayes_sr.io.files import files_in, opening, read_text
from bayes_sr.io.tables.cells import number_in
from bayes_sr.io.tables.grid import MAX_AGE, MAX_YEARS, check_years
from bayes_sr.io.tables.lines import Lines

_GAP = r"[ \t,;]"
_FLAGS = rf"{_GAP}*[01]{_GAP}+[01]{_GAP}+[01]{_GAP}*\n"
_SEN = re.compile(rf"[^\n]*\n{_GAP}*\d+{_GAP}+\d+{_GAP}+\d+{_GAP}+\d+{_GAP}*\n{_FLAGS}")
_SUM = re.compile(rf"[^\n]*\n{_GAP}*\d+{_GAP}*\n{_FLAGS}[\s\"']*[A-Za-z]")
_ENTRY = re.compile(rf"""['"\s]*([A-Za-z]{{1,2}})\s*(\d+)['"\s]*{_GAP}+(.*)""")
_FLEETS = "HDI"  # human consumption, discards and industrial by-catch
_BIOLOGY = {"M": "m", "MT": "maturity", "WS": "stock_weight"}


def is_sen(text: str) -> bool:
    return bool(_SEN.match(text))


def is_sum(text: str) -> bool:
    return bool(_SUM.match(text))


def _read_sum(path: Path, facts: Facts, decimal: str | None) -> tuple[xr.Dataset, Facts]:
    lines = Lines(str(path), read_text(path), decimal)
    width = int(np.nan_to_num(lines.numbers("the number of columns", 1)[0]).clip(0, 99))
    lines.numbers("the three fleet flags", 3)
    if width != 12:
        raise InputError(f"{path}, line 2 gives {width} columns, and a .sum file has 12. Fix it.")
    header = []
    for column in range(width):
        label = lines.text(f"the label of column {column + 1}")
        if column in (0, 8):
            what, top = ("years", 9999) if column == 0 else ("Fbar ages", MAX_AGE)
            header.append(lines.span(f"the first and last of the {what}", 0, top, MAX_YEARS))
        else:
            count = 2 if column == 1 else 1
            header.append(tuple(lines.numbers(f"the line under '{label[:30]}'", count)))
    (first, last), age = header[0], header[1][0]
    if age not in range(MAX_AGE):
        raise InputError(f"{path}, line 7: {age:g} is not a recruitment age. Correct it.")
    rows = []
    for year in range(first, last + 1):
        rows.append(lines.numbers(f"the summary of {year}", width)[:width])
        if rows[-1][0] != year:
            raise InputError(f"{lines.last_place} should start with {year}. Check the years.")
    if lines.remaining_numeric:
        raise InputError(f"{lines.place} lies past {last}, the last year on line 5. Correct that.")
    table = np.where(np.array(rows) < 0, np.nan, rows)
    columns = {"recruits": 1, "ssb": 2, "catch": 4, "fbar": 8}
    series = {name: ("year", table[:, column]) for name, column in columns.items()}
    name = re.sub(r"(?i)^stock summary\W*", "", lines.title) or facts.name
    facts = facts.updated(name=name, recruitment_age=int(age), fbar=header[8])
    return xr.Dataset(series, coords={"year": np.arange(first, last + 1)}), facts


def _entries(lines: Lines) -> dict[tuple[str, int], tuple[float, float]]:
    """The value and CV of each label, down to the trailer."""
    entries: dict[tuple[str, int], tuple[float, float]] = {}
    while lines.remaining and (match := _ENTRY.fullmatch(lines.text("a value"))):
        key, cells = (match[1].upper(), int(match[2])), lines.cells(match[3])
        values = [number_in(cell, lines.decimal) for cell in cells[:2]]
        if len(values) < 2 or not all(v is not None and v >= 0 for v in values):
            raise InputError(
                f"{lines.last_place} needs a value and a CV, neither negative. Correct it."
            )
        if key in entries:
            raise InputError(f"{lines.last_place}: {match[1]}{match[2]} is repeated. Keep one.")
        entries[key] = tuple(values)  # type: ignore[assignment]
    return entries


def _read_sen(
    path: Path, facts: Facts, decimal: str | None
) -> tuple[xr.Dataset, int, list[float], Facts]:
    """Quantities at age, the year of the numbers, and the recruitments of later years."""
    lines = Lines(str(path), read_text(path), decimal)
    youngest, oldest, year = lines.numbers("the first and last age and the year", 3)[:3]
    if not (youngest < oldest <= MAX_AGE and year <= 9999):
        raise InputError(f"{lines.last_place} should give the first age, the last and the year.")
    ages = np.arange(int(youngest), int(oldest) + 1)
    flags, entries = lines.numbers("the three fleet flags", 3), _entries(lines)

    def at_age(label: str, part: int = 0) -> Array:
        if absent := [age for age in ages if (label, age) not in entries]:
            raise InputError(f"{path} has no line {label}{absent[0]}. Add it, as label,value,CV.")
        return np.array([entries[label, int(age)][part] for age in ages])

    fleets = [name for name, flag in zip(_FLEETS, flags, strict=False) if flag]
    if "H" not in fleets:
        raise InputError(f"{path}, line 3 has no fleet for human consumption. Start it with 1.")
    given = {label for (label, age), (value, _) in entries.items() if value and age in ages}
    fished = [name for name in _FLEETS if f"S{name}" in given]
    if off := [f"s{name}" for name in fished if name not in fleets]:
        facts = facts.warning(
            f"{path} has F in the lines {' and '.join(off)}, which is left out: the flag of that "
            "fleet is 0. Check line 3."
        )
    if other := {age for label, age in entries if label == "N"} - set(ages):
        facts = facts.warning(
            f"{path} has numbers at age {spans(other)}, which are left out: line 2 gives the ages "
            f"{spans(ages)}. Check that line."
        )
    if "I" in fleets:
        facts = facts.noting("Industrial by-catch counts in the catch, but not in the landings.")
    f, weights = (np.array([at_age(kind + name) for name in fleets]) for kind in "SW")
    total = f.sum(axis=0)
    shares = np.where(total > 0, f / total.clip(1e-300), 1 / len(fleets))
    values = {name: at_age(label) for label, name in _BIOLOGY.items()}
    values |= {"numbers": at_age("N"), "start_cv": at_age("N", 1), "f": total}
    values |= {"catch_weight": (shares * weights).sum(axis=0)}
    values |= {"landed_fraction": shares[0], "landings_weight": weights[0]}
    later = [value for (label, _), (value, _) in entries.items() if label == "R"]
    data = xr.Dataset({name: ("age", v) for name, v in values.items()}, coords={"age": ages})
    return data, int(year), later, facts


def _in_units_of(
    history: xr.Dataset, names: tuple[str, ...], ratio: float, facts: Facts
) -> tuple[xr.Dataset, Facts]:
    """The multipliers in a .sum header are often wrong, so the .sen's values set the units."""
    if not 0 < ratio < np.inf or (factor := 1000.0 ** round(np.log10(ratio) / 3)) == 1:
        return history, facts
    facts = facts.warning(
        f"The {' and '.join(names)} of the .sum file are multiplied by {factor:g}, to match the "
        "units of the .sen file. Check the units of both."
    )
    return history.assign({name: history[name] * factor for name in names}), facts


def _stock(sen: Path, summary: Path, facts: Facts, decimal: str | None) -> tuple[xr.Dataset, Facts]:
    history, facts = _read_sum(summary, facts, decimal)
    now, year, later, facts = _read_sen(sen, facts, decimal)
    first, last = history["year"].values[[0, -1]]
    if year < 100:
        year += 100 * round((last - year) / 100)
    if facts.recruitment_age != now["age"][0] or not first < year <= last + 1:
        raise InputError(
            f"{sen} starts from age {int(now['age'][0])} in {year}, but {summary} has recruits of "
            f"age {facts.recruitment_age} for {first}-{last}. Give the files of one assessment."
        )
    check_years(np.array([first, year]), str(sen))
    if year <= last:
        facts = facts.noting(
            f"{sen.name} starts from {year}, so {spans(range(year, last + 1))} in {summary.name} "
            "is left out."
        )
    history = history.sel(year=slice(None, year - 1)).reindex(year=np.arange(first, year + 1))
    recent = history.isel(year=slice(-6, None)).to_dataframe().median()
    with np.errstate(all="ignore"):
        ssb = float((now["numbers"] * now["stock_weight"] * now["maturity"]).sum()) / recent["ssb"]
        recruits = np.median([*later, float(now["numbers"][0])]) / recent["recruits"]
    history, facts = _in_units_of(history, ("ssb", "catch"), ssb, facts)
    history, facts = _in_units_of(history, ("recruits",), recruits, facts)
    past = history["year"] < year
    data = now.drop_vars("start_cv").broadcast_like(past).transpose("year", "age")
    data["f"] = data["f"].where(past)
    data["numbers"] = data["numbers"].where(
        ~past, history["recruits"].where(now["age"] == now["age"][0])
    )
    data["start_cv"] = now["start_cv"]
    data = data.assign({f"series_{name}": history[name] for name in ("ssb", "catch", "fbar")})
    return data, facts.noting(
        f"Past SSB, recruits, catch and Fbar come from {summary.name}. Starting numbers, their "
        f"CVs, F at age and biology come from {sen.name}, and stand for every year. Its other "
        "CVs, its future recruits and its multipliers of effort and M are not used."
    )


def _partner(path: Path, kind: str) -> Path | None:
    """The other file of a pair: the one of the same name, or else the only .sum beside a .sen."""
    test = is_sum if kind == "sum" else is_sen
    candidates = [p for p in files_in(path.parent, depth=1) if test(opening(p))]
    named = [p for p in candidates if p.stem.lower() == path.stem.lower()]
    return named[0] if named else candidates[0] if kind == "sum" and len(candidates) == 1 else None


def read_aberdeen(path: Path, facts: Facts, decimal: str | None) -> tuple[xr.Dataset, Facts]:
    """Either file of a pair gives the stock. A .sum alone gives its SSB and recruits."""
    if is_sum(opening(path)):
        if sen := _partner(path, "sen"):
            return _stock(sen, path, facts, decimal)
        history, facts = _read_sum(path, facts, decimal)
        return history[["ssb", "recruits"]], facts.noting(
            f"There is no {path.stem}.sen beside {path.name}, so only SSB and recruits are read."
        )
    if not (summary := _partner(path, "sum")):
        raise InputError(
            f"{path} needs the history of SSB and recruits. Put {path.stem}.sum, in the Aberdeen "
            "format, beside it."
        )
    return _stock(path, summary, facts, decimal)
