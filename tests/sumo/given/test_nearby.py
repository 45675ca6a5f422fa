"""The junctions next to a site keep their own rules, and automated vehicles are driven by them."""

from xml.etree import ElementTree

import pytest

import fcd
from flexlane import run
from flexlane.audit.frame import Collision, Place
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.link import Link
from four_arms import flows, good

SIDE = (
    '<node id="X" x="-80" y="-100"/>',
    ('<edge id="Xw" from="X" to="w" priority="-5"/><edge id="wX" from="w" to="X" priority="-5"/>'),
)
MAIN = '<flow id="main" from="Ww" to="CE" end="60" period="3" departSpeed="max" speedFactor="1"/>'


def test_a_side_road_gives_way_to_the_main_road(cross):
    minor = '<trip id="side" depart="10" from="Xw" to="CE"/>'
    result = run(cross(MAIN + minor, via={"W": (80, "")}, more=SIDE))
    losses = result.vehicles.set_index("id").time_loss_s
    assert losses.drop("side").max() < 1 and losses["side"] > 45
    assert any(note.endswith("keep their own rules: w.") for note in good(result)["notes"])


def test_a_stream_with_drivers_in_it_does_not_starve_a_side_road(cross):
    routes = '<vType id="robot"/><vType id="human"/>' + "".join(
        f'<flow id="{kind}" type="{kind}" from="Ww" to="CE" begin="{begin}" end="200" period="5"'
        ' departSpeed="max" speedFactor="1"/>'
        for kind, begin in (("robot", 0), ("human", 2.5))
    )
    routes += '<trip id="side" type="robot" depart="10" from="Xw" to="CE"/>'
    result = run(cross(routes, via={"W": (80, "")}, more=SIDE).replace(automated_types="robot"))
    good(result)
    assert 55 < result.vehicles.set_index("id").time_loss_s["side"] < 90


@pytest.mark.parametrize(("kind", "stops"), [("priority_stop", 1), ("priority", 0)])
def test_a_stop_sign_is_obeyed(cross, kind, stops):
    trip = '<trip id="side" depart="0" from="Xw" to="CE"/>'
    trip += '<trip id="far" depart="60" from="Ww" to="CE"/>'
    result = run(cross(trip, via={"W": (80, f'type="{kind}"')}, more=SIDE))
    assert result.vehicles.set_index("id").stops["side"] == stops and good(result)


def test_another_signal_is_obeyed(cross, tmp_path):
    phases = '<phase duration="40" state="rrrrrr"/><phase duration="999" state="gggggg"/>'
    (tmp_path / "a.xml").write_text(
        f'<additional><tlLogic id="w" programID="x" type="static">{phases}</tlLogic></additional>'
    )
    scenario = cross(
        flows("Ww CE", "Xw CN", end=20),
        via={"W": (80, 'type="traffic_light"')},
        more=SIDE,
        config='<additional-files value="a.xml"/>',
    )
    result = run(scenario)
    assert good(result) and result.vehicles.stop_line_s.min() > 45


def test_a_trailer_that_turns_in_there_touches_nobody_as_it_does_under_sumo(cross, tmp_path):
    routes = '<vType id="semi" vClass="trailer"/>' + flows("Cw wX", "Ww CE", rate=500)
    routes += '<flow id="semi" type="semi" from="Xw" to="CE" end="60" period="10"/>'
    scenario = cross(
        routes + flows("NC wX"), via={"W": (60, 'type="right_before_left"')}, more=SIDE
    )
    plain = run(scenario.replace(method="native-matched"), out=tmp_path / "plain", fcd=True)
    assert fcd.least_clearance(plain.folder) == 0
    result = run(scenario, out=tmp_path / "run", fcd=True)
    assert good(result) and fcd.least_clearance(result.folder) > 0.5


def test_the_baselines_turn_there_as_slowly(cross, tmp_path):
    scenario = cross(flows("Xw CE", "Ww CE"), via={"W": (80, "")}, more=SIDE)

    def limit(path):
        network = ElementTree.parse(path)
        lane = network.find("connection[@from='Xw'][@to='wC']").get("via")
        return float(network.find(f"edge/lane[@id='{lane}']").get("speed"))

    run(scenario.replace(method="signal-wave"), out=tmp_path / "run")
    assert limit(tmp_path / "run" / "network.net.xml") < 0.8 * limit(tmp_path / "n.net.xml")


@pytest.mark.parametrize("forks", [True, False])
def test_a_tail_that_stands_in_a_fork_is_in_the_way_of_the_other_branch(
    cross, tmp_path, monkeypatch, forks
):
    routes = (
        '<trip id="left" depart="0" from="Ww" to="CN"><stop lane="wC_1" endPos="1" duration="20"/>'
        '</trip><trip id="right" depart="3" from="Ww" to="CS"/>'
    )
    scenario = cross(routes, via={"W": (60, "")})
    text = (tmp_path / "e.xml").read_text()
    (tmp_path / "e.xml").write_text(text.replace('to="C" numLanes="1"', 'to="C" numLanes="2"'))
    run_tool(
        "netconvert",
        ["-n", "n.xml", "-e", "e.xml", "--no-turnarounds", "-o", "n.net.xml"],
        tmp_path,
    )
    if not forks:  # then the control overlooks the tail, and the audit must not
        monkeypatch.setattr(Sweeps, "is_plain", lambda *_: True)
    result = run(scenario)
    assert result.ok == forks


def test_sumos_report_of_a_collision_counts_unless_one_of_the_two_was_placed(cross, monkeypatch):
    def reported(is_placed):
        trips = "".join(
            f'<trip id="{name}" depart="0" from="WC" to="CE" departPos="{position}"/>'
            for name, position in (("a", 100), ("b", 108))
        )
        report = [Collision("a", "b", False, Place("WC_0", 100), is_placed)]
        monkeypatch.setattr(Link, "_collisions", lambda link: report * (link.step == 5))
        return run(cross(trips)).summary["collisions"]

    assert (reported(False), reported(True)) == (1, 0)
