"""One look for all figures: colour-blind-safe colours, plain axes and readable numbers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from bayes_sr.core.facts import Facts
from bayes_sr.core.wording import METHOD_LABELS, RIVAL_LABELS
from bayes_sr.core.wording import method_title as method_title

# The Okabe-Ito palette. Line styles differ too, so that figures survive printing in grey.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":")
INK = "#222222"
MARKERS = "osD^vPX"
GUIDE: dict[str, Any] = {"color": INK, "linestyle": ":", "linewidth": 0.8}

STYLE: dict[Any, Any] = {
    "figure.dpi": 130,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.formatter.limits": (-12, 12),  # no multiplier in a corner
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "svg.hashsalt": "bayes-sr",
    "svg.fonttype": "none",  # text stays text, for an editor
    "text.parse_math": False,  # a $ in a user's text stays a $
}


def page_wide(height: float) -> Figure:
    figure = Figure(figsize=(8, height))
    FigureCanvasAgg(figure)
    return figure


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any
) -> tuple[Figure, Any]:
    """A page-wide figure and its axes, as a flat array. ``height`` is that of one row."""
    figure = page_wide(height * rows)
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def lead_panels(rows: int = 1, height: float = 3.6) -> tuple[Figure, Any]:
    """A narrow figure, whose text stays readable beside the table of a report's first screen."""
    figure, axes = panels(rows, 1, height / rows, sharex=True)
    figure.set_figwidth(5.6)
    return figure, axes


def tiles(count: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """``count`` panels in rows. The lowest of each column has its tick labels."""
    columns = min(columns, count)
    figure, axes = panels(math.ceil(count / columns), columns, height, **options)
    for spare in axes[count:]:
        spare.remove()
    for panel in axes[count - columns : count]:
        panel.tick_params(labelbottom=True)
    return figure, axes[:count]


def a_few(names: Any) -> Any:
    """Evenly spaced names, no more than there are colours."""
    return names[np.unique(np.linspace(0, len(names) - 1, len(PALETTE)).round().astype(int))]


def nth(index: int) -> dict[str, Any]:
    return {"color": PALETTE[index % len(PALETTE)], "linestyle": DASHES[index % len(DASHES)]}


def method_style(method: str) -> dict[str, Any]:
    names = [*METHOD_LABELS, "bayes:iid", "bayes:ar1"]
    names[3:5] = RIVAL_LABELS if method in RIVAL_LABELS else names[3:5]  # which no hindcast has
    index = names.index(method) if method in names else 6 + len(method) % 2
    return nth(index) | {"label": method_title(method)}


def _short(value: float, _: object = None) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def amounts(axis: Any) -> None:
    """Ticks such as 250k and 1.5M."""
    axis.set_major_formatter(FuncFormatter(_short))


def log_amounts(axis: Any) -> None:
    """The same on a logarithmic axis, with steps of 1, 2 and 5 if it spans few decades."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,)))
    axis.set_minor_formatter(NullFormatter())
    amounts(axis)


def percentages(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))


def whole_years(axis: Any, count: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(count, integer=True, steps=[1, 2, 5, 10]))


def axis_label(quantity: str, facts: Facts) -> str:
    """A quantity's name with its unit, or with a reminder that the unit is the data's own."""
    if quantity == "fbar":
        ages = f" ages {facts.fbar[0]}–{facts.fbar[1]}" if facts.fbar else ""
        return f"Fbar{ages} (per year)"
    unit = facts.number_unit if quantity == "recruits" else facts.biomass_unit
    name = "SSB" if quantity == "ssb" else quantity.capitalize()
    return f"{name} ({unit or 'data units'})"


def over_years(axes: Axes, quantity: str, facts: Facts, ticks: int = 6) -> None:
    """Finish a panel of a quantity in time, from zero up."""
    axes.set(ylabel=axis_label(quantity, facts), ylim=(0, None))
    amounts(axes.yaxis)
    whole_years(axes.xaxis, ticks)


def levels(bands: xr.DataArray) -> dict[str, Any]:
    """An array over ``percentile``, as ``fan`` takes it."""
    return dict(
        zip(bands["percentile"].values, bands.transpose("percentile", ...).values, strict=True)
    )


def fan(axes: Axes, x: Any, levels: pd.DataFrame | dict[str, Any], colour: str) -> None:
    """A median with its 50% band, if there is one, and its 90% band."""
    for low, high, label, alpha in (("q05", "q95", "90%", 0.18), ("q25", "q75", "50%", 0.3)):
        if low in levels:
            band = np.asarray(levels[low]), np.asarray(levels[high])
            axes.fill_between(x, *band, color=colour, alpha=alpha, lw=0, label=f"{label} band")
    axes.plot(x, levels["q50"], color=colour, label="Median")


def step_bars(
    axes: Axes,
    values: Any,
    labels: list[str],
    level: Callable[[float], str],
    change: Callable[[float], str],
) -> None:
    """The first and the last value, and between them a bar for each step from one to the next."""
    places, starts, ends = (
        np.arange(len(values) + 1),
        np.array([0, *values[:-1], 0]),
        np.append(values, values[-1]),
    )
    inner = [PALETTE[1] if step > 0 else PALETTE[2] for step in np.diff(values)]
    axes.barh(places, ends - starts, 0.65, starts, color=["0.6", *inner, PALETTE[0]])
    for place, start, end in zip(places, starts, ends, strict=True):
        text = change(end - start) if 0 < place < len(values) else level(end)
        axes.annotate(
            text, (np.fmax(start, end), place), (4, 0), textcoords="offset points", va="center"
        )
    axes.set_yticks(places, labels)
    axes.set(xlim=(0, 1.2 * np.nanmax([*values, 0]) or 0.05), ylim=(len(values) + 0.6, -0.6))


def threshold_lines(axes: Axes, facts: Facts, vertical: bool = False) -> None:
    for label, value, dashes in (("Blim", facts.blim, "--"), ("Bpa", facts.bpa, ":")):
        if value:
            line = axes.axvline if vertical else axes.axhline
            line(value, color=INK, linestyle=dashes, linewidth=0.9, label=label)


def legend_below(figure: Figure, columns: int = 6) -> None:
    """One legend for all panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= {k: v for k, v in zip(labels, handles, strict=True) if k not in entries}
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)
