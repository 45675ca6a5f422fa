"""Which vehicles a run gets, and that they and their margins are what it says."""

import tomllib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from effort import long
from flexlane import InputError, Scenario, load_scenario, run
from flexlane.results.wording import describe
from flexlane.scenario.file import save_scenario
from flexlane.sweeps.api import combine
from flexlane.sweeps.design import make_design
from flexlane.sweeps.runs import expand

RELEASED = Path(__file__).parent / "released" / "files" / "run" / "scenario.toml"
ELSEWHERE = [
    {"automated": 0.9, "method": "continuous"},
    {"pedestrians": 10},
    {"grid": "1x1"},
    {"counts": "a.csv"},
    {"keep_left": True},
    {"road": {"north": {"lanes": 2}}},
    {"sumocfg": "a.sumocfg"},
]


def margins(scenario):
    return scenario.max_lateral_accel, scenario.reaction_time, scenario.encroachment_time


@pytest.mark.parametrize("fields", [{}, {"method": "signal"}, {"mix": {"bus": 0.1}, "lanes": 2}])
def test_the_papers_junction_with_automated_vehicles_has_the_papers_fleet(fields):
    scenario = Scenario(**fields)
    assert (scenario.fleet, scenario.max_decel, scenario.saturation_flow) == ("paper", 10, None)
    assert margins(scenario) == (None, 0.3, 0.3)


@pytest.mark.parametrize("fields", ELSEWHERE)
def test_everywhere_else_it_is_ordinary(fields):
    for scenario in (Scenario(**fields), Scenario().replace(**fields)):
        assert (scenario.fleet, *margins(scenario)) == ("ordinary", 3, 0.6, 1)
    assert Scenario(fleet="paper").replace(**fields).encroachment_time == 0.3


def test_single_keys_override_a_fleet_even_with_the_papers_values():
    scenario = Scenario(max_accel=5, reaction_time=0.3).replace(seed=2).replace(pedestrians=10)
    assert (scenario.max_accel, scenario.max_decel, *margins(scenario)) == (5, 4, 3, 0.3, 1)
    assert scenario.replace(pedestrians=None).max_decel == 10


@pytest.mark.parametrize("fleet", ["paper", "ordinary"])
@pytest.mark.parametrize("fields", [ELSEWHERE[0], {"sumocfg": "/a.sumocfg"}, {"max_accel": 2}])
def test_a_stored_scenario_keeps_its_vehicles(tmp_path, fleet, fields):
    scenario = Scenario(fleet=fleet, **fields)
    save_scenario(scenario, tmp_path / "s.toml")
    assert load_scenario(tmp_path / "s.toml") == scenario == Scenario(**scenario.model_dump())
    other = "paper" if fleet == "ordinary" else "ordinary"
    assert load_scenario(tmp_path / "s.toml", fleet=other) == scenario.replace(fleet=other)


def test_a_released_run_with_humans_keeps_the_papers_vehicles(tmp_path):
    (tmp_path / "s.toml").write_text("automated = 0.5\n" + RELEASED.read_text())
    assert "fleet" not in tomllib.loads(RELEASED.read_text())
    (tmp_path / "sweep.toml").write_text('scenario = "s.toml"\nseeds = 1')
    (swept,) = expand(combine(tmp_path / "sweep.toml", make_design(tmp_path, {}, {}, (), None)))
    for scenario in (load_scenario(tmp_path / "s.toml"), swept.scenario):
        assert (scenario.fleet, scenario.max_accel, scenario.saturation_flow) == ("paper", 5, None)
        assert margins(scenario) == (None, 0.3, 0.3)


@pytest.mark.parametrize(
    ("fixed", "shares", "fleet"),
    [({}, [1], "paper"), ({}, [1, 0.5], "ordinary"), ({"fleet": "paper"}, [1, 0.5], "paper")],
)
def test_a_sweep_has_one_fleet(fixed, shares, fleet):
    flags = make_design(Path(), fixed, {"automated": shares}, (), 1)
    runs = expand(combine(Scenario(method="continuous"), flags))
    assert [(k.scenario.fleet, k.scenario.max_accel == 5) for k in runs] == [
        (fleet, fleet == "paper")
    ] * len(shares)


@pytest.mark.parametrize(
    ("method", "solver"),
    [("flexible", "osqp"), ("fixed", "osqp"), ("continuous", "daqp"), ("signal", None)],
)
def test_a_run_names_its_fleet_and_its_solver(method, solver, monkeypatch):
    if solver == "osqp":
        monkeypatch.setattr("flexlane.motion.solvers.with_daqp", None)
    scenario = Scenario(method=method, vehicles=12, volume=5000, seed=10)
    summary = run(scenario).summary
    assert (summary["status"], summary["fleet"], summary["solver"]) == ("ok", "paper", solver)
    assert "solver_failure" not in summary["fallbacks_by_kind"]
    assert "Fleet        paper: acceleration 5 " in describe(scenario, summary)


def test_the_papers_method_fits_its_grid_to_the_ordinary_fleet():
    summary = run(Scenario(fleet="ordinary", vehicles=12)).summary
    assert summary["status"] == "ok" and summary["lateral_accel_max_m_s2"] < 3.15
    assert any("formation_speed = 3.7" in note for note in summary["notes"])


def test_the_encroachment_time_is_kept_on_the_exits_too():
    comfort = {"max_accel": 2, "max_decel": 3, "max_lateral_accel": 3, "lane_change_time": 3}
    scenario = Scenario(method="continuous", volume=5000, vehicles=30, encroachment_time=1)
    assert run(scenario.replace(**comfort)).ok


@pytest.mark.parametrize(
    "fields",
    [
        {"seed": 52, "lane_change_time": 1, "step": 0.05, "arm_length": 300, "reaction_time": 0.1},
        {"seed": 48, "lane_change_time": 3.5, "max_lateral_accel": 6, "arm_length": 200},
    ],
)
def test_a_corner_that_sticks_out_in_a_lane_change_keeps_the_margins(fields):
    tight = {"method": "fcfs", "volume": 8000, "vehicles": 50, "encroachment_time": 2}
    assert run(Scenario(clearance=0.05, **tight, **fields)).ok


def discharge(**fields):
    """In veh/h: from the fourth vehicle of each green on, with a queue that outlasts it."""
    queues = {"split": (0, 1, 0), "entry_lane": "turn", "volume": 3600, "vehicles": 160}
    scenario = Scenario(method="signal", fleet="ordinary", arm_length=150, **queues | fields)
    headways = []
    for _, arm in run(scenario).vehicles.groupby("arm"):
        times = np.sort(arm.stop_line_s)
        greens = np.split(times, np.flatnonzero(np.diff(times) > 12) + 1)
        headways += [np.diff(each[3:]) for each in greens[1:-1]]
    assert sum(map(len, headways)) > 50
    return 3600 / np.concatenate(headways).mean()


SLOW_STREET = {"north": {"speed_limit": 8.3}, "south": {"speed_limit": 8.3}}


@pytest.mark.parametrize(
    "fields",
    [
        {"automated": 0},
        {"automated": 1, "saturation_flow": 1600},
        long({"automated": 0, "saturation_flow": 1600, "split": (0, 0, 1)}),
        {"saturation_flow": 1200, "green_time": 50, "vehicles": 240, "lanes": 2},
        long({"automated": 0, "road": SLOW_STREET}),
    ],
)
def test_a_queue_discharges_at_the_saturation_flow(fields):
    assert discharge(**fields) == pytest.approx(fields.get("saturation_flow", 1900), rel=0.05)


def test_a_saturation_flow_that_the_speeds_do_not_allow_is_refused():
    with pytest.raises(InputError, match=r"saturation_flow = 3000: .* at most 2,\d\d\d"):
        run(Scenario(method="signal", fleet="ordinary", saturation_flow=3000, max_speed=10))


def test_humans_turn_as_gently_as_plans():
    result = run(Scenario(method="signal-delay", automated=0, vehicles=30, arm_length=100))
    turning = result.vehicles.query("turn != 'straight'").lateral_accel_m_s2
    assert turning.median() == pytest.approx(3, rel=0.15)


def test_a_truck_burns_what_its_size_does(tmp_path):
    types = {"lorry": {"length": 16.5, "width": 2.5, "max_accel": 1}, "light": {"length": 7.5}}
    mix = {"truck": 0.3, "lorry": 0.25, "light": 0.25}
    scenario = Scenario(method="signal", mix=mix, types=types, vehicles=24, split=(1, 0, 0))
    fuel = run(scenario, out=tmp_path).vehicles.groupby("type").fuel_g.mean()
    assert fuel["car"] < fuel["light"] < fuel["truck"] < fuel["lorry"]
    truck = ElementTree.parse(tmp_path / "demand.rou.xml").find("vType[@id='truck']")
    assert "gt20-26t" in truck.get("emissionClass")
