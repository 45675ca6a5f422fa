"""A result never looks better than it is."""

import pytest

from effort import long
from flexlane import Scenario, run
from flexlane.results.wording import describe


def test_what_cannot_be_measured_is_null():
    result = run(Scenario(method="signal", vehicles=4, volume=6000, arm_length=100))
    keys = ("throughput_veh_h", "plan_time_p99_ms", "plan_time_max_ms", "scheduler_booked_share")
    assert [result.summary[key] for key in keys] == [None] * 4
    assert "Throughput   n/a" in describe(result.scenario, result.summary)


@pytest.mark.parametrize(
    ("method", "volume", "above"),
    [
        long("fixed", 5000, True),
        long("fixed", 2000, False),
        ("signal", 3000, False),
        ("signal-delay", 10_000, True),
        ("continuous", 8000, False),
    ],
)
def test_demand_above_capacity_is_said(method, volume, above):
    result = run(Scenario(method=method, volume=volume, step=0.2))
    assert result.ok
    assert any("above capacity" in note for note in result.summary["notes"]) == above
    assert ("above capacity" in describe(result.scenario, result.summary)) == above


def test_a_run_too_short_to_judge_says_so():
    notes = run(Scenario(method="fixed", volume=12_000, vehicles=60)).summary["notes"]
    assert "too short to tell" in notes[0]


def test_a_setting_that_the_method_ignores_is_noted():
    scenario = Scenario(method="fcfs", vehicles=2, arm_length=150, short_gaps=True, regroup=False)
    assert [note.split()[0] for note in run(scenario).summary["notes"]] == ["short_gaps", "regroup"]
