"""movements.csv against arithmetic, and against SUMO's own record of lanes and positions."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import sumo

from flexlane import Scenario, run
from flexlane.results.movements.queues import Queuer, queue_lengths
from flexlane.results.movements.service import level_of_service
from flexlane.results.movements.table import measure_movements
from flexlane.results.movements.tracks import Halt

RED = """<tlLogics><tlLogic id="c" programID="0" type="static">
<phase duration="150" state="rrr"/><phase duration="900" state="GGG"/></tlLogic></tlLogics>"""


def red_light(folder: Path, length: float) -> Scenario:
    """Twelve cars go straight from one lane and three turn back from the other, all on red."""
    files = {
        "n": f'<nodes><node id="a" x="{-length}" y="0"/><node id="b" x="100" y="0"/>'
        '<node id="c" x="0" y="0" type="traffic_light"/></nodes>',
        "e": '<edges><edge id="-in" from="a" to="c" numLanes="2"/><edge id="on" from="c" to="b"/>'
        '<edge id="back" from="c" to="a" numLanes="2"/></edges>',
        "x": '<connections><connection from="-in" to="on" fromLane="0" toLane="0"/>'
        '<connection from="-in" to="back" fromLane="1" toLane="0"/>'
        '<connection from="-in" to="back" fromLane="1" toLane="1"/></connections>',
        "i": RED,
    }
    command = [Path(sumo.SUMO_HOME, "bin", "netconvert"), "-o", "net.xml"]
    for flag, text in files.items():
        (folder / flag).write_text(text)
        command += [f"-{flag}", flag]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    flow = (
        '<flow id="{0}" type="car" from="-in" to="{0}" number="{1}" period="5" departLane="{2}"/>'
    )
    (folder / "rou.xml").write_text(
        '<routes><vType id="car" length="4" minGap="2.5" sigma="0" speedDev="0"/>'
        f"{flow.format('on', 12, 0)}{flow.format('back', 3, 1)}</routes>"
    )
    return Scenario(method="native", net=folder / "net.xml", routes=[folder / "rou.xml"])


@pytest.mark.parametrize("length", [300, 30], ids=["on the road", "mostly waiting to enter"])
def test_the_queue_at_a_red_light_is_as_long_as_its_cars(tmp_path: Path, length: float) -> None:
    assert run(red_light(tmp_path, length), out=tmp_path / "run").ok
    table = pd.read_csv(tmp_path / "run" / "movements.csv")
    assert table[["junction", "arm", "turn", "vehicles", "level_of_service"]].values.tolist() == [
        ["c", "'-in", "straight", 12, "F"],
        ["c", "'-in", "u-turn", 3, "F"],
    ]
    # The first stands 1 m before the line, and the last already counts while it rolls to a stop.
    # The start of a road may be up to a car's place behind the last one on it.
    expected = [1 + cars * 4 + (cars - 1) * 2.5 for cars in (12, 3)]
    assert table.queue_max_m.tolist() == pytest.approx(expected, abs=1 if length > 100 else 6.5)
    assert table.queue_p95_m[1] == pytest.approx(expected[1], abs=0.3)


def test_a_signals_queues_are_those_in_sumos_record(tmp_path: Path) -> None:
    traffic = {"vehicles": 90, "warmup": 20, "volume": 3000, "entry_lane": "turn"}
    result = run(Scenario(method="signal", arm_length=200, **traffic), out=tmp_path, fcd=True)
    measured = result.vehicles.query("measured")
    due = measured.stop_line_s - measured.delay_s
    seconds = np.arange(np.ceil(due.min()), due.max())
    rears = {}
    for step in ElementTree.parse(tmp_path / "fcd.xml").iter("timestep"):
        for car in step if float(step.attrib["time"]) in seconds else ():
            if float(car.attrib["speed"]) < 5 / 3.6:
                key = car.attrib["lane"], float(step.attrib["time"])
                rears[key] = max(rears.get(key, 0), 200 - float(car.attrib["pos"]) + 5)
    hours = np.ptp(measured.wished_depart_s) / 3600
    for row in result.movements.itertuples():
        own = measured.query("arm == @row.arm and turn == @row.turn")
        assert (row.vehicles, row.volume_veh_h) == pytest.approx((len(own), len(own) / hours), 1e-4)
        assert row.delay_mean_s == pytest.approx(own.delay_s.mean(), abs=1e-3)
        if row.turn != "right":  # which has no red
            seen = [rears.get((f"{row.arm}_in_{own.lane.max()}", time), 0) for time in seconds]
            assert row.queue_p95_m == pytest.approx(np.percentile(seen, 95), abs=1)
    assert result.movements.vehicles.sum() == 70 and result.movements.queue_p95_m.max() > 30


def test_vehicles_that_wait_off_the_road_are_in_the_queue() -> None:
    road = {"lanes": 1, "arm_length": 100, "entry_delay": 0}
    result = run(Scenario(method="continuous", volume=30_000, vehicles=80, warmup=0, **road))
    vehicles = result.vehicles.assign(due=lambda each: each.stop_line_s - each.delay_s)
    assert result.ok and vehicles.entry_wait_s.mean() > vehicles.delay_s.mean() / 2
    end, longest = np.floor(vehicles.due.max()), result.movements.groupby("arm").queue_max_m.max()
    late = vehicles[(vehicles.due <= end) & (vehicles.stop_line_s > end)].groupby("arm").size()
    assert (longest >= late * 7.5 - 2.5).all() and longest.max() > 100


def test_a_late_vehicle_is_queued_behind_those_in_its_lane_though_none_stands() -> None:
    arm = [
        Queuer("straight", length=12, lane=0, due=1, crossed=4),
        Queuer("right", length=5, lane=0, due=2, crossed=6),
        Queuer("straight", length=5, lane=1, due=0, crossed=5),
    ]
    lengths = queue_lengths(arm, 0, 6)
    assert lengths["straight"].tolist() == [5, 12, 12, 12, 5, 0, 0]
    assert lengths["right"].tolist() == [0, 0, 19.5, 19.5, 5, 5, 0]


def test_a_halt_far_behind_the_queue_is_not_in_it() -> None:
    def longest(*fronts: float) -> float:
        arm = [Queuer("left", 5, 0, 9, 9, [Halt(0, 5, front)]) for front in fronts]
        return queue_lengths(arm, 0, 9)["left"].max()

    assert (longest(1, 90), longest(1, 45, 90)) == (6, 95)


def test_a_movement_that_left_a_vehicle_behind_has_no_figures(tmp_path: Path) -> None:
    first, *rest = run(red_light(tmp_path, 300), out=tmp_path / "run")._rows
    stuck = first._replace(completed=False, stop_line_s=None, delay_s=None)
    onward = dict.fromkeys(row.id for row in (first, *rest))
    table, _ = measure_movements(tmp_path / "run", ["c"], [stuck, *rest], [], False, onward, {})
    assert [row.vehicles for row in table] == [12, 3]
    assert [row.turn for row in table if row[-6:] == (None,) * 6] == [first.turn]


def test_each_site_has_its_own_movements(tmp_path: Path) -> None:
    run(Scenario(method="signal", grid="1x2", vehicles=20, arm_length=100), out=tmp_path)
    passages = pd.read_csv(tmp_path / "passages.csv").query("measured")
    expected = passages.groupby(["junction", "arm", "turn"]).delay_s.mean().to_dict()
    table = pd.read_csv(tmp_path / "movements.csv", index_col=["junction", "arm", "turn"])
    assert table.delay_mean_s.to_dict() == pytest.approx(expected, abs=2e-3)
    assert len(set(passages.junction)) == 2


def test_a_limit_belongs_to_the_better_level() -> None:
    delays = -0.2, 10, 10.1, 20, 20.1, 35, 35.1, 55, 55.1, 80, 80.1
    assert "".join(map(level_of_service, delays)) == "AABBCCDDEEF"
