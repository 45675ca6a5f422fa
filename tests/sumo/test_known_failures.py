"""Draws of the soak whose networks are among the hardest: long bodies, tight corners, rings."""

import pytest

import soak
from effort import failing, long

DRAWS = {
    "on_network": (2, 72, 127, 260, 294, 31077, 742070),
    "on_sites": (123,),
    "with_humans": (2, 86, 146, 70005, 515115, 600044, 600132, 600148),
    "with_people": (14, 70, 81, 101, 114, 144, 146, 160, 170, 173, 1029, 515120, 600009, 3000161),
}


@pytest.mark.parametrize(
    ("draw", "number"),
    [
        *(long(draw, n) for draw, numbers in DRAWS.items() for n in numbers),
        failing("with_people", 133, because="people wait behind a jam of drivers"),
    ],
)
def test_a_run_is_safe(draw, number):
    assert getattr(soak, draw)(number).status == "ok"
