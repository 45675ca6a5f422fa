"""Pedestrians on the generated roads."""

from collections import Counter
from itertools import groupby, pairwise
from xml.etree import ElementTree

import pandas as pd
import pytest
import shapely

import fcd
import soak
from effort import long, with_long
from flexlane import InputError, Scenario, run
from flexlane.right_of_way.people import People
from flexlane.sumo.generated.network import build_network

TOWN = Scenario(method="continuous", pedestrians=900, volume=2500, vehicles=70, arm_length=200)
ARMS = ("north", "east", "south", "west")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return run(TOWN, out=tmp_path_factory.mktemp("town"), fcd=True)


def walks(folder, arm):
    """The start and the end of each walk over an arm."""
    network = ElementTree.parse(folder / "network.net.xml")
    crossing = next(k for k in network.iter("edge") if f"{arm}_in" in k.get("crossingEdges", ""))
    index = int(network.find(f"connection[@to='{crossing.get('id')}']").get("linkIndex"))
    colours = groupby(fcd.signal_states(folder), lambda change: change[1][index])
    changes = [(colour, next(group)[0]) for colour, group in colours]
    return [(start, end) for (colour, start), (_, end) in pairwise(changes) if colour == "G"]


def test_everyone_crosses_safely_by_sumos_own_record(town):
    persons, summary = pd.read_csv(town.folder / "persons.csv"), town.summary
    assert town.ok and len(persons) == summary["persons"] == summary["persons_completed"] > 15
    assert set(persons.crossings) == {1}
    # The audit also looks between the steps, and as far as 5 m.
    least, found = (
        min(fcd.least_gap_to_people(town.folder), 5),
        summary["walk_clearance_min_m"] or 5,
    )
    assert -0.001 < least - found < 0.5 and found >= 1  # the summary is rounded
    assert not fcd.run_over(town.folder, within=0.25)
    assert min(end - start for arm in ARMS for start, end in walks(town.folder, arm)) > 4.99


def test_the_waits_are_those_that_sumo_counts(town):
    waits, crossed = Counter(), set()
    for each in ElementTree.parse(town.folder / "fcd.xml").iter("person"):
        crossed |= {each.get("id")} if ":centre_c" in each.get("edge") else set()
        waits[each.get("id")] += 0.1 * (
            each.get("id") not in crossed and float(each.get("speed")) < 0.1
        )
    persons = pd.read_csv(town.folder / "persons.csv").set_index("id")
    assert (persons.walk_wait_s - pd.Series(waits)).abs().max() < 2.5
    assert town.summary["walk_wait_mean_s"] == pytest.approx(waits.total() / len(waits), abs=1)
    assert 5 < town.summary["walk_wait_max_s"] <= 120


def test_vehicles_cross_during_a_walk(town):
    during = 0
    for arm in ARMS:
        for start, end in walks(town.folder, arm):
            passing = town.vehicles[town.vehicles.stop_line_s.between(start, end)]
            during += len(passing)
    assert during > 0


@pytest.mark.parametrize(
    "method", with_long(["signal", "signal-delay"], ["signal-actuated", "signal-webster"])
)
def test_the_baselines_serve_the_same_people(town, method, tmp_path):
    result = run(TOWN.replace(method=method), out=tmp_path)
    ours, theirs = (pd.read_csv(each / "persons.csv") for each in (town.folder, tmp_path))
    assert result.ok and theirs.completed.all()
    assert ours[["id", "depart_s"]].equals(theirs[["id", "depart_s"]])
    lengths = {round(end - start, 1) for arm in ARMS for start, end in walks(tmp_path, arm)}
    assert 5 <= min(lengths) <= max(lengths) <= 5.5


def test_the_papers_cars_have_less_delay_among_people_than_under_a_signal():
    ours, signal = (
        sum(
            run(TOWN.replace(fleet="paper", method=k, seed=n)).summary["delay_mean_s"]
            for n in (1, 2)
        )
        for k in ("continuous", "signal-delay")
    )
    assert ours < 0.7 * signal


@pytest.mark.parametrize("method", ["signal-actuated", "signal-delay"])
def test_an_adaptive_baseline_leaves_out_a_walk_that_nobody_waits_for(method, tmp_path):
    summary = run(TOWN.replace(method=method, pedestrians=40, vehicles=150), out=tmp_path).summary
    given = len(walks(tmp_path, "north")) + len(walks(tmp_path, "east"))
    assert 0 < given <= summary["persons"] + 1 < 8


def test_the_audit_notices_a_vehicle_that_does_not_keep_off(monkeypatch):
    see = People.see
    monkeypatch.setattr(People, "see", lambda self, _: see(self, ()))
    result = run(TOWN)
    assert not result.ok and result.summary["violations_by_rule"]["walk_clearance"]


@pytest.mark.parametrize(
    "fields",
    [
        long({"method": "fcfs"}),
        long({"method": "flexible", "arm_length": 300, "fleet": "paper"}),
        long({"method": "flexible", "arm_length": 300}),
        {"automated": 0.5},
        {"grid": "1x2", "lanes": 1, "volume": 1000},
    ],
)
def test_other_methods_and_roads(fields):
    summary = run(TOWN.replace(**{"vehicles": 40, **fields})).summary
    assert summary["status"] == "ok"
    assert summary["persons_completed"] == summary["persons"] > 5


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"pedestrians": -1}, "persons an hour, from 0 to 5000"),
        ({"pedestrians": "many"}, "or the word counted"),
        ({"pedestrians": "counted"}, "needs a count file"),
        ({"pedestrians": 100, "plant": "bicycle"}, "without pedestrians"),
        ({"pedestrians": 100, "sumocfg": "town.sumocfg"}, "only for the built-in road"),
    ],
)
def test_what_cannot_work_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        Scenario(**fields)


def test_the_papers_method_keeps_its_formation_and_says_who_left_it():
    scenario = Scenario(vehicles=12, arm_length=250, warmup=0, fleet="paper")
    alone, nobody, crowd = (run(scenario.replace(pedestrians=n)) for n in (0, 1, 5000))
    assert nobody.summary["persons"] == 0 < crowd.summary["persons"]
    travel = "travel_time_mean_s"
    assert nobody.summary[travel] == pytest.approx(alone.summary[travel], rel=0.15)
    left = [any("first come" in note for note in k.summary["notes"]) for k in (nobody, crowd)]
    assert left == [False, True]


@pytest.mark.parametrize("fields", [{"lanes": 1}, {"keep_left": True}, {"grid": "1x2"}])
def test_a_driver_at_the_very_end_of_a_lane_is_over_a_metre_from_the_crosswalk(fields, tmp_path):
    network = build_network(Scenario(method="fcfs", pedestrians=1, **fields), tmp_path / "n.xml")
    gaps = [
        shapely.LineString(walk.lane.shape).distance(shapely.Point(link.origin.shape[-1])) - 1.5
        for node in network.nodes.values()
        for walk in node.crosswalks
        for link in node.links
    ]
    assert min(gaps) == pytest.approx(1.2, abs=0.01)


DRAWS = {
    "a cyclist turns across from the next lane on the same green": 65,
    "SUMO lays the body of one that crosses from a wrong lane on its neighbour": 188,
    "a tram would follow a van into a short exit": 30,
    "a driver in a wrong lane just misses the next lane's green": 76,
    "a cyclist turns across from the next lane in a zone's second junction": 105,
    "one that stood with a slot comes to need a green": 145,
    "a trailer turns round beside a fork that has a crossing": 1005,
}


@pytest.mark.long
@pytest.mark.parametrize("case", DRAWS)
def test_draws_of_the_soak(case):
    assert soak.with_people(DRAWS[case]).status == "ok"


def test_a_report_that_sumo_repeats_after_a_lane_change_is_no_collision():
    """SUMO has one car in the other's lane as it pulls in ahead, and reports them ever after."""
    fields = {"pedestrians": 200, "volume": 3000, "vehicles": 150, "arm_length": 250}
    assert run(TOWN.replace(**fields, max_postponement=90, seed=3)).summary["status"] == "ok"


@pytest.mark.long
def test_those_who_have_waited_for_people_do_not_cross_one_by_one():
    busy = Scenario(volume=2700, vehicles=180, pedestrians=200, seed=3)
    ours, theirs = (run(busy.replace(method=each)) for each in ("continuous", "signal-wave"))
    assert ours.ok and ours.summary["time_loss_mean_s"] < 0.8 * theirs.summary["time_loss_mean_s"]


def test_sumos_record_has_nobody_who_waits_to_depart(tmp_path):
    scenario = Scenario(method="continuous", automated=0.5, pedestrians=400, vehicles=60)
    result, speeds = run(scenario, out=tmp_path, fcd=True), {}
    assert 'x="-100000' not in (tmp_path / "fcd.xml").read_text()
    for _, vehicles in fcd.steps(tmp_path):
        for name, each in vehicles.items():
            speeds.setdefault(name, []).append(float(each["speed"]))
    assert speeds.keys() == set(result.vehicles.id)
    assert any(own[0] < 1 for own in speeds.values())  # it has waited
    assert all(abs(one - other) < 1 for own in speeds.values() for one, other in pairwise(own))
