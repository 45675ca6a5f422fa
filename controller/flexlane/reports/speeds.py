"""Speed along the road, a panel per turn."""

import itertools
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from flexlane.reports import style
from flexlane.reports.approaches import BEYOND, Approach, approaches
from flexlane.reports.recording import Recording, Vehicle, titles, warnings

MAX_VEHICLES = 450


def draw_speeds(runs: Sequence[Recording]) -> Figure:
    measured = [[each for each in run.passages if each.measured] for run in runs]
    lines = [list(approaches(run, _sample(m))) for run, m in zip(runs, measured, strict=True)]
    turns = style.turns_among(each.turn for vehicles in measured for each in vehicles) or [""]
    cells = list(itertools.product(zip(titles(runs), lines, strict=True), turns))
    figure, panels = style.panels(len(cells), len(turns), (4.3, 3.2))
    first = min((np.nanmin(line.station) for each in lines for line in each), default=-BEYOND)
    for axes, ((title, drawn), turn) in zip(panels, cells, strict=True):
        _draw_turn(axes, [line for line in drawn if line.vehicle.turn == turn], turn)
        axes.set_title(textwrap.fill(f"{title}: {turn}" if turn else title, 44))
        axes.set_xlim(min(first, 0), BEYOND)
    top = max((line.speed.max() for each in lines for line in each), default=0)
    panels[0].set_ylim(0, 1.05 * max(top, 1))
    unit = "vehicle and junction" if any(run.junctions for run in runs) else "vehicle"
    caption = [f"A line per measured {unit}; black is the median at each place."]
    if max(map(len, measured)) > MAX_VEHICLES:
        caption.append(f"Of a longer run, {MAX_VEHICLES} evenly spaced lines are drawn.")
    style.add_caption(figure, caption + warnings(runs))
    return figure


def _sample(vehicles: list[Vehicle]) -> list[Vehicle]:
    count = min(len(vehicles), MAX_VEHICLES)
    return [vehicles[index * len(vehicles) // count] for index in range(count)]


def _draw_turn(axes: Axes, lines: Sequence[Approach], turn: str) -> None:
    axes.set(xlabel="Distance past the stop line (m)", ylabel="Speed (m/s)")
    axes.axvline(0, color=style.INK, linewidth=0.8, linestyle="--")
    if not lines:
        style.say_empty(axes, "No measured vehicle")
        return
    curves = [np.column_stack((line.station, line.speed)) for line in lines]
    opacity = float(np.clip(15 / len(lines), 0.15, 0.8))
    axes.add_collection(
        LineCollection(curves, colors=style.turn_colour(turn), linewidths=0.9, alpha=opacity)
    )
    places = np.arange(np.floor(min(np.nanmin(line.station) for line in lines)), BEYOND)
    known = [curve[np.isfinite(curve[:, 0])] for curve in curves]
    speeds = np.array([np.interp(places, k[:, 0], k[:, 1], np.nan, np.nan) for k in known])
    # Where passages of unlike lengths begin, the median would jump from one kind to the other.
    # Where lines end, the fastest end first.
    least = np.where(places > 0, 0.9, 0.9 if lines[0].vehicle.junction else 0)
    passed = np.isfinite(speeds).mean(axis=0) > least
    axes.plot(places[passed], np.nanmedian(speeds[:, passed], axis=0), color=style.INK)
