"""The built-in road: four arms at right angles, where lane i leads to lane i."""

import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from flexlane.demand.arrivals import ARMS
from flexlane.demand.fleet import fleet
from flexlane.junction.layout import TURNS, fixed_lanes
from flexlane.junction.layout import Path as CentreLine
from flexlane.junction.swept_path import Body, SweptPath, chord_poses
from flexlane.methods import SIGNALS
from flexlane.network.graph import Link, Network, read_network
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.binaries import run_tool

CENTRE = "centre"
_DIRECTIONS = ((0, 1), (1, 0), (0, -1), (-1, 0))
_NETCONVERT = (
    *("--no-turnarounds", "--offset.disable-normalization", "--precision", "3"),
    *("--junctions.limit-turn-speed", "-1", "--junctions.internal-link-detail", "16"),
    *("--xml-validation", "never"),
)
_KERB_RADIUS = 4.0  # m, netconvert's default


def edges(arm: int, turn: str) -> tuple[str, str]:
    return f"{ARMS[arm]}_in", f"{ARMS[(arm + 3 - TURNS.index(turn)) % len(ARMS)]}_out"


def links(scenario: Scenario) -> Iterator[tuple[int, str, int]]:
    """Arm, turn and lane of each connection, in the order of the paper's movement numbers."""
    for arm in range(len(ARMS)):
        for turn in TURNS:
            signal = scenario.method in SIGNALS
            for lane in fixed_lanes(turn, scenario.lanes) if signal else range(scenario.lanes):
                yield arm, turn, lane


def build_network(scenario: Scenario, target: Path, signal: ElementTree.Element | None) -> Network:
    """Write the network with netconvert, and read back its lanes' real shapes."""
    inputs = {
        "node-files": xml.text("nodes", _nodes(scenario, signal is not None)),
        "edge-files": xml.text("edges", _edges(scenario)),
        "connection-files": xml.text("connections", _connections(scenario, {"contPos": 0})),
    }
    if signal is not None:
        controlled = list(_connections(scenario, {"tl": CENTRE}))
        for index, connection in enumerate(controlled):
            connection.set("linkIndex", str(index))
        inputs["tllogic-files"] = xml.text("tlLogics", [signal, *controlled])
    target.write_bytes(_convert(tuple(inputs.items())))
    network = read_network(target)
    if signal is not None:
        _limit_turns(target, network, scenario)
    return network


def turn_speed(scenario: Scenario, link: Link, body: Body) -> float:
    if scenario.max_lateral_accel is None:
        return scenario.formation_speed
    lanes = link.origin, *link.via, link.target
    path = CentreLine.along(((lane.length, lane.shape) for lane in lanes), -link.origin.length)
    swept = SweptPath.of(path, body, 0.0, link.length + body.length, chord_poses)
    allowed = math.sqrt(scenario.max_lateral_accel / max(swept.curvature.max(), 1e-9))
    return min(allowed, scenario.formation_speed)


@lru_cache(maxsize=8)  # a swept asks for the same few networks again and again
def _convert(inputs: tuple[tuple[str, str], ...]) -> bytes:
    with TemporaryDirectory() as name:
        folder, arguments = Path(name), ["-o", "net.xml", *_NETCONVERT]
        for option, text in inputs:
            (folder / f"{option}.xml").write_text(text, encoding="utf-8")
            arguments += [f"--{option}", f"{option}.xml"]
        run_tool("netconvert", arguments, folder)
        # Parsing drops netconvert's header, which holds the time of day.
        root = ElementTree.parse(folder / "net.xml").getroot()
    network: bytes = ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)
    return network


def _limit_turns(target: Path, network: Network, scenario: Scenario) -> None:
    """Set the speed limit on each turn, for the vehicles that SUMO drives."""
    shortest = min(kind.body for kind in fleet(scenario).values())
    speeds = {
        lane.id: turn_speed(scenario, link, shortest)
        for link in network.nodes[CENTRE].links
        if link.turn != "straight"
        for lane in link.via
    }
    tree = ElementTree.parse(target)
    for lane in tree.iter("lane"):
        if lane.attrib["id"] in speeds:
            lane.set("speed", f"{speeds[lane.attrib['id']]:.3f}")
    tree.write(target, encoding="UTF-8", xml_declaration=True)


def _nodes(scenario: Scenario, signal: bool) -> Iterator[ElementTree.Element]:
    # SUMO finds junction collisions reliably at a priority junction, but not at an unregulated one.
    kind = "traffic_light" if signal else "priority"
    yield xml.element("node", {"id": CENTRE, "x": 0, "y": 0, "type": kind})
    reach = scenario.arm_length + scenario.lanes * scenario.lane_width + _KERB_RADIUS
    for name, (x, y) in zip(ARMS, _DIRECTIONS, strict=True):
        yield xml.element("node", {"id": name, "x": x * reach, "y": y * reach})


def _edges(scenario: Scenario) -> Iterator[ElementTree.Element]:
    road = {"numLanes": scenario.lanes, "speed": scenario.max_speed, "width": scenario.lane_width}
    for name in ARMS:
        yield xml.element("edge", {"id": f"{name}_in", "from": name, "to": CENTRE, **road})
        way_out = xml.element("edge", {"id": f"{name}_out", "from": CENTRE, "to": name, **road})
        if scenario.method not in SIGNALS:
            # Controlled vehicles keep their exit lane. Saying so spares SUMO looking for gaps.
            solid = {"changeLeft": "emergency", "changeRight": "emergency"}
            way_out.extend(
                xml.element("lane", {"index": lane, **solid}) for lane in range(scenario.lanes)
            )
        yield way_out


def _connections(scenario: Scenario, extra: dict[str, object]) -> Iterator[ElementTree.Element]:
    for arm, turn, lane in links(scenario):
        origin, target = edges(arm, turn)
        ends = {"from": origin, "to": target, "fromLane": lane, "toLane": lane}
        yield xml.element("connection", {**ends, **extra})
