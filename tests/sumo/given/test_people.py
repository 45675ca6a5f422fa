"""Pedestrians, cyclists and trams on a user's network."""

import gzip
import math
from itertools import pairwise
from xml.etree import ElementTree

import libsumo
import pandas as pd
import pytest

import fcd
from effort import long
from flexlane import Scenario, run
from flexlane.audit.people import PeopleAudit
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.crowd import Crowd
from flexlane.words import COMPLETE

ENDS = {"N": (0, 200), "E": (200, 0), "S": (0, -200), "W": (-200, 0)}
TRAM = '<vType id="tram" vClass="tram"/>'


def build(folder, files):
    """n.net.xml, from the text for each of netconvert's flags."""
    for flag, text in files.items():
        (folder / f"{flag}.xml").write_text(text)
    flags = [word for flag in files for word in (f"-{flag}", f"{flag}.xml")]
    run_tool("netconvert", [*flags, "--no-turnarounds", "-o", "n.net.xml"], folder)


@pytest.fixture
def junction(tmp_path):
    """Four arms of two lanes and a sidewalk, and cars on all. The north arm may have an island."""

    def make(others, island=False, cycle_lanes=False, **fields):
        nodes = "".join(f'<node id="{k}" x="{x}" y="{y}"/>' for k, (x, y) in ENDS.items())
        edges = ""
        for origin, target in (pair for k in ENDS for pair in (f"{k}C", f"C{k}")):
            side = {"NC": "-3,200 -3,0", "CN": "3,0 3,200"}.get(origin + target) if island else None
            edges += (
                f'<edge id="{origin}{target}" from="{origin}" to="{target}" numLanes="2"'
                + ' bikeLaneWidth="1.5"' * cycle_lanes
                + f""" sidewalkWidth="2" {f'shape="{side}"' * bool(side)}/>"""
            )
        over = [f"{k}C C{k}" for k in "ESW"] + (["NC", "CN"] if island else ["NC CN"])
        files = {
            "n": f'<nodes><node id="C" x="0" y="0" type="traffic_light"/>{nodes}</nodes>',
            "e": f"<edges>{edges}</edges>",
            "x": "<connections>{}</connections>".format(
                "".join(f'<crossing node="C" edges="{each}"/>' for each in over)
            ),
        }
        build(tmp_path, files)
        flows = "".join(
            f'<flow id="{a}{b}" from="{a}C" to="C{b}" end="80" period="exp(0.04)"'
            ' departSpeed="max" departLane="best"/>'
            for a in ENDS
            for b in ENDS
            if a != b
        )
        (tmp_path / "r.xml").write_text(f"<routes>{flows}{others}</routes>")
        files = {"net": tmp_path / "n.net.xml", "routes": tmp_path / "r.xml"}
        result = run(
            Scenario(method="continuous", **files, **fields), out=tmp_path / "run", fcd=True
        )
        assert result.summary["status"] in COMPLETE and not result.summary["teleports"]
        return result

    return make


def person(name, depart=15, factor=1.0):
    """One who crosses the north arm."""
    return (
        f'<person id="{name}" depart="{depart}" departPos="-5" speedFactor="{factor}">'
        '<walk edges="NC CN" arrivalPos="5"/></person>'
    )


def persons(result):
    assert 1 <= fcd.least_gap_to_people(result.folder) < 15
    table = pd.read_csv(result.folder / "persons.csv")
    assert table.completed.all() and table.walk_wait_max_s.max() <= 120
    return table


@pytest.mark.parametrize("automated", [1, long(0.5), long(0)])
def test_a_slow_walker_has_all_the_time_that_it_takes(junction, automated):
    slow = persons(junction(person("slow", factor=0.25), automated=automated)).iloc[0]
    assert slow.arrival_s - slow.depart_s - slow.walk_wait_s > 50


def test_a_large_group_gets_across(junction):
    group = "".join(person(f"p{n}", 10 + n / 10) for n in range(40))
    assert set(persons(junction(group)).crossings) == {1}


@pytest.mark.parametrize("automated", [1, long(0.5)])
def test_traffic_keeps_clear_of_a_person_who_stands_on_the_crossing(
    junction, monkeypatch, automated
):
    advance, halts = Crowd.advance, []

    def with_a_halt(crowd, time):
        advance(crowd, time)
        if any(crowd.crossing.values()):
            halts.append(time)
            libsumo.person.setSpeed("p", 1e-6 if 30 < len(halts) < 430 else 1.39)

    monkeypatch.setattr(Crowd, "advance", with_a_halt)
    result = junction(person("p"), automated=automated)
    persons(result)
    during = result.vehicles[result.vehicles.stop_line_s.between(halts[0], halts[-1])]
    assert halts[-1] - halts[0] > 45
    assert len(during) >= 3


@pytest.mark.parametrize("automated", [1, long(0.5)])
def test_one_who_makes_a_stop_on_the_crossing_is_where_it_stopped(junction, monkeypatch, automated):
    """SUMO's own record has it 3 m nearer to the queue."""
    record, places = PeopleAudit.record, []
    monkeypatch.setattr(
        PeopleAudit,
        "record",
        lambda k, at, on: places.extend(at[n][:2] for n in on) or record(k, at, on),
    )
    stages = (
        '<walk edges="NC :C_c0" arrivalPos="2"/><stop lane=":C_c0_0" duration="40"/>'
        '<walk from=":C_c0" to="CN" arrivalPos="10"/>'
    )
    result = junction(
        f'<person id="p" depart="5" departPos="-5">{stages}</person>', automated=automated
    )
    assert result.summary["persons_completed"] == 1
    assert len(places) > 400
    assert max(math.dist(*pair) for pair in pairwise(places)) < 0.3


def test_one_who_turns_to_another_crossing_has_still_waited(junction):
    """To the far corner, either way round will do. SUMO's own record says how long each stood."""
    people = '<personFlow id="p" end="80" period="9" departPos="-5">'
    result = junction(people + '<walk from="NC" to="SC" arrivalPos="-5"/></personFlow>')
    seen = ElementTree.parse(result.folder / "fcd.xml").iter("person")
    halts = (k.get("id") for k in seen if float(k.get("speed")) < 0.1 and "_c" not in k.get("edge"))
    stood = pd.Series(halts).value_counts() * result.scenario.step
    persons = pd.read_csv(result.folder / "persons.csv").set_index("id")
    assert persons.walk_wait_s.max() > 5
    # A wait also has the last steps onto the crossing, but no brief halts on the sidewalk.
    extra = (persons.walk_wait_s - stood) / persons.crossings
    assert extra.between(-0.5, 2).all()


def test_a_cyclist_who_is_far_away_keeps_no_walk_waiting(junction):
    bike = '<vType id="slow" vClass="bicycle" maxSpeed="3"/>'
    bike += '<trip id="b" type="slow" depart="0" departPos="-145" from="NC" to="CS"/>'
    result = junction(bike + person("p", 3))
    assert result.vehicles.set_index("id").stop_line_s["b"] > 45
    assert persons(result).walk_wait_max_s.max() < 15


def test_cars_on_an_arm_without_cyclists_get_gaps_between_the_greens(junction):
    bikes = (
        f'<flow id="b{a}" type="DEFAULT_BIKETYPE" from="{a}C" to="C{b}" end="150" period="4"'
        ' departPos="-60" departSpeed="max"/>'
        for a, b in ("NS", "SN")
    )
    result = junction("".join(bikes))
    ours, signal = (
        each.vehicles.time_loss_s[each.vehicles.id.str.startswith(("E", "W"))]
        for each in (result, run(result.scenario.replace(method="signal-wave")))
    )
    assert ours.max() < 1.1 * signal.max() and ours.mean() < signal.mean()


def test_one_who_misses_the_last_ride_is_named_in_the_notes(junction):
    rider = '<person id="late" depart="5"><ride from="WC" to="CE" lines="none"/></person>'
    summary = junction(rider + person("p")).summary
    assert (summary["persons"], summary["persons_completed"]) == (2, 1)
    assert [note for note in summary["notes"] if "had not arrived" in note and "late" in note]


def test_an_island_makes_two_walks(junction):
    table = persons(junction(person("a", 10) + person("b", 40), island=True))
    assert table.crossings.to_list() == [2, 2]


def test_cyclists_and_trams_are_never_commanded(junction, monkeypatch):
    commanded, command = set(), libsumo.vehicle.setSpeed
    monkeypatch.setattr(libsumo.vehicle, "setSpeed", lambda k, v: commanded.add(k) or command(k, v))
    others = (
        f'{TRAM}<flow id="bike" type="DEFAULT_BIKETYPE" from="SC" to="CW" end="60" number="4"/>'
        '<trip id="tram" type="tram" depart="30" from="WC" to="CE"/>'
    )
    result = junction(others, automated_types="tram,DEFAULT_VEHTYPE")
    notes, vehicles = result.summary["notes"], result.vehicles
    assert [note[:9] for note in notes if "never automated" in note] == ["Type tram"]
    left_alone = {"tram", "bike.0", "bike.1", "bike.2", "bike.3"}
    assert set(vehicles.id[vehicles.automated == 0]) == left_alone
    assert commanded and commanded.isdisjoint(left_alone)
    assert vehicles.min_clearance_m.min() > 0  # a tram's carriages do not count as neighbours


@pytest.mark.parametrize(
    ("stop", "automated"),
    [(None, 1), (-3, 0.5), (-0.5, 1), long(-15, 1), long(-3, 1)]
    + [long(stop, 0.5) for stop in (None, -15, -0.5)],
)
def test_a_tram_gets_through_with_or_without_a_stop(junction, stop, automated):
    halt = f'<stop lane="WC_1" endPos="{stop}" duration="20"/>' * bool(stop)
    trip = f'<trip id="tram" type="tram" depart="30" from="WC" to="CE">{halt}</trip>'
    result = junction(TRAM + trip, automated=automated)
    tram = ElementTree.parse(result.folder / "tripinfo.xml").find("tripinfo[@id='tram']")
    assert not result.summary["collisions_automated"] and float(tram.get("waitingTime")) < 60


def test_a_file_that_is_only_the_old_signals_program_makes_way_too(star, tmp_path):
    config = star([(0, 1, 1), (90, 1, 1), (180, 1, 1)], config='<additional-files value="p.xml"/>')
    with gzip.open(tmp_path / "my net.net.xml.gz") as network:
        program = ElementTree.parse(network).find("tlLogic")
    program.set("programID", "own")
    ElementTree.ElementTree(program).write(tmp_path / "p.xml")
    assert run(Scenario(sumocfg=config, method="fcfs", automated=0.5)).ok


@pytest.fixture
def street(tmp_path):
    """From W to E over C and a second signal `gap` metres on, with a crossing on C's east side."""

    def make(traffic, gap, red, **fields):
        places = {"W": (-100, 0), "C": (0, 0), "S": (gap, 0), "E": (150, 0), "N": (0, 100)}
        kinds = {"C": 'type="traffic_light"', "S": 'type="traffic_light"'}
        nodes = "".join(
            f'<node id="{k}" x="{x}" y="{y}" {kinds.get(k, "")}/>' for k, (x, y) in places.items()
        )
        edges = "".join(
            f'<edge id="{a}{b}" from="{a}" to="{b}" sidewalkWidth="2"/>'
            for pair in ("WC", "CS", "SE", "NC")
            for a, b in (pair, pair[::-1])
        )
        files = {
            "n": f"<nodes>{nodes}</nodes>",
            "e": f"<edges>{edges}</edges>",
            "x": '<connections><crossing node="C" edges="CS SC"/></connections>',
            "i": '<tlLogics><tlLogic id="S" programID="0" type="static">'
            f'<phase duration="{red}" state="rr"/><phase duration="30" state="GG"/>'
            "</tlLogic></tlLogics>",
        }
        build(tmp_path, files)
        (tmp_path / "r.xml").write_text(f"<routes>{traffic}</routes>")
        files = {"net": tmp_path / "n.net.xml", "routes": tmp_path / "r.xml", "junction": "C"}
        result = run(Scenario(method="continuous", **files, **fields), out=tmp_path / "run")
        assert result.summary["status"] == "ok", result.summary["violations_by_rule"]
        return result

    return make


OVER_THE_EXIT = (
    '<person id="p" depart="25" departPos="2"><walk edges="CS SC" arrivalPos="-2"/></person>'
)


@pytest.mark.parametrize("kind", ["passenger", "bus"])
def test_a_signal_that_leaves_no_room_beyond_a_crossing_is_taken_over_too(street, kind):
    trip = f'<vType id="t" vClass="{kind}"/><trip id="v" type="t" depart="0" from="WC" to="SE"/>'
    trip += '<trip id="other" depart="0" from="NC" to="CW"/>'
    result = street(trip + OVER_THE_EXIT, gap=12, red=90)
    assert any("with it S" in note for note in result.summary["notes"])
    assert result.summary["walk_wait_max_s"] < 20
    assert result.vehicles.set_index("id").stop_line_s["v"] < 40


def test_the_last_car_that_fits_behind_a_red_stands_clear_of_the_crossing(street):
    """SUMO's drivers stop a metre short of a red, which the second car would lack."""
    trips = '<vType id="robot"/><trip id="human" depart="0" from="WC" to="SE" departPos="-2"/>'
    trips += '<trip id="av" type="robot" depart="0" from="WC" to="SE" departPos="-9.6"/>'
    result = street(trips + OVER_THE_EXIT, gap=21, red=90, automated_types="robot")
    assert result.summary["walk_wait_max_s"] < 30


def test_people_who_walk_past_a_side_road_do_not_stop_the_main_road(tmp_path):
    """SUMO's corners are as wide as its crosswalks, and reach beyond a sidewalk into the lane."""
    nodes = "".join(f'<node id="{k}" x="{x}" y="{y}"/>' for k, (x, y) in ENDS.items() if k != "W")
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" sidewalkWidth="2"/>' for a, b in ("SC", "CN", "CE")
    )
    files = {
        "n": f'<nodes><node id="C" x="0" y="0" type="traffic_light"/>{nodes}</nodes>',
        "e": f"<edges>{edges}</edges>",
        "x": '<connections><crossing node="C" edges="CE"/></connections>',
    }
    build(tmp_path, files)
    (tmp_path / "r.xml").write_text(
        '<routes><flow id="car" from="SC" to="CN" end="80" period="5" departSpeed="max"/>'
        '<personFlow id="p" end="90" period="3" departPos="-8">'
        '<walk from="SC" to="CN" arrivalPos="8"/></personFlow></routes>'
    )
    files = {"net": tmp_path / "n.net.xml", "routes": tmp_path / "r.xml"}
    result = run(Scenario(method="continuous", **files), out=tmp_path / "run", fcd=True)
    assert result.ok and not fcd.run_over(result.folder)
    assert result.summary["time_loss_mean_s"] < 15
