"""The most probable states and variances, about which the model is linearised."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from bayes_sr.assess.state_space.dynamics import USUAL_F, Linear, first_guess, linearised
from bayes_sr.assess.state_space.spec import NAME, Spec
from bayes_sr.core.arrays import Array
from bayes_sr.sampling.routes import Density, choose_density

TOLERANCE = 1e-3  # in the logarithm of any state
GUESS_FACTOR = 3.0
_STEPS, _ROUNDS = 200, 60
_FLAT = 0.05  # the steepest slope of the log density that counts as a maximum


@dataclass(frozen=True)
class Mode:
    """``point`` is unbounded, as the sampler's are. ``centre`` is the first year's prior mean."""

    point: Array
    states: Array
    centre: Array
    converged: bool


def density_of(spec: Spec, linear: Linear, sampler: str) -> Density:
    def build(any_size: bool) -> object:
        from bayes_sr.assess.state_space.model import build_model

        return build_model(spec, linear, any_size)

    return choose_density(sampler, NAME, build, spec.parameters, vars(linear))


def settled(
    spec: Spec,
    theta: Array,
    states: Array,
    centre: Array,
    shocks: tuple[Array, Array] | None = None,
    tolerance: float = TOLERANCE / 10,
) -> tuple[Array, bool]:
    """The mode of the states by Gauss-Newton, and whether it was reached.

    No state moves by more than 1 at a time, and steps shorten while they swing to and fro.
    """
    share, before = 1.0, np.zeros_like(states)
    for _ in range(_STEPS):
        linear = linearised(spec, states, centre)
        step = (linear.shocked(*shocks) if shocks else linear).smoothed(theta)
        if not (size := float(abs(step).max())) >= tolerance:
            return (states + step, True) if np.isfinite(size) else (states, False)
        swings = (step * before).sum() < -0.5 * (before**2).sum()
        share = share / 2 if swings else min(1.0, 1.2 * share)
        states, before = states + step * share / max(size, 1), step
    return states, False


def _best_point(density: Density, start: Array) -> tuple[Array, bool]:
    def cost(point: Array) -> tuple[float, Array]:
        value, gradient = density.at(point)
        return -value, -gradient

    optimum = minimize(cost, start, jac=True, method="L-BFGS-B", tol=1e-11)
    return optimum.x, bool(np.isfinite(optimum.fun) and abs(optimum.jac).max() < _FLAT)


def find_mode(spec: Spec, sampler: str = "compiled") -> Mode:
    """Alternate between the states given the variances, and the variances given that path."""
    medians = [
        np.full(p.length, p.prior.release(p.prior.quantile(0.5))) for p in spec.parameters if p.free
    ]
    point, guess = np.concatenate(medians), first_guess(spec)
    states, centre, share, before = guess, guess[0], 1.0, np.zeros_like(point)
    at_maximum = True
    for turn in range(_ROUNDS):
        earlier = states
        states, reached = settled(spec, spec.theta(point[None])[0], states, centre)
        if turn and abs(states - earlier).max() < TOLERANCE * share:
            return Mode(point, states, centre, reached and at_maximum)
        density = density_of(spec, linearised(spec, states, centre), sampler)
        best, at_maximum = _best_point(density, point)
        step = best - point
        if step @ before < -0.5 * before @ before:
            share /= 2
        point, before = point + share * step, step
    return Mode(point, states, centre, False)


def guess_effect(spec: Spec, mode: Mode) -> float:
    """The factor by which the last years' numbers differ when the first guess of F does."""
    theta, ends = spec.theta(mode.point[None])[0], []
    for f in (USUAL_F / GUESS_FACTOR, USUAL_F * GUESS_FACTOR):
        guess = first_guess(spec, f)
        ends.append(np.log(spec.numbers(settled(spec, theta, guess, guess[0])[0])[-2, 1:]).mean())
    return float(np.exp(np.ptp(ends)))
