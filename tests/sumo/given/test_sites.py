"""Junctions as users have them: joined signals, short edges, odd starts and trouble elsewhere."""

from xml.etree import ElementTree

import libsumo
import pytest

import fcd
from effort import long
from flexlane import InputError, Scenario, load_scenario, run, sweep
from flexlane.right_of_way import course
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.reader import Reader
from four_arms import ENDS, EVERY_TURN, TRUCK, flows, good


@pytest.mark.parametrize("method", ["continuous", "fcfs"])
@pytest.mark.parametrize(("kind", "speed"), [("DEFAULT_VEHTYPE", 27.8), ("truck", 19.4)])
def test_whoever_stands_anywhere_before_the_line_crosses_at_once(cross, method, kind, speed):
    places = (0.1, 0.65, 0.8, 0.9, 2, 2.5, 4, 9, 20)
    trips = "".join(
        f'<trip id="{place}" type="{kind}" depart="{20 * n}" from="WC" to="CE"'
        f' departPos="-{place}"/>'
        for n, place in enumerate(places)
    )
    result = run(cross(TRUCK + trips, speed).replace(method=method))
    good(result)
    accel = 1.3 if kind == "truck" else 2.6
    for row in result.vehicles.itertuples():
        assert row.travel_time_s < (2 * float(row.id) / accel) ** 0.5 + 1.2


@pytest.mark.parametrize("method", ["continuous", "fcfs"])
def test_mixed_traffic_on_short_fast_roads_arrives(cross, method):
    kinds = '<vType id="car" probability="8"/><vType id="bus" vClass="bus"/>'
    mix = f'<vTypeDistribution id="mix">{kinds}</vTypeDistribution>'
    routes = mix + flows(
        *EVERY_TURN, rate=200, extra='type="mix" departSpeed="max" departLane="best"'
    )
    assert good(run(cross(routes, 27.8, 2, 80).replace(method=method)))["vehicles"] > 25


@pytest.mark.parametrize("junction", ["C", "w", None])
def test_a_stop_line_ahead_of_its_junction_is_part_of_the_site(cross, junction):
    scenario = cross(flows("Ww CE", "NC CS"), via={"W": (25, 'type="traffic_light" tl="C"')})
    summary = good(run(scenario.replace(junction=junction)))
    assert summary["junction_id"] == "C" and summary["time_loss_mean_s"] < 2


@pytest.mark.parametrize(
    ("distance", "junction", "noted"), [(20, "C", True), (20, "C,w", False), (90, "C", False)]
)
def test_a_signal_near_enough_to_block_the_junction_is_named(cross, distance, junction, noted):
    scenario = cross(flows("EC wW", end=20), via={"W": (distance, 'type="traffic_light"')})
    notes = good(run(scenario.replace(junction=junction)))["notes"]
    assert any("the signal at w keeps its own program" in note for note in notes) == noted


@pytest.mark.parametrize("kind", ["DEFAULT_VEHTYPE", "bus", "trailer"])
def test_no_plan_runs_into_the_tail_of_one_that_waits_to_turn_off(cross, kind):
    side = '<node id="X" x="-80" y="100"/>', '<edge id="wX" from="w" to="X" priority="-5"/>'
    routes = (
        '<vType id="bus" vClass="bus"/><vType id="trailer" vClass="trailer"/>'
        '<flow id="oncoming" from="Cw" to="wW" end="50" period="2" departSpeed="max"/>'
        f'<trip id="turner" type="{kind}" depart="5" from="Ww" to="wX"/>'
        '<trip id="car" depart="20" from="Ww" to="CE"/>'
    )
    result = run(cross(routes, via={"W": (80, "")}, more=side))
    assert good(result)["collisions_elsewhere"] == 0
    assert result.vehicles.set_index("id").time_loss_s["car"] > 15


@pytest.mark.parametrize("lag", [6, 9])
def test_no_car_on_a_green_drives_into_the_swing_of_a_bus_beside_it(tmp_path, lag):
    """Both are automated, and each follows a human. The taxi is `lag` metres behind."""
    places = {"C": (0, 0), "N": (30, 150), "E": (150, 0), "W": (-150, 0)}
    nodes = "".join(f'<node id="{k}" x="{x}" y="{y}"/>' for k, (x, y) in places.items())
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="{n}"/>'
        for a, b, n in ("EC2", "CW2", "CN1")
    )
    types = "".join(
        f'<vType id="{name}" {more} speedDev="0" sigma="0"/>'
        for name, more in (("bus", 'vClass="bus"'), ("taxi", ""), ("slow", 'maxSpeed="6"'))
    )
    trips = "".join(
        f'<trip id="{kind}{lane}" type="{kind}" depart="0" departPos="{at}" from="EC" to="{to}"'
        f' departLane="{lane}"/>'
        for lane, to, own, front in ((0, "CN", "bus", 90), (1, "CW", "taxi", 88 - lag))
        for kind, at in (("slow", front), (own, front - 10))
    )
    (tmp_path / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
    (tmp_path / "r.xml").write_text(f"<routes>{types}{trips}</routes>")
    run_tool(
        "netconvert", ["-n", "n.xml", "-e", "e.xml", "--tls.set", "C", "-o", "net.xml"], tmp_path
    )
    files = {"net": tmp_path / "net.xml", "routes": tmp_path / "r.xml"}
    result = run(Scenario(method="fcfs", automated_types="bus,taxi", **files))
    assert result.vehicles.set_index("id").min_clearance_m["taxi1"] > 0


@pytest.mark.parametrize("distance", [24, 90])
def test_one_signal_on_two_junctions_is_one_site(cross, distance):
    side = (
        f'<node id="X" x="-{distance}" y="100"/>',
        '<edge id="Xw" from="X" to="w"/><edge id="wX" from="w" to="X"/>',
    )
    routes = flows("Ww CE", "NC CS", "Xw CN", "EC wX", "SC wW", "Ww wX", rate=250)
    scenario = cross(routes, via={"W": (distance, 'type="traffic_light" tl="C"')}, more=side)
    ours, signal = (run(scenario.replace(method=name)) for name in ("continuous", "native-matched"))
    assert "and with it w" in good(ours)["notes"][0]
    assert ours.summary["time_loss_mean_s"] < 0.6 * signal.summary["time_loss_mean_s"]
    assert ours.vehicles.timing_error_s.abs().max() < 0.5


def test_a_bus_at_a_stop_inside_a_zone_holds_up_no_crossing_traffic(cross):
    side = '<node id="X" x="-29" y="60"/>', '<edge id="Xw" from="X" to="w"/>'
    routes = (
        '<vType id="bus" vClass="bus" length="10"/><trip id="other" depart="0" from="Xw" to="CE"/>'
        '<trip id="bus" type="bus" depart="0" from="Ww" to="CE">'
        '<stop lane="wC_0" endPos="14" duration="60"/></trip>'
    ) + flows("NC CS", "SC CN", rate=700, end=100)
    scenario = cross(routes, reach=90, via={"W": (29, 'type="traffic_light" tl="C"')}, more=side)
    result = run(scenario)
    good(result)
    losses = result.vehicles.set_index("id").time_loss_s
    assert losses.drop("other").max() < 20  # that one has to follow the bus


def test_a_side_road_just_before_the_line_is_planned_through_with_its_lane_change(cross, tmp_path):
    side = '<node id="X" x="-28" y="-100"/>', '<edge id="Xw" from="X" to="w" priority="-5"/>'
    scenario = cross(
        flows("Xw CN", "Ww CE", "NC CS", rate=400), lanes=2, via={"W": (28, "")}, more=side
    )
    result = run(scenario, out=tmp_path / "run", fcd=True)
    assert good(result)["time_loss_mean_s"] < 8
    assert fcd.least_clearance(result.folder) > 0.5
    # SUMO's time loss must still count while a vehicle is placed. A turn takes up to 6 s more.
    trips = list(ElementTree.parse(result.folder / "tripinfo.xml").getroot())
    for trip in trips:
        free = float(trip.get("routeLength")) / 13.89 / float(trip.get("speedFactor"))
        assert float(trip.get("duration")) - free - 6 < float(trip.get("timeLoss"))


def test_a_teleport_far_away_is_counted_apart_and_there_is_none_at_the_site(cross, tmp_path):
    (tmp_path / "a.xml").write_text(
        '<additional><tlLogic id="e" programID="red" type="static">'
        '<phase duration="999" state="rr"/></tlLogic></additional>'
    )
    config = '<additional-files value="a.xml"/><time-to-teleport value="20"/>'
    routes = (
        '<trip id="bus" depart="0" from="CS" to="CS"><stop lane="CS_0" endPos="8" duration="70"/>'
        '</trip><trip id="far" depart="0" from="WC" to="eE"/>'
        '<trip id="held" depart="0" from="NC" to="CS"/>'
    )
    result = run(cross(routes, via={"E": (150, 'type="traffic_light"')}, config=config))
    assert good(result)["teleports_elsewhere"] == 1
    assert result.vehicles.set_index("id").travel_time_s["held"] > 65


@pytest.mark.parametrize("start", ["-0.03", "-30"])
def test_a_long_wait_that_sumo_would_cut_short_brings_nobody_nearer(cross, tmp_path, start):
    routes = (
        '<trip id="bus" depart="0" from="CS" to="CS"><stop lane="CS_0" endPos="6" duration="70"/>'
        f'</trip><trip id="held" depart="0" from="NC" to="CS" departPos="{start}"/>'
    )
    good(run(cross(routes, config='<time-to-teleport value="5"/>'), fcd=True, out=tmp_path / "o"))
    seen = [each["held"] for time, each in fcd.steps(tmp_path / "o") if 20 <= time < 65]
    assert {each["lane"] for each in seen} == {"NC_0"}
    places = [float(each["pos"]) for each in seen]
    assert max(places) - min(places) < 0.015


@pytest.mark.parametrize("turns", [("CN", "CS"), ("CN", "CS", "CS")])
def test_those_who_stand_in_each_others_lanes_change_lane_in_the_junction(cross, turns):
    trips = "".join(
        f'<trip id="{lane}" depart="0" from="WC" to="{to}" departLane="{lane}"'
        ' departPos="-2" insertionChecks="none" speedFactor="1"/>'
        for lane, to in enumerate(turns)
    )
    result = run(cross(trips, lanes=len(turns)))
    assert good(result)["completed"] == len(turns)
    first = result.vehicles.iloc[0]
    assert first.time_loss_s > first.trip_time_s - 19  # 210 m at the limits


def test_humans_who_stand_in_each_others_lanes_are_left_to_sumos_teleport(cross):
    trips = "".join(
        f'<trip id="{lane}" depart="0" from="WC" to="{to}" departLane="{lane}"'
        ' departPos="-0.1" insertionChecks="none"/>'
        for lane, to in enumerate(("CN", "CS"))
    )
    scenario = cross(trips, lanes=2, config='<time-to-teleport value="20"/>')
    summary = run(scenario.replace(automated=0)).summary
    assert summary["completed"] == 2
    assert summary["teleports"] > 0
    assert any("teleport" in note for note in summary["notes"])


def test_vehicles_that_start_on_an_exit_or_stop_at_the_line_are_safe(cross):
    stop = '<trip id="bus" depart="0" from="NC" to="CS"><stop lane="NC_0" duration="10"/></trip>'
    starters = '<flow id="new" from="CE" to="CE" end="60" period="9"/>'
    ends = '<flow id="ends" from="SC" to="SC" end="60" period="20"/>'
    good(run(cross(stop + starters + ends + flows("WC CE", "NC CE", "SC CN", rate=500))))


@pytest.mark.parametrize("lane", ["ab_0", "ab_1"])
def test_a_bus_leaves_the_junction_for_the_lane_of_its_stop(cross, tmp_path, lane):
    """One that drew up beside the stop could lock in the bus that stands there."""
    road = (
        '<node id="a" x="14" y="14"/><node id="b" x="45" y="45"/><node id="c" x="99" y="99"/>',
        '<edge id="Ca" from="C" to="a"/><edge id="ab" from="a" to="b" numLanes="2"/>'
        '<edge id="bc" from="b" to="c"/>',
    )
    bus = (
        '<vType id="bus" vClass="bus"/><trip id="bus" type="bus" depart="0" from="WC" to="bc">'
        f'<stop lane="WC_0" endPos="40" duration="1"/><stop lane="{lane}" duration="1"/></trip>'
    )
    good(run(cross(bus, more=road), out=tmp_path / "run", fcd=True))
    lanes = (k.get("lane") for k in ElementTree.parse(tmp_path / "run" / "fcd.xml").iter("vehicle"))
    assert next(each for each in lanes if each.startswith("ab_")) == lane


@pytest.mark.parametrize("blocked", [10, 60])
def test_one_that_cannot_start_on_an_exit_gives_way_and_starts_afterwards(cross, blocked):
    trips = (
        '<trip id="bus" depart="0" from="CE" to="CE" departLane="0" departPos="6">'
        f'<stop lane="CE_0" endPos="6" duration="{blocked}"/></trip>'
        '<trip id="new" depart="1" from="CE" to="CE" departLane="0"/>'
        '<trip id="car" depart="1" from="WC" to="CE" departLane="1"/>'
    )
    result = run(cross(trips, lanes=2, reach=60))
    assert good(result)["completed"] == 3
    vehicles = result.vehicles.set_index("id")
    assert vehicles.stop_line_s["car"] < 14
    assert vehicles.time_loss_s["new"] > blocked


def test_little_room_on_the_exit_slows_only_the_end_of_a_crossing(cross, tmp_path):
    parked = "".join(
        f'<trip id="{n}" depart="0" from="CE" to="CE" departLane="{n}" departPos="17">'
        f'<stop lane="CE_{n}" endPos="17" duration="30"/></trip>'
        for n in range(4)
    )
    car = '<trip id="car" depart="1" from="WC" to="CE" departLane="1" departPos="-2"/>'
    result = run(cross(parked + car, lanes=4), out=tmp_path / "run", fcd=True)
    good(result)
    assert result.vehicles.set_index("id").stop_line_s["car"] < 5
    seen = (each["car"] for _, each in fcd.steps(result.folder) if "car" in each)
    assert max(float(each["speed"]) for each in seen if each["lane"][0] == ":") > 7


def test_one_that_stands_inside_the_junction_is_brought_out(cross, tmp_path):
    scenario = cross(flows(*EVERY_TURN, rate=250))
    run_tool("sumo", ["-c", "s.sumocfg", "--fcd-output", "fcd.xml", "--end", "60"], tmp_path)
    time = next(
        t
        for t, each in fcd.steps(tmp_path)
        if t > 20 and any(v["lane"][0] == ":" for v in each.values())
    )
    run_tool(
        "sumo",
        ["-c", "s.sumocfg", "--save-state.times", str(time + 1), "--save-state.files", "state.xml"],
        tmp_path,
    )
    assert 'id=":C' in (tmp_path / "state.xml").read_text()
    text = scenario.sumocfg.read_text().replace("</conf", '<load-state value="state.xml"/></conf')
    scenario.sumocfg.write_text(text)
    assert good(run(scenario))["completed"] > 20


def test_one_that_is_over_the_line_by_a_rounding_error_is_brought_out(cross, monkeypatch):
    read = Reader.read

    def nudged(reader, frame, *more):
        for name in frame.departed:
            libsumo.vehicle.moveTo(name, libsumo.vehicle.getNextLinks(name)[0][4], 0.0)
        return read(reader, frame, *more)

    monkeypatch.setattr(Reader, "read", nudged)
    trip = '<trip id="a" depart="0" from="WC" to="CE" departPos="-0.1" departSpeed="0"/>'
    scenario = cross(trip, reach=60, config='<time-to-teleport value="20"/>')
    assert good(run(scenario))["time_loss_mean_s"] < 8


def test_the_lateral_limit_is_audited(cross, monkeypatch):
    scenario = cross(flows("WC CS", "NC CE"))
    assert 2.5 < good(run(scenario))["lateral_accel_max_m_s2"] <= 3.15
    monkeypatch.setattr(course, "_SAMPLED", -2)
    summary = run(scenario).summary
    assert summary["status"] == "unsafe" and "lateral_acceleration" in summary["violations_by_rule"]


@pytest.mark.parametrize(
    ("offset", "step", "lengths"),
    [
        (0.6, 0.1, [2.2]),
        (0.2, 0.05, [2.2]),
        (2.0, 0.1, [2.2]),
        (1.0, 0.1, [4.01 + n / 100 for n in range(9)]),  # so many that they are rounded up
    ],
)
def test_the_lateral_limit_holds_where_two_lanes_do_not_meet(
    cross, tmp_path, offset, step, lengths
):
    trips = "".join(
        f'<vType id="{n}" length="{length}"/>'
        f'<trip id="{n}" type="{n}" depart="{2 * n}" from="WC" to="CS"/>'
        for n, length in enumerate(lengths)
    )
    scenario = cross(trips, reach=60)
    network = ElementTree.parse(tmp_path / "n.net.xml")
    lane = network.find("edge/lane[@id='CS_0']")
    points = (point.split(",") for point in lane.get("shape").split())
    lane.set("shape", " ".join(f"{float(x) + offset:.2f},{y}" for x, y in points))
    network.write(tmp_path / "n.net.xml")
    assert 0.3 < good(run(scenario.replace(step=step)))["lateral_accel_max_m_s2"] <= 3.15


def test_the_lateral_limit_holds_in_the_step_that_crosses_the_line(cross, tmp_path):
    scenario = cross(flows("NC CS", rate=1200))
    network = ElementTree.parse(tmp_path / "n.net.xml")
    lane = network.find("edge/lane[@id='NC_0']")
    start, (x, y) = (map(float, point.split(",")) for point in lane.get("shape").split())
    lane.set("shape", f"{x + 0.3},{list(start)[1]} {x + 0.3},{y + 0.6} {x},{y}")
    network.write(tmp_path / "n.net.xml")
    assert 1.5 < good(run(scenario))["lateral_accel_max_m_s2"] <= 3.15


@pytest.mark.parametrize("method", ["continuous", "fcfs"])
def test_taking_over_a_junction_of_no_length_costs_no_time(cross, method):
    signal = '<node id="X" x="0" y="400" type="traffic_light"/><node id="Y" x="0" y="600"/>'
    road = '<edge id="NX" from="N" to="X"/><edge id="XY" from="X" to="Y"/>'
    scenario = cross(flows("NX XY", rate=1200, end=100), more=(signal, road))
    assert good(run(scenario.replace(method=method, junction="X")))["time_loss_mean_s"] < 4


def test_continuous_chooses_lanes_and_takes_its_time_over_a_change(cross, tmp_path):
    routes = flows(
        "WC CE", "NC CS", "EC CW", "SC CN", rate=1100, extra='departSpeed="max" departLane="0"'
    )
    scenario = cross(routes, lanes=2, reach=200)
    result = run(scenario, out=tmp_path / "run", fcd=True)
    good(result)
    sideways = [
        min(abs(float(each[axis]) - 200) for axis in "xy")
        for _, seen in fcd.steps(result.folder)
        for each in seen.values()
        if each["lane"][1] == "C" and each["lane"][0] != ":"
    ]
    assert (
        sum(1.7 < offset < 4.7 for offset in sideways) >= 18
    )  # lane centres are 1.6 and 4.8 m out


@pytest.mark.parametrize(
    "fields",
    [
        {"speed_noise": 0.2, "position_noise": 0.2, "command_delay": 0.2, "packet_loss": 0.1},
        {"breakdown": 20, "breakdown_duration": 15},
    ],
    ids=["disturbed", "breakdown"],
)
@pytest.mark.parametrize("method", ["continuous", "fcfs"])
def test_disturbances_and_breakdowns_work_on_any_network(cross, fields, method):
    summary = good(run(cross(flows(*EVERY_TURN, rate=150)).replace(method=method, **fields)))
    assert summary["breakdowns_noticed"] == ("breakdown" in fields)
    assert "breakdown" in fields or summary["timing_error_max_s"] > 0.002


@pytest.mark.parametrize("method", ["continuous", "fcfs"])
def test_one_that_breaks_down_with_weaker_brakes_than_others_is_not_driven_through(cross, method):
    routes = (
        '<vType id="bike" vClass="motorcycle"/>'
        '<trip id="car" depart="0" from="WC" to="CE" departSpeed="max"/>'
        '<trip id="bike" type="bike" depart="15" from="WC" to="CE" departSpeed="max"/>'
    )
    scenario = cross(routes, speed=27.8, reach=400)
    result = run(scenario.replace(method=method, control_range=300, breakdown=5))
    assert good(result)["breakdown"]["vehicle"] == "car"
    assert result.vehicles.set_index("id").time_loss_s["bike"] > 30


@pytest.mark.parametrize("method", ["flexible", "fixed"])
def test_the_papers_methods_run_where_the_approaches_are_long_enough(cross, method):
    summary = good(
        run(cross(flows(*EVERY_TURN, rate=70), lanes=2, reach=400).replace(method=method))
    )
    assert summary["cycles_adopted"] > 3
    assert any("grid is fitted" in note for note in summary["notes"])


def test_elsewhere_they_name_the_length_that_would_do(cross):
    routes = flows("WC CS", "NC CE", rate=200)
    with pytest.raises(InputError, match=r"needs \d+ m of approach") as refusal:
        run(cross(routes, reach=40).replace(method="flexible"))
    needed = int(str(refusal.value).split()[3])
    good(run(cross(routes, reach=needed + 8).replace(method="flexible")))


def test_files_in_the_wrong_place_are_named(cross, tmp_path):
    cross(flows("WC CE"))
    net, routes = tmp_path / "n.net.xml", tmp_path / "r.rou.xml"
    with pytest.raises(InputError, match="no vehicle departs in the route files"):
        run(Scenario(method="fcfs", net=net, routes=net))
    with pytest.raises(InputError, match=r"r\.rou\.xml has no junctions"):
        run(Scenario(method="fcfs", net=routes, routes=routes))


def test_net_and_routes_need_no_configuration_and_a_list_may_have_blanks(cross, tmp_path):
    listed = cross(flows("WC CE"))
    (tmp_path / "m.rou.xml").write_text(f"<routes>{flows('NC CS')}</routes>")
    listed.sumocfg.write_text(
        listed.sumocfg.read_text().replace("r.rou.xml", "r.rou.xml, m.rou.xml")
    )
    files = {"net": tmp_path / "n.net.xml", "routes": f"{tmp_path}/r.rou.xml, {tmp_path}/m.rou.xml"}
    direct = run(Scenario(method="continuous", **files), out=tmp_path / "run")
    assert set(direct.vehicles.arm) == {"WC", "NC"}
    assert direct.vehicles.equals(run(listed).vehicles)
    again = sweep(load_scenario(tmp_path / "run" / "scenario.toml"), seeds=1, jobs=1)
    assert again.runs.time_loss_mean_s[0] == direct.summary["time_loss_mean_s"]


def test_an_exit_lane_that_is_closed_to_a_class_further_on_is_not_planned_along(cross, tmp_path):
    bus = '<vType id="bus" vClass="bus"/><trip id="b" type="bus" depart="0" from="NC" to="eE"/>'
    scenario = cross(bus, lanes=2, via={"E": (24, "")})
    network = tmp_path / "n.net.xml"
    network.write_text(network.read_text().replace('id="eE_1"', 'id="eE_1" disallow="bus"'))
    good(run(scenario))


def test_a_bus_that_is_parked_in_does_not_keep_the_run_going_for_ever(cross, tmp_path):
    (tmp_path / "a.xml").write_text(
        '<additional><tlLogic id="w" programID="red" type="static">'
        '<phase duration="99999" state="rr"/></tlLogic></additional>'
    )
    routes = (
        '<vehicle id="bus" depart="0"><route edges="Ww wC CE"/>'
        '<stop lane="Ww_0" endPos="-1" duration="30" parking="true"/></vehicle>'
        '<trip id="car" depart="10" from="Ww" to="CE"/>'
    )
    config = '<additional-files value="a.xml"/><time-to-teleport value="-1"/>'
    scenario = cross(routes, via={"W": (100, 'type="traffic_light"')}, config=config)
    assert run(scenario).summary["status"] == "stuck"


def test_a_late_change_into_a_short_new_lane_leaves_no_tail_across_its_neighbour(cross, tmp_path):
    trip = '<trip id="a" depart="0" from="Ww" to="CS" departLane="1"/>'
    scenario = cross(trip, lanes=2, via={"W": (18, "")})
    link = '<connection from="Ww" to="wC" fromLane="1" toLane="1"/>'
    (tmp_path / "c.xml").write_text(f"<connections>{link}</connections>")
    flags = "-n n.xml -e e.xml -x c.xml --no-turnarounds -o n.net.xml"
    run_tool("netconvert", flags.split(), tmp_path)
    result = run(scenario, out=tmp_path / "run", fcd=True)
    good(result)
    seen = (each["a"] for _, each in fcd.steps(result.folder) if "a" in each)
    angles = [float(each["angle"]) for each in seen if each["lane"] == "wC_0"]
    assert len(angles) > 4 and sum(abs(angle - 90) > 5 for angle in angles) <= 1


MIXED = """
    <vType id="robot" sigma="0"/>
    <vType id="dozy" tau="1.5" jmIgnoreJunctionFoeProb="1" jmDriveAfterYellowTime="2"/>
""" + "".join(
    f'<flow id="{kind}{a}{b}" type="{kind}" from="{a}C" to="C{b}" end="90" period="exp(0.02)"/>'
    for kind in ("robot", "dozy")
    for a in ENDS
    for b in ENDS
    if a != b
)


@pytest.mark.parametrize("kind", ["priority", long("traffic_light"), long("right_before_left")])
def test_humans_keep_the_rules_of_any_junction(cross, tmp_path, kind):
    scenario = cross(MIXED, kind=kind, lanes=2).replace(automated_types="robot")
    result = run(scenario, out=tmp_path / "run")
    assert result.summary["status"] in ("ok", "sumo_collision")  # the drivers ignore each other too
    assert ((result.vehicles.type == "robot") == result.vehicles.automated).all()
    assert (tmp_path / "run" / "signals.xml").exists() == (kind == "traffic_light")


def test_an_automated_vehicle_does_not_follow_a_human_into_the_last_room_on_an_exit(cross):
    routes = (
        '<vType id="robot" length="12" accel="2.6" jmIgnoreKeepClearTime="0"/>'
        '<trip id="parked" depart="0" from="CE" to="CE" departPos="17">'
        '<stop lane="CE_0" endPos="17" duration="150"/></trip>'
        '<trip id="ahead" depart="0" from="WC" to="CE"/>'
        '<trip id="av" type="robot" depart="0" from="WC" to="CE"/>'
        '<trip id="across" depart="15" from="SC" to="CN"/>'
    )
    result = run(cross(routes, reach=60).replace(automated_types="robot"))
    good(result)
    assert result.vehicles.set_index("id").time_loss_s["across"] < 20


def test_an_automated_vehicle_that_queues_on_a_road_in_a_zone_keeps_nobody_at_red(cross):
    side = '<node id="X" x="-29" y="60"/>', '<edge id="Xw" from="X" to="w"/>'
    routes = (
        '<vType id="robot"/><trip id="ahead" depart="0" from="Ww" to="CE">'
        '<stop lane="wC_0" endPos="16" duration="150"/></trip>'
        '<trip id="av" type="robot" depart="0" from="Ww" to="CE"/>'
        '<trip id="behind" depart="15" from="Xw" to="CE"/>'
    )
    scenario = cross(routes, reach=90, via={"W": (29, 'type="traffic_light" tl="C"')}, more=side)
    good(run(scenario.replace(automated_types="robot")))


@pytest.mark.parametrize("kind", ["bus", "trailer"])
def test_no_plan_runs_into_one_that_stands_with_its_front_over_the_line(cross, kind):
    routes = (
        f'<vType id="long" vClass="{kind}"/>'
        '<trip id="ahead" type="long" depart="0" from="WC" to="CE" departPos="-20">'
        '<stop lane=":C_10_0" endPos="1" duration="40"/></trip>'
        '<trip id="av" depart="0" from="WC" to="CS" departPos="-40"/>'
    )
    result = run(cross(routes))
    good(result)
    assert result.vehicles.set_index("id").stop_line_s["av"] > 40


def test_an_automated_type_that_nobody_has_is_refused(cross):
    with pytest.raises(InputError, match=r"type 'robots'.* dozy, robot"):
        run(cross(MIXED).replace(automated_types="robots"))
