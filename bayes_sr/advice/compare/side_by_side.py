"""The same things from each result, in long tables."""

from collections.abc import Iterator, Mapping

import pandas as pd

from bayes_sr.advice.forecast import sheet
from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.findings import stacked
from bayes_sr.core.results import Results
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import threshold_label
from bayes_sr.risk.statements import lead_scenario

_POINTS = {"fmsy": "Fmsy", "fp05": "Fp05", "blim": "Blim", "bpa": "Bpa", "msy": "MSY"}
_SECTIONS = (
    "data",
    "fit",
    "sampler",
    "projection",
    "forecast",
    "refpoints",
    "survey",
    "assessments",
)
_FACTS = ("recruitment_age", "fbar", "blim", "bpa", "btrigger", "fmsy", "region", "biomass_unit")


def stock_of(results: Results) -> Stock | None:
    """A forecast from a table of inputs has none."""
    return Stock(results.datasets["stock"], results.facts) if "stock" in results.datasets else None


def lead_rows(results: Results, table: str) -> pd.DataFrame:
    """Of a projection's leading method and scenario, and of its first threshold."""
    risk, rows = results.tables["risk"], results.tables[table]
    lead = dict(risk[["method", "threshold"]].iloc[0]) | {"scenario": lead_scenario(risk)}
    for name, value in lead.items():
        rows = rows[rows[name] == value] if name in rows else rows
    return rows


def verdict(results: Results) -> str:
    names = ("risk", "advice_sheet", "catch_options", "reference_points")
    table = next(results.tables[name] for name in names if name in results.tables)
    lead = table[table["method"] == table["method"].iloc[0]]
    return "doubtful" if (lead["verdict"] == "doubtful").any() else "ok"


def _history(results: Results) -> pd.DataFrame:
    if (stock := stock_of(results)) is None:
        return pd.DataFrame()
    series = {name: getattr(stock, name).to_series() for name in ("ssb", "fbar", "recruits")}
    return pd.DataFrame(series).loc[: last_fished_year(stock)].reset_index()


def _curve(results: Results) -> pd.DataFrame:
    if (
        bands := results.datasets.get("curve/bayes", results.datasets.get("long_term_curve/eqsim"))
    ) is None:
        return pd.DataFrame()
    return bands["median"].to_pandas().T.rename_axis(columns=None).reset_index()


def _projection(results: Results) -> pd.DataFrame:
    if "risk" in results.tables:
        rows = lead_rows(results, "projection").query("quantity == 'ssb'")
        return rows[["scenario", "year", "q05", "q50", "q95"]]
    if "catch_options" not in results.tables:
        return pd.DataFrame()
    row, table = sheet.lead_row(results), results.tables["catch_options"]
    method = next(name for name in sheet.LEADS if name in set(table["method"]))
    row = table[(table["method"] == method) & (table["option"] == row["option"])].iloc[0]
    return pd.DataFrame(
        {"scenario": row["label"], "year": row["year"] + later, "q05": row[f"{name}_q05"]}
        | {"q50": row[name], "q95": row[f"{name}_q95"]}
        for later, name in enumerate(("ssb", "ssb_next"))
    )


def _answers(results: Results) -> Iterator[tuple[str, str, float]]:
    tables = results.tables
    if "risk" in tables:
        row = lead_rows(results, "risk").iloc[0]
        limit, final = threshold_label(row["threshold"]), _projection(results).iloc[-1]
        yield "Last projected year", "year", final["year"]
        yield f"Risk of SSB below {limit} then", "probability", row["prob_final"]
        yield "At Fbar", "f", row["fbar"]
        largest = lead_rows(results, "risk_multipliers").query("measure == 'prob_final'")
        largest = largest[largest["level"] == results.settings.projection.risk_level]
        yield "Largest Fbar within the risk level", "f", largest["fbar"].iloc[0]
        if (
            "recovery" in tables
            and (back := lead_rows(results, "recovery").iloc[0])["starts_below"]
        ):
            yield f"Back above {limit} with 50%", "year", back["year_50"]
    elif "catch_options" in tables:
        row = sheet.lead_row(results)
        yield "Advice year", "year", row["year"]
        yield "Catch", "amount", row["catch"]
        yield "Its Fbar", "f", row["fbar"]
        yield "SSB left", "amount", row["ssb_next"]
        yield "Risk of SSB below Blim", "probability", row.get(sheet.RISK, float("nan"))
    else:
        table = tables["reference_points"]
        values = table[table["method"] == table["method"].iloc[0]].set_index("name")["value"]
        for name, label in _POINTS.items():
            yield label, "f" if name.startswith("f") else "amount", values[name]
    if len(history := _history(results)):
        last = history.iloc[-1]
        yield "Last year of catches", "year", last["year"]
        yield "SSB in that year", "amount", last["ssb"]
        yield "Fbar in that year", "f", last["fbar"]


def _headlines(results: Results) -> pd.DataFrame:
    return pd.DataFrame(_answers(results), columns=["quantity", "kind", "value"]).astype(
        {"value": float}
    )


def _settings(results: Results) -> dict[str, object]:
    """The facts in force stand for the settings that gave them."""
    settings = results.settings
    values = {f"{part}.{k}": v for part in _SECTIONS for k, v in getattr(settings, part)}
    values |= {f"data.{name}": getattr(results.facts, name) for name in _FACTS}
    return values | {"seed": settings.seed, "version": results.versions.get("bayes-sr")}


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value)) or "not set"
    return (
        "not set"
        if value in (None, {})
        else f"{value:.10g}"
        if isinstance(value, float)
        else str(value)
    )


def _changed_settings(compared: Mapping[str, Results]) -> pd.DataFrame:
    each = {label: _settings(results) for label, results in compared.items()}
    rows = [
        (name, label, _text(values[name]))
        for name in next(iter(each.values()))
        if len({_text(values[name]) for values in each.values()}) > 1
        for label, values in each.items()
    ]
    return pd.DataFrame(rows, columns=["setting", "result", "value"])


def side_by_side(compared: Mapping[str, Results]) -> dict[str, pd.DataFrame]:
    tables = {
        "compared": pd.DataFrame(
            {"result": label, "command": each.command, "name": each.facts.name}
            | {"source": each.facts.source, "verdict": verdict(each)}
            for label, each in compared.items()
        ),
        "changed_settings": _changed_settings(compared),
    }
    parts = {
        "headlines": _headlines,
        "history": _history,
        "curves": _curve,
        "projections": _projection,
    }
    for name, part in parts.items():
        rows = {label: part(each).assign(verdict=verdict(each)) for label, each in compared.items()}
        if rows := {label: table for label, table in rows.items() if len(table)}:
            tables[name] = stacked(rows, "result")
    return {name: table for name, table in tables.items() if len(table)}
