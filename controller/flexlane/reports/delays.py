"""The distribution of delay."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from flexlane.reports import style
from flexlane.reports.recording import Recording, Vehicle, titles, warnings


def draw_delays(runs: Sequence[Recording]) -> Figure:
    measured = [[each for each in run.passages if each.measured] for run in runs]
    crossed = [[each for each in vehicles if math.isfinite(each.delay)] for vehicles in measured]
    delays = [_binned(each.delay) for vehicles in crossed for each in vehicles]
    bounds = min([0, *delays]), max([1, *delays])
    edges = MaxNLocator(60, steps=[1, 2, 5, 10]).tick_values(*bounds)
    figure, panels = style.panels(len(runs), 2, (6.0, 3.6))
    caption = ["Measured vehicles, stacked by turn. Delay includes waiting to enter."]
    several = any(run.junctions for run in runs)
    caption += ["A vehicle counts once at each junction, with its delay since the last."] * several
    for axes, title, wanted, found in zip(panels, titles(runs), measured, crossed, strict=True):
        _draw_run(axes, found, list(edges))
        axes.set_ylabel("Passages" if several else "Vehicles")
        axes.set_title(f"{title}: {len(found):,} {'passages' if several else 'vehicles'}")
        if missing := len(wanted) - len(found):
            caption.append(f"{title}: {missing:,} more never reached the stop line.")
    turns = style.turns_among(each.turn for vehicles in crossed for each in vehicles)
    style.add_legend(figure, [Patch(**_look(turn)) for turn in turns], turns)
    style.add_caption(figure, caption + warnings(runs))
    return figure


def _look(turn: str) -> dict[str, Any]:
    hatch = {"hatch": style.TURN_HATCHES[turn], "edgecolor": style.INK, "linewidth": 0}
    return {"facecolor": style.turn_colour(turn), **hatch}


def _binned(delay: float) -> float:
    """Times are rounded to steps; a bar below zero for that would suggest seconds gained."""
    return 0.0 if -0.1 <= delay < 0 else delay


def _draw_run(axes: Axes, vehicles: Sequence[Vehicle], edges: list[float]) -> None:
    axes.set(xlabel="Delay (s)", xlim=(edges[0], edges[-1]), ymargin=0.22)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    if not vehicles:
        style.say_empty(axes, "No measured vehicle reached the stop line")
        return
    turns = style.turns_among(each.turn for each in vehicles)
    groups = [
        [_binned(v.delay) for v in vehicles if style.turn_name(v.turn) == turn] for turn in turns
    ]
    below, places = np.zeros(len(edges) - 1), np.array(edges)
    for turn, group in zip(turns, groups, strict=True):
        counts, widths = np.histogram(group, edges)[0], np.diff(places)
        axes.bar(places[:-1] + widths / 2, counts, 0.9 * widths, below, **_look(turn))
        below = below + counts
    delays = [each.delay for each in vehicles]
    for name, value, dashes in (
        ("mean", float(np.mean(delays)), "-"),
        ("95th percentile", float(np.percentile(delays, 95)), ":"),
    ):
        text = f"{name} {value:.1f} s"
        axes.axvline(value, ymax=0.84, color=style.INK, linewidth=1.1, linestyle=dashes, label=text)
    axes.legend(loc="upper right")
