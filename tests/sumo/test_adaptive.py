"""The adaptive signals on generated roads."""

from itertools import pairwise

import pytest

import fcd
from effort import long
from flexlane import Scenario, run
from flexlane.results.elements import read_elements
from flexlane.signals import lights, signal
from flexlane.signals.choices import CHOICES, Wave
from flexlane.simulation.world import World
from flexlane.sumo.binaries import run_tool

BUSY = Scenario(method="signal-wave", volume=4000, vehicles=100, arm_length=150)


def signal_of(folder, **fields):
    scenario = Scenario(method="signal-wave", vehicles=10, **fields)
    return World(scenario, folder).signals.adaptive[0]


def test_a_road_has_permissive_leading_and_lagging_lefts(tmp_path):
    # Straight and left from the east, and then from the west.
    shown = {each[4:6] + each[10:] for each in signal_of(tmp_path).plan.phases}
    assert shown == {"GgGg", "rGrG", "GGrg", "rgGG", "rrrr"}


@pytest.mark.parametrize(
    "fields",
    [
        {"max_speed": 25},
        {"road": {"east": {"lane_use": "L,L,T,R"}}},
        {"road": {"west": {"lane_use": "L,T,T,T,TR"}}},
        {"road": {"east": {"lane_use": "UL,T,R"}}},
    ],
)
def test_a_left_turn_is_protected_where_giving_way_would_be_risky(fields, tmp_path):
    signalled, plan, _ = signal_of(tmp_path, **fields)
    lefts = [k.head for k in signalled.links if k.edges == ("east_in", "south_out")]
    assert {phase[head] for phase in plan.phases for head in lefts} == {"r", "G"}


@pytest.mark.parametrize(
    "fields",
    [
        {"lanes": 1},
        {"lanes": 2, "keep_left": True, "pedestrians": 100},
        {"road": {"north": {"absent": True}}, "pedestrians": 100},
        long({"road": {"north": {"one_way": "out"}, "east": {"lanes": 1}}, "pedestrians": 100}),
    ],
)
def test_every_head_is_served_and_of_two_that_meet_one_gives_way(fields, tmp_path):
    signalled, plan, _ = signal_of(tmp_path, **fields)
    assert set(plan.best) <= {"G", "g"}
    for one in signalled.links:
        for other in (k for k in one.foes if k.origin.edge is not one.origin.edge):
            assert not any(phase[one.head] == phase[other.head] == "G" for phase in plan.phases)


@pytest.mark.parametrize("method", CHOICES)
def test_each_beats_the_fixed_signal_and_plain_sumo_repeats_it(method, tmp_path):
    result = run(BUSY.replace(method=method), out=tmp_path)
    assert result.ok
    assert result.summary["time_loss_mean_s"] < 13  # the fixed signal loses over 20 s
    run_tool("sumo", ["-c", "run.sumocfg", "--tripinfo-output", "again.xml"], tmp_path)
    ours, again = (
        [(k.get("id"), k.get("arrival")) for k in read_elements(tmp_path / name, "tripinfo")]
        for name in ("tripinfo.xml", "again.xml")
    )
    assert ours == again and len(ours) == 100


def test_the_yellow_suits_the_speed_and_the_brakes(tmp_path):
    run(BUSY.replace(fleet="ordinary", vehicles=30), out=tmp_path)
    changes = pairwise(fcd.signal_states(tmp_path))
    # 1 s to react, and 20 m/s against twice 4 m/s².
    assert {round(end - start, 1) for (start, state), (end, _) in changes if "y" in state} == {3.5}


def test_the_audit_notices_a_missing_all_red(monkeypatch):
    monkeypatch.setattr(lights, "ALL_RED", 0.0)
    summary = run(BUSY.replace(vehicles=30)).summary
    assert (summary["status"], list(summary["violations_by_rule"])) == (
        "unsafe",
        ["signal_clearance"],
    )


def test_a_side_road_is_served_in_time_and_the_audit_notices_if_not(monkeypatch):
    main, side = ({"volume": volume, "split": (0, 1, 0)} for volume in (600, 100))
    periods = [{"duration": 200, "west": main, "north": side}]
    scenario = Scenario(method="signal-wave", periods=periods, arm_length=100, step=0.25)
    monkeypatch.setattr(Wave, "__call__", lambda self, view: 0)  # always the main road
    result = run(scenario)
    assert result.ok and 90 < result.vehicles.query("arm == 'north'").delay_s.max() < 130
    monkeypatch.setattr(signal, "LONGEST_RED", 999)
    assert list(run(scenario).summary["violations_by_rule"]) == ["signal_red"]


def test_the_audit_notices_a_green_across_people_who_are_still_walking(monkeypatch):
    scenario = BUSY.replace(vehicles=40, volume=2000, pedestrians=400)
    assert run(scenario).ok
    for module in (lights, signal):
        monkeypatch.setattr(module, "crossing", lambda *_: {})
    assert "signal_walk" in run(scenario).summary["violations_by_rule"]


@pytest.mark.long
def test_a_grid_runs_the_same_over_a_socket():
    scenario = BUSY.replace(method="signal-pressure", grid="2x2", vehicles=40)
    assert run(scenario).vehicles.equals(run(scenario, traci=True).vehicles)
