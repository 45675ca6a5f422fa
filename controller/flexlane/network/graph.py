"""A SUMO network as lanes and the links between them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.layout import Path, Point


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
    signs: tuple[float, ...] = ()  # m/s: all that it has during the run, if signs set its limit

    def limits(self, vehicle_class: str) -> list[float]:
        own = self.edge.limits.get(vehicle_class)
        return [min(own or math.inf, shown) for shown in self.signs] or [own or self.speed]

    def limit(self, vehicle_class: str) -> float:
        """One that holds throughout the run."""
        return min(self.limits(vehicle_class))

    @cached_property
    def shape(self) -> list[Point]:
        corners = (corner.split(",") for corner in self.attributes["shape"].split())
        return [(float(x), float(y)) for x, y, *_ in corners]

    @cached_property
    def path(self) -> Path:
        """With station zero at the lane's end."""
        return Path.along([(self.length, self.shape)], -self.length)

    @cached_property
    def line(self) -> tuple[Floats, Any]:
        """The metres along it of its corners, and those as complex numbers."""
        return self.path.stations + self.length, self.path.points @ (1, 1j)

    def direction(self, end: int) -> complex:
        """Of length one, at its start (0) or its end (-1)."""
        corners = self.line[1]
        run = complex(np.diff(corners[-2:] if end else corners[:2]).sum())
        return run / abs(run) if run else 1

    @cached_property
    def bend(self) -> float:
        """The radians between the two of its directions that differ most."""
        runs = np.diff(self.line[1])
        return float(np.ptp(np.angle(runs / runs[0]))) if len(runs) else 0.0

    def distance_to(self, point: complex) -> float:
        """From its centre line."""
        starts, runs = self.line[1][:-1], np.diff(self.line[1])
        return float(
            np.abs(starts + runs * ((point - starts) / runs).real.clip(0, 1) - point).min()
        )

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
    reverse: str = ""  # the edge that runs the other way on the same track, if any
    type: str = ""
    street: str = ""
    limits: dict[str, float] = field(default_factory=dict)  # m/s, by vehicle class
    lanes: list[Lane] = field(default_factory=list, repr=False)

    @property
    def length(self) -> float:
        return self.lanes[0].length

    @property
    def node(self) -> str:
        """For one that is not a road: the junction that it is in."""
        return self.id[1:].rsplit("_", 1)[0]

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
    state: str  # SUMO's letter for its right of way without a signal: a capital has priority
    signal: str
    head: int = -1  # its index in that signal's states
    foes: list[Link] = field(default_factory=list, repr=False)  # those that it crosses or joins
    yields_to: list[Link] = field(default_factory=list, repr=False)  # unless it has priority

    @property
    def has_priority(self) -> bool:
        return self.state == "M"

    @property
    def forks(self) -> list[Link]:
        """The others that begin in the same lane."""
        return [each for each in self.origin.links if each is not self]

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
    signal: str = ""
    heads: list[int] = field(default_factory=list)  # one for both ways, or one for each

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
    corners: list[Edge] = field(default_factory=list, repr=False)  # SUMO's walking areas
    # Those that lead onto a carriageway, and so are not apart from the traffic.
    open_areas: list[Edge] = field(default_factory=list, repr=False)
    # By corner: where each footway ends on it, and in which direction one steps off that.
    entrances: dict[Edge, list[tuple[complex, complex]]] = field(default_factory=dict, repr=False)
    is_regulated: bool = True  # else SUMO's drivers heed nobody there

    @property
    def signals(self) -> list[str]:
        return sorted({link.signal for link in self.links} - {""})


@dataclass
class Network:
    nodes: dict[str, Node] = field(default_factory=dict)
    edges: dict[str, Edge] = field(default_factory=dict)
    lanes: dict[str, Lane] = field(default_factory=dict)
    roundabouts: set[str] = field(default_factory=set)  # their junctions' ids

    def limit_classes(self, edge_type: str, limits: dict[str, float]) -> None:
        """As in SUMO, a link between two roads with limits for a class has their mean."""
        roads = [edge for edge in self.edges.values() if edge.type == edge_type] if limits else []
        for edge in roads:
            edge.limits = edge.limits | limits
        for link in (
            k for edge in roads for lane in edge.lanes for k in (*lane.links, *lane.feeders)
        ):
            one, other = link.origin.edge.limits, link.target.edge.limits
            for inner in (lane.edge for lane in link.via if not lane.edge.type):
                inner.limits = {k: (one[k] + other[k]) / 2 for k in one if k in other}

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
