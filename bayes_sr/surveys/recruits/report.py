"""The report of ``recruits``."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_sr.core.results import Results
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Columns, Picture, Section, fixed, grid
from bayes_sr.report.columns import CONVERGENCE, QUANTILES, prior_grid, sampler_grid
from bayes_sr.report.style import INK, PALETTE
from bayes_sr.surveys.recruits.scores import LABELS

MAX_PANELS = 24
LONG_TABLE = 25
_COLOURS = {"bayes": PALETTE[0], "rct3": PALETTE[1]}
_YEAR: Columns = {"yearclass": "Year class"}
_METHOD: Columns = {"method": ("Method", LABELS.__getitem__)}
_PREDICTIONS: Columns = {
    **_YEAR,
    **_METHOD,
    "prediction": "Prediction",
    "q05": "5%",
    "q95": "95%",
    "vpa": "VPA",
    "indices": "Indices used",
    "prior": "Drawn towards",
}
_SCORES: Columns = {
    "predictions": "Year classes",
    "rms_log_ratio": ("RMS log ratio", fixed(3)),
    "bias": ("Bias", fixed(3)),
    "crps": ("CRPS", fixed(3)),
    "inside_90": ("Inside 90%", "{:.0%}".format),
}
_RCT3: Columns = {
    **_YEAR,
    "index": "Index",
    "slope": ("Slope", fixed(2)),
    "intercept": ("Intercept", fixed(2)),
    "residual_se": ("Residual s.e.", fixed(2)),
    "r2": ("R²", fixed(3)),
    "points": "Points",
    "log_index": ("Index value", fixed(2)),
    "log_prediction": ("Predicted", fixed(2)),
    "se": ("S.e.", fixed(3)),
    "weight": ("Weight", fixed(3)),
}


def _series(results: Results) -> Figure:
    table, data = results.tables["predictions"], results.datasets["indices"]
    figure, (axes,) = style.panels(height=3.8)
    line = {"color": INK, "linewidth": 0.9, "marker": ".", "label": "VPA"}
    axes.plot(data["yearclass"], data["vpa"], **line)
    groups = table.groupby("method")
    for place, (method, rows) in enumerate(groups):
        axes.errorbar(
            rows["yearclass"] + 0.3 * (place - (groups.ngroups - 1) / 2),
            rows["prediction"],
            [rows["prediction"] - rows["q05"], rows["q95"] - rows["prediction"]],
            fmt="os"[place],
            markersize=4,
            linewidth=1.1,
            color=_COLOURS[str(method)],
            label=LABELS[str(method)],
        )
    axes.set(yscale="log", xlabel="Year class", ylabel=style.axis_label("recruits", results.facts))
    style.log_amounts(axes.yaxis)
    style.whole_years(axes.xaxis, 10)
    style.legend_below(figure)
    return figure


def _scatter(results: Results, incoming: pd.Series) -> Figure:
    data = results.datasets["indices"]
    names = data["index"].values[:MAX_PANELS]
    columns = min(names.size, 4 if names.size > 6 else 3)
    figure, axes = style.tiles(
        names.size, columns, 3 if names.size == columns else 1.9, sharey=True
    )
    for panel, name in zip(axes, names, strict=True):
        values = data["value"].sel(index=name)
        values = values.where(values > 0)
        panel.plot(values, data["vpa"], ".", color=INK, label="Year class with a VPA value")
        for value in values.sel(yearclass=incoming.unique()).dropna("yearclass").values:
            panel.axvline(value, color=PALETTE[2], linewidth=0.9, label="Incoming year class")
        panel.set(title=name, yscale="log")
        if values.notnull().any():
            low, high = float(values.min()), float(values.max())
            ticks = {float(f"{tick:.2g}") for tick in np.geomspace(low, high, 3)}
            panel.set(xscale="log", xlim=(low / 1.2, high * 1.2), xticks=sorted(ticks))
            panel.set_xticks([], minor=True)
            style.amounts(panel.xaxis)
    style.log_amounts(axes[0].yaxis)
    for panel in axes[-columns:]:
        panel.set_xlabel("Index (its own units)")
    figure.supylabel(style.axis_label("recruits", results.facts), size="medium")
    style.legend_below(figure)
    return figure


def _split(caption: str, table: pd.DataFrame, columns: Columns, first: int) -> list[Block]:
    """A table of the incoming year classes, and a folded one of the earlier ones."""
    incoming, earlier = table[table["yearclass"] >= first], table[table["yearclass"] < first]
    blocks: list[Block] = []
    if len(incoming):
        blocks.append(grid(caption, incoming, columns, len(incoming) > LONG_TABLE))
    if len(earlier):
        blocks.append(grid(f"Retrospective year classes. {caption}", earlier, columns, True))
    return blocks


def _bayes(results: Results, first: int) -> Section:
    tables = results.tables
    weights: Columns = {
        **_YEAR,
        "index": "Index",
        "power": ("Power", fixed(2)),
        "error": ("Error s.d.", fixed(2)),
        "weight": ("Weight", fixed(3)),
    }
    values = {"fit": "Fit", "parameter": "Parameter", **QUANTILES, **CONVERGENCE}
    latest = tables["parameters"][lambda t: t["fit"] == t["fit"].iloc[-1]]
    return Section(
        "Bayesian model",
        [
            "Each index is proportional to a power of year-class strength. It has an error of its "
            "own, and one that all indices of that year class share.",
            *_split("What each prediction rests on.", tables["bayes_indices"], weights, first),
            grid("Parameters of the latest fit.", latest, values, True),
            prior_grid(results),
            sampler_grid(results, folded=True),
        ],
    )


def _rct3(results: Results, first: int) -> Section:
    options, tables = results.settings.recruits, results.tables
    combined: Columns = {
        **_YEAR,
        "log_prediction": ("Weighted mean", fixed(2)),
        "internal_se": ("Internal s.e.", fixed(2)),
        "external_se": ("External s.e.", fixed(2)),
        "variance_ratio": ("Variance ratio", fixed(2)),
    }
    blocks: list[Block] = [
        f"{options.regression.capitalize()} regression, {'with' if options.shrink else 'without'} "
        f"shrinkage and {'with' if options.taper else 'without'} a taper. Values are ln(x + 1). A "
        "variance ratio well above 1 means that the indices disagree by more than their errors "
        "explain.",
        *_split("Each index's regression.", tables["rct3_indices"], _RCT3, first),
        *_split("Their weighted mean.", tables["rct3_combined"], combined, first),
    ]
    if "rct3_option_scores" in tables:
        option: Columns = {"method": ("Option", lambda n: n.replace("_", ", ").capitalize())}
        scores = tables["rct3_option_scores"]
        blocks.append(grid("Scores of all six options.", scores, {**option, **_SCORES}))
    return Section("RCT3", blocks)


def report(results: Results) -> list[Section]:
    tables, table = results.tables, results.tables["predictions"]
    vpa = results.datasets["indices"]["vpa"]
    trusted = vpa.sel(yearclass=slice(None, results.settings.fit.last_yearclass))
    first = int(trusted.dropna("yearclass")["yearclass"][-1]) + 1
    doubtful = bool((table["verdict"] != "ok").any())
    caption = "Medians with 90% intervals."
    answer: list[Block] = [
        Picture("predictions", f"Predictions and the VPA. {caption}", _series(results), doubtful),
        *_split(caption, table, _PREDICTIONS, first),
    ]
    if "scores" in tables:
        text = "Scores of ln R. Lower is better, and bias is positive where predictions were high."
        answer.append(grid(text, tables["scores"], {**_METHOD, **_SCORES}))
    shown = min(MAX_PANELS, count := results.datasets["indices"].sizes["index"])
    picture = Picture(
        "indices",
        f"The VPA against {'each index' if shown == count else f'the first {shown} indices'}, on "
        "logarithmic axes. Zeros are not drawn.",
        _scatter(results, table["yearclass"][table["yearclass"] >= first]),
    )
    sections = [Section("", answer), Section("Indices", [picture])]
    if "bayes_indices" in tables:
        sections.append(_bayes(results, first))
    if "rct3_indices" in tables:
        sections.append(_rct3(results, first))
    return sections
