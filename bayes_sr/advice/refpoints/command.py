"""``refpoints``: reference points as posteriors, and as ICES computes them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.inputs import AdviceInput, read_advice_input, with_record_errors
from bayes_sr.advice.refpoints import blim, statements
from bayes_sr.advice.refpoints.long_term_fits import (
    LongTermFit,
    bayes_fit,
    bayes_peel,
    check_models,
    eqsim_fit,
    eqsim_peel,
)
from bayes_sr.advice.refpoints.mbal.procedure import mbal_findings
from bayes_sr.advice.refpoints.reference_points import (
    EXTRAPOLATED,
    FAR,
    FAR_END,
    point_table,
    risk_limit,
)
from bayes_sr.advice.refpoints.scan_points import scan_table
from bayes_sr.advice.refpoints.scans import Method, bayes_scan, eqsim_scan
from bayes_sr.advice.refpoints.settings import REFPOINTS
from bayes_sr.advice.refpoints.stability import Check, prior_check, retrospective
from bayes_sr.advice.refpoints.steps import point_steps
from bayes_sr.core.background import in_background
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.options.described import takes
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import method_label, verdict_of
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.projection.inputs import shared_errors
from bayes_sr.projection.per_recruit import PerRecruit, life_of
from bayes_sr.recruitment.bands import posterior_bands
from bayes_sr.recruitment.future import covariate_futures, future_notes

_Value = TypeVar("_Value")


def _blim_findings(check: Check, trigger: xr.Dataset, stock: Stock) -> Findings:
    """The candidates for Blim, with the status and the Fp05 that each gives under one trigger."""
    fit, data, last = check.fit, check.problem.data, stock.ssb.dropna("year")[-1]
    table = blim.candidate_table(fit.breakpoints, fit.members, check.points["b0"], data)
    fp05 = [
        risk_limit(trigger, value, 0.05).value if value > 0 else np.nan for value in table["value"]
    ]
    table = table.assign(stock_below=float(last) < table["value"], fp05=fp05)
    table["verdict"] = verdict_of(check.problem.doubts or blim.pooled(fit.breakpoints).doubts)
    warnings = (
        ()
        if stock.facts.blim
        else statements.blim_warnings(table, check.points["fmsy"].value, last)
    )
    table["fp05"] = table["fp05"].replace(np.inf, np.nan)
    return Findings({"blim_candidates": table}, warnings=warnings)


def _scan_rows(scans: Mapping[str, pd.DataFrame], highest: float, doubts: str) -> pd.DataFrame:
    table = stacked(scans, "run").assign(verdict=verdict_of(doubts))
    ssb = table[table["quantity"] == "ssb"].set_index(["run", "fbar"])
    far = ssb.index[(ssb["q50"] > FAR * highest) | (ssb["q95"] > FAR_END * highest)]
    table.loc[table.set_index(["run", "fbar"]).index.isin(far) & (not doubts), "verdict"] = (
        EXTRAPOLATED
    )
    return table


def _findings(
    name: str, method: Method, fit: LongTermFit, given: AdviceInput, leads: bool
) -> tuple[Check, Findings]:
    """One method's points, and its tables and draws."""
    problem, settings, doubts = given.problem, given.settings, fit.members.attrs["doubts"]
    scans, datasets, trigger = {}, {}, []

    def record(run: str, paths: xr.Dataset) -> None:
        scans[run] = scan_table(paths, fit.blim.value)
        trigger.extend([paths[["ssb"]].copy(deep=True)] if run == "trigger" and leads else [])
        if settings.refpoints.keep_paths:
            datasets[f"scan_paths/{name}_{run}"] = paths

    announce(f"Scanning F ({method_label(name)})")
    points = method.points(fit, problem, settings, record)
    curves = fit.members["curve"].to_series().value_counts(normalize=True)
    tables = {
        "reference_points": point_table(points, doubts),
        "scan": _scan_rows(scans, problem.data.ssb.max(), doubts),
        "curve_shares": curves.rename_axis("curve")
        .reset_index(name="share")
        .assign(verdict=verdict_of(doubts)),
        "breakpoints": blim.breakpoint_table(fit.breakpoints, problem.data, problem.doubts),
    }
    drawn = {
        k: ("draw", p.draws) for k, p in points.items() if p.draws.size == settings.refpoints.draws
    }
    datasets |= {
        f"reference_points/{name}": xr.Dataset(drawn),
        f"long_term/{name}": fit.members,
        f"long_term_curve/{name}": posterior_bands(fit.members, problem.data, settings.seed),
    }
    futures = covariate_futures(problem.pairs, fit.members, settings.projection.future)
    check = Check(method, fit, points, problem, settings)
    findings = Findings(tables, datasets, notes=future_notes(futures, "In the scans"))
    findings += _blim_findings(check, trigger[0], given.stock) if leads else Findings()
    return check, findings


def _stability(name: str, check: Check) -> Findings:
    if "own" in check.fit.members.attrs:
        return Findings(notes=(statements.OWN_MODEL,)) + prior_check(check)
    return retrospective(name, check) + prior_check(check)


def _for_each(names: Sequence[str], work: Callable[[str], _Value]) -> dict[str, _Value]:
    """Any second method is EqSim's. It samples nothing, so it can fork."""
    if len(names) == 1:
        return {names[0]: work(names[0])}
    with in_background(partial(work, names[1])) as second:
        return {names[0]: work(names[0]), names[1]: second()}


def _side_by_side(parts: Mapping[str, Findings]) -> Findings:
    """The methods' findings together, with each table's rows marked by method."""
    tables = {
        name: stacked({m: part.tables[name] for m, part in parts.items() if name in part.tables})
        for name in dict.fromkeys(name for part in parts.values() for name in part.tables)
    }
    return replace(sum(parts.values(), Findings()), tables=tables)


def _per_recruit_table(life: PerRecruit, grid: np.ndarray) -> pd.DataFrame:
    fbar = np.linspace(0, grid[-1], 121)
    steady = life.at(fbar)
    values = {name: getattr(steady, name)[0] for name in ("ssb", "catch", "landings")}
    return pd.DataFrame({"fbar": fbar, **values})


@takes(REFPOINTS)
def refpoints(data: Source | Results, *, model: ModelFile = None, **options: Any) -> Results:
    """Find reference points, as posteriors and by EqSim's method.

    Parameters
    ----------
    data : path, Stock or Results
        An age-structured assessment, or a saved fit to one.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Results
        With the table ``reference_points``.

    Examples
    --------
    >>> results = bayes_sr.refpoints(bayes_sr.demo_stock(), method="eqsim")
    >>> fmsy = results.tables["reference_points"].set_index("name")["value"]["fmsy"]
    """
    given, settings = read_advice_input(REFPOINTS, data, model, options)
    stock, problem = given.stock, given.problem
    settings = with_record_errors(settings, "refpoints", given.files, stock.facts.region)
    given = replace(given, settings=settings)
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
        ours = bayes_scan(stock, settings, shared_errors(given.files))
        methods["bayes"] = Method(partial(bayes_fit, saved=saved), bayes_peel, ours, life)
    if settings.refpoints.method != "bayes":
        methods["eqsim"] = Method(eqsim_fit, eqsim_peel, scan, life)
    lead, unit = next(iter(methods)), stock.facts.biomass_unit

    def analysed(name: str) -> tuple[Check, Findings]:
        fit = methods[name].fit(problem, settings)
        return _findings(name, methods[name], fit, given, name == lead)

    done = _for_each(list(methods), analysed)
    checks = {name: check for name, (check, _) in done.items()}
    parts = {name: part for name, (_, part) in done.items()}
    fits = {name: check.fit for name, check in checks.items()}
    points = {method: part.tables["reference_points"] for method, part in parts.items()}
    types = blim.stock_types(fits[lead].breakpoints, problem.data)
    answer = Findings(
        {"stock_types": types, "per_recruit": _per_recruit_table(life, scan.grid)},
        statements=(
            *(statements.sentence(method, table, unit) for method, table in points.items()),
            statements.type_sentence(types),
        ),
    )
    posterior = fits["bayes"].members if "bayes" in fits else None
    answer += mbal_findings(problem.data, life, posterior, stock.facts, settings.seed)
    answer += statements.conditions(
        stock, settings, {k: m.scan for k, m in methods.items()}, points
    )
    answer += _side_by_side(parts)
    fitted = sum((fit.findings for fit in fits.values()), Findings()) + paired
    (answer + fitted).preview("refpoints", stock.facts, settings)

    answer += _side_by_side(_for_each(list(methods), lambda name: _stability(name, checks[name])))
    if settings.refpoints.steps and len(checks) > 1:
        announce("Finding the steps between the methods")
        steps = point_steps(checks["eqsim"], checks["bayes"])
        verdict = verdict_of(fits[lead].members.attrs["doubts"])
        answer += Findings({"point_steps": steps.assign(verdict=verdict)})
    return (answer + fitted).results("refpoints", stock.facts, settings)
