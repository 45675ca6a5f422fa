"""Vehicles' ways through the junction, measured along the road."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flexlane.reports.recording import Recording, Records, Vehicle

BEFORE, BEYOND = 1000.0, 80.0  # m from the stop line; a town's routes are far longer


@dataclass(frozen=True, eq=False)
class Approach:
    vehicle: Vehicle
    time: NDArray[np.float64]
    station: NDArray[np.float64]  # m past the stop line; NaN, a gap in the line, if unknown
    speed: NDArray[np.float64]


def approaches(run: Recording, passages: Sequence[Vehicle]) -> Iterator[Approach]:
    """The traced motion of these passages, from well before the stop line until just beyond."""
    wanted: dict[int, list[Vehicle]] = {}
    for passage in passages:
        if passage.trace_id is not None:
            wanted.setdefault(passage.trace_id, []).append(passage)
    chunks = (chunk[np.isin(chunk["vehicle"], list(wanted))] for chunk in run.chunks())
    for _, whole in run.tracks(np.concatenate(list(chunks))):
        for passage in wanted[int(whole["vehicle"][0])]:
            track = whole[whole["time"] >= passage.start - run.interval]
            station = _stations(passage, track) if len(track) else np.zeros(0)
            station[(station < -BEFORE) | (station > BEYOND)] = np.nan
            if len(known := np.flatnonzero(np.isfinite(station))):
                part = slice(known[0], known[-1] + 1)
                yield Approach(passage, track["time"][part], station[part], track["speed"][part])


def _stations(vehicle: Vehicle, track: Records) -> NDArray[np.float64]:
    """As recorded; the gaps are filled with the distance driven since, or until, the stop line."""
    station, time = track["station"].astype(np.float64), track["time"]
    if vehicle.junction:  # the record counts from one line after another
        station[:] = np.nan
    if not time[0] <= vehicle.stop_line <= time[-1]:
        return station
    driven = np.append(0.0, np.hypot(np.diff(track["x"]), np.diff(track["y"])).cumsum())
    return np.where(np.isnan(station), driven - np.interp(vehicle.stop_line, time, driven), station)
