"""The order of the greens."""

import math
import random
from itertools import combinations

import numpy as np
import pytest

from flexlane.windows.timing import Comer, Stream, Timing, best_timing

RED = Stream(math.inf, 0.0, 5.0, 4.0)
CROSSING = np.array([[0, 1], [1, 0]])


def queue(name, count, first=0.0):
    return [Comer(f"{name}{n}", first + n, 2.0, 1.0) for n in range(count)]


def test_a_long_queue_goes_before_a_single_car():
    timing = best_timing([RED, RED], CROSSING, [queue("a", 1), queue("b", 6, 0.1)], Timing([], {}))
    assert timing.first == [1]


def test_a_green_is_kept_for_a_platoon_that_is_about_to_pass():
    green = Stream(-20.0, 4.0, 5.0, 4.0)
    timing = best_timing([RED, green], CROSSING, [queue("a", 1), queue("b", 2, 2)], Timing([], {}))
    assert timing.first == [1]
    assert timing.passes[1, "b0"] == 2


@pytest.mark.parametrize("seed", range(25))
def test_conflicting_streams_are_a_change_apart_and_each_keeps_its_order(seed):
    dice = random.Random(seed)
    conflicts = np.zeros((6, 6), dtype=np.int64)
    for one, other in combinations(range(6), 2):
        conflicts[one, other] = conflicts[other, one] = dice.random() < 0.6
    comers = [
        [
            Comer(str(n), t, 2.0, 1.0)
            for n, t in enumerate(sorted(dice.sample(range(30), dice.randint(1, 5))))
        ]
        for _ in range(6)
    ]
    timing = best_timing([RED] * 6, conflicts, comers, Timing([], {}))
    times = [[timing.passes[n, each.name] for each in own] for n, own in enumerate(comers)]
    for own, passes in zip(comers, times, strict=True):
        assert all(time >= each.arrival for each, time in zip(own, passes, strict=True))
        assert (np.diff(passes) >= 2 - 1e-9).all()
    for one, other in np.argwhere(conflicts):
        assert np.abs(np.subtract.outer(times[one], times[other])).min() >= 4
    assert timing.first
    assert not conflicts[np.ix_(timing.first, timing.first)].any()
