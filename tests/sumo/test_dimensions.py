"""A generated road fits its traffic."""

import pytest

import fcd
from effort import long
from flexlane import InputError, Scenario, run
from flexlane.sumo.generated.dimensions import dimensions
from flexlane.sumo.generated.network import build_network
from flexlane.sumo.generated.plain_files import Dimensions

SMALL = {"volume": 2500, "vehicles": 40, "arm_length": 80}
TRUCKS = {"mix": {"truck": 0.4}}
U_TURNS = "Date,Time," + ",".join(a + b for a in ("NB", "SB", "EB", "WB") for b in "LTRU") + "\n"


def test_the_papers_junction_with_cars_stays_as_it_is():
    for fields in ({}, {"lanes": 1}, {"fleet": "ordinary"}, {"method": "signal", "automated": 0}):
        assert dimensions(Scenario(**fields)) == Dimensions()


def test_every_method_has_the_same_kerbs_lines_and_crosswalks(tmp_path):
    shapes = []
    for method in ("continuous", "fcfs", "flexible"):
        scenario = Scenario(method=method, pedestrians=100, **TRUCKS)
        lanes = build_network(scenario, tmp_path / "n.xml").lanes.values()
        shapes.append({k.id: k.shape for k in lanes if k.edge.function in ("", "crossing")})
    assert shapes[0] == shapes[1] == shapes[2] and len(shapes[0]) == 8 * 5 + 4


@pytest.mark.parametrize(
    "fields",
    [
        {"method": "signal-delay", "automated": 0.5, "pedestrians": 2000, **TRUCKS},
        {"method": "continuous", "automated": 0.5, "pedestrians": 2000},
        {"method": "continuous", "pedestrians": 2000, "fleet": "paper", **TRUCKS},
        {"method": "signal", "lanes": 1, "keep_left": True, "pedestrians": 2000, **TRUCKS},
        long({"method": "signal-actuated", "grid": "2x2", "pedestrians": 2000, **TRUCKS}),
        long({"method": "signal-webster", "road": {"west": {"lane_use": "L,L,T,R,R"}}, **TRUCKS}),
    ],
)
def test_nobody_touches_anybody_by_sumos_own_record(tmp_path, fields):
    result = run(Scenario(**SMALL, **fields), out=tmp_path, fcd=True)
    assert result.ok and result.summary["persons"] >= 10 * bool(fields.get("pedestrians"))
    assert fcd.least_clearance(tmp_path) > 0 and not fcd.run_over(tmp_path, within=0.25)


@pytest.mark.parametrize("method", ["signal-actuated", long("continuous")])
def test_trucks_turn_round_without_touching(tmp_path, method):
    rows = (f"2025-05-13,07:0{minute}" + ",1,2,1,5" * 4 + "\n" for minute in (0, 5))
    (tmp_path / "c.csv").write_text(U_TURNS + "".join(rows))
    counts = {"counts": tmp_path / "c.csv", "start": "07:00", "end": "07:05", "as_counted": True}
    scenario = Scenario(method=method, lanes=2, arm_length=80, pedestrians=1500, **counts, **TRUCKS)
    result = run(scenario, out=tmp_path / "run", fcd=True)
    assert result.ok and len(result.vehicles.query("turn == 'u-turn' and type == 'truck'")) > 3
    assert fcd.least_clearance(result.folder) > 0 and not fcd.run_over(result.folder, within=0.25)


def test_lanes_in_which_no_corner_would_do_are_refused():
    giants = {"mix": {"truck": 0.5}, "types": {"truck": {"length": 20, "width": 3}}}
    road = {"west": {"lane_use": "L,L,T,R,R"}}
    with pytest.raises(InputError, match=r"20 by 3 m cannot turn .* raise lane_width"):
        dimensions(Scenario(road=road, lane_width=3.3, clearance=0.05, **giants))
