"""Which drivers can come to a place, and how soon."""

import random
from types import SimpleNamespace

import pytest

from flexlane.motion.vehicle import VehicleType
from flexlane.network.reading import read_network
from flexlane.network.traffic import Driver
from flexlane.right_of_way.comers import Comer, Comers, Driven, Way
from flexlane.sumo.binaries import run_tool


def turning(line, length, limit, speed, accel):
    """One at station 0 of a road with a limit of 14 m/s, which may turn at a line."""
    via = SimpleNamespace(speed=limit, signs=(), edge=SimpleNamespace(limits={}))
    link = SimpleNamespace(turn="left", via=[via], length=length)
    way = Way(SimpleNamespace(speed=14.0), 0.0, ((link, line),), 14.0)
    driver = SimpleNamespace(type=SimpleNamespace(max_accel=accel))
    return Comer(Driven("d", 0.0, speed, driver, False), way, 0.0, 1.3 * 14)


@pytest.mark.parametrize("seed", range(30))
def test_it_is_as_soon_as_one_who_speeds_and_needs_no_time_to_brake(seed):
    dice, step = random.Random(seed), 0.001
    line, length, limit = dice.uniform(-3, 60), dice.uniform(5, 25), dice.uniform(3, 16)
    speed, accel, goal = dice.uniform(0, 14), dice.uniform(1, 4), dice.uniform(1, 100)
    comer, station, seconds = turning(line, length, limit, speed, accel), 0.0, 0.0
    while station < goal:
        most = 1.3 * (min(limit, 14) if line <= station < line + length else 14)
        speed = min(speed + accel * step, most)
        station, seconds = station + speed * step, seconds + step
    assert comer.soonest(goal) == pytest.approx((seconds, speed), abs=0.02)


@pytest.fixture
def network(tmp_path):
    """Two lanes lead to B, of which the left one may turn. C is just beyond B."""
    places = {"A": (0, 0), "B": (100, 0), "C": (118, 0), "D": (200, 0), "N": (100, 90)}
    nodes = "".join(f'<node id="{k}" x="{x}" y="{y}"/>' for k, (x, y) in places.items())
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="2"/>' for a, b in ("AB", "BC", "CD", "BN")
    )
    (tmp_path / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
    run_tool("netconvert", ["-n", "n.xml", "-e", "e.xml", "-o", "n.net.xml"], tmp_path)
    return read_network(tmp_path / "n.net.xml")


def comers_to(link, lane, attentive=True, longest=5.0):
    comers, driver = Comers(bool, attentive, longest), Driver(VehicleType("car", 5, 1.8, 20, 2, 4))
    comers.see({lane: [Driven("d", 1.0, 10.0, driver, False)]})
    return comers.to(link)


def test_one_who_looks_for_nobody_may_come_from_the_next_lane(network):
    link, lane = network.lanes["AB_1"].links_to("BN")[0], network.lanes["AB_0"]
    assert not comers_to(link, lane) and comers_to(link, lane, attentive=False)


def test_a_long_body_counts_while_its_front_is_beyond_the_next_junction(network):
    link, lane = network.lanes["AB_0"].links_to("BC")[0], network.lanes["CD_0"]
    assert not comers_to(link, lane)
    (comer,) = comers_to(link, lane, longest=30.0)
    assert comer.station > link.length + link.target.length
