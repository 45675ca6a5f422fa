"""What the trace tells of a vehicle's way to a stop line: its lane there, and where it stood."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexlane.results.movements.layout import Lane
from flexlane.results.onward import Onward

STANDING = 5 / 3.6  # m/s, as for SUMO's queue detectors
_UP_TO_SPEED, _STEADY = 0.95, 0.1  # of its top speed, and m/s gained in a second
_RUN_UP = 300.0  # m beyond a line after which no loss is the junction's
_CREEP = 2.0  # m after which a vehicle that creeps has begun another halt
_PULLING_AWAY = 2.0  # s in which a vehicle that enters at rest is slow without being held up


class Halt(NamedTuple):
    begin: float  # s
    end: float
    front: float  # m before the stop line


class Track(NamedTuple):
    time: NDArray[np.float64]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    speed: NDArray[np.float64]

    def lane_at(self, time: float, lanes: Sequence[Lane]) -> int:
        """The number of the lane whose end is nearest."""
        place = np.interp(time, self.time, self.x), np.interp(time, self.time, self.y)
        return min(range(len(lanes)), key=lambda number: math.dist(place, lanes[number][:2]))

    def distances(self, stop_line: float) -> NDArray[np.float64]:
        """The metres still to drive at each record, to where it was at the time `stop_line`."""
        driven = np.zeros(len(self.time))
        np.hypot(self.x[1:] - self.x[:-1], self.y[1:] - self.y[:-1]).cumsum(out=driven[1:])
        return float(np.interp(stop_line, self.time, driven)) - driven

    def loss_beyond(self, stop_line: float, alone: Onward) -> float:
        """The seconds that it loses from the line until it is up to speed: near its limit, or as
        fast as the traffic lets it go."""
        metres, speed = -self.distances(stop_line), self.speed
        is_steady = (np.diff(speed, append=0.0) < _STEADY) & (speed > alone.top / 2)
        is_up = (metres > alone.length) & (is_steady | (speed >= _UP_TO_SPEED * alone.top))
        end = next(iter(np.flatnonzero(is_up | (metres > _RUN_UP))), len(metres) - 1)
        top = min(alone.top, speed.item(end) / _UP_TO_SPEED) if is_up[end] else alone.top
        start, beyond = min(alone.speed, top), max(metres.item(end) - alone.length, 0.0)
        reached = min(math.sqrt(start**2 + 2 * alone.accel * beyond), top)
        cruise = beyond - (reached**2 - start**2) / (2 * alone.accel)
        best = (metres.item(end) - beyond) / start + (reached - start) / alone.accel + cruise / top
        return max(self.time.item(end) - stop_line - best, 0.0) if metres[end] > 0 else 0.0

    def halts(self, start: float, stop_line: float) -> Iterator[Halt]:
        start = max(start, self.time[0] + _PULLING_AWAY)
        slow = (self.speed < STANDING) & (self.time >= start) & (self.time < stop_line)
        if slow.any():
            distances = self.distances(stop_line)
            places = np.where(slow, distances // _CREEP, -1)
            changes: list[int] = np.flatnonzero(np.diff(places, prepend=-1, append=-1)).tolist()
            for first, after in pairwise(changes):
                if slow[first]:
                    end = self.time.item(min(after, len(slow) - 1))
                    yield Halt(self.time.item(first), end, distances.item(after - 1))


def read_tracks(trace: NDArray[np.void]) -> dict[int, Track]:
    """By `trace_id`, with one record a second."""
    if not len(trace):
        return {}
    times = np.ascontiguousarray(trace["time"])
    seconds = np.arange(math.floor(times[0]), times[-1]) - 1e-6
    firsts = np.unique(np.append(np.searchsorted(times, seconds), 0))
    lasts = np.searchsorted(times, times[firsts], "right")
    kept = np.concatenate([np.arange(*ends) for ends in zip(firsts, lasts, strict=True)])
    kept = kept[np.argsort(trace["vehicle"][kept], kind="stable")]
    numbers, starts = np.unique(trace["vehicle"][kept], return_index=True)
    columns = np.array([trace[field][kept] for field in Track._fields])
    parts = np.split(columns, starts[1:], axis=1)
    return {number: Track(*part) for number, part in zip(numbers.tolist(), parts, strict=True)}
