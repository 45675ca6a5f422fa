"""The soak's draws that still fail. The manual has each as a limit, and no run may hide one."""

import pytest

import soak
from effort import long

CASES = {
    "a stop of a minute inside the zone keeps people waiting": (soak.with_people, 133, "unsafe"),
    "queues lock among signals that are less than a car apart": (soak.with_people, 57, "collision"),
}  # fmt: skip
FIRST, *OTHERS = CASES


@pytest.mark.parametrize("case", [FIRST, *map(long, OTHERS)])
def test_a_run_that_meets_a_known_limit_says_so(case):
    draw, number, status = CASES[case]
    assert draw(number).status == status
