"""``refpoints``: reference points as posteriors, and as ICES computes them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.inputs import read_advice_input
from bayes_sr.advice.refpoints import blim, stability, statements
from bayes_sr.advice.refpoints.long_term_fits import LongTermFit, bayes_fit, check_models, eqsim_fit
from bayes_sr.advice.refpoints.mbal.procedure import mbal_findings
from bayes_sr.advice.refpoints.reference_points import point_table
from bayes_sr.advice.refpoints.scan_points import scan_table
from bayes_sr.advice.refpoints.scans import Method, bayes_scan, eqsim_scan
from bayes_sr.advice.refpoints.settings import REFPOINTS
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.options.described import takes
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import method_label, verdict_of
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.projection.per_recruit import PerRecruit, life_of
from bayes_sr.recruitment.bands import posterior_bands
from bayes_sr.recruitment.future import covariate_futures, future_notes
from bayes_sr.recruitment.problem import StockRecruit


def _limit(name: str, fit: LongTermFit, problem: StockRecruit) -> Findings:
    """What the pairs say of Blim. If it was given, that is only support for the user's choice."""
    table = blim.breakpoint_table(fit.breakpoints, problem.data)
    table = table.assign(verdict=verdict_of(True)) if problem.doubts else table
    if problem.pairs.facts.blim or not blim.unidentified(fit.breakpoints, problem.data):
        return Findings({"breakpoints": table})
    warning = statements.breakpoint_warning(name, fit.breakpoints, problem.data)
    return Findings({"breakpoints": table}, warnings=(warning,))


def _findings(
    name: str, method: Method, fit: LongTermFit, problem: StockRecruit, settings: Settings
) -> Findings:
    """One method's tables and draws."""
    draws, scans, datasets = settings.refpoints.draws, {}, {}

    def record(run: str, paths: xr.Dataset) -> None:
        scans[run] = scan_table(paths, fit.blim.value)
        if settings.refpoints.keep_paths:
            datasets[f"scan_paths/{name}_{run}"] = paths

    announce(f"Scanning F ({method_label(name)})")
    points = method.points(fit, problem, settings, record)
    curves = fit.members["curve"].to_series().value_counts(normalize=True)
    tables = {
        "reference_points": point_table(points),
        "scan": stacked(scans, "run"),
        "curve_shares": curves.rename_axis("curve").reset_index(name="share"),
    }
    verdict = verdict_of(fit.members.attrs["doubts"])
    drawn = {k: ("draw", p.draws) for k, p in points.items() if p.draws.size == draws}
    datasets |= {
        f"reference_points/{name}": xr.Dataset(drawn),
        f"long_term/{name}": fit.members,
        f"long_term_curve/{name}": posterior_bands(fit.members, problem.data, settings.seed),
    }
    futures = covariate_futures(problem.pairs, fit.members, settings.projection.future)
    notes = future_notes(futures, "In the scans")
    findings = Findings(
        {k: t.assign(verdict=verdict) for k, t in tables.items()}, datasets, notes=notes
    )
    findings += _limit(name, fit, problem)
    if "own" in fit.members.attrs:
        findings += Findings(notes=(statements.OWN_MODEL,))
    else:
        findings += stability.retrospective(name, method, fit, points, problem, settings)
    return findings + stability.prior_check(method, fit, points, problem, settings)


def _per_recruit_table(life: PerRecruit, grid: np.ndarray) -> pd.DataFrame:
    fbar = np.linspace(0, grid[-1], 121)
    steady = life.at(fbar)
    values = {name: getattr(steady, name)[0] for name in ("ssb", "catch", "landings")}
    return pd.DataFrame({"fbar": fbar, **values})


@takes(REFPOINTS)
def refpoints(data: Source | Results, *, model: ModelFile = None, **options: Any) -> Results:
    """Reference points of an age-structured assessment, or of a saved fit to one."""
    given = read_advice_input(REFPOINTS, data, model, options)
    stock, problem, settings = given.stock, given.problem, given.settings
    paired = replace(given.paired, statements=())
    if settings.refpoints.method == "eqsim":  # which takes the assessment as exact
        paired = Findings(
            datasets={k: paired.datasets[k] for k in ("pairs", "stock", "fitted")},
            warnings=paired.warnings,
        )
    saved = paired if given.saved and "ensemble/bayes" in paired.datasets else None
    scan = eqsim_scan(stock, settings)
    life = life_of(stock, scan.history.mean())
    check_models(problem, settings, saved)
    methods = {}
    if settings.refpoints.method != "eqsim":
        methods["bayes"] = Method(
            partial(bayes_fit, saved=saved), bayes_scan(stock, settings), life
        )
    if settings.refpoints.method != "bayes":
        methods["eqsim"] = Method(eqsim_fit, scan, life)
    fits = {name: method.fit(problem, settings, True) for name, method in methods.items()}
    parts = {m: _findings(m, methods[m], fit, problem, settings) for m, fit in fits.items()}
    points = {method: part.tables["reference_points"] for method, part in parts.items()}
    lead, unit = next(iter(fits)), stock.facts.biomass_unit
    types = blim.stock_types(fits[lead].breakpoints, problem.data)
    tables = {
        name: stacked({m: part.tables[name] for m, part in parts.items() if name in part.tables})
        for name in dict.fromkeys(name for part in parts.values() for name in part.tables)
    }
    answer = Findings(
        tables | {"stock_types": types, "per_recruit": _per_recruit_table(life, scan.grid)},
        statements=(
            *(statements.sentence(method, table, unit) for method, table in points.items()),
            statements.type_sentence(types),
        ),
    )
    posterior = fits["bayes"].members if "bayes" in fits else None
    rest = [
        mbal_findings(problem.data, life, posterior, stock.facts, settings.seed),
        statements.conditions(stock, settings, {k: m.scan for k, m in methods.items()}, points),
        *(replace(part, tables={}) for part in parts.values()),
        *(fit.findings for fit in fits.values()),
        paired,
    ]
    return sum(rest, answer).results("refpoints", stock.facts, settings)
