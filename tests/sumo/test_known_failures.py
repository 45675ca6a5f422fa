"""Draws of the soak whose networks are among the hardest: long bodies, tight corners, rings."""

import pytest

import soak
from effort import failing, long

DRAWS = {
    "on_network": (2, 72, 127, 260, 294, 31077, 742070),
    "on_sites": (123,),
    "with_humans": (2, 86, 146, 70005, 515115, 600044, 600132, 600148),
    "with_people": (
        14,
        70,
        81,
        101,
        114,
        133,
        144,
        146,
        160,
        170,
        173,
        1029,
        515120,
        600009,
        3000161,
    ),
}

CAUSES = {
    "a leader's own leader stops it beside a lane change": ("with_humans", 12000016),
    "a driver follows through a long turn": ("with_humans", 12000044),
    "a link folds back over the road before it": ("with_people", 12000001),
    "a stop is at the very end of a lane": ("with_people", 12000009),
    "a person waits for a driver who waits for the vehicle": ("with_people", 12000230),
    "a driver queues between two that wait for each other": ("with_people", 12100015),
    "a driver forks off behind one that waits on its second lane": ("with_people", 12100034),
    "a stop for one driver would be in the way of another": ("with_people", 12000221),
    "a truck and a van stand abreast, and would swap lanes": ("with_people", 12400004),
    "a tram's tail is in one junction and its front in the next": ("with_people", 13000077),
    "one that is changing lane asks to cross after another": ("with_humans", 13000448),
    "a merge is held up half-way by the time gap to its new leader": ("with_humans", 13000523),
    "a van swings back over the lane that it has left": ("with_humans", 14000058),
    "one waits for a departure that lacks the room in which it waits": ("with_humans", 14000034),
    "SUMO takes a trailer back to its first lap as it leaves a junction": ("with_people", 14000002),
    "a tram closes a ring, and a cyclist follows a bus round a corner": ("with_people", 13000058),
    "a tram changes lane on a road that is shorter than it is": ("with_people", 13000414),
}


@pytest.mark.parametrize(
    ("draw", "number"),
    [
        *(long(draw, n) for draw, numbers in DRAWS.items() for n in numbers),
        *(long(*draw, id=cause) for cause, draw in CAUSES.items()),
        failing("with_people", 46, because="a long right of way delays a walk that is overdue"),
        failing("with_people", 910030, because="two with noisy sensors wait for each other"),
        failing("with_people", 14000105, because="a person walks up to a truck on a corner"),
        failing("with_people", 14000122, because="a tram changes lane as it turns round"),
        failing("with_people", 14000165, because="a tram sets off across the edge of a turn"),
        failing("with_humans", 12300006, because="drivers and vehicles jam a cramped network"),
    ],
)
def test_a_run_is_safe(draw, number):
    assert getattr(soak, draw)(number).status == "ok"
