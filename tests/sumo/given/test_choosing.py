"""Choosing a junction from the map, and a part of the network's time."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from flexlane import InputError, Scenario, run
from flexlane.cli import app
from flexlane.network.reading import read_network
from flexlane.network.sites import find_sites
from flexlane.sumo.binaries import run_tool

SIGNALS = {"east_mill": 300, "1": 200, "west_mill": 100}  # with their x


@pytest.fixture
def street(tmp_path):
    """Three signals in a row, with a car every 10 s along all and every 20 s across the first."""
    places = {"a": (0, 0), "z": (400, 0), "n": (100, 100), "s": (100, -100)}
    nodes = [f'<node id="{k}" x="{x}" y="{y}"/>' for k, (x, y) in places.items()]
    nodes += (f'<node id="{k}" x="{x}" y="0" type="traffic_light"/>' for k, x in SIGNALS.items())
    roads = {
        "Märkt &lt;St&gt;": ["a", "west_mill", "1", "east_mill", "z"],
        "Elm": ["n", "west_mill", "s"],
    }
    edges = [
        f'<edge id="{row[n]}-{row[n + 1]}" from="{row[n]}" to="{row[n + 1]}" name="{name}"/>'
        for name, row in roads.items()
        for n in range(len(row) - 1)
    ]
    (tmp_path / "n.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
    (tmp_path / "e.xml").write_text(f"<edges>{''.join(edges)}</edges>", encoding="utf-8")
    run_tool("netconvert", ["-n", "n.xml", "-e", "e.xml", "-o", "s.net.xml"], tmp_path)
    times = 'begin="25200" end="28800"'
    (tmp_path / "s.rou.xml").write_text(
        f'<routes><flow id="f" from="a-west_mill" to="east_mill-z" {times} period="10"/>'
        f'<flow id="g" from="n-west_mill" to="west_mill-s" {times} period="20"/></routes>'
    )
    (tmp_path / "s.sumocfg").write_text(
        '<configuration><net-file value="s.net.xml"/><route-files value="s.rou.xml"/>'
        '<begin value="25200"/><end value="28800"/></configuration>'
    )
    return tmp_path


def test_the_signals_are_listed_and_drawn(street, monkeypatch, capsys):
    monkeypatch.chdir(street)
    app(["junctions", "s.sumocfg"], standalone_mode=False)
    assert [line.split(None, 4) for line in capsys.readouterr().out.splitlines()[1:4]] == [
        ["2", "west_mill", "2", "542", "Märkt <St> / Elm"],
        ["3", "1", "1", "361", "Märkt <St>"],
        ["4", "east_mill", "1", "361", "Märkt <St>"],
    ]
    assert Image.open(street / "out" / "s-junctions.png").width > 1000


def test_a_junction_is_named_by_its_id_its_number_or_a_part_of_its_id(street):
    network = read_network(street / "s.net.xml")
    assert [k.id for k in find_sites(network, "1,2,east")] == ["1", "west_mill", "east_mill"]
    for name, message in (("mill", "several ids: east_mill, west_mill"), ("5", "no junction")):
        with pytest.raises(InputError, match=message):
            find_sites(network, name)


@pytest.mark.parametrize("window", [{"end": "07:11"}, {"duration": 60}, {"end": 25860}])
def test_a_run_is_shortened(street, window):
    fields = {"sumocfg": street / "s.sumocfg", "junction": "2", "method": "fcfs", "start": "7:10"}
    wishes = run(Scenario(**fields, **window)).vehicles.wished_depart_s - 25800
    assert list(wishes) == [0, 0, 10, 20, 20, 30, 40, 40, 50]


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ({"start": "06:00"}, "from 07:00:00"),
        ({"start": "08:00"}, "to 08:00:00"),
        ({"end": "600"}, "from 07:00:00"),
        ({"start": "07:30", "end": "07:10"}, "is not after"),
        ({"end": "07:30", "duration": 5}, "keep one"),
        ({"start": "noon"}, "such as 07:30"),
    ],
)
def test_a_window_that_cannot_be_is_refused(street, window, message):
    with pytest.raises(InputError, match=message):
        run(Scenario(sumocfg=street / "s.sumocfg", junction="2", method="fcfs", **window))


def test_the_manual_leads_from_a_map_to_a_comparison(tmp_path):
    places = [(0, 0), (0.002, 0), (-0.002, 0), (0, 0.003), (0, -0.003)]
    light = '<tag k="highway" v="traffic_signals"/>'
    parts = [
        f'<node id="{900 + n}" lat="{48 + lat}" lon="{11 + lon}">{light * (n == 0)}</node>'
        for n, (lat, lon) in enumerate(places)
    ]
    parts += (
        f'<way id="{n}"><nd ref="{900 + n}"/><nd ref="900"/><nd ref="{901 + n}"/>'
        f'<tag k="highway" v="tertiary"/><tag k="name" v="{name}"/></way>'
        for n, name in ((1, "Ash Road"), (3, "Elm Road"))
    )
    (tmp_path / "map.osm").write_text(f"<osm>{''.join(parts)}</osm>")
    manual = (Path(__file__).parents[3] / "docs" / "networks.md").read_text("utf-8")
    commands = re.search(r"netconvert --osm.*?(?=```)", manual, re.DOTALL)[0]
    commands = commands.replace("--end 900", "--end 60").replace("--seeds 3", "--seeds 1")
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-ec", commands], cwd=tmp_path, env=os.environ | path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Ash Road / Elm Road" in done.stdout and "against the signal that loses" in done.stdout
