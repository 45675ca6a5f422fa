"""A run that a program steps itself."""

import gc
import pickle
import re
import tempfile
from pathlib import Path

import numpy as np
import pytest

import flexlane
from flexlane import InputError, Scenario, Simulation, Slot

DOCS = Path(__file__).parents[2] / "docs"
SMALL = {"volume": 3000, "vehicles": 30, "arm_length": 150}
MIXED = SMALL | {"method": "continuous", "automated": 0.5}


def to_the_end(simulation, act=lambda view: {}):
    views = [simulation.reset()]
    while not views[-1].done:
        views.append(simulation.step(**act(views[-1])))
    return views


def in_own_lanes(view):
    return {"cross": {k.id: k.lane for own in view.traffic.values() for k in own.waiting}}


@pytest.mark.parametrize(
    "fields",
    [
        SMALL | {"method": "continuous", "volume": 30000},  # some wait to enter
        SMALL | {"method": "signal-wave", "volume": 30000},
        MIXED,
        SMALL | {"method": "fcfs", "grid": "1x2"},
    ],
)
def test_without_proposals_it_is_the_same_run_and_its_losses_add_up(fields):
    with Simulation(scenario := Scenario(**fields), interval=0.5) as simulation:
        views, result = to_the_end(simulation), simulation.result()
    assert result.vehicles.equals(flexlane.run(scenario).vehicles)
    assert result.summary["method"] == fields["method"]
    total = result.vehicles.time_loss_s.sum()
    assert sum(each.loss for each in views) == pytest.approx(total, abs=0.02)
    assert abs(views[-1].loss) < 0.01 * total  # so the steps themselves have it
    assert set(np.diff([each.time for each in views[:-1]])) == {0.5}


@pytest.mark.parametrize("fields", [SMALL, MIXED, SMALL | {"grid": "1x2", "method": "fcfs"}])
def test_a_program_can_be_the_scheduler(fields):
    with Simulation(Scenario(**fields), scheduling=True) as simulation:
        views, summary = to_the_end(simulation, in_own_lanes), simulation.result().summary
    assert (summary["status"], summary["method"]) == ("ok", "stepped")
    assert summary["scheduler_booked_share"] > 0.95
    assert sum(len(each.refusals) for each in views) <= 1


def test_a_slot_as_it_was_seen_is_booked():
    def soonest(view):
        traffic = view.traffic["centre"]
        free = (
            (k, traffic.next_free(k, k.lane, traffic.earliest(k, k.lane))) for k in traffic.waiting
        )
        return {"cross": {k.id: Slot(k.lane, time) for k, time in list(free)[:1]}}

    with Simulation(Scenario(**MIXED | {"volume": 1000}), scheduling=True) as simulation:
        to_the_end(simulation, soonest)
        assert simulation.result().summary["scheduler_booked_share"] > 0.9


def test_refusals_and_fallbacks_are_reported():
    with Simulation(Scenario(**SMALL), scheduling=True) as simulation:
        view = simulation.reset()
        while not view.traffic["centre"].waiting:
            view = simulation.step()
        name = view.traffic["centre"].waiting[0].id
        view = simulation.step({name: 7, "ghost": 0})
        assert dict(view.refusals) == {
            name: "lane 7 is not one of (0, 1, 2)",
            "ghost": "it is not among the waiting vehicles",
        }
        assert view.fallbacks == {"scheduler_refused": 2} and name in view.vehicles
        assert not simulation.step().refusals


def test_a_phase_is_shown_once_the_rules_allow():
    with Simulation(Scenario(method="signal-wave", **SMALL)) as simulation:
        simulation.reset()
        assert "has to wait" in dict(simulation.step(phases={"centre": 3}).refusals)["centre"]
        for _ in range(15):
            view = simulation.step(phases={"centre": np.int64(3)})
        signal = view.signals["centre"]
        assert signal.shown == signal.phases[3] and not view.refusals
        assert simulation.result().summary["status"] == "interrupted"


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ({"phases": {"centre": 99}}, "has the phases 0 to"),
        ({"phases": {"centre": 1.0}}, "has the phases 0 to"),
        ({"phases": {"middle": 0}}, "its adaptive signals are centre"),
        ({"phases": 2}, "give a dictionary"),
        ({"cross": {"v0": 0}}, "scheduling=True"),
    ],
)
def test_a_malformed_action_makes_no_step(action, message):
    with Simulation(Scenario(method="signal-wave", **SMALL)) as simulation:
        with pytest.raises(InputError, match="reset"):
            simulation.step()
        simulation.reset()
        with pytest.raises(InputError, match=message):
            simulation.step(**action)
        assert simulation.step().time == 1


def test_abandoned_runs_leave_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    scenario, open_one = Scenario(method="signal-wave", **SMALL), Simulation(Scenario(**SMALL))
    expected = flexlane.run(scenario).vehicles
    Simulation(scenario).reset()
    open_one.reset(), open_one.step(), open_one.reset()
    assert flexlane.run(scenario).vehicles.equals(expected)  # beside the one that is open
    assert open_one.step().time == 1
    del open_one
    gc.collect()
    assert not list(tmp_path.iterdir())


def test_a_result_has_its_trajectories_and_can_be_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = flexlane.run(Scenario(method="signal-wave", **SMALL))
    table, vehicles = result.trajectories(), result.vehicles.set_index("id")
    own = table[table.id == "v7"]
    assert own.lane[own.station_m < 0].iloc[-1] == f"{vehicles.arm['v7']}_in_{vehicles.lane['v7']}"
    assert own.lane.str.startswith(":centre").any() and "_out_" in own.lane.iloc[-1]
    gained = own.speed_m_s.iloc[-1] - own.speed_m_s.iloc[0]
    assert own.acceleration_m_s2.sum() * 0.2 == pytest.approx(gained, abs=1e-3)
    drawn = {each.name: each for each in flexlane.report(result)}
    assert drawn["replay.html"].parts[0] == "out" and drawn["replay.html"].exists()
    saved, copy = result.save(tmp_path / "kept"), pickle.loads(pickle.dumps(result))
    del result
    assert saved.trajectories().equals(table)
    flexlane.run(Scenario(method="signal", vehicles=2), out=tmp_path / "kept")
    for stale, message in ((saved, "no longer holds this run"), (copy, "out=FOLDER")):
        with pytest.raises(InputError, match=message):
            stale.trajectories()


def test_the_public_names_are_listed():
    assert dir(flexlane) == sorted(flexlane.__all__)


@pytest.mark.parametrize("page", ["stepping.md", "learning.md"])
def test_the_manuals_programs_run_as_written(page, capsys):
    programs = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    for each in programs:
        exec(each, {})
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == ["ok", "ok"]
