"""Automated vehicles beside SUMO's drivers, who see lanes and not bodies."""

from xml.etree import ElementTree

import fcd
from flexlane import run
from flexlane.control import shared_road
from flexlane.sumo.binaries import run_tool
from four_arms import good

TYPES = '<vType id="robot" speedDev="0"/><vType id="human" sigma="0" speedDev="0"/>'


def connect(folder, *links):
    """Build the network again with only these links from their roads: from, lane, to and lane."""
    rows = (
        f'<connection from="{a}" fromLane="{one}" to="{b}" toLane="{other}"/>'
        for a, one, b, other in map(str.split, links)
    )
    (folder / "c.xml").write_text(f"<connections>{''.join(rows)}</connections>")
    flags = "-n n.xml -e e.xml -x c.xml --no-turnarounds -o n.net.xml"
    run_tool("netconvert", flags.split(), folder)


def test_drivers_who_turn_into_the_next_lane_hold_nobody_up(cross, tmp_path):
    routes = (
        f'{TYPES}<flow id="h" type="human" from="SC" to="CE" end="60" period="3" departLane="0"/>'
        '<trip id="av" type="robot" from="WC" to="CE" depart="25" departLane="1"'
        ' departSpeed="max"/>'
    )
    scenario = cross(routes, lanes=2).replace(automated_types="robot")
    connect(tmp_path, "SC 0 CE 0", "WC 1 CE 1")
    result = run(scenario)
    assert good(result) and result.vehicles.set_index("id").time_loss_s["av"] < 2


def test_a_driver_keeps_off_the_tail_of_a_bus_that_turns_round(cross, tmp_path, monkeypatch):
    routes = (
        f'{TYPES}<vType id="bus" vClass="bus" speedFactor="0.9" speedDev="0"/>'
        '<trip id="av" type="bus" from="WC" to="CW" depart="0" departPos="-30"/>'
        '<trip id="h" type="human" from="WC" to="CE" depart="0" departPos="-45"/>'
    )
    scenario = cross(routes, kind="priority", config='<time-to-teleport value="20"/>')
    scenario = scenario.replace(automated_types="bus", max_lateral_accel=1)
    connect(tmp_path, "WC 0 CW 0", "WC 0 CE 0")
    result = run(scenario, out=tmp_path / "run", fcd=True)
    assert good(result) and result.summary["min_clearance_m"] > 0.5
    trip = ElementTree.parse(result.folder / "tripinfo.xml").find("tripinfo[@id='av']")
    assert (trip.get("vType"), float(trip.get("speedFactor"))) == ("bus", 0.9)
    monkeypatch.setattr(shared_road, "overhang", lambda *_: 0.0)
    assert run(scenario).summary["collisions_automated"] == 1


def test_one_that_needs_the_next_lane_drops_behind_the_driver_beside_it(cross, tmp_path):
    both = 'from="WC" depart="0" departSpeed="max"'
    routes = (
        f'{TYPES}<trip id="av" type="robot" to="CN" departLane="0" {both}/>'
        f'<trip id="h" type="human" to="CE" departLane="1" {both}/>'
    )
    scenario = cross(routes, lanes=2, kind="priority").replace(automated_types="robot")
    connect(tmp_path, "WC 0 CS 0", "WC 1 CE 1", "WC 1 CN 1")
    result = run(scenario, out=tmp_path / "run", fcd=True)
    assert good(result) and fcd.least_clearance(result.folder) > 0.5
    assert result.vehicles.stops.max() == 0


def test_one_with_green_merges_into_a_stream_of_drivers_that_has_green_too(cross, tmp_path):
    routes = (
        f'{TYPES}<vType id="keeper" sigma="0" speedDev="0" lcKeepRight="0" lcSpeedGain="0"/>'
        '<flow id="h" type="keeper" from="WC" to="CS" end="90" period="7" departLane="1"'
        ' departSpeed="max"/><trip id="av" type="robot" from="WC" to="CS" depart="20"'
        ' departLane="0" departPos="-2"/>'
    )
    scenario = cross(routes, lanes=2).replace(automated_types="robot")
    connect(tmp_path, "WC 0 CS 0", "WC 1 CS 0")
    network = ElementTree.parse(tmp_path / "n.net.xml")
    for phase in network.iter("phase"):
        phase.set("state", phase.get("state").replace("g", "G"))
    network.write(tmp_path / "n.net.xml")
    result = run(scenario)
    assert good(result) and result.vehicles.set_index("id").time_loss_s["av"] < 20
