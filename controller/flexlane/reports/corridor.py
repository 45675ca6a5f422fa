"""The time-space diagram along a corridor of junctions."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from flexlane.reports import style
from flexlane.reports.approaches import Approach, approaches
from flexlane.reports.recording import Recording, Vehicle, titles, warnings
from flexlane.reports.time_space import SPAN, window

_LEAD_IN = 200.0  # m before the first junction
_SLOW_TO_FAST = LinearSegmentedColormap.from_list("speed", ["#c81e1e", "#e69500", "#1f4fa8"])

Entry = tuple[str, str]  # a junction, and the arm by which the corridor reaches it


def draw_corridor(runs: Sequence[Recording]) -> Figure:
    start, end, cut = window(runs)
    entries, places = find_corridor(runs[0])
    figure, panels = style.panels(len(runs), 2, (7.0, 5.5))
    at = dict(zip(entries, places, strict=True))
    pieces = [list(_pieces(run, at, start, end)) for run in runs]
    scale = Normalize(0, max((line.speed.max() for each in pieces for line in each), default=1))
    for axes, title, drawn in zip(panels, titles(runs), pieces, strict=True):
        lines = _draw(axes, drawn, scale, places)
        axes.set(title=title, xlabel="Time (s)", xlim=(start, max(end, start + 1)))
    panels[0].set_ylabel("Distance along the corridor (m)")
    names = panels[-1].secondary_yaxis("right")
    names.set_yticks(places, [style.label(junction, 16) for junction, _ in entries], fontsize=8)
    figure.colorbar(lines, ax=panels, label="Speed (m/s)", shrink=0.7)
    caption = [
        "A line per vehicle on the busiest long way through the junctions, all lanes together."
        " Lines begin and end where vehicles join and leave it; level dashes are stop lines."
    ]
    humans = any(line.vehicle.human for each in pieces for line in each)
    caption += ["Human drivers have thin lines, and automated vehicles thick ones."] * humans
    caption += [f"Only the busiest {SPAN:g} s of the run are shown."] * cut
    style.add_caption(figure, caption + warnings(runs))
    return figure


def find_corridor(run: Recording) -> tuple[list[Entry], list[float]]:
    """Its entries, with the metres to each. Straight on goes first, and then the busier way."""
    counts, straight = Counter[tuple[Entry, Entry]](), set[tuple[Entry, Entry]]()
    lengths = defaultdict[tuple[Entry, Entry], list[float]](list)
    for _, passages in groupby(run.passages, key=lambda each: each.id):
        for one, other in pairwise(passages):
            counts[step := (_entry(one), _entry(other))] += 1
            lengths[step].append(other.distance)
            straight.update([step] * (one.turn == "straight"))
    onward = defaultdict[Entry, list[Entry]](list)
    for origin, target in sorted(counts, key=lambda step: (step not in straight, -counts[step])):
        onward[origin].append(target)
    place = {junction.id: junction.place for junction in run.junctions}

    def follow(entry: Entry) -> list[Entry]:
        """It ends where it would turn back towards its beginning."""
        way = [entry]
        for _ in place:
            first, last = place[way[0][0]], place[way[-1][0]]
            ahead = (
                each
                for each in onward.get(way[-1], ())
                if math.dist(first, place[each[0]]) - math.dist(first, last)
                > math.dist(last, place[each[0]]) / 2
            )
            if (following := next(ahead, None)) is None:
                break
            way.append(following)
        return way

    volumes = Counter(map(_entry, run.passages))
    entries = max(
        map(follow, volumes),
        key=lambda way: (sum(counts[step] for step in pairwise(way)), volumes[way[0]]),
        default=[],
    )
    steps = (statistics.median(lengths[step]) for step in pairwise(entries))
    return entries, list(accumulate(steps, initial=0.0))[: len(entries)]


def _entry(passage: Vehicle) -> Entry:
    return passage.junction, passage.arm


def _pieces(run: Recording, at: dict[Entry, float], start: float, end: float) -> Iterator[Approach]:
    """Up to each entry from the one before, with stations along the corridor."""
    places = list(at.values())
    since = dict(zip(at, [-_LEAD_IN, *places], strict=False))
    wanted = [p for p in run.passages if _entry(p) in at and p.stop_line > start and p.start < end]
    for line in approaches(run, wanted):
        entry = _entry(line.vehicle)
        station = line.station + at[entry]
        shown = (station > since[entry] - 5) & (line.station < 5)
        if shown.sum() > 1:
            yield Approach(line.vehicle, line.time[shown], station[shown], line.speed[shown])


def _draw(
    axes: Axes, pieces: Sequence[Approach], scale: Normalize, places: Sequence[float]
) -> LineCollection:
    points = [np.column_stack((line.time, line.station)) for line in pieces]
    segments = [segment for each in points for segment in np.stack((each[:-1], each[1:]), axis=1)]
    # Each segment has its own colour, and is too short for a dash.
    usual = 1.3 if any(line.vehicle.human for line in pieces) else 0.8
    widths = [0.5 if line.vehicle.human else usual for line in pieces for _ in line.time[1:]]
    lines = LineCollection(segments, cmap=_SLOW_TO_FAST, norm=scale, linewidths=widths or usual)
    lines.set_array(np.concatenate([np.zeros(0), *(line.speed[1:] for line in pieces)]))
    axes.add_collection(lines)
    for place in places:
        axes.axhline(place, color=style.INK, linewidth=0.7, linestyle="--")
    axes.set_ylim(-_LEAD_IN, max(places, default=0.0) + 20)
    axes.grid(visible=False)
    if not pieces:
        style.say_empty(axes, "No vehicle drove here")
    return lines
