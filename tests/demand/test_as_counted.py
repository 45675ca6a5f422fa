"""From a count file to its junction."""

import random
from collections import Counter
from textwrap import dedent

import pandas as pd
import pytest

from flexlane import InputError, Scenario, load_scenario, run
from flexlane.demand.arrivals import make_demand
from flexlane.demand.as_counted import as_counted
from flexlane.demand.counted import TRAVEL
from flexlane.demand.crossroads import LETTERS, Crossroads, way_out

UTDF = """
    [Links]
    RECORDNAME,INTID,NB,SB,EB,WB
    Speed,1,50,50,25,

    [Lanes]
    RECORDNAME,INTID,NBL,NBT,SBT,SBR,EBL,EBR
    Lanes,1,1,2,2,0,1,1
    Shared,1,0,0,2,,0,
    Phase1,1,5,2,6,,4,4
    Volume,1,100,400,300,50,100,50
    HeavyVehicles,1,10,10,10,10,10,10

    [Timeplans]
    RECORDNAME,INTID,DATA
    Cycle Length,1,60

    [Phases]
    RECORDNAME,INTID,D2,D4,D5,D6
    Yellow,1,4,3,3,4
    AllRed,1,1,2,1,1
    Start,1,0,40,0,12
    End,1,40,0,12,40
"""
SHEET = """
    Time,NBL,NBT,NBR,NBU,NB Peds,SBL,SBT,SBR,EBL,EBT,EBR,WBL,WBT,WBR
    08:00,4,9,0,2,3,0,8,3,2,0,3,0,0,0
    08:01,3,8,0,1,4,0,9,2,4,0,2,0,0,0
"""


@pytest.fixture
def counted(tmp_path):
    def make(text, **fields):
        (tmp_path / "counts.csv").write_text(dedent(text))
        given = {"as_counted": True, "arm_length": 150, **fields}
        return Scenario(counts=tmp_path / "counts.csv", **given)

    return make


def test_utdf_gives_the_lanes_speeds_trucks_and_timing(counted):
    scenario, notes = as_counted(counted(UTDF))
    north, east, south, west = Crossroads.of(scenario).arms
    assert south.lane_use == ({"straight"}, {"straight"}, {"left"})
    assert north.lane_use == ({"straight", "right"}, {"straight"})
    assert (north.exit_lanes, west.exit_lanes, east.exists) == (2, 1, False)
    assert (south.speed, west.speed, scenario.max_speed) == (22.35, 11.18, 22.35)
    assert (scenario.mix, scenario.signal_plan.cycle) == ({"truck": 0.1}, 60)
    assert "10.0% heavy vehicles" in notes[0] and "no pedestrians" in notes[1]
    assert "north) T,TR and 2; no east arm; NB (from the south) L,T,T and 2" in notes[2]


def test_method_signal_runs_the_files_timing(counted):
    vehicles = run(counted(UTDF, method="signal", scale=0.1, step=0.25)).vehicles
    in_cycle = (
        vehicles.query("turn != 'right'").set_index(["arm", "turn"]).stop_line_s.sort_index() % 60
    )
    assert in_cycle["south", "left"].max() < 12 < in_cycle["north", "straight"].min()
    assert in_cycle["north", "straight"].max() < 40 < in_cycle["west", "left"].min()


@pytest.mark.parametrize("method", ["continuous", "signal-delay"])
def test_u_turns_and_pedestrians_are_replayed(counted, method, tmp_path):
    scenario = counted(SHEET, method=method)
    result = run(scenario, out=tmp_path / "run")
    assert result.ok and Counter(result.vehicles.turn)["u-turn"] == 3
    assert (result.summary["vehicles"], result.summary["persons_completed"]) == (60, 7)
    assert len(pd.read_csv(result.folder / "movements.csv")) == 7
    assert not any("Left out" in note for note in result.summary["notes"])
    assert load_scenario(result.folder / "scenario.toml") == scenario


def test_without_the_flag_only_the_twelve_movements_are(counted):
    scenario = counted(SHEET, as_counted=False)
    demand = make_demand(scenario)
    assert as_counted(scenario) == (scenario, []) and len(demand.arrivals) == 57
    assert any("Left out" in note and "7 pedestrians" in note for note in demand.notes)
    assert run(scenario.replace(method="signal", pedestrians="counted")).summary["persons"] == 7


def test_what_the_scenario_sets_stands(counted):
    own = {"road": {"south": {"lanes": 1}, "west": {"length": 90}}, "mix": {"bus": 0.2}}
    scenario, _ = as_counted(counted(UTDF, **own))
    _, _, south, west = Crossroads.of(scenario).arms
    assert (south.lanes, west.length, west.lanes, scenario.mix) == (1, 90, 2, {"bus": 0.2})
    assert not as_counted(counted(SHEET, pedestrians=0))[0].pedestrians


def test_the_kerb_lane_helps_out_where_most_go_straight(counted):
    scenario, notes = as_counted(counted("NBL,NBT,NBR,EBL,EBT,EBR\n50,5000,90,50,100,90"))
    assert "south) L,T,TR and 3; EB (from the west) L,T,R" in notes[2]
    assert notes[3:] == ["Check NBT: 5,000 veh/h are more than its lanes can carry today."]
    assert Crossroads.of(scenario).arms[2].lanes_for("straight") == [0, 1]


def test_a_file_without_pedestrians_cannot_give_them(counted):
    with pytest.raises(InputError, match="counts no pedestrians"):
        run(counted(UTDF, pedestrians="counted"))


@pytest.mark.parametrize("seed", range(60))
def test_the_junction_has_just_the_counted_turns(counted, seed):
    dice = random.Random(seed)
    keys = dice.sample([k + letter for k in TRAVEL for letter in "LTRU"], dice.randint(3, 16))
    made = {(TRAVEL.index(key[:2]), LETTERS[key[2]]) for key in keys}
    every = [k + letter for k in TRAVEL for letter in "LTRU"]
    text = f"{','.join(every)}\n{','.join(str(5 * (key in keys)) for key in every)}"
    scenario = counted(text, lanes=dice.randint(1, 4), keep_left=dice.random() < 0.3)
    if len({end for turn in made for end in (turn[0], way_out(*turn))}) < 3:
        with pytest.raises(InputError, match="needs three arms"):
            as_counted(scenario)
    else:
        assert set(Crossroads.of(as_counted(scenario)[0]).movements) == made
