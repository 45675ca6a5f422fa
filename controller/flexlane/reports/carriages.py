"""A tram as carriages. The trace holds only its front, and the rest follows in that one's track."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flexlane.reports.recording import Records, Vehicle

_LONGEST_RIGID, _CARRIAGE = 20.0, 8.0  # m


def cut_into_carriages(vehicle: Vehicle, track: Records) -> Iterator[tuple[Vehicle, Records]]:
    """Any other vehicle stays whole."""
    if not vehicle.length > _LONGEST_RIGID:
        yield vehicle, track
        return
    count, angle = math.ceil(vehicle.length / _CARRIAGE), math.radians(track["angle"][0])
    # Where it was before its first record is unknown, so it starts out straight.
    x = np.append(track["x"][0] - vehicle.length * math.sin(angle), track["x"])
    y = np.append(track["y"][0] - vehicle.length * math.cos(angle), track["y"])
    driven = np.append(0.0, np.hypot(np.diff(x), np.diff(y)).cumsum())
    joints = driven[1:] - np.linspace(0, vehicle.length, count + 1)[:, None]
    east, north = np.interp(joints, driven, x), np.interp(joints, driven, y)
    headings = np.degrees(np.arctan2(-np.diff(east, axis=0), -np.diff(north, axis=0))) % 360
    for number in range(count):
        own = track.copy()
        own["x"], own["y"], own["angle"] = east[number], north[number], headings[number]
        yield replace(vehicle, length=vehicle.length / count, trailing=number > 0), own
