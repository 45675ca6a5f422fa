"""Whole runs on the built-in road, in SUMO."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import fcd
from effort import long, with_long
from flexlane import InputError, Scenario, load_scenario, run
from flexlane.methods import LAYERED, LAYERLESS, SIGNALS
from flexlane.motion.check import Book, Refusal
from flexlane.scenario.idle import idle_notes
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.generated.vehicle_types import automated_gaps

SCENARIOS = Path(__file__).parents[1] / "scenarios"
SMALL = {"volume": 6000, "vehicles": 40, "arm_length": 200}


@pytest.mark.parametrize("method", with_long([*LAYERED, *LAYERLESS, SIGNALS[0]], SIGNALS[1:]))
def test_the_figures_agree_with_sumos_own_records(method, tmp_path):
    result = run(Scenario(method=method, **SMALL), out=tmp_path, fcd=True)
    summary, table = (
        json.loads((tmp_path / "summary.json").read_text()),
        pd.read_csv(tmp_path / "vehicles.csv"),
    )
    assert summary == result.summary
    assert (summary["status"], summary["completed"], summary["measured"]) == ("ok", 40, 20)
    seen = min(fcd.least_clearance(tmp_path), fcd.least_clearance(tmp_path, per_step=10, near=30))
    assert seen - 0.02 <= summary["min_clearance_m"] <= seen + 0.01
    demand = ElementTree.parse(tmp_path / "demand.rou.xml").getroot()
    wished = {each.get("id"): float(each.get("depart")) for each in demand.iter("vehicle")}
    before_line = {
        name: time
        for time, vehicles in fcd.steps(tmp_path)
        for name, each in vehicles.items()
        if "_in_" in each["lane"]
    }
    for row in table.itertuples():
        assert row.travel_time_s == pytest.approx(
            before_line[row.id] + 0.05 - wished[row.id], abs=0.06
        )
    assert summary["travel_time_mean_s"] == pytest.approx(table.travel_time_s[20:].mean(), abs=1e-3)
    assert summary["delay_mean_s"] == pytest.approx(summary["travel_time_mean_s"] - 10.75, abs=2e-3)
    assert table.co2_g.min() > table.fuel_g.min() > 0
    if method not in ("flexible", "continuous"):
        assert (table.lane == table.turn.map({"right": 0, "straight": 1, "left": 2})).all()


@pytest.mark.parametrize(
    "fields",
    [
        {"lanes": 1},
        {"lanes": 2, "connectivity": 4},
        {"lanes": 4},
        {"split": (0, 0, 1)},
        {"split": (1, 0, 0), "method": "fixed"},
        {"volume": 10_000, "method": "fixed", "vehicles": 80},
        long({"volume": 20_000, "method": "continuous", "vehicles": 200}),
        {"method": "continuous", "mix": {"bus": 0.1}},
        {"mix": {"van": 0.3}},
        {"mix": {"bus": 0.2}, "row_gap": 22.5, "cycle": 7},
        {"solver": "cvxpy", "vehicles": 6},
        long({"step": 0.05, "method": "continuous"}),
    ],
    ids=str,
)
def test_other_roads_and_demands_are_safe(fields):
    summary = run(Scenario(**{"volume": 5000, "vehicles": 50, **fields})).summary
    assert summary["status"] == "ok"
    assert summary["min_clearance_m"] is None or summary["min_clearance_m"] >= 0.5
    assert "error" not in summary["fallbacks_by_kind"]


@pytest.mark.long
def test_the_methods_rank_as_they_should_at_5000():
    runs = {
        name: run(Scenario(method=name, volume=5000)).summary
        for name in ("continuous", "flexible", "signal", "fixed")
    }
    times = [summary["travel_time_mean_s"] for summary in runs.values()]
    assert times == sorted(times)
    assert 20.75 < times[0] < 22.5 and times[1] < 42
    assert runs["flexible"]["replans"] > 50


@pytest.mark.parametrize("method", ["flexible", "continuous"])
def test_a_run_folder_reruns_to_the_same_bytes_also_over_traci(method, tmp_path):
    run(Scenario(method=method, seed=4, **SMALL), out=tmp_path / "a")
    run(load_scenario(tmp_path / "a" / "scenario.toml"), out=tmp_path / "résultats, b", traci=True)
    tables = [(tmp_path / name / "vehicles.csv").read_bytes() for name in ("a", "résultats, b")]
    assert tables[0] == tables[1]


@pytest.mark.parametrize(
    "fields",
    [
        {"method": "flexible", "mix": {"van": 0.3}},
        {"method": "continuous", "volume": 12_000, "breakdown": 8, "breakdown_duration": 5},
        {
            "method": "fcfs",
            "step": 0.25,
            "arm_length": 54,
            "entry_speed": 20,
            "lanes": 1,
            "volume": 1500,
        },
    ],
    ids=str,
)
def test_sparing_sumo_the_driving_changes_no_result(fields, tmp_path):
    """With fcd.xml, SUMO is spared nothing."""
    for name in ("spared", "full"):
        assert run(Scenario(**SMALL | fields), out=tmp_path / name, fcd=name == "full").ok
    for file in ("vehicles.csv", "trace.npy"):
        assert (tmp_path / "spared" / file).read_bytes() == (tmp_path / "full" / file).read_bytes()
    trips = ElementTree.parse(tmp_path / "spared" / "tripinfo.xml").getroot()
    assert {trip.get("vType") for trip in trips} <= {"car", "van"}


@pytest.mark.parametrize(
    ("fields", "idle"),
    [
        ({"control_range": 100}, True),
        ({"entry_delay": 10}, True),
        ({"entry_delay": 10, "method": "continuous"}, False),
        ({"entry_delay": 10, "method": "continuous", "keep_left": True}, True),
    ],
)
def test_a_setting_that_does_nothing_gets_a_note(fields, idle):
    assert bool(list(idle_notes(Scenario(**fields)))) == idle


def test_a_grid_has_the_same_drivers_under_every_method_on_either_side():
    grids = (
        Scenario(grid="2x2", method=method, keep_left=side)
        for method in ("continuous", "signal-delay")
        for side in (False, True)
    )
    assert [automated_gaps(grid, None) for grid in grids] == [None] * 4


def test_a_signal_run_repeats_in_plain_sumo(tmp_path):
    table = run(Scenario(method="signal", **SMALL), out=tmp_path).vehicles.set_index("id")
    run_tool("sumo", ["-c", "run.sumocfg"], tmp_path)
    trips = ElementTree.parse(tmp_path / "tripinfo.xml").getroot()
    assert {trip.get("id"): float(trip.get("arrival")) for trip in trips} == pytest.approx(
        table.arrival_s.to_dict()
    )


@pytest.mark.parametrize("method", ["continuous", "fcfs"])
def test_comfort_limits_hold(method):
    summary = run(
        load_scenario(SCENARIOS / "comfort.toml", method=method, volume=5000, vehicles=50)
    ).summary
    assert summary["status"] == "ok"
    assert 2.5 < summary["lateral_accel_max_m_s2"] <= 3.05


def test_counts_are_replayed_vehicle_for_vehicle(tmp_path):
    sheet = tmp_path / "counts.csv"
    sheet.write_text(
        "Time,NBL,NBT,NBR,SBL,SBT,SBR,EBL,EBT,EBR,WBL,WBT,WBR\n08:00,3,0,0,0,0,0,0,0,0,0,0,0\n08:05,0,0,0,0,0,0,0,0,4,0,0,0\n"
    )
    table = run(Scenario(method="fcfs", counts=sheet, start="08:00", end="08:10", scale=2)).vehicles
    assert table.groupby(["arm", "turn"]).size().to_dict() == {
        ("south", "left"): 6,
        ("west", "right"): 8,
    }
    assert ((table.wished_depart_s < 300) == (table.arm == "south")).all()
    assert table.measured.all() and table.completed.all()


def test_a_stuck_run_ends_itself_and_says_why(monkeypatch, tmp_path):
    check = Book.check
    monkeypatch.setattr(
        Book,
        "check",
        lambda book, plans, *rest: (
            Refusal("limits", "v3")
            if any(plan.vehicle.id == "v3" for plan in plans)
            else check(book, plans)
        ),
    )
    summary = run(Scenario(method="fcfs", vehicles=4, arm_length=200), out=tmp_path).summary
    assert (summary["status"], summary["completed"]) == ("stuck", 3)
    assert "no safe plan is found" in summary["reason"]
    assert len(pd.read_csv(tmp_path / "vehicles.csv")) == 4


def test_other_files_are_never_overwritten(tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    with pytest.raises(InputError, match="not from a flexlane run"):
        run(Scenario(**SMALL), out=tmp_path)
    assert (tmp_path / "scenario.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("method", "step"),
    [("continuous", 0.1), long("fcfs", 0.1), long("continuous", 0.25), ("fcfs", 0.07)],
)
def test_both_margins_hold_between_steps(method, step, tmp_path):
    scenario = Scenario(method=method, step=step, volume=14_000, vehicles=50, arm_length=200)
    assert run(scenario, out=tmp_path, fcd=True).ok
    per_step = round(step / 0.01)
    assert 0.3 - 1e-9 <= fcd.least_encroachment_time(tmp_path, step, per_step) <= 0.38
    assert fcd.least_clearance(tmp_path, per_step, near=25) >= 0.5


def test_without_regrouping_each_vehicle_keeps_the_place_that_it_entered_with():
    on, off = (run(Scenario(regroup=each, volume=6000, vehicles=60)) for each in (True, False))
    assert off.ok and off.summary["replans"] == 0 < on.summary["replans"]
