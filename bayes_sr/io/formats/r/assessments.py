"""Which objects of a workspace belong together: a fit, its FLStock and its retrospective runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.io.formats.r.contents import Entry
from bayes_sr.io.formats.r.fits import is_flsam

MAX_FITS = 200


@dataclass(frozen=True)
class Assessment:
    """``stock`` gives ``main`` its biology. ``copies`` name other objects with its numbers."""

    name: str
    main: Entry
    stock: Entry | None = None
    peels: tuple[Entry, ...] = ()
    copies: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Outline:
    ages: tuple[str, ...]
    years: tuple[str, ...]
    numbers: Array

    def same(self, other: "_Outline") -> bool:
        ours, theirs = self.numbers, other.numbers
        return ours.shape == theirs.shape and bool((abs(ours - theirs) <= 1e-6 * ours).all())

    def extends(self, other: "_Outline") -> bool:
        return self.ages == other.ages and self.years[: len(other.years)] == other.years


def _outline(entry: Entry) -> _Outline:
    """Its first few hundred numbers tell one fit from another."""
    node = entry.node
    if entry.kind == "sam":
        log_n, first = node["pl"]["logN"].array, node["conf"]["minAge"].numbers[:1].sum()
        ages = [f"{first + index:g}" for index in range(len(log_n))[:500]]
        years = [f"{year:g}" for year in node["data"]["years"].numbers[:5000]]
        numbers = np.exp(log_n.ravel("F"))
    else:
        ages, years, *_ = node["stock.n"].labels or [[], []]
        numbers = node["stock.n"].numbers
    return _Outline(tuple(ages[:500]), tuple(years[:5000]), numbers[:500])


def _retrospectives(fits: Sequence[Entry], outlines: dict[Entry, _Outline]) -> list[list[Entry]]:
    """Lists of SAM or FLSAM fits that start alike and end in different years, the longest first."""
    lists: dict[int, list[Entry]] = {}
    for fit in fits:
        if fit.within.items and (fit.kind == "sam" or is_flsam(fit.node)):
            lists.setdefault(id(fit.within), []).append(fit)
    retrospectives = []
    for members in lists.values():
        members.sort(key=lambda fit: -len(outlines[fit].years))
        runs = [outlines[fit] for fit in members]
        alone = len(runs) == 1 and "samset" not in members[0].within.classes
        if (
            not alone
            and len({o.years for o in runs}) == len(runs)
            and all(map(runs[0].extends, runs))
        ):
            retrospectives.append(members)
    return retrospectives


def _owner(peels: list[Entry], fits: list[Entry], outlines: dict[Entry, _Outline]) -> list[Entry]:
    """The fits that these could be the peels of."""
    longest, original = outlines[peels[0]], peels[0].within.attribute("fit")
    known = _outline(Entry("sam", "", original)) if original.items else longest
    return [fit for fit in fits if outlines[fit].same(known)] or [
        fit
        for fit in fits
        if outlines[fit].extends(longest) and outlines[fit].years != longest.years
    ]


def _distinct(fits: list[Entry], outlines: dict[Entry, _Outline]) -> list[Assessment]:
    retrospectives = _retrospectives(fits, outlines)
    peeled = {fit for peels in retrospectives for fit in peels}
    by_fit: dict[Entry, Assessment] = {}
    for fit in sorted(fits, key=lambda fit: fit.copy):
        if fit not in peeled:
            if first := next((f for f in by_fit if outlines[f].same(outlines[fit])), None):
                by_fit[first] = replace(by_fit[first], copies=(*by_fit[first].copies, fit.name))
            else:
                by_fit[fit] = Assessment(fit.name, fit)
    for peels in retrospectives:
        owners = _owner(peels, list(by_fit), outlines)
        if len(owners) == 1:
            by_fit[owners[0]] = replace(by_fit[owners[0]], peels=tuple(peels))
        else:
            by_fit[peels[0]] = Assessment(peels[0].name, peels[0], peels=tuple(peels))
    return list(by_fit.values())


def _partners(fit: Entry, stocks: list[Entry], outlines: dict[Entry, _Outline]) -> list[Entry]:
    """The FLStock that already holds a fit's numbers, or else those that could take them."""
    outline = outlines[fit]
    if holding := [stock for stock in stocks if outlines[stock].same(outline)]:
        return holding[:1]
    years = set(outline.years[:-1])  # the last may have surveys only
    able = [
        s for s in stocks if outlines[s].ages == outline.ages and years <= set(outlines[s].years)
    ]
    able = [s for s in able if s.node["name"].texts == fit.node["name"].texts] or able
    return [s for s in able if np.isnan(outlines[s].numbers).all()] or able


def assessments_among(entries: Sequence[Entry], source: str) -> list[Assessment]:
    fits = [entry for entry in entries if entry.kind in ("sam", "fit")]
    stocks = [entry for entry in entries if entry.kind == "stock"]
    if len(fits) > MAX_FITS or len(fits) * len(stocks) > 50 * MAX_FITS:
        raise InputError(f"{source} holds {len(fits)} fits. In R, save the one that you want.")
    outlines = {entry: _outline(entry) for entry in fits + stocks} if fits else {}
    assessments, taken = [], set()
    for assessment in _distinct(fits, outlines):
        fit, outline = assessment.main, outlines[assessment.main]
        partners = _partners(fit, stocks, outlines) if fit.kind == "fit" else []
        empty = [s for s in partners if np.isnan(outlines[s].numbers).all()]
        copies = [s for s in stocks if s in empty or outlines[s].same(outline)]
        taken |= set(copies)
        assessment = replace(assessment, copies=(*assessment.copies, *(s.name for s in copies)))
        for stock in partners:
            name = f"{fit.name}+{stock.name}" if len(partners) > 1 else fit.name
            assessments.append(replace(assessment, name=name, stock=stock))
        if not partners:
            assessments.append(assessment)
    return assessments + [Assessment(stock.name, stock) for stock in stocks if stock not in taken]
