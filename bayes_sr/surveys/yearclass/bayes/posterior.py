"""Sampling year-class curves: the scales by NUTS, then the model and its coefficients exactly."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from bayes_sr.core.arrays import Array
from bayes_sr.core.settings import SamplerSettings
from bayes_sr.sampling.parameters import constrain
from bayes_sr.sampling.routes import Density, choose_density
from bayes_sr.sampling.sampler import Sample, sample
from bayes_sr.surveys.yearclass.bayes.kernel import average_models, normal_equations
from bayes_sr.surveys.yearclass.bayes.spec import ERRORS, FLEET_WALK, SCALES, SHARPNESS, CurveSpec
from bayes_sr.surveys.yearclass.design import decline


@dataclass(frozen=True)
class CurvePosterior:
    """Arrays by draw. ``errors`` has sigma, year_sd and rho by fleet, and ``log_index`` the data
    with their censored values. ``shares`` are the models' probabilities given each draw's scales.
    """

    spec: CurveSpec
    sample: Sample
    errors: Array
    log_index: Array
    shares: Array
    coefficients: Array

    def fitted(self, cells: pd.DataFrame) -> Array:
        """The ln index without year effects or noise, by draw and cell."""
        return self.coefficients @ self.spec.matrix(cells).T + self.spec.offset(cells)

    def z(self, cells: pd.DataFrame) -> Array:
        return self.coefficients @ decline(self.spec.matrix, cells).T

    def predicted(self, cells: pd.DataFrame, rng: np.random.Generator) -> Array:
        """The ln index in years not surveyed. Each cell's errors are drawn on their own."""
        fleet = [self.spec.fleets.index(name) for name in cells["fleet"]]
        spread = np.hypot(self.errors[:, 0], self.errors[:, 1])[:, fleet]
        return rng.normal(self.fitted(cells), spread)

    def strength(self) -> tuple[Array, Array]:
        """The span of year classes with data, and their ln strength about the mean of those."""
        places, seen = self.spec.yearclasses, self.spec.rows["yearclass"]
        classes, values = np.array(list(places)), self.coefficients[:, list(places.values())]
        return classes, values - values[:, np.isin(classes, seen)].mean(axis=1, keepdims=True)

    def year_effects(self, rng: np.random.Generator) -> dict[tuple[str, int], Array]:
        """Draws of each fleet's year effects, given the residuals."""
        rows, effects = self.spec.rows, {}
        residuals = self.log_index - self.fitted(rows)
        for (fleet, year), part in rows.reset_index().groupby(["fleet", "year"], sort=False):
            sigma, year_sd, rho = self.errors[:, :, self.spec.fleets.index(str(fleet))].T
            # Whiten the errors, which are autoregressive in age, and regress them on a constant.
            lag_rho = np.pad(rho[:, None] ** np.diff(part["age"]), ((0, 0), (1, 0)))
            errors = residuals[:, part.index]
            weights = (1 - lag_rho) / (sigma[:, None] ** 2 * (1 - lag_rho**2))
            variance = 1 / (year_sd**-2 + (weights * (1 - lag_rho)).sum(axis=1))
            innovations = errors - lag_rho * np.roll(errors, 1, axis=1)
            mean = variance * (weights * innovations).sum(axis=1)
            effects[str(fleet), int(str(year))] = rng.normal(mean, np.sqrt(variance))
        return effects


def density_of(spec: CurveSpec, sampler: str = "compiled") -> Density:
    def build(any_size: bool) -> object:
        from bayes_sr.surveys.yearclass.bayes.model import marginal_model

        return marginal_model(spec, any_size)

    return choose_density(sampler, "year-class", build, spec.parameters, spec.inputs)


def _depths(draws: Mapping[str, Array]) -> Array:
    return np.logaddexp(0, SHARPNESS * draws["below_limit"]) / SHARPNESS


def _named(spec: CurveSpec, points: Array) -> dict[str, Array]:
    draws, zeros = constrain(spec.parameters, points), spec.rows[spec.rows["zero"]]
    values = {
        f"{name}[{fleet}]": column
        for name in (*ERRORS, FLEET_WALK)
        for fleet, column in zip(spec.fleets, draws[name].T, strict=False)
    }
    values |= {name: draws[name][:, 0] for name in SCALES if draws[name].size}
    for row, depth in zip(zeros.itertuples(), _depths(draws).T, strict=True):
        values[f"censored[{row.fleet}, {row.year}, {row.age}]"] = row.log_index - depth
    return values


def kernel_scales(spec: CurveSpec, draws: Mapping[str, Array]) -> tuple[Array, Array]:
    """The ``errors`` and ``scales`` of the kernel, by draw."""
    count = len(draws["sigma"])
    errors = np.zeros((count, len(ERRORS), len(spec.fleets)))
    for row, name in enumerate(ERRORS):
        errors[:, row, : draws[name].shape[1]] = draws[name]
    shared = [draws[name].sum(axis=1) for name in SCALES]
    return errors, np.column_stack([np.ones(count), *shared, draws[FLEET_WALK]])


def complete(spec: CurveSpec, drawn: Sample, rng: np.random.Generator) -> CurvePosterior:
    """For each draw of the scales, draw a model and then its coefficients."""
    draws, inputs, count = constrain(spec.parameters, drawn.points), spec.inputs, len(drawn.points)
    errors, scales = kernel_scales(spec, draws)
    data = np.tile(inputs["log_index"], (count, 1))
    data[:, inputs["censored"]] -= _depths(draws)

    entries, group, masks = inputs["entries"].copy(), inputs["group"], inputs["masks"]
    design = [inputs[name].copy() for name in ("columns", "ages", "runs", "structure", "group")]
    shares, coefficients = np.empty((count, len(masks))), np.zeros((count, len(group)))
    for i in range(count):
        entries[:, -1] = data[i]
        matrix, _ = normal_equations(entries, errors[i], scales[i], *design)
        shares[i] = average_models(matrix, scales[i], group, masks, inputs["constants"])[1]
        used = np.flatnonzero(masks[rng.choice(len(masks), p=shares[i])])
        root = np.linalg.cholesky(matrix[used][:, used])
        white = solve_triangular(root, matrix[used, -1], lower=True, check_finite=False)
        white += rng.standard_normal(used.size)
        coefficients[i, used] = solve_triangular(root.T, white, check_finite=False)
    return CurvePosterior(spec, drawn, errors, data + spec.offset(spec.rows), shares, coefficients)


def fit_curves(
    spec: CurveSpec, settings: SamplerSettings, rng: np.random.Generator
) -> CurvePosterior:
    label, density = "The year-class model", density_of(spec, settings.sampler)
    drawn = sample(label, density, lambda points: _named(spec, points), settings, rng)
    return complete(spec, drawn, rng)
