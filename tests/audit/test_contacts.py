"""Every contact at the junctions under study counts, and only a network's drawing excuses one."""

import json
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import fcd
from flexlane import Scenario, report, run, sweep
from flexlane.cli import app
from flexlane.sumo.binaries import run_tool
from four_arms import ENDS

TRUCK = '<vType id="truck" vClass="truck" length="12" width="2.5" sigma="0"/>'
# Its tail swings over the next lane, where a car waits at red. SUMO does not see that.
SWING = (
    TRUCK.replace('length="12"', 'length="15" maxSpeed="2"')
    + '<trip id="car" depart="0" from="WC" to="CN" departLane="1" departPos="-6">'
    '<stop lane="WC_1" endPos="-1" duration="60"/></trip>'
    '<trip id="truck" type="truck" depart="0" from="WC" to="CS" departPos="-40"/>'
)


def town(folder, routes, nodes="", edges="", road='numLanes="2"', flags="", **fields):
    """A signal C with four arms, at which the west has green first."""
    nodes += "".join(f'<node id="{k}" x="{x * 100}" y="{y * 100}"/>' for k, (x, y) in ENDS.items())
    edges += "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" {road}/>'
        for k in ENDS
        for a, b in (k + "C", "C" + k)
    )
    centre = '<node id="C" x="0" y="0" type="traffic_light"/>'
    (folder / "n.xml").write_text(f"<nodes>{centre}{nodes}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{edges}</edges>")
    (folder / "r.xml").write_text(f"<routes>{routes}</routes>")
    fixed = "-n n.xml -e e.xml -o net.xml --no-turnarounds --tls.green.time 8"
    run_tool("netconvert", f"{fixed} {flags}".split(), folder)
    files = {"net": folder / "net.xml", "routes": folder / "r.xml"}
    return Scenario(**{"method": "native-matched", "junction": "C", **files, **fields})


@pytest.mark.parametrize("method", ["native-matched", "native"])
def test_a_tail_that_sumo_does_not_see_is_found_under_a_baseline(tmp_path, method):
    result = run(town(tmp_path, SWING, method=method), out=tmp_path / "run", fcd=True)
    summary = result.summary
    assert fcd.least_clearance(result.folder) == 0
    assert summary["status"] == "sumo_collision" and not result.ok
    assert summary["collision_pairs"] == summary["overlap_pairs"] == [["car", "truck"]]
    assert (summary["collisions_sumo"], summary["collisions_automated"]) == (0, 0)


def test_two_humans_who_touch_in_a_controlled_run_are_sumos(tmp_path):
    routes = (
        '<vType id="robot"/><trip id="av" type="robot" depart="0" from="NC" to="CS"/>'
        + "".join(
            f'<trip id="{name}" depart="0" from="WC" to="CE" departLane="0" departPos="{at}"'
            ' departSpeed="0" insertionChecks="none"/>'
            for name, at in (("a", 20), ("b", 17))
        )
    )
    scenario = town(tmp_path, routes, method="continuous", automated_types="robot")
    summary = run(scenario).summary
    assert (summary["status"], summary["collision_pairs"]) == ("sumo_collision", [["a", "b"]])
    summary = run(scenario.replace(automated_types=())).summary
    assert (summary["status"], summary["collisions_automated"]) == ("collision", 1)


def test_such_runs_exit_with_0_and_a_sweep_gives_their_means_beside_the_count(tmp_path):
    scenario = town(tmp_path, SWING)
    files = ["--net", str(scenario.net), "--routes", str(scenario.routes[0])]
    single = ["run", *files, "--method", "native-matched", "--out", str(tmp_path / "run")]
    done = CliRunner().invoke(app, single)
    assert done.exit_code == 0 and "CONTACT among SUMO's own drivers" in done.output
    many = ["sweep", *files, "--methods", "native-matched", "--seeds", "2", "--jobs", "1"]
    done = CliRunner().invoke(app, [*many, "--out", str(tmp_path / "sweep")])
    head, row = (k.split() for k in done.stdout.splitlines() if k.startswith(("method", "native")))
    assert done.exit_code == 0 and head[1:4] == ["runs", "failed", "collisions"]
    assert row[1:4] == ["2", "0", "2"] and float(row[4]) > 0
    assert not sweep(scenario, seeds=2, out=tmp_path / "sweep").ok
    report(tmp_path / "sweep")
    page = (tmp_path / "sweep" / "report" / "study.html").read_text(encoding="utf-8")
    assert "had 2 collisions in 2 runs" in page and "Runs that failed" not in page


WAITER = '<person id="p" depart="0" departPos="-1"><walk edges="WC CW" arrivalPos="5"/></person>'
PAVED = {"road": 'numLanes="1" sidewalkWidth="2"', "flags": "--crossings.guess"}
TURNERS = TRUCK + '<flow id="t" type="truck" from="WC" to="CS" end="60" period="4"/>'
CROWD = WAITER.replace("person", "personFlow").replace('depart="0"', 'end="60" period="5"')


def test_a_truck_over_somebody_at_the_kerb_is_found(tmp_path):
    result = run(town(tmp_path, TURNERS + CROWD, **PAVED), out=tmp_path / "run", fcd=True)
    summary = json.loads((result.folder / "summary.json").read_text())
    expected = fcd.run_over(result.folder)
    assert expected and summary["status"] == "sumo_collision"
    assert summary["collisions_persons"] == summary["collisions"] >= len(expected)
    assert summary["collisions"] <= len(fcd.run_over(result.folder, within=0.4))


def test_an_automated_truck_waits_for_somebody_at_a_kerb_that_is_too_tight(tmp_path):
    assert run(town(tmp_path, TURNERS + CROWD, method="continuous", **PAVED)).ok


def streams(*pairs, kind="DEFAULT_VEHTYPE", more=""):
    return "".join(
        f'<flow id="{n}" type="{kind}" from="{a}" to="{b}" end="40" period="3" {more}/>'
        for n, (a, b) in enumerate(map(str.split, pairs))
    )


BRIDGE = {
    "nodes": f'<node id="A" x="-60" y="{-2}"/><node id="B" x="60" y="{-2}"/>',
    "edges": '<edge id="AB" from="A" to="B" speed="5"/>',
}


@pytest.mark.parametrize("method", ["native-matched", "continuous"])
@pytest.mark.parametrize(
    "drawing",
    [
        {"routes": streams("WC CE", "NC CS", "AB AB"), **BRIDGE},
        {"routes": TRUCK + streams("WC CE", "EC CW", kind="truck"), "road": 'width="2.3"'},
        {"routes": streams("WC CE", "NC CS"), "road": 'length="400"'},
    ],
    ids=["a bridge", "narrow lanes", "lanes drawn too short"],
)
def test_what_a_drawing_forces_on_everybody_is_no_contact(tmp_path, method, drawing):
    result = run(town(tmp_path, method=method, **drawing), out=tmp_path / "run", fcd=True)
    inside = ElementTree.parse(result.folder / "collisions.xml").getroot()
    assert fcd.least_clearance(result.folder) == 0 and not len(inside)
    assert result.summary["collisions_automated"] == 0
    assert any("each in its own lane" in note for note in result.summary["notes"])
