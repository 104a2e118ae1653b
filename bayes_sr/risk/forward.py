"""Projecting fitted ensembles, and the tables and sentences of risk."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.progress import announce
from bayes_sr.core.wording import METHOD_LABELS, listing, verdict_of
from bayes_sr.projection.medium_term import QUANTITIES, collect, paths_of
from bayes_sr.risk import measures
from bayes_sr.risk.plan import Plan, conditions_of
from bayes_sr.risk.prior_sensitivity import sensitivity_table, sensitivity_warnings
from bayes_sr.risk.scenarios import cap_table, cap_warnings, control_of, labelled
from bayes_sr.risk.statements import fit_uncertainties, lead_scenario, risk_statements

NEEDLE_LEVEL = 0.1
SIDE_BY_SIDE = 100_000  # up to this many draws × years, memory allows all methods to run at once


def _project(plan: Plan, ensemble: xr.Dataset) -> Findings:
    """One method's draws and tables."""
    wanted, seed, scenarios = plan.settings.projection, plan.settings.seed, plan.scenarios
    control, fine = control_of(scenarios), plan.profile * plan.baseline.fbar
    paths = paths_of(plan.baseline, ensemble, wanted, seed, plan.futures)
    ages = plan.baseline.stock.ages if wanted.by_age else None
    projection = labelled(collect(paths.run(len(scenarios), control), QUANTITIES, ages), scenarios)
    projection = projection.assign_coords(model=("draw", paths.members["model"].values.astype(str)))
    outcomes = paths.run(fine.size, lambda _: fine)
    profile = measures.profile_table(outcomes, plan.profile, plan.baseline.fbar, plan.thresholds)

    quiet = paths_of(plan.baseline, ensemble, wanted, seed, plan.futures, noise=False)
    on_curve = labelled(collect(quiet.run(len(scenarios), control), QUANTITIES), scenarios)
    deterministic = measures.percentile_table(on_curve, ("ssb", "recruits"))
    kept = ["scenario", "f_multiplier", "year", "quantity", "q50"]
    # No F leaves more spawners in the first year than F = 0 does.
    unfished = next(iter(paths.run(1, lambda _: np.zeros(1)))).ssb
    floors = {name: (unfished < value).mean() for name, value in plan.thresholds.items()}
    risks = measures.risk_table(projection, plan.thresholds)
    tables = {
        "projection": measures.percentile_table(projection, QUANTITIES),
        "risk": risks.assign(prob_unavoidable=risks["threshold"].map(floors)),
        "risk_by_year": measures.annual_risk_table(projection, plan.thresholds),
        "risk_profile": profile,
        "risk_multipliers": measures.multiplier_table(
            profile, sorted({wanted.risk_level, NEEDLE_LEVEL})
        ),
        "yield": measures.yield_table(projection),
        "deterministic": deterministic[kept].rename(columns={"q50": "value"}),
    }
    if wanted.catches:
        tables["f_cap"] = cap_table(projection, scenarios)
    verdict = verdict_of(ensemble.attrs.get("doubts"))
    tables = {name: _finished(table, verdict) for name, table in tables.items()}
    return Findings(tables, {"projection": projection})


def _finished(table: pd.DataFrame, verdict: str) -> pd.DataFrame:
    """The interface's columns come first, then the scenario's label and the fit's verdict."""
    return table[sorted(table, key=lambda name: name == "scenario")].assign(verdict=verdict)


def _prior_sensitivity(
    plan: Plan, risks: pd.DataFrame, datasets: Mapping[str, xr.Dataset]
) -> Findings:
    """The Bayesian ``risks`` again, from each fit under other priors."""
    wanted, scenarios, others, notes = plan.settings.projection, plan.scenarios, {}, []
    shaky = plan.baseline.surveyed is not None and datasets["surveyed"].attrs["doubts"]
    for key, ensemble in datasets.items():
        if key.startswith("other_priors/"):
            paths = paths_of(plan.baseline, ensemble, wanted, plan.settings.seed, plan.futures)
            drawn = collect(paths.run(len(scenarios), control_of(scenarios)), ("ssb", "fbar"))
            table = measures.risk_table(labelled(drawn, scenarios), plan.thresholds)
            name, failed = key.partition("/")[2], ensemble.attrs["doubts"]
            others[name] = table.assign(verdict=verdict_of(failed or shaky))
            if failed:
                notes.append(
                    f"The check against {name} priors is rough: with them, {failed} failed the "
                    "sampler checks."
                )
    if not others:
        return Findings()
    table = sensitivity_table(risks, others)
    warnings = tuple(sensitivity_warnings(table))
    return Findings({"prior_sensitivity": table}, warnings=warnings, notes=tuple(notes))


def _survey_effect(plan: Plan, ensemble: xr.Dataset, lead: Findings, basis: str) -> Findings:
    """The leading method's paths again, with no surveyed year classes."""
    from bayes_sr.risk.surveyed.effect import effect_statement, effect_table

    scenarios, projection = plan.scenarios, lead.datasets["projection"]
    baseline, settings = replace(plan.baseline, surveyed=None), plan.settings
    paths = paths_of(baseline, ensemble, settings.projection, settings.seed, plan.futures)
    without = collect(paths.run(len(scenarios), control_of(scenarios)), QUANTITIES)
    without = labelled(without, scenarios)
    effects = effect_table(projection, without, plan.thresholds)
    tables = {
        "survey_effect": effects,
        "projection_without_surveys": measures.percentile_table(without, QUANTITIES),
    }
    verdict, scenario = lead.tables["risk"]["verdict"].iloc[0], lead_scenario(lead.tables["risk"])
    return Findings(
        {name: _finished(table, verdict) for name, table in tables.items()},
        statements=(effect_statement(effects, projection, without, scenario, basis),),
    )


def uncertainties_of(
    method: str, ensemble: xr.Dataset, uncertain_start: bool, surveyed: bool = False
) -> str:
    """The uncertainties that a method's probabilities include."""
    sources = fit_uncertainties(method, ensemble)
    sources += ["starting-number"] * uncertain_start + ["surveyed year-class"] * surveyed
    doubt = "; DOUBTFUL FIT" if ensemble.attrs.get("doubts") else ""
    return f"{METHOD_LABELS[method]}, with {listing(sources)} uncertainty{doubt}"


def project_ensembles(plan: Plan, datasets: Mapping[str, xr.Dataset]) -> Findings:
    """Project every ``ensemble/...`` among the datasets, with any ``surveyed`` year classes."""
    announce("Projecting")
    wanted = plan.settings.projection
    ensembles = {m: datasets[f"ensemble/{m}"] for m in METHOD_LABELS if f"ensemble/{m}" in datasets}
    if wanted.block_length:
        ensembles["blocks"] = ensembles["wgmterm"].assign_attrs(block=wanted.block_length)
    surveyed = "surveyed" in datasets and datasets["surveyed"].sizes["yearclass"] > 0
    if surveyed:
        seen = datasets["surveyed"]
        plan = replace(plan, baseline=replace(plan.baseline, surveyed=seen["recruits"]))
        if doubts := seen.attrs["doubts"]:
            ensembles = {method: e.assign_attrs(doubts=doubts) for method, e in ensembles.items()}
    lead = next(iter(ensembles))
    with ThreadPoolExecutor(
        len(ensembles) if wanted.draws * wanted.years <= SIDE_BY_SIDE else 1
    ) as threads:
        found = threads.map(partial(_project, plan), ensembles.values())
        parts = dict(zip(ensembles, found, strict=True))
    tables = {
        name: stacked({method: part.tables[name] for method, part in parts.items()})
        for name in parts[lead].tables
    }
    basis = uncertainties_of(lead, ensembles[lead], plan.baseline.error is not None, surveyed)
    unit = plan.baseline.stock.facts.biomass_unit
    answer = Findings(
        tables,
        {f"projection/{method}": part.datasets["projection"] for method, part in parts.items()},
        tuple(risk_statements(tables, wanted.risk_level, wanted.draws, basis, unit)),
        tuple(cap_warnings(parts[lead].tables["f_cap"])) if wanted.catches else (),
    )
    if surveyed:
        effect = _survey_effect(plan, ensembles[lead], parts[lead], basis)
        answer += replace(effect, tables={k: stacked({lead: t}) for k, t in effect.tables.items()})
    conditions = conditions_of(plan, int(ensembles[lead].attrs["last_yearclass"]))
    sensitivity = _prior_sensitivity(plan, parts[lead].tables["risk"], datasets)
    return conditions + answer + sensitivity
