"""Design matrices of year-class curves, and the check that data can identify them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.wording import listing
from bayes_sr.surveys.yearclass.data import Indices
from bayes_sr.surveys.yearclass.terms import CANDIDATES, POWERS, Terms, parse_terms

SPARE_VALUES = 3
_STEP = 1e-4
# A fleet of one age, such as a recruit index, rules out every candidate that has selectivity.
_SHARED_CURVE = parse_terms("fleet + yclass + age + selectivity")


@dataclass(frozen=True)
class Column:
    """One coefficient of a term: of one fleet, of one year class, of both or of neither."""

    term: str
    fleet: str | None = None
    yearclass: int | None = None

    def __str__(self) -> str:
        name = self.term if self.yearclass is None else f"{self.term} {self.yearclass}"
        return name if self.fleet is None else f"{name}, {self.fleet}"


@dataclass(frozen=True)
class Design:
    """Columns, and the ``years`` of the fitted rows, on which the polynomials are centred."""

    columns: tuple[Column, ...]
    years: Array

    def matrix(self, cells: pd.DataFrame, later: float = 0.0) -> Array:
        """A row for each cell, as its year class would be ``later`` years after the survey."""
        fleet, yearclass = cells["fleet"].to_numpy(), cells["yearclass"].to_numpy()
        age = cells["age"].to_numpy() + cells["timing"].to_numpy() + later
        year, fitted = (v - self.years.mean() for v in (cells["year"].to_numpy(), self.years))
        values = {"age": age, "selectivity": np.log1p(age)}
        values |= {k: age * ((year + later) ** p - (fitted**p).mean()) for k, p in POWERS.items()}
        within = {name: fleet == name for name in {column.fleet for column in self.columns}}
        matrix = np.empty((len(cells), len(self.columns)))
        for index, column in enumerate(self.columns):
            matrix[:, index] = values.get(column.term, 1.0)
            if column.fleet is not None:
                matrix[:, index] *= within[column.fleet]
            if column.yearclass is not None:
                matrix[:, index] *= yearclass == column.yearclass
        return matrix


def decline(matrix: Callable[[pd.DataFrame, float], Array], cells: pd.DataFrame) -> Array:
    """Rows that give Z: how fast the fitted ln index falls as a year class grows older."""
    return (matrix(cells, -_STEP) - matrix(cells, _STEP)) / (2 * _STEP)


def mean_by(matrix: Array, cells: pd.DataFrame, *keys: str) -> tuple[pd.DataFrame, Array]:
    """The groups of cells, and the mean row of each."""
    means = pd.DataFrame(matrix).groupby([cells[key].to_numpy() for key in keys], sort=False).mean()
    return means.index.set_names(list(keys)).to_frame(index=False), means.to_numpy()


def least_squares_design(terms: Terms, rows: pd.DataFrame) -> Design:
    """Cotter's coefficients. The first fleet is the standard that the others are brought to."""
    fleets = list(dict.fromkeys(rows["fleet"]))
    columns = []
    for term in terms.used:
        for fleet in fleets if term in terms.nested else [None]:
            seen = rows["yearclass"][rows["fleet"] == fleet] if fleet else rows["yearclass"]
            classes = np.unique(seen).tolist() if term == "yclass" else [None]
            columns += [Column(term, fleet, yearclass) for yearclass in classes]
        if term == "yclass" and terms.fleet and term in terms.common:
            columns += [Column("fleet", fleet) for fleet in fleets[1:]]
    return Design(tuple(columns), rows["year"].to_numpy())


def column_sizes(matrix: Array) -> Array:
    sizes = np.linalg.norm(matrix, axis=0)
    return np.where(sizes > 0, sizes, 1.0)


def null_directions(matrix: Array) -> Array:
    """Changes of the coefficients that change no fitted value, with each column scaled to 1."""
    return null_space(np.linalg.qr(matrix / column_sizes(matrix), mode="r"), rcond=1e-9)


def fault(terms: Terms, rows: pd.DataFrame) -> str:
    """Why these rows cannot identify a model, or nothing if they can."""
    design = least_squares_design(terms, rows)
    confounded = abs(null_directions(design.matrix(rows))).max(axis=1, initial=0) > 1e-6
    if confounded.any():
        tied: dict[str, dict[str, None]] = {}
        for index in np.flatnonzero(confounded):
            column = design.columns[index]
            tied.setdefault(column.term, {}).update({column.fleet: None} if column.fleet else {})
        names = [terms.label(t) + (f" (of {', '.join(f)})" if f else "") for t, f in tied.items()]
        if len(names) == 1:
            return f"the data say nothing of {names[0]}"
        return f"the data cannot tell {listing(names)} apart"
    if len(rows) < len(design.columns) + SPARE_VALUES:
        return (
            f"it has {len(design.columns)} coefficients, and there are only {len(rows)} indices "
            "above zero"
        )
    return ""


def choose_models(
    indices: Indices, asked: Sequence[str], candidates: Sequence[Terms] = CANDIDATES
) -> tuple[list[Terms], tuple[str, ...]]:
    """The models asked for, or else the candidates that can be fitted, with notes on the rest."""
    models, rows = list(map(parse_terms, asked)) or list(candidates), indices.positive
    if len(indices.fleets) == 1:
        models = list(dict.fromkeys(Terms(terms.used) for terms in models))
    faults = {terms: reason for terms in models if (reason := fault(terms, rows))}
    if faults and (asked or len(faults) == len(models)):
        terms, reason = next(iter(faults.items()))
        raise InputError(
            f"{indices.facts.source} cannot identify the model '{terms}': {reason}. Use fewer "
            "terms, leave a fleet out with --fleets, or supply more ages and years."
        )
    notes = tuple(f"The model '{terms}' is left out: {why}." for terms, why in faults.items())
    models = [terms for terms in models if terms not in faults]
    curved = any("selectivity" in terms.used for terms in models)
    if faults and not curved and not fault(_SHARED_CURVE, rows):
        notes += (f"The model '{_SHARED_CURVE}' is added, so that the curves may bend.",)
        models.append(_SHARED_CURVE)
    return models, notes
