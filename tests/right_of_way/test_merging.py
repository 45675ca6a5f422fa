"""The geometry and the braking of a lane change among drivers."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from flexlane.motion.vehicle import VehicleType
from flexlane.network.traffic import Driver
from flexlane.right_of_way import merging
from flexlane.right_of_way.comers import Comer, Driven
from flexlane.right_of_way.ledger import Ledger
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


@pytest.mark.parametrize(("gap", "is_in_the_way"), [(2, True), (20, False)])
def test_a_slower_driver_ahead_counts_until_it_can_be_followed(gap, is_in_the_way, monkeypatch):
    monkeypatch.setattr(merging, "_least_speed", lambda *given: 20.0)
    driver, book = Driver(VehicleType("car", 5, 1.8, 20, 2.4, 4)), Ledger(0.5, 0.1, 0.1, 20)
    holder = SimpleNamespace(driver=driver, station=0, speed=20, reach=200, book=book, number=0)
    holder.time_to = lambda metres: metres / 20
    ahead = Comer(Driven("h", 5 + gap, 17, driver, False), SimpleNamespace(side=0), 5 + gap, 20)
    found = merging.in_the_way(holder, Slide(50, 90, 70, 70, 3.5, 20), 0, [ahead], 1.0)
    assert bool(list(found)) == is_in_the_way
