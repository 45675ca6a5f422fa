"""A run's recorded signals: a bar across the end of each lane and crosswalk, with its colours."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from flexlane.reports.files import reading
from flexlane.reports.roads import Points, read_signalled_lanes
from flexlane.results import folder as names
from flexlane.results.elements import read_signal_changes


@dataclass(frozen=True, eq=False)
class Light:
    points: Points
    times: list[float]  # s, of its changes
    colours: list[str]  # from each on: green, yellow or red


def read_lights(folder: Path, centre: tuple[float, float]) -> list[Light]:
    """A lane is green while any of its turns is."""
    with reading(folder / names.SIGNALS):
        changes = read_signal_changes(folder / names.SIGNALS)
        if not changes:
            return []
        lights = []
        for points, signal, links in read_signalled_lanes(folder / names.NETWORK, centre):
            shown = ((time, _colour({state[k] for k in links})) for time, state in changes[signal])
            if firsts := [next(run) for _, run in groupby(shown, key=lambda change: change[1])]:
                lights.append(Light(points, [t for t, _ in firsts], [c for _, c in firsts]))
    return lights


def _colour(letters: set[str]) -> str:
    return "green" if letters & set("GgOos") else "yellow" if letters & set("yY") else "red"
