"""Each method's rows of catch options, and the advice sheet that is made of them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.forecast import sensitivity, sheet, statements
from bayes_sr.advice.forecast.catch_options import (
    Row,
    draws_of,
    intermediate_row,
    option_row,
    risks,
    take,
    with_unavoidable,
)
from bayes_sr.advice.forecast.options import risk_option
from bayes_sr.advice.forecast.plan import Plan
from bayes_sr.advice.forecast.three_years import CLOSED, Forecast
from bayes_sr.core.arrays import Array
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.wording import verdict_of
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.paths import paths_of
from bayes_sr.recruitment.future import Futures
from bayes_sr.risk.ensemble.members import Ensemble, between_share
from bayes_sr.risk.ensemble.statements import spread


@dataclass(frozen=True)
class Method:
    """One method's forecast and rows, with what they include and the verdict on its fit."""

    forecast: Forecast
    rows: list[Row]
    first: Row
    about: dict[str, str]

    def table(self, rows: Sequence[Row]) -> pd.DataFrame:
        return with_unavoidable(pd.DataFrame(row.cells for row in rows)).assign(**self.about)


def method_of(plan: Plan, drawn: Forecast, uncertainties: str = "", doubts: object = "") -> Method:
    choices, facts, options = plan.settings.forecast, plan.facts, list(plan.options)
    if uncertainties:
        options += risk_option(facts, plan.settings.projection.risk_level)
    rows = [option_row(drawn, option, facts, choices) for option in options]
    about = {
        "uncertainties": uncertainties or "none",
        "verdict": verdict_of(doubts or plan.doubtful),
    }
    return Method(drawn, rows, intermediate_row(drawn, facts, choices), about)


def by_method(plan: Plan, methods: Mapping[str, Method]) -> Findings:
    """Each method's own rows, draws and profiles."""
    parts: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    datasets = {}
    for name, method in methods.items():
        parts["catch_options"][name] = method.table(method.rows)
        parts["intermediate_year"][name] = pd.DataFrame([method.first.cells | method.about])
        if len(method.first.fleets) > 1:
            fleets = pd.concat(row.fleets for row in (method.first, *method.rows))
            parts["catch_options_by_fleet"][name] = fleets.assign(**method.about)
        if name != "classical":
            profile = sensitivity.simulated_profile(method.forecast.at(plan.fbar))
            parts["forecast_profiles"][name] = profile.assign(fbar=plan.fbar, **method.about)
        datasets[f"forecast/{name}"] = draws_of(method.rows).assign_attrs(
            profiled=plan.profiled.name
        )
    return Findings({name: stacked(part) for name, part in parts.items()}, datasets)


def advice_sheet(plan: Plan, methods: Mapping[str, Method]) -> Findings:
    """The deterministic catches, with the leading method's risks.

    With draws of the start from the user, or with no deterministic rows, its medians set them.
    """
    risky = next(name for name in sheet.LEADS if name in methods)
    error, lead = plan.inputs.assumptions.error, methods[risky]
    from_draws = error is not None and error.given and error.draws is not None
    basis = "classical" if "classical" in methods and not from_draws else risky
    rows = methods[basis].rows
    others: tuple[str, ...] = ()
    if basis != risky:
        limit = next((row for row in lead.rows if row.cells["option"] == "risk_limit"), None)
        rows = sheet.with_risks(plan, rows, lead.forecast, limit)
        lead_row = lead.table(lead.rows).set_index("option").loc[plan.profiled.name]
        others = (statements.option_sentence(risky, lead_row, plan.facts),)
    table = stacked({basis: lead.table(rows)}).assign(risk_method=risky)
    first = sheet.assumption_table(plan, methods[basis].forecast, methods[basis].first.cells)
    headline = statements.headline(
        table.set_index("option").loc[plan.profiled.name], plan.facts, risky
    )
    return Findings(
        {"advice_sheet": table, "assumptions": first.assign(verdict=lead.about["verdict"])},
        statements=(headline, *others),
        warnings=statements.sheet_warnings(table, plan.facts)
        + statements.cap_warnings(lead.forecast),
    )


def error_analysis(plan: Plan, simulated: Method, profiles: pd.DataFrame) -> Findings:
    """The tables of spread and sensitivity, and the ``profiles`` with the delta method's added."""
    inputs, about = plan.inputs, {"fbar": plan.fbar} | simulated.about

    def model(normals: Array, smooth: bool = False) -> Mapping[str, Array]:
        return inputs.forecast(normals, smooth).at(plan.fbar)

    delta = sensitivity.delta_method(lambda normals: model(normals, True), inputs.size)
    values = simulated.forecast.at(plan.fbar)
    tables = {
        "delta_method": pd.DataFrame(
            {"quantity": name, "value": value, "delta_log_sd": spread}
            | {"simulated_median": np.median(values[name])}
            | {"simulated_log_sd": sensitivity.log_sd(values[name])}
            for name, (value, spread) in delta.items()
        ),
        "sensitivity": sensitivity.sobol_table(
            model, inputs.size, inputs.groups, plan.settings.seed
        ),
    }
    profile = stacked({"delta": sensitivity.delta_profile(delta).assign(**about)})
    tables = {name: table.assign(**about) for name, table in tables.items() if len(table)}
    tables["forecast_profiles"] = pd.concat([profiles, profile], ignore_index=True)
    return Findings(tables, notes=statements.monte_carlo_notes(plan))


def bayesian_forecast(
    plan: Plan, baseline: Baseline, ensemble: xr.Dataset, futures: Futures
) -> Forecast:
    settings = plan.settings
    paths = paths_of(baseline, ensemble, settings.projection, settings.seed, futures)
    return plan.inputs.on_paths(paths, plan.normals)


def by_member(ensemble: Ensemble, plans: Sequence[Plan], mixed: Method, whole: Plan) -> Findings:
    """What the leading row's catch does to each member, and each one's own deterministic catch."""
    row = next(row for row in mixed.rows if row.cells["option"] == whole.profiled.name)
    choices, facts, rows = whole.settings.forecast, whole.facts, []
    for member, plan, part in zip(ensemble.members, plans, mixed.forecast.parts, strict=True):
        deterministic = option_row(plan.inputs.deterministic(), plan.profiled, facts, choices)
        values = take(part, row.decision or CLOSED, choices).values
        rows.append(
            {"member": member.name, "own_catch": deterministic.cells["catch"]}
            | {name: np.median(values[name]) for name in ("catch", "fbar", "ssb_next")}
            | risks(values, facts)
        )
    table, year = pd.DataFrame(rows).assign(**mixed.about), row.cells["year"]
    ssb = take(mixed.forecast, row.decision or CLOSED, choices).values
    shares = between_share(
        np.column_stack([ssb["ssb"], ssb["ssb_next"]]), ensemble.labels(mixed.forecast.draws)
    )
    between = pd.DataFrame({"year": [year, year + 1], "share": shares}).assign(**mixed.about)
    below = table.set_index("member").reindex(columns=[sheet.RISK])[sheet.RISK]
    statement = spread(below, shares[1], year + 1)
    return Findings({"member_catch": table, "between_members": between}, statements=(statement,))
