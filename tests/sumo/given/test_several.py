"""Several sites on a user's network."""

import pandas as pd
import pytest

from flexlane import InputError, Scenario, run
from flexlane.reports.recording import read_recording
from flexlane.simulation.world import World
from flexlane.sumo.binaries import run_tool

SIGNAL = 'type="traffic_light"'


@pytest.fixture
def street(tmp_path):
    """A main road from W to E, with a signal and a cross street at each of `places`."""

    def make(places, extra="", options=()):
        ends = {"W": -150, **places, "E": max(places.values()) + 150}
        nodes = [
            f'<node id="{name}" x="{x}" y="0" {SIGNAL * (name in places)}/>'
            for name, x in ends.items()
        ]
        roads = list(zip(ends, list(ends)[1:], strict=False))
        ways = [
            (f"W-{roads[0][1]}", f"{roads[-1][0]}-E"),
            (f"E-{roads[-1][0]}", f"{roads[0][1]}-W"),
        ]
        for name, x in places.items():
            nodes += [f'<node id="{name}{y}" x="{x}" y="{y}"/>' for y in (-120, 120)]
            roads += [(name, f"{name}{y}") for y in (-120, 120)]
            ways.append((f"{name}120-{name}", f"{name}-{name}-120"))
        edges = (
            f'<edge id="{a}-{b}" from="{a}" to="{b}"/>' for r in roads for a, b in (r, r[::-1])
        )
        (tmp_path / "n.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
        (tmp_path / "e.xml").write_text(f"<edges>{''.join(edges)}</edges>")
        flags = ["-n", "n.xml", "-e", "e.xml", "--no-turnarounds", "-o", "n.net.xml", *options]
        run_tool("netconvert", flags, tmp_path)
        flows = "".join(
            f'<flow id="{a}" from="{a}" to="{b}" end="50" period="exp(0.13)" departSpeed="max"/>'
            for a, b in ways
        )
        (tmp_path / "r.xml").write_text(f"<routes>{flows}{extra}</routes>")
        files = {"net": tmp_path / "n.net.xml", "routes": tmp_path / "r.xml"}
        return Scenario(method="continuous", junction="all", **files)

    return make


THREE = {"A": 0, "B": 70, "C": 250}


@pytest.mark.parametrize(("names", "count"), [("all", 3), ("C, A", 2), (["A", "B", "A"], 2)])
def test_the_named_junctions_are_controlled(street, tmp_path, names, count):
    result = run(street(THREE).replace(junction=names), out=tmp_path / "run")
    assert result.ok and result.summary["junctions_controlled"] == count
    assert len(pd.read_csv(result.folder / "junctions.csv")) == count
    through = pd.read_csv(result.folder / "passages.csv").query("id.str.startswith('W-')")
    assert set(through.groupby("id").size()) == {count}


def test_all_beats_the_signals_on_the_same_passages(street, tmp_path):
    results = [
        run(street(THREE).replace(method=method), out=tmp_path / method)
        for method in ("continuous", "native-matched")
    ]
    ours, signals = (pd.read_csv(each.folder / "passages.csv") for each in results)
    assert ours[["id", "junction", "arm"]].equals(signals[["id", "junction", "arm"]])
    assert ours.delay_s.mean() < 0.3 * signals.delay_s.mean()


def test_sites_too_near_to_stand_between_are_booked_together(street, tmp_path):
    scenario = street({"A": 0, "B": 20, "C": 250})
    (tmp_path / "work").mkdir()
    zones = World(scenario, tmp_path / "work").area.zones
    assert [sorted(zone.nodes) for zone in zones] == [["A", "B"], ["C"]]
    result = run(scenario, out=tmp_path / "run")
    through = pd.read_csv(result.folder / "passages.csv").query("id == 'W-A.0'")
    assert result.ok and through.junction.to_list() == ["A", "B", "C"]


def test_a_junction_with_pedestrians_is_controlled_among_the_others(street, tmp_path):
    walker = '<person id="p" depart="1"><walk from="B120-B" to="B-B-120" departPos="100"/></person>'
    result = run(
        street(THREE, walker, ["--sidewalks.guess", "--crossings.guess"]), out=tmp_path / "run"
    )
    assert result.ok and result.summary["junctions_controlled"] == 3
    assert pd.read_csv(result.folder / "persons.csv").crossings.to_list() == [1]


def test_a_wrong_name_in_a_list_is_named(street):
    with pytest.raises(
        InputError, match=r"no junction or signal 'X'; choose with --junction: A .number 1., B"
    ):
        run(street(THREE).replace(junction="A,X"))


def test_a_junction_that_is_called_all_keeps_its_name(street):
    summary = run(street({"all": 0, "B": 200})).summary
    assert (summary["junction_id"], summary["junctions_controlled"]) == ("all", 1)


def test_every_site_can_have_its_lanes_opened(street):
    result = run(street(THREE, options=["-L", "2"]).replace(open_lanes=True))
    assert result.ok and result.summary["junctions_controlled"] == 3


def test_a_teleport_past_a_line_keeps_its_wait_in_the_passages(street, tmp_path):
    scenario = street(THREE)
    (tmp_path / "a.xml").write_text(
        '<additional><tlLogic id="B" programID="red" type="static">'
        f'<phase duration="999" state="{"r" * 12}"/></tlLogic></additional>'
    )
    (tmp_path / "s.sumocfg").write_text(
        '<configuration><net-file value="n.net.xml"/><route-files value="r.xml"/>'
        '<additional-files value="a.xml"/><time-to-teleport value="50"/></configuration>'
    )
    scenario = scenario.replace(net=None, routes=(), sumocfg=tmp_path / "s.sumocfg")
    result = run(scenario.replace(method="native-matched"), out=tmp_path / "run")
    passages = pd.read_csv(result.folder / "passages.csv")
    assert result.summary["teleports"] > 5
    assert passages.query("junction == 'B'").delay_s.min() > 49
    summed = passages.groupby("id").delay_s.sum() - result.vehicles.set_index("id").delay_s
    assert summed.abs().max(skipna=False) < 0.01
    assert "teleports" in read_recording(result.folder).warning
