"""Year-class curves in PyMC with every coefficient, to read and change. ``model`` sums them out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_sr.core.arrays import Array
from bayes_sr.sampling.symbols import density_variable, random_variable
from bayes_sr.surveys.yearclass.bayes.spec import FLEET_WALK, PRIORS, SCALES, SHARPNESS, CurveSpec
from bayes_sr.surveys.yearclass.design import Column
from bayes_sr.surveys.yearclass.errors import replicate
from bayes_sr.surveys.yearclass.terms import POWERS

_NAMES = {"fleet": "level", "yclass": "yearclass_effect", "age": "age_slope"}


def yearclass_curve(strength: Any, age: Any, z: Any, selectivity: Any = 0.0) -> Any:
    """Give the expected ln index of a year class as it ages (Cotter and others 2007).

    Parameters
    ----------
    strength, age, z, selectivity : number, array or PyMC variable
        The ln index at age 0, the age with the time of year, the rate of decline, and the slope on
        ln(age + 1). They broadcast.

    Returns
    -------
    array or PyMC variable
        ``strength - z * age + selectivity * ln(age + 1)``.

    Examples
    --------
    >>> float(bayes_sr.yearclass_curve(6.0, 2.0, 0.5))
    5.0
    """
    values = (strength, age, z, selectivity)
    symbolic = any(isinstance(value, pt.TensorVariable) for value in values)
    strength, age, z, selectivity = (
        value if isinstance(value, pt.TensorVariable) else np.asarray(value, dtype=float)
        for value in values
    )
    return strength - z * age + selectivity * (pt if symbolic else np).log1p(age)


def variable_name(column: Column) -> str:
    """The variable that holds a coefficient."""
    name = _NAMES.get(column.term, column.term.replace(".", "_"))
    return name if column.fleet is None else f"fleet_{name}"


def _flat_depth(below_limit: Any) -> Any:
    """The density that is flat in a censored value's depth below its limit."""
    return -pt.softplus(-SHARPNESS * below_limit)


def _errors_logp(value: Any, mean: Any, depth: Any, *errors: Any) -> Any:
    sigma, year_sd, lag_rho, survey = errors
    residual, spread = value - depth - mean, sigma * pt.sqrt(1 - lag_rho**2)
    white = (residual - lag_rho * pt.concatenate([[0.0], residual[:-1]])) / spread
    load = year_sd * (1 - lag_rho) / spread
    gain, shared = (pt.inc_subtensor(pt.zeros_like(v)[survey], v) for v in (load**2, load * white))
    square = white**2 - shared**2 / (1 + gain)
    return -0.5 * (square + pt.log1p(gain) + pt.log(2 * np.pi * spread**2)).sum()


def _errors_random(mean: Array, _: Array, *errors: Array, rng: Any, size: Any) -> Array:
    shape = mean.shape if size is None else (*size, mean.shape[-1])
    sigma, year_sd, lag_rho = (np.broadcast_to(value, shape) for value in errors[:3])
    return mean + replicate(sigma, year_sd, lag_rho, errors[3].ravel(), rng)


def _coordinates(spec: CurveSpec) -> dict[str, Any]:
    rows = spec.rows
    labels = np.array([f"{r.fleet}, {r.year}, {r.age}" for r in rows.itertuples()])
    years = range(rows["year"].min(), rows["year"].max() + 1)
    coords = {
        "fleet": spec.fleets,
        "year": years,
        "step": spec.walks[None][1:],
        "age": range(rows["age"].min(), rows["age"].max() + 1),
        "yearclass": list(spec.yearclasses),
        "observation": labels,
        "zero": labels[rows["zero"]],
        "candidate": list(map(str, spec.models)),
    }
    return {name: values for name, values in coords.items() if len(values)}


def layout(spec: CurveSpec) -> dict[str, Array]:
    """Where each observation stands. ``age_gap`` is 0 at the first age of a fleet's year."""
    rows = spec.rows
    surveys = rows.groupby(["fleet", "year"], sort=False)
    return {
        "fleet_of": pd.Index(spec.fleets).get_indexer(pd.Index(rows["fleet"])),
        "yearclass_of": pd.Index(spec.yearclasses).get_indexer(pd.Index(rows["yearclass"])),
        "survey_of": surveys.ngroup().to_numpy(copy=True),
        "age_gap": surveys["age"].diff().fillna(0).to_numpy(dtype=np.int64),
    }


def _coefficients(spec: CurveSpec, scales: Mapping[str, Any]) -> dict[str, Any]:
    """Each term's coefficients. In an average, those that the drawn ``terms`` lack count as 0."""
    if averaged := len(spec.models) > 1:
        terms = pm.Categorical("terms", np.full(len(spec.models), 1 / len(spec.models)))
    coefficients = {}
    for column, within in zip(spec.design.columns, spec.inputs["masks"].T, strict=False):
        if (name := variable_name(column)) in coefficients:
            continue
        dims: tuple[str, ...] = () if column.fleet is None else ("fleet",)
        sd = spec.prior_sd(column)
        if column.term == "yclass":
            dims, sd = (*dims, "yearclass"), scales[name.replace("effect", "sd")]
        coefficients[name] = pm.Normal(name, 0, sd, dims=dims or None)
        if averaged and not within.all():
            coefficients[name] *= pm.Data(f"has_{name}", within.copy(), dims="candidate")[terms]
    return coefficients


def _z_walk(spec: CurveSpec, scales: Mapping[str, Any]) -> Any:
    """Z's departure from its mean, by fleet and year. A fleet's walk rests outside its years."""
    years, fleets = spec.walks[None], len(spec.fleets)
    steps = pm.Normal("z_step", 0, scales["z_walk_sd"], dims="step")
    walk = pt.concatenate([[0.0], steps.cumsum()])
    walk = pt.zeros((fleets, 1)) + walk - walk.mean()
    if FLEET_WALK in scales:
        inside = np.array([np.isin(years, spec.walks[fleet]) for fleet in spec.fleets])
        steps = pm.Normal("fleet_z_step", 0, scales[FLEET_WALK][:, None], dims=("fleet", "step"))
        steps *= inside[:, 1:] & inside[:, :-1]
        by_fleet = pt.concatenate([pt.zeros((fleets, 1)), steps.cumsum(axis=1)], axis=1)
        mean = (by_fleet * inside / inside.sum(axis=1)[:, None]).sum(axis=1, keepdims=True)
        walk += by_fleet - mean
    return pm.Deterministic("z_walk", walk, dims=("fleet", "year"))


def _exposure(spec: CurveSpec) -> Array:
    """The time that each observation's year class has spent in each year since it recruited.

    The first year stands for those before it too.
    """
    rows, years = spec.rows, np.array(spec.walks[None])
    now = rows["year"] + rows["timing"].clip(1e-3, 1 - 1e-3)
    end, start = (
        np.clip(time.to_numpy()[:, None] - years, np.where(years > years[0], 0, -np.inf), 1)
        for time in (now, rows["yearclass"] + rows["age"].min())
    )
    return end - start


def _report(spec: CurveSpec, effects: Any, c: Mapping[str, Any], walk: Any) -> None:
    """Add ``strength`` and ``z`` as a fit reports them, and Z by fleet, year and age."""
    rows, coords = spec.rows, pm.modelcontext(None).coords
    seen = np.flatnonzero(np.isin(coords["yearclass"], rows["yearclass"]))
    pm.Deterministic("strength", effects - effects[seen].mean(), dims="yearclass")
    fleets, years, ages = rows.groupby("fleet", sort=False), *map(coords.get, ("year", "age"))
    age = fleets["timing"].first().to_numpy()[:, None, None] + np.array(ages)
    year, fitted = (
        v - spec.design.years.mean() for v in (np.array(years)[:, None], spec.design.years)
    )
    slopes = {"age": np.ones(1), "selectivity": 1 / (1 + age)}
    slopes |= {
        k: year**p - (fitted**p).mean() + age * p * year ** (p - 1) for k, p in POWERS.items()
    }
    z = pt.zeros((len(fleets), len(years), len(ages))) + walk[:, :, None]
    z -= sum(c[term][:, None, None] * slope for term, slope in slopes.items() if term in c)
    z = pm.Deterministic("mortality", z, dims=("fleet", "year", "age"))
    oldest = []
    for i, (_, cells) in enumerate(fleets):
        surveyed = slice(cells["year"].min() - years[0], cells["year"].max() - years[0] + 1)
        oldest.append(z[i, surveyed].mean(axis=0)[cells["age"].max() - ages[0]])
    pm.Deterministic("z", pt.stack(oldest), dims="fleet")


def _expected(spec: CurveSpec, scales: Mapping[str, Any], at: Mapping[str, Any]) -> Any:
    """The ln index less its offset, without year effects or noise."""
    rows, fleet, fleets = spec.rows, at["fleet_of"], len(spec.fleets)
    drawn, c = _coefficients(spec, scales), {}
    for column in spec.design.columns:  # each term by fleet: the common part and the departure
        if column.term not in c:
            name = variable_name(replace(column, fleet=None))
            zero = pt.zeros((fleets, 1) if column.term == "yclass" else fleets)
            c[column.term] = zero + drawn.get(name, 0) + drawn.get(f"fleet_{name}", 0)

    age = pm.Data("ages", spec.inputs["ages"], dims="observation")
    age += pm.Data("timing", rows["timing"].to_numpy(copy=True), dims="observation")
    year = spec.design.years - spec.design.years.mean()
    z = -c["age"][fleet]
    z -= sum(c[k][fleet] * (year**p - (year**p).mean()) for k, p in POWERS.items() if k in c)
    selectivity = c["selectivity"][fleet] if "selectivity" in c else 0.0
    # A level is that of the mean observation: of the fleet, or of all if they may share a level.
    shared_level = any(not terms.fleet for terms in spec.models)
    member = (rows["fleet"].to_numpy() == np.array(spec.fleets)[:, None]) | shared_level
    centre = (member * yearclass_curve(0.0, age, z, selectivity)).sum(axis=1) / member.sum(axis=1)
    start = (c["fleet"] - centre)[fleet] + c["yclass"][fleet, at["yearclass_of"]]
    expected, walk = yearclass_curve(start, age, z, selectivity), pt.zeros((fleets, 1))
    if len(spec.walks[None]) > 1:
        walk = _z_walk(spec, scales)
        exposure = pm.Data("exposure", _exposure(spec), dims=("observation", "year"))
        expected -= (exposure * walk[fleet]).sum(axis=1)
    _report(spec, drawn["yearclass_effect"], c, walk)
    return pm.Deterministic("expected", expected, dims="observation")


def build_model(spec: CurveSpec) -> pm.Model:
    """``indices`` is ln index less its offset. A zero is observed as its limit."""
    with pm.Model(coords=_coordinates(spec), model=None) as model:
        at = {name: pm.Data(name, v, dims="observation") for name, v in layout(spec).items()}
        observed = pm.Data("log_index", spec.inputs["log_index"], dims="observation")
        p = {
            one.name: random_variable(replace(one, size=None), False)
            if one.name in SCALES
            else random_variable(one, False, "fleet")
            for one in spec.parameters
            if one.size and one.name in PRIORS
        }
        zero = depth = pt.zeros(len(spec.rows))
        if (censored := spec.inputs["censored"]).size:
            below = density_variable("below_limit", _flat_depth, 0.0 * censored, dims="zero")
            places = zero[pm.Data("censored", censored, dims="zero")]
            depth = pt.set_subtensor(places, pt.softplus(SHARPNESS * below) / SHARPNESS)
        fleet, gap = at["fleet_of"], at["age_gap"]
        pm.CustomDist(
            "indices",
            _expected(spec, p, at),
            depth,
            p["sigma"][fleet],
            p["year_sd"][fleet] if "year_sd" in p else zero,
            (gap > 0) * p["rho"][fleet] ** pt.maximum(gap, 1) if "rho" in p else zero,
            at["survey_of"],
            logp=_errors_logp,
            random=_errors_random,
            signature="(n),(n),(n),(n),(n),(n)->(n)",
            observed=observed,
            dims="observation",
        )
    return model
