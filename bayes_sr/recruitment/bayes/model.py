"""The stock-recruit model in PyMC."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.bayes.likelihood import arma_logp
from bayes_sr.recruitment.bayes.spec import ModelSpec, curve_values
from bayes_sr.recruitment.noise import NoiseParameters, replicate
from bayes_sr.sampling.symbols import Symbol, random_variable, unwrap


def _random(median: Array, steps: Array, *process: Array, rng: Any, size: Any) -> Array:
    """Series of ln R, for PyMC's prior and posterior predictive sampling."""
    batch = tuple(size) if size is not None else ()
    draws = int(np.prod(batch))
    ar, ma, sigma, drift, nu = (np.tile(np.ravel(value), (draws, 1)) for value in process[:5])
    noise = NoiseParameters(ar, ma, sigma[:, 0], drift, nu, float(np.ravel(process[5])[0]))
    series = replicate(noise, np.ravel(steps), rng, np.ravel(process[6]))
    return np.ravel(median) + series.reshape(*batch, -1)


def build_model(spec: ModelSpec, any_size: bool = False) -> pm.Model:
    """The model of one curve and residual process.

    With ``any_size``, the orders of the process and the number of covariates are data, so that
    one compiled graph serves them all.
    """
    with pm.Model(check_bounds=not any_size) as model:
        inputs = {name: pm.Data(name, value) for name, value in spec.inputs().items()}
        drawn = {p.name: random_variable(p, any_size) for p in spec.parameters}
        symbols = {name: Symbol(value) for name, value in (inputs | drawn).items()}
        alpha, shape = curve_values(spec.curve, symbols)
        median = pt.log(unwrap(alpha)) + pt.log(unwrap(spec.curve.form(symbols["ssb"], *shape)))
        if any_size or spec.data.terms:
            median += (inputs["covariates"] * drawn["effect"]).sum(axis=1)
        pm.CustomDist(
            "recruitment",
            pm.Deterministic("log_median", median),
            inputs["steps"],
            *(drawn[name] for name in ("ar", "ma", "sigma", "drift", "nu")),
            inputs["persistence"],
            inputs["error_variances"],
            logp=arma_logp,
            random=_random,
            signature="(n),(n),(p),(q),(),(d),(t),(),(n)->(n)",
            observed=inputs["log_recruits"],
        )
    return model
