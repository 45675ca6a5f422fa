"""A SUMO network as lanes and the links between them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path as File
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from flexlane.errors import InputError
from flexlane.junction.layout import Path, Point

_LANE_WIDTH = 3.2  # m, SUMO's default
_SHRUNK = 0.9
_RAILWAY = ("rail_signal", "rail_crossing")
_TURNS = {"r": "right", "R": "right", "s": "straight", "l": "left", "L": "left"}


@dataclass(eq=False)
class Lane:
    id: str
    edge: Edge = field(repr=False)
    index: int
    length: float
    speed: float
    width: float
    attributes: dict[str, str] = field(repr=False)
    links: list[Link] = field(default_factory=list, repr=False)  # onward
    feeders: list[Link] = field(default_factory=list, repr=False)
    owner: Link | None = field(default=None, repr=False)  # of a lane inside a junction

    @cached_property
    def shape(self) -> list[Point]:
        corners = (corner.split(",") for corner in self.attributes["shape"].split())
        return [(float(x), float(y)) for x, y, *_ in corners]

    @cached_property
    def path(self) -> Path:
        """With station zero at the lane's end."""
        return Path.along([(self.length, self.shape)], -self.length)

    def allows(self, vehicle_class: str) -> bool:
        return self._lists("allow", vehicle_class) and not (
            vehicle_class != "ignoring" and self._lists("disallow", vehicle_class, "")
        )

    def lets_change(self, side: int, vehicle_class: str) -> bool:
        """To the next lane away from the kerb (1) or towards it (-1)."""
        return self._lists("changeLeft" if side > 0 else "changeRight", vehicle_class)

    @cached_property
    def is_road(self) -> bool:
        closed = (
            self.attributes.get("allow") == "pedestrian" or self.attributes.get("disallow") == "all"
        )
        return not (closed or self.edge.function)

    @cached_property
    def is_shrunk(self) -> bool:
        """Whether it is drawn shorter than it is, so that vehicles on it only seem to be near."""
        return sum(map(math.dist, self.shape, self.shape[1:])) < _SHRUNK * self.length

    @cached_property
    def lacks_turns(self) -> bool:
        """Whether other lanes of its edge lead to roads that it does not."""
        return any(not self.links_to(k.edges[1]) for lane in self.edge.lanes for k in lane.links)

    def links_to(self, edge: str) -> list[Link]:
        return [link for link in self.links if link.target.edge.id == edge]

    def _lists(self, key: str, vehicle_class: str, default: str = "all") -> bool:
        names = self.attributes.get(key, default).split()
        return vehicle_class in (*names, "ignoring") or "all" in names


@dataclass(eq=False)
class Edge:
    id: str
    origin: str  # the ids of its junctions
    target: str
    function: str  # empty for a road; else internal, crossing or walkingarea
    lanes: list[Lane] = field(default_factory=list, repr=False)

    @property
    def length(self) -> float:
        return self.lanes[0].length

    @property
    def footway(self) -> Lane | None:
        """The lane that people walk on: a sidewalk if there is one."""
        lanes = [lane for lane in self.lanes if lane.allows("pedestrian")]
        return min(lanes, key=lambda lane: lane.is_road, default=None)


@dataclass(eq=False)
class Link:
    """A connection through one junction, from a road's lane to a road's lane."""

    origin: Lane
    target: Lane
    via: tuple[Lane, ...]
    turn: str  # right, straight, left or u-turn
    has_priority: bool
    signal: str
    foes: list[Link] = field(default_factory=list, repr=False)  # those that it crosses or joins

    @property
    def node(self) -> str:
        return self.origin.edge.target

    @property
    def edges(self) -> tuple[str, str]:
        return self.origin.edge.id, self.target.edge.id

    @property
    def length(self) -> float:
        return sum(lane.length for lane in self.via)

    def allows(self, vehicle_class: str) -> bool:
        return all(lane.allows(vehicle_class) for lane in (*self.via, self.target))


@dataclass(eq=False)
class Crosswalk:
    """What SUMO calls a crossing. Here a *crossing* is a vehicle's way through a junction."""

    lane: Lane
    kerbs: list[Edge] = field(default_factory=list, repr=False)  # the walking areas at its ends
    foes: list[Link] = field(default_factory=list, repr=False)  # those that lead over it

    @property
    def id(self) -> str:
        return self.lane.edge.id


@dataclass(eq=False)
class Node:
    id: str
    place: Point
    is_railway: bool = False  # a railway signal or a level crossing, which SUMO works by itself
    links: list[Link] = field(default_factory=list, repr=False)
    crosswalks: list[Crosswalk] = field(default_factory=list, repr=False)
    # Its walking areas that lead onto a carriageway, and so are not apart from the traffic.
    open_areas: list[Edge] = field(default_factory=list, repr=False)

    @property
    def signals(self) -> list[str]:
        return sorted({link.signal for link in self.links} - {""})


@dataclass
class Network:
    nodes: dict[str, Node] = field(default_factory=dict)
    edges: dict[str, Edge] = field(default_factory=dict)
    lanes: dict[str, Lane] = field(default_factory=dict)
    roundabouts: set[str] = field(default_factory=set)  # their junctions' ids

    @cached_property
    def signals(self) -> dict[str, list[Node]]:
        """Each road signal with the junctions that it governs."""
        found: dict[str, list[Node]] = {}
        for node in self.nodes.values():
            for signal in () if node.is_railway else node.signals:
                found.setdefault(signal, []).append(node)
        return found


def straightest(links: Iterable[Link]) -> Link | None:
    order = ("straight", "right", "left", "u-turn")
    return min(
        links, key=lambda link: (order.index(link.turn), not link.has_priority), default=None
    )


def are_in_line(one: Lane, other: Lane) -> bool:
    """Whether they are one lane, lie on one link, or lie on links that meet."""
    if one.owner and other.owner and one.owner in other.owner.foes:
        return True
    touched = [
        {link.origin, *link.via, link.target} if (link := lane.owner) else {lane}
        for lane in (one, other)
    ]
    follows = any(link.target is b for a, b in ((one, other), (other, one)) for link in a.links)
    return follows or not touched[0].isdisjoint(touched[1])


def read_network(path: File, name: str = "") -> Network:
    """`name` is what the user calls the file."""
    network, connections, requests = Network(), [], []
    try:
        for element in _elements(path):
            if element.tag == "edge":
                _add_edge(network, element)
            elif element.tag == "junction" and element.get("type") != "internal":
                place = float(element.attrib["x"]), float(element.attrib["y"])
                node = Node(element.attrib["id"], place, element.get("type") in _RAILWAY)
                network.nodes[node.id] = node
                foes = [request.attrib["foes"] for request in element.iter("request")]
                requests.append((node, element.get("intLanes", "").split(), foes))
            elif element.tag == "connection":
                connections.append(dict(element.attrib))
            elif element.tag == "roundabout":
                network.roundabouts.update(element.attrib["nodes"].split())
        _add_links(network, connections)
        _add_footways(network, connections)
        for node, inner, foes in requests:
            _add_foes(network, node, inner, foes)
    except (ElementTree.ParseError, OSError, LookupError, ValueError) as error:
        raise InputError(
            f"cannot read the network {name or path} ({type(error).__name__}: {error}); it must be"
            " a .net.xml file as netconvert writes it"
        ) from None
    if not network.nodes:
        raise InputError(f"{name or path} has no junctions; the network must be a .net.xml file")
    return network


def _elements(path: File) -> Iterator[Element]:
    for _, element in ElementTree.iterparse(path):
        if element.tag in ("edge", "junction", "connection", "roundabout"):
            yield element
            element.clear()


def _add_edge(network: Network, element: Element) -> None:
    function = element.get("function", "")
    edge = network.edges[element.attrib["id"]] = Edge(
        id=element.attrib["id"],
        origin=element.get("from", ""),
        target=element.get("to", ""),
        function="" if function in ("normal", "connector") else function,
    )
    for index, each in enumerate(element.iter("lane")):
        lane = network.lanes[each.attrib["id"]] = Lane(
            id=each.attrib["id"],
            edge=edge,
            index=index,
            length=float(each.attrib["length"]),
            speed=float(each.attrib["speed"]),
            width=float(each.get("width", _LANE_WIDTH)),
            attributes=dict(each.attrib),
        )
        edge.lanes.append(lane)


def _lane_at(network: Network, connection: dict[str, str], end: str) -> Lane:
    return network.edges[connection[end]].lanes[int(connection[f"{end}Lane"])]


def _add_links(network: Network, connections: list[dict[str, str]]) -> None:
    # netconvert splits a turn in two where a vehicle may wait inside the junction.
    further = {
        _lane_at(network, each, "from").id: each.get("via")
        for each in connections
        if each["from"][0] == ":"
    }
    for each in connections:
        origin, target = _lane_at(network, each, "from"), _lane_at(network, each, "to")
        if not (origin.is_road and target.is_road):
            continue
        via, name = list[Lane](), each.get("via")
        while name and len(via) < 8:
            via.append(network.lanes[name])
            name = further.get(name)
        link = Link(
            origin=origin,
            target=target,
            via=tuple(via),
            turn=_TURNS.get(each.get("dir", "s"), "u-turn"),
            has_priority=each.get("state") == "M",
            signal=each.get("tl", ""),
        )
        for held in (origin.links, target.feeders, network.nodes[link.node].links):
            held.append(link)
        for inner in via:
            inner.owner = link


def _add_footways(network: Network, connections: list[dict[str, str]]) -> None:
    def node_of(edge: Edge) -> Node:
        return network.nodes[edge.id[1:].rsplit("_", 1)[0]]

    crosswalks = {
        e: Crosswalk(e.lanes[0]) for e in network.edges.values() if e.function == "crossing"
    }
    for edge, crosswalk in crosswalks.items():
        node_of(edge).crosswalks.append(crosswalk)
    for each in connections:
        ends = [_lane_at(network, each, end) for end in ("from", "to")]
        for area, other in (ends, ends[::-1]):
            if area.edge.function != "walkingarea":
                continue
            if other.edge in crosswalks:
                crosswalks[other.edge].kerbs.append(area.edge)
            elif other.is_road and area.edge not in (known := node_of(area.edge).open_areas):
                known.append(area.edge)


def _add_foes(network: Network, node: Node, inner: list[str], foes: list[str]) -> None:
    """SUMO lists a link's foes from the right. Without such lists, as at an unregulated junction,
    any two links from different roads count as foes."""
    links = [network.lanes[name].owner for name in inner]
    if len(foes) != len(links) or not foes:
        for one in node.links:
            one.foes = [each for each in node.links if each.origin.edge is not one.origin.edge]
        return
    crosswalks = {each.lane.id: each for each in node.crosswalks}
    for name, link, row in zip(inner, links, foes, strict=True):
        if holder := link or crosswalks.get(name):
            holder.foes = [
                foe for foe, bit in zip(links, row[::-1], strict=True) if foe and bit == "1"
            ]
