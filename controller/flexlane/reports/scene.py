"""What the replay and the animation show: the roads and the motion near the junction."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from flexlane.reports.carriages import cut_into_carriages
from flexlane.reports.lights import Light, read_lights
from flexlane.reports.recording import Recording, Records, Vehicle, busiest, titles
from flexlane.reports.roads import Shape, read_roads
from flexlane.reports.settings import differences
from flexlane.results.folder import NETWORK

REACH = 600.0  # m beyond the junctions, east-west and north-south
MAX_REACH = 5000.0  # m from the centre
CLOSE_UP = 55.0  # m from the centre that show the junction and the heads of its queues
MAX_RECORDS = 4_000_000  # for each run; a browser then holds 32 MB of poses
_TURNING_TIME = 3.0  # s after a stop line for which a vehicle keeps the colour of its turn there
_MOMENT = 4.0  # s
_CREEPING = 1.0  # m/s


@dataclass(frozen=True, eq=False)
class Scene:
    title: str
    subtitle: str
    warning: str
    limits: list[str]  # what was left out, in words
    interval: float  # s between records
    reach: float  # m from the centre
    roads: list[Shape]
    tracks: list[tuple[Vehicle, Records]]  # x and y count from the centre
    lights: Sequence[Light] = ()
    walks: Sequence[tuple[str, Records]] = ()  # with each person's id
    settings: str = ""  # those in which it differs from the other run
    is_controlled: bool = False


def make_scenes(runs: Sequence[Recording]) -> list[Scene]:
    unlike = differences([run.folder for run in runs])
    settings = (
        ", ".join(f"{key} = {values[number]}" for key, values in unlike.items())
        for number in range(len(runs))
    )
    return [
        replace(_scene(run, title), settings=own)
        for run, title, own in zip(runs, titles(runs), settings, strict=True)
    ]


def moving_in_close_up(scene: Scene) -> NDArray[np.float64]:
    """The time of every record of a vehicle that moves near the junction."""
    times = (
        track["time"][(np.hypot(track["x"], track["y"]) < CLOSE_UP) & (track["speed"] > _CREEPING)]
        for _, track in scene.tracks
    )
    return np.concatenate([np.zeros(0), *times])


def busy_moment(scenes: Sequence[Scene]) -> float:
    start, end = busiest([moving_in_close_up(scene) for scene in scenes], _MOMENT)
    return round((start + end) / 2, 1)


def _scene(run: Recording, title: str) -> Scene:
    offsets = np.array([run.centre, *(each.place for each in run.junctions)]) - run.centre
    reach = min(float(np.abs(offsets).max()) + REACH, MAX_REACH)
    records, limits = _records_near(run, reach)
    delay = "" if run.mean_delay is None else f"mean delay {run.mean_delay:.1f} s"
    roads = read_roads(run.folder / NETWORK, run.centre, reach, [j.id for j in run.junctions])
    tracks = [part for whole in run.tracks(records) for part in cut_into_carriages(*whole)]
    return Scene(
        title=title,
        subtitle=delay,
        warning=run.warning,
        limits=limits,
        interval=run.interval,
        reach=reach,
        roads=roads,
        tracks=list(_by_passage(run, tracks)) if run.junctions else tracks,
        lights=read_lights(run.folder, run.centre),
        walks=list(run.walks(records)),
        is_controlled=run.is_controlled,
    )


def _by_passage(
    run: Recording, tracks: Iterable[tuple[Vehicle, Records]]
) -> Iterator[tuple[Vehicle, Records]]:
    """Cut so that a vehicle has the colour of its next turn. Two pieces share a record."""
    passages: dict[str, list[Vehicle]] = {}
    for passage in run.passages:
        passages.setdefault(passage.id, []).append(passage)
    for vehicle, track in tracks:
        own = passages.get(vehicle.id, [vehicle])
        cuts = np.searchsorted(track["time"], [each.stop_line + _TURNING_TIME for each in own[:-1]])
        for passage, (first, last) in zip(own, pairwise([0, *cuts, len(track)]), strict=True):
            if first < last:
                yield replace(vehicle, turn=passage.turn), track[first : last + 1]


def _records_near(run: Recording, reach: float) -> tuple[Records, list[str]]:
    parts, count, beyond = [], 0, False
    for chunk in run.chunks():
        x, y = chunk["x"] - np.float64(run.centre[0]), chunk["y"] - np.float64(run.centre[1])
        near = (np.abs(x) <= reach) & (np.abs(y) <= reach)
        part = chunk[near]
        part["x"], part["y"] = x[near], y[near]
        parts.append(part)
        count, beyond = count + len(part), beyond or not near.all()
        if count > MAX_RECORDS:
            break
    records = np.concatenate(parts)
    middle = "middle" if run.junctions else "junction"
    limits = [f"Traffic more than {reach:,.0f} m from the {middle} is not shown."] * beyond
    if count > MAX_RECORDS:
        end = records["time"][MAX_RECORDS]
        records = records[records["time"] < end]
        limits.append(
            f"The replay stops at {end:,.0f} s, at its limit of {MAX_RECORDS:,} positions;"
            f" the run went on until {run.trace['time'][-1]:,.0f} s."
        )
    return records, limits
