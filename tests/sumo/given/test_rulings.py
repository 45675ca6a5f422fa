"""Nothing in a user's files spoils a figure in silence."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import fcd
from flexlane import InputError, Scenario, load_scenario, run
from flexlane.results.wording import describe
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.given import rulings

PAIRS = ("WC CE", "WC CS", "NC CS", "NC CE", "SC CW")


def flows(more="", kind="t", pairs=PAIRS):
    return "".join(
        f'<flow id="{a}{b}" type="{kind}" from="{a}" to="{b}" end="30" period="8" {more}/>'
        for a, b in map(str.split, pairs)
    )


CARS = '<vType id="t"/>' + flows()


def overridden(summary):
    notes = [note for note in summary["notes"] if "overridden" in note]
    return notes[0].rpartition(": ")[2].removesuffix(".").split(", ") if notes else []


def test_each_ruling_is_an_option_of_sumos_and_is_in_the_manual(tmp_path):
    run_tool("sumo", ["--save-template", "all.xml"], tmp_path)
    known = {each.tag for each in ElementTree.parse(tmp_path / "all.xml").iter()}
    page = (Path(__file__).parents[3] / "docs" / "networks.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`([\w.-]+)`", page))
    for key in (*rulings.MEASURED, *rulings.MATCHED):
        assert key in known and {key, key.rpartition(".")[0]} & named, key


@pytest.mark.parametrize("method", ["continuous", "native"])
def test_fuel_is_in_grams_and_every_vehicle_has_its_figures(cross, method):
    plain = run(cross(CARS).replace(method=method))
    config = '<emissions.volumetric-fuel value="true"/><device.tripinfo.probability value="0.5"/>'
    without = "".join(
        f'<param key="has.{k}.device" value="false"/>' for k in ("emissions", "tripinfo")
    )
    routes = f'<vType id="t">{without}</vType>{flows()}'
    result = run(cross(routes, config=config).replace(method=method))
    assert result.summary["fuel_mean_g"] == plain.summary["fuel_mean_g"] > 20
    assert result.vehicles[["fuel_g", "time_loss_s"]].notna().all(axis=None)
    assert overridden(plain.summary) == [] and len(overridden(result.summary)) == 4


def test_vehicles_keep_to_the_middle_of_their_lanes(cross):
    routes = '<vType id="t" lcSigma="0.5"/>' + flows('departPosLat="random"')
    summary = run(cross(routes, lanes=2, config='<lateral-resolution value="0.8"/>')).summary
    assert summary["status"] == "ok"
    assert overridden(summary) == ["departPosLat", "lateral-resolution", "lcSigma"]


@pytest.mark.parametrize("shape", ['guiShape="transport/semitrailer"', 'guiShape="rail/railcar"'])
def test_an_articulated_vehicle_of_any_shape_is_rigid(cross, shape):
    kind = '<vType id="t" vClass="truck" length="16.5" {}/>'
    rigid, result = (run(cross(kind.format(each) + flows())) for each in ("", shape))
    assert result.ok and result.vehicles.equals(rigid.vehicles)


def test_a_blue_light_does_not_take_a_vehicle_off_its_plan(cross):
    blue = (
        '<vType id="a" vClass="emergency"><param key="has.bluelight.device" value="true"/></vType>'
    )
    summary = run(cross(CARS + blue + flows(kind="a", pairs=["EC CW"]))).summary
    assert summary["status"] == "ok" and overridden(summary) == ["has.bluelight.device"]


def test_a_device_that_steers_is_refused(cross):
    with pytest.raises(InputError, match=r"device\.toc\.probability: that device steers"):
        run(cross(CARS, config='<device.toc.probability value="0.5"/>'))


def fastest(folder, edge):
    seen = (k for _, step in fcd.steps(folder) for k in step.values())
    return max(float(k["speed"]) for k in seen if k["lane"].startswith(edge))


SIGN = '<variableSpeedSign id="s" lanes="CE_0 CS_0">{}</variableSpeedSign>'
STEADY = '<vType id="t" vClass="truck" speedDev="0"/>' + flows('departSpeed="max"')


@pytest.mark.parametrize(
    ("additional", "noted"),
    [
        ('<type id="slow"><restriction vClass="truck" speed="6"/></type>', False),
        (SIGN.format('<step time="0" speed="6"/>'), False),
        (SIGN.format('<step time="5" speed="6"/><step time="500" speed="-1"/>'), True),
    ],
)
def test_plans_keep_every_speed_limit_on_the_exits(cross, tmp_path, additional, noted):
    (tmp_path / "a.xml").write_text(f"<additional>{additional}</additional>")
    scenario = cross(STEADY, config='<additional-files value="a.xml"/>')
    network = tmp_path / "n.net.xml"
    network.write_text(re.sub(r'(<edge id="C[ES]")', r'\1 type="slow"', network.read_text()))
    result = run(scenario, out=tmp_path / "run", fcd=True)
    assert result.ok and fastest(result.folder, "CE") < 6.2 < 10 < fastest(result.folder, "CW")
    assert any("lowest speed" in note for note in result.summary["notes"]) == noted


def test_a_sign_that_closes_an_exit_is_refused(cross, tmp_path):
    sign = SIGN.format('<step time="9" speed="0"/>')
    (tmp_path / "a.xml").write_text(f"<additional>{sign}</additional>")
    with pytest.raises(InputError, match="speed sign s closes lane CE_0"):
        run(cross(STEADY, config='<additional-files value="a.xml"/>'))


@pytest.mark.parametrize("by_class", [False, True])
def test_everybody_turns_at_the_same_speeds(cross, tmp_path, by_class):
    scenario, peaks = cross('<vType id="t" speedDev="0" sigma="0"/>' + flows()), {}
    network = tmp_path / "n.net.xml"
    if by_class:
        rule = '<type id="r"><restriction vClass="passenger" speed="12"/></type><edge '
        text = re.sub(r'(<edge id="\w\w")', r'\1 type="r"', network.read_text())
        network.write_text(text.replace("<edge ", rule, 1))
    for method in ("continuous", "native-matched", "native"):
        table = run(scenario.replace(method=method), out=tmp_path / method).vehicles
        peaks[method] = table.query("turn == 'right'").lateral_accel_m_s2.max()
    copies = {method: (tmp_path / method / "network.net.xml").read_bytes() for method in peaks}
    assert copies["continuous"] == copies["native-matched"] != network.read_bytes()
    assert copies["native"] == network.read_bytes() and peaks["native"] > 4
    assert peaks["continuous"] == pytest.approx(3, abs=0.3)
    assert peaks["native-matched"] == pytest.approx(3, abs=0.3)


def test_a_saved_state_runs_with_humans_and_its_vehicles_are_not_measured(cross, tmp_path):
    cross(CARS)
    run_tool(
        "sumo",
        ["-c", "s.sumocfg", "--save-state.times", "9", "--save-state.files", "w.xml"],
        tmp_path,
    )
    summary = run(cross(CARS, config='<load-state value="w.xml"/>').replace(automated=0.5)).summary
    loaded = len(ElementTree.parse(tmp_path / "w.xml").findall("vehicle[@pos]"))
    assert summary["status"] == "ok" and summary["vehicles"] - summary["measured"] in range(
        3, loaded + 1
    )


def test_vehicles_that_a_saved_state_has_yet_to_start_get_every_figure(cross, tmp_path):
    trips = "".join(f'<trip id="v{n}" from="WC" to="CE" depart="{5 * n}"/>' for n in range(4))
    cross(trips)
    saving = ["--save-state.times", "7", "--save-state.files", "w.xml"]
    run_tool("sumo", ["-c", "s.sumocfg", *saving], tmp_path)
    summary = run(cross("", config='<load-state value="w.xml"/>')).summary
    assert summary["measured"] == 2 and summary["time_loss_mean_s"] > 0 < summary["fuel_mean_g"]


@pytest.mark.parametrize("method", ["continuous", "native-matched"])
def test_a_stop_for_somebody_who_never_comes_ends_the_run_with_its_name(cross, method):
    stop = '<stop lane="EC_0" endPos="50" triggered="person"/>'
    routes = CARS + f'<trip id="lift" from="EC" to="CW" depart="0">{stop}</trip>'
    summary = run(cross(routes).replace(method=method)).summary
    assert (summary["status"], summary["reason"]) == ("unfinished", "1 vehicle never arrived: lift")
    assert summary["completed"] == summary["vehicles"] - 1


@pytest.mark.parametrize("idle", ["randomCircling", "stop"])
def test_taxis_serve_their_fares_and_then_the_run_ends(cross, tmp_path, idle):
    routes = (
        '<vType id="cab" vClass="taxi"><param key="has.taxi.device" value="true"/></vType>'
        f'{CARS}<flow id="cab" type="cab" from="WC" to="WC" end="10" number="2"/>'
    ) + "".join(
        f'<person id="{a}" depart="{time}" departPos="50"><ride from="{a}" to="{b}" lines="taxi"/>'
        "</person>"
        for time, a, b in ((10, "NC", "CE"), (25, "SC", "CW"), (200, "WC", "CN"))
    )
    scenario = cross(routes, reach=120, config=f'<device.taxi.idle-algorithm value="{idle}"/>')
    flags = "-n n.xml -e e.xml -o n.net.xml --default.lanenumber 2 --sidewalks.guess"
    run_tool("netconvert", flags.split(), tmp_path)
    summary = run(scenario).summary
    assert (summary["status"], summary["collisions"]) == ("unfinished", 0)
    assert summary["reason"].endswith("cab.0, cab.1") and summary["persons_completed"] == 3


def test_a_vehicle_that_sumo_takes_off_the_road_has_not_arrived(cross, tmp_path):
    vaporizer = '<vaporizer id="CE" begin="0" end="99"/>'
    (tmp_path / "a.xml").write_text(f"<additional>{vaporizer}</additional>")
    result = run(cross(CARS, config='<additional-files value="a.xml"/>'))
    gone = result.vehicles.query("not completed")
    assert result.summary["status"] == "unfinished" and len(gone) and gone.trip_time_s.isna().all()


def test_a_calibrator_that_changes_the_demand_is_refused(cross, tmp_path):
    calibrator = '<calibrator id="c" edge="CE" pos="9"><flow begin="0" end="99" vehsPerHour="0"/>'
    (tmp_path / "a.xml").write_text(f"<additional>{calibrator}</calibrator></additional>")
    scenario = cross(CARS, config='<additional-files value="a.xml"/>')
    with pytest.raises(InputError, match="calibrator 'c' adds, removes or changes vehicles"):
        run(scenario)
    assert run(scenario.replace(method="native")).summary["status"] == "unfinished"


@pytest.mark.parametrize("edge", ["WC", "CE"])
def test_a_stop_may_name_only_its_edge(cross, edge):
    trip = '<trip id="v" from="WC" to="CE" depart="0"><stop {} endPos="100" duration="9"/></trip>'
    by_edge, by_lane = (
        run(cross(trip.format(place), lanes=2)) for place in (f'edge="{edge}"', f'lane="{edge}_0"')
    )
    assert by_edge.ok and by_edge.vehicles.trip_time_s[0] == by_lane.vehicles.trip_time_s[0] > 40


@pytest.mark.parametrize(("kind", "shown"), [("", 5), ("", 25), ('desiredMaxSpeed="8"', 13.89)])
def test_a_vehicle_alone_has_no_delay_whatever_sets_its_speed(cross, tmp_path, kind, shown):
    sign = f'<variableSpeedSign id="s" lanes="WC_0 CE_0"><step time="0" speed="{shown}"/>'
    (tmp_path / "a.xml").write_text(f"<additional>{sign}</variableSpeedSign></additional>")
    routes = f'<vType id="t" speedDev="0" {kind}/>'
    routes += '<trip id="v" type="t" from="WC" to="CE" depart="0"/>'
    result = run(cross(routes, config='<additional-files value="a.xml"/>'))
    assert result.ok and 0 <= result.summary["delay_mean_s"] < 1


def test_a_mean_says_how_many_vehicles_it_covers(cross):
    scenario = cross(CARS + flows(pairs=["CN CN"]))
    summary = run(scenario).summary
    assert (summary["measured"], summary["measured_at_line"]) == (24, 20)
    assert "24 are measured, and the 20 that cross the line" in describe(scenario, summary)


def test_a_single_track_is_refused_by_name(cross, tmp_path):
    scenario, edges = cross(CARS + flows(pairs=["SC CN"])), tmp_path / "e.xml"
    edges.write_text(
        re.sub('(id="[NC][NC]")', r'\1 spreadType="center" bidi="1"', edges.read_text())
    )
    run_tool(
        "netconvert",
        ["-n", "n.xml", "-e", "e.xml", "-o", "n.net.xml", "--no-turnarounds"],
        tmp_path,
    )
    with pytest.raises(InputError, match="CN, at junction C, is one track for both directions"):
        run(scenario)


@pytest.mark.parametrize("fields", [{"vehicles": 200}, {"lanes": 3}, {"max_accel": 5}])
def test_a_setting_that_cannot_apply_is_refused_even_at_its_default(tmp_path, fields):
    ((key, value),) = fields.items()
    (tmp_path / "s.toml").write_text(f'sumocfg = "a.sumocfg"\n{key} = {value}')
    for make in (
        lambda: Scenario(sumocfg="a", **fields),
        lambda: load_scenario(tmp_path / "s.toml"),
    ):
        with pytest.raises(InputError, match=f"{key}: only for the built-in road"):
            make()


def test_a_file_that_only_repeats_the_defaults_takes_another_demand():
    paper = Path(__file__).parents[3] / "scenarios" / "paper.toml"
    assert load_scenario(paper, sumocfg="a.sumocfg").own_network
    assert load_scenario(paper, counts="a.csv").counts
