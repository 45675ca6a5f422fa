"""Where the carriages of a tram are. SUMO shows only its front, and they follow in its track."""

import math

import numpy as np

from flexlane.audit.frame import Place
from flexlane.audit.roads import Roads
from flexlane.compiled import Floats

_JUMP = 20.0  # m in one step


class Train:
    def __init__(self, length: float, carriage: float) -> None:
        """It is cut into equal carriages, none longer than `carriage`."""
        self.count = math.ceil(length / carriage - 1e-9)
        self.carriage, self._length, self._lane = length / self.count, length, ""
        self._track: list[tuple[float, float, float]] = []  # metres driven, x and y

    def poses(self, front: Floats, place: Place, roads: Roads) -> Floats:
        """From that of its front: a column for each carriage, as in a frame."""
        (x, y, angle, speed), track, before = front.tolist(), self._track, self._lane
        self._lane = lane = place.lane
        stride = math.dist(track[-1][1:], (x, y)) if track else math.inf
        if stride > _JUMP:
            back = -self._length * np.exp(1j * math.radians(90 - angle))
            track[:] = (-self._length, x + back.real, y + back.imag), (0.0, x, y)
        elif lane != before and lane.rpartition("_")[0] == before.rpartition("_")[0]:
            # It has changed lane, at once. So has a tail behind that lane, if there is one for it.
            end, dx, dy = track[-1][0], x - track[-1][1], y - track[-1][2]
            tail = complex(track[0][1] + dx, track[0][2] + dy)
            is_whole = lane.startswith(":") or roads.leads_to(tail, place, end - track[0][0])
            start = -math.inf if is_whole else end - place.position
            track[:] = ((k, a + dx, b + dy) if k >= start else (k, a, b) for k, a, b in track)
        elif stride:
            track.append((track[-1][0] + stride, x, y))
        while track[1][0] < track[-1][0] - self._length:
            del track[0]
        driven, *axes = np.array(track).T
        marks = driven[-1] - self.carriage * np.arange(self.count + 1)
        xs, ys = (np.interp(marks, driven, axis) for axis in axes)
        angles = np.degrees(np.arctan2(-np.diff(xs), -np.diff(ys)))
        return np.array([xs[:-1], ys[:-1], angles, np.full(self.count, speed)])
