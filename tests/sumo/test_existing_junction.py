"""A junction as an engineer knows it: the manual's delay and capacity, bays, and clearances."""

from itertools import pairwise
from xml.etree import ElementTree

import pandas as pd
import pytest

import fcd
from effort import with_long
from flexlane import InputError, Scenario, run
from flexlane.demand.arrivals import make_demand
from flexlane.demand.as_counted import as_counted
from flexlane.results.elements import read_signal_changes

UTDF = """
[Links]
RECORDNAME,INTID,NB,SB,EB
Speed,1,35,35,35
[Lanes]
RECORDNAME,INTID,NBL,NBT,SBT,SBR,EBL,EBR
Lanes,1,1,2,1,0,1,1
Shared,1,0,0,2,,0,
Phase1,1,5,2,6,,4,4
SatFlow,1,1800,3600,1700,0,1800,1600
Volume,1,45,810,360,0,90,90
PHF,1,0.9,0.9,0.9,0.9,0.9,0.9
{more}
[Timeplans]
RECORDNAME,INTID,DATA
Cycle Length,1,80
[Phases]
RECORDNAME,INTID,D2,D4,D5,D6
Yellow,1,4,3,3,4
AllRed,1,1,2.5,1,1
Start,1,0,37,64,0
End,1,37,64,0,37
"""


def counted(folder, more="", **fields):
    (folder / "utdf.csv").write_text(UTDF.format(more=more))
    given = {"method": "signal", "automated": 0, "arm_length": 250, "step": 0.25, **fields}
    return Scenario(counts=folder / "utdf.csv", as_counted=True, **given)


def test_through_movements_have_the_manuals_delay_and_capacity(tmp_path):
    """The cycle is 80 s and the green 32 s, so g/C is 0.4.

    NB: v = 810 / 0.9 = 900, c = 3600 * 0.4 = 1440, X = 0.625. d1 = 40 * 0.36 / 0.75 = 19.2, and
    d2 = 225 * (-0.375 + sqrt(0.1406 + 4 * 0.625 / 360)) = 2.1; together 21.3 s.
    SB: v = 400, c = 680, X = 0.588. d1 = 14.4 / 0.765 = 18.8, d2 = 3.7; together 22.5 s.
    """
    runs = [run(counted(tmp_path, seed=seed)) for seed in (1, 2)]
    table = pd.concat(each.movements for each in runs).query("turn == 'straight'")
    means = table.groupby("arm").mean(numeric_only=True)
    assert means.vehicles.to_dict() == {"north": 400, "south": 900}
    assert list(means.control_delay_mean_s) == pytest.approx([22.5, 21.3], rel=0.15)
    assert list(means.volume_to_capacity) == pytest.approx([0.588, 0.625], rel=0.02)
    assert (means.control_delay_mean_s > means.delay_mean_s + 0.5).all()
    assert set(table.level_of_service) == {"C"}


@pytest.mark.parametrize("method", ["signal", "continuous"])
def test_a_vehicle_that_meets_nobody_has_no_control_delay(method):
    greens = [
        {"arm": "south", "turn": turn, "start": 0, "green": 60, "yellow": 0}
        for turn in ("left", "straight", "right")
    ]
    plan = {"signal_plan": {"cycle": 60, "greens": greens}} if method == "signal" else {}
    periods = [{"duration": 900, "south": {"volume": 60}}]
    road = {name: {"one_way": "out"} for name in ("north", "east", "west")}
    result = run(Scenario(method=method, road=road, periods=periods, **plan))
    assert len(result.movements) == 3 and result.movements.control_delay_mean_s.abs().max() < 1.5


def test_growth_applies_to_each_movement(tmp_path):
    scenario, notes = as_counted(counted(tmp_path, "Growth,1,100,150,100,100,200,100", scale=0.1))
    turns = [(each.arm, each.turn) for each in make_demand(scenario).arrivals]
    assert [turns.count(k) for k in ((2, "straight"), (3, "left"), (3, "right"))] == [135, 20, 10]
    assert "growth by a factor of 1 to 2" in notes[0]
    with pytest.raises(InputError, match="PHF of NBL is 92"):
        make_demand(as_counted(counted(tmp_path, "PHF,1,92"))[0])


@pytest.mark.parametrize("method", ["signal", "signal-wave", "signal-webster"])
def test_every_signal_keeps_the_files_all_red_and_its_ban_on_turning_on_red(method, tmp_path):
    scenario = counted(tmp_path, "Allow RTOR,1,,,,1,,0", method=method, scale=0.2)
    assert run(scenario, out=tmp_path / "run").ok
    heads = {
        (each.get("from"), each.get("dir")): int(each.get("linkIndex"))
        for each in ElementTree.parse(tmp_path / "run" / "network.net.xml").iter("connection")
        if each.get("tl")
    }
    left, right, main = (heads[k] for k in (("west_in", "l"), ("west_in", "r"), ("north_in", "s")))
    changes, gaps, ended = read_signal_changes(tmp_path / "run" / "signals.xml")["centre"], [], None
    for (_, before), (time, state) in pairwise(changes):
        ended = time if before[left] + state[left] == "yr" else ended
        gaps += [time - ended] if before[main] + state[main] == "rG" and ended else []
    assert gaps and min(gaps) >= 2.5 - 0.25
    assert all(state[right] in "ry" for _, state in changes if state[main] == "G")
    assert all(state[right] != "s" for _, state in changes)


def test_storage_becomes_a_bay(tmp_path):
    scenario, notes = as_counted(counted(tmp_path, "Storage,1,100,,,,3000,150"))
    assert (scenario.road["south"].bays, scenario.road["west"].bays) == ((30.5, 0, 0), (0, 45.7))
    assert "the NB turning bays, of 100 ft" in notes[0] and "EB bays of 3,000 ft, 150" in notes[1]


def test_a_full_bay_blocks_the_lane_beside_it(tmp_path):
    greens = [
        {"arm": "south", "turn": "straight", "start": 0, "green": 80},
        {"arm": "south", "turn": "left", "start": 70, "green": 15},
    ]
    road = {name: {"one_way": "out"} for name in ("north", "west")} | {"east": {"absent": True}}
    periods = [{"duration": 300, "south": {"volume": 800, "split": (0, 0.7, 0.3)}}]
    delays = []
    for bays in ((), (15, 0)):
        own = road | {"south": {"lane_use": "L,T", "bays": bays, "one_way": "in"}}
        fields = {"road": own, "periods": periods, "signal_plan": {"cycle": 90, "greens": greens}}
        result = run(Scenario(method="signal", **fields), out=tmp_path / str(len(bays)), fcd=True)
        assert result.ok and result._layout.entries["south"].length == pytest.approx(400, abs=0.1)
        delays.append(result.movements.set_index("turn").delay_mean_s["straight"])
    assert delays[1] > delays[0] + 10
    line = result._layout.entries["south"].lanes[1]
    in_its_lane = [
        line.y - float(each["y"])
        for _, step in fcd.steps(tmp_path / "2")
        for each in step.values()
        if abs(float(each["x"]) - line.x) < 0.2
    ]
    assert 15 <= max(in_its_lane) < 25


BAYS = {
    "south": {"lane_use": "L,T,R", "bays": "25,0,60"},
    "north": {"lane_use": "L,L,TR", "bays": (30, 30, 0)},
}
MORE = [{"automated": 0.5, "pedestrians": 300}, {"keep_left": True, "mix": {"truck": 0.2}}]


@pytest.mark.parametrize("fields", with_long([{}], MORE))
def test_automated_vehicles_use_bays_safely(fields):
    assert run(Scenario(method="continuous", road=BAYS, volume=1500, vehicles=50, **fields)).ok


@pytest.mark.parametrize(
    ("bays", "message"),
    [
        ("30,0", "each of the 3 lanes"),
        ("30,30,30", "one whole lane"),
        ("0,30,0", "outside the whole lanes"),
        ("5,0,0", "at least 10 m"),
        ("350,0,0", "shorter than its arm"),
        ("30,0,40", "differ by 20 m"),
    ],
)
def test_bays_that_cannot_be_built(bays, message):
    with pytest.raises(InputError, match=f"road.south.bays: .*{message}"):
        run(Scenario(method="signal", road={"south": {"bays": bays}}))


def test_scale_multiplies_the_pedestrians_on_every_road(tmp_path):
    (tmp_path / "counts.csv").write_text("Time,NBT,SBT,EBL,Peds\n07:00,2,2,2,5\n07:01,2,2,2,5")
    built_in = {"duration": 120, "volume": 100, "pedestrians": 900, "arm_length": 100}
    given = {"counts": tmp_path / "counts.csv", "pedestrians": "counted", "arm_length": 100}
    drawn, replayed = (
        [
            run(Scenario(method="signal", scale=k, **own), out=tmp_path / "run").summary["persons"]
            for k in (2, 1)
        ]
        for own in (built_in, given)
    )
    own = Scenario(method="native-matched", sumocfg=tmp_path / "run" / "run.sumocfg", scale=2)
    assert replayed == [20, 10] and run(own).summary["persons"] == 20
    assert drawn[0] > 1.5 * drawn[1]
