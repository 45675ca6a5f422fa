import json
import subprocess
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import sumo

from flexlane import Scenario, run
from flexlane.audit.trace import RECORD
from flexlane.results.cells import write_table
from flexlane.results.trips import Row
from reports.chromium import PROGRAM, Browser, launch


def _small_run(factory: pytest.TempPathFactory, method: str) -> Path:
    folder = factory.mktemp(method)
    assert run(Scenario(method=method, volume=4000, vehicles=12, warmup=2), out=folder).ok
    return folder


@pytest.fixture(scope="session")
def signal_run(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return _small_run(tmp_path_factory, "signal")


@pytest.fixture(scope="session")
def fcfs_run(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return _small_run(tmp_path_factory, "fcfs")


@pytest.fixture(scope="session")
def people_run(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A T-junction with unequal arms, where traffic keeps left."""
    road = {"north": {"absent": True}, "east": {"lane_use": "L,T,T,T"}, "south": {"lanes": 2}}
    traffic = {"vehicles": 30, "automated": 0.5, "pedestrians": 2000, "arm_length": 100}
    folder = tmp_path_factory.mktemp("people")
    assert run(Scenario(method="signal", road=road, keep_left=True, **traffic), out=folder).ok
    return folder


@pytest.fixture(scope="session")
def browser(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Browser]:
    if PROGRAM is None:
        pytest.skip("Chromium is not on the PATH")
    with launch(tmp_path_factory.mktemp("profile")) as running:
        yield running


_CENTRE = (50_800.0, 70_800.0)
_BUS = "</script><b>bus"
# id: type, route, turn
_TOWN_TRAFFIC = {
    _BUS: ("bus", "B2C2 C2D2", "straight"),
    "007": ("car", "C1C2 C2C1", "u-turn"),
    "NA": ("car", "D2C2 C2C3", "right"),
    "passer-by": ("car", "B1B2 B2B3", ""),
    "far": ("car", "A0A1", ""),
}


@pytest.fixture(scope="session")
def town_run(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """SUMO on a grid far from the origin, from 07:00 in 1 s steps, with no stations recorded."""
    folder = tmp_path_factory.mktemp("town")
    vehicles = "".join(
        f'<vehicle id="{index}" type="{kind}" depart="25200"><route edges="{edges}"/></vehicle>'
        for index, (kind, edges, _) in enumerate(_TOWN_TRAFFIC.values())
    )
    types = '<vType id="car"/><vType id="bus" vClass="bus"/>'
    (folder / "demand.rou.xml").write_text(f"<routes>{types}{vehicles}</routes>")
    for program, *arguments in map(str.split, (
        "netgenerate --grid --grid.number 5 --grid.length 400 -L 2 --sidewalks.guess"
        " --offset.x 50000 --offset.y 70000 -o network.net.xml",
        "sumo -n network.net.xml -r demand.rou.xml -b 25200 --fcd-output fcd.xml",
    )):  # fmt: skip
        command = [Path(sumo.SUMO_HOME, "bin", program), *arguments]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    records, crossed = [], {}
    for step in ElementTree.parse(folder / "fcd.xml").iter("timestep"):
        for each in step:
            time, index = float(step.attrib["time"]), int(each.attrib["id"])
            pose = (float(each.attrib[key]) for key in ("x", "y", "angle", "speed"))
            records.append((time, index, *pose, np.nan))
            if each.attrib["lane"].split("_")[0].endswith("C2") and each.attrib["lane"][0] != ":":
                crossed[index] = time
    np.save(folder / "trace.npy", np.array(records, RECORD.descr[:7]))
    rows = [
        Row._make([None] * len(Row._fields))._replace(
            id=name, arm=turn and f"-${edges[:4]}^$", turn=turn, measured=True, trace_id=index,
            stop_line_s=crossed.get(index), delay_s=index if turn else None,
            length_m=12 if kind == "bus" else 5, width_m=2.5 if kind == "bus" else 1.8,
        )
        for index, (name, (kind, edges, turn)) in enumerate(_TOWN_TRAFFIC.items())
    ]  # fmt: skip
    write_table(folder / "vehicles.csv", Row._fields, rows)
    summary = {"format": 1, "method": r"<i>$\oops$.py:Mine", "status": "stuck", "centre": _CENTRE}
    summary |= {"vehicles": 5, "completed": 4, "delay_mean_s": 1.0}
    (folder / "summary.json").write_text(json.dumps(summary))
    return folder
