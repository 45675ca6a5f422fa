"""The geometry and the braking of a lane change among drivers."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from flexlane.right_of_way import merging
from flexlane.right_of_way.path import Slide, _eased


@pytest.mark.parametrize("seed", range(20))
def test_a_follower_closes_in_by_what_the_formula_says(seed):
    dice, times = random.Random(seed), np.linspace(0, 20, 4001)
    (speed, leader), (decel, braking) = (
        [dice.uniform(*k) for _ in "ab"] for k in ((0, 25), (3, 9))
    )

    def metres(start, rate):
        spent = times.clip(max=start / rate)
        return start * spent - rate * spent**2 / 2

    most = (metres(speed, decel) - metres(leader, braking)).max()
    assert merging._closing(speed, decel, leader, braking) == pytest.approx(most, abs=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_at_its_last_stop_it_leaves_room_for_a_body_to_pass(seed):
    dice = random.Random(seed)
    own, other, lane = dice.uniform(0.9, 2.6), dice.uniform(0.6, 2.6), dice.uniform(3, 3.7)
    holder = SimpleNamespace(driver=SimpleNamespace(type=SimpleNamespace(width=own)))
    length = dice.uniform(8, 50)
    slide = Slide(10, 10 + length, 10 + length / 2, 10 + length / 2, lane, 5)
    stop = merging.last_stop(holder, slide, other)
    aside = lane * _eased(np.array([stop]), slide.start, slide.end).item()
    assert lane - aside - (own + other) / 2 > 0.15 and stop < merging.seen_from(slide)
