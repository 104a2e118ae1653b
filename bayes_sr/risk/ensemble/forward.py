"""The risk of a mixture: each member's paths, end to end, under the same scenarios."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd
import xarray as xr

from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.engine import Outcome, Unbounded, joined
from bayes_sr.risk import forward, measures
from bayes_sr.risk.ensemble import statements
from bayes_sr.risk.ensemble.members import (
    Ensemble,
    between_share,
    fitted_members,
    record_of,
    with_mean_status_quo,
)
from bayes_sr.risk.plan import Plan, plan_projection
from bayes_sr.risk.scenarios import Scenario
from bayes_sr.risk.statements import conditions_of, lead_scenario, uncertainties_of


def _mixture(
    whole: Plan, plans: Sequence[Plan], fits: Sequence[xr.Dataset], method: str, residuals: bool
) -> forward.Future:
    """A multiple of status quo F is of each member's own. An F or a catch is the same for all."""
    paths = [
        forward.paths_for(plan, plan.baseline.for_method(method), fit, residuals)
        for plan, fit in zip(plans, fits, strict=True)
    ]

    def future(scenarios: Sequence[Scenario]) -> Iterator[Outcome]:
        runs = []
        for plan, each in zip(plans, paths, strict=True):
            share = plan.baseline.fbar / whole.baseline.fbar
            scaled = [replace(s, fbar=s.fbar * share) if s.relative else s for s in scenarios]
            runs.append(forward.outcomes_of(plan, each, scaled))
        return map(joined, zip(*runs, strict=True))

    return future


def _by_member(whole: Plan, ensemble: Ensemble, lead: Findings) -> Findings:
    projection, risk = lead.datasets["projection"], lead.tables["risk"]
    labels, scenario = projection["member"].values, lead_scenario(risk)
    risks, paths = {}, {}
    for member in ensemble.members:
        draws = projection.isel(draw=labels == member.name)
        risks[member.name] = measures.risk_table(draws, whole.thresholds, whole.counted)
        paths[member.name] = measures.percentile_table(draws, ("ssb",))
    shares = pd.concat(
        pd.DataFrame({"scenario": label, "year": whole.years, "share": between_share(ssb, labels)})
        for label, ssb in zip(
            projection["scenario"].values, projection["ssb"].values.swapaxes(0, 1), strict=True
        )
    )
    tables = {
        "member_risk": stacked(risks, "member"),
        "member_projection": stacked(paths, "member"),
        "between_members": shares.reset_index(drop=True),
    }
    tables = {name: table.assign(verdict=risk["verdict"].iloc[0]) for name, table in tables.items()}
    return Findings(tables, statements=(statements.member_risks(tables, scenario),))


def project_mixture(
    ensemble: Ensemble, baselines: Sequence[Baseline], settings: Settings
) -> Findings:
    """``run``'s tables for the mixture, and each member's risk."""
    draws, first = settings.projection.draws, ensemble.members[0]
    plans = [
        plan_projection(baseline, member.problem, member_settings)
        for member, baseline, member_settings in zip(
            ensemble.members, baselines, ensemble.settings(settings), strict=True
        )
    ]
    whole = plan_projection(with_mean_status_quo(ensemble, baselines), first.problem, settings)
    ensemble = fitted_members(ensemble, settings)
    announce("Projecting")
    fits = [forward.ensembles_among(member.fit.datasets, settings) for member in ensemble.members]
    lead, parts = next(iter(fits[0])), {}
    for method in (name for name in fits[0] if all(name in each for each in fits)):
        recruitments = [each[method] for each in fits]
        future, on_curve = (
            _mixture(whole, plans, recruitments, method, residuals) for residuals in (True, False)
        )
        doubts = "\n".join(filter(None, (each.attrs.get("doubts") for each in recruitments)))
        fits[0][method] = recruitments[0].assign_attrs(doubts=doubts)
        try:
            parts[method] = forward.risk_findings(
                whole, future, on_curve, {"member": ensemble.labels(draws)}, doubts
            )
        except Unbounded:
            if method == lead:
                raise
    whole = replace(whole, baseline=whole.baseline.for_method(lead))
    basis = uncertainties_of(lead, fits[0][lead], whole.baseline)
    return (
        forward.answer_of(whole, parts, statements.of_ensemble(basis, ensemble), list(fits[0]))
        + _by_member(whole, ensemble, parts[lead])
        + statements.conditions(ensemble, baselines)
        + conditions_of(whole, int(fits[0][lead].attrs["last_yearclass"]))
        + record_of(ensemble, baselines, draws)
    )
