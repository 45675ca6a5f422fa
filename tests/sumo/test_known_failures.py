"""The soak's draws that meet a limit which the manual states. No run may hide one."""

import pytest

import soak
from effort import failing

BESIDE = "SUMO drives an automated vehicle near the junction, and sees lanes, not bodies"
GREEN = "SUMO drives an automated vehicle on a green, beside one that turns sharply"
PEOPLE = "vehicles cut a tight corner where people stand, or keep them waiting"


@pytest.mark.parametrize(
    ("draw", "number"),
    [
        failing("on_network", 260, because=BESIDE, quick=True),
        *(failing("on_network", n, because=BESIDE) for n in (2, 72, 127, 294, 1497, 31077)),
        failing("on_sites", 123, because=BESIDE),
        *(failing("with_humans", n, because=GREEN) for n in (2, 86, 146)),
        *(failing("with_people", n, because=PEOPLE) for n in (14, 70, 81, 101, 114, 133, 146)),
        *(failing("with_people", n, because=PEOPLE) for n in (144, 160, 162, 170, 173, 1029)),
    ],
)
def test_a_run_is_safe(draw, number):
    assert getattr(soak, draw)(number).status == "ok"
