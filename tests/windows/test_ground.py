"""How soon a driver can be somewhere."""

import random

import pytest

from flexlane.windows.ground import Bounds, time_to_stop


@pytest.mark.parametrize("seed", range(10))
def test_the_time_to_stop_is_that_of_a_driver_who_speeds_up_until_it_must_brake(seed):
    dice, step = random.Random(seed), 1e-3
    bounds = Bounds(dice.uniform(1, 5), 100.0, dice.uniform(3, 10))
    speed = dice.choice((0.0, dice.uniform(1, 15)))
    left = speed**2 / (2 * bounds.decel) + dice.choice((0.01, dice.uniform(1, 30)))
    expected, time, braking = time_to_stop(left, speed, bounds), 0.0, False
    while speed > 0 or not braking:
        braking |= speed**2 / (2 * bounds.decel) >= left
        speed += step * (-bounds.decel if braking else bounds.accel)
        left, time = left - speed * step, time + step
    assert expected == pytest.approx(time, abs=0.01)
