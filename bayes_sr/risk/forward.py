"""Projecting fitted ensembles, and gathering the findings on risk."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.background import in_background
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import METHOD_LABELS, verdict_of
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.engine import Outcome, Unbounded
from bayes_sr.projection.medium_term import QUANTITIES, collect
from bayes_sr.projection.paths import Paths, paths_of
from bayes_sr.risk import measures, statements
from bayes_sr.risk.largest_f import multiplier_table
from bayes_sr.risk.plan import Plan
from bayes_sr.risk.prior_sensitivity import sensitivity_table
from bayes_sr.risk.scenarios import Scenario, cap_table, control_of, labelled, multiples
from bayes_sr.risk.shares import share_table
from bayes_sr.risk.statements import lead_scenario, uncertainties_of
from bayes_sr.risk.steps import method_steps

Future = Callable[[Sequence[Scenario]], Iterator[Outcome]]  # the same paths, under any scenarios
NEEDLE_LEVEL = 0.1
SIDE_BY_SIDE = 100_000  # up to this many draws × years, memory allows all methods to run at once


def paths_for(
    plan: Plan, baseline: Baseline, ensemble: xr.Dataset, residuals: bool = True
) -> Paths:
    settings = plan.settings
    return paths_of(baseline, ensemble, settings.projection, settings.seed, plan.futures, residuals)


def outcomes_of(plan: Plan, paths: Paths, scenarios: Sequence[Scenario]) -> Iterator[Outcome]:
    return paths.run(len(scenarios), control_of(scenarios, paths, plan.settings.projection))


def _future(plan: Plan, baseline: Baseline, ensemble: xr.Dataset, residuals: bool = True) -> Future:
    return partial(outcomes_of, plan, paths_for(plan, baseline, ensemble, residuals))


def _simulate(
    plan: Plan, future: Future, quantities: Sequence[str], ages: Array | None = None
) -> xr.Dataset:
    return labelled(collect(future(plan.scenarios), quantities, ages), plan.scenarios)


def _profile(plan: Plan, future: Future) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Risk at values of F, which are met exactly, and the largest within the risk levels."""
    status_quo, level = plan.baseline.fbar, plan.settings.projection.risk_level

    def outcomes(multipliers: Array) -> Iterator[Outcome]:
        return future([Scenario("", times * status_quo) for times in multipliers])

    def risks(multipliers: Array) -> pd.DataFrame:
        return measures.profile_table(
            outcomes(multipliers), multipliers, status_quo, plan.thresholds, plan.counted
        )

    def ssb_at(multipliers: Array) -> Array:
        return np.stack([outcome.ssb for outcome in outcomes(multipliers)], axis=-1)

    profile = risks(plan.profile)
    if profile.groupby("threshold")["prob_final"].max().min() <= level:
        profile = pd.concat([profile, risks(plan.far_profile)], ignore_index=True)
    levels = sorted({level, NEEDLE_LEVEL})
    largest = multiplier_table(profile, levels, ssb_at, plan.thresholds, status_quo, plan.counted)
    return profile, largest


def risk_findings(
    plan: Plan, future: Future, on_curve: Future, labels: Mapping[str, Array], doubts: object
) -> Findings:
    """One method's draws, with their ``labels``, and its tables."""
    settings, scenarios = plan.settings.projection, plan.scenarios
    ages = plan.baseline.stock.ages if settings.by_age else None
    projection = _simulate(plan, future, QUANTITIES, ages)
    projection = projection.assign_coords({name: ("draw", v) for name, v in labels.items()})
    profile, largest = _profile(plan, future)
    deterministic = measures.percentile_table(
        _simulate(plan, on_curve, QUANTITIES), ("ssb", "recruits")
    )
    kept = ["scenario", "f_multiplier", "year", "quantity", "q50"]
    # No F leaves more spawners in the first year that counts than F = 0 does.
    unfished = next(islice(future(multiples([0], 0)), plan.counted.start, None)).ssb
    floors = {name: (unfished < value).mean() for name, value in plan.thresholds.items()}
    risks = measures.risk_table(projection, plan.thresholds, plan.counted)
    annual = measures.annual_risk_table(projection, plan.thresholds)
    tables = {
        "projection": measures.percentile_table(projection, QUANTITIES),
        "risk": risks.assign(prob_unavoidable=risks["threshold"].map(floors)),
        "risk_by_year": annual,
        "recovery": measures.recovery_table(annual),
        "risk_profile": profile,
        "risk_multipliers": largest,
        "yield": measures.yield_table(projection),
        "deterministic": deterministic[kept].rename(columns={"q50": "value"}),
    }
    if settings.catches:
        tables["f_cap"] = cap_table(projection, scenarios)
    tables = {name: _with_verdict(table, verdict_of(doubts)) for name, table in tables.items()}
    return Findings(tables, {"projection": projection})


def _project(plan: Plan, method: str, ensemble: xr.Dataset) -> Findings:
    paths = paths_for(plan, plan.baseline.for_method(method), ensemble)
    future, on_curve = (
        partial(outcomes_of, plan, paths),
        _future(plan, plan.baseline, ensemble, False),
    )
    labels = {"model": paths.members["model"].values.astype(str)}
    return risk_findings(plan, future, on_curve, labels, ensemble.attrs.get("doubts"))


def _project_all(plan: Plan, ensembles: Mapping[str, xr.Dataset]) -> dict[str, Findings]:
    """The first method leads. Another that overflows is left out, as it is only a check."""
    settings, lead = plan.settings.projection, next(iter(ensembles))
    together = len(ensembles) if settings.draws * settings.years <= SIDE_BY_SIDE else 1
    with ThreadPoolExecutor(together) as threads:
        jobs = {m: threads.submit(_project, plan, m, e) for m, e in ensembles.items()}
        return {
            method: job.result()
            for method, job in jobs.items()
            if method == lead or not isinstance(job.exception(), Unbounded)
        }


def _with_verdict(table: pd.DataFrame, verdict: str) -> pd.DataFrame:
    """The interface's columns come first, then the scenario's label and the fit's verdict."""
    return table[sorted(table, key=lambda name: name == "scenario")].assign(verdict=verdict)


def _prior_sensitivity(
    plan: Plan, risks: pd.DataFrame, datasets: Mapping[str, xr.Dataset]
) -> Findings:
    """The Bayesian ``risks`` again, from each fit under other priors."""
    others, notes = {}, []
    survey_doubts = plan.baseline.surveyed is not None and datasets["surveyed"].attrs["doubts"]
    for key, ensemble in datasets.items():
        if key.startswith("other_priors/"):
            drawn = _simulate(plan, _future(plan, plan.baseline, ensemble), ("ssb", "fbar"))
            table = measures.risk_table(drawn, plan.thresholds)
            name, failed = key.partition("/")[2], ensemble.attrs["doubts"]
            others[name] = table.assign(verdict=verdict_of(failed or survey_doubts))
            if failed:
                notes.append(statements.rough_prior_check(name, failed))
    if not others:
        return Findings()
    table = sensitivity_table(risks.assign(last_year=plan.years[-1]), others)
    warnings = tuple(statements.sensitivity_warnings(table))
    return Findings({"prior_sensitivity": table}, warnings=warnings, notes=tuple(notes))


def _shares(plan: Plan, ensemble: xr.Dataset, risk: pd.DataFrame) -> Findings:
    """The Bayesian paths of the leading scenario, with one source of uncertainty at a time."""
    scenario = next(s for s in plan.scenarios if s.label == lead_scenario(risk))

    def ssb_of(baseline: Baseline) -> Array:
        outcomes = _future(plan, baseline, ensemble)([scenario])
        return np.hstack([outcome.ssb for outcome in outcomes])

    if len(plan.baseline.sources.names) < 2:
        return Findings()
    table = share_table(plan.baseline, ssb_of).assign(scenario=scenario.label)
    tables = {
        "uncertainty_shares": stacked({"bayes": _with_verdict(table, risk["verdict"].iloc[0])})
    }
    return Findings(tables, statements=(statements.share_statement(table),))


def _steps(plan: Plan, ensemble: xr.Dataset, classical: Findings, risk: pd.DataFrame) -> Findings:
    """Why the leading scenario's risk in the last year is not WGMTERM's."""
    scenario = next(s for s in plan.scenarios if s.label == lead_scenario(risk))
    name, threshold = next(iter(plan.thresholds.items()))

    def final_ssb(baseline: Baseline, members: xr.Dataset) -> Array:
        return deque(_future(plan, baseline, members)([scenario]), 1)[0].ssb[:, 0]

    wgmterm = classical.datasets["projection"]["ssb"].sel(scenario=scenario.label).values[:, -1]
    table = method_steps(plan.baseline, ensemble, plan.data, wgmterm, threshold, final_ssb)
    verdicts = [classical.tables["risk"]["verdict"].iloc[0]]
    verdicts += [risk["verdict"].iloc[0]] * (len(table) - 1)
    table = table.assign(threshold=name, scenario=scenario.label, verdict=verdicts)
    return Findings({"risk_steps": table}, statements=(statements.step_statement(table),))


def _survey_effect(plan: Plan, ensemble: xr.Dataset, lead: Findings, basis: str) -> Findings:
    """The leading method's paths from the ``ensemble`` of a run that has no surveys."""
    from bayes_sr.risk.surveyed.effect import effect_table
    from bayes_sr.risk.surveyed.statements import effect_statement

    projection, baseline = lead.datasets["projection"], replace(plan.baseline, surveyed=None)
    without = _simulate(plan, _future(plan, baseline, ensemble), QUANTITIES)
    effects = effect_table(projection, without, plan.thresholds, plan.counted)
    tables = {
        "survey_effect": effects,
        "projection_without_surveys": measures.percentile_table(without, QUANTITIES),
    }
    doubtful = (lead.tables["risk"]["verdict"] == "doubtful").any() or ensemble.attrs.get("doubts")
    verdict, scenario = verdict_of(doubtful), lead_scenario(lead.tables["risk"])
    return Findings(
        {name: _with_verdict(table, verdict) for name, table in tables.items()},
        statements=(effect_statement(effects, projection, without, scenario, basis, plan.counted),),
    )


def ensembles_among(
    datasets: Mapping[str, xr.Dataset], settings: Settings
) -> dict[str, xr.Dataset]:
    """Each method's recruitment. The first leads."""
    ensembles = {m: datasets[f"ensemble/{m}"] for m in METHOD_LABELS if f"ensemble/{m}" in datasets}
    if block := settings.projection.block_length:
        ensembles["blocks"] = ensembles["wgmterm"].assign_attrs(block=block)
    return ensembles


def answer_of(
    plan: Plan, parts: Mapping[str, Findings], basis: str, methods: Sequence[str]
) -> Findings:
    """The tables and statements of the ``methods``. One that overflowed has no part."""
    settings, lead, unit = (
        plan.settings.projection,
        methods[0],
        plan.baseline.stock.facts.biomass_unit,
    )
    tables = {
        name: stacked({method: part.tables[name] for method, part in parts.items()})
        for name in parts[lead].tables
    }
    parts[lead].datasets["projection"].attrs["basis"] = basis
    answer = Findings(
        tables,
        {f"projection/{method}": part.datasets["projection"] for method, part in parts.items()},
        tuple(statements.risk_statements(tables, settings.risk_level, settings.draws, basis, unit)),
        tuple(statements.cap_warnings(parts[lead].tables["f_cap"])) if settings.catches else (),
    )
    answer += statements.intermediate_cap(settings, lead, parts[lead].datasets["projection"])
    if overflowed := [method for method in methods if method not in parts]:
        answer += Findings(warnings=(statements.overflow_warning(overflowed),))
    return answer


def _explanations(
    plan: Plan,
    ensembles: Mapping[str, xr.Dataset],
    parts: Mapping[str, Findings],
    without_surveys: xr.Dataset | None,
) -> Findings:
    """Where the uncertainty comes from, why the methods differ, and what any surveys did."""
    lead = next(iter(ensembles))
    findings = _shares(plan, ensembles[lead], parts[lead].tables["risk"])
    if lead == "bayes" and "wgmterm" in parts:
        findings += _steps(plan, ensembles[lead], parts["wgmterm"], parts[lead].tables["risk"])
    if plan.baseline.surveyed is None:
        return findings
    basis = parts[lead].datasets["projection"].attrs["basis"]
    if without_surveys is None:
        basis, without_surveys = statements.on_one_fit(basis), ensembles[lead]
    effect = _survey_effect(plan, without_surveys, parts[lead], basis)
    return findings + replace(
        effect, tables={k: stacked({lead: t}) for k, t in effect.tables.items()}
    )


def project_fit(
    plan: Plan, fit: Findings, checked: Callable[[], Findings], command: str
) -> tuple[Findings, Findings]:
    """Project every ``ensemble/...`` of a fit, with any ``surveyed`` year classes.

    The answer is shown before the fit is ``checked``. Both are then returned.
    """
    announce("Projecting")
    datasets = fit.datasets
    ensembles = ensembles_among(datasets, plan.settings)
    plan = replace(plan, baseline=plan.baseline.with_surveyed(datasets))
    if plan.baseline.surveyed is not None and (doubts := datasets["surveyed"].attrs["doubts"]):
        ensembles = {method: e.assign_attrs(doubts=doubts) for method, e in ensembles.items()}
    lead = next(iter(ensembles))
    plan = replace(plan, baseline=plan.baseline.for_method(lead))
    parts = _project_all(plan, ensembles)
    basis = uncertainties_of(lead, ensembles[lead], plan.baseline)
    answer = statements.conditions_of(plan, int(ensembles[lead].attrs["last_yearclass"]))
    answer += answer_of(plan, parts, basis, list(ensembles))
    (answer + fit).preview(command, plan.baseline.stock.facts, plan.settings)

    explain = partial(_explanations, plan, ensembles, parts, datasets.get("without_surveys"))
    with in_background(explain) as explained:
        fit = checked()
        sensitivity = _prior_sensitivity(plan, parts[lead].tables["risk"], fit.datasets)
        return answer + explained() + sensitivity, fit
