"""The Bayesian year-class model as plain data: its coefficients, priors and sparse design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import unknown
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.priors import Prior, confine, parse_prior
from bayes_sr.surveys.yearclass.data import Indices
from bayes_sr.surveys.yearclass.design import Column, Design
from bayes_sr.surveys.yearclass.settings import YearclassSettings
from bayes_sr.surveys.yearclass.terms import POWERS, Terms

PRIORS = {
    "sigma": ("lognormal(-1, 0.75)", "s.d. of a fleet's errors in ln index"),
    "year_sd": ("halfnormal(0.4)", "s.d. of a fleet's year effects"),
    "rho": ("beta(3, 3, -1, 1)", "correlation of a fleet's errors at neighbouring ages"),
    "yearclass_sd": ("lognormal(-0.4, 0.7)", "s.d. of ln year-class strength"),
    "fleet_yearclass_sd": ("halfnormal(0.3)", "s.d. of a fleet's own view of a year class"),
    "z_walk_sd": ("halfnormal(0.1)", "s.d. of the yearly change in Z"),
    "fleet_z_walk_sd": ("halfnormal(0.1)", "s.d. of a fleet's own yearly change in Z"),
}
ERRORS, SCALES, FLEET_WALK = tuple(PRIORS)[:3], tuple(PRIORS)[3:6], "fleet_z_walk_sd"
# Prior s.d. of a term's common coefficient, and of a fleet's departure from it.
COEFFICIENT_SD = {"fleet": (10.0, 10.0), "age": (2.0, 0.5), "selectivity": (4.0, 2.0)}
POLYNOMIAL_SD = (0.3, 0.15)  # with the years scaled to run from -1 to 1
SHARPNESS = 4.0  # a censored value lies softplus(SHARPNESS * below_limit) / SHARPNESS below it


@dataclass(frozen=True)
class CurveSpec:
    """An average of ``models``, fitted to ``rows``.

    The coefficients are those of ``design``, then of the ``walks``. A walk is the running sum of
    Z's departures from its mean, which is 0 at the start of its first year and at the end of its
    last. The walk under ``None`` is shared, and each of the others adds to it for one fleet.
    """

    models: tuple[Terms, ...]
    rows: pd.DataFrame
    design: Design
    walks: dict[str | None, range]
    parameters: tuple[Parameter, ...]

    @property
    def name(self) -> str:
        return str(self.models[0]) if len(self.models) == 1 else "average"

    @property
    def fleets(self) -> list[str]:
        return list(dict.fromkeys(self.rows["fleet"]))

    @property
    def yearclasses(self) -> dict[int | None, int]:
        """The span of year classes with data, and the place of each among the coefficients."""
        seen = self.rows["yearclass"]
        return {
            column.yearclass: index
            for index, column in enumerate(self.design.columns)
            if column.fleet is None and column.yearclass in range(seen.min(), seen.max() + 1)
        }

    def _centre(self, values: Array, cells: pd.DataFrame) -> Array:
        """The mean of values over each fleet's rows, or over all if fleets may share a level."""
        if not all(terms.fleet for terms in self.models):
            return np.repeat(values.mean(axis=0)[None], len(cells), axis=0)
        means = np.array([values[self.rows["fleet"] == f].mean(axis=0) for f in self.fleets])
        return means[pd.Index(self.fleets).get_indexer(pd.Index(cells["fleet"]))]

    def offset(self, cells: pd.DataFrame) -> Array:
        """What is taken from ln index, so that the priors do not depend on a fleet's units."""
        return self._centre(self.rows["log_index"].to_numpy(), cells)

    def matrix(self, cells: pd.DataFrame, later: float = 0.0) -> Array:
        """Rows that give ln index less its offset, ``later`` years after the cells' surveys."""
        slopes = np.array([c.term not in ("yclass", "fleet") for c in self.design.columns])
        centre = slopes * self._centre(self.design.matrix(self.rows), cells)
        # A calendar year's Z holds at both ends of it, so stay just inside the year.
        now = (cells["year"] + cells["timing"].clip(1e-3, 1 - 1e-3)).to_numpy() + later
        recruited = cells["yearclass"].to_numpy() + self.rows["age"].min()
        parts = [self.design.matrix(cells, later) - centre]
        for fleet, years in self.walks.items():
            walk = _running_sum(years, recruited) - _running_sum(years, now)
            parts.append(walk if fleet is None else walk * (cells[["fleet"]] == fleet).to_numpy())
        return np.hstack(parts)

    def prior_sd(self, column: Column) -> float:
        departs = column.fleet is not None
        if column.term in POWERS:
            return (
                POLYNOMIAL_SD[departs]
                / max(np.ptp(self.design.years) / 2, 1) ** POWERS[column.term]
            )
        return 1.0 if column.term == "yclass" else COEFFICIENT_SD[column.term][departs]

    @cached_property
    def inputs(self) -> dict[str, Array]:
        """The data of ``kernel``, and where the zeros are."""
        rows, columns = self.rows, self.design.columns
        knots = [len(years) - 1 for years in self.walks.values()]
        matrix = self.matrix(rows)
        places = np.argsort(matrix == 0, axis=1, kind="stable")[:, : (matrix != 0).sum(1).max()]
        data = rows["log_index"].to_numpy() - self.offset(rows)
        changes = [np.diff(np.eye(count + 2), n=2, axis=0)[:, 1:-1] for count in knots]
        precisions = [self.prior_sd(column) ** -2 for column in columns]
        structure = block_diag(np.diag(precisions), *(c.T @ c for c in changes))
        masks = np.array(
            [[_within(c, m) for c in columns] + [True] * sum(knots) for m in self.models]
        )
        volumes = [np.linalg.slogdet(structure[np.ix_(mask, mask)])[1] / 2 for mask in masks]
        group = [0 if c.term != "yclass" else 1 if c.fleet is None else 2 for c in columns]
        return {
            "log_index": data,
            "censored": np.flatnonzero(rows["zero"]),
            "entries": np.column_stack([np.take_along_axis(matrix, places, axis=1), data]),
            "columns": np.column_stack([places, np.full(len(rows), matrix.shape[1])]),
            "ages": rows["age"].to_numpy(dtype=np.int64, copy=True),
            "runs": _runs(rows, self.fleets),
            "structure": structure,
            "group": np.concatenate([group, np.repeat(3 + np.arange(len(knots)), knots)]),
            "masks": masks.astype(np.int64),
            "constants": np.array(volumes) - np.log(len(masks)),
        }


def _running_sum(years: range, times: Array) -> Array:
    steps, times = len(years), times - years.start
    whole = np.clip(np.floor(times), 0, steps - 1).astype(int)
    weights, rows = np.zeros((len(times), steps + 1)), np.arange(len(times))
    weights[rows, whole], weights[rows, whole + 1] = 1 - (times - whole), times - whole
    return weights[:, 1:-1]


def _within(column: Column, terms: Terms) -> bool:
    if column.term == "fleet":
        return terms.fleet == (column.fleet is not None)
    return column.term in (terms.used if column.fleet is None else terms.nested)


def _runs(rows: pd.DataFrame, fleets: list[str]) -> Array:
    years = rows.groupby(["fleet", "year"], sort=False)["age"].agg(tuple)
    runs, first = [], 0
    for (fleet, ages), alike in groupby(zip(years.index.get_level_values(0), years, strict=True)):
        count = len(list(alike))
        runs.append([first, len(ages), count, fleets.index(fleet)])
        first += len(ages) * count
    return np.array(runs)


def _columns(models: Sequence[Terms], cells: pd.DataFrame) -> tuple[Column, ...]:
    """Every coefficient of any model. A nested term is a common one and the fleets' departures."""
    columns = []
    for fleet in (None, *dict.fromkeys(cells["fleet"])):
        rows = cells if fleet is None else cells[cells["fleet"] == fleet]
        columns += [Column("yclass", fleet, c) for c in np.unique(rows["yearclass"]).tolist()]
        columns += [Column(term, fleet) for term in (*COEFFICIENT_SD, *POWERS)]
    return tuple(c for c in columns if any(_within(c, terms) for terms in models))


def _parameters(sizes: dict[str, int], given: dict[str, str], zeros: int) -> tuple[Parameter, ...]:
    for name in given:
        if not sizes.get(name):
            raise unknown("parameter for a prior in this model", name, filter(sizes.get, sizes))
    parameters = []
    for name, (default, meaning) in PRIORS.items():
        bounds = (-1.0, 1.0) if name == "rho" else (0.0, math.inf)
        prior = confine(parse_prior(given.get(name, default)), name, *bounds)
        parameters.append(Parameter(name, prior, sizes[name], name in given, meaning))
    return (*parameters, Parameter("below_limit", Prior("flat"), zeros))


def describe_curves(
    indices: Indices, models: Sequence[Terms], settings: YearclassSettings, cells: pd.DataFrame
) -> CurveSpec:
    """The model of these indices, with room for the years and year classes of other ``cells``."""
    rows = indices.rows if settings.zeros == "censored" else indices.positive
    cells, fleets = pd.concat([rows, cells]), len(indices.fleets)
    first, last = int(cells["year"].min()), int(cells["year"].max())
    walks: dict[str | None, range] = {None: range(first, (last if settings.z_walk else first) + 1)}
    if settings.z_walk and settings.fleet_z_walk and fleets > 1:
        for fleet, years in rows.groupby("fleet", sort=False)["year"]:
            walks[str(fleet)] = range(years.min(), min(years.max() + 1, last) + 1)
    sizes = {
        "sigma": fleets,
        "year_sd": fleets * settings.year_effects,
        "rho": fleets * settings.age_correlation,
        "yearclass_sd": 1,
        "fleet_yearclass_sd": int(any("yclass" in terms.nested for terms in models)),
        "z_walk_sd": int(settings.z_walk),
        FLEET_WALK: len(walks) - 1,
    }
    design = Design(_columns(models, cells), rows["year"].to_numpy())
    parameters = _parameters(sizes, settings.priors, int(rows["zero"].sum()))
    return CurveSpec(tuple(models), rows, design, walks, parameters)
