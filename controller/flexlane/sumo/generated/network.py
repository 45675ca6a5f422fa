"""The built-in network: junctions whose arms meet at right angles."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from flexlane.demand.crossroads import U_TURN, Connection, Crossroads
from flexlane.demand.fleet import fleet
from flexlane.junction.layout import Path as CentreLine
from flexlane.junction.swept_path import Body, SweptPath, chord_poses
from flexlane.methods import FIXED_LANES, SIGNALS
from flexlane.network.graph import Lane, Link, Network
from flexlane.network.reading import read_network
from flexlane.scenario import Scenario
from flexlane.scenario.fleets import LATERAL_ACCEL
from flexlane.sumo import xml
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.generated.streets import Cell, Streets

_NETCONVERT = (
    *("--no-turnarounds", "--offset.disable-normalization", "--precision", "3"),
    *("--junctions.limit-turn-speed", "-1", "--junctions.internal-link-detail", "16"),
    *("--xml-validation", "never"),
)
_OUTWARD = (1j, 1, -1j, -1)  # along each arm, with north as the imaginary axis
AUTOMATED_CLASS = "custom1"  # among humans, it alone may turn from any lane
_KERB_RADIUS = 4.0  # m, netconvert's default
_SIDEWALK, _CROSSWALK = 2.0, 3.0  # m wide
# Metres from a stop line to its crosswalk. A driver in a wrong lane goes right up to that line.
_BEFORE_CROSSWALK = 1.2


def edges(arm: int, turn: str) -> tuple[str, str]:
    """Of the single junction."""
    return Streets().edges((0, 0), arm, turn)


def links(scenario: Scenario) -> list[Connection]:
    # Where SUMO's drivers bring each vehicle into its lane, the network must say which.
    fixed = scenario.method in SIGNALS or (scenario.shares_road and scenario.method in FIXED_LANES)
    fixed = fixed or (scenario.is_mixed and scenario.keep_lanes)
    return list(Crossroads.of(scenario).connections(fixed))


def build_network(scenario: Scenario, target: Path, programs: Sequence[Element] = ()) -> Network:
    """Write the network with netconvert, and read back its lanes' real shapes."""
    files = _PlainFiles(scenario, programs)
    network = files.convert(target)
    if scenario.has_own_layout or scenario.pedestrians:
        files.fit_lengths(network)
        network = files.convert(target)
    if scenario.pedestrians:
        files.move_crosswalks(network)
        network = files.convert(target)
    limits = _limit_turns(target, network, scenario)
    # At the paper's junction the plans find their own speeds. SUMO still needs the same limits as
    # under a signal, since it measures time loss against them.
    for lane, limit in limits.items() if programs or scenario.shares_road else ():
        lane.speed = limit
    return network


def turn_speed(scenario: Scenario, link: Link, body: Body) -> float:
    limit = min(scenario.formation_speed, link.origin.speed, link.target.speed)
    lateral = scenario.max_lateral_accel or (LATERAL_ACCEL if link.turn == U_TURN else None)
    if lateral is None:
        return limit
    lanes = link.origin, *link.via, link.target
    path = CentreLine.along(((lane.length, lane.shape) for lane in lanes), -link.origin.length)
    swept = SweptPath.of(path, body, 0.0, link.length + body.length, chord_poses)
    return min(math.sqrt(lateral / max(swept.curvature.max(), 1e-9)), limit)


@lru_cache(maxsize=8)  # a sweep asks for the same few networks again and again
def _convert(inputs: tuple[tuple[str, str], ...], keep_left: bool) -> bytes:
    with TemporaryDirectory() as name:
        folder, arguments = Path(name), ["-o", "net.xml", *_NETCONVERT, *["--lefthand"] * keep_left]
        for option, text in inputs:
            (folder / f"{option}.xml").write_text(text, encoding="utf-8")
            arguments += [f"--{option}", f"{option}.xml"]
        run_tool("netconvert", arguments, folder)
        # Parsing drops netconvert's header, which holds the time of day.
        root = ElementTree.parse(folder / "net.xml").getroot()
    network: bytes = ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)
    return network


def _limit_turns(target: Path, network: Network, scenario: Scenario) -> dict[Lane, float]:
    """Write the speed limit of each turn into the file."""
    shortest = min(kind.body for kind in fleet(scenario).values())
    turns = (k for node in network.nodes.values() for k in node.links if k.turn != "straight")
    limits = {lane: round(turn_speed(scenario, k, shortest), 3) for k in turns for lane in k.via}
    tree = ElementTree.parse(target)
    for each in tree.iter("lane"):
        lane = network.lanes[each.attrib["id"]]
        each.set("speed", f"{limits.get(lane, lane.speed):.3f}")
    tree.write(target, encoding="UTF-8", xml_declaration=True)
    return limits


class _PlainFiles:
    """What netconvert makes the network from."""

    def __init__(self, scenario: Scenario, programs: Sequence[Element]) -> None:
        self._scenario, self._programs = scenario, programs
        self._streets, self._crossroads = Streets(scenario.grid), Crossroads.of(scenario)
        # Per arm: the metres from a junction's centre to the stop line.
        self._halves = [scenario.lanes * scenario.lane_width + _KERB_RADIUS] * 4
        self._crosswalks: dict[tuple[str, int], str] = {}  # their shapes, by junction and arm
        self._roads = [k for k in self._streets.roads() if self._crossroads.arms[k[2]].exists]

    def convert(self, target: Path) -> Network:
        cells = self._streets.junctions
        inputs = {
            "node-files": xml.text("nodes", self._nodes()),
            "edge-files": xml.text("edges", self._edges()),
            "connection-files": xml.text("connections", (k for c in cells for k in self._ways(c))),
        }
        if self._programs:
            controlled = (
                xml.element("connection", {**ends, "tl": self._streets.node(cell), "linkIndex": n})
                for cell in cells
                for n, ends in enumerate(self._connections(cell))
            )
            inputs["tllogic-files"] = xml.text("tlLogics", [*self._programs, *controlled])
        target.write_bytes(_convert(tuple(inputs.items()), self._scenario.keep_left))
        return read_network(target)

    def fit_lengths(self, network: Network) -> None:
        """Only netconvert knows the size of a junction with unequal arms or crosswalks."""
        for number, arm in enumerate(self._crossroads.arms):
            name, _ = self._streets.sides(self._streets.along(number)[0], number)
            if edge := network.edges.get(name):
                self._halves[number] += round(arm.length - edge.length, 3)

    def move_crosswalks(self, network: Network) -> None:
        """netconvert lays each along its stop line."""
        for cell in self._streets.junctions:
            node = network.nodes[self._streets.node(cell)]
            for crosswalk in node.crosswalks:
                points = [complex(*point) for point in crosswalk.lane.shape]
                across = (points[-1] - points[0]) / abs(points[-1] - points[0])
                outward = 1j * across * ((points[0] - complex(*node.place)) / across).imag
                arm = max(range(len(_OUTWARD)), key=lambda k: (outward / _OUTWARD[k]).real)
                moved = (point - _BEFORE_CROSSWALK * _OUTWARD[arm] for point in points)
                shape = " ".join(f"{each.real:.3f},{each.imag:.3f}" for each in moved)
                self._crosswalks[node.id, arm] = shape

    def _nodes(self) -> Iterator[Element]:
        streets, arms, halves = self._streets, self._crossroads.arms, self._halves

        def metres(number: int, count: int, first: int, last: int) -> float:
            if number < 0:
                return -arms[first].length - halves[first]
            spacing = self._scenario.arm_length + halves[first] + halves[last]
            return min(number, count - 1) * spacing + (number == count) * (
                arms[last].length + halves[last]
            )

        # SUMO finds junction collisions reliably at a priority junction, not at an unregulated one.
        kind: dict[str, object] = {"type": "traffic_light" if self._programs else "priority"}
        if self._scenario.pedestrians:
            kind["radius"] = _KERB_RADIUS + _BEFORE_CROSSWALK - _SIDEWALK  # from its far side
        for cell in dict.fromkeys([*streets.junctions, *(origin for origin, *_ in self._roads)]):
            down, across = map(metres, cell, streets.size, (0, 3), (2, 1))
            node = {"id": streets.node(cell), "x": across + 0.0, "y": 0.0 - down}
            yield xml.element("node", node | (kind if streets.side_of(cell) is None else {}))

    def _edges(self) -> Iterator[Element]:
        scenario, streets, crossroads = self._scenario, self._streets, self._crossroads
        for origin, target, number in self._roads:
            arm, leaves = crossroads.arms[number], streets.side_of(target) is not None
            if not (count := crossroads.lane_index(arm.exit_lanes if leaves else arm.lanes)):
                continue
            ends = {"from": streets.node(origin), "to": streets.node(target)}
            road = {"numLanes": count, "speed": arm.speed, "width": scenario.lane_width}
            edge = xml.element("edge", {"id": streets.edge(origin, target), **ends, **road})
            if crossroads.has_sidewalks:
                sidewalk = {"index": 0, "allow": "pedestrian", "width": _SIDEWALK}
                others = ({"index": n, "disallow": "pedestrian"} for n in range(1, count))
                edge.extend(xml.element("lane", each) for each in (sidewalk, *others))
            elif leaves and not (scenario.shares_road or scenario.method in SIGNALS):
                # Controlled vehicles keep their exit lane. Saying so spares SUMO looking for gaps.
                solid = {"changeLeft": "emergency", "changeRight": "emergency"}
                edge.extend(xml.element("lane", {"index": n, **solid}) for n in range(count))
            yield edge

    def _ways(self, cell: Cell) -> Iterator[Element]:
        """Only a turn that gives way to oncoming traffic waits inside the junction."""
        crossroads, connections = self._crossroads, list(self._connections(cell))
        waits = self._scenario.method == "signal" and self._scenario.signal_plan
        for ends in connections:
            yield xml.element("connection", ends if waits else {**ends, "contPos": 0})
        for index, number in enumerate(crossroads.crosswalks, len(connections)):
            arm, sides = crossroads.arms[number], self._streets.sides(cell, number)
            crossed = (
                k for k, lanes in zip(sides, (arm.lanes, arm.exit_lanes), strict=True) if lanes
            )
            crosswalk = {"node": self._streets.node(cell), "edges": " ".join(crossed)}
            if shape := self._crosswalks.get((crosswalk["node"], number)):
                crosswalk["shape"] = shape
            signal = {"linkIndex": index} if self._programs else {}
            yield xml.element(
                "crossing", {**crosswalk, "width": _CROSSWALK, "priority": 1, **signal}
            )

    def _connections(self, cell: Cell) -> Iterator[dict[str, object]]:
        index = self._crossroads.lane_index
        for each in links(self._scenario):
            origin, target = self._streets.edges(cell, each.arm, each.turn)
            ends: dict[str, object] = {"from": origin, "to": target}
            ends |= {"fromLane": index(each.lane), "toLane": index(each.exit_lane)}
            yield (
                ends
                if each.usual or not self._scenario.is_mixed
                else {**ends, "allow": AUTOMATED_CLASS}
            )
