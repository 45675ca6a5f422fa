"""Several sites on the generated grid."""

from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fcd
from effort import with_long
from flexlane import InputError, Scenario, capacity, load_scenario, report, run, sweep
from flexlane.audit.roads import Roads
from flexlane.control.setting import Setting
from flexlane.demand.arrivals import Arrival
from flexlane.reports.corridor import find_corridor
from flexlane.reports.recording import read_recording
from flexlane.right_of_way import admission
from flexlane.sumo.commander import Commander
from flexlane.sumo.generated.grid import walk
from flexlane.sumo.generated.streets import Streets, beside, way_out
from flexlane.sumo.observed.queues import queue_of

CORRIDOR = Scenario(
    grid="1x3",
    method="continuous",
    lanes=2,
    arm_length=150,
    volume=3000,
    vehicles=50,
    warmup=0,
    split=(0.15, 0.7, 0.15),
)
RING = Scenario(
    grid="2x3", method="fcfs", lanes=1, arm_length=50, max_speed=11, volume=30_000, vehicles=500
)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return [
        run(CORRIDOR.replace(method=method), out=tmp_path_factory.mktemp(method), fcd=True)
        for method in ("continuous", "signal-delay")
    ]


def test_both_get_the_same_vehicles_and_control_loses_less_time(pair):
    ours, signal = pair
    assert ours.ok and signal.ok
    assert (ours.folder / "demand.rou.xml").read_text() == (
        signal.folder / "demand.rou.xml"
    ).read_text()
    assert [each.summary["junctions_controlled"] for each in pair] == [3, 0]
    assert ours.summary["time_loss_mean_s"] < 0.4 * signal.summary["time_loss_mean_s"]
    assert fcd.least_clearance(ours.folder) > 0.5


def test_every_passage_is_recorded_when_sumo_saw_it(pair):
    for result in pair:
        seen = defaultdict(list)
        for (_, before), (time, after) in pairwise(fcd.steps(result.folder)):
            for name in before.keys() & after.keys():
                if after[name]["lane"][0] == ":" != before[name]["lane"][0]:
                    seen[name].append((after[name]["lane"][1:5], time))
        passages = pd.read_csv(result.folder / "passages.csv")
        assert max(map(len, seen.values())) == 3
        for name, rows in passages.groupby("id"):
            junctions, times = zip(*seen.pop(name), strict=True)
            assert tuple(rows.junction) == junctions
            assert rows.stop_line_s.to_list() == pytest.approx(times, abs=0.11)
        assert not seen


def test_the_tables_add_up(pair):
    for result in pair:
        passages, junctions = (
            pd.read_csv(result.folder / name) for name in ("passages.csv", "junctions.csv")
        )
        vehicles, by_junction = result.vehicles.set_index("id"), passages.groupby("junction")
        assert (passages.groupby("id").delay_s.sum() - vehicles.delay_s).abs().max() < 0.01
        assert junctions.vehicles.to_list() == by_junction.size().to_list()
        assert junctions.delay_mean_s.to_list() == pytest.approx(
            by_junction.delay_s.mean().to_list(), abs=1e-3
        )
        span = np.ptp(vehicles.wished_depart_s)
        assert junctions.volume_veh_h[0] == pytest.approx(junctions.vehicles[0] * 3600 / span)
    assert junctions.queue_max_veh.min() >= 2 and junctions.queue_max_m.min() > 5


def test_a_queue_ends_at_a_long_gap():
    assert queue_of([(9, 12), (1, 5), (200, 5)]) == (2, 21)
    assert queue_of([(80, 5)]) == (0, 0)


@pytest.mark.parametrize("method", ["continuous", "fcfs"])
def test_a_vehicle_goes_from_one_site_to_the_next_without_a_step_out_of_control(
    monkeypatch, method
):
    taken, write = [], Commander.write
    monkeypatch.setattr(Commander, "write", lambda own, k: taken.extend(k.taken) or write(own, k))
    result = run(CORRIDOR.replace(method=method, lanes=1, volume=1200, vehicles=30))
    assert result.ok and result.summary["handed_back_early"] == 0
    assert sorted(taken) == sorted(result.vehicles.id)


def test_the_audit_covers_the_road_between_two_sites(monkeypatch):
    scenario = CORRIDOR.replace(lanes=1, volume=6000, vehicles=60, method="fcfs", fleet="paper")
    assert run(scenario).ok
    margins = Setting.margins.func
    careless = property(lambda setting: margins(setting)._replace(time_gap=setting.scenario.step))
    monkeypatch.setattr(Setting, "margins", careless)
    scenario = scenario.replace(encroachment_time=2, reaction_time=0.1)
    reported, forces = [], Roads.forces

    def noting(self, one, other, gap):
        if not (forced := forces(self, one, other, gap)):
            reported.append({one.place.lane, other.place.lane})
        return forced

    monkeypatch.setattr(Roads, "forces", noting)
    assert not run(scenario).ok
    assert any(len(lanes) == 1 and min(lanes).count("J") == 2 for lanes in reported)


@pytest.mark.long
def test_an_overloaded_ring_drains_and_would_lock_without_the_room_that_is_kept(monkeypatch):
    summary = run(RING).summary
    assert (summary["status"], summary["teleports"]) == ("ok", 0)
    monkeypatch.setattr(admission, "would_lock", lambda *_: None)
    monkeypatch.setattr("flexlane.simulation.ending._patience", lambda _: 40.0)
    summary = run(RING).summary
    assert summary["status"] == "stuck" and "has no room behind" in summary["reason"]


@pytest.mark.parametrize("method", with_long(["flexible", "signal"], ["fixed", "signal-webster"]))
def test_the_other_methods_run_on_a_grid(method):
    assert run(Scenario(grid="1x2", method=method, vehicles=16)).ok


def test_a_scheduler_books_every_site_in_a_sweep(tmp_path):
    scheduler = f"{Path(__file__).parents[2]}/scenarios/soonest_first.py:SoonestFirst"
    runs = sweep(CORRIDOR.replace(method=scheduler, vehicles=20), seeds=1, jobs=1).runs
    assert runs.loc[0, ["status", "junctions_controlled"]].to_list() == ["ok", 3]
    assert runs.scheduler_booked_share[0] > 0.9


def test_the_report_has_a_map_and_follows_the_corridor(pair, tmp_path):
    written = report(pair[0].folder, pair[1].folder, out=tmp_path)
    assert {"map.png", "time-space.png", "replay.html"} <= {path.name for path in written}
    gates, places = find_corridor(read_recording(pair[1].folder))
    assert sorted(junction for junction, _ in gates) == ["J1_1", "J1_2", "J1_3"]
    assert places == pytest.approx([0, 172, 344], abs=2)


def test_one_site_keeps_its_files_and_replaces_those_of_several(tmp_path):
    run(CORRIDOR.replace(vehicles=5), out=tmp_path)
    assert load_scenario(tmp_path / "scenario.toml").grid == "1x3"
    assert run(CORRIDOR.replace(grid="1x1", vehicles=5), out=tmp_path).ok
    assert not {"junctions.csv", "passages.csv"} & {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("split", [(1, 0, 0), (0, 1, 0), (0.2, 0.5, 0.3), (0.5, 0, 0.5)])
def test_routes_are_connected_and_leave_the_grid(split):
    streets, random, turns = Streets("3x4"), np.random.default_rng(1), Counter()
    for number in range(400):
        visits = list(walk(streets, Arrival("", 0, number % 4, "straight", 0, ""), split, random))
        cells = [beside(cell, way_out(each.arm, each.turn)) for cell, each in visits]
        assert cells[:-1] == [cell for cell, _ in visits[1:]]
        assert streets.side_of(cells[-1]) is not None
        turns[visits[1][1].turn] += 1
    shares = [turns[turn] / 400 for turn in ("right", "straight", "left")]
    assert shares == pytest.approx(split, abs=0.07)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"grid": "4"}, "rows x columns"),
        ({"grid": "0x4"}, "from 1 to 144"),
        ({"grid": "13x12"}, "from 1 to 144"),
        ({"grid": "2x2", "plant": "bicycle"}, "not with --grid"),
        ({"grid": "2x2", "sumocfg": "a.sumocfg"}, "grid: only for the built-in road"),
    ],
)
def test_bad_grids_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        Scenario(**fields)


def test_a_grid_has_no_capacity_by_travel_time():
    with pytest.raises(InputError, match="grid"):
        capacity(Scenario(grid=" 2 X 2"))


def test_vehicles_that_follow_closely_on_the_roads_are_not_said_to_be_within_the_clearance():
    summary = run(Scenario(grid="2x2", vehicles=20, fleet="paper")).summary
    assert summary["min_clearance_m"] > 0.5
    assert not any("clearance" in note for note in summary["notes"])
