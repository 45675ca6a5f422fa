"""Where the carriages of a tram are. SUMO shows only its front, and they follow in its track."""

import math
from collections.abc import Callable

import numpy as np

from flexlane.audit.frame import Place
from flexlane.compiled import Floats

_JUMP = 20.0  # m in one step
_ASIDE = 1.0  # m more than it can have driven in a step


class Train:
    def __init__(self, length: float, carriage: float, step: float) -> None:
        """It is cut into equal carriages, none longer than `carriage`."""
        self.count = math.ceil(length / carriage - 1e-9)
        self.carriage, self._length, self._step = length / self.count, length, step
        self._track: list[tuple[float, float, float]] = []  # metres driven, x and y

    def poses(self, front: Floats, place: Callable[[], Place]) -> Floats:
        """From that of its front: a column for each carriage, as in a frame."""
        x, y, angle, speed = front.tolist()
        track = self._track
        stride = math.dist(track[-1][1:], (x, y)) if track else math.inf
        if stride > _JUMP:
            back = -self._length * np.exp(1j * math.radians(90 - angle))
            track[:] = (-self._length, x + back.real, y + back.imag), (0.0, x, y)
        elif stride > 1.5 * speed * self._step + _ASIDE:
            # All of it that is on the road changes lane at once.
            (end, old_x, old_y), moved = track[-1], place().position
            dx, dy = x - old_x, y - old_y
            track[:] = ((k, a + dx, b + dy) if k >= end - moved else (k, a, b) for k, a, b in track)
        elif stride:
            track.append((track[-1][0] + stride, x, y))
        while track[1][0] < track[-1][0] - self._length:
            del track[0]
        driven, *axes = np.array(track).T
        marks = driven[-1] - self.carriage * np.arange(self.count + 1)
        xs, ys = (np.interp(marks, driven, axis) for axis in axes)
        angles = np.degrees(np.arctan2(-np.diff(xs), -np.diff(ys)))
        return np.array([xs[:-1], ys[:-1], angles, np.full(self.count, speed)])
