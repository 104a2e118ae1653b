"""``refpoints``: reference points as posteriors, and as ICES computes them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.refpoints import reference_points
from bayes_sr.advice.refpoints.eqsim import bpa_from
from bayes_sr.advice.refpoints.long_term_fits import LongTermFit, bayes_fit, check_models, eqsim_fit
from bayes_sr.advice.refpoints.mbal.procedure import mbal_findings
from bayes_sr.advice.refpoints.settings import REFPOINTS
from bayes_sr.core.arrays import stream
from bayes_sr.core.biology import last_fished_year, weightless_landings
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.findings import Findings, need_stock, stacked
from bayes_sr.core.options.described import takes
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.settings import RefpointSettings, Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import listing, method_label, number, verdict_of
from bayes_sr.io.inputs import Source, read_input
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.projection.long_term import Scan, history_of, long_start, run_scan
from bayes_sr.projection.medium_term import check_size
from bayes_sr.projection.per_recruit import PerRecruit, life_of
from bayes_sr.recruitment.bands import posterior_bands
from bayes_sr.recruitment.future import covariate_futures, future_notes
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.problem import StockRecruit

RECENT_YEARS = 10


def _years(stock: Stock, wanted: RefpointSettings) -> tuple[range, range]:
    last = last_fished_year(stock)
    bio = wanted.bio_years or (max(int(stock.years[0]), last - RECENT_YEARS + 1), last)
    sel = wanted.sel_years or bio
    return range(bio[0], bio[1] + 1), range(sel[0], sel[1] + 1)


def _plan(stock: Stock, wanted: RefpointSettings) -> Scan:
    if wanted.kept_years > wanted.scan_years:
        raise InputError("--kept-years is more than --scan-years. Lower it.")
    counts = {"draws": wanted.draws, "values of F": wanted.f_steps, "kept years": wanted.kept_years}
    each = 2 * max(1, stock.ages.size / wanted.kept_years)
    check_size(counts, each, "Lower --draws, --f-steps or --kept-years.")
    history, grid = (
        history_of(stock, *_years(stock, wanted)),
        np.linspace(0, wanted.f_max, wanted.f_steps),
    )
    lengths = wanted.scan_years, wanted.kept_years
    return Scan(long_start(stock), history, grid, *lengths, wanted.f_cv, wanted.f_phi)


def _method(
    name: str,
    fit: LongTermFit,
    scan: Scan,
    life: PerRecruit,
    problem: StockRecruit,
    settings: Settings,
) -> Findings:
    """One method's tables and draws."""
    wanted, facts, seed = settings.refpoints, problem.pairs.facts, settings.seed
    announce(f"Scanning F ({method_label(name)})")
    factor = bpa_from(1.0, wanted.ssb_sigma)
    bpa = reference_points.Point(
        fit.blim.value * factor, fit.blim.draws * factor, status=f"{factor:.2f} × blim"
    )
    bpa = reference_points.Point(facts.bpa, status="given") if facts.bpa else bpa
    futures = covariate_futures(problem.pairs, fit.members, settings.projection.future)
    points, scans = reference_points.stochastic_points(
        scan,
        lambda variant: run_scan(variant, fit.members, seed, futures),
        lambda variant: run_scan(variant, fit.fixed, seed, futures),
        reference_points.Limits(fit.blim.value, bpa.value, facts.btrigger, wanted.at_fmsy),
    )
    points |= {"blim": fit.blim, "bpa": bpa}
    rng = stream(seed, "mean biology")
    points |= reference_points.deterministic_points(
        life, scan.history, fit.members, problem.data, wanted.spr, rng
    )
    curves = fit.members["curve"].to_series().value_counts(normalize=True)
    tables = {
        "reference_points": reference_points.point_table(points),
        "scan": stacked(scans, "run"),
        "curve_shares": curves.rename_axis("curve").reset_index(name="share"),
    }
    verdict = verdict_of(fit.members.attrs["doubts"])
    drawn = {k: ("draw", p.draws) for k, p in points.items() if p.draws.size == wanted.draws}
    datasets = {
        f"reference_points/{name}": xr.Dataset(drawn),
        f"long_term/{name}": fit.members,
        f"long_term_curve/{name}": posterior_bands(fit.members, problem.data, seed),
    }
    notes = future_notes(futures, "In the scans")
    return Findings(
        {k: t.assign(verdict=verdict) for k, t in tables.items()}, datasets, notes=notes
    )


def _sentence(method: str, table: pd.DataFrame, unit: str) -> str:
    rows = table.set_index("name")

    def shown(name: str) -> str:
        row = rows.loc[name]
        return str(row["status"]) if pd.isna(row["value"]) else number(float(row["value"]))  # type: ignore

    capped = ""
    if rows.loc["fmsy_capped", "status"] == "capped at fp05":
        capped = ", which caps Fmsy"
    unit, label = f" {unit}" if unit else "", method_label(method)
    doubt = " (DOUBTFUL FIT)" * bool((rows["verdict"] == "doubtful").any())
    msy = f", for median landings of {shown('msy')}{unit}" * pd.notna(rows.loc["msy", "value"])
    return (
        f"{label}{doubt}: Fmsy is {shown('fmsy')} (lower {shown('fmsy_lower')}, upper "
        f"{shown('fmsy_upper')}){msy}. The F with a 5% long-term probability of SSB below Blim "
        f"({shown('blim')}{unit}) is {shown('f05')} with no trigger. With a trigger of "
        f"{shown('msy_btrigger')}{unit} it is {shown('fp05')}{capped}. Flim is {shown('flim')}."
    )


def _conditions(stock: Stock, settings: Settings, tables: Mapping[str, pd.DataFrame]) -> Findings:
    wanted, (bio, sel) = settings.refpoints, _years(stock, settings.refpoints)
    notes = [
        f"Each of {wanted.f_steps} values of F from 0 to {wanted.f_max:g} has {wanted.draws:,} "
        f"paths of {wanted.scan_years} years, of which the last {wanted.kept_years} count. They "
        "include curve, parameter and recruitment uncertainty, biology resampled from "
        f"{spans(bio)}, "
        f"selectivity from {spans(sel)}, and errors in ln F with innovation s.d. {wanted.f_cv:g} "
        f"and autocorrelation {wanted.f_phi:g}. Blim is treated as known.",
        "Yield is landings. Where the data do not split the catch, all of it counts as landed.",
    ]
    if "bayes" in tables and any("drift" in name for name in settings.fit.residuals):
        notes.append(
            "Bayesian points are for the present level of productivity, held fixed. They need "
            "revising as it changes; --productivity drifting lets it move."
            if wanted.productivity == "current"
            else "In the Bayesian scans productivity goes on drifting about the long-term curve."
        )
    warnings, step = weightless_landings(stock, bio), wanted.f_max / (wanted.f_steps - 1)
    for method, table in tables.items():
        missed = list(table["name"][table["status"] == reference_points.Point(math.inf).beyond])
        if missed:
            warnings.append(
                f"{method_label(method)}: the F grid ends at {wanted.f_max:g} and does not reach "
                f"{listing(missed)}. Raise --f-max."
            )
        if table.set_index("name")["value"][["fmsy", "f05"]].min() < 3 * step:
            warnings.append(
                f"{method_label(method)}: the F grid's step of {step:.3f} is coarse for points "
                "this low. Lower --f-max."
            )
    return Findings(warnings=tuple(warnings), notes=tuple(notes))


def _per_recruit_table(life: PerRecruit, grid: np.ndarray) -> pd.DataFrame:
    fbar = np.linspace(0, grid[-1], 121)
    steady = life.at(fbar)
    values = {name: getattr(steady, name)[0] for name in ("ssb", "catch", "landings")}
    return pd.DataFrame({"fbar": fbar, **values})


@takes(REFPOINTS)
def refpoints(data: Source, *, model: ModelFile = None, **options: Any) -> Results:
    """Reference points of an age-structured assessment."""
    settings = resolve(REFPOINTS, model, options)
    wanted, stock = settings.refpoints, need_stock(read_input(data, settings.data), "refpoints")
    problem, paired = prepare_pairs(stock, settings)
    scan = _plan(stock, wanted)
    life = life_of(stock, scan.history.mean())
    check_models(problem, settings)
    fitters = {"bayes": bayes_fit, "eqsim": eqsim_fit}
    fits = {m: fit(problem, settings) for m, fit in fitters.items() if wanted.method in (m, "both")}
    parts = {m: _method(m, fit, scan, life, problem, settings) for m, fit in fits.items()}
    points = {method: part.tables["reference_points"] for method, part in parts.items()}
    unit, names = stock.facts.biomass_unit, next(iter(parts.values())).tables
    answer = Findings(
        {n: stacked({m: part.tables[n] for m, part in parts.items()}) for n in names}
        | {"per_recruit": _per_recruit_table(life, scan.grid)},
        statements=tuple(_sentence(method, table, unit) for method, table in points.items()),
    )
    posterior = fits["bayes"].members if "bayes" in fits else None
    rest = [
        mbal_findings(problem.data, life, posterior, stock.facts, settings.seed),
        _conditions(stock, settings, points),
        *(replace(part, tables={}) for part in parts.values()),
        *(fit.findings for fit in fits.values()),
        paired,
    ]
    return sum(rest, answer).results("refpoints", stock.facts, settings)
