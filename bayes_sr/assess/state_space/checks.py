"""Reasons to doubt a fit: a failed sampler, or data that do not fix the size of the stock."""

import numpy as np
import xarray as xr

from bayes_sr.assess.state_space.dynamics import USUAL_F, first_guess
from bayes_sr.assess.state_space.mode import Mode, settled
from bayes_sr.assess.state_space.posterior import Posterior
from bayes_sr.assess.state_space.spec import Spec
from bayes_sr.core.wording import listing

WIDEST_LAST = 5.0  # the ratio of the ends of the last SSB's 90% band
WIDEST_SCALE = 2.0  # and that for its geometric mean over all years
GUESS_FACTOR, GUESS_EFFECT = 3.0, 1.25
HIGH_F = 3.0
LIGHT = 0.5  # F over M. Such fishing leaves too little trace to measure a stock by
MOST_UNSETTLED = 0.05
NOISIEST = 1.0  # an s.d. of ln observations that hides the year classes


def guess_effect(spec: Spec, mode: Mode) -> float:
    """The factor by which the last years' numbers differ when the first guess of F does."""
    theta, ends = spec.theta(mode.point[None])[0], []
    for f in (USUAL_F / GUESS_FACTOR, USUAL_F * GUESS_FACTOR):
        guess = first_guess(spec, f)
        ends.append(np.log(spec.numbers(settled(spec, theta, guess, guess[0])[0])[-2, 1:]).mean())
    return float(np.exp(np.ptp(ends)))


def _width(values: xr.DataArray) -> float:
    low, high = np.quantile(values, [0.05, 0.95])
    return float(np.exp(high - low))


def _unidentified(spec: Spec, mode: Mode, ssb: xr.DataArray) -> list[str]:
    logs = xr.ufuncs.log(ssb.where(ssb > 0)).dropna("year")
    signs = []
    if logs.sizes["year"] and (width := _width(logs.isel(year=-1))) > WIDEST_LAST:
        signs.append(f"the last SSB's 90% band spans a factor of {width:.2g}")
    if logs.sizes["year"] and (width := _width(logs.mean("year"))) > WIDEST_SCALE:
        signs.append(f"the band of the mean SSB spans a factor of {width:.2g}")
    if (effect := guess_effect(spec, mode)) > GUESS_EFFECT:
        signs.append(f"another first guess of F moves the last numbers by a factor of {effect:.2g}")
    if (highest := spec.f(mode.states)[-2].mean()) > HIGH_F:
        signs.append(f"the mean F of the last year runs up to {highest:.2g}")
    if (spec.f(mode.states)[:-1].mean(axis=0) < LIGHT * spec.m[:-1].mean(axis=0)).all():
        signs.append(f"the mean F is below {LIGHT:g} times M at every age")
    errors = spec.theta(mode.point[None])[0][spec.rows["sd"]]
    if (errors > NOISIEST).mean() > 0.5:
        signs.append(f"most observations have an s.d. above {NOISIEST:g} in their logarithm")
    return signs


def doubts_of(spec: Spec, mode: Mode, posterior: Posterior, ssb: xr.DataArray) -> list[str]:
    """``ssb`` is by draw and year."""
    lead, doubts = "The state-space assessment is doubtful:", []
    if step := posterior.sample.diagnosis()["next_step"]:
        doubts.append(f"{lead} {step}")
    if signs := _unidentified(spec, mode, ssb):
        doubts.append(
            f"{lead} these data do not fix the size of the stock, since {listing(signs)}. Add a "
            "survey or more years, or lower --f-plateau or --q-plateau."
        )
    if not mode.converged or posterior.unsettled > MOST_UNSETTLED:
        what = f"{posterior.unsettled:.0%} of its draws" if mode.converged else "its mode"
        doubts.append(
            f"{lead} the search for {what} did not settle. Lower --plus-age or --f-plateau, or "
            "start later with --first-year."
        )
    return doubts
