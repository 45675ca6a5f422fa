"""Time-space diagrams, one per arm."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from flexlane.reports import style
from flexlane.reports.approaches import Approach, approaches
from flexlane.reports.recording import Recording, busiest, titles, warnings
from flexlane.results.movements.layout import arm_order

SPAN = 360.0  # s; over more, the lines merge into a blot


def draw_time_space(runs: Sequence[Recording]) -> Figure:
    start, end, cut = window(runs)
    lines = [_approaches_between(run, start, end) for run in runs]
    arms = sorted({each.arm for run in runs for each in run.passages}, key=arm_order)
    cells = list(itertools.product(arms or [""], zip(titles(runs), lines, strict=True)))
    figure, panels = style.panels(len(cells), 2, (6.4, 3.2))
    for axes, (arm, (title, drawn)) in zip(panels, cells, strict=True):
        _draw_arm(axes, [line for line in drawn if line.vehicle.arm == arm])
        axes.set_title(f"{title}: from {style.label(arm, 24)}" if arm else title)
        axes.set_xlim(start, max(end, start + 1))
    shown = [line.vehicle for each in lines for line in each]
    dashes = Line2D([], [], color=style.INK, linewidth=1, linestyle=style.HUMAN_DASHES)
    humans = {"not automated": dashes} if any(each.human for each in shown) else {}
    style.add_turn_legend(figure, (each.turn for each in shown), **humans)
    caption = [
        "A line per vehicle, all lanes together, so lines can cross. Its end shows its turn."
    ]
    caption += [f"Only the busiest {SPAN:g} s of the run are shown."] * cut
    style.add_caption(figure, caption + warnings(runs))
    return figure


def window(runs: Sequence[Recording]) -> tuple[float, float, bool]:
    """The start and end of the time to draw, and whether that leaves some of a run out."""
    # People may walk on long after the last vehicle has gone.
    driven = (
        chunk["time"][~np.isin(chunk["vehicle"], list(run.people))]
        for run in runs
        for chunk in run.chunks()
    )
    ends = [times[[0, -1]] for times in driven if len(times)]
    start, end = (float(np.min(ends)), float(np.max(ends))) if ends else (0.0, 1.0)
    if end - start <= SPAN:
        return start, end, False
    crossings = [
        np.array([each.stop_line for each in run.passages if math.isfinite(each.stop_line)])
        for run in runs
    ]
    if any(map(len, crossings)):
        start = max(start, min(sum(busiest(crossings, SPAN)) / 2 - SPAN / 2, end - SPAN))
    return start, start + SPAN, True


def _approaches_between(run: Recording, start: float, end: float) -> list[Approach]:
    present = {each for chunk in run.chunks(start, end) for each in np.unique(chunk["vehicle"])}
    return list(approaches(run, [each for each in run.passages if each.trace_id in present]))


def _draw_arm(axes: Axes, lines: Sequence[Approach]) -> None:
    curves = [np.column_stack((line.time, line.station)) for line in lines]
    colours = [style.turn_colour(line.vehicle.turn) for line in lines]
    dashes = [style.HUMAN_DASHES if line.vehicle.human else "solid" for line in lines] or ["solid"]
    axes.add_collection(LineCollection(curves, colors=colours, linewidths=0.8, linestyles=dashes))
    ends = [(k.vehicle.turn, k.time[-1], k.station[-1]) for k in lines if k.station[-1] > 0]
    style.mark_turns(axes, ends, 4.5)
    axes.axhline(0, color=style.INK, linewidth=0.8, alpha=0.4, zorder=1)
    axes.set(xlabel="Time (s)", ylabel="Distance past the stop line (m)", ymargin=0.02)
    axes.autoscale_view()
    if not lines:
        style.say_empty(axes, "No vehicle approached")
