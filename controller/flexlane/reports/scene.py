"""What the replay and the animation show: the roads and the motion near the junction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flexlane.reports.recording import Recording, Records, Vehicle, titles
from flexlane.reports.roads import Shape, read_roads
from flexlane.results.folder import NETWORK

REACH = 600.0  # m from the centre, east-west and north-south
CLOSE_UP = 55.0  # m from the centre that show the junction and the heads of its queues
MAX_RECORDS = 4_000_000  # for each run; a browser then holds 32 MB of poses
_CREEPING = 1.0  # m/s


@dataclass(frozen=True, eq=False)
class Scene:
    title: str
    subtitle: str
    warning: str
    limits: list[str]  # what was left out, in words
    interval: float  # s between records
    roads: list[Shape]
    tracks: list[tuple[Vehicle, Records]]  # x and y count from the centre


def make_scenes(runs: Sequence[Recording]) -> list[Scene]:
    return [_scene(run, title) for run, title in zip(runs, titles(runs), strict=True)]


def moving_in_close_up(scene: Scene) -> NDArray[np.float64]:
    """The time of every record of a vehicle that moves near the junction."""
    times = (
        track["time"][(np.hypot(track["x"], track["y"]) < CLOSE_UP) & (track["speed"] > _CREEPING)]
        for _, track in scene.tracks
    )
    return np.concatenate([np.zeros(0), *times])


def first_in_close_up(scenes: Sequence[Scene]) -> float:
    """When there is first something to see; until then the vehicles are far up the arms."""
    times = np.concatenate([moving_in_close_up(scene) for scene in scenes])
    return round(float(times.min()), 3) if len(times) else 0.0


def _scene(run: Recording, title: str) -> Scene:
    records, limits = _records_near(run)
    delay = "" if run.mean_delay is None else f"mean delay {run.mean_delay:.1f} s"
    roads = read_roads(run.folder / NETWORK, run.centre, REACH)
    return Scene(title, delay, run.warning, limits, run.interval, roads, list(run.tracks(records)))


def _records_near(run: Recording) -> tuple[Records, list[str]]:
    parts, count, beyond = [], 0, False
    for chunk in run.chunks():
        x, y = chunk["x"] - np.float64(run.centre[0]), chunk["y"] - np.float64(run.centre[1])
        near = (np.abs(x) <= REACH) & (np.abs(y) <= REACH)
        part = chunk[near]
        part["x"], part["y"] = x[near], y[near]
        parts.append(part)
        count, beyond = count + len(part), beyond or not near.all()
        if count > MAX_RECORDS:
            break
    records = np.concatenate(parts)
    limits = [f"Traffic more than {REACH:g} m from the junction is not shown."] * beyond
    if count > MAX_RECORDS:
        end = records["time"][MAX_RECORDS]
        records = records[records["time"] < end]
        limits.append(
            f"The replay stops at {end:,.0f} s, at its limit of {MAX_RECORDS:,} positions;"
            f" the run went on until {run.trace['time'][-1]:,.0f} s."
        )
    return records, limits
