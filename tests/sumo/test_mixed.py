"""Human drivers among automated vehicles, on the generated roads."""

from collections import Counter
from xml.etree import ElementTree

import libsumo
import pytest

import fcd
import soak
from flexlane import InputError, Scenario, run
from flexlane.network.reading import read_network
from flexlane.right_of_way.humans import Humans
from flexlane.signals import lights
from flexlane.sumo.generated.untangling import Untangling
from flexlane.sumo.link import connect
from flexlane.words import COMPLETE

BUSY = Scenario(method="continuous", automated=0.5, volume=3000, vehicles=80, arm_length=250)
COMMANDS = (
    *("setSpeed", "setSpeedMode", "setLaneChangeMode", "changeLane", "moveTo", "moveToXY"),
    *("setPreviousSpeed", "slowDown"),
)
LONG = pytest.mark.long
USUAL = {"right": 0, "straight": 1, "left": 2}


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    return run(BUSY, out=tmp_path_factory.mktemp("mixed"), fcd=True)


def test_it_is_safe_by_sumos_own_record(busy):
    assert busy.ok and busy.summary["overlaps"] == 0
    assert fcd.least_clearance(busy.folder, near=30) > 0.4
    baseline = run(BUSY.replace(method="signal-delay"))
    same = ["id", "type", "arm", "turn", "wished_depart_s", "automated"]
    assert busy.vehicles[same].equals(baseline.vehicles[same])


@pytest.mark.parametrize(
    ("share", "seeds", "most"), [(0.9, [1], 0.8), pytest.param(0.5, range(1, 6), 1, marks=LONG)]
)
def test_it_beats_the_signal_that_it_starts_from(share, seeds, most):
    def loss(method):
        runs = (run(BUSY.replace(method=method, automated=share, seed=seed)) for seed in seeds)
        return sum(each.summary["time_loss_mean_s"] for each in runs)

    assert loss("continuous") < most * loss("signal-wave")


def test_without_automated_vehicles_it_is_that_signal():
    ours, theirs = (run(BUSY.replace(method=k, automated=0)) for k in ("continuous", "signal-wave"))
    assert ours.vehicles.time_loss_s.equals(theirs.vehicles.time_loss_s)


@pytest.mark.parametrize(("metres", "is_helped"), [(30, False), (200, True)])
def test_a_driver_is_helped_across_only_if_crossing_traffic_can_stop(busy, metres, is_helped):
    net = busy.folder / "network.net.xml"
    with connect(["-n", str(net), "--step-length", "0.1"], busy.folder, False, False) as link:
        vehicles, signals = link.api.vehicle, link.api.trafficlight
        for arm, way, lane, back, speed in (
            ("west", "east", 0, 1, 0),
            ("north", "south", 1, metres, 14),
        ):
            link.api.route.add(arm, [f"{arm}_in", f"{way}_out"])
            start = {"departPos": str(250 - back), "departSpeed": str(speed)}
            vehicles.add(arm, arm, departLane=str(lane), **start)
            vehicles.setLaneChangeMode(arm, 0)
        signals.setRedYellowGreenState("centre", "G" * len(signals.getControlledLinks("centre")))
        link.advance(0)
        link.drivers.humans.add("west")
        helper = Untangling(link, read_network(net), 0.1, True)
        for _ in range(3):
            helper.step(0)
        assert bool(helper.notes()) == is_helped


def test_those_that_sumo_drives_are_measured_like_everyone_else(busy):
    least = fcd.least_clearance(busy.folder)
    assert -0.001 < least - busy.summary["min_clearance_m"] < 0.1  # which is between steps too
    turning = busy.vehicles.query("turn != 'straight' and automated == 0")
    assert turning.lateral_accel_m_s2.min() > 1


def test_an_instant_lane_change_on_the_exit_is_no_sideways_acceleration():
    scenario = Scenario(method="continuous", automated=0.2, mix={"truck": 0.3}, seed=7101)
    peaks = (
        run(scenario.replace(vehicles=45, fleet="paper"))
        .vehicles.groupby("turn")
        .lateral_accel_m_s2.max()
    )
    assert peaks["straight"] == 0 and peaks["right"] > peaks["left"] > 5


def test_many_trucks_among_humans_touch_nobody(tmp_path):
    scenario = BUSY.replace(mix={"truck": 0.5}, vehicles=50, arm_length=200, volume=4000, seed=3)
    assert run(scenario.replace(fleet="paper"), out=tmp_path, fcd=True).ok
    assert fcd.least_clearance(tmp_path) > 0


def test_humans_cross_from_their_usual_lanes_and_never_on_red(busy):
    network = ElementTree.parse(busy.folder / "network.net.xml")
    links = {
        (each.get("from"), int(each.get("fromLane"))): int(each.get("linkIndex"))
        for each in network.iter("connection")
        if each.get("tl")
    }
    states = fcd.signal_states(busy.folder)
    shown = {0: Counter(), 1: Counter()}
    for each in busy.vehicles.itertuples():
        state = [state for time, state in states if time <= each.stop_line_s][-1]
        shown[each.automated][state[links[f"{each.arm}_in", each.lane]]] += 1
        assert each.automated or each.lane == USUAL[each.turn]
    assert shown[0].total() > 25
    assert not shown[0]["r"]
    assert shown[1]["r"] > 3


def test_no_human_is_commanded(monkeypatch):
    commanded = set()

    def spy(command):
        return lambda name, *more: commanded.add(name) or command(name, *more)

    for command in {*COMMANDS} - {"setLaneChangeMode"}:  # that is how solid lines are painted
        monkeypatch.setattr(libsumo.vehicle, command, spy(getattr(libsumo.vehicle, command)))
    vehicles = run(BUSY.replace(vehicles=50)).vehicles
    assert commanded == set(vehicles.id[vehicles.automated == 1])


def test_humans_dawdle_and_are_the_same_under_every_method_and_share(busy, tmp_path):
    def humans(folder):
        routes = ElementTree.parse(folder / "demand.rou.xml")
        assert routes.find("vType[@id='car.human']").get("sigma") == "0.5"
        return {
            tuple(each.items()) for each in routes.iter("vehicle") if "human" in each.get("type")
        }

    run(BUSY.replace(method="signal-delay", automated=0.25), out=tmp_path)
    assert humans(busy.folder) < humans(tmp_path)
    assert len({dict(each).get("speedFactor") for each in humans(tmp_path)}) > 20
    assert (tmp_path / "signals.xml").read_text().count("<tlsState ") > 10


CARELESS = BUSY.replace(volume=4000, vehicles=100, human_faults="slow,yellow,blind")


@pytest.mark.parametrize("method", ["continuous", "fcfs"])
def test_safety_does_not_rest_on_the_humans_braking(method):
    """Blind humans do hit each other, in permissive turns."""
    summary = run(CARELESS.replace(method=method)).summary
    assert summary["status"] in COMPLETE and summary["collisions_automated"] == 0


def test_a_few_humans_among_many_automated_vehicles():
    fields = {"volume": 4000, "seed": 5, "automated": 0.9, "keep_lanes": True, "vehicles": 60}
    assert run(Scenario(method="continuous", **fields)).ok


def test_without_their_occupancies_those_humans_are_hit(monkeypatch):
    monkeypatch.setattr(Humans, "threats", lambda *_: ())
    summary = run(CARELESS).summary
    assert summary["status"] == "collision"
    assert summary["collisions_automated"]


def test_a_signal_that_breaks_a_rule_makes_the_run_unsafe(monkeypatch):
    monkeypatch.setattr(lights, "LEAST_GREEN", 1.0)
    summary = run(BUSY.replace(vehicles=20, arm_length=60, automated=0)).summary
    assert summary["status"] == "unsafe"
    assert list(summary["violations_by_rule"]) == ["signal_green"]


def test_red_runners_run_the_red_and_their_collisions_are_named():
    summary = run(
        CARELESS.replace(red_runners=1, human_faults="blind", vehicles=150, volume=6000, seed=4)
    ).summary
    assert summary["collisions"] == summary["collisions_red_runners"] > 0


def test_a_users_scheduler_books_among_humans(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from flexlane import Slot\n"
        "class Mine:\n"
        "    def schedule(self, traffic):\n"
        "        slots, last = {}, {(v.arm, v.slot.lane): v.slot.time for v in traffic.booked}\n"
        "        for v in traffic.waiting:\n"
        "            soon = max(traffic.earliest(v, v.lane) + 0.5, last.get((v.arm, v.lane), 0))\n"
        "            time = last[v.arm, v.lane] = traffic.next_free(v, v.lane, soon, slots)\n"
        "            slots[v.id] = Slot(v.lane, time)\n"
        "        return slots\n"
    )
    summary = run(BUSY.replace(method=f"{tmp_path}/mine.py:Mine", vehicles=40)).summary
    assert summary["status"] == "ok"
    assert summary["scheduler_booked_share"] >= 0.9


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"method": "flexible", "automated": 0.9}, "paper's formation"),
        ({"automated": 50}, "automated = 50"),
        ({"red_runners": "120%"}, "give a share from 0 to 1"),
        ({"method": "fcfs", "automated_types": "car"}, "your own network"),
        ({"method": "fcfs", "automated": 0.5, "plant": "bicycle"}, "all vehicles are automated"),
        ({"human_faults": "drunk"}, "'slow', 'yellow' or 'blind'"),
    ],
)
def test_what_cannot_work_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        Scenario(**fields)


@pytest.mark.long
def test_no_automated_vehicle_changes_lane_into_the_swing_of_a_humans_bus():
    fields = soak.draw_grid(171) | soak.network_fields(171) | soak.draw_humans(171)
    assert run(Scenario(**fields)).summary["min_clearance_m"] > 0


@pytest.mark.long
def test_no_red_is_too_long_where_queues_of_trucks_stand_in_each_others_way():
    road = Scenario(method="continuous", lanes=2, max_speed=30, seed=6)
    traffic = road.replace(vehicles=130, volume=4000, mix={"bus": 0.3, "truck": 0.3})
    result = run(traffic.replace(automated=0.3, human_faults=["slow", "blind"], pedestrians=800))
    assert result.summary["status"] in COMPLETE  # blind drivers may touch people


@pytest.mark.long
@pytest.mark.parametrize("number", [3, 8, 11, 29, 46, 143, 151, 630, 9119, 9123])
def test_draws_of_the_soak(number):
    assert soak.with_humans(number).status == "ok"


def test_no_lane_change_begins_beside_a_bus_that_may_take_the_lane_that_is_left():
    fields = {"volume": 2700, "automated": 0.5, "vehicles": 220, "mix": {"bus": 0.06}}
    assert run(Scenario(**fields, method="continuous", seed=2)).summary["status"] == "ok"
