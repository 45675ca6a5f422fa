"""Choosing the order of the greens: the one in which the platoons in sight lose the least time.

A *stream* is a head's traffic, or an automated vehicle that finds no gap. Times are seconds from
now. Each platoon in turn gets green once those before it that it conflicts with have had theirs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexlane.compiled import Floats, Ints, compiled

_START_UP = 0.7  # s from green until the first in a queue passes the line
_RUN_OUT = 0.5  # s before the last of a platoon passes the line at which its green may end
_PLATOON_GAP = 1.0  # s beyond its headway at which a vehicle begins a new platoon
_WORTH = 0.5  # s that another order must save
_TRIALS, _HEAT = 40, 4.0  # per platoon, and the s of loss by which the first may be worse
_SWITCH = 6.0  # s that beginning a green is taken to cost those who are not in sight yet

# The compiled search takes arrays. These are the columns of a stream, a vehicle and a platoon.
_GREEN_SINCE, _FREE_FROM, _LEAST_GREEN, _CHANGE, _HEAD_START = range(5)
_ARRIVAL, _HEADWAY, _WEIGHT = range(3)
_STREAM, _FIRST, _END = range(3)  # its stream, and the range of its vehicles' numbers


class Stream(NamedTuple):
    green_since: float  # infinite unless it is green
    free_from: float  # when a conflicting green, or its own next, could begin
    least_green: float
    change: float  # from the end of its green until a conflicting one
    head_start: float = 0.0  # by which it may begin sooner than that


class Comer(NamedTuple):
    """A vehicle that wants its stream's green."""

    name: str
    arrival: float  # at the line, if nothing held it up
    headway: float  # that the next one keeps to it
    weight: float


class Timing(NamedTuple):
    first: list[int]  # the streams that nobody goes before
    passes: dict[tuple[int, str], float]  # by stream and name: when it is expected at the line


def best_timing(
    streams: Sequence[Stream],
    conflicts: Ints,
    comers: Sequence[Sequence[Comer]],
    last: Timing,
) -> Timing:
    """`comers` are each stream's, front first. The search starts from the `last` timing."""
    listed = [(stream, each) for stream, own in enumerate(comers) for each in own]
    if not listed:
        return Timing([], {})
    platoons, ranks, free = list[list[int]](), list[float](), 0.0
    for number, (stream, each) in enumerate(listed):
        same = bool(platoons) and platoons[-1][_STREAM] == stream
        if not same or each.arrival > free + _PLATOON_GAP:
            rank = last.passes.get((stream, each.name), 1e6 + each.arrival)
            ranks.append(max(rank, ranks[-1]) if same else rank)
            platoons.append([stream, number, number])
        platoons[-1][_END] = number + 1
        free = max(each.arrival, free if same else 0.0) + each.headway
    table = np.array(platoons, dtype=np.int64)[np.argsort(ranks, kind="stable")]
    vehicles = np.array([each[1:] for _, each in listed], dtype=float)
    passes = _search(table, vehicles, np.array(streams, dtype=float), conflicts)
    first, seen = list[int](), list[int]()
    for stream in dict.fromkeys(table[:, _STREAM].tolist()):
        if not conflicts[stream, seen].any():
            first.append(stream)
        seen.append(stream)
    names = ((stream, each.name) for stream, each in listed)
    return Timing(first, dict(zip(names, passes.tolist(), strict=True)))


@compiled
def _search(order: Ints, vehicles: Floats, streams: Floats, conflicts: Ints) -> Floats:
    """Improve `order` by moving platoons at random. Returns the times at the line."""
    passes, held, trial, count = np.empty(len(vehicles)), order.copy(), order.copy(), len(order)
    present = _loss(order, vehicles, streams, conflicts, passes)
    least, random, trials = present - _WORTH, 1, _TRIALS * count * (count > 1)
    for done in range(trials):
        random = random * 48271 % 2147483647  # Lehmer's generator: the same on every platform
        at, goal = random % count, random // count % count
        side = 1 if goal > at else -1
        _copy(held, trial)
        while at != goal and trial[at + side, _STREAM] != trial[at, _STREAM]:
            for column in range(3):
                moved = trial[at, column]
                trial[at, column], trial[at + side, column] = trial[at + side, column], moved
            at += side
        loss = _loss(trial, vehicles, streams, conflicts, passes)
        if loss <= present + _HEAT * (1 - done / trials):
            present = loss
            _copy(trial, held)
        if loss < least:
            least = loss - 1e-6
            _copy(trial, order)
    _loss(order, vehicles, streams, conflicts, passes)
    return passes


@compiled
def _copy(source: Ints, target: Ints) -> None:
    """Numba takes many seconds to compile an assignment to a slice."""
    for place in range(len(source)):
        for column in range(3):
            target[place, column] = source[place, column]


@compiled
def _loss(order: Ints, vehicles: Floats, streams: Floats, conflicts: Ints, passes: Floats) -> float:
    """The weighted seconds lost in this order. It fills `passes` with the times at the line."""
    green, free = streams[:, _GREEN_SINCE].copy(), streams[:, _FREE_FROM].copy()
    follows, loss = np.zeros(len(streams)), 0.0
    for place in range(len(order)):
        stream = order[place, _STREAM]
        if green[stream] == np.inf:
            start = max(free[stream], 0.0)
            for other in range(len(streams)):
                if conflicts[stream, other]:
                    start = max(start, free[other] - streams[stream, _HEAD_START])
                    green[other] = np.inf
            green[stream] = start
            loss += _SWITCH
            follows[stream] = start + _START_UP
        time = 0.0
        for each in range(order[place, _FIRST], order[place, _END]):
            time = passes[each] = max(vehicles[each, _ARRIVAL], follows[stream])
            follows[stream] = time + vehicles[each, _HEADWAY]
            loss += vehicles[each, _WEIGHT] * (time - vehicles[each, _ARRIVAL])
        end = max(green[stream] + streams[stream, _LEAST_GREEN], time - _RUN_OUT, 0.0)
        free[stream] = end + streams[stream, _CHANGE]
    return loss
