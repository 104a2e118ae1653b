"""Pairs and covariates as the arrays that every fit works on, scaled by their typical size."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.pairs import MIN_PAIRS, Pairs

# The s.d. of later revisions of ln R, for the recruits of the year after the last catch, of that
# year, and of the years before. ``benchmarks/shared_errors.py`` estimates them.
RECRUIT_ERRORS = (0.73, 0.57, 0.49, 0.38)
_TERM = re.compile(r"(log|sin|cos)\((.+)\)")


def split_term(term: str) -> tuple[str, str]:
    """The function (or ``""``) and argument of a term: ``sst``, ``log(sst)`` or ``sin(19)``."""
    match = _TERM.fullmatch(term)
    return (match[1], match[2]) if match else ("", term)


def covariate_of(term: str) -> str | None:
    """The covariate that a term needs. A periodic term needs none."""
    function, argument = split_term(term)
    return None if function in ("sin", "cos") else argument


def term_values(term: str, yearclasses: Array, covariate: Array | None) -> Array:
    function, argument = split_term(term)
    if covariate is None:
        return getattr(np, function)(2 * np.pi * yearclasses / float(argument))
    if function == "log" and (covariate <= 0).any():
        raise InputError(
            f"The covariate '{argument}' reaches {np.nanmin(covariate):g}, so {term} is undefined. "
            f"Use '{argument}' itself."
        )
    return np.log(covariate) if function == "log" else covariate


@dataclass(frozen=True)
class Regression:
    """Complete pairs in the data's own units, with one column of ``design`` for each term."""

    yearclasses: Array
    ssb: Array
    recruits: Array
    terms: tuple[str, ...]
    design: Array
    errors: Array | None = None  # the s.d. of each estimate of ln R; None if all are exact
    drawn_ssb: Array | None = None  # the assessment's draws of the pairs, by draw and year class
    drawn_recruits: Array | None = None

    def __len__(self) -> int:
        return self.ssb.size

    @property
    def ssb_scale(self) -> float:
        return float(np.exp(np.log(self.ssb).mean()))

    @property
    def recruit_scale(self) -> float:
        return float(np.exp(np.log(self.recruits).mean()))

    @property
    def s(self) -> Array:
        """SSB over its geometric mean."""
        return self.ssb / self.ssb_scale

    @property
    def y(self) -> Array:
        """The logarithm of recruitment over its geometric mean."""
        return np.log(self.recruits / self.recruit_scale)

    @property
    def x(self) -> Array:
        """The terms, each with mean 0 and standard deviation 1."""
        return (self.design - self.design.mean(axis=0)) / self.design.std(axis=0)

    @property
    def variances(self) -> Array:
        return np.zeros(len(self)) if self.errors is None else self.errors**2

    def first(self, count: int) -> "Regression":
        """The earliest pairs."""
        years, ssb, recruits = self.yearclasses[:count], self.ssb[:count], self.recruits[:count]
        errors = None if self.errors is None else self.errors[:count]
        drawn = (None if x is None else x[:, :count] for x in (self.drawn_ssb, self.drawn_recruits))
        return Regression(years, ssb, recruits, self.terms, self.design[:count], errors, *drawn)

    def estimated(self, newest: int, errors: Sequence[float] = RECRUIT_ERRORS) -> "Regression":
        """With these errors in the year class ``newest`` and those before it."""
        ages = (newest - self.yearclasses).clip(0, len(errors))
        return replace(self, errors=np.append(errors, 0.0)[ages])

    def with_larger_errors(self, reported: Array) -> "Regression":
        """The year classes that are estimates take these errors, where they are larger.

        Older ones stay exact. An assessment's errors there are those of values that it has already
        smoothed, and taking them as noise would shrink the variation of recruitment twice.
        """
        errors = np.zeros(len(self)) if self.errors is None else self.errors
        return replace(self, errors=np.where(errors > 0, np.fmax(errors, reported), 0.0))

    @property
    def steps(self) -> Array:
        return (self.yearclasses - self.yearclasses[0]).astype(float)


def make_regression(pairs: Pairs, terms: tuple[str, ...] = ()) -> Regression:
    """The pairs that have every term, if there are enough of them to fit."""
    source, years = pairs.facts.source, pairs.yearclasses
    design = np.empty((len(pairs), len(terms)))
    for column, term in enumerate(terms):
        name = covariate_of(term)
        if name is not None and name not in pairs.covariates:
            raise InputError(
                f"{source}: {unknown('covariate', name, pairs.covariates)} Add it as a column, or "
                "give a table of covariates with --covariate-file."
            )
        values = None if name is None else pairs.data[name].values[pairs.complete]
        design[:, column] = term_values(term, years, values)
    kept = np.isfinite(design).all(axis=1)
    needed = MIN_PAIRS + len(terms)
    if kept.sum() < needed:
        which = f" (year classes {spans(years[kept])})" if kept.any() else ""
        raise InputError(
            f"{source} gives {kept.sum()} usable stock-recruit pairs{which}, and a fit needs "
            f"{needed}. Supply a longer series, and check --first-yearclass, --last-yearclass and "
            "missing values."
        )
    data = Regression(years[kept], pairs.ssb[kept], pairs.recruits[kept], terms, design[kept])
    for label, series in (("SSB", data.s), ("recruitment", data.y)):
        if np.ptp(series) < 1e-9:
            raise InputError(f"{source}: {label} is the same in every year. Check that column.")
    if terms and (
        (data.design.std(axis=0) < 1e-9 * (1 + abs(data.design).max(axis=0))).any()
        or np.linalg.matrix_rank(data.x) < len(terms)
    ):
        raise InputError(
            f"{source}: of the terms {', '.join(terms)}, one is constant or follows from the "
            "others. Leave it out."
        )
    return data
