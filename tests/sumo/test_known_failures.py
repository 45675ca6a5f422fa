"""Draws of the soak whose networks are among the hardest: long bodies, tight corners, rings."""

import pytest

import soak
from effort import failing, long

DRAWS = {
    "on_network": (2, 72, 127, 260, 294, 31077, 742070),
    "on_sites": (123,),
    "with_humans": (2, 86, 70005, 515115, 600044, 600148),
    "with_people": (14, 70, 81, 101, 114, 144, 146, 160, 170, 173, 1029, 515120),
}


@pytest.mark.parametrize(
    ("draw", "number"),
    [
        *(long(draw, n) for draw, numbers in DRAWS.items() for n in numbers),
        failing("with_humans", 146, because="a ring with drivers in it locks"),
        failing("with_humans", 600132, because="a car stands beside a bus that is changing lane"),
        failing("with_people", 133, because="people wait too long behind a jam"),
        failing("with_people", 600009, because="people walk up to one that stands on a corner"),
    ],
)
def test_a_run_is_safe(draw, number):
    assert getattr(soak, draw)(number).status == "ok"
