"""The part of a report that gives the classical tests and diagnostics."""

import math

from bayes_sr.core.results import Results
from bayes_sr.recruitment.classical import figures
from bayes_sr.recruitment.curves import curve_label
from bayes_sr.recruitment.report import covariates_held, doubtful
from bayes_sr.report.blocks import Block, Columns, Picture, Section, fixed, grid
from bayes_sr.report.columns import p_value

_LONG = 10  # rows, beyond which a table is folded


_CURVE: Columns = {"curve": ("Curve", curve_label)}
_OUTCOME: Columns = {"p_value": ("p", p_value), "remark": "Remark"}
_TABLES: dict[str, tuple[str, Columns]] = {
    "sums": (
        "Error sums of squares of ln R, and Iles' choice among the curves.",
        {**_CURVE, "df": "d.f.", "sse": ("Sum of squares", fixed(3))}
        | {"mean_square": ("Mean square", fixed(3)), "suggested": "Suggested", "reason": "Reason"},
    ),
    "f_tests": (
        "F tests of each curve against simpler models. They assume independent residuals.",
        {**_CURVE, "against": ("Against", curve_label), "reduction": ("Reduction", fixed(3))}
        | {"df1": "d.f.", "df2": "Error d.f.", "f": ("F", fixed(2)), **_OUTCOME},
    ),
    "estimates": (
        "Least-squares estimates in the data's units, with t tests against zero.",
        {**_CURVE, "parameter": "Parameter", "estimate": "Estimate", "se": "s.e.", **_OUTCOME},
    ),
    "checks": (
        "Residual checks. Durbin-Watson is near 2 for independent residuals, and Filliben's "
        "correlation near 1 for normal ones. Outliers and lever points are year classes.",
        {
            **_CURVE,
            "durbin_watson": ("Durbin-Watson", fixed(2)),
            "durbin_watson_p": ("p", p_value),
            "filliben": ("Filliben", fixed(3)),
            "filliben_p": ("p", p_value),
            "outliers": "Outliers",
            "levers": "Lever points",
            "remark": "Remark",
        },
    ),
    "chi_square": (
        "Chi-square test of a relationship, from counts about the medians of R and SSB.",
        {
            "a": "High R, low SSB",
            "b": "High R, high SSB",
            "c": "Low R, low SSB",
            "d": "Low R, high SSB",
            "direction": "Direction",
            "statistic": ("χ²", fixed(2)),
            **_OUTCOME,
        },
    ),
    "likelihood_ratios": (
        "Likelihood-ratio tests against Beverton-Holt (γ = 1). An effect is detected if γ > 1 and "
        "p < 0.05. Few pairs at extreme SSB can leave a real effect undetected.",
        {"test": "Effect", "alternative": "Alternative", "detected": "Detected", "gamma": "γ"}
        | {
            "statistic": ("χ²", fixed(2)),
            "p_value": ("p", p_value),
            "p_value_f": ("p by F", p_value),
        }
        | {"remark": "Remark"},
    ),
}


def _grids(results: Results, *names: str) -> list[Block]:
    tables = {name: results.tables[f"classical_{name}"] for name in names}
    return [
        grid(_TABLES[name][0], table, _TABLES[name][1], folded=len(table) > _LONG)
        for name, table in tables.items()
        if len(table)
    ]


def _bands(results: Results) -> Picture:
    sums = results.tables["classical_sums"]
    curves = list(
        sums["curve"][sums["suggested"] | sums["curve"].isin(results.settings.fit.curves)]
    )
    remarks = results.datasets["classical/bands"]["remark"].to_series()[curves]
    caption = (
        "Each curve with Scheffé's band, which holds for median recruitment at every SSB at once."
    )
    caption += covariates_held(results)
    caption += "".join(f" {curve_label(str(c))} has no band: {r}." for c, r in remarks.items() if r)
    return Picture("scheffe_bands", caption, figures.scheffe(results, curves))


def _trends(results: Results) -> Block:
    table = results.tables["classical_trends"]
    (ssb, recruits), remark = table["sd_about_trend"], table["remark"].iloc[0]
    if math.isnan(ssb):
        return f"Variation about the trends in time: {remark}."
    caption = f"The s.d. about the trend is {ssb:.2f} for ln S and {recruits:.2f} for ln R"
    return Picture("trends", f"{caption}: {remark}.", figures.trends(results))


def _sheet(results: Results) -> Picture:
    data = results.datasets["classical/sheet"]
    caption = (
        f"Needle's diagnostic sheet for {data.attrs['process']} on the residuals of the "
        f"{curve_label(data.attrs['curve'])} curve. Dotted lines show what independent normal "
        "errors give, with 95% limits. The sample paths should vary as the past does."
    )
    if (blank := data["lag"][data["pacf"].isnull()]).size:
        caption += (
            f" Gaps leave too few pairs of years for the PACF from lag {int(blank[0])}, and for "
            "the ACF at any lag that has no limits."
        )
    return Picture("arma_sheet", caption, figures.sheet(data), doubtful(results, "arma"))


def classical_sections(results: Results) -> list[Section]:
    """One section, or none if the results hold no classical analysis."""
    if "classical_sums" not in results.tables:
        return []
    blocks = [
        *_grids(results, "sums", "f_tests", "estimates"),
        _bands(results),
        *_grids(results, "checks", "chi_square", "likelihood_ratios"),
        _trends(results),
        _sheet(results),
    ]
    return [Section("Classical analysis", blocks)]
