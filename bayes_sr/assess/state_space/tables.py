"""The tables of the state-space assessment, and its draws as datasets."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.state_space.dynamics import expected, linearised
from bayes_sr.assess.state_space.mode import Mode
from bayes_sr.assess.state_space.posterior import Posterior
from bayes_sr.assess.state_space.spec import CATCH, NAME, Spec
from bayes_sr.assess.vpa.classical import Estimate
from bayes_sr.assess.vpa.tables import QUANTITIES, estimate_tables, survivors_table
from bayes_sr.core.arrays import Array, interval
from bayes_sr.core.findings import stacked
from bayes_sr.recruitment.bayes.tables import parameter_table
from bayes_sr.sampling.parameters import listed_priors

_BAND = {"q05": 0.05, "q95": 0.95}


def summary_table(estimates: xr.Dataset, draws: xr.Dataset) -> pd.DataFrame:
    parts = {}
    for name in QUANTITIES:
        values = draws[name].transpose("draw", "year").values
        band = {column: np.quantile(values, level, axis=0) for column, level in _BAND.items()}
        parts[name] = estimates[name].to_series().rename("value").reset_index().assign(**band)
    return stacked(parts, "quantity")


def at_age_tables(spec: Spec, middle: Estimate, draws: Estimate) -> dict[str, pd.DataFrame]:
    years, ages = spec.data["year"].values, spec.data["age"].values
    tables = estimate_tables(middle, years, ages)
    for column, level in _BAND.items():
        numbers, f = (np.quantile(values, level, axis=0) for values in (draws.numbers, draws.f))
        for name, table in estimate_tables(Estimate(numbers, f, True), years, ages).items():
            tables[name][column] = table["value"]
    return tables | {"survivors": survivors_table(middle, years[-1], ages, draws.numbers[:, -1])}


def observation_labels(spec: Spec) -> pd.DataFrame:
    return pd.DataFrame({d: spec.data[d].values[spec.rows[d]] for d in ("fleet", "year", "age")})


def _one_step(spec: Spec, mode: Mode) -> Array:
    """Standardised. One that is the first news of a vague state says nothing of the fit."""
    linear = linearised(spec, mode.states, mode.centre)
    innovations, variances, _ = linear.filtered(spec.theta(mode.point[None])[0])
    rows = pd.DataFrame(spec.rows)
    first = np.where(rows["fleet"] > 0, ~rows.duplicated("q"), ~rows.duplicated(["fleet", "age"]))
    opening = (rows["fleet"] == 0) & (rows["year"] <= rows["year"].min() + 1)
    return np.where(first | opening, np.nan, innovations / np.sqrt(variances))


def fit_tables(spec: Spec, mode: Mode, posterior: Posterior) -> dict[str, pd.DataFrame]:
    """The residuals, and each survey's catchability."""
    labels, states = observation_labels(spec), posterior.states
    fitted = expected(spec, np.median(states, axis=0))[0]
    residuals = labels.assign(value=spec.rows["value"] - fitted, one_step=_one_step(spec, mode))
    order = np.lexsort([spec.rows[name] for name in ("age", "year", "fleet")])
    tables = {"residuals": residuals.iloc[order].reset_index(drop=True)}
    errors = np.median(spec.theta(posterior.sample.points), axis=0)[spec.rows["sd"]]
    rows = []
    for (fleet, age), indices in labels.groupby(["fleet", "age"]):
        if fleet != CATCH:
            log_q = interval(states[:, 0, spec.catchabilities[indices.index[0]]])
            about = {"power": 1.0, "se": errors[indices.index[0]], "n": len(indices)}
            rows.append({"fleet": fleet, "age": age, "log_q": log_q.pop("q50")} | log_q | about)
    return tables | ({"catchability": pd.DataFrame(rows)} if rows else {})


def sampler_tables(spec: Spec, posterior: Posterior) -> dict[str, pd.DataFrame]:
    sample = posterior.sample
    return {
        "parameters": parameter_table({NAME: sample}).drop(columns="model"),
        "priors": listed_priors(spec.parameters),
        "diagnostics": pd.DataFrame([{"model": NAME} | sample.diagnosis()]),
    }


def posterior_datasets(spec: Spec, mode: Mode, posterior: Posterior) -> dict[str, xr.Dataset]:
    """All that is needed to build the model again, with the sampler's draws."""
    sample, dims = posterior.sample, ("chain", "draw")
    chains, draws = sample.stats["diverging"].shape
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
    points = (*dims, "coordinate"), sample.points.reshape(chains, draws, -1)
    return {
        "state_space": spec.data.assign(
            mode=(("year", "state"), mode.states), centre=("state", mode.centre)
        ),
        f"posterior/{NAME}": xr.Dataset({k: (dims, v) for k, v in sample.values.items()}, coords),
        f"sample_stats/{NAME}": xr.Dataset({k: (dims, v) for k, v in sample.stats.items()}, coords),
        f"unconstrained/{NAME}": xr.Dataset({"point": points, "kept": posterior.kept}, coords),
    }
