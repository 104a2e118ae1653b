"""Margins for a grid of panels, worked out from their labels.

Matplotlib's own layout measures every artist twice, which takes longer than drawing them.
"""

from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

# Lengths are in points.
_LINE = 14  # a line of text, with its spacing
_TICK = 7  # from an axis to its tick labels
_GAP = 7  # between panels
_OVERHANG = 14  # of the last tick label, past the end of its axis


def _has_numbers(axis: Axis) -> bool:
    return bool(axis.majorTicks[0].label1.get_visible() and len(axis.get_majorticklocs()))


def _numbers_width(axis: Axis, renderer: Any) -> float:
    if not _has_numbers(axis):
        return 0
    (low, high), places = sorted(axis.get_view_interval()), axis.get_majorticklocs()
    texts, slack = axis.get_major_formatter().format_ticks(list(places)), 1e-9 * (high - low)
    font = axis.majorTicks[0].label1.get_fontproperties()
    widths = [
        renderer.get_text_width_height_descent(line, font, False)[0]
        for text, place in zip(texts, places, strict=True)
        if low - slack <= place <= high + slack
        for line in text.splitlines()
    ]
    return float(max(widths, default=0) / renderer.points_to_pixels(1))


def _edges(length: float, before: Any, after: Any, ratios: Any) -> tuple[Any, Any]:
    """Where each row or column starts and ends, as shares of the figure."""
    sizes = (length - before.sum() - after.sum()) * np.asarray(ratios) / sum(ratios)
    ends = np.cumsum(before + sizes + after) - after
    return (ends - sizes) / length, ends / length


def _is_plain(figure: Figure) -> bool:
    """Whether there are only panels: no colour bar, shared label or legend at the side."""
    return len(figure.texts) == bool(figure.get_suptitle()) and not any(
        axes.images or axes.child_axes or axes.get_legend() for axes in figure.axes
    )


def arrange(figure: Figure) -> None:
    """Place the panels, with room for a legend below and perhaps a title above."""
    if not _is_plain(figure):
        figure.set_layout_engine("constrained")
        return
    renderer = figure.canvas.get_renderer()  # type: ignore[attr-defined]
    cells: dict[Any, Any] = {axes: axes.get_subplotspec() for axes in figure.axes}
    grid = cells[figure.axes[0]].get_gridspec()
    width, height = 72 * figure.get_size_inches()

    above, below = np.full((2, grid.nrows), float(_GAP))
    for axes, cell in cells.items():
        first, last = cell.rowspan[0], cell.rowspan[-1]
        above[first] = max(above[first], _GAP + _LINE * len(axes.get_title("left").splitlines()))
        drop = _TICK + _LINE if _has_numbers(axes.xaxis) else _TICK
        below[last] = max(below[last], drop + _LINE if axes.get_xlabel() else drop)
        axes.xaxis.set_label_coords(0.5, 0, offset_copy(axes.transAxes, figure, 0, -drop, "points"))
    for text in figure.texts:
        text.set_y(1 - _GAP / 2 / height)
        above[0] += _LINE
    below[-1] += sum(each.get_window_extent().height for each in figure.legends) * 72 / figure.dpi
    below[-1] += _GAP if figure.legends else 0
    tops, bottoms = _edges(height, above, below, grid.get_height_ratios())

    # The ticks depend on a panel's height, so that is set before their labels are measured.
    numbers, names = np.zeros((2, grid.ncols))
    for axes, cell in cells.items():
        top, bottom, column = tops[cell.rowspan[0]], bottoms[cell.rowspan[-1]], cell.colspan[0]
        axes.set_position((0, 1 - bottom, 1, bottom - top))
        numbers[column] = max(numbers[column], _numbers_width(axes.yaxis, renderer))
        names[column] = max(names[column], _LINE if axes.get_ylabel() else 0)
    reach = numbers + _TICK * (numbers > 0) + 4
    lefts, rights = _edges(
        width, reach + names, np.full(grid.ncols, _OVERHANG), grid.get_width_ratios()
    )
    for axes, cell in cells.items():
        box, column = axes.get_position(), cell.colspan[0]
        axes.set_position(
            (lefts[column], box.y0, rights[cell.colspan[-1]] - lefts[column], box.height)
        )
        beside = offset_copy(axes.transAxes, figure, -reach[column], 0, "points")
        axes.yaxis.set_label_coords(0, 0.5, beside)
