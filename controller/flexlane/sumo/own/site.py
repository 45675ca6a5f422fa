"""Reading a junction's movements, approaches and exits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from flexlane.errors import InputError
from flexlane.junction.layout import Junction, Movement
from flexlane.junction.layout import Path as CentreLine

EXIT_RANGE = 100.0  # m beyond the junction in which a queue matters
TURN_NAMES = {"r": "right", "R": "right", "s": "straight", "l": "left", "L": "left"}
_SHAPE_RANGE = 45.0  # m of lane shapes before and after the junction
_MAX_MOVEMENTS = 120

# sumolib's classes carry no types.
Net: TypeAlias = Any
Node: TypeAlias = Any
Lane: TypeAlias = Any
Connection: TypeAlias = Any
Turns = set[tuple[str, str]]  # pairs of consecutive edges


@dataclass(frozen=True)
class Way:
    """A movement with what SUMO knows it by. Each entry lane is an arm of its own."""

    movement: Movement
    entry_lane: str
    edges: tuple[str, str]
    turn: str  # right, straight, left or u-turn
    classes: frozenset[str]  # the vehicle classes that may use it


@dataclass(frozen=True)
class Approach:
    """An entry lane, with the lanes before it that no other traffic crosses, joins or leaves."""

    edge: str
    starts: dict[str, float]  # per lane, the station at which it starts
    speed_limit: float

    @property
    def length(self) -> float:
        return -min(self.starts.values())


@dataclass(frozen=True)
class Exit:
    """An exit lane with the lanes that follow it."""

    starts: dict[str, float]  # per lane, the metres from the junction to its start
    barrier: float  # m to the first place where SUMO's drivers may have to stop
    speed_limit: float


@dataclass(frozen=True)
class Site:
    id: str
    centre: tuple[float, float]
    signal: str | None
    ways: dict[str, Way]  # by first internal lane, which is also its movement's turn
    approaches: list[Approach]  # by arm
    exits: dict[str, Exit]  # by exit lane
    inner_lanes: list[str]
    crosswalks: list[str]

    @property
    def junction(self) -> Junction:
        return Junction(tuple(way.movement for way in self.ways.values()))


def read_site(net: Net, node: Node, control_range: float, used: Turns | None = None) -> Site:
    """`used` are the turns that traffic makes, if known; the others cannot block an exit."""
    links = links_of(node)
    if not links:
        raise InputError(f"no road leads through junction {node.getID()}")
    if not all(link.getViaLaneID() for link in links):
        raise InputError(
            "the network has no internal lanes; rebuild it without --no-internal-links"
        )
    if len(links) > _MAX_MOVEMENTS:
        raise InputError(
            f"junction {node.getID()} has {len(links)} movements; the limit is {_MAX_MOVEMENTS}"
        )
    entries = list(dict.fromkeys(link.getFromLane() for link in links))
    exits = {link.getToLane().getID(): _exit(net, link.getToLane(), node, used) for link in links}
    ways = {}
    for index, link in enumerate(links):
        entry, target, inner = link.getFromLane(), link.getToLane(), _inner(net, link)
        before, after = _run_of_lanes(net, entry, False), _run_of_lanes(net, target, True)
        pieces = [(lane.getLength(), lane.getShape()) for lane in (*before[::-1], *inner, *after)]
        movement = Movement(
            index, entries.index(entry), link.getViaLaneID(), 0, target.getID(),
            sum(lane.getLength() for lane in inner), min(lane.getSpeed() for lane in inner),
            exits[target.getID()].speed_limit,
            CentreLine.along(pieces, -sum(lane.getLength() for lane in before)),
            exits[target.getID()].barrier,
        )  # fmt: skip
        classes = frozenset(
            entry.getPermissions() & target.getPermissions() & inner[0].getPermissions()
        )
        edges = link.getFrom().getID(), link.getTo().getID()
        turn = TURN_NAMES.get(link.getDirection(), "u-turn")
        ways[movement.turn] = Way(movement, entry.getID(), edges, turn, classes)
    inside = [
        edge for edge in net.getEdges() if edge.getID().rsplit("_", 1)[0] == f":{node.getID()}"
    ]
    return Site(
        node.getID(), tuple(node.getCoord()), links[0].getTLSID() or None, ways,
        [_approach(net, lane, node, control_range) for lane in entries], exits,
        [lane.getID() for link in links for lane in _inner(net, link)],
        [edge.getID() for edge in inside if edge.getFunction() == "crossing"],
    )  # fmt: skip


def _is_road(lane: Lane) -> bool:
    return not lane.getEdge().getFunction() and bool(lane.getPermissions() - {"pedestrian"})


def links_of(node: Node) -> list[Connection]:
    return [
        link for edge in node.getIncoming() for lane in edge.getLanes() for link in _onward(lane)
    ]


def _onward(lane: Lane) -> list[Connection]:
    return [link for link in lane.getOutgoing() if _is_road(lane) and _is_road(link.getToLane())]


def _feeding(lane: Lane) -> list[Connection]:
    return [link for link in links_of(lane.getEdge().getFromNode()) if link.getToLane() is lane]


def _inner(net: Net, link: Connection) -> list[Lane]:
    """A link's internal lanes: netconvert splits some turns in two."""
    lanes = []
    while via := link.getViaLaneID():
        lanes.append(net.getLane(via))
        link = lanes[-1].getOutgoing()[0]
    return lanes


def _run_of_lanes(net: Net, lane: Lane, onward: bool) -> list[Lane]:
    """A lane and its straightest continuation away from the junction."""
    lanes = [lane]
    while sum(each.getLength() for each in lanes) < _SHAPE_RANGE:
        links = [
            link
            for link in (_onward if onward else _feeding)(lanes[-1])
            if link.getDirection() != "t"
        ]
        if not links:
            break
        link = min(links, key=lambda link: link.getDirection() != "s")
        inner = _inner(net, link)
        lanes += [*inner, link.getToLane()] if onward else [*inner[::-1], link.getFromLane()]
    return lanes


def _approach(net: Net, entry: Lane, node: Node, control_range: float) -> Approach:
    lane, starts = entry, {entry.getID(): -entry.getLength()}
    while (start := starts[lane.getID()]) > -control_range and len(feeding := _feeding(lane)) == 1:
        link = feeding[0]
        lanes = [*_inner(net, link)[::-1], link.getFromLane()]
        if (
            link.getJunction() is node
            or link.getTLSID()
            or len(_onward(link.getFromLane())) > 1
            or _has_foes(link)
            or any(not math.isclose(each.getSpeed(), entry.getSpeed()) for each in lanes)
        ):
            break
        for lane in lanes:
            starts[lane.getID()] = start = start - lane.getLength()
    return Approach(entry.getEdge().getID(), starts, entry.getSpeed())


def _has_foes(link: Connection) -> bool:
    return (
        "1" in link.getJunction()._foes.get(link.getJunctionIndex(), "") or link.getState() != "M"
    )


def _exit(net: Net, first: Lane, node: Node, used: Turns | None) -> Exit:
    starts: dict[str, float] = {}
    barriers, speeds = [math.inf], [first.getSpeed()]
    for lane, start, stops in _downstream(net, first, 0.0, node, used):
        starts.setdefault(lane.getID(), start)
        barriers += [start + lane.getLength()] * stops
        if start < _SHAPE_RANGE / 2:
            speeds.append(lane.getSpeed())
    return Exit(starts, min(barriers), min(speeds))


def _downstream(
    net: Net, lane: Lane, start: float, node: Node, used: Turns | None
) -> Iterator[tuple[Lane, float, bool]]:
    """Lanes with their distances, and whether a vehicle may have to stop at their ends."""
    end, edge = start + lane.getLength(), lane.getEdge()
    wanted = {
        link.getTo()
        for each in edge.getLanes()
        for link in _onward(each)
        if each.getPermissions() & lane.getPermissions() - {"pedestrian"}
        and (used is None or (edge.getID(), link.getTo().getID()) in used)
    }
    # A way back into the junction counts as a stop: its queue must not wait for itself.
    free = [
        link
        for link in _onward(lane)
        if link.getTo() in wanted
        and link.getState() == "M"
        and link.getTo().getToNode() is not node
    ]
    yield lane, start, end < EXIT_RANGE and bool(wanted - {link.getTo() for link in free})
    for link in free if end < EXIT_RANGE else ():
        at = end
        for inner in _inner(net, link):
            yield inner, at, False
            at += inner.getLength()
        yield from _downstream(net, link.getToLane(), at, node, used)
