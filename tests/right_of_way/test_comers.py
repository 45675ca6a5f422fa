"""How soon a driver can be somewhere."""

import random
from types import SimpleNamespace

import pytest

from flexlane.right_of_way.comers import Comer, Driven, Way


def turning(line, length, limit, speed, accel):
    """One at station 0 of a road with a limit of 14 m/s, which may turn at a line."""
    via = SimpleNamespace(speed=limit, signs=(), edge=SimpleNamespace(limits={}))
    link = SimpleNamespace(turn="left", via=[via], length=length)
    way = Way(SimpleNamespace(speed=14.0), 0.0, ((link, line),), 14.0)
    driver = SimpleNamespace(type=SimpleNamespace(max_accel=accel))
    return Comer(Driven("d", 0.0, speed, driver, False), way, 0.0, 1.3 * 14)


@pytest.mark.parametrize("seed", range(30))
def test_it_is_as_soon_as_one_who_speeds_and_needs_no_time_to_brake(seed):
    dice, step = random.Random(seed), 0.001
    line, length, limit = dice.uniform(-3, 60), dice.uniform(5, 25), dice.uniform(3, 16)
    speed, accel, goal = dice.uniform(0, 14), dice.uniform(1, 4), dice.uniform(1, 100)
    comer, station, seconds = turning(line, length, limit, speed, accel), 0.0, 0.0
    while station < goal:
        most = 1.3 * (min(limit, 14) if line <= station < line + length else 14)
        speed = min(speed + accel * step, most)
        station, seconds = station + speed * step, seconds + step
    assert comer.soonest(goal) == pytest.approx((seconds, speed), abs=0.02)
