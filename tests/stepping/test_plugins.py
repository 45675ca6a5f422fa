"""Signal controllers, parameters, and what a scheduler sees."""

import json
import re
from pathlib import Path

import pytest

from flexlane import InputError, Scenario, load_scenario, report, run, sweep

ROOT = Path(__file__).parents[2]
EXAMPLE = f"{ROOT}/scenarios/longest_queue.py:LongestQueue"
SMALL = {"volume": 2500, "vehicles": 40, "arm_length": 150}


def controller(folder, body):
    (folder / "mine.py").write_text(f"class Mine:\n  def choose(self, signal):\n    {body}\n")
    return f"{folder}/mine.py:Mine"


def test_a_controller_is_a_signal_with_the_same_drivers(tmp_path):
    result = run(Scenario(method=EXAMPLE, **SMALL), out=tmp_path / "own")
    wave = run(Scenario(method="signal-wave", **SMALL), out=tmp_path / "wave").summary
    summary = result.summary
    assert (summary["status"], summary["method"], summary["notes"]) == ("ok", EXAMPLE, [])
    assert (summary["junctions_controlled"], summary["controller_chosen_share"]) == (0, 1)
    assert wave["time_loss_mean_s"] != summary["time_loss_mean_s"] < 2 * wave["time_loss_mean_s"]
    own, theirs = ((tmp_path / k / "demand.rou.xml").read_text() for k in ("own", "wave"))
    assert own == theirs
    assert run(load_scenario(tmp_path / "own" / "scenario.toml")).vehicles.equals(result.vehicles)


def test_the_manuals_controller_runs_the_humans_signal(tmp_path):
    text = (ROOT / "docs" / "controllers.md").read_text("utf-8")
    (tmp_path / "mine.py").write_text(re.search(r"class OldestFirst.*?(?=```)", text, re.DOTALL)[0])
    fields = {"method": "continuous", "automated": 0.5, "signal": f"{tmp_path}/mine.py:OldestFirst"}
    summary = run(Scenario(**fields, **SMALL)).summary
    assert summary["status"] == "ok" and summary["junctions_controlled"] == 1
    assert summary["controller_chosen_share"] == 1


@pytest.mark.parametrize(
    ("body", "status", "kind", "reason"),
    [
        ("return 0", "ok", "signal_overruled", "too long at red"),
        ("return 99", "fallback", "signal_error", "99, but signal centre has the phases 0 to"),
        ("return {}['x']", "fallback", "signal_error", "KeyError: 'x' (mine.py, line 3)"),
    ],
)
def test_a_careless_controller_breaks_no_rule(tmp_path, body, status, kind, reason):
    summary = run(Scenario(method=controller(tmp_path, body), **SMALL)).summary
    assert (summary["status"], summary["completed"]) == (status, 40)
    assert reason in summary["fallback_messages"][kind]


@pytest.mark.parametrize(
    ("body", "parameters", "message"),
    [
        ("return (", {}, r"SyntaxError: .* \(mine.py, line 3\)"),
        ("return 0\nundefined", {}, r"NameError: .* \(mine.py, line 4\)"),
        ("return 0", {"slack": 1}, "has no parameter 'slack'; it takes none"),
        ("return 0\n  reach = 'far'", {}, "reach = 'far'"),
        ("return 0\n  def __init__(self, slack): pass", {}, "'slack'; give it with --param"),
        ("return 0", {"slack": {"a": 1}}, "give text, a finite number"),
    ],
)
def test_a_class_that_cannot_be_made_is_bad_input(tmp_path, body, parameters, message):
    with pytest.raises(InputError, match=message):
        run(Scenario(method=controller(tmp_path, body), parameters=parameters, **SMALL))


def test_a_sweep_varies_a_parameter_and_notices_a_changed_file(tmp_path):
    method = controller(
        tmp_path,
        "return int(signal.time // self.green) % len(signal.phases)\n"
        "  def __init__(self, model, times):\n"
        "    self.green = times * float(open(model).read())",
    )
    (model := tmp_path / "model.txt").write_text("10")
    base = Scenario(method=method, parameters={"model": model}, **SMALL | {"vehicles": 20})

    def losses():
        result = sweep(base, vary={"parameters.times": [1, 2]}, seeds=1, jobs=1, out=tmp_path / "o")
        return dict(zip(result.runs["parameters.times"], result.runs.time_loss_mean_s, strict=True))

    before = losses()
    page = report(tmp_path / "o")[-1].read_text("utf-8")
    assert "chooses its phases" in page and "every car is automated" not in page
    model.write_text("20")
    assert before[1] != before[2] == losses()[1]


def test_a_scheduler_sees_humans_lights_types_waits_and_exits(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import dataclasses, json\n"
        "class Mine:\n"
        "  def __init__(self, log): self.log = open(log, 'a', 1)\n"
        "  def schedule(self, traffic):\n"
        "    rows = [list(map(dataclasses.asdict, k)) for k in (traffic.humans, traffic.waiting)]\n"
        "    print(json.dumps([*rows, list(traffic.lights.items())]), file=self.log)\n"
        "    return {k.id: k.lane for k in traffic.waiting if k.waited > 3}\n"
    )
    fields = {"automated": 0.5, "mix": {"van": 0.3}, "grid": "1x2", "arm_length": 70}
    fields |= {"volume": 6000, "vehicles": 80}  # so that a queue forms between the junctions
    fields |= {"method": f"{tmp_path}/mine.py:Mine", "parameters": {"log": tmp_path / "log"}}
    summary = run(Scenario(**SMALL | fields)).summary
    calls = map(json.loads, (tmp_path / "log").read_text().splitlines())
    humans, waiting, lights = (
        [k for each in own for k in each] for own in zip(*calls, strict=True)
    )
    assert summary["status"] == "ok" and summary["scheduler_booked_share"] == 1
    assert {each["arm"] for each in humans} == {0, 1, 2, 3}
    assert any(each["speed"] < 0.1 and 0 < each["distance"] < 2 for each in humans)
    assert {each["type"] for each in waiting} == {"car", "van"}
    assert any(0 < each["room"] < 70 for each in waiting)
    assert {"green", "yellow", "red", "give way"} <= {colour for _, colour in lights}
