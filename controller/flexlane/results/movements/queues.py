"""The length of each movement's queue, second by second; docs/outputs.md gives the reasons.

It is the longer of two. The *standing* queue is what an observer sees. The *stacked* queue is the
road that the late vehicles would fill if they stood, so that slowing down early hides nothing.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flexlane.results.movements.tracks import Halt

GAP = 2.5  # m between standing vehicles, SUMO's default
LONGEST_GAP = 50.0  # m; a vehicle that stands farther behind is held by something else

Metres = NDArray[np.float64]  # for each second


@dataclass(frozen=True)
class Queuer:
    """One vehicle on its way to one stop line."""

    turn: str
    length: float
    lane: int  # at the line
    due: float  # s at which it would have crossed without delay
    crossed: float
    halts: Sequence[Halt] = ()
    outside: Halt | None = None  # its wait to enter, at the place where it entered
    entry_lane: int | None = None


def queue_lengths(arm: Sequence[Queuer], begin: float, end: float) -> dict[str, Metres]:
    """By turn: from the line to the rear of its last queued vehicle, whoever is ahead of that."""
    clock = _Clock(math.ceil(begin), max(math.floor(end) - math.ceil(begin), 0) + 1)
    lengths = {each.turn: clock.zeros() for each in arm}
    for turn, seconds, rear in (*_stacked(arm, clock), *_standing(arm, clock)):
        np.maximum(lengths[turn][seconds], rear, out=lengths[turn][seconds])
    return lengths


@dataclass(frozen=True)
class _Clock:
    first: int
    count: int

    def zeros(self) -> Metres:
        return np.zeros(self.count)

    def between(self, begin: float, end: float) -> slice:
        return slice(*(max(math.ceil(time - 1e-6) - self.first, 0) for time in (begin, end)))


def _stacked(arm: Sequence[Queuer], clock: _Clock) -> Iterator[tuple[str, slice, Metres]]:
    lanes = defaultdict[int, Metres](clock.zeros)
    for each in sorted(arm, key=lambda each: each.crossed):
        seconds = clock.between(each.due, each.crossed)
        if seconds.start < seconds.stop:
            yield each.turn, seconds, _join(lanes[each.lane], seconds, each)


def _standing(arm: Sequence[Queuer], clock: _Clock) -> Iterator[tuple[str, slice, Metres]]:
    """From the line backwards, so that each halt meets the queue that is ahead of it."""
    halts = [(k, np.array(k.front + each.length), each) for each in arm for k in each.halts]
    # A queue's head drives off while its tail still grows, so a place counts as taken until the
    # vehicle that stood there has crossed.
    taken = clock.zeros()
    places = sorted([*halts, *_outside(arm, clock)], key=lambda place: place[0].front)
    for halt, rear, each in places:
        seconds = clock.between(halt.begin, halt.end)
        if (joined := taken[seconds] >= halt.front - LONGEST_GAP).any():
            yield each.turn, seconds, joined * rear
            held = taken[seconds.start + joined.argmax() : clock.between(0, each.crossed).stop]
            np.maximum(held, halt.front + each.length, out=held)


def _outside(arm: Sequence[Queuer], clock: _Clock) -> Iterator[tuple[Halt, Metres, Queuer]]:
    """Those who wait to enter stand in line behind the start of the road."""
    lanes = defaultdict[tuple[int | None, int], Metres](clock.zeros)
    waiting = [(each.outside, each) for each in arm if each.outside]
    for halt, each in sorted(waiting, key=lambda pair: pair[0].end):
        entrance = each.entry_lane, round(halt.front / LONGEST_GAP)
        seconds = clock.between(halt.begin, halt.end)
        yield halt, halt.front + _join(lanes[entrance], seconds, each), each


def _join(lane: Metres, seconds: slice, vehicle: Queuer) -> Metres:
    """Put a vehicle at the end of a line of them. Returns where its rear is."""
    lane[seconds] += vehicle.length + GAP
    return lane[seconds] - GAP
