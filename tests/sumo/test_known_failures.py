"""The soak's draws that still fail. The manual names each, and no run may hide one."""

import pytest

import soak
from effort import long

CASES = {
    "a stop of a minute inside the zone keeps people waiting": (soak.with_people, 133, "unsafe"),
    "queues lock among signals that are less than a car apart": (soak.with_people, 57, "collision"),
    "two start abreast on a green, and one of them turns round": (soak.with_humans, 2, "overlap"),
    "a human's car turns round beside an automated truck": (soak.with_humans, 86, "overlap"),
    "an automated van turns round as a human's truck passes": (soak.with_humans, 113, "overlap"),
    "an automated car passes a human's truck that turns off": (soak.with_humans, 146, "overlap"),
    "an automated car turns round as a tram passes": (soak.with_people, 146, "overlap"),
    "a car leaves a junction into one that stands beyond it": (soak.on_network, 31077, "collision"),
}  # fmt: skip
FIRST, *OTHERS = CASES


@pytest.mark.parametrize("case", [FIRST, *map(long, OTHERS)])
def test_a_run_that_meets_a_known_limit_says_so(case):
    draw, number, status = CASES[case]
    assert draw(number).status == status
