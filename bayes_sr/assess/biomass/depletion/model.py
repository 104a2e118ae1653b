"""The posterior of the depletion model, by quadrature.

Given escapement and natural mortality the indices are independent, each catchability integrates
out exactly, and each error s.d. needs one sum. So there is nothing to compile and no chain to mix.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import logsumexp, softmax

from bayes_sr.assess.biomass.depletion.season import numbers
from bayes_sr.assess.biomass.production.curve import catches, coordinates, observations
from bayes_sr.core.arrays import Array
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.priors import Prior

MIN_CELLS = 10  # over which the posterior of escapement must spread
_CELLS = {"escapement": 600, "m": 41, "error": 120}


def _nodes(prior: Prior, count: int) -> tuple[Array, Array]:
    """Points that are evenly spaced on the unbounded scale, and their log prior weights."""
    if prior.family == "fixed":
        return np.array(prior.values), np.zeros(1)
    inside = prior.support[0] + 1e-12, prior.support[1] - 1e-12
    ends = prior.release(prior.quantile(np.array([1e-6, 1 - 1e-6])).clip(*inside))
    free = np.linspace(ends[0], ends[1], count)
    return prior.constrain(free), prior.log_density(free)


def _choose(log_weights: Array, rng: np.random.Generator) -> Array:
    return np.argmax(log_weights + rng.gumbel(size=log_weights.shape), axis=-1)


def fit_depletion(
    series: xr.Dataset, parameters: Sequence[Parameter], draws: int, rng: np.random.Generator
) -> tuple[dict[str, Array], str]:
    """Independent draws, and any reason to doubt them."""
    catch, (logs, fleet, weights) = catches(series), observations(series)
    priors = {p.name: p.prior for p in parameters}
    nodes = {name: _nodes(prior, _CELLS[name]) for name, prior in priors.items()}
    (errors, error_weights), (rates, rate_weights) = nodes["error"], nodes["m"]
    known = np.nan_to_num(np.log(series["known_q"].values))
    prior_precision = np.nan_to_num(series["known_se"].values ** -2.0)

    def by_index(escapement: Array, m: Array) -> list[tuple[Array, Array, Array]]:
        """By error s.d.: the log weight, and the mean and precision of ln q."""
        ratios, terms = logs - np.log(numbers(catch, escapement, m)) @ weights.T, []
        for i in range(known.size):
            log_q = ratios[:, fleet == i]
            count, mean = log_q.shape[1], log_q.mean(axis=1, keepdims=True)
            data = count / errors**2
            total, gap = data + prior_precision[i], mean - known[i]
            square = log_q.var(axis=1, keepdims=True) + prior_precision[i] / total * gap**2
            weight = error_weights - count * np.log(errors) - (data * square + np.log(total)) / 2
            terms.append((weight, (data * mean + prior_precision[i] * known[i]) / total, total))
        return terms

    def posterior(shares: Array, share_weights: Array) -> Array:
        rows = [
            sum(logsumexp(w, axis=1) for w, _, _ in by_index(shares, np.full(shares.size, m)))
            for m in rates
        ]
        return softmax(np.array(rows) + share_weights + rate_weights[:, None])

    prior, (shares, share_weights), doubt = priors["escapement"], nodes["escapement"], ""
    mass = posterior(shares, share_weights)
    if shares.size > 1:  # once more, over only the range that holds the mass
        held = np.flatnonzero(mass.sum(axis=0) > 1e-7)
        ends = prior.release(shares[[max(held[0] - 1, 0), min(held[-1] + 1, shares.size - 1)]])
        free = np.linspace(ends[0], ends[1], shares.size)
        shares = prior.constrain(free)
        mass = posterior(shares, prior.log_density(free))
        if 1 / (mass.sum(axis=0) ** 2).sum() < MIN_CELLS or mass[:, [0, -1]].sum() > 0.01:
            doubt = "the data put escapement at the edge of its prior"
    if rates.size > 1 and mass[[0, -1]].sum() > 0.01:
        doubt = "the data put natural mortality at the edge of its prior"
    row, column = np.divmod(rng.choice(mass.size, draws, p=mass.ravel()), shares.size)
    drawn: dict[str, Any] = {"escapement": shares[column], "m": rates[row]}
    stock, spreads, log_qs = numbers(catch, shares[column], rates[row]), [], []
    for weight, mean, precision in by_index(shares[column], rates[row]):
        chosen = _choose(weight, rng)
        spreads.append(errors[chosen])
        log_qs.append(rng.normal(mean[np.arange(draws), chosen], precision[chosen] ** -0.5))
    drawn |= {"error": np.array(spreads).T, "q": np.exp(log_qs).T, "numbers": stock}
    return {"initial": stock[:, 0], "final": stock[:, -1]} | drawn, doubt


def build_depletion_model(series: xr.Dataset, parameters: Sequence[Parameter]) -> Any:
    """The same model in PyMC, for those who want to change it."""
    import pymc as pm
    import pytensor.tensor as pt

    from bayes_sr.assess.biomass.production.model import known_catchability
    from bayes_sr.sampling.symbols import density_variable, random_variable

    logs, fleet, weights = observations(series)
    start = [(logs[fleet == i]).mean() - np.log(series["catch"].sum()) for i in np.unique(fleet)]
    with pm.Model(coords=coordinates(series), model=None) as model:
        p = {
            one.name: random_variable(one, False, "fleet" if one.size else None)
            for one in parameters
        }
        stock = numbers(catches(series), p["escapement"], p["m"], pt)
        stock = pm.Deterministic("numbers", stock, dims="time")
        pm.Deterministic("initial", stock[0])
        pm.Deterministic("final", stock[-1])
        known = np.nan_to_num([np.log(series["known_q"]), 1 / series["known_se"]])
        log_q = density_variable("log_q", known_catchability, np.array(start), *known, dims="fleet")
        pm.Deterministic("q", pt.exp(log_q), dims="fleet")
        expected = log_q[fleet] + (weights * pt.log(stock)).sum(axis=1)
        pm.Normal("indices", expected, p["error"][fleet], observed=logs, dims="observation")
    return model
