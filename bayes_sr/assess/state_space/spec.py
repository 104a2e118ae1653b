"""The model as arrays: its observations, its states, and the parameters that ages share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.biomass.priors import with_priors
from bayes_sr.assess.vpa.kernel import LEAST_POINTS
from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.settings import Settings
from bayes_sr.sampling.parameters import Parameter, constrain

NAME = "state-space"
CATCH = "catch"  # the first fleet
LEAST_YEARS = 8
PROCESSES = ("walk", "survival")
PRIORS = {
    "catch_sd": ("lognormal(-1.6, 0.8)", "s.d. of the error in ln catch"),
    "survey_sd": ("lognormal(-1, 0.7)", "s.d. of the error in ln index"),
    "walk_sd": ("lognormal(-1.9, 0.7)", "s.d. of the lasting yearly change in ln F"),
    "survival_sd": ("lognormal(-2.5, 0.7)", "s.d. of the process error in ln survivors"),
    "transient_sd": ("lognormal(-2.5, 0.7)", "s.d. of the part of ln F that lasts one year"),
    "recruit_sd": ("lognormal(-0.7, 0.6)", "s.d. of ln recruits about their level"),
    "level_sd": ("lognormal(-2, 0.7)", "s.d. of the yearly change in that level"),
    "walk_correlation": ("beta(3, 1.5)", "between the lasting changes at neighbouring ages"),
    "transient_correlation": ("beta(2, 2)", "between the transient parts at neighbouring ages"),
}


@dataclass(frozen=True)
class Spec:
    """``data`` has ``observed`` by fleet, year and age, ``timing``, ``m`` and ``fished``.

    ``rows`` lists the observations in the order of the filter. Its ``fleet``, ``year`` and ``age``
    count from 0, as do ``sd``, a place among the parameters' values, and ``q``. A year's states are
    ln N by age, the walks, the transient ln F by age, the level of ln recruits, and each ln q.
    ``walk_of`` gives each age's walk, and ``labels`` name the elements of each vector parameter.
    """

    data: xr.Dataset
    rows: Mapping[str, Array]
    walk_of: Array
    noise: Array
    parameters: Sequence[Parameter]
    labels: Mapping[str, Sequence[str]]

    @cached_property
    def m(self) -> Array:
        return self.data["m"].values

    @cached_property
    def fished(self) -> Array:
        return self.data["fished"].values

    @property
    def plus_group(self) -> bool:
        return bool(self.data.attrs["plus_group"])

    @property
    def late(self) -> Array:
        """The ages of the indices in the year after the last catch, counted from 0."""
        return self.rows["age"][self.rows["year"] == len(self.m) - 1]

    @property
    def walks(self) -> Array:
        """The state of each age's walk."""
        return self.walk_of.size + self.walk_of

    @property
    def transients(self) -> Array:
        return self.walks[-1] + 1 + np.arange(self.walk_of.size)

    @property
    def level(self) -> int:
        return int(self.transients[-1] + 1)

    @property
    def catchabilities(self) -> Array:
        """The state of each observation's ln q. A catch has none, and is given the level's."""
        return self.level + 1 + self.rows["q"]

    @property
    def names(self) -> list[str]:
        """Of each value of the parameters, as in ``catch_sd[3-5]``."""
        each = {name: [f"{name}[{x}]" for x in labels] for name, labels in self.labels.items()}
        return [name for p in self.parameters for name in each.get(p.name, [p.name])]

    def theta(self, points: Array) -> Array:
        """The parameters' values side by side, from the sampler's unbounded points."""
        return np.column_stack(list(constrain(self.parameters, points).values()))

    def numbers(self, states: Array) -> Array:
        return np.exp(states[..., : self.walk_of.size])

    def f(self, states: Array) -> Array:
        return np.exp(states[..., self.walks] + states[..., self.transients]) * self.fished


def usable(observed: xr.DataArray) -> xr.DataArray:
    """The positive values, without any survey's ages that have too few to show a catchability."""
    positive = observed > 0
    enough = (positive.sum("year") >= LEAST_POINTS) | (observed["fleet"] == CATCH)
    return observed.where(positive & enough)


def _default_starts(name: str, ages: Array) -> list[int]:
    """The youngest and the oldest ages are sampled least well."""
    young = {"survival": 1, CATCH: 3}.get(name, 2)
    oldest = [ages[-2]] if name not in PROCESSES and ages.size >= 6 else []
    return [*ages[:young], *oldest]


def _groups(name: str, ages: Array, given: Mapping[str, Sequence[int]]) -> Array:
    """Each age's group, counted from 0."""
    starts = given.get(name) or _default_starts(name, ages)
    return np.unique(np.searchsorted(np.unique(starts), ages, "right"), return_inverse=True)[1]


def _parameters(given: Mapping[str, str], labels: Mapping[str, Sequence[str]]) -> list[Parameter]:
    table = {
        name: (default, 1 if name.endswith("correlation") else np.inf, meaning)
        for name, (default, meaning) in PRIORS.items()
    }
    parameters = with_priors(table, given, {name: len(each) for name, each in labels.items()})
    if not any(parameter.free for parameter in parameters):
        raise InputError(f"Every parameter of {NAME} is fixed. Give at least one a prior.")
    return parameters


def _rows(data: xr.Dataset, q_plateau: int | None) -> dict[str, Array]:
    observed = usable(data["observed"]).transpose("year", "fleet", "age").values
    year, fleet, age = np.nonzero(np.isfinite(observed))
    shared = np.minimum(data["age"].values[age], np.inf if q_plateau is None else q_plateau)
    q = np.full(year.size, -1)
    q[fleet > 0] = pd.MultiIndex.from_arrays([fleet, shared])[fleet > 0].factorize()[0]
    value, timing = np.log(observed[year, fleet, age]), data["timing"].values[fleet]
    return {"year": year, "fleet": fleet, "age": age, "q": q, "value": value, "timing": timing}


def specify(data: xr.Dataset, settings: Settings) -> Spec:
    options, ages = settings.state_space, data["age"].values
    rows = _rows(data, settings.assess.q_plateau)
    labels: dict[str, list[str]] = {f"{n}_sd": [] for n in (CATCH, "survey", *PROCESSES)}

    def places(name: str, members: Array, parameter: str) -> Array:
        """Add the groups of these ages. Parameters must come in their order."""
        groups, first = _groups(name, members, options.age_groups), sum(map(len, labels.values()))
        lead = f"{name} " if parameter == "survey_sd" else ""
        labels[parameter] += [lead + spans(members[groups == g]) for g in np.unique(groups)]
        return first + groups

    rows["sd"] = np.empty_like(rows["q"])
    for fleet in np.unique(rows["fleet"]):
        of_fleet, name = rows["fleet"] == fleet, str(data["fleet"].values[fleet])
        seen, index = np.unique(rows["age"][of_fleet], return_inverse=True)
        rows["sd"][of_fleet] = places(name, ages[seen], "survey_sd" if fleet else "catch_sd")[index]
    plateau = ages[-2] if options.f_plateau is None else options.f_plateau
    walks = places("walk", ages[ages <= plateau], "walk_sd")
    survival = places("survival", ages[1:], "survival_sd")
    transient, recruit, level, walk_rho, transient_rho = survival[-1] + 1 + np.arange(5)
    noise = [
        *((sd, -1) for sd in (recruit, *survival)),
        *((sd, walk_rho) for sd in walks),
        *[(transient, transient_rho)] * ages.size,
        (level, -1),
        *[(-1, -1)] * (rows["q"].max() + 1),
    ]
    walk_of = ages.clip(max=plateau) - ages[0]
    return Spec(data, rows, walk_of, np.array(noise), _parameters(options.priors, labels), labels)
