"""A run's recorded signals: a symbol at the end of each lane and crosswalk, and its changes."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from flexlane.reports.files import reading
from flexlane.reports.roads import Points, read_signalled_lanes
from flexlane.reports.symbols import meaning
from flexlane.results import folder as names
from flexlane.results.elements import read_signal_changes


@dataclass(frozen=True, eq=False)
class Light:
    points: Points  # its left and right end, for those who come to it
    times: list[float]  # s, of its changes
    states: list[str]  # from each on


def read_lights(folder: Path, centre: tuple[float, float]) -> list[Light]:
    """A lane whose turns do not always show the same has one for each, side by side."""
    with reading(folder / names.SIGNALS):
        changes, lights = read_signal_changes(folder / names.SIGNALS), []
        lanes = read_signalled_lanes(folder / names.NETWORK, centre) if changes else []
        for (left, right), signal, links in lanes:
            turns = (_changes(changes.get(signal, []), link) for link in links)
            own = [shown for shown, _ in groupby(turns) if shown]
            ends = pairwise(np.linspace(left, right, len(own) + 1))
            for points, shown in zip(ends, own, strict=True):
                lights.append(Light(np.array(points), [t for t, _ in shown], [k for _, k in shown]))
    return lights


def _changes(states: list[tuple[float, str]], link: int) -> list[tuple[float, str]]:
    shown = ((time, meaning(state[link])) for time, state in states)
    return [next(run) for _, run in groupby(shown, key=lambda change: change[1])]
