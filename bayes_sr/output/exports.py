"""Results in the layouts that FLR reads and that ICES publishes."""

from decimal import Decimal

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.pairs import Pairs, by_calendar_year
from bayes_sr.core.results import Results
from bayes_sr.core.stock import Stock
from bayes_sr.output.sag_xml import sag_xml
from bayes_sr.output.spreadsheets import as_csv, as_xlsx
from bayes_sr.recruitment.curves import BUILT_IN, natural_parameters
from bayes_sr.recruitment.ensemble import take

MAX_ROWS = 2_000_000
_ERRORS = ("ssb_error", "recruit_error")
# FLCore's name for each curve. The first three are numbered as its mixedsrr model numbers them.
FLR_MODELS = {
    "beverton_holt": "bevholt",
    "ricker": "ricker",
    "segmented": "segreg",
    "shepherd": "shepherd",
    "cushing": "cushing",
    "constant": "geomean",
    "proportional": "",
    "saila_lorda": "",
}


def _flr_parameters(curve: str, alpha: Array, shape: Array, scale: float) -> dict[str, Array]:
    """a, b and c as FLCore's formulas have them."""
    slots = list(shape.T[: len(BUILT_IN[curve].shape)])
    natural = natural_parameters(BUILT_IN[curve], alpha, slots, scale)
    if curve in ("beverton_holt", "shepherd"):
        natural["beta"] = 1 / natural["beta"]
    if curve == "beverton_holt":
        natural["alpha"] = natural["alpha"] * natural["beta"]
    return dict(zip("abc", natural.values(), strict=False))


def flr_parameters(members: xr.Dataset) -> pd.DataFrame:
    """As ``as.data.frame`` of an FLPar. ``m`` numbers the curve; an added curve's is 0."""
    curves, names = members["curve"].values.astype(str), list(FLR_MODELS)
    table = pd.DataFrame(np.nan, pd.RangeIndex(1, curves.size + 1, name="iter"), list("abcm"))
    table["m"] = [names.index(curve) + 1 if curve in names else 0 for curve in curves]
    for curve in set(curves) & set(names):
        rows = curves == curve
        alpha, shape = members["alpha"].values[rows], members["shape"].values[rows]
        for name, v in _flr_parameters(curve, alpha, shape, members.attrs["ssb_scale"]).items():
            table.loc[rows, name] = v
    table = table.dropna(axis=1, how="all").assign(sigmaR=members["sigma"].values)
    long = table.reset_index().melt("iter", var_name="params", value_name="data")
    return long.sort_values("iter", kind="stable")[["params", "iter", "data"]]


def flr_deviates(members: xr.Dataset, results: Results) -> pd.DataFrame:
    """Multipliers of each draw's curve by year of recruitment, as ``as.FLQuant`` takes them."""
    from bayes_sr.recruitment.future import residual_paths

    first = int(members.attrs["last_yearclass"]) + 1 + (results.facts.lag or 0)
    projection = results.datasets.get("projection/bayes")
    ahead = min(results.settings.projection.years, members.sizes.get("ahead", MAX_ROWS))
    last = first + ahead - 1 if projection is None else max(first, int(projection["year"][-1]))
    members = members.isel(draw=slice(MAX_ROWS // (last - first + 1)))
    paths = residual_paths(members, last - first + 1, stream(results.settings.seed, "residuals"))
    iters, years = np.indices(paths.shape).reshape(2, -1)
    age = results.facts.recruitment_age
    fixed = {"unit": "unique", "season": "all", "area": "unique"}
    return pd.DataFrame(
        {"age": "all" if age is None else age, "year": first + years, **fixed}
        | {"iter": iters + 1, "data": np.exp(paths).ravel()}
    )


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _history(results: Results) -> xr.Dataset:
    """The assessment's series by calendar year, with any errors that it gave."""
    facts = results.facts
    if "stock" in results.datasets:
        stock = Stock(results.datasets["stock"], facts)
        series = xr.Dataset({"recruits": stock.recruits, "ssb": stock.ssb})
        series = series.assign(catch=stock.catch) if "catch_weight" in stock.data else series
        series = series.assign(fbar=stock.fbar) if facts.fbar else series
        return series.assign({name: stock.data[name] for name in _ERRORS if name in stock.data})
    return by_calendar_year(Pairs(results.datasets["pairs"], facts))[["recruits", "ssb"]]


def ices_summary(results: Results) -> pd.DataFrame:
    """The assessment's history, by calendar year."""
    facts, series = results.facts, _history(results).drop_vars(_ERRORS, errors="ignore")
    aged = facts.recruitment_age is not None
    recruits = f"Recruitment age {facts.recruitment_age}" if aged else "Recruitment"
    headings = {
        "year": "Year" if aged else "Year class",
        "recruits": _with_unit(recruits, facts.number_unit),
        "ssb": _with_unit("SSB", facts.biomass_unit),
        "catch": _with_unit("Catch", facts.biomass_unit),
        "fbar": "F ages {}-{}".format(*facts.fbar or (0, 0)),
    }
    return series.to_dataframe().reset_index().rename(columns=headings)


def ices_catch_options(results: Results) -> pd.DataFrame:
    """The table of catch scenarios, rounded as in ICES's advice."""
    from bayes_sr.advice.forecast.sheet import ices_round  # only forecast needs it

    def with_its_zeros(value: float) -> Decimal | None:
        return Decimal(ices_round(value)) if np.isfinite(value) else None

    table = results.tables["catch_options"]
    year = int(table["year"].iloc[0])
    weights = {"catch": "Total catch", "landings": "Landings", "discards": "Discards", "ssb": "SSB"}
    columns = {"Method": table["method"], "Basis": table["label"]}
    columns |= {f"{label} ({year})": table[name].round() for name, label in weights.items()}
    columns[f"SSB ({year + 1})"] = table["ssb_next"].round()
    rounded = {
        "fbar": (f"Ftotal ({year})", 1),
        "ssb_change": ("% SSB change", 1),
        "tac_change": ("% TAC change", 1),
        "advice_change": ("% advice change", 1),
        "p_ssb_next_below_blim": (f"% probability of SSB < Blim ({year + 1})", 100),
    }
    for name, (label, factor) in rounded.items():
        if name in table:
            columns[label] = (table[name] * factor).map(with_its_zeros)
    remarks = {name.capitalize(): table[name] for name in ("status", "verdict") if name in table}
    return pd.DataFrame(columns | remarks)


def _advice_tables(results: Results) -> dict[str, pd.DataFrame]:
    from bayes_sr.advice.forecast.sheet import table_1, table_2

    tables = {"ices_table_1": table_1(results), "ices_table_2": table_2(results)}
    if (results.tables["advice_sheet"]["verdict"] == "doubtful").any():
        return {name: table.assign(Verdict="doubtful") for name, table in tables.items()}
    return tables


def _table_2_caption(results: Results) -> str:
    from bayes_sr.advice.forecast.sheet import scenario_rows
    from bayes_sr.advice.forecast.statements import sheet_caption

    return sheet_caption(scenario_rows(results), results.facts)


def exports(results: Results) -> dict[str, bytes]:
    """The files under ``exports``. A doubtful fit says so in their names."""
    tables: dict[str, pd.DataFrame] = {}
    if "advice_sheet" in results.tables:
        tables |= _advice_tables(results)
    assessed = {"stock", "pairs"} & set(results.datasets) and "relative" not in results.datasets
    if assessed and results.command != "project" and "members" not in results.tables:
        tables["ices_summary"] = ices_summary(results)
    if "catch_options" in results.tables:
        tables["ices_catch_options"] = ices_catch_options(results)
    files = {f"{name}.csv": as_csv(table) for name, table in tables.items()}
    if "ices_summary" in tables:
        files["sag.xml"] = sag_xml(_history(results), results.facts)
    if tables:
        remarks = [("Stock", results.facts.name), *(("Warning", t) for t in results.warnings)]
        if "advice_sheet" in results.tables:
            remarks.append(("Table 2", _table_2_caption(results)))
        remarks += [("Note", text) for text in results.notes]
        sheets = {name.removeprefix("ices_"): table for name, table in tables.items()}
        sheets["remarks"] = pd.DataFrame(remarks, columns=["Kind", "Text"])
        files["ices_tables.xlsx"] = as_xlsx(sheets)
    if (ensemble := results.datasets.get("ensemble/bayes")) is not None:
        settings, doubt = results.settings, "_DOUBTFUL" if ensemble.attrs.get("doubts") else ""
        members = take(ensemble, settings.projection.draws, stream(settings.seed, "members"))
        files[f"flr_parameters{doubt}.csv"] = as_csv(flr_parameters(members))
        files[f"flr_deviates{doubt}.csv"] = as_csv(flr_deviates(members, results))
    return {f"exports/{name}": content for name, content in files.items()}
