"""Draws of the soak whose networks are among the hardest: long bodies, tight corners, rings."""

import pytest

import soak
from effort import failing, long

SAFE = {
    "on_network": (2, 72, 127, 260, 294, 31077),
    "on_sites": (123,),
    "with_humans": (2, 86, 146),
    "with_people": (14, 70, 81, 133, 144, 146, 160, 173, 1029),
}
FAILING = {"with_people": (101, 114, 170)}
LIMIT = "it meets one of the limits of the right of way that the manual states"


@pytest.mark.parametrize(
    ("draw", "number"),
    [
        *(long(draw, n) for draw, numbers in SAFE.items() for n in numbers),
        *(failing(draw, n, because=LIMIT) for draw, numbers in FAILING.items() for n in numbers),
    ],
)
def test_a_run_is_safe(draw, number):
    assert getattr(soak, draw)(number).status == "ok"
