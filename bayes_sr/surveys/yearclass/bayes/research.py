"""The PyMC model behind the results of ``yearclass``, and its draws for ArviZ."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats
from threadpoolctl import threadpool_limits

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.results import Results
from bayes_sr.core.surveys import Surveys
from bayes_sr.surveys.yearclass.bayes.fit import curve_spec, oldest_cells
from bayes_sr.surveys.yearclass.bayes.posterior import kernel_scales
from bayes_sr.surveys.yearclass.bayes.restore import restore
from bayes_sr.surveys.yearclass.bayes.spec import FLEET_WALK, PRIORS, SHARPNESS, CurveSpec
from bayes_sr.surveys.yearclass.data import Indices, make_indices
from bayes_sr.surveys.yearclass.design import decline, mean_by
from bayes_sr.surveys.yearclass.errors import given_the_rest, replicate


def _fitted(results: Results, name: str | None) -> tuple[Indices, CurveSpec]:
    if "yearclass/posterior" not in results.datasets:
        raise InputError("These results hold no Bayesian fit. Fit again with method='both'.")
    if name not in (None, fitted := results.tables["diagnostics"]["model"].iloc[0]):
        raise unknown("model", str(name), [fitted])
    surveys, settings = Surveys(results.datasets["surveys"], results.facts), results.settings
    indices = make_indices(surveys, settings.yearclass)
    return indices, curve_spec(indices, settings)[0]


def yearclass_model(results: Results, name: str | None) -> Any:
    from bayes_sr.surveys.yearclass.bayes.readable import build_model

    return build_model(_fitted(results, name)[1])


def saved_functions(spec: CurveSpec, indices: Indices) -> Array:
    """Rows that give the saved ``strength`` and then ``z`` from the coefficients."""
    strength = np.eye(len(spec.inputs["group"]))[list(spec.yearclasses.values())]
    seen = np.isin(np.array(list(spec.yearclasses)), spec.rows["yearclass"])
    oldest = oldest_cells(indices)
    z = mean_by(decline(spec.matrix, oldest), oldest, "fleet")[1]
    return np.vstack([strength - strength[seen].mean(axis=0), z])


def named_coefficients(
    spec: CurveSpec,
    draws: Mapping[str, Array],
    models: Array,
    coefficients: Array,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """As the readable model has them. Any that a draw's model does not use come from the prior."""
    from bayes_sr.surveys.yearclass.bayes.readable import variable_name

    count, classes, fleets = len(models), list(spec.yearclasses), spec.fleets
    used, values = spec.inputs["masks"][models] > 0, {"terms": models}
    for i, column in enumerate(spec.design.columns):
        name, sd = variable_name(column), np.array(spec.prior_sd(column))
        axes: list[tuple[list[Any], Any]] = [] if column.fleet is None else [(fleets, column.fleet)]
        if column.term == "yclass":
            axes, sd = [*axes, (classes, column.yearclass)], draws[name.replace("effect", "sd")]
        if name not in values:
            noise = rng.normal(size=(count, *(len(labels) for labels, _ in axes)))
            values[name] = (noise.T * sd.ravel()).T
        if all(label in labels for labels, label in axes):
            place: Any = (used[:, i], *(labels.index(label) for labels, label in axes))
            values[name][place] = coefficients[used[:, i], i]

    ends = np.cumsum([len(spec.design.columns), *(len(years) - 1 for years in spec.walks.values())])
    shared, *by_fleet = (
        np.diff(np.pad(knots, ((0, 0), (1, 1))), n=2)
        for knots in np.split(coefficients, ends, axis=1)[1:-1]
    )
    values["z_step"] = shared
    if by_fleet:
        steps = rng.normal(0, draws[FLEET_WALK][..., None], (count, len(fleets), shared.shape[1]))
        for i, fleet in enumerate(fleets):
            steps[:, i, np.isin(spec.walks[None][1:], spec.walks[fleet][1:])] = by_fleet[i]
        values["fleet_z_step"] = steps
    return values


def checks(
    spec: CurveSpec, errors: Array, expected: Array, depths: Array, rng: np.random.Generator
) -> dict[str, Array]:
    """Replicates, and each index's density given the rest: for a zero, its probability."""
    from bayes_sr.surveys.yearclass.bayes.readable import layout

    at, zero = layout(spec), spec.inputs["censored"]
    sigma, year_sd, rho = errors[:, :, at["fleet_of"]].swapaxes(0, 1)
    process = sigma, year_sd, (at["age_gap"] > 0) * rho ** at["age_gap"], at["survey_of"]
    residual = spec.inputs["log_index"] - expected
    residual[:, zero] -= depths
    mean, sd = given_the_rest(residual, *process)
    density = stats.norm.logpdf(residual, mean, sd)
    density[:, zero] = stats.norm.logcdf(residual[:, zero] + depths, mean[:, zero], sd[:, zero])
    return {"posterior_predictive": expected + replicate(*process, rng), "log_likelihood": density}


def yearclass_draws(results: Results, name: str | None) -> Any:
    from bayes_sr.sampling.draws import end_to_end, for_model, labelled, model_values
    from bayes_sr.surveys.yearclass.bayes.readable import build_model

    (indices, spec), seed = _fitted(results, name), results.settings.seed
    groups = {g: results.datasets[f"yearclass/{g}"] for g in ("posterior", "sample_stats")}
    saved, rng = end_to_end(groups["posterior"]), stream(seed, "posterior predictive")
    known = np.hstack([saved["strength"], saved["z"]])
    draws = {k: np.column_stack([saved.get(k, known[:, :0])]) for k in PRIORS}
    errors, scales = kernel_scales(spec, draws)
    functions = saved_functions(spec, indices)
    with threadpool_limits(1):  # threads slow the many small matrices down
        models, coefficients, depths = restore(spec, errors, scales, functions, known, rng)
    draws["below_limit"] = depths + np.log(-np.expm1(-SHARPNESS * depths)) / SHARPNESS
    expected = coefficients @ spec.matrix(spec.rows).T
    values = model_values(spec.parameters, draws) | {"expected": expected}
    values |= named_coefficients(spec, draws, models, coefficients, rng)
    model = build_model(spec)
    for group, value in checks(spec, errors, expected, depths, rng).items():
        groups[group] = labelled(model, {"indices": value}, groups["posterior"])
    groups["observed_data"] = xr.Dataset({"index": results.datasets["surveys"]["index"]})
    return for_model(model, groups, values, seed)
