"""Scenarios in which the soak has found a fault, cut down to the part that shows it."""

import pytest

from effort import long
from flexlane import InputError, Scenario, run
from soak import DISTURBED

COMFORT = {"max_accel": 2, "max_decel": 3, "max_lateral_accel": 3, "lane_change_time": 3}
CASES = {
    "a truck's tail swings back and out": {
        "method": "continuous", "seed": 6, "lanes": 1, "volume": 3600, "split": (0.25, 0.5, 0.25),
        "vehicles": 150, "arm_length": 80, "mix": {"truck": 0.5}, **COMFORT,
    },
    "a van's stop plan ends a hair short of its mark": {
        "method": "continuous", "vehicles": 10, "arm_length": 120, "mix": {"van": 1},
        "entry_speed": 5,
    },
    "a breakdown brakes harder than plans may": {
        "method": "fcfs", "seed": 81, "volume": 8100, "split": (1, 0, 0), "vehicles": 100,
        "arm_length": 300, "position_noise": 0.2, "command_delay": 0.2, "packet_loss": 0.1,
        "breakdown": 35,
    },
    "cars close up behind a truck on the exit": {
        "method": "continuous", "seed": 143, "lanes": 1, "volume": 900, "split": (0.25, 0.25, 0.5),
        "vehicles": 150, "arm_length": 120, "mix": {"truck": 0.5}, "entry_speed": 15,
    },
    "a walk takes a slot too late for a delayed stop plan": {
        "method": "continuous", "seed": 140, "lanes": 1, "arm_length": 60, "max_speed": 20,
        "max_accel": 2.6, "max_decel": 4.5, "split": (0.1, 0.3, 0.6), "volume": 1200,
        "duration": 120, "breakdown": 18, "pedestrians": 100, **DISTURBED,
    },
    "an old plan arrives after the vehicle is taken over again": {
        "method": "continuous", "seed": 316, "arm_length": 60, "max_speed": 11, "max_accel": 2.6,
        "mix": {"van": 0.2, "truck": 0.1}, "split": (0.1, 0.3, 0.6), "volume": 3600,
        "duration": 120, "pedestrians": 400, **DISTURBED,
    },
    "two steered lane changes in a row": {
        "method": "fcfs", "volume": 12_000, "plant": "bicycle",
    },
    "a faster plan comes just after a steered lane change has begun": {
        "method": "fcfs", "seed": 2040, "volume": 6075, "split": (0, 0, 1), "vehicles": 600,
        "arm_length": 200, "breakdown": 25, "plant": "bicycle",
    },
}  # fmt: skip


@pytest.mark.parametrize("case", [long(k) if "steered" in k else k for k in CASES])
def test_it_is_safe_and_everyone_arrives(case):
    summary = run(Scenario(**CASES[case])).summary
    assert summary["status"] == "ok"
    assert "error" not in summary["fallbacks_by_kind"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {"method": "fcfs", "arm_length": 80, "mix": {"bus": 0.5}},
            "too short for method fcfs: type bus",
        ),
        (
            {"method": "continuous", "plant": "bicycle", "mix": {"bus": 0.1}},
            "steers vehicles up to 6 m",
        ),
    ],
)
def test_what_cannot_work_is_refused_before_it_starts(fields, message):
    with pytest.raises(InputError, match=message):
        run(Scenario(**fields))
