from pathlib import Path

import pytest

from flexlane import InputError, Scenario, run

EXAMPLE = Path(__file__).parents[2] / "scenarios" / "soonest_first.py"
SMALL = {"volume": 6000, "vehicles": 30, "arm_length": 200}


def scheduler(tmp_path, body):
    path = tmp_path / "mine.py"
    path.write_text(
        f"from flexlane import Slot\nclass Mine:\n  def schedule(self, traffic):\n    {body}\n"
    )
    return f"{path}:Mine"


def test_the_example_is_never_refused(monkeypatch):
    monkeypatch.chdir(EXAMPLE.parent)
    summary = run(Scenario(method="soonest_first:SoonestFirst", volume=5000, vehicles=60)).summary
    assert (summary["status"], summary["fallbacks"]) == ("ok", 0)
    assert (summary["scheduler_booked_share"], summary["notes"]) == (1, [])
    assert summary["travel_time_mean_s"] < 25


@pytest.mark.parametrize(
    ("body", "kind", "reason"),
    [
        (
            "return {v.id: Slot(v.lane, 30) for v in traffic.waiting}",
            "scheduler_refused",
            "conflicts with another",
        ),
        (
            "return {v.id: Slot(v.lane, 0) for v in traffic.waiting}",
            "scheduler_refused",
            "before its soonest",
        ),
        (
            "return {v.id: Slot(v.lane, 1e9) for v in traffic.waiting}",
            "scheduler_refused",
            "booking_horizon",
        ),
        ("return {v.id: Slot(7, 30) for v in traffic.waiting}", "scheduler_refused", "lane 7"),
        (
            "return {v.id: (0, float('nan')) for v in traffic.waiting}",
            "scheduler_refused",
            "is not a Slot",
        ),
        ("return {}", "scheduler_refused", "without a proposal"),
        ("return {'ghost': Slot(0, 30)}", "scheduler_refused", "not among the waiting"),
        ("return [v.id for v in traffic.waiting]", "scheduler_error", "and not a dictionary"),
        ("return 1 / 0", "scheduler_error", "division by zero (mine.py, line 4)"),
        ("raise SystemExit", "scheduler_error", "SystemExit"),
    ],
)
def test_a_careless_scheduler_is_refused_with_a_reason_and_harms_nobody(
    tmp_path, body, kind, reason
):
    summary = run(Scenario(method=scheduler(tmp_path, body), **SMALL)).summary
    assert (summary["status"], summary["completed"]) == ("fallback", 30)
    assert summary["scheduler_booked_share"] < 0.5
    assert reason in summary["fallback_messages"][kind]
    assert summary["fallbacks"] == summary["fallbacks_by_kind"][kind] > 0


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("no_such_module:Mine", "ModuleNotFoundError"),
        ("json:Nope", "Nope"),
        ("json:JSONDecoder", "needs a method schedule"),
    ],
)
def test_a_scheduler_that_cannot_be_loaded_is_bad_input(method, message):
    with pytest.raises(InputError, match=message):
        run(Scenario(method=method, **SMALL))


def test_a_scheduler_that_fails_now_and_then_is_ok_with_its_share_stated(tmp_path):
    path = tmp_path / "mine.py"
    flaw = "slots.update({k: None for k in slots if k == 'v7'})\n        return slots"
    path.write_text(EXAMPLE.read_text().replace("return slots", flaw))
    summary = run(Scenario(method=f"{path}:SoonestFirst", volume=3000, vehicles=20)).summary
    assert (summary["status"], summary["scheduler_booked_share"]) == ("ok", 0.95)
    assert "booked 5.0% of the vehicles" in summary["notes"][0]
