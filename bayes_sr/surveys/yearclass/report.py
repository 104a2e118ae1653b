"""The report of year-class curves."""

import pandas as pd

from bayes_sr.core.results import Results
from bayes_sr.core.wording import number
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, fixed, grid
from bayes_sr.report.columns import (
    CONVERGENCE,
    ROUNDED_QUANTILES,
    any_doubtful,
    p_value,
    prior_grid,
    sampler_grid,
)
from bayes_sr.surveys.yearclass import figures
from bayes_sr.surveys.yearclass.figures import METHODS, ByMethod
from bayes_sr.surveys.yearclass.tables import leading

_METHOD: Columns = {"method": ("Method", METHODS.__getitem__)}
_BAND: Columns = {"q05": ("5%", fixed(2)), "q95": ("95%", fixed(2))}
_Z: Columns = {"fleet": "Fleet", "age": "Age", "z": ("Z", fixed(2)), **_BAND}
_SCORES: Columns = {
    "predictions": "Predictions",
    "mspe": ("MSPE", fixed(3)),
    "mpb": ("MPB", fixed(2)),
    "inside_90": ("Inside 90%", lambda share: f"{share:.0%}"),
}


def _leading(results: Results, name: str) -> dict[str, pd.DataFrame]:
    return {m: rows for m in METHODS if len(rows := leading(results.tables[name], m))}


def _oldest(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["age"] == rows.groupby("fleet")["age"].transform("max")]


def _named(rows: pd.DataFrame) -> str:
    method, model = rows.iloc[0][["method", "model"]]
    return "the Bayesian fit" if method == "bayes" else f"least squares with '{model}'"


def _mortality(results: Results) -> Section:
    by_age = _leading(results, "mortality")
    by_year = {m: _oldest(rows) for m, rows in _leading(results, "mortality_by_year").items()}
    doubtful, columns = any_doubtful(*by_age.values()), {**_METHOD, "model": "Model", **_Z}
    caption = "Z by age, averaged over each fleet's years, with 90% intervals."
    in_time = "Z over time at each fleet's oldest age, with 90% intervals."
    return Section(
        "Mortality",
        [
            Picture("z_by_age", caption, figures.mortality(by_age, "age"), doubtful),
            Picture("z_by_year", in_time, figures.mortality(by_year, "year"), doubtful),
            grid("Z at every age, for every model.", results.tables["mortality"], columns, True),
        ],
    )


def _yearclasses(results: Results, residuals: ByMethod) -> Section:
    strengths, rows = _leading(results, "yearclasses"), next(iter(residuals.values()))
    caption = "Relative recruitment, with 90% intervals."
    if "bayes" in strengths:
        caption += " The Bayesian fit draws thinly surveyed year classes towards the mean."
    curves = f"Indices, and the curves of {_named(rows)}, by year class."
    if rows["zero"].any():
        curves += " Open triangles are zeros, at their detection limits."
    return Section(
        "Year classes",
        [
            Picture(
                "recruitment",
                caption,
                figures.recruitment(strengths),
                any_doubtful(*strengths.values()),
            ),
            Picture("yearclass_curves", curves, figures.curves(rows), any_doubtful(rows)),
        ],
    )


def _bands(rows: pd.DataFrame) -> Grid:
    columns: Columns = {
        "fleet": "Fleet",
        **_METHOD,
        "model": "Model",
        "predictions": "Predictions",
        "below": "Below",
        "above": "Above",
        "inside_90": _SCORES["inside_90"],
        "p": ("p", p_value),
        "width": ("Mean width", fixed(2)),
        "crps": ("CRPS", fixed(3)),
    }
    caption = (
        "The 90% prediction intervals of ln index, by fleet. p is the chance of so few outcomes "
        "inside, were they independent. A lower CRPS is better."
    )
    return grid(caption, rows.sort_values("fleet", kind="stable"), columns)


def _models(results: Results) -> Section:
    tables, blocks = results.tables, list[Block]()
    for method, rows in tables["models"].groupby("method", sort=False):
        columns: Columns = {
            "model": "Model",
            "coefficients": ("Coefficients", fixed(0)),
            "sse": ("Sum of squares", fixed(2)),
            "aicc": ("AICc", fixed(1)),
            "odds_against": (
                "Odds against",
                lambda odds: number(odds) if not odds >= 1e4 else f"{odds:.0e}",
            ),
            "weight": ("Weight", fixed(2)),
        }
        caption = "Least-squares models. The sum of squares is before the fleets are weighted."
        if method == "bayes":
            caption = "Posterior probabilities of the models."
        blocks.append(grid(caption, rows, columns))
    if "validation" in tables:
        names: Columns = {"fleet": "Fleet", **_METHOD, "model": "Model"}
        scores, ages = tables["validation"], tables["validation_by_age"]
        errors = tables["validation_predictions"]
        errors = leading(errors, errors["method"].iloc[0])
        blocks += [
            grid(
                "Forward validation, per age class. MSPE is the mean square error of next year's "
                "ln index; MPB is above 1 where predictions were too high.",
                scores.sort_values(["fleet", "mspe"]),
                {**names, **_SCORES},
            ),
            Picture(
                "prediction_errors",
                f"Errors of {_named(errors)}, one year ahead. Lines join the means.",
                figures.residuals(errors, "error", "Predicted less observed ln index"),
                any_doubtful(errors),
            ),
            grid(
                "Forward validation by age.",
                ages.sort_values(["fleet", "age", "mspe"]),
                {"fleet": "Fleet", "age": "Age", **names, **_SCORES},
                True,
            ),
        ]
    if "validation_by_fleet" in tables:
        blocks.append(_bands(tables["validation_by_fleet"]))
    return Section("Models", blocks)


def _d_table(results: Results) -> Grid:
    shares = leading(results.tables["d_table"], "classical")
    table = leading(results.tables["coefficients"], "classical").reset_index(drop=True)
    columns: dict = {"parameter": "Coefficient", "estimate": "Estimate", "se": "s.e."}
    for index, (fleet, rows) in enumerate(shares.groupby("fleet", sort=False)):
        table[f"share{index}"] = rows["share"].to_numpy()
        columns[f"share{index}"] = (fleet, fixed(2))
    caption = f"The D table of {_named(table)}: each fleet's share in each coefficient."
    return grid(caption, table, columns, True)


def _fleets(results: Results) -> Section:
    tables, fleets = results.tables, _leading(results, "fleets")
    counts: Columns = {
        **{
            name: name.capitalize()
            for name in ("fleet", "years", "ages", "values", "zeros", "missing")
        },
        "start": ("Season from", fixed(2)),
        "end": ("to", fixed(2)),
    }
    blocks: list[Block] = [grid("The surveys as read.", tables["surveys"], counts)]
    columns: Columns = {
        "fleet": "Fleet",
        "n": "Fitted",
        "sigma": ("Error s.d.", fixed(2)),
        "year_sd": ("Year effect s.d.", fixed(2)),
        "rho": ("Correlation across ages", fixed(2)),
        "df": ("d.f.", fixed(1)),
        "weight": ("Weight", fixed(3)),
        "f": ("F", fixed(2)),
        "p": ("p", p_value),
    }
    if "bayes" in fleets:
        blocks.append(grid("Posterior medians of the fleets' errors.", fleets["bayes"], columns))
    if "year_effects" in tables:
        effects, caption = tables["year_effects"], "Year effects, with 90% intervals."
        blocks.append(
            Picture("year_effects", caption, figures.year_effects(effects), any_doubtful(effects))
        )
    if "classical" in fleets:
        caption = (
            f"Fleets under {_named(fleets['classical'])}. F compares a fleet's variance with the "
            "smallest, and p is two-sided."
        )
        blocks += [grid(caption, fleets["classical"], columns), _d_table(results)]
    return Section("Fleets", blocks)


def _checks(results: Results, residuals: ByMethod) -> Section:
    blocks: list[Block] = []
    for method, every in residuals.items():
        rows = every[~every["zero"]]
        included = ", year effects included" if method == "bayes" else ""
        caption = f"Residuals of {_named(rows)}{included}. Lines join the means."
        figure = figures.residuals(rows, "residual", "Observed less fitted ln index")
        blocks.append(Picture(f"residuals_{method}", caption, figure, any_doubtful(rows)))
    caption = (
        f"Correlations across ages of the residuals of {_named(rows)}. Grey marks ages with fewer "
        "than four years in common."
    )
    figure = figures.residual_correlations(rows)
    blocks.append(Picture("residual_correlations", caption, figure, any_doubtful(rows)))
    if "classical" in residuals:
        figure = figures.parameter_correlations(
            results.datasets["yearclass/classical"]["correlation"]
        )
        caption = f"Correlations of the coefficients of {_named(rows)}."
        blocks.append(Picture("parameter_correlations", caption, figure, any_doubtful(rows)))
    if "bayes" in residuals:
        values = {"parameter": "Parameter", **ROUNDED_QUANTILES, **CONVERGENCE}
        blocks += [
            sampler_grid(results),
            grid("Sampled parameters.", results.tables["parameters"], values, True),
            prior_grid(results),
        ]
    return Section("Checks", blocks)


def report(results: Results) -> list[Section]:
    residuals = _leading(results, "residuals")
    return [
        _mortality(results),
        _yearclasses(results, residuals),
        _models(results),
        _fleets(results),
        _checks(results, residuals),
    ]
