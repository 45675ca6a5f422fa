"""The ways through a zone, found from the routes that vehicles take."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from flexlane.junction.layout import Movement
from flexlane.network.area import Area, Zone
from flexlane.network.centre_lines import Piece, Slide, centre_line
from flexlane.network.exits import EXIT_RANGE, Exit, trace_exit
from flexlane.network.graph import Lane, Link, Network, straightest
from flexlane.network.traffic import Stop

_SHAPE_RANGE = 45.0  # m of lane shapes before and after a zone
_SLIDE_SLACK = 1.25  # a driver may exceed a limit by this factor, and still takes the time


class Turn(NamedTuple):
    """The stretch of a route at a zone. Before and after it, only what a body can reach counts."""

    before: tuple[str, ...]
    through: tuple[str, ...]  # the entry edge, those inside the zone, and the exit edge
    after: tuple[str, ...]
    stop: float = math.inf  # m beyond the zone at which the vehicle makes a stop


@dataclass(frozen=True, eq=False)
class Way:
    """A movement with the lanes that it follows."""

    movement: Movement
    pieces: tuple[Piece, ...]
    slides: bool  # whether it changes lane inside the zone
    exit: Exit
    links: tuple[Link, ...]  # those in the zone

    @cached_property
    def lanes(self) -> frozenset[str]:
        return frozenset(piece.lane.id for piece in self.pieces)

    @cached_property
    def forks(self) -> list[float]:
        """The stations at which SUMO could take another link to the same road."""
        links = ((each.start, each.lane.owner) for each in self.pieces if each.start >= 0)
        return [at for at, k in links if k and len(k.origin.links_to(k.target.edge.id)) > 1]

    @cached_property
    def partings(self) -> tuple[float, ...]:
        """The stations before the entry lane at which others may take another link."""
        forks = (each for each in self.pieces if each.start < 0 and len(each.lane.links) > 1)
        return tuple(end for each in forks if (end := each.start + each.lane.length) < -1e-6)

    def piece_at(self, station: float) -> Piece:
        return next((each for each in self.pieces[::-1] if each.since < station), self.pieces[0])

    def lane_at(self, station: float) -> Lane:
        return self.piece_at(station).lane

    @cached_property
    def lines(self) -> dict[str, float]:
        """The station of the stop line of each of the zone's junctions that it passes."""
        ends = (
            (each.lane.edge.target, each.start + each.lane.length) for each in self.pieces[::-1]
        )
        return {node: end for node, end in ends if node and -1e-6 <= end < self.movement.length}


class Ways:
    """Each way is made once, when a route first asks for it."""

    def __init__(
        self, network: Network, area: Area, zone: Zone, longest: float, lane_change_time: float
    ) -> None:
        self.zone, self.network, self._area = zone, network, area
        self._reach, self._lane_change_time = longest + 2, lane_change_time
        self.arms = {edge.id: arm for arm, edge in enumerate(zone.entries)}
        self.entry_lanes = [[lane for lane in edge.lanes if lane.is_road] for edge in zone.entries]
        self.by_movement: dict[Movement, Way] = {}
        self._made: dict[tuple[object, ...], Way] = {}
        self._open: dict[tuple[Turn, str], list[Way]] = {}

    def turn(self, route: Sequence[str], at: int, stops: Sequence[Stop] = ()) -> Turn | None:
        """For a route that comes to the zone's junctions on edge number `at`.

        One that begins or ends inside is continued straight on. None if it ends before the zone.
        """
        edges, inner, route = self.network.edges, self.zone.inner, list(route)
        if at == len(route) - 1 and route[at] not in inner:
            return None
        for _ in range(len(inner)):
            if route[at] not in inner:
                break
            if at:
                at -= 1
            elif link := straightest(k for lane in edges[route[0]].lanes for k in lane.feeders):
                route.insert(0, link.edges[0])
        end = at + 1
        while route[end] in inner and end - at <= 2 * len(inner):
            if end == len(route) - 1:
                if not (
                    link := straightest(k for lane in edges[route[end]].lanes for k in lane.links)
                ):
                    break
                route.append(link.edges[1])
            end += 1
        if route[at] not in self.arms:
            return None
        return Turn(
            before=self._near(route[at::-1])[::-1],
            through=tuple(route[at : end + 1]),
            after=self._near(route[end:]),
            stop=self._first_stop(route[end:], stops),
        )

    def ways(self, turn: Turn, vehicle_class: str) -> list[Way]:
        """Those that keep their lane through the zone; failing that, those that change least."""
        if (turn, vehicle_class) not in self._open:
            first = self.entry_lanes[self.arms[turn.through[0]]]
            found = [
                (_shifts(links), links)
                for lane in first
                if lane.allows(vehicle_class)
                for links in self._links_from(lane, turn.through[1:], vehicle_class)
            ]
            least = min((shifts for shifts, _ in found), default=0)
            self._open[turn, vehicle_class] = [
                self._way(turn, links[0].origin, links, onward, vehicle_class)
                for shifts, links in found
                if shifts == least
                for onward in _branches(links[-1].target, turn.after, vehicle_class)
            ]
        return self._open[turn, vehicle_class]

    def from_wrong_lane(self, turn: Turn, vehicle_class: str, lane: Lane) -> Way | None:
        """For a vehicle that stands at the line in a lane that does not lead its way."""
        options = [
            (links, each)
            for each in self.entry_lanes[self.arms[turn.through[0]]]
            for links in self._links_from(each, turn.through[1:], vehicle_class)
        ]
        if not options:
            return None
        links, _ = min(options, key=lambda o: abs(o[1].index - lane.index) + _shifts(o[0]))
        onward = next(_branches(links[-1].target, turn.after, vehicle_class))
        return self._way(turn, lane, links, onward, vehicle_class)

    def from_link(self, link: Link, vehicle_class: str) -> Way | None:
        """For an entry link that no route needs: as straight on as it leads."""
        if not (turn := self.turn(link.edges, 0)):
            return None
        options = self._links_from(link.origin, turn.through[1:], vehicle_class)
        links = min((each for each in options if each[0] is link), key=_shifts, default=None)
        return self._way(turn, link.origin, links, (), vehicle_class) if links else None

    def _near(self, edges: Sequence[str]) -> tuple[str, ...]:
        """Those after the first that begin within a body's reach of its start."""
        count, covered = 1, self.network.edges[edges[0]].length
        while count < len(edges) and covered < self._reach:
            covered += self.network.edges[edges[count]].length
            count += 1
        return tuple(edges[1:count])

    def _first_stop(self, edges: Sequence[str], stops: Sequence[Stop]) -> float:
        start = 0.0
        for name in edges:
            if start > EXIT_RANGE:
                break
            if places := [start + position for edge, position in stops if edge == name]:
                return math.floor(min(places)) if min(places) < EXIT_RANGE else math.inf
            start += self.network.edges[name].length
        return math.inf

    def _links_from(
        self, lane: Lane, edges: Sequence[str], vehicle_class: str
    ) -> Iterator[tuple[Link, ...]]:
        for link in lane.links_to(edges[0]):
            if not link.allows(vehicle_class):
                continue
            if len(edges) == 1:
                yield (link,)
                continue
            for onward in (each for each in link.target.edge.lanes if each.allows(vehicle_class)):
                yield from (
                    (link, *rest) for rest in self._links_from(onward, edges[1:], vehicle_class)
                )

    def _way(
        self,
        turn: Turn,
        entry: Lane,
        links: tuple[Link, ...],
        onward: tuple[Link, ...],
        vehicle_class: str,
    ) -> Way:
        earlier = _leading_to(entry, turn.before)
        lacking = len(onward) < len(turn.after)
        ahead = (lane for link in (*links, *onward) for lane in (*link.via, link.target))
        limits = tuple(lane.limit(vehicle_class) for lane in (entry, *ahead))
        key = earlier, entry, links, onward, lacking, turn.stop, limits
        if key not in self._made:
            pieces = _pieces(
                earlier, entry, (*links, *onward, *_leading_on((*links, *onward)[-1].target))
            )
            length = next(
                each.start for each in pieces if each.lane is links[-1].target and each.start > 0
            )
            path, pieces, length, slides = centre_line(pieces, length)
            exit_ = trace_exit(self._area, links[-1].target, onward, lacking, self._reach + 2)
            exit_.barrier = min(exit_.barrier, turn.stop)
            arm = self.arms[entry.edge.id]
            known = length + sum(link.origin.length + link.length for link in onward)
            movement = Movement(
                index=len(self._made),
                arm=arm,
                turn=_turn_name(links, self._area.named),
                lane=self.entry_lanes[arm].index(entry),
                exit_lane=links[-1].target.id,
                length=length,
                limits=self._limits(
                    [each for each in pieces if each.since <= known + 1e-6], slides, vehicle_class
                ),
                path=path,
                exit_room=exit_.barrier,
            )
            self._made[key] = self.by_movement[movement] = Way(
                movement, pieces, bool(slides), exit_, links
            )
        return self._made[key]

    def _limits(
        self, pieces: Sequence[Piece], slides: Sequence[Slide], vehicle_class: str
    ) -> tuple[tuple[float, float], ...]:
        def limit(station: float) -> float:
            lane = next((each for each in pieces[::-1] if each.since <= station), pieces[0]).lane
            slow = (
                (slide.end - slide.start) / (slide.lanes * self._lane_change_time * _SLIDE_SLACK)
                for slide in slides
                if slide.start <= station < slide.end
            )
            return min([lane.limit(vehicle_class), *slow])

        marks = {each.since for each in pieces} | {end for slide in slides for end in slide[:2]}
        return tuple((station, limit(station)) for station in sorted(marks))


def _shifts(links: Sequence[Link]) -> int:
    return sum(abs(b.origin.index - a.target.index) for a, b in pairwise(links))


def _turn_name(links: Sequence[Link], named: Container[str]) -> str:
    return next((link for link in links if link.node in named), links[0]).turn


def _branches(lane: Lane, edges: Sequence[str], vehicle_class: str) -> Iterator[tuple[Link, ...]]:
    """The links along `edges` without a lane change, as far as each branch leads."""
    if not (edges and (links := [k for k in lane.links_to(edges[0]) if k.allows(vehicle_class)])):
        yield ()
        return
    for link in links:
        yield from ((link, *rest) for rest in _branches(link.target, edges[1:], vehicle_class))


def _leading_to(lane: Lane, edges: Sequence[str]) -> tuple[Link, ...]:
    """The links before a lane: from `edges` where they lead to it, and else the straightest."""
    links: list[Link] = []
    wanted, covered = list(edges), lane.length
    while covered < _SHAPE_RANGE:
        edge = wanted.pop() if wanted else None
        own = [link for link in lane.feeders if link.edges[0] == edge]
        if not (link := straightest(own or (k for k in lane.feeders if k.turn != "u-turn"))):
            break
        links.insert(0, link)
        lane, covered = link.origin, covered + link.length + link.origin.length
    return tuple(links)


def _leading_on(lane: Lane) -> Iterator[Link]:
    covered = lane.length
    while covered < _SHAPE_RANGE and (
        link := straightest(k for k in lane.links if k.turn != "u-turn")
    ):
        yield link
        lane, covered = link.target, covered + link.length + link.target.length


def _pieces(earlier: Sequence[Link], entry: Lane, links: Sequence[Link]) -> tuple[Piece, ...]:
    lanes = [lane for link in earlier for lane in (link.origin, *link.via)] + [entry]
    pieces, start = [], -sum(lane.length for lane in lanes)
    for lane in lanes:
        pieces.append(Piece(lane, start, start))
        start += lane.length
    start = 0.0
    for link in links:
        if link.origin is not (last := pieces[-1]).lane:
            middle = max(last.start + last.lane.length / 2, 0.0)
            pieces.append(Piece(link.origin, last.start, middle))
        for lane in (*link.via, link.target):
            pieces.append(Piece(lane, start, start))
            start += lane.length
    return tuple(pieces)
