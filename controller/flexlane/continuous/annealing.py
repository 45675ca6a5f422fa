"""The search for a better order and better lanes: simulated annealing on a model of the gates.

A solution is an order of precedence and a lane per vehicle. Each vehicle in turn takes the first
slot that keeps its headway to all before it. Vehicles of one arm that cross from the same lane
keep the order in which they stand on the road, which is the order of their numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from flexlane.compiled import Floats, Ints, compiled

_LATE_WEIGHT = 20  # cost per slot beyond a vehicle's promise
_REACH = 36  # places that one trial moves a vehicle at most
# Temperatures, in slots of total delay. A jam is worth shaking hard; light traffic needs polishing.
_HOT, _COLD = (56.0, 110.0), (4.0, 35.0)  # each without delay, and from `_JAM` on
_JAM = 160  # slots of mean delay


class Model(NamedTuple):
    """Times are counted in slots from now."""

    arms: Ints  # per vehicle
    latest: Ints  # per vehicle: the slot that it was promised at the latest
    crossings: Ints  # per vehicle and lane: a row of the two tables below, or -1 if not allowed
    earliest: Ints  # per vehicle and lane
    costs: Ints  # per vehicle and lane, added to the slot
    headways: Ints  # per first and second crossing
    soonest: Ints  # per crossing and slot: the first slot that the settled vehicles leave free
    weights: Floats  # per vehicle: the times that its slot counts


@compiled
def anneal(
    model: Model, order: Ints, lanes: Ints, trials: int, seed: int
) -> tuple[Ints, Ints, Ints]:
    """Per vehicle, the best place, lane and slot found in `trials` changes to a solution."""
    count, random = len(order), np.array([seed * 7919 + 1])
    # Rows by place in the order: vehicle, lane, crossing, slot, running latest slot, running cost.
    now = np.zeros((6, count), dtype=np.int64)
    now[0], now[1] = order, lanes[order]
    longest = int(max(model.headways.ravel()))
    _schedule(model, now, 0, longest, np.inf)
    best, trial = now.copy(), now.copy()
    delay = sum([now[3, i] - model.earliest[now[0, i], now[1, i]] for i in range(count)]) / count
    jam = min(delay / _JAM, 1.0)
    hot, cold = _HOT[0] + jam * (_HOT[1] - _HOT[0]), _COLD[0] + jam * (_COLD[1] - _COLD[0])
    for done in range(trials):
        first = _change(model, trial, random)
        if first < count:
            heat = hot * (cold / hot) ** (done / trials)
            limit = now[5, -1] - heat * math.log((_draw(random, 1 << 20) + 1) / (1 << 20))
            if _schedule(model, trial, first, longest, limit):
                _copy(trial, now, first)
                if now[5, -1] < best[5, -1]:
                    _copy(now, best, 0)
            else:
                _copy(now, trial, first)
    places = np.argsort(best[0])
    return places, best[1][places], best[3][places]


@compiled
def _draw(state: Ints, below: int) -> int:
    """A pseudo-random number (Lehmer's generator): the same on every platform."""
    state[0] = state[0] % 2147483647 * 48271 % 2147483647
    return int(state[0] * below >> 31)


@compiled
def _copy(source: Ints, target: Ints, first: int) -> None:
    for row in range(source.shape[0]):
        for place in range(first, source.shape[1]):
            target[row, place] = source[row, place]


@compiled
def _change(model: Model, rows: Ints, random: Ints) -> int:
    """Move one vehicle in the order, perhaps to another lane. Returns the first place changed."""
    count = rows.shape[1]
    place = _draw(random, count)
    vehicle, lane = rows[0, place], rows[1, place]
    if _draw(random, 2):
        lane = _draw(random, model.crossings.shape[1])
    if model.crossings[vehicle, lane] < 0:
        return int(count)
    low, high = 0, count - 1
    for other in range(count):
        if other != place and rows[1, other] == lane:
            neighbour = rows[0, other]
            if model.arms[neighbour] == model.arms[vehicle]:
                if neighbour < vehicle:
                    low = other + (other < place)
                else:
                    high = min(high, other - (other > place))
    low, high = max(low, min(place - _REACH, high)), min(high, max(place + _REACH, low))
    target = low + _draw(random, high - low + 1)
    side = 1 if target > place else -1
    for at in range(place, target, side):
        rows[0, at], rows[1, at] = rows[0, at + side], rows[1, at + side]
    rows[0, target], rows[1, target] = vehicle, lane
    return int(min(place, target))


@compiled
def _schedule(model: Model, rows: Ints, first: int, longest: int, limit: float) -> bool:
    """Fill in the slots from place `first` on. Returns whether the cost stays within `limit`."""
    headways, soonest = model.headways, model.soonest
    cost = rows[5, first - 1] if first else 0
    for place in range(first, rows.shape[1]):
        vehicle, lane = rows[0, place], rows[1, place]
        crossing, slot = model.crossings[vehicle, lane], model.earliest[vehicle, lane]
        before = place - 1
        while before >= 0 and rows[4, before] + longest > slot:
            slot = max(slot, rows[3, before] + headways[rows[2, before], crossing])
            before -= 1
        if slot < soonest.shape[1]:
            slot = soonest[crossing, slot]
        cost += int(slot * model.weights[vehicle]) + model.costs[vehicle, lane]
        cost += _LATE_WEIGHT * max(slot - model.latest[vehicle], 0)
        rows[2, place], rows[3, place], rows[5, place] = crossing, slot, cost
        rows[4, place] = max(slot, rows[4, place - 1]) if place else slot
    return bool(cost <= limit)
