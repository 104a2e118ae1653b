"""Each command's results at a glance, for a report's first screen, the terminal and a notebook."""

from collections.abc import Callable

import pandas as pd

from bayes_sr.core.results import Results
from bayes_sr.core.statements import about, structured
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import listing, method_title, percent, threshold_label
from bayes_sr.report.blocks import Columns, Glance, fixed, grid
from bayes_sr.report.columns import METHOD, QUANTILES, year_or_later
from bayes_sr.risk.glance import MAX_ROWS, risk_glance, within_rows

_INTERVAL: Columns = {"q05": "5%", "q95": "95%"}
_POINTS = {"fmsy": "Fmsy", "fp05": "Fp05", "flim": "Flim", "msy": "MSY", "blim": "Blim"}
_POINTS |= {"bpa": "Bpa", "msy_btrigger": "MSY Btrigger"}
_OPTIONS = ("advice", "advice_rule", "fmsy", "f=0", "fsq", "ssb=blim", "tac", "risk_limit")


def kind_of(results: Results) -> str:
    """The command, unless its data call for a report of their own."""
    command = "run" if results.command == "demo" else results.command
    if "member_risk" in results.tables:
        return "ensemble"
    special = ("relative", "catch_series", "state_space")
    return next((kind for kind in special if kind in results.datasets), command)


def _glance(
    results: Results,
    figure: str,
    caption: str,
    rows: pd.DataFrame,
    columns: Columns,
    answer: str = "",
) -> Glance:
    rows, cut = within_rows(rows)
    answer = answer or next((each.answer for each in structured(results.statements)), "")
    return Glance(answer, grid(caption + cut, rows, columns), figure)


def _leading(table: pd.DataFrame, column: str = "method") -> pd.DataFrame:
    """The rows of the Bayesian method, or else of the first."""
    first = "bayes" if (table[column] == "bayes").any() else table[column].iloc[0]
    return table[table[column] == first]


def _fit(results: Results) -> Glance:
    tables = results.tables
    if "weights" in tables:
        columns: Columns = {"model": "Model", "weight": ("Weight", fixed(2)), "verdict": "Checks"}
        rows = tables["weights"].sort_values("weight", ascending=False)
        return _glance(results, "stock_recruit", "The models in the average.", rows, columns)
    columns = {"model": "Model", "parameter": "Parameter", **QUANTILES, "classical": "Classical"}
    caption = "Parameters, in the data's units."
    return _glance(results, "stock_recruit", caption, tables["parameters"], columns)


def _relative(results: Results) -> Glance:
    rows = results.tables["risk"]
    columns: Columns = {"scenario": "Scenario", "z": ("Z", fixed(2))}
    columns = {**columns, "prob_final": (f"In {rows['last_year'].max()}", percent)}
    caption = f"The probability that SSB is below {rows['threshold_name'].iloc[0]}."
    columns = {**columns, "prob2": ("Ever", percent)}
    return _glance(results, "projection", caption, rows, columns, "".join(results.statements[:1]))


def _hindcast(results: Results) -> Glance:
    of_recruits = "scores" in results.tables
    rows = results.tables["scores" if of_recruits else "ssb_scores"]
    columns: Columns = {
        **METHOD,
        "inside_90": ("Inside the 90% band", percent),
        "below_q05": ("Below the 5% line", percent),
        "crps": ("CRPS", fixed(3)),
    }
    caption = f"Predictions of {'recruitment' if of_recruits else 'SSB'}. A lower CRPS is better."
    return _glance(results, "pit" if of_recruits else "reliability", caption, rows, columns)


def _refpoints(results: Results) -> Glance:
    from bayes_sr.advice.refpoints.statements import headline  # slow to import

    table = results.tables["reference_points"]
    lead, methods = _leading(table).set_index("name"), table["method"].unique()
    wide = table.pivot(index="name", columns="method", values="value").loc[list(_POINTS)]
    rows = wide.join(lead[["q05", "q95", "verdict"]]).reset_index()
    titles = {method: method_title(method) for method in methods}
    point: Columns = {"name": ("Point", _POINTS.__getitem__), methods[0]: titles[methods[0]]}
    columns = {**point, **_INTERVAL, **titles}  # the interval is the first method's
    key = "EqSim is ICES's program for reference points." if "eqsim" in methods else ""
    caption = " ".join([key or "Reference points.", *about("productivity", results.statements)])
    far = table[(table["verdict"] == "extrapolated") & table["name"].isin(list(_POINTS))]
    if named := [f"{_POINTS[row['name']]} ({titles[row['method']]})" for _, row in far.iterrows()]:
        caption += f" Extrapolated far beyond the SSBs seen: {listing(named)}."
    answer = headline(table, Stock(results.datasets["stock"], results.facts))
    return _glance(results, "yield_and_risk", caption, rows, columns, answer)


def _forecast(results: Results) -> Glance:
    from bayes_sr.advice.forecast import sheet  # slow to import

    rows, answer = sheet.scenario_rows(results), ""
    year, weight = rows["year"].iloc[0], fixed(sheet.decimals_for(rows["ssb"].iloc[0]))
    asked = (
        rows["option"].isin(_OPTIONS) | rows["option"].str.contains(r"=[\d.]") | (rows.index == 0)
    )
    columns: Columns = {
        "label": "Basis",
        "catch": (f"Catch {year}", weight),
        "fbar": ("F", sheet.ices_round),
        "ssb_next": (f"SSB {year + 1}", weight),
        sheet.RISK: ("Below Blim", percent),
        "p_f_above_fmsy": ("F above Fmsy", percent),
    }
    if (
        "advice_sheet" not in results.tables
    ):  # an earlier release's sentence need not be in its table
        from bayes_sr.advice.forecast.statements import headline

        answer = headline(rows.iloc[0].drop(sheet.RISK, errors="ignore"), results.facts).answer
    caption = "Catch scenarios. Each probability is that of taking the row's catch."
    if answer or rows["uncertainties"].iloc[0] == "none":
        caption = "Catch scenarios."
    rows = rows[asked & rows["catch"].notna()]
    if len(rows) > MAX_ROWS:  # the limit on risk keeps its place at the end
        limit = rows["option"] == "risk_limit"
        rows = pd.concat([rows[~limit][: MAX_ROWS - 1], rows[limit], rows[~limit][MAX_ROWS - 1 :]])
    return _glance(results, "catch_risk", caption, rows, columns, answer)


def _rebuilding(results: Results) -> Glance:
    table, rows = (
        _leading(results.tables[k], "operating_model") for k in ("recovery", "performance")
    )
    columns: dict = {"rule": "Rule"}
    caption = "The first year above each point with that probability."
    if "rebuilding_target" in results.tables:
        target = _leading(results.tables["rebuilding_target"], "operating_model")
        name, year = threshold_label(target["threshold"].iloc[0]), target["year"].iloc[0]
        rows = rows.assign(prob_above=target["prob_above"].to_numpy())
        columns["prob_above"] = (f"Above {name} in {year}", percent)
        table = table[table["probability"] == 0.5]
        caption = "Each year is the first above that point with 50% probability."
    for (name, probability), part in table.groupby(["threshold", "probability"], sort=False):
        heading = f"{threshold_label(str(name))} {probability:.0%}"
        rows, columns[heading] = (
            rows.assign(**{heading: part["year"].to_numpy()}),
            (heading, year_or_later),
        )
    caption = " ".join([caption, *about("productivity", results.statements)[:1]])
    return _glance(results, "recovery", caption, rows, columns | {"mean_catch": "Mean catch"})


def _evaluate(results: Results) -> Glance:
    if about("rebuilding", results.statements):
        return _rebuilding(results)
    table, measure = results.tables["performance"], results.settings.evaluate.risk_measure
    columns: Columns = {
        "rule": "Rule",
        measure: (measure.capitalize(), percent),
        **({} if measure == "prob1" else {"prob1": ("Prob1", percent)}),
        "mean_catch": "Mean catch",
        "catch_variability": ("Yearly change", percent),
    }
    key = "Prob3 is the risk in the worst year, and Prob1 is the mean over the years."
    caption = " ".join([key, *about("productivity", results.statements)])
    return _glance(results, "catch_and_risk", caption, _leading(table, "operating_model"), columns)


def _compare(results: Results) -> Glance:
    from bayes_sr.advice.compare.statements import shown  # slow to import

    table, labels = results.tables["headlines"], results.tables["compared"]["result"]
    table = table.assign(text=list(map(shown, table["kind"], table["value"])))
    wide = table.pivot(index="quantity", columns="result", values="text").fillna("–")
    wide = wide.loc[table["quantity"].unique(), labels].set_axis(range(len(labels)), axis=1)
    columns = {"quantity": ""} | {str(index): label for index, label in enumerate(labels)}
    rows = wide.rename(columns=str).reset_index()
    figure = "change_steps" if "change_steps" in results.tables else "history"
    return _glance(results, figure, "The headline numbers.", rows, columns)


def _yearclass(results: Results) -> Glance:
    rows = _leading(_leading(results.tables["mortality"]), "model")
    rows = rows.drop_duplicates("fleet", keep="last")
    columns = {"fleet": "Fleet", "age": "Age", "z": "Z", **_INTERVAL}
    return _glance(results, "z_by_age", "Z per year at each fleet's oldest age.", rows, columns)


def _recruits(results: Results) -> Glance:
    columns: Columns = {
        "yearclass": "Year class",
        "method": ("Method", lambda method: {"rct3": "RCT3", "bayes": "Bayesian"}[method]),
        "prediction": "Recruits",
        **_INTERVAL,
        "vpa": "VPA",
    }
    rows = results.tables["predictions"].sort_values("yearclass", kind="stable").tail(MAX_ROWS - 2)
    return _glance(results, "predictions", "The latest predictions.", rows, columns)


def _assess(results: Results) -> Glance:
    rows = results.tables["summary"].drop_duplicates("quantity", keep="last")
    labels = {"ssb": "SSB", "fbar": "Fbar", "recruits": "Recruits"}
    columns: Columns = {"quantity": ("", labels.__getitem__), "year": "Year", "value": "Estimate"}
    answer = " ".join(about("status", results.statements) or results.statements[:2])
    return _glance(results, "history", "The last year.", rows, {**columns, **_INTERVAL}, answer)


def _catch_series(results: Results) -> Glance:
    if "reference_points" not in results.tables:
        columns: Columns = {"parameter": "Parameter", **QUANTILES}
        return _glance(results, "history", "The posterior.", results.tables["parameters"], columns)
    labels = {"msy": "MSY", "bmsy": "Bmsy", "fmsy": "Fmsy"}
    rows = _leading(results.tables["reference_points"]).replace({"name": labels})
    columns = {"name": "Point", "value": "Median", **_INTERVAL}
    return _glance(results, "history", "Reference points.", rows, columns)


_GLANCES: dict[str, Callable[[Results], Glance]] = {
    "fit": _fit,
    "run": risk_glance,
    "project": risk_glance,
    "ensemble": risk_glance,
    "compare": _compare,
    "relative": _relative,
    "hindcast": _hindcast,
    "refpoints": _refpoints,
    "forecast": _forecast,
    "evaluate": _evaluate,
    "yearclass": _yearclass,
    "recruits": _recruits,
    "assess": _assess,
    "state_space": _assess,
    "catch_series": _catch_series,
}


def glance_at(results: Results) -> Glance:
    return _GLANCES[kind_of(results)](results)
