"""What the state-space model says: its reasons for doubt, and how it compares with XSA."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.state_space.mode import Mode, guess_effect
from bayes_sr.assess.state_space.posterior import Posterior
from bayes_sr.assess.state_space.spec import Spec
from bayes_sr.assess.vpa.statements import HIGH_F
from bayes_sr.core.findings import Findings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing, number

WIDEST_LAST = 5.0  # the ratio of the ends of the last SSB's 90% band
WIDEST_SCALE = 2.0  # and that for its geometric mean over all years
GUESS_EFFECT = 1.25
LIGHT = 0.5  # F over M. Such fishing leaves too little trace to measure a stock by
MOST_UNSETTLED = 0.05
NOISIEST = 1.0  # an s.d. of ln observations that hides the year classes
FAR_FROM_XSA = 0.25  # a typical difference in SSB that calls for a look
NOTE = (
    "N and F are posterior medians of the state-space model, and the bands are 90% posterior "
    "intervals. They take M, the biology and constant catchability as known, and the errors of "
    "the observations as independent."
)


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


def xsa_failed(tuned: bool) -> Findings:
    why = "did not converge" if tuned else "has too few indices"
    note = f"XSA {why}, so there is no classical check. Try --method xsa for its remedies."
    return Findings(notes=(note,))


def xsa_check(summary: pd.DataFrame) -> Findings:
    year = summary["year"].max()
    last = summary[summary["year"] == year].set_index("quantity")["xsa"]
    ssb = summary.query("quantity == 'ssb' and value > 0").dropna(subset="xsa")
    gap = abs(ssb["xsa"] / ssb["value"] - 1).median()
    answer = f"By XSA, SSB in {year} is {number(last['ssb'])} and Fbar is {number(last['fbar'])}."
    detail = f"Its SSB differs by {gap:.0%} at the median over years."
    warning = (
        f"XSA and the state-space model differ in SSB by {gap:.0%} at the median. Compare their F "
        "at the oldest ages, and try another --f-plateau or --q-plateau."
    )
    warnings = (warning,) if gap > FAR_FROM_XSA else ()
    return Findings(statements=(Statement("check", answer, detail),), warnings=warnings)
