"""Which lane served which turn, over time: a panel per arm and a row per lane."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flexlane.reports import style
from flexlane.reports.files import reading
from flexlane.reports.recording import Recording, Vehicle, busiest, titles, warnings
from flexlane.results.folder import NETWORK
from flexlane.results.movements.layout import Layout, arm_order, read_layout
from flexlane.results.movements.tracks import read_tracks

SPAN = 180.0  # s; over more, the marks of one lane run together
_MARGIN = 3.0  # s


def draw_lanes(runs: Sequence[Recording]) -> Figure:
    crossed = [_at_the_site(run) for run in runs]
    times = [np.array([each.stop_line for each in vehicles]) for vehicles in crossed]
    start, end = busiest(times, SPAN)
    layouts = [_layout(run, vehicles) for run, vehicles in zip(runs, crossed, strict=True)]
    shown = [
        _with_lanes(run, layout, [each for each in vehicles if start <= each.stop_line <= end])
        for run, layout, vehicles in zip(runs, layouts, crossed, strict=True)
    ]
    arms = sorted({each.arm for vehicles in crossed for each in vehicles}, key=arm_order)
    cells = list(itertools.product(arms or [""], zip(titles(runs), layouts, shown, strict=True)))
    counts = [len(k.entries[arm].lanes) for k in layouts for arm in arms if arm in k.entries]
    size = 10.0 if len(runs) == 1 else 7.0, 0.75 + 0.3 * max([2, *counts])
    figure, panels = style.panels(len(cells), len(runs), size, one_scale=False)
    for axes, (arm, (title, layout, vehicles)) in zip(panels, cells, strict=True):
        lanes = len(layout.entries[arm].lanes) if arm in layout.entries else 1
        _draw_arm(axes, [each for each in vehicles if each.arm == arm], lanes, layout.keep_left)
        axes.set_title(f"{title}: from {style.label(arm, 24)}" if arm else title)
        axes.set_xlim(start - _MARGIN, end + _MARGIN)
    for axes in panels[-len(runs) :]:
        axes.set_xlabel("Time at the stop line (s)")
    every = [each for vehicles in shown for each in vehicles]
    style.add_turn_legend(figure, (each.turn for each in every))
    caption = [
        "A mark per vehicle, in the lane in which it crossed the stop line. A lane is shaded in the"
        " colour of the turn that it serves next; the driver's left is at the top."
    ]
    caption += ["Small marks are those who are not automated."] * any(each.human for each in every)
    caption += [f"This is junction {style.label(runs[0].site)}."] * bool(runs[0].junctions)
    cut = any(not start <= time <= end for each in times for time in each)
    caption += [f"Only the busiest {SPAN:g} s of the run are shown."] * cut
    style.add_caption(figure, caption + warnings(runs))
    return figure


def _at_the_site(run: Recording) -> list[Vehicle]:
    here = (each for each in run.passages if each.junction in ("", run.site))
    return sorted((k for k in here if math.isfinite(k.stop_line)), key=lambda k: k.stop_line)


def _layout(run: Recording, vehicles: Sequence[Vehicle]) -> Layout:
    with reading(run.folder / NETWORK):
        return read_layout(run.folder / NETWORK, [run.site], {each.arm for each in vehicles})


def _with_lanes(run: Recording, layout: Layout, vehicles: Sequence[Vehicle]) -> list[Vehicle]:
    """Where vehicles.csv has no lane, it is the one that the trace shows."""
    known = [each for each in vehicles if each.lane is not None]
    if len(known) == len(vehicles):
        return known
    around = run.chunks(vehicles[0].stop_line - _MARGIN, vehicles[-1].stop_line + _MARGIN)
    tracks = read_tracks(np.concatenate(list(around)))
    return [
        replace(each, lane=track.lane_at(each.stop_line, layout.entries[each.arm].lanes))
        for each in vehicles
        if each.trace_id is not None and each.arm in layout.entries
        if (track := tracks.get(each.trace_id))
    ]


def _draw_arm(axes: Axes, vehicles: Sequence[Vehicle], lanes: int, keep_left: bool) -> None:
    for lane in range(lanes):
        if own := [each for each in vehicles if each.lane == lane]:
            times = np.array([each.stop_line for each in own])
            colours = [style.turn_colour(each.turn) for each in own]
            since = np.column_stack((times, -np.diff(times, prepend=times[0])))
            axes.broken_barh(since.tolist(), (lane - 0.4, 0.8), facecolors=colours, alpha=0.2)
    for is_human, size in ((False, 8.0), (True, 4.5)):
        own = [each for each in vehicles if each.human == is_human]
        style.mark_turns(axes, [(each.turn, each.stop_line, each.lane or 0) for each in own], size)
    axes.set_yticks(range(lanes), [str(lane or "kerb, 0") for lane in range(lanes)])
    axes.set(ylabel="Lane", ylim=(-0.55, lanes - 0.45)[:: -1 if keep_left else 1])
    axes.grid(visible=False, axis="y")
    if not vehicles:
        style.say_empty(axes, "No vehicle crossed")
