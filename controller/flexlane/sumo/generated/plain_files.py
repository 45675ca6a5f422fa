"""The files from which netconvert makes a generated road."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from flexlane.demand.crossroads import U_TURN, Connection, Crossroads
from flexlane.methods import SIGNALS
from flexlane.network.graph import Network
from flexlane.network.reading import read_network
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.generated.bays import Plain, add_bays
from flexlane.sumo.generated.streets import Cell, Streets

_NETCONVERT = (
    *("--no-turnarounds", "--offset.disable-normalization", "--precision", "3"),
    *("--junctions.limit-turn-speed", "-1", "--junctions.internal-link-detail", "16"),
    *("--xml-validation", "never"),
)
_OUTWARD = (1j, 1, -1j, -1)  # along each arm, with north as the imaginary axis
KERB_RADIUS = 4.0  # m, netconvert's default
_SIDEWALK, _CROSSWALK = 2.0, 3.0  # m wide
# Metres from a stop line to its crosswalk. A driver in a wrong lane goes right up to that line.
_BEFORE_CROSSWALK = 1.2
CROSSWALK_END = _BEFORE_CROSSWALK + _CROSSWALK
_ARC_POINTS = 25


class Dimensions(NamedTuple):
    """In metres. The defaults are the paper's junction."""

    radius: float = KERB_RADIUS  # from a stop line to the kerb of the road across it
    medians: tuple[float, float] = (0.0, 0.0)  # on the road from north to south, and the other
    verge: float = 0.0  # between the kerb and a sidewalk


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


class PlainFiles:
    def __init__(
        self,
        scenario: Scenario,
        size: Dimensions,
        links: Sequence[Connection],
        programs: Sequence[Element] = (),
    ) -> None:
        self._scenario, self._size, self._links, self._programs = scenario, size, links, programs
        self._streets, self._crossroads = Streets(scenario.grid), Crossroads.of(scenario)
        # Per arm: the metres from a junction's centre to the stop line.
        self._halves = [scenario.lanes * scenario.lane_width + KERB_RADIUS] * 4
        self._side = 1j if scenario.keep_left else -1j  # turns a direction towards its kerb
        self._is_measured = False
        self._roads = [k for k in self._streets.roads() if self._crossroads.arms[k[2]].exists]

    def build(self, target: Path) -> Network:
        """Only netconvert knows the size of a junction that is not the paper's."""
        network = self.convert(target)
        if self._size == Dimensions() and not self._scenario.has_own_layout:
            return network
        for number, arm in enumerate(self._crossroads.arms):
            names = self._streets.sides(self._streets.along(number)[0], number)
            if edge := next((network.edges[k] for k in names if k in network.edges), None):
                self._halves[number] += round(arm.length - edge.length, 3)
        self._is_measured = True
        network = self.convert(target)
        if not any(link.turn == U_TURN for link in self._links):
            return network
        _round_u_turns(target, network)
        return read_network(target)

    def convert(self, target: Path) -> Network:
        cells = self._streets.junctions
        plain = Plain([*self._nodes()], [*self._edges()], [k for c in cells for k in self._ways(c)])
        for number, arm in enumerate(self._crossroads.arms):
            if self._is_measured and any(arm.bays):
                outward = _OUTWARD[number]
                across = -outward * self._side
                line = outward * self._halves[number] + across * self._size.medians[number % 2] / 2
                add_bays(plain, self._crossroads, number, line, outward, across)
        inputs = {
            "node-files": xml.text("nodes", plain.nodes),
            "edge-files": xml.text("edges", plain.edges),
            "connection-files": xml.text("connections", plain.connections),
        }
        if self._programs:
            controlled = (
                xml.element("connection", {**ends, "tl": self._streets.node(cell), "linkIndex": n})
                for cell in cells
                for n, ends in enumerate(
                    k for k in self._connections(cell) if "uncontrolled" not in k
                )
            )
            inputs["tllogic-files"] = xml.text("tlLogics", [*self._programs, *controlled])
        target.write_bytes(_convert(tuple(inputs.items()), self._scenario.keep_left))
        return read_network(target)

    def _place(self, cell: Cell) -> complex:
        arms, halves = self._crossroads.arms, self._halves

        def metres(number: int, count: int, first: int, last: int) -> float:
            if number < 0:
                return -arms[first].length - halves[first]
            spacing = self._scenario.arm_length + halves[first] + halves[last]
            return min(number, count - 1) * spacing + (number == count) * (
                arms[last].length + halves[last]
            )

        down, across = map(metres, cell, self._streets.size, (0, 3), (2, 1))
        return complex(across + 0.0, 0.0 - down)

    def _nodes(self) -> Iterator[Element]:
        streets, size = self._streets, self._size
        # SUMO finds junction collisions reliably at a priority junction, not at an unregulated one.
        kind: dict[str, object] = {"type": "traffic_light" if self._programs else "priority"}
        if size != Dimensions():  # netconvert counts from the far side of a sidewalk
            kind["radius"] = size.radius - (size.verge + _SIDEWALK) * self._crossroads.has_sidewalks
        for cell in dict.fromkeys([*streets.junctions, *(origin for origin, *_ in self._roads)]):
            node = {
                "id": streets.node(cell),
                "x": self._place(cell).real,
                "y": self._place(cell).imag,
            }
            yield xml.element("node", node | (kind if streets.side_of(cell) is None else {}))

    def _edges(self) -> Iterator[Element]:
        scenario, streets, crossroads = self._scenario, self._streets, self._crossroads
        for origin, target, number in self._roads:
            arm, leaves = crossroads.arms[number], streets.side_of(target) is not None
            lanes, aside = (
                arm.exit_lanes if leaves else arm.lanes,
                self._size.medians[number % 2] / 2,
            )
            if not (
                count := crossroads.lane_index(lanes) if lanes else int(crossroads.has_sidewalks)
            ):
                continue
            ends = {"from": streets.node(origin), "to": streets.node(target)}
            road: dict[str, object] = {"numLanes": count, "speed": arm.speed}
            road["width"] = scenario.lane_width
            # Beside a one-way road there is only a sidewalk, and netconvert allows it no verge.
            if aside := aside + self._size.verge * (not lanes):
                line = self._place(origin), self._place(target)
                shift = (line[1] - line[0]) / abs(line[1] - line[0]) * self._side * aside
                road["shape"] = xml.shape(each + shift for each in line)
            edge = xml.element("edge", {"id": streets.edge(origin, target), **ends, **road})
            if crossroads.has_sidewalks:
                sidewalk = {"index": 0, "allow": "pedestrian", "width": _SIDEWALK}
                verge = {"index": 1, "disallow": "all", "width": self._size.verge}
                others = ({"index": n, "disallow": "pedestrian"} for n in range(2, count))
                edge.extend(
                    xml.element("lane", each) for each in (sidewalk, verge, *others)[:count]
                )
            elif leaves and not (scenario.shares_road or scenario.method in SIGNALS):
                # Controlled vehicles keep their exit lane. Saying so spares SUMO looking for gaps.
                solid = {"changeLeft": "emergency", "changeRight": "emergency"}
                edge.extend(xml.element("lane", {"index": n, **solid}) for n in range(count))
            yield edge

    def _ways(self, cell: Cell) -> Iterator[Element]:
        """Only a turn that gives way to oncoming traffic waits inside the junction."""
        crossroads, connections = self._crossroads, list(self._connections(cell))
        waits = self._scenario.method == "signal" and self._scenario.signal_plan
        for link, ends in zip(self._links, connections, strict=True):
            # SUMO sees a crosswalk only once on each lane, so a U-turn over one needs two.
            halves = link.turn == U_TURN and crossroads.has_sidewalks
            inside = waits and link.turn != U_TURN
            yield xml.element("connection", ends if inside else {**ends, "contPos": int(halves)})
        for index, number in enumerate(crossroads.crosswalks, sum(k.usual for k in self._links)):
            arm, sides = crossroads.arms[number], self._streets.sides(cell, number)
            crossed = compress(sides, (arm.lanes, arm.exit_lanes))
            crosswalk = {"node": self._streets.node(cell), "edges": " ".join(crossed)}
            if self._is_measured:
                crosswalk["shape"] = xml.shape(self._crosswalk(cell, number))
            signal = {"linkIndex": index} if self._programs else {}
            yield xml.element(
                "crossing", {**crosswalk, "width": _CROSSWALK, "priority": 1, **signal}
            )

    def _crosswalk(self, cell: Cell, number: int) -> list[complex]:
        """From sidewalk to sidewalk. netconvert would lay it along the stop line."""
        arm, width, size = self._crossroads.arms[number], self._scenario.lane_width, self._size
        beside = size.medians[number % 2] / 2 + size.verge
        ends = -arm.exit_lanes * width - beside, arm.lanes * width + beside
        along = self._halves[number] - CROSSWALK_END + _CROSSWALK / 2
        return [self._place(cell) + _OUTWARD[number] * (along - k * self._side) for k in ends]

    def _connections(self, cell: Cell) -> Iterator[dict[str, object]]:
        index = self._crossroads.lane_index
        for each in self._links:
            origin, target = self._streets.edges(cell, each.arm, each.turn)
            ends: dict[str, object] = {"from": origin, "to": target}
            ends |= {"fromLane": index(each.lane), "toLane": index(each.exit_lane)}
            # A signal has heads only for the lanes that those who need it would take.
            yield ends if each.usual or not self._programs else {**ends, "uncontrolled": 1}


def _round_u_turns(target: Path, network: Network) -> None:
    """Make each a half circle. netconvert draws them flat, and drops any shape that it is given."""
    shapes = {}
    for link in (k for node in network.nodes.values() for k in node.links if k.turn == U_TURN):
        before, start, end = (complex(*k) for k in (*link.origin.shape[-2:], link.target.shape[0]))
        middle = (start + end) / 2
        ahead = (start - before) / abs(start - before) * abs(start - middle)
        for part, lane in enumerate(link.via):
            angles = np.linspace(part, part + 1, _ARC_POINTS) * math.pi / len(link.via)
            shapes[lane.id] = middle + (start - middle) * np.cos(angles) + ahead * np.sin(angles)
    tree = ElementTree.parse(target)
    for each in (each for each in tree.iter() if each.get("id") in shapes):
        points = shapes[each.attrib["id"]]
        if each.tag == "lane":
            each.attrib |= {
                "shape": xml.shape(points),
                "length": f"{abs(np.diff(points)).sum():.3f}",
            }
        else:  # the waiting point between two halves
            each.attrib |= {"x": f"{points[0].real:.3f}", "y": f"{points[0].imag:.3f}"}
    tree.write(target, encoding="UTF-8", xml_declaration=True)
