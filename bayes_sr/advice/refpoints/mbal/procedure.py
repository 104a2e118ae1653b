"""The 1993 report's procedure for a minimum biologically acceptable level, within ``refpoints``."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.refpoints import statements
from bayes_sr.advice.refpoints.mbal import checks as mbal_checks
from bayes_sr.advice.refpoints.mbal import estimates
from bayes_sr.advice.refpoints.mbal.reciprocal import collapse_lines, reciprocal_points
from bayes_sr.advice.refpoints.reference_points import Point
from bayes_sr.core.arrays import Array, share_se, stream
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.wording import verdict_of
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.recruitment.bands import fitted_line
from bayes_sr.recruitment.classical.least_squares import CurveFit, fit_curve
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.ensemble import by_curve
from bayes_sr.recruitment.regression import Regression

CURVES = ("ricker", "beverton_holt", "shepherd")
RESAMPLES = 1000
MIN_DRAWS = 50  # a curve with fewer in the average gets no rows of its own

Row = dict[str, Any]


def _curve_only(fit: CurveFit) -> xr.Dataset:
    """A least-squares curve as one draw, without the residual process that MBAL has no use for."""
    variables = {
        "curve": ("draw", [fit.curve.name]),
        "alpha": ("draw", [math.exp(fit.estimates[0]) * fit.data.recruit_scale]),
        "shape": (("draw", "slot"), fit.shape[None]),
    }
    return xr.Dataset(variables, attrs={"ssb_scale": fit.data.ssb_scale})


def _row(value: float, draws: Array, splits: pd.DataFrame, objection: str = "") -> Row:
    """An estimate and its checks. ``draws`` may be empty."""
    row: Row = Point(value, draws).row()
    del row["mc_se"]
    if math.isnan(value):
        checks: Row = dict.fromkeys(splits.columns[1:], math.nan) | {"slope_verdict": ""}
    else:
        checks = dict(mbal_checks.checks_at(splits, np.array([value])).iloc[0])
    passes = checks["slope_verdict"] == mbal_checks.SENSIBLE and checks["recruitment_ratio"] > 1
    row |= {"status": objection} if objection else {}
    return row | checks | {"acceptable": bool(passes and not objection)}


def _sensible_share(draws: Array, splits: pd.DataFrame) -> Row:
    verdicts = mbal_checks.checks_at(splits, draws[np.isfinite(draws)])["slope_verdict"]
    share = (verdicts == mbal_checks.SENSIBLE).sum() / draws.size
    return {"share_sensible": share, "share_sensible_se": share_se(share, draws.size)}


def _curve_rows(
    ensemble: xr.Dataset, data: Regression, unfished: float, splits: pd.DataFrame
) -> Iterator[Row]:
    """Estimates (a) and (c): the median of the draws that have one, if most do."""
    too_high = np.median(estimates.maximum_recruitment(ensemble)) > data.recruits.max()
    objection = "maximum R is above any observed" if too_high else ""
    for name, draws in estimates.curve_estimates(ensemble, unfished).items():
        known = draws[np.isfinite(draws)]
        value = float(np.median(known)) if 2 * known.size > draws.size else math.nan
        spread = draws if draws.size > 1 else np.empty(0)
        row = _row(value, spread, splits, objection if math.isfinite(value) else "")
        yield {"estimate": name} | row | (_sensible_share(draws, splits) if spread.size else {})


def _rows(
    data: Regression,
    unfished: float,
    posterior: xr.Dataset | None,
    fits: list[CurveFit],
    splits: pd.DataFrame,
    seed: int,
) -> Iterator[Row]:
    """Every estimate. Curves come in order of preference: the posterior, then by AICc."""
    if posterior is not None:
        verdict = verdict_of(posterior.attrs.get("doubts"))
        groups = sorted(by_curve(posterior), key=lambda group: -group[1].size)
        parts = {c.name: posterior.isel(draw=rows) for c, rows, _ in groups}
        if len(parts) > 1:
            ample = {k: part for k, part in parts.items() if part.sizes["draw"] >= MIN_DRAWS}
            parts = {"average": posterior} | ample
        for curve, part in parts.items():
            for row in _curve_rows(part, data, unfished, splits):
                yield {"method": "bayes", "curve": curve} | row | {"verdict": verdict}
    for fit in fits:
        label = {"method": "classical", "curve": fit.curve.name, "verdict": "ok"}
        if not fit.objection:
            yield from (label | r for r in _curve_rows(_curve_only(fit), data, unfished, splits))
            continue
        refused = _row(math.nan, np.empty(0), splits, f"inadmissible fit: {fit.objection}")
        yield from (label | {"estimate": name} | refused for name in ("half_max", "virgin_curve"))
    picks = stream(seed, "mbal pairs").integers(len(data), size=(RESAMPLES, len(data)))
    resampled = estimates.data_estimates(data.ssb[picks], data.recruits[picks], unfished)
    for name, value in estimates.data_estimates(data.ssb, data.recruits, unfished).items():
        row = _row(float(value), resampled[name], splits) | _sensible_share(resampled[name], splits)
        yield {"method": "data", "curve": "", "estimate": name, "verdict": "ok"} | row


def _table(rows: Iterator[Row]) -> pd.DataFrame:
    table, order = pd.DataFrame(rows), list(estimates.ESTIMATES)
    table = table.sort_values("estimate", key=lambda names: names.map(order.index), kind="stable")
    first, last = ["estimate", "method", "curve"], ["acceptable", "status", "verdict"]
    return table[[*first, *table.columns.drop(first + last), *last]].reset_index(drop=True)


def _reciprocal(data: Regression, life: PerRecruit, unfished: float) -> Findings:
    points = reciprocal_points(data, unfished)
    if points.empty:
        return Findings(notes=(statements.NO_POPE_PLOT,))
    lines = collapse_lines(points, life)
    if lines.empty:
        return Findings({"mbal_reciprocal": points}, notes=(statements.NO_FULT,))
    return Findings({"mbal_reciprocal": points, "mbal_fult": lines})


def mbal_findings(
    data: Regression, life: PerRecruit, posterior: xr.Dataset | None, facts: Facts, seed: int
) -> Findings:
    """The estimates, their checks, the level that they point to, and Pope's plot."""
    ssb, recruits, unfished = data.ssb, data.recruits, life.at(0.0).ssb.item()
    fits = sorted((fit_curve(get_curve(name), data) for name in CURVES), key=lambda f: f.aicc)
    splits = mbal_checks.split_table(ssb, recruits)
    table = _table(_rows(data, unfished, posterior, fits, splits, seed))
    virgin, (slope, slope_se) = unfished * recruits.mean(), mbal_checks.linear_slope(ssb, recruits)
    choice = estimates.choose(table, slope, ssb, virgin)
    span, (poor, good) = np.array([ssb.min(), ssb.max()]) / virgin, mbal_checks.quartiles(recruits)
    summary = {
        "outcome": choice.outcome,
        "ssb": choice.ssb,
        "tentative": bool(np.ptp(span) < estimates.NARROW),
        "slope": slope,
        "slope_se": slope_se,
        "unfished_ssb_per_recruit": unfished,
        "virgin_ssb": virgin,
        "lowest_share": span[0],
        "highest_share": span[1],
        "poor_recruitment": poor,
        "good_recruitment": good,
        "window": mbal_checks.window_size(len(data)),
        "verdict": "ok" if choice.row is None else table["verdict"][choice.row],
    }
    chances = {"data": mbal_checks.observed_chances(ssb, recruits).assign(verdict="ok")}
    if posterior is not None:
        modelled = mbal_checks.modelled_chances(posterior, ssb, recruits, stream(seed, "mbal"))
        doubtful = posterior.attrs.get("doubts")
        chances["bayes"] = modelled.assign(verdict=verdict_of(doubtful))
    tables = {
        "mbal": table.assign(chosen=table.index == choice.row),
        "mbal_summary": pd.DataFrame([summary]),
        "mbal_slopes": splits.iloc[1:-1].reset_index(drop=True),
        "mbal_probabilities": stacked(chances),
    }
    lines = {
        f"mbal_curve/{fit.curve.name}": fitted_line(_curve_only(fit), data)
        for fit in fits
        if not fit.objection
    }
    sentence = statements.mbal_sentence(choice, table, span, facts.biomass_unit)
    return Findings(tables, lines, (sentence,)) + _reciprocal(data, life, unfished)
