"""The posterior: NUTS for the variances, and then the states for each of its draws."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.assess.state_space.dynamics import linearised
from bayes_sr.assess.state_space.mode import Mode, density_of, settled
from bayes_sr.assess.state_space.spec import NAME, Spec
from bayes_sr.assess.vpa.classical import Estimate
from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.sampling.sampler import Sample, sample

STATE_DRAWS = 1000
_TOLERANCE = 0.01


@dataclass(frozen=True)
class Posterior:
    """``states`` are by draw, year and state, for the draws ``kept`` of each chain in turn.

    ``unsettled`` is the share of them that the iteration did not bring to rest.
    """

    sample: Sample
    kept: Array
    states: Array
    unsettled: float


def draw_states(
    spec: Spec, mode: Mode, thetas: Array, rng: np.random.Generator
) -> tuple[Array, float]:
    """Each draw is the mode once noise is added to every observation and equation.

    That is an exact draw if the model is linear. Linearising again about each draw keeps it true
    to survival and to Baranov's equation.
    """
    linear = linearised(spec, mode.states, mode.centre)
    drawn = [
        settled(spec, theta, mode.states, mode.centre, linear.shocks(theta, rng), _TOLERANCE)
        for theta in thetas
    ]
    states, reached = zip(*drawn, strict=True)
    return np.array(states), 1 - float(np.mean(reached))


def fit_posterior(spec: Spec, mode: Mode, settings: Settings) -> Posterior:
    density = density_of(spec, linearised(spec, mode.states, mode.centre), settings.sampler.sampler)

    def report(points: Array) -> dict[str, Array]:
        return dict(zip(spec.names, spec.theta(points).T, strict=True))

    announce(f"Sampling the {NAME} model")
    rng = stream(settings.seed, "nuts", NAME)
    drawn = sample(NAME, density, report, settings.sampler, rng, watched=True)
    chains, length = drawn.stats["diverging"].shape
    count = min(length, STATE_DRAWS // chains)
    kept = np.arange(count) * length // count
    points = drawn.points.reshape(chains, length, -1)[:, kept].reshape(chains * count, -1)
    announce(f"Drawing N and F {len(points):,} times")
    states = draw_states(spec, mode, spec.theta(points), stream(settings.seed, "states", NAME))
    return Posterior(drawn, kept, *states)


def estimates_of(spec: Spec, posterior: Posterior) -> tuple[Estimate, Estimate]:
    """The medians of N and F, and their draws. The last recruits are NaN unless surveyed."""
    numbers, f = spec.numbers(posterior.states), spec.f(posterior.states)[:, :-1]
    if 0 not in spec.late:
        numbers[:, -1, 0] = np.nan
    medians = np.median(numbers, axis=0), np.median(f, axis=0)
    return Estimate(*medians, True), Estimate(numbers, f, True)


def with_draws(stock: Stock, spec: Spec, posterior: Posterior, draws: Estimate) -> xr.Dataset:
    """The stock's data, with the draws and the errors that later commands take."""
    dims, years = ("draw", "year", "age"), stock.years.size
    f = np.pad(draws.f, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    spread = np.median(spec.theta(posterior.sample.points), axis=0)[spec.noise[1 : f.shape[2], 0]]
    data = stock.data.assign(
        drawn_numbers=(dims, draws.numbers[:, :years]),
        drawn_f=(dims, f[:, :years]),
        start_numbers=(("draw", "age"), draws.numbers[:, -1]),
        survival_error=("age", np.append(0, spread)),
    )
    drawn = Stock(data, stock.facts).drawn
    assert drawn
    for name, values in (("ssb_error", drawn.ssb), ("recruit_error", drawn.recruits)):
        logs = np.log(values.where(values > 0).transpose("draw", "year").values)
        data[name] = "year", logs.std(axis=0)
    return data
