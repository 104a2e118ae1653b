"""The report of a projection from surveys alone."""

import pandas as pd
from matplotlib.figure import Figure

from bayes_sr.core.results import Results
from bayes_sr.core.wording import percent
from bayes_sr.recruitment import figures
from bayes_sr.report import columns, style
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, fixed, grid
from bayes_sr.report.columns import select
from bayes_sr.report.style import INK, PALETTE

_SIGNAL = {
    "z": "Present Z (per year)",
    "z_replacement": "Z at replacement",
    "z_change": "Change in Z that reaches it",
    "replacement_ratio": "SSB left by one unit of SSB",
}


def _fans(results: Results, lead: pd.Series) -> Figure:
    figure, axes = style.panels(2, 1, 2.6, sharex=True)
    future = results.tables["projection"]
    for panel, quantity in zip(axes, ("ssb", "recruits"), strict=True):
        past = select(results.tables["relative_series"], quantity=quantity)
        panel.fill_between(past["year"], past["q05"], past["q95"], color="0.8", lw=0)
        panel.plot(past["year"], past["q50"], color=INK, lw=1.2, label="Surveys, with 90% band")
        rows = select(future, scenario=lead["scenario"], quantity=quantity)
        rows = pd.concat([past.tail(1), rows])
        style.fan(panel, rows["year"], rows, PALETTE[0])
        style.over_years(panel, quantity, results.facts)
    axes[0].axhline(lead["threshold_value"], color=INK, ls="--", lw=0.9, label="Past level")
    axes[1].set_xlabel("Year")
    style.legend_below(figure)
    return figure


def _risks(results: Results, last: int) -> Figure:
    figure, (years, changes) = style.panels(1, 2, 3.4, sharey=True)
    annual, profile = results.tables["risk_by_year"], results.tables["risk_profile"]
    for index, name in enumerate(style.a_few(annual["scenario"].unique())):
        rows = annual[annual["scenario"] == name]
        years.plot(rows["year"], rows["probability"], ".", label=name, **style.nth(index))
    level = results.settings.projection.risk_level
    changes.plot(profile["z_change"], profile["prob_final"], color=INK)
    changes.axhline(level, label=f"{100 * level:g}% risk", **style.GUIDE)
    years.set(title="In each year", xlabel="Year", ylabel="Probability", ylim=(-0.02, 1.02))
    changes.set(title=f"In {last}", xlabel="Change in Z (per year)")
    style.percentages(years.yaxis)
    style.whole_years(years.xaxis)
    style.legend_below(figure)
    return figure


def _mortality(results: Results) -> Figure:
    figure, (panel,) = style.panels()
    past = select(results.tables["relative_series"], quantity="z")
    level = select(results.tables["replacement"], quantity="z_replacement").iloc[0]
    style.fan(panel, past["year"], past, PALETTE[0])
    panel.axhspan(level["q05"], level["q95"], color=PALETTE[1], alpha=0.15, lw=0)
    panel.axhline(level["q50"], color=PALETTE[1], ls="--", label="Replacement, with 90% band")
    panel.set(xlabel="Year", ylabel="Mean Z (per year)")
    style.whole_years(panel.xaxis)
    style.legend_below(figure)
    return figure


def _pairs(results: Results) -> Figure:
    """The usual figure, with each pair's 90% intervals."""
    figure, series = figures.stock_recruit(results), results.tables["relative_series"]
    fitted, panel = results.datasets["fitted"], figure.axes[0]
    years, lag = fitted["yearclass"].values, results.facts.lag or 0
    ssb = select(series, quantity="ssb").set_index("year").loc[years]
    recruits = select(series, quantity="recruits").set_index("year").loc[years + lag]
    panel.hlines(fitted["recruits"], ssb["q05"], ssb["q95"], color="0.6", lw=0.5)
    panel.vlines(fitted["ssb"], recruits["q05"], recruits["q95"], color="0.6", lw=0.5)
    return figure


def _risk_grid(risk: pd.DataFrame) -> Grid:
    first, last, name = risk.iloc[0][["first_year", "last_year", "threshold_name"]]
    final: Columns = {"prob_final": (f"In {last}", percent)}
    key = columns.probabilities_key(risk)
    return grid(
        f"Probabilities that SSB in {first}–{last} is below {name}. {key}",
        risk,
        {"scenario": "Scenario", "z": ("Mean Z", fixed(2)), **columns.PROBABILITIES, **final},
    )


def _fit_section(results: Results, doubtful: bool) -> Section:
    tables, count = results.tables, results.settings.survey.series_draws
    names = {"model": "Model", "parameter": "Parameter"}
    return Section(
        "Stock and recruitment",
        [
            Picture(
                "stock_recruit",
                "Relative recruits against the SSB that spawned them, with 90% intervals. The "
                f"curve pools the fits to {count} draws of these points.",
                _pairs(results),
                doubtful,
            ),
            grid(
                "Model weights, averaged over the draws.",
                tables["weights"],
                {"model": "Model", "weight": ("Weight", fixed(2))},
            ),
            grid(
                "Pooled parameters, in relative units. The last column is the share of the spread "
                "that comes from the uncertainty of the series.",
                tables["parameters"],
                names | columns.QUANTILES | {"series_share": ("From the series", percent)},
                folded=True,
            ),
            columns.sampler_grid(results, folded=True),
            columns.prior_grid(results),
        ],
    )


def report(results: Results) -> list[Section]:
    risk = results.tables["risk"]
    lead = risk.iloc[risk["z_change"].abs().argmin()]
    doubtful, name = bool(lead["verdict"] == "doubtful"), lead["threshold_name"]
    projection = [
        Picture(
            "projection",
            f"SSB and recruits from the surveys, and their projection ({lead['scenario']}). The "
            f"dashed line is the median of {name}, which varies from path to path.",
            _fans(results, lead),
            doubtful,
        ),
        Picture(
            "risk_by_year",
            f"The risk that SSB is below {name}.",
            _risks(results, lead["last_year"]),
            doubtful,
        ),
    ]
    signal: list[Block] = [
        Picture(
            "replacement",
            "Total mortality, and the level at which the stock replaces itself given the median of "
            "past recruits per SSB and the present weights and pattern of Z. It is the survey "
            "counterpart of Fmed, and needs neither a curve nor natural mortality.",
            _mortality(results),
            columns.any_doubtful(results.tables["replacement"]),
        ),
        grid(
            "Pope's signal. Z is above replacement if one unit of SSB leaves less than one.",
            results.tables["replacement"],
            {"quantity": ("Quantity", _SIGNAL.__getitem__), **columns.ROUNDED_QUANTILES},
        ),
    ]
    return [
        Section("", [_risk_grid(risk)]),
        Section("Relative projection", projection),
        Section("Is mortality above replacement?", signal),
        _fit_section(results, doubtful),
    ]
