"""The Bayesian half of ``yearclass``. Projections from surveys start from its draws."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.findings import Findings
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.core.surveys import Surveys
from bayes_sr.recruitment.bayes.spec import prior_table
from bayes_sr.recruitment.bayes.tables import parameter_table
from bayes_sr.surveys.yearclass.bayes.posterior import CurvePosterior, fit_curves
from bayes_sr.surveys.yearclass.bayes.spec import ERRORS, FLEET_WALK, CurveSpec, describe_curves
from bayes_sr.surveys.yearclass.data import Indices, make_indices
from bayes_sr.surveys.yearclass.design import choose_models, mean_by
from bayes_sr.surveys.yearclass.terms import CANDIDATES

KEPT_DRAWS = 2000
# The fleets see one stock, so by default they share its year classes.
_AVERAGED = [terms for terms in CANDIDATES if "yclass" in terms.common]


def curve_spec(indices: Indices, settings: Settings) -> tuple[CurveSpec, tuple[str, ...]]:
    models, notes = choose_models(indices, settings.yearclass.terms, _AVERAGED)
    return describe_curves(indices, models, settings.yearclass, indices.grid()), notes


def _summary(keys: pd.DataFrame, draws: Array, name: str) -> pd.DataFrame:
    """The keys, with the median as ``name`` and the 90% interval of each column of draws."""
    middle, low, high = np.quantile(draws, [0.5, 0.05, 0.95], axis=0)
    return keys.assign(**{name: middle}, q05=low, q95=high)


def _draws(posterior: CurvePosterior, indices: Indices, doubts: str) -> xr.Dataset:
    grid, total = indices.grid(), len(posterior.coefficients)
    kept = np.linspace(0, total - 1, min(total, KEPT_DRAWS)).astype(int)
    axes = {"fleet": pd.Index(indices.fleets)} | {
        name: pd.RangeIndex(grid[name].min(), grid[name].max() + 1) for name in ("year", "age")
    }
    places = [axis.get_indexer(pd.Index(grid[name])) for name, axis in axes.items()]
    classes, strength = posterior.strength()
    counts = posterior.spec.rows["yearclass"].value_counts().reindex(classes, fill_value=0)
    dataset = xr.Dataset(
        {
            "strength": (("draw", "yearclass"), strength[kept]),
            "observations": ("yearclass", counts.to_numpy()),
            "timing": ("fleet", grid.groupby("fleet", sort=False)["timing"].first().to_numpy()),
        },
        {"yearclass": classes} | {name: axis.to_numpy() for name, axis in axes.items()},
        {"doubts": doubts},
    )
    for name, values in (("z", posterior.z(grid)), ("log_index", posterior.fitted(grid))):
        full = np.full((kept.size, *map(len, axes.values())), np.nan)
        full[:, *places] = values[kept]
        dataset[name] = (("draw", *axes), full)
    return dataset


def oldest_cells(indices: Indices) -> pd.DataFrame:
    """Each fleet's oldest age, in each of its years."""
    cells = indices.grid(surveyed_years=True)
    return cells[cells["age"] == cells.groupby("fleet")["age"].transform("max")]


def _chains(posterior: CurvePosterior, indices: Indices) -> dict[str, xr.Dataset]:
    drawn, dims, oldest = posterior.sample, ("chain", "draw"), oldest_cells(indices)
    shape = drawn.stats["diverging"].shape
    coords = {name: np.arange(size) for name, size in zip(dims, shape, strict=True)}
    classes, strength = posterior.strength()
    z = mean_by(posterior.z(oldest).T, oldest, "fleet")[1].T
    values = {
        name: ((*dims, "fleet"), np.dstack([drawn.values[f"{name}[{f}]"] for f in indices.fleets]))
        for name in (*ERRORS, FLEET_WALK)
        if f"{name}[{indices.fleets[0]}]" in drawn.values
    }
    values["z"] = ((*dims, "fleet"), z.reshape(*shape, -1))
    values["strength"] = ((*dims, "yearclass"), strength.reshape(*shape, -1))
    scalars = {name: (dims, v) for name, v in drawn.values.items() if "[" not in name}
    labels = {"fleet": indices.fleets, "yearclass": classes}
    stats = {name: (dims, v) for name, v in drawn.stats.items()}
    return {
        "yearclass/posterior": xr.Dataset({**scalars, **values}, {**coords, **labels}),
        "yearclass/sample_stats": xr.Dataset(stats, coords),
    }


def _tables(posterior: CurvePosterior, indices: Indices, seed: int) -> dict[str, pd.DataFrame]:
    spec, drawn, cells = posterior.spec, posterior.sample, indices.grid(surveyed_years=True)
    z, (classes, strength) = posterior.z(cells), posterior.strength()
    keys, means = mean_by(z.T, cells, "fleet", "age")
    rows, fitted = spec.rows, posterior.fitted(spec.rows).mean(axis=0)
    medians = dict(zip(ERRORS, np.median(posterior.errors, axis=0), strict=True))
    counts = rows.groupby("fleet", sort=False).size()
    tables = {
        "mortality": _summary(keys, means.T, "z"),
        "mortality_by_year": _summary(cells[["fleet", "year", "age"]], z, "z"),
        "yearclasses": _summary(
            pd.DataFrame({"fleet": "all", "yearclass": classes}), strength, "strength"
        ),
        "fleets": pd.DataFrame({"fleet": spec.fleets, "n": counts.to_numpy(), **medians}),
        "residuals": rows[["fleet", "year", "age", "yearclass", "log_index", "zero"]].assign(
            fitted=fitted, residual=posterior.log_index.mean(axis=0) - fitted
        ),
        "parameters": parameter_table({spec.name: drawn}),
    }
    if posterior.errors[:, 1].all():
        effects = posterior.year_effects(stream(seed, "year effects"))
        keys = pd.DataFrame(list(effects), columns=["fleet", "year"])
        tables["year_effects"] = _summary(keys, np.column_stack(list(effects.values())), "effect")
    tables["models"] = pd.DataFrame(
        {"model": list(map(str, spec.models)), "weight": posterior.shares.mean(axis=0)}
    ).sort_values("weight", ascending=False, kind="stable", ignore_index=True)
    tables["diagnostics"] = pd.DataFrame([drawn.diagnosis()])
    lead, verdict = {"method": "bayes", "model": spec.name}, drawn.diagnosis()["verdict"]
    tables = {
        k: pd.DataFrame(lead | dict(t.items())).assign(verdict=verdict) for k, t in tables.items()
    }
    priors = prior_table([spec])  # type: ignore[list-item]
    return tables | {"priors": priors[priors["parameter"] != "below_limit"]}


def bayesian_curves(indices: Indices, settings: Settings) -> Findings:
    spec, notes = curve_spec(indices, settings)
    announce("Sampling the year-class curves")
    posterior = fit_curves(spec, settings.sampler, stream(settings.seed, "nuts", "yearclass"))
    step = posterior.sample.diagnosis()["next_step"]
    doubts = step and f"The Bayesian year-class curves are doubtful: {step}"
    if zeros := int(indices.rows["zero"].sum()):
        notes += (
            f"The Bayesian model takes the {zeros} zeros as indices below a detection limit."
            if settings.yearclass.zeros == "censored"
            else f"The Bayesian model leaves out the {zeros} zeros, which tends to lower Z.",
        )
    datasets = {"yearclass/bayes": _draws(posterior, indices, doubts)} | _chains(posterior, indices)
    tables = _tables(posterior, indices, settings.seed)
    return Findings(tables, datasets, warnings=(doubts,) if doubts else (), notes=notes)


def yearclass_posterior(surveys: Surveys, settings: Settings) -> Findings:
    """The posterior of the year-class curves, with no validation.

    The dataset ``yearclass/bayes`` has ``strength`` by draw and year class, and ``z`` and
    ``log_index`` by draw, fleet, year and age. These two are NaN at ages that a fleet lacks.
    """
    indices = make_indices(surveys, settings.yearclass)
    remarks = Findings(warnings=indices.facts.warnings, notes=indices.facts.notes)
    return remarks + bayesian_curves(indices, settings)
