"""A study's charts. Each mean has a bar for its 95% interval."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from flexlane.reports import style
from flexlane.reports.study import wording
from flexlane.reports.study.cells import Cell, Estimate, Movement
from flexlane.reports.study.terms import Terms

WIDTH = 7.0  # inches, that of the printed text
AXES = {
    "scale": "Growth factor",
    "automated": "Share of automated vehicles",
    "volume": "Volume (veh/h)",
    "pedestrians": "Pedestrians an hour",
}
_DELAY = "Mean delay (s)"
_MOST_TICKS = 10

Looks = Mapping[str, style.Look]


def draw_methods(cells: Sequence[Cell], looks: Looks) -> Figure:
    figure, axes = _chart(0.75 + 0.36 * len(cells))
    for row, cell in enumerate(cells):
        mean, margin = np.nan_to_num(cell.delay)
        bar = {"ecolor": style.INK, "capsize": 3, "linewidth": 1.2} if margin else {}
        axes.barh(
            row,
            mean,
            0.6,
            xerr=margin or None,
            color=looks[cell.method][0],
            error_kw=bar,
            alpha=0.7,
        )
        text = f"{wording.interval(cell.delay)} s" if cell.delay.known else "no result"
        end = max(mean + margin, 0), row
        axes.annotate(text, end, (6, 0), textcoords="offset points", va="center")
    axes.set_yticks(range(len(cells)), [style.label(wording.name(cell), 32) for cell in cells])
    axes.set(xlabel=_DELAY, ylim=(len(cells) - 0.5, -0.5), xlim=(0, 1.25 * _top(cells)))
    axes.grid(visible=False, axis="y")
    return figure


def draw_movements(
    cells: Sequence[Cell], movements: Sequence[Movement], looks: Looks, terms: Terms
) -> Figure:
    figure, axes = _chart(min(1.0 + (0.12 + 0.06 * len(cells)) * len(movements), 8.0))
    for number, cell in enumerate(cells):
        delays = [cell.movements[k].delay if k in cell.movements else Estimate() for k in movements]
        rows = np.arange(len(movements)) + 0.7 * ((number + 0.5) / len(cells) - 0.5)
        means, margins = np.array(delays).T
        colour, marker = looks[cell.method]
        axes.errorbar(
            means, rows, xerr=margins, fmt=marker, color=colour, markersize=4, elinewidth=1
        )
    for row in range(0, len(movements), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f3f5f7", zorder=0)
    names = [terms.movement(k._replace(arm=style.label(k.arm, 20))) for k in movements]
    axes.set_yticks(range(len(names)), names, fontsize=9)
    axes.set(xlabel=_DELAY, ylim=(len(names) - 0.5, -0.5))
    _start_at_zero(axes, "x", [k.delay.mean for cell in cells for k in cell.movements.values()])
    axes.grid(visible=False, axis="y")
    style.add_method_legend(figure, _legend(cells, looks))
    return figure


def draw_trend(cells: Sequence[Cell], varied: str, looks: Looks) -> Figure:
    """`cells` are in the order of the varied field."""
    figure, axes = _chart(2.9)
    places = list(dict.fromkeys(float(dict(cell.case)[varied]) for cell in cells))
    methods = list(dict.fromkeys(cell.method for cell in cells))
    for method in methods:
        own = {float(dict(k.case)[varied]): k.delay for k in cells if k.method == method}
        # A place without a result breaks the line, where joining its neighbours would invent one.
        means, margins = np.array([own.get(place, Estimate()) for place in places]).T
        colour, marker = looks[method]
        axes.errorbar(places, means, margins, color=colour, marker=marker, capsize=3, elinewidth=1)
    if len(places) <= _MOST_TICKS:
        axes.set_xticks(places, [f"{place:,g}" for place in places])
    if varied == "automated":
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    room = 0.06 * (places[-1] - places[0])
    axes.set(xlabel=AXES[varied], ylabel=_DELAY, xlim=(places[0] - room, places[-1] + room))
    _start_at_zero(axes, "y", [cell.delay.mean for cell in cells])
    style.add_method_legend(figure, _legend(cells, looks))
    return figure


def _legend(cells: Sequence[Cell], looks: Looks) -> Looks:
    return {wording.name(cell): looks[cell.method] for cell in cells}


def _chart(height: float) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH, height), layout="constrained")
    return figure, figure.add_subplot()


def _top(cells: Sequence[Cell]) -> float:
    return float(max(1.0, *(np.nansum(cell.delay) for cell in cells)))


def _start_at_zero(axes: Axes, axis: str, means: Sequence[float]) -> None:
    """A wide interval is cut off there and at twice the highest mean. No mean is: a vehicle can
    beat the reference a little."""
    top = (axes.get_xlim() if axis == "x" else axes.get_ylim())[1]
    top = max(min(top, 2 * float(np.nanmax([0.0, *means]))), 1.0)
    axes.set(**{f"{axis}lim": (float(np.nanmin([0.0, *means])) - 0.015 * top, top)})
