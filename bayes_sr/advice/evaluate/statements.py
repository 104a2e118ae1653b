"""An evaluation's answer, warnings and conditions, in sentences."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_sr.advice.evaluate.operating_models import BASE
from bayes_sr.advice.evaluate.performance import far_off
from bayes_sr.advice.evaluate.procedure import OperatingModel
from bayes_sr.advice.evaluate.settings import OperatingOptions
from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import (
    listing,
    method_label,
    number,
    percent,
    threshold_label,
    with_error,
)
from bayes_sr.projection.statements import describe_biology, describe_start
from bayes_sr.recruitment.future import future_notes
from bayes_sr.risk.statements import included

_OFTEN_AT_CAP = 0.01


def _basis(model: OperatingModel, method: str) -> str:
    om, sources = model.om, included(method, model.ensemble, model.baseline)
    assessed = {"assessment": True, "error": om.assessment_cv > 0, "perfect": False}
    sources += ["biological"] * bool((model.history or om.m_cv) and "biology" not in sources)
    sources += ["future assessment" if "assessment" in sources else "assessment"] * assessed[
        om.perception
    ]
    sources += ["implementation"] * (om.implementation_cv > 0)
    return f"{method_label(method)}, with {listing(sources)} uncertainty"


def _figures(row: Any, measure: str, unit: str) -> str:
    return (
        f"{measure.capitalize()} {with_error(row[measure], row[f'{measure}_se'])}, "
        f"with a mean catch of {number(row.mean_catch)}"
        f"{unit} that changes by {percent(row.catch_variability)} a year"
    )


def _choice(table: pd.DataFrame, measure: str, level: float, unit: str, basis: str) -> list[str]:
    """Which rule takes the most catch within the risk limit, and whether that is robust."""
    base = table[table["operating_model"] == BASE]
    first, safe = base.iloc[0], base[base[measure] <= level]
    lead = (
        f"In {first.first_year}-{first.last_year}, {len(safe)} of {len(base)} rules keep the risk "
        f"({measure.capitalize()}) of SSB below {threshold_label(first.threshold)} "
        f"({number(first.threshold_value)}{unit}) at or under {percent(level)} ({basis})."
    )
    if safe.empty:
        return [f"{lead} The lowest risk is {percent(base[measure].min())}."]
    best, richest = (rows.iloc[int(rows["mean_catch"].argmax())] for rows in (safe, base))
    texts = [f"{lead} Of those, '{best.rule}' gives most catch: {_figures(best, measure, unit)}."]
    if richest.rule != best.rule:
        texts.append(f"'{richest.rule}' gives more: {_figures(richest, measure, unit)}.")
    if (count := table["operating_model"].nunique()) > 1:
        worst = table.groupby("rule", sort=False)[measure].max()
        own = table[table["rule"] == best.rule]
        hardest = own.iloc[int(own[measure].argmax())]
        robust = listing([f"'{rule}'" for rule in worst.index[worst <= level]]) or "no rule"
        texts.append(
            f"Within the limit in all {count} operating models: {robust}. The risk of "
            f"'{best.rule}' is highest in '{hardest.operating_model}', at "
            f"{percent(hardest[measure])}."
        )
    return texts


def doubts(fit: bool, badly_assessed: Mapping[str, pd.DataFrame]) -> str:
    """What the headline says of a doubtful fit, and of each operating model's bad assessments."""
    text = "; DOUBTFUL FIT" * fit
    for name, rows in badly_assessed.items():
        if len(rows):
            rules, off = rows["rule"].map(repr), rows["far_off"]
            text += (
                f"; DOUBTFUL ASSESSMENTS{f' in {name!r}' * (name != BASE)}: "
                f"{rows['failed'].sum():,} of {rows['assessments'].sum():,} failed under "
                f"{listing(list(rules))}"
            )
            if off.any():
                text += f", and SSB is often far off under {listing(list(rules[off]))}"
    return text


def answer(
    tables: Mapping[str, pd.DataFrame],
    model: OperatingModel,
    method: str,
    settings: Settings,
    doubt: str,
) -> tuple[str, ...]:
    """A stock that starts low fails under every rule, so then the last period is judged too."""
    measure, level = settings.evaluate.risk_measure, settings.projection.risk_level
    table, periods = tables["performance"], tables["performance_by_period"]
    base = table[table["operating_model"] == BASE]
    unit = f" {model.baseline.stock.facts.biomass_unit}".rstrip()
    basis = f"{_basis(model, method)}; {model.projection.draws:,} draws{doubt}"
    texts = _choice(table, measure, level, unit, basis)
    last = periods[periods["first_year"] == periods["first_year"].max()]
    if base[measure].min() > level and last["first_year"].iloc[0] > base["first_year"].iloc[0]:
        texts += _choice(last, measure, level, unit, f"on the same basis{doubt}")
    if "expected_loss" in base:
        least = base.iloc[int(base["expected_loss"].argmin())]
        texts.append(
            f"The expected loss is lowest under '{least.rule}': {number(least.expected_loss)} "
            f"(Monte Carlo s.e. {number(least.expected_loss_se, 2)})."
        )
    return tuple(texts)


def _perception(om: OperatingOptions) -> str:
    how = {
        "perfect": "Rules see the true stock, which no real manager does.",
        "error": "Rules see the true numbers at age times an error (method A) with CV "
        f"{om.assessment_cv:g}, autocorrelation {om.assessment_phi:g} and median "
        f"{om.assessment_bias:g}.",
        "assessment": f"Every year, {om.assessment_method.upper()} assesses simulated catches "
        f"at age (CV {om.catch_cv:g}) and a survey (CV {om.survey_cv:g}) (method B).",
    }[om.perception]
    when = (
        "last year's estimate, carried through that year" if om.delayed else "1 January's estimate"
    )
    return (
        f"{how} The TAC rests on {when}. The catch is the TAC times an error with CV "
        f"{om.implementation_cv:g} and median {om.implementation_bias:g}."
    )


def changes(om: OperatingOptions, base: OperatingOptions) -> str:
    return ", ".join(f"{name} = {value}" for name, value in om if value != getattr(base, name))


def conditions(
    model: OperatingModel, tables: Mapping[str, pd.DataFrame], settings: Settings
) -> Findings:
    baseline, wanted, years = model.baseline, model.projection, settings.evaluate.bio_years
    error, recent = baseline.error, spans(baseline.years)
    biology = describe_biology(baseline.sources, baseline.years)
    if baseline.sources.biology and model.om.perception != "perfect":
        biology += f" Rules assume the means of the last {wanted.average_years} years."
    if years:
        biology = (
            "Weights, maturity, natural mortality and selectivity are resampled from "
            f"{years[0]}-{years[1]}; rules assume the means for {recent}."
        )
    notes = [
        _perception(model.om),
        describe_start(baseline.start.year, error, baseline.sources),
        f"{biology} Status quo F (fsq) is "
        f"{number(baseline.fbar)}. All rules have the same random numbers.",
        *future_notes(model.futures),
    ]
    if not baseline.stock.facts.blim:
        name = threshold_label(tables["performance"]["threshold"].iloc[0])
        notes.append(f"With no --blim, {name} takes its place, in the risks and in the rules.")
    warnings, table = list(error.warnings if error else ()), tables["performance"]
    capped = table[(table["operating_model"] == BASE) & (table["share_at_f_cap"] > _OFTEN_AT_CAP)]
    if len(capped):
        shares = [
            f"{row.rule} ({percent(row.share_at_f_cap)} of years)" for row in capped.itertuples()
        ]  # type: ignore[arg-type]
        warnings.append(
            f"The stock could not always give the TAC, and Fbar stopped at its cap of "
            f"{wanted.f_cap:g}: {listing(shares)}."
        )
    seen = tables["perception"]
    own = seen[seen["operating_model"] == BASE]
    off = own[far_off(own, model.om)]
    if model.om.perception == "assessment" and len(off):
        ranges = [
            f"{row.rule} ({number(row.ratio_q05, 2)} to {number(row.ratio_q95, 2)})"  # type: ignore[arg-type]
            for row in off.itertuples()
        ]
        warnings.append(
            "The simulated assessment is often far off. The 90% range of estimated over true SSB: "
            f"{listing(ranges)}. These results owe much to how a VPA fares on this stock."
        )
    if (counts := seen[["unconverged", "failed"]].sum()).any():
        warnings.append(
            f"Of {seen['assessments'].sum():,} assessments, {counts['unconverged']:,} did not "
            f"converge and were used as they stood, and {counts['failed']:,} diverged or "
            "gave no usable numbers, so the last estimate was carried forward. See the table "
            "'perception'."
        )
    return Findings(warnings=tuple(warnings), notes=tuple(notes))
