"""The built-in network: junctions of four arms at right angles, where lane i leads to lane i."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from flexlane.demand.arrivals import ARMS
from flexlane.demand.fleet import fleet
from flexlane.junction.layout import TURNS, fixed_lanes
from flexlane.junction.layout import Path as CentreLine
from flexlane.junction.swept_path import Body, SweptPath, chord_poses
from flexlane.methods import FIXED_LANES, SIGNALS
from flexlane.network.graph import Link, Network, read_network
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.generated.streets import Cell, Streets

_NETCONVERT = (
    *("--no-turnarounds", "--offset.disable-normalization", "--precision", "3"),
    *("--junctions.limit-turn-speed", "-1", "--junctions.internal-link-detail", "16"),
    *("--xml-validation", "never"),
)
AUTOMATED_CLASS = "custom1"  # among humans, it alone may turn from any lane
_KERB_RADIUS = 4.0  # m, netconvert's default


def edges(arm: int, turn: str) -> tuple[str, str]:
    """Of the single junction."""
    return Streets().edges((0, 0), arm, turn)


def links(scenario: Scenario) -> Iterator[tuple[int, str, int]]:
    """Arm, turn and lane of each connection, in the order of the paper's movement numbers."""
    # Where SUMO's drivers bring each vehicle into its lane, the network must say which.
    fixed = scenario.method in SIGNALS or (scenario.shares_road and scenario.method in FIXED_LANES)
    fixed = fixed or (scenario.is_mixed and scenario.keep_lanes)
    for arm in range(len(ARMS)):
        for turn in TURNS:
            for lane in fixed_lanes(turn, scenario.lanes) if fixed else range(scenario.lanes):
                yield arm, turn, lane


def build_network(
    scenario: Scenario, target: Path, programs: Sequence[ElementTree.Element] = ()
) -> Network:
    """Write the network with netconvert, and read back its lanes' real shapes."""
    streets = Streets(scenario.grid)
    connections = (
        xml.element("connection", {**ends, "contPos": 0})
        for cell in streets.junctions
        for ends in _connections(scenario, cell)
    )
    inputs = {
        "node-files": xml.text("nodes", _nodes(scenario, bool(programs))),
        "edge-files": xml.text("edges", _edges(scenario)),
        "connection-files": xml.text("connections", connections),
    }
    if programs:
        controlled = (
            xml.element("connection", {**ends, "tl": streets.node(cell), "linkIndex": index})
            for cell in streets.junctions
            for index, ends in enumerate(_connections(scenario, cell))
        )
        inputs["tllogic-files"] = xml.text("tlLogics", [*programs, *controlled])
    target.write_bytes(_convert(tuple(inputs.items())))
    network = read_network(target)
    if programs or scenario.shares_road:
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


@lru_cache(maxsize=8)  # a sweep asks for the same few networks again and again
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
    """Set the speed limit on each turn, in the file and in `network`."""
    shortest = min(kind.body for kind in fleet(scenario).values())
    for link in (link for node in network.nodes.values() for link in node.links):
        for lane in link.via if link.turn != "straight" else ():
            lane.speed = round(turn_speed(scenario, link, shortest), 3)
    tree = ElementTree.parse(target)
    for each in tree.iter("lane"):
        each.set("speed", f"{network.lanes[each.attrib['id']].speed:.3f}")
    tree.write(target, encoding="UTF-8", xml_declaration=True)


def _nodes(scenario: Scenario, signal: bool) -> Iterator[ElementTree.Element]:
    """Every road is `arm_length` long between its junctions' edges."""
    streets, half = Streets(scenario.grid), scenario.lanes * scenario.lane_width + _KERB_RADIUS

    def metres(number: int, count: int) -> float:
        inward = (number < 0) - (number == count)
        return number * (scenario.arm_length + 2 * half) + inward * half

    # SUMO finds junction collisions reliably at a priority junction, but not at an unregulated one.
    kind = {"type": "traffic_light" if signal else "priority"}
    for cell in dict.fromkeys([*streets.junctions, *(origin for origin, _ in streets.roads())]):
        down, across = map(metres, cell, streets.size)
        node = {"id": streets.node(cell), "x": across, "y": 0.0 - down}
        yield xml.element("node", node | (kind if streets.side_of(cell) is None else {}))


def _edges(scenario: Scenario) -> Iterator[ElementTree.Element]:
    streets = Streets(scenario.grid)
    road = {"numLanes": scenario.lanes, "speed": scenario.max_speed, "width": scenario.lane_width}
    for origin, target in streets.roads():
        ends = {"from": streets.node(origin), "to": streets.node(target)}
        edge = xml.element("edge", {"id": streets.edge(origin, target), **ends, **road})
        if origin == (0, 0) and not (scenario.shares_road or scenario.method in SIGNALS):
            # Controlled vehicles keep their exit lane. Saying so spares SUMO looking for gaps.
            solid = {"changeLeft": "emergency", "changeRight": "emergency"}
            edge.extend(
                xml.element("lane", {"index": lane, **solid}) for lane in range(scenario.lanes)
            )
        yield edge


def _connections(scenario: Scenario, cell: Cell) -> Iterator[dict[str, object]]:
    for arm, turn, lane in links(scenario):
        origin, target = Streets(scenario.grid).edges(cell, arm, turn)
        usual = not scenario.is_mixed or lane in fixed_lanes(turn, scenario.lanes)
        ends = {"from": origin, "to": target, "fromLane": lane, "toLane": lane}
        yield ends if usual else {**ends, "allow": AUTOMATED_CLASS}
