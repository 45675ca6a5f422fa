"""A departure is a request, and neither its wait nor any steering changes the vehicle's trip."""

from xml.etree import ElementTree

import pytest

import fcd
from flexlane import run
from flexlane.sumo.withheld import Withheld
from four_arms import EVERY_TURN, flows, good

STREAM = '<flow id="on" from="WC" to="eE" end="30" period="2" departSpeed="max"/>'
STARTERS = (
    '<flow id="new" from="Ce" to="eE" begin="16" end="30" period="5" departPos="0" arrivalPos="70">'
    '<stop lane="eE_0" endPos="40" duration="3"/></flow>'
)


def trips(result):
    return {k.get("id"): k for k in ElementTree.parse(result.folder / "tripinfo.xml").getroot()}


@pytest.mark.parametrize("automated", ["DEFAULT_VEHTYPE", "robot"])
def test_one_that_has_to_wait_keeps_its_stops_and_its_end_and_its_wait_counts(
    cross, tmp_path, automated
):
    routes = '<vType id="robot"/>' + STREAM.replace("from=", 'type="robot" from=') + STARTERS
    scenario = cross(routes, via={"E": (100, "")}).replace(automated_types=f"robot,{automated}")
    result = run(scenario, out=tmp_path / "run", fcd=True)
    assert good(result)["completed"] == 18 and fcd.least_clearance(result.folder) > 0.5
    vehicles = result.vehicles.set_index("id")
    for name, trip in trips(result).items():
        if name.startswith("new"):
            assert (float(trip.get("arrivalPos")), float(trip.get("stopTime"))) == (70, 3)
            assert vehicles.time_loss_s[name] > vehicles.entry_wait_s[name] > 1


def test_a_step_that_is_made_in_two_halves_changes_nothing(cross, monkeypatch):
    walk = '<personFlow id="p" end="20" period="5"><walk from="NC" to="NC"/></personFlow>'
    scenario = cross(flows(*EVERY_TURN, rate=100) + walk)
    whole = run(scenario)
    monkeypatch.setattr(Withheld, "is_alert", True)
    halved = run(scenario)
    assert halved.vehicles.equals(whole.vehicles) and good(halved)["persons_completed"] == 4


def test_the_socket_gives_the_same_waits(cross):
    scenario = cross(STREAM + STARTERS, via={"E": (100, "")})
    assert run(scenario).vehicles.equals(run(scenario, traci=True).vehicles)


@pytest.mark.parametrize(("automated", "seed"), [(1, 1), (1, 2), (0.5, 1), (0.5, 4)])
def test_nobody_crosses_where_a_trip_starts_with_its_tail_in_the_junction(cross, automated, seed):
    long_ones = '<vType id="semi" vClass="trailer"/><vType id="bus" vClass="bus"/>'
    starts = "".join(
        f'<flow id="{kind}" type="{kind}" route="{edge}" begin="12" end="80" period="{period}"'
        ' departPos="0"/>'
        for kind, edge, period in (("DEFAULT_VEHTYPE", "CN", 9), ("semi", "CE", 31))
    )
    routes = '<route id="CN" edges="CN"/><route id="CE" edges="CE"/>'
    buses = flows("EC CW", rate=200, end=80, extra='type="bus"').replace('id="', 'id="bus')
    traffic = long_ones + routes + flows(*EVERY_TURN, rate=110, end=80) + buses + starts
    result = run(cross(traffic, lanes=2, reach=120).replace(automated=automated, seed=seed))
    assert result.summary["collisions_automated"] == 0
    assert result.summary["completed"] == result.summary["vehicles"]
    assert result.vehicles.entry_wait_s.max() < 90
    assert any("tails in the junction: 11" in note for note in result.summary["notes"])


@pytest.mark.parametrize("lanes", [2, 3])
def test_a_bus_that_is_steered_to_the_lane_of_its_stop_makes_it(cross, tmp_path, lanes):
    bus = (
        '<vType id="bus" vClass="bus"/><trip id="bus" type="bus" depart="0" from="WC" to="CE"'
        f' departLane="{lanes - 1}" departPos="-140"><stop lane="WC_0" endPos="-20" duration="15"/>'
        "</trip>"
    )
    result = run(cross(bus, lanes=lanes), out=tmp_path / "run")
    assert good(result) and float(trips(result)["bus"].get("stopTime")) == 15


def test_a_bus_that_is_kept_from_a_teleport_still_makes_its_stop(cross, tmp_path):
    routes = (
        '<trip id="first" depart="0" from="WC" to="CE" departPos="-60">'
        '<stop lane="WC_0" endPos="-50" duration="40"/></trip>'
        '<trip id="bus" depart="0" from="WC" to="CE" departPos="-90">'
        '<stop lane="WC_0" endPos="-20" duration="15"/></trip>'
    )
    result = run(cross(routes, config='<time-to-teleport value="10"/>'), out=tmp_path / "run")
    assert good(result) and float(trips(result)["bus"].get("stopTime")) == 15
