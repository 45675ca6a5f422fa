"""Built-in junctions whose arms differ."""

import random
from xml.etree import ElementTree

import pytest

import fcd
from flexlane import InputError, Scenario, load_scenario, run
from flexlane.demand.crossroads import Crossroads, way_out
from flexlane.network.reading import read_network
from flexlane.sumo.generated.phases import crosses, fitted_phases, with_walks
from random_roads import draw_layout

TEE = {
    "north": {"absent": True},
    "east": {"lane_use": "L,T,T", "length": 150, "speed_limit": 16},
    "south": {"lanes": 1, "length": 90, "speed_limit": 8.3},
    "west": {"lane_use": "U,T,TR", "exit_lanes": 2, "length": 200},
}
SMALL = {"volume": 1500, "vehicles": 50, "arm_length": 150}


@pytest.mark.parametrize(
    "method", ["continuous", "fcfs", "signal", "signal-delay", "signal-webster"]
)
def test_each_arm_is_built_as_it_is_given(method, tmp_path):
    result = run(Scenario(method=method, road=TEE, **SMALL), out=tmp_path)
    edges = read_network(tmp_path / "network.net.xml").edges
    built = {
        name: (len(edge.lanes), round(edge.length, 1), edge.lanes[0].speed)
        for name, edge in edges.items()
        if name.endswith("_in")
    }
    assert built == {"east_in": (3, 150, 16), "south_in": (1, 90, 8.3), "west_in": (3, 200, 20)}
    assert len(edges["west_out"].lanes) == 2 and "north_out" not in edges
    assert result.ok and result.vehicles.delay_s.min() > -1
    assert load_scenario(tmp_path / "scenario.toml") == result.scenario
    if method != "continuous":
        lanes = result.vehicles.groupby(["arm", "turn"]).lane.agg(set)
        assert (lanes["east", "left"], lanes["west", "right"]) == ({2}, {0})


@pytest.mark.parametrize("method", ["continuous", "signal-delay"])
def test_traffic_keeps_left(method, tmp_path):
    scenario = Scenario(method=method, keep_left=True, **SMALL)
    result = run(scenario, out=tmp_path, fcd=True)
    southbound = [
        k for _, step in fcd.steps(tmp_path) for k in step.values() if "north_in" in k["lane"]
    ]
    assert result.ok and min(float(each["x"]) for each in southbound) > 0
    assert set(result.vehicles.lane) == {0, 1, 2}
    if method == "signal-delay":
        assert set(result.vehicles.query("turn == 'left'").lane) == {0}


def test_one_way_arms_with_pedestrians():
    road = {"north": {"one_way": "in"}, "south": {"one_way": "out"}}
    result = run(Scenario(method="continuous", road=road, pedestrians=900, **SMALL))
    made = set(zip(result.vehicles.arm, result.vehicles.turn, strict=True))
    assert result.ok and result.summary["persons_completed"] == result.summary["persons"] > 10
    assert len(made) == 7 and not made & {("east", "right"), ("west", "left")}


def test_a_signal_plan_is_run_as_it_is_given(tmp_path):
    def greens(arms, start, green):
        turns = {"straight": True, "right": True, "left": False}
        return [
            {"arm": arm, "turn": turn, "start": start, "green": green, "protected": protected}
            for arm in arms
            for turn, protected in turns.items()
        ]

    plan = {
        "cycle": 50,
        "greens": greens(("north", "south"), 40, 20) + greens(("east", "west"), 15, 20),
    }
    result = run(Scenario(method="signal", signal_plan=plan, **SMALL), out=tmp_path)
    phases = ElementTree.parse(tmp_path / "network.net.xml").iter("phase")
    shown = [(float(each.get("duration")), each.get("state")[:6]) for each in phases]
    north, east, none = ("GGgrrr", "yyyrrr"), ("rrrGGg", "rrryyy"), "rrrrrr"
    assert shown == [
        *((10, north[0]), (3, north[1]), (2, none)),
        *((20, east[0]), (3, east[1]), (2, none), (10, north[0])),
    ]
    assert result.ok


@pytest.mark.parametrize("number", range(60))
def test_any_layout_has_sound_lanes_and_phases(number):
    fields = draw_layout(number) | {"pedestrians": random.Random(number).choice((0, 100))}
    crossroads = Crossroads.of(Scenario(**fields))
    usual = list(crossroads.connections(fixed=True))
    assert len({(each.arm, each.turn, each.exit_lane) for each in usual}) == len(usual)
    for each in crossroads.connections(fixed=False):
        assert 0 <= each.exit_lane < crossroads.arms[way_out(each.arm, each.turn)].exit_lanes
    phases = with_walks(crossroads, list(fitted_phases(crossroads)))
    assert sorted(walk for phase in phases for walk in phase.walks) == crossroads.crosswalks
    for phase in phases:
        assert len({arm % 2 for arm, _ in phase.turns}) <= 1
        straight = (each for each in phase.turns if each[1] == "straight")
        assert not any(crosses(turn, walk) for turn in straight for walk in phase.walks)
    signalled = {turn for phase in phases for turn in phase.turns}
    assert {turn for _, turn in set(crossroads.movements) - signalled} <= {crossroads.near}


def plan(*greens):
    keys = "arm", "turn", "start"
    listed = [dict(zip(keys, each, strict=True), green=20) for each in greens]
    return {"method": "signal", "signal_plan": {"cycle": 60, "greens": listed}}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"road": {"north": {"lane_use": "R,L"}}}, "paths of two lanes cross"),
        ({"road": {"north": {"lane_use": "L,X"}}}, "by the letters L, T"),
        ({"road": {"north": {"lane_use": "L,T", "lanes": 3}}}, "its lane_use lists 2"),
        ({"road": {"north": {"absent": True, "lanes": 2}}}, "is absent, so leave out its lanes"),
        ({"road": {"north": {"speed_limit": 50}}}, "50 km/h is 13.9"),
        ({"road": {"north": {"lane": 2}}}, "did you mean 'lanes'"),
        ({"road": {"north": {"absent": True}, "east": {"absent": True}}}, "needs three arms"),
        ({"road": {"north": {"absent": True}, "south": {"lane_use": "T"}}}, "north has no exit"),
        ({"road": {"north": {"exit_lanes": 1}, "south": {"lane_use": "T,T"}}}, "too few for the 2"),
        ({"road": TEE, "periods": [{"duration": 60, "north": {"volume": 900}}]}, "has no lane"),
        ({"road": TEE, "grid": "2x2"}, "not with --grid"),
        (
            {"road": {"keep_left": True}},
            r"^road.keep_left is under \[road\]; move it above the first table$",
        ),
        (plan(("north", "straight", 0)), "no green for going left from the north"),
        (plan(("north", "u-turn", 0)), "but the road has no lane for that"),
        (
            plan(("north", "straight", 50), ("south", "left", 5)),
            "at 5 s, going left from the south",
        ),
        (plan(("north", "straight", 0), ("south", "left", 20)), "has no green"),
        (plan(("north", "left", 0), ("south", "left", 0), ("east", "right", 0)), "has no green"),
        (plan(("north", "through", 0)), "should be 'right', 'straight', 'left' or 'u-turn'$"),
        ({"as_counted": True}, "needs a count file"),
    ],
)
def test_what_cannot_be_built_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        run(Scenario(**fields))


def test_an_arm_on_which_only_the_lucky_could_join_the_formation_is_refused():
    road = TEE | {"south": TEE["south"] | {"length": 150}, "west": {}, "east": {}}
    with pytest.raises(InputError, match=r"needs \d+ m of approach .* south_in_0 has 150 m"):
        run(Scenario(road=road, vehicles=5, fleet="paper"))


def test_delay_and_time_loss_have_the_same_zero_under_a_signal_and_without():
    gentle = Scenario(max_lateral_accel=3, vehicles=12, volume=500, arm_length=150)
    ours, theirs = (run(gentle.replace(method=k)).vehicles for k in ("continuous", "signal-delay"))
    best = [each.travel_time_s - each.delay_s for each in (ours, theirs)]
    assert best[0].tolist() == pytest.approx(best[1].tolist(), abs=0.05)
    free = [(each.trip_time_s - each.time_loss_s).mean() for each in (ours, theirs)]
    assert free[0] == pytest.approx(free[1], abs=0.6)  # flexible lanes have other paths
