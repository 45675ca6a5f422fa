"""Draws of the soak whose networks are among the hardest: long bodies, tight corners, rings."""

import pytest

import soak
from effort import failing, long

DRAWS = {
    "on_network": (2, 72, 260, 127, 294, 1497, 31077),
    "on_sites": (123,),
    "with_humans": (2, 86, 146),
    "with_people": (14, 70, 81, 101, 114, 133, 144, 146, 160, 162, 170, 173, 1029),
}
LIMITS = {}


def case(draw, number):
    if number in LIMITS.get(draw, ()):
        return failing(draw, number, because="it meets one of the limits of the right of way")
    return long(draw, number)


@pytest.mark.parametrize(
    ("draw", "number"),
    [case(draw, number) for draw, numbers in DRAWS.items() for number in numbers],
)
def test_a_run_is_safe(draw, number):
    assert getattr(soak, draw)(number).status == "ok"
