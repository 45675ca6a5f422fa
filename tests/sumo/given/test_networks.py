"""Users' networks, made with netconvert and netgenerate."""

from collections import Counter
from xml.etree import ElementTree

import pytest

import fcd
from effort import with_long
from flexlane import InputError, Scenario, load_scenario, run
from flexlane.sumo.binaries import run_tool

CROSS = [(0, 2, 2), (90, 1, 1), (180, 2, 2), (270, 1, 1)]
SHAPES = {
    "three arms with sidewalks": {
        "arms": [(0, 2, 1), (100, 1, 1), (190, 3, 2)],
        "options": ["--sidewalks.guess", "--sidewalks.guess.max-speed=20"],
        "rate": 200,
    },
    "five skewed, bent arms": {
        "arms": [(0, 1, 1), (65, 2, 1), (150, 1, 2), (215, 2, 2), (290, 1, 1)],
        "bend": 20,
        "rate": 70,
    },
    "short last edges": {"arms": CROSS, "first_edge": 28},
    "u-turns": {
        "arms": CROSS,
        "routes": '{}<flow id="u" from="far0" to="away0" begin="3600" end="3700" number="4"/>',
    },
    "bicycle lanes": {
        "arms": CROSS,
        "options": ["--bikelanes.guess", "--bikelanes.guess.min-speed", "1"],
        "routes": '{}<flow id="b" type="DEFAULT_BIKETYPE" from="in0" to="out2"'
        ' begin="3600" end="3700" number="8"/>',
    },
}


def assert_safe(result):
    summary = result.summary
    assert (summary["status"], summary["teleports"], summary["collisions_elsewhere"]) == (
        "ok",
        0,
        0,
    )
    assert summary["completed"] == summary["vehicles"] > 10
    assert "error" not in summary["fallbacks_by_kind"]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("method", with_long(["continuous"], ["fcfs"]))
def test_junctions_of_other_shapes_run_safely(star, shape, method):
    result = run(Scenario(sumocfg=star(**SHAPES[shape]), method=method))
    assert_safe(result)
    assert result.summary["lateral_accel_max_m_s2"] < 3.2
    if result.vehicles.automated.all():  # else there are no slots
        assert result.vehicles.timing_error_s.abs().median() < 0.1
    if shape == "u-turns":
        assert (result.vehicles.turn == "u-turn").sum() == 4


def test_it_beats_the_signal_and_leaves_the_files_alone(star, tmp_path):
    (tmp_path / "a.add.xml").write_text(
        '<additional><inductionLoop id="d" lane="in0_0" pos="5" period="60" file="d.xml"/>'
        "</additional>"
    )
    config = star(
        CROSS, config='<additional-files value="a.add.xml"/><summary-output value="o.xml"/>'
    )
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    native = run(Scenario(sumocfg=config, method="native"))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    ours = run(Scenario(sumocfg=config, method="continuous"), out=tmp_path / "run", fcd=True)
    assert {path: path.read_bytes() for path in before} == before
    assert_safe(ours)
    assert ours.summary["time_loss_mean_s"] < 0.7 * native.summary["time_loss_mean_s"]
    assert fcd.least_clearance(ours.folder) > 0.3
    assert ours.vehicles.wished_depart_s.between(3600, 3720).all()
    again = run(load_scenario(ours.folder / "scenario.toml"), traci=True)
    assert again.vehicles.equals(ours.vehicles)


def test_native_gives_the_time_loss_of_plain_sumo(star, tmp_path):
    config = star(CROSS)
    run_tool("sumo", ["-c", config.name, "--tripinfo-output", "plain.xml"], tmp_path)
    trips = list(ElementTree.parse(tmp_path / "plain.xml").getroot())
    plain = sum(float(trip.get("timeLoss")) + float(trip.get("departDelay")) for trip in trips)
    summary = run(Scenario(sumocfg=config, method="native")).summary
    assert summary["vehicles"] == len(trips)
    assert summary["time_loss_mean_s"] == pytest.approx(plain / len(trips), abs=0.02)


def test_nobody_stands_in_the_junction_while_an_exit_is_blocked(star, tmp_path):
    routes = (
        '<trip id="block" depart="3600" from="out1" to="away1" departPos="40">'
        '<stop lane="out1_0" endPos="45" duration="120"/></trip>{}'
    )
    result = run(
        Scenario(sumocfg=star(CROSS, routes, rate=150), method="continuous"),
        out=tmp_path / "run",
        fcd=True,
    )
    assert_safe(result)
    standing = Counter(
        each["lane"]
        for _, vehicles in fcd.steps(result.folder)
        for each in vehicles.values()
        if float(each["speed"]) < 0.1 and "block" in vehicles
    )
    assert "out1_0" in standing and any(lane.startswith("in") for lane in standing)
    # One may halt there for a moment, while another crosses.
    assert sum(steps for lane, steps in standing.items() if lane.startswith(":C")) < 30
    assert result.vehicles.set_index("id").turn["block"] == ""


def test_open_lanes_lets_every_lane_turn_every_way(star, tmp_path):
    result = run(
        Scenario(sumocfg=star(CROSS), method="continuous", open_lanes=True), out=tmp_path / "run"
    )
    assert_safe(result)
    network = ElementTree.parse(result.folder / "network.net.xml").getroot()
    links = {
        (link.get("fromLane"), link.get("to"))
        for link in network.iter("connection")
        if link.get("from") == "in0"
    }
    assert links >= {(lane, f"out{arm}") for lane in "01" for arm in (1, 2, 3)}
    assert any(note.startswith("Opening the lanes has added") for note in result.summary["notes"])


@pytest.fixture
def grid(tmp_path):
    arguments = [
        "--grid",
        "--grid.number",
        "2",
        "--grid.length",
        "120",
        "--grid.attach-length",
        "100",
    ]
    run_tool(
        "netgenerate", [*arguments, "--tls.set", "A0,B1", "-L", "2", "-o", "g.net.xml"], tmp_path
    )
    ends = [
        ("left0A0", "B0right0"),
        ("bottom0A0", "B1right1"),
        ("top0A1", "A0bottom0"),
        ("right1B1", "A1left1"),
        ("right0B0", "A0bottom0"),
    ]
    flows = "".join(
        f'<flow id="f{n}" from="{a}" to="{b}" begin="0" end="9000" period="9" departLane="random"/>'
        for n, (a, b) in enumerate(ends)
    )
    (tmp_path / "g.rou.xml").write_text(f"<routes>{flows}</routes>")
    (tmp_path / "g.sumocfg").write_text(
        '<configuration><n v="g.net.xml"/><r v="g.rou.xml"/><e v="90"/></configuration>'
    )
    return tmp_path / "g.sumocfg"


def test_one_junction_of_a_grid_is_taken_over_until_the_configurations_end(grid):
    result = run(Scenario(sumocfg=grid, method="continuous", junction="A0"))
    assert_safe(result)
    assert result.summary["vehicles"] == 50
    assert result.vehicles.travel_time_s.isna().sum() == 10  # one flow never passes it


@pytest.mark.parametrize(
    ("junction", "message"),
    [
        (None, "2 junctions with signals.*A0 .number 1., B1"),
        ("Z9", "no junction or signal 'Z9'.*A0"),
    ],
)
def test_an_unclear_junction_lists_the_candidates(grid, junction, message):
    with pytest.raises(InputError, match=message):
        run(Scenario(sumocfg=grid, method="continuous", junction=junction))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("not xml", "not a SUMO configuration"),
        ("<net/>", "is a net file"),
        (
            '<configuration><net-file value="gone.xml"/></configuration>',
            "gone.xml, but there is no",
        ),
        ('<configuration><nonsense value="1"/></configuration>', "nonsense"),
    ],
)
def test_a_bad_configuration_names_its_fault(tmp_path, text, message):
    (tmp_path / "s.sumocfg").write_text(text)
    with pytest.raises(InputError, match=message):
        run(Scenario(sumocfg=tmp_path / "s.sumocfg", method="native"))


def test_a_long_vehicle_may_stand_in_the_junction_where_the_next_signal_is_too_near(star):
    config = star(CROSS, options=["--tls.set", "m1", "--tls.red.time", "15"], first_edge=22)
    assert_safe(run(Scenario(sumocfg=config, method="continuous", junction="C")))


def test_native_matched_has_the_very_vehicles_and_routes_of_a_controlled_run(grid, tmp_path):
    (tmp_path / "g.rou.xml").write_text(
        '<routes><vTypeDistribution id="any"><vType id="a"/><vType id="b" length="7"/>'
        '</vTypeDistribution><routeDistribution id="either">'
        '<route id="p" edges="left0A0 A0B0 B0right0"/><route id="q" edges="left0A0 A0A1 A1top0"/>'
        "</routeDistribution>"
        '<flow id="f" type="any" route="either" end="90" probability="0.2" departLane="random"/>'
        '<flow id="g" type="any" from="bottom0A0" to="B1right1" end="90" period="exp(0.4)"'
        ' departLane="random" departSpeed="random"/></routes>'
    )

    def drawn(method):
        result = run(Scenario(sumocfg=grid, method=method, junction="A0"), out=tmp_path / method)
        factors = {
            trip.get("id"): trip.get("speedFactor")
            for trip in ElementTree.parse(result.folder / "tripinfo.xml").getroot()
        }
        vehicles = ElementTree.parse(result.folder / "demand.rou.xml").iter("vehicle")
        return {
            each.get("id"): (each.attrib, each[0].attrib, factors[each.get("id")])
            for each in vehicles
        }

    ours = drawn("continuous")
    assert len(ours) > 30
    assert drawn("native-matched") == ours == drawn("fcfs")
    assert drawn("native") != ours
