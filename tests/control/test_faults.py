"""Disturbances, breakdowns and failing solvers, in SUMO."""

import re
from itertools import count

import numpy as np
import pytest

import fcd
from effort import with_long
from flexlane import InputError, Scenario, run
from flexlane.control import assembly
from flexlane.control.disturbances import Breakdown, Candidate
from flexlane.control.margins import margins_for
from flexlane.formation import cbs
from planning import CAR

METHODS = ("flexible", "fixed", "fcfs", "continuous")
BOTH_KINDS = with_long(["flexible", "continuous"], ["fixed", "fcfs"])
SMALL = {"volume": 5000, "vehicles": 50, "arm_length": 300}
DISTURBED = {"speed_noise": 0.2, "position_noise": 0.2, "command_delay": 0.2, "packet_loss": 0.1}


@pytest.mark.parametrize("method", BOTH_KINDS)
def test_steered_vehicles_are_safe_and_track_their_lines(method):
    summary = run(Scenario(method=method, plant="bicycle", **SMALL)).summary
    assert summary["status"] == "ok"
    assert 0 < summary["lateral_error_approach_max_m"] <= 0.2
    assert 0 < summary["lateral_error_turn_max_m"] <= 0.5
    assert summary["timing_error_max_s"] < 0.1


@pytest.mark.parametrize("method", BOTH_KINDS)
def test_all_disturbances_together_are_safe(method):
    summary = run(Scenario(method=method, **DISTURBED, **SMALL)).summary
    assert (summary["status"], summary["breakdowns_noticed"]) == ("ok", 0)
    assert 0.002 < summary["timing_error_max_s"] < 0.2


@pytest.mark.parametrize(("method", "delay"), [("flexible", 0.5), ("fcfs", 2), ("continuous", 1)])
def test_a_declared_delay_alone_puts_nobody_off_plan(method, delay):
    summary = run(Scenario(method=method, command_delay=delay, **SMALL)).summary
    assert (summary["status"], summary["breakdowns_noticed"]) == ("ok", 0)
    assert summary["timing_error_max_s"] < 0.002


@pytest.mark.parametrize(("gate", "broken"), [(0.0, "near"), (-45.0, "far"), (-75.0, None)])
def test_a_breakdown_stops_a_vehicle_before_it_is_in_the_way_of_others(gate, broken):
    places = {"near": -50, "far": -80, "entering": -98}  # the last would block the junction behind
    breakdown = Breakdown(Scenario(breakdown=0), approach=100)
    candidates = (Candidate(k, at, 10, 5, at + 10, at + 10 < gate) for k, at in places.items())
    breakdown.choose(0, candidates)
    assert breakdown.vehicle == broken


@pytest.mark.parametrize("fields", [{}, {"automated": 0.7}, {"grid": "1x2", "lanes": 1}])
def test_traffic_goes_round_or_waits_for_a_breakdown_in_the_junction(fields, tmp_path):
    scenario = Scenario(method="continuous", vehicles=40, arm_length=150, volume=2000, **fields)
    result = run(scenario.replace(breakdown=20, breakdown_place="junction"), out=tmp_path, fcd=True)
    broken = result.summary["breakdown"]["vehicle"]
    assert result.ok and fcd.least_clearance(tmp_path) > 0
    lanes = re.findall(
        f'id="{broken}".* speed="0.0+".* lane="(.*?)"', (tmp_path / "fcd.xml").read_text()
    )
    assert sum(lane.startswith(":") for lane in lanes) >= 600


def test_a_long_wait_is_traced_to_the_breakdown_and_no_red_is_blamed():
    fields = {"breakdown": 15, "breakdown_place": "junction", "breakdown_duration": 140}
    result = run(
        Scenario(
            method="fcfs",
            vehicles=30,
            volume=1500,
            arm_length=100,
            lanes=1,
            pedestrians=200,
            **fields,
        )
    )
    broken, notes = result.summary["breakdown"]["vehicle"], " ".join(result.summary["notes"])
    assert "signal_red" not in result.summary["violations_by_rule"]
    assert f"{broken} has broken down" in notes


def test_the_steered_plant_is_refused_with_a_breakdown_in_the_junction():
    with pytest.raises(InputError, match="plant"):
        Scenario(breakdown=20, breakdown_place="junction", plant="bicycle")


def test_disturbances_are_seeded():
    one, other = (run(Scenario(method="fcfs", **DISTURBED, **SMALL)).vehicles for _ in range(2))
    assert one.equals(other)


def test_margins_grow_with_each_declared_disturbance():
    calm = margins_for(Scenario(), [CAR]).rules
    for key, value in DISTURBED.items():
        rules = margins_for(Scenario(**{key: value}), [CAR]).rules
        assert rules.gap + rules.reaction_steps > calm.gap + calm.reaction_steps
    assert margins_for(Scenario(adapt_margins=False, **DISTURBED), [CAR]).rules == calm


def test_a_disturbance_that_the_margins_ignore_fails_the_audit():
    scenario = Scenario(
        method="continuous", volume=12_000, vehicles=80, speed_noise=2, adapt_margins=False
    )
    assert run(scenario).summary["status"] in ("unsafe", "collision")


@pytest.mark.parametrize("method", BOTH_KINDS)
def test_traffic_recovers_from_a_breakdown(method, tmp_path):
    result = run(
        Scenario(method=method, breakdown=25, **{**SMALL, "volume": 7000, "vehicles": 80}),
        out=tmp_path,
    )
    summary, trace = result.summary, np.load(tmp_path / "trace.npy")
    assert (summary["status"], summary["breakdowns_noticed"]) == ("ok", 1)
    broken = result.vehicles.set_index("id").loc[summary["breakdown"]["vehicle"]]
    standing = trace[(trace["vehicle"] == broken.trace_id) & (trace["speed"] == 0)]
    assert 59.5 <= np.ptp(standing["time"]) <= 65
    assert standing["station"].max() < -50


def test_a_vehicle_with_a_short_run_up_crosses_at_reduced_speed(tmp_path):
    scenario = Scenario(method="continuous", volume=20_000, vehicles=80, arm_length=50, max_accel=1)
    result = run(scenario, out=tmp_path)
    trace = np.load(tmp_path / "trace.npy")
    assert result.ok
    assert trace["speed"][np.abs(trace["station"]) < 1].min() < 8


@pytest.mark.parametrize("method", ["flexible", "continuous"])
@pytest.mark.parametrize("fault", ["raises", "lies"])
def test_a_failing_solver_ends_in_the_fallback(monkeypatch, method, fault):
    real, calls = assembly.make_solver("daqp"), count()

    def unreliable(problem):
        if (call := next(calls)) < 40 or call % 3:
            return real(problem)
        if fault == "raises":
            raise ArithmeticError("lost")
        return np.full(len(problem.knots), 3.0)

    monkeypatch.setattr(assembly, "make_solver", lambda name: unreliable)
    summary = run(Scenario(method=method, **{**SMALL, "vehicles": 80})).summary
    assert summary["status"] == "ok"
    assert summary["fallbacks_by_kind"]["solver_failure"] > 0


def test_a_search_that_runs_out_keeps_the_old_plans(monkeypatch):
    monkeypatch.setattr(cbs, "search", lambda agents, *_: cbs.Outcome(None, (0,)))
    summary = run(Scenario(volume=6000, vehicles=80)).summary
    assert (summary["status"], summary["replans"]) == ("ok", 0)
    assert (
        summary["fallbacks_by_kind"]["search_exhausted"]
        == summary["cycles"] - summary["cycles_adopted"]
        > 0
    )
