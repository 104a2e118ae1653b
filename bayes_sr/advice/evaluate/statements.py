"""An evaluation's answer, warnings and conditions, in sentences."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_sr.advice.evaluate.performance import far_off
from bayes_sr.advice.evaluate.procedure import OperatingModel
from bayes_sr.advice.evaluate.rebuilding import Target
from bayes_sr.advice.evaluate.rules.search import Search
from bayes_sr.advice.evaluate.settings import BASE, OperatingOptions
from bayes_sr.advice.refpoints.eqsim import btrigger_of
from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.statements import Statement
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
START_CV_ORIGIN = ", that of future assessments (--start-cv sets another)"


def _method_and_uncertainty(model: OperatingModel, method: str) -> str:
    om, sources = model.om, included(method, model.ensemble, model.baseline)
    if (model.history or om.m_cv) and "biology" not in sources:
        sources.append("biological")
    if om.perception == "assessment" or (om.perception == "error" and om.assessment_cv):
        sources.append("future assessment" if "assessment" in sources else "assessment")
    if om.implementation_cv > 0:
        sources.append("implementation")
    return f"{method_label(method)}, with {listing(sources)} uncertainty"


def _risk_and_catch(row: Any, measure: str, unit: str) -> str:
    return (
        f"{measure.capitalize()} {with_error(row[measure], row[f'{measure}_se'])}, "
        f"with a mean catch of {number(row.mean_catch)}"
        f"{unit} that changes by {percent(row.catch_variability)} a year"
    )


def _best_rule(
    table: pd.DataFrame, measure: str, level: float, unit: str, method: str, doubt: str
) -> list[Statement]:
    """Which rule takes the most catch within the risk limit, and whether that is robust."""
    base = table[table["operating_model"] == BASE]
    first, safe = base.iloc[0], base[base[measure] <= level]
    overview = (
        f"In {first.first_year}-{first.last_year}, {len(safe)} of {len(base)} rules keep the risk "
        f"({measure.capitalize()}) of SSB below {threshold_label(first.threshold)} "
        f"({number(first.threshold_value)}{unit}) at or under {100 * level:g}%"
    )
    overview += f" ({doubt.removeprefix('; ')})." if doubt else "."
    if safe.empty:
        lowest = f"The lowest risk is {percent(base[measure].min())}."
        return [Statement("risk", f"{overview} {lowest}", method)]
    best, top_catch = (rows.iloc[int(rows["mean_catch"].argmax())] for rows in (safe, base))
    choice = f"Of those, '{best.rule}' gives most catch: {_risk_and_catch(best, measure, unit)}."
    statements = [Statement("risk", f"{overview} {choice}", method)]
    if top_catch.rule != best.rule:
        text = f"'{top_catch.rule}' gives more: {_risk_and_catch(top_catch, measure, unit)}."
        statements.append(Statement("catch", text))
    if (count := table["operating_model"].nunique()) > 1:
        max_risks = table.groupby("rule", sort=False)[measure].max()
        best_rows = table[table["rule"] == best.rule]
        riskiest = best_rows.iloc[int(best_rows[measure].argmax())]
        robust_rules = listing([f"'{rule}'" for rule in max_risks.index[max_risks <= level]])
        text = f"Within the limit in all {count} operating models: {robust_rules or 'no rule'}."
        detail = (
            f"The risk of '{best.rule}' is highest in '{riskiest.operating_model}', at "
            f"{percent(riskiest[measure])}."
        )
        statements.append(Statement("robustness", text, detail))
    return statements


def doubts(doubtful_fit: bool, badly_assessed: Mapping[str, pd.DataFrame]) -> str:
    """What the headline says of a doubtful fit, and of each operating model's bad assessments."""
    text = "; DOUBTFUL FIT" if doubtful_fit else ""
    for name, rows in badly_assessed.items():
        if len(rows):
            rules, is_far_off = rows["rule"].map(repr), rows["far_off"]
            where = "" if name == BASE else f" in {name!r}"
            text += (
                f"; DOUBTFUL ASSESSMENTS{where}: "
                f"{rows['failed'].sum():,} of {rows['assessments'].sum():,} failed under "
                f"{listing(list(rules))}"
            )
            if is_far_off.any():
                text += f", and SSB is often far off under {listing(list(rules[is_far_off]))}"
    return text


def answer(
    tables: Mapping[str, pd.DataFrame],
    model: OperatingModel,
    method: str,
    settings: Settings,
    doubt: str,
) -> tuple[Statement, ...]:
    """A stock that starts low fails under every rule, so then the last period is judged too."""
    measure, level = settings.evaluate.risk_measure, settings.projection.risk_level
    table, periods = tables["performance"], tables["performance_by_period"]
    base = table[table["operating_model"] == BASE]
    unit = f" {model.baseline.stock.facts.biomass_unit}".rstrip()
    uncertainty, draws = _method_and_uncertainty(model, method), model.projection.draws
    statements = _best_rule(
        table, measure, level, unit, f"Method: {uncertainty}; {draws:,} draws.", doubt
    )
    last = periods[periods["first_year"] == periods["first_year"].max()]
    if base[measure].min() > level and last["first_year"].iloc[0] > base["first_year"].iloc[0]:
        statements += _best_rule(last, measure, level, unit, "", doubt)
    if "expected_loss" in base:
        least = base.iloc[int(base["expected_loss"].argmin())]
        text = (
            f"The expected loss is lowest under '{least.rule}': {number(least.expected_loss)} "
            f"(Monte Carlo s.e. {number(least.expected_loss_se, 2)})."
        )
        statements.append(Statement("loss", text))
    return tuple(statements)


def _when(year: float, last: int) -> str:
    return f"not by {last}" if pd.isna(year) else f"in {year:.0f}"


def _best_for_target(rows: pd.DataFrame, catches: pd.Series, doubt: str) -> str:
    target, met = rows.iloc[0], catches[rows["rule"][rows["met"]]]
    text = (
        f"The target is SSB above {threshold_label(target['threshold'])} in {target['year']}, with "
        f"{100 * target['probability']:g}% probability. It is met by {len(met)} of {len(rows)} "
        f"rules{doubt}."
    )
    if (met > 0).any():
        text += f" Of those, '{met.idxmax()}' gives most catch ({number(met.max())} a year)."
    return text


def rebuilding(
    tables: Mapping[str, pd.DataFrame], model: OperatingModel, doubt: str
) -> list[Statement]:
    """Tmin, the best rule that rebuilds the stock, and what productivity does to Tmin."""
    rows = tables["recovery"].query("operating_model == @BASE and probability == 0.5")
    last, limit = model.baseline.start.year + model.projection.years - 1, rows.iloc[0]
    name, goals = threshold_label(limit["threshold"]), rows[rows["threshold"] == "btrigger"]
    reaching = [
        f"{'does not reach' if pd.isna(row['tmin']) else 'reaches'} {label} "
        f"({number(row['threshold_value'])}) {_when(row['tmin'], last).removeprefix('not ')}"
        for label, row in ((name, limit), ("Btrigger", goals.iloc[0]))
    ]
    answer = f"With no fishing and with 50% probability, SSB {listing(reaching)}{doubt}."
    catches = (
        tables["performance"].query("operating_model == @BASE").set_index("rule")["mean_catch"]
    )
    reached = goals.set_index("rule")["year"].dropna()
    if "rebuilding_target" in tables:
        judged = tables["rebuilding_target"].query("operating_model == @BASE")
        answer = f"{_best_for_target(judged, catches, doubt)} {answer}"
    elif (catches[reached.index] > 0).any():
        best = catches[reached.index].idxmax()
        answer += (
            f" Of the rules that reach Btrigger by {last}, '{best}' gives most catch "
            f"({number(catches[best])} a year). It gets there in {reached[best]:.0f}."
        )
    elif len(reached):
        answer += f" No rule with a catch reaches Btrigger by {last}."
    statements = [Statement("rebuilding", answer)]
    if "tmin_other_productivity" in rows:
        years = limit["tmin"], limit["tmin_other_productivity"]
        moving, held = years if model.om.productivity == "drifting" else years[::-1]
        text = (
            f"If productivity goes on drifting, as in 'run', an unfished stock passes {name} "
            f"{_when(moving, last)}. If today's productivity stays for good, as in 'refpoints', it "
            f"does so {_when(held, last)}. A drifting level tends back towards that of the whole "
            "series, and a held one does not."
        )
        statements.append(Statement("productivity", text))
    return statements


def tuning(searches: Mapping[str, Search], settings: Settings, target: Target | None) -> Findings:
    """A statement for each rule that was tuned, and a warning for each that could not be."""
    name, measure = settings.evaluate.adjust, settings.evaluate.risk_measure.capitalize()
    limit = f"{measure} at or below {percent(settings.projection.risk_level)}"
    if target:
        limit = (
            f"the probability that SSB in {target.year} is below {threshold_label(target.name)} at "
            f"or below {percent(1 - target.probability)}"
        )
    statements, warnings = [], []
    for rule, search in searches.items():
        span = f"from {min(search.tried):g} to {max(search.tried):g}"
        if search.status == "found":
            risk = percent(search.tried[search.value])
            text = f"{rule}: {name} = {search.value:g} just keeps {limit} ({risk})."
            statements.append(Statement("tuning", text))
        elif search.status == "always met":
            warnings.append(f"{rule}: every {name} {span} keeps {limit}. Widen --adjust-range.")
        else:
            warnings.append(
                f"{rule}: no {name} {span} keeps {limit}; the lowest is "
                f"{percent(min(search.tried.values()))}. Widen --adjust-range or, if the stock "
                "starts low, leave the first years out with --score-years."
            )
    return Findings(statements=tuple(statements), warnings=tuple(warnings))


def _perception(om: OperatingOptions) -> str:
    how = {
        "perfect": "Rules see the true stock, which no real manager does.",
        "error": "Rules see the true numbers at age times an error (method A) with CV "
        "{:g}, autocorrelation {:g} and median {:g}.".format(*om.assessment_error),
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
    changed = [f"{name} = {value}" for name, value in om if value != getattr(base, name)]
    return ", ".join(changed) or "none"


def conditions(
    model: OperatingModel, tables: Mapping[str, pd.DataFrame], settings: Settings
) -> Findings:
    baseline, projection, years = model.baseline, model.projection, settings.evaluate.bio_years
    error, recent = baseline.error, spans(baseline.years)
    biology = describe_biology(baseline.sources, baseline.years, projection)
    if baseline.sources.biology and model.om.perception != "perfect":
        biology += f" Rules assume the means of the last {projection.average_years} years."
    if years:
        biology = (
            "Weights, maturity, natural mortality and selectivity are resampled from "
            f"{years[0]}-{years[1]}; rules assume the means for {recent}."
        )
    notes = [
        _perception(model.om),
        describe_start(baseline.start.year, error, baseline.sources, baseline.stock.facts.region),
        f"{biology} Status quo F (fsq) is "
        f"{number(baseline.fbar)}. All rules have the same random numbers.",
        *baseline.notes,
        *future_notes(model.futures),
    ]
    facts = baseline.stock.facts
    if not facts.blim:
        name = threshold_label(tables["performance"]["threshold"].iloc[0])
        notes.append(f"With no --blim, {name} takes its place, in the risks and in the rules.")
    if not facts.btrigger:
        btrigger = btrigger_of(facts, model.blim)
        origin = "Bpa" if facts.bpa else f"{btrigger / model.blim:.2f} times the risk threshold"
        notes.append(f"With no --btrigger, btrigger in a rule is {origin}, {number(btrigger)}.")
    if projection.intermediate:
        kind, value = projection.intermediate
        notes.append(
            f"In {baseline.start.year}, {'F' if kind == 'f' else 'the catch'} is {value:,.10g}. "
            "The rules start in the next year. A mean catch counts the first year too, unless "
            "--score-years leaves it out."
        )
    elif not settings.evaluate.last_tac:
        notes.append(
            f"With no --last-tac, the last TAC is the catch in {baseline.start.year - 1}, "
            f"{number(model.last_tac)}."
        )
    warnings, table = list(error.warnings if error else ()), tables["performance"]
    capped = table[(table["operating_model"] == BASE) & (table["share_at_f_cap"] > _OFTEN_AT_CAP)]
    if len(capped):
        shares = [
            f"{row.rule} ({percent(row.share_at_f_cap)} of years)" for row in capped.itertuples()
        ]  # type: ignore[arg-type]
        warnings.append(
            f"The stock could not always give the TAC, and Fbar stopped at its cap of "
            f"{projection.f_cap:g}: {listing(shares)}."
        )
    perception = tables["perception"]
    base_rows = perception[perception["operating_model"] == BASE]
    far_off_rows = base_rows[far_off(base_rows, model.om)]
    if model.om.perception == "assessment" and len(far_off_rows):
        ranges = [
            f"{row.rule} ({number(row.ratio_q05, 2)} to {number(row.ratio_q95, 2)})"  # type: ignore[arg-type]
            for row in far_off_rows.itertuples()
        ]
        warnings.append(
            "The simulated assessment is often far off. The 90% range of estimated over true SSB: "
            f"{listing(ranges)}. These results owe much to how a VPA fares on this stock."
        )
    if (counts := perception[["unconverged", "failed"]].sum()).any():
        warnings.append(
            f"Of {perception['assessments'].sum():,} assessments, {counts['unconverged']:,} did "
            f"not converge and were used as they stood, and {counts['failed']:,} diverged or "
            "gave no usable numbers, so the last estimate was carried forward. See the table "
            "'perception'."
        )
    return Findings(warnings=tuple(warnings), notes=tuple(notes))
