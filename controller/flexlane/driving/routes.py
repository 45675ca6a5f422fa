"""Choosing the lanes along an automated vehicle's route, and where it changes between them."""

import math
from collections.abc import Container, Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from flexlane.network.area import Area, Zone
from flexlane.network.graph import Edge, Lane, Link, Network
from flexlane.network.traffic import Driver
from flexlane.right_of_way.course import Ending, Passage, Route
from flexlane.right_of_way.margins import Margins
from flexlane.right_of_way.path import SEAM, Path, Piece, Slide, in_a_row, lead_ins, seams
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.traffic.snapshot import Itinerary, Place

LINK_RANGE = 1000.0  # m to the next gate within which a vehicle stays under control
_EASY = 0.3  # the cost of a lane change that can wait, as on a road of 100 m
_FORBIDDEN = 100.0  # the cost of one across a solid line
_SHORTEST_CHANGE, _TIGHT_CHANGE = 8.0, 16.0  # m: from rest, and where a road leaves no more room
_SHUNT = 2.0  # m
_LAG = 0.15  # of its length
_SMOOTH = 0.08  # m sideways between two lanes' ends, which is too little to steer round
_COMFORT = 3.0  # m/s² sideways where two lanes do not meet
_REMEMBERED = 4096


class Leg(NamedTuple):
    """One road of a route."""

    edge: Edge
    passable: bool  # whether a vehicle under control may go on to the next
    to_gate: float  # m from its start to the next gate's line
    free: bool  # whether it stays under control up to there
    run_up: float  # m before that line from where it can be under control


class Change(NamedTuple):
    """A lane change that is to begin as soon as it can."""

    side: int
    speed: float
    start: float = -math.inf


class Router:
    def __init__(
        self,
        network: Network,
        area: Area,
        sweeps: Sweeps,
        margins: Margins,
        exit_range: float,
        whole: Container[Zone],
        nearby: Container[str],
    ) -> None:
        """Nobody waits on a road inside the zones that are `whole`. The junctions `nearby` are
        gates, as those of the zones are."""
        self._network, self._area, self._margins = network, area, margins
        self.exit_range, self._whole, self._nearby = exit_range, whole, nearby
        self._sweeps = sweeps
        self.legs = lru_cache(_REMEMBERED)(self._legs)
        self._costs = lru_cache(_REMEMBERED)(self._costs_)

    def is_gate(self, node: str) -> bool:
        """Whether an automated vehicle passes a junction only with a right of way."""
        return node in self._nearby or bool(self._area.zone_of(node))

    def is_driven(self, link: Link) -> bool:
        return link.node in self._area.quiet or self.is_gate(link.node)

    def start(self, place: Place, angle: float, length: float) -> Path:
        """The lanes under a body. Where SUMO has laid it across them, it straightens as it goes."""
        ends = np.array([place.position - length, place.position])
        ahead = complex(math.sin(math.radians(angle)), math.cos(math.radians(angle)))
        options = []
        for lanes in lead_ins(place.lane, length - place.position):
            first = place.edge - sum(not each.owner for each in (*lanes, place.lane)[1:])
            path = Path(tuple(in_a_row((*lanes, place.lane), -sum(k.length for k in lanes), first)))
            rear, front = path.points(ends).tolist()
            options.append((path, rear - front + ahead * abs(front - rear)))
        path, jump = min(options, key=lambda each: abs(each[1]))
        if abs(jump) < _SMOOTH / 2:
            return path
        start, end = ends.tolist()
        return Path(path.pieces, (Slide(start, end, start - length, start - length, jump),))

    def route(
        self,
        driver: Driver,
        trip: Itinerary,
        held: Path,
        floor: float,
        change: Change | None = None,
    ) -> Route:
        """It keeps to the `held` path up to the station `floor`."""
        floor = held.straight_from(floor)
        pieces = list(held.pieces[: held.number_at(floor) + 1])
        slides = [each for each in held.slides if each.start < floor]
        if link := (piece := pieces[-1]).lane.owner:
            rest = (*link.via[link.via.index(piece.lane) :], link.target)
            pieces[-1:] = in_a_row(rest, piece.start, piece.edge)
        legs, costs = self.legs(trip.route, driver.vehicle_class), self.costs(driver, trip)
        last, ending = self._last(legs, pieces[-1].edge, trip.stop)
        if change:
            length = self.change_length(change.speed)
            start = max(floor, change.start, pieces[-1].since)
            self._change(pieces, slides, change.side, start, start + length / 2, length)
        while (piece := pieces[-1]).edge <= last:
            if piece.edge < last or ending is Ending.STOP:
                stop = trip.stop if piece.edge == last else None
                self._settle(driver, trip, pieces, slides, floor, stop)
            onward = self._best_link(pieces[-1].lane, driver, trip, piece.edge, costs)
            inside = ending is Ending.STOP and trip.stop and trip.stop.lane.owner
            if not onward or (piece.edge == last and not inside):
                break
            pieces += in_a_row((*onward.via, onward.target), piece.end, piece.edge)
        end = pieces[-1].end
        if ending is Ending.STOP and trip.stop:
            there = (k.start for k in pieces[::-1] if k.lane is trip.stop.lane)
            end = max(next(there, pieces[-1].start) + trip.stop.position, floor)
            ending = Ending.LINE if trip.parks else ending
        elif pieces[-1].edge < last:
            ending = Ending.LINE
        slides += self._seams(pieces, floor, trip.speed_factor)
        for link, line in Path(tuple(pieces)).lines(floor, end):
            slides += (
                k for k in self._sweeps.wide(link, driver.type.body, line) if k.start >= floor
            )
        return self._finish(Path(tuple(pieces), tuple(slides)), end, ending, driver.type.length)

    def costs(self, driver: Driver, trip: Itinerary) -> Sequence[dict[Lane, float]]:
        """By road and lane: what the lane changes cost that are left after leaving it there."""
        return self._costs(trip.route, driver.vehicle_class, trip.stop)

    def good_lanes(self, driver: Driver, trip: Itinerary, edge: int) -> list[Lane]:
        costs = self.costs(driver, trip)[edge]
        best = min(costs.values(), default=0.0)
        return [lane for lane, cost in costs.items() if cost <= best + _EASY]

    def change_length(self, speed: float) -> float:
        return float(math.ceil(max(speed * self._change_time(3.5), _SHORTEST_CHANGE)))

    def _change_time(self, width: float) -> float:
        lateral = self._margins.lateral_accel
        return 1.05 * max(self._margins.lane_change_time, math.sqrt(4 * width / lateral))

    def _last(self, legs: Sequence[Leg], edge: int, stop: Place | None) -> tuple[int, Ending]:
        beyond = 0.0
        for number, leg in enumerate(legs[edge:], edge):
            if stop and stop.edge <= number:
                return stop.edge, Ending.STOP
            beyond = 0.0 if self.is_gate(leg.edge.target) else beyond + leg.edge.length
            linked = leg.free and leg.to_gate - leg.edge.length < LINK_RANGE
            if number < len(legs) - 1 and not (
                leg.passable and (linked or beyond < self.exit_range)
            ):
                return number, Ending.LINE
        return len(legs) - 1, Ending.ARRIVAL

    def _settle(
        self,
        driver: Driver,
        trip: Itinerary,
        pieces: list[Piece],
        slides: list[Slide],
        floor: float,
        stop: Place | None,
    ) -> None:
        """Change into a lane that leads on, as late as there is room. Where the road is too short,
        a change begins before it and ends beyond it."""
        piece, kind = pieces[-1], driver.type
        good = self.good_lanes(driver, trip, piece.edge) or [piece.lane]
        if not (shift := min((lane.index - piece.lane.index for lane in good), key=abs)):
            return
        high = (
            piece.start + stop.position - kind.length if stop and not stop.lane.owner else piece.end
        )
        low = min(max([piece.since, floor, *(each.end for each in slides)]), piece.end)
        room = max(high - low, 0.0) / abs(shift)
        speed = min(piece.lane.limit(driver.vehicle_class) * trip.speed_factor, kind.max_speed)
        length = min(self.change_length(speed), max(math.floor(room), _TIGHT_CHANGE))
        for left in range(abs(shift), 0, -1):
            switch = max(high, low) - (left - 0.5) * min(length, room)
            own = length
            if self._margins.has_humans and switch - length / 2 < floor and floor > piece.since:
                # Drivers would lose sight of its tail long before that is out of their lane. It
                # would shunt, which SUMO cannot show, so it goes sideways.
                own = max(2 * (switch - floor), _SHUNT)
            start = max(switch - own / 2, floor)
            self._change(pieces, slides, 1 if shift > 0 else -1, start, switch, own)

    def _change(
        self,
        pieces: list[Piece],
        slides: list[Slide],
        side: int,
        start: float,
        switch: float,
        length: float,
    ) -> None:
        old = pieces[-1]
        lane, switch = old.lane.edge.lanes[old.lane.index + side], min(switch, old.end)
        pieces.append(old._replace(lane=lane, since=switch))
        if lane.length >= SEAM:  # else it is the seam between the lanes before and after
            here, there = (
                complex(np.interp(switch - old.start, *k.line)) for k in (old.lane, lane)
            )
            speed = length / self._change_time(abs(there - here))
            # A tail that lagged would be left in a lane whose drivers no longer see the vehicle.
            # At the line it does lag, so that the front can pull out before a neighbour's.
            lag = 1.0 if start + length / 2 > old.end + SEAM else _LAG
            lag *= length >= _SHORTEST_CHANGE
            ends = start, start + length, switch, switch
            slides.append(Slide(*ends, there - here, speed, lag=lag))

    def _seams(self, pieces: Sequence[Piece], floor: float, factor: float) -> Iterator[Slide]:
        for one, other, jump in seams(pieces):
            if abs(jump) > _SMOOTH and one.end >= floor:
                is_change = abs(jump) > one.lane.width / 2
                time = (
                    self._change_time(abs(jump))
                    if is_change
                    else math.sqrt(5 * abs(jump) / _COMFORT)
                )
                length = math.ceil(min(one.lane.speed, other.lane.speed) * factor * time)
                start = max(one.end - length / 2, floor)
                speed = length / time if is_change else math.inf
                yield Slide(start, start + length, one.end, other.start, jump, speed)
        for one, other in pairwise(pieces):  # where links fork to one road, SUMO might take another
            link = other.lane.owner
            forks = link and len(one.lane.links_to(link.target.edge.id)) > 1
            if link and forks and link.origin is one.lane and one.end >= floor:
                yield Slide(one.end - SEAM, one.end + link.length, one.end, one.end, 0j)
        path = Path(tuple(pieces))  # it bridges the shortest lanes, where SUMO would follow them
        for each in (k for k in pieces if k.lane.length < SEAM and k.start >= floor):
            ends = path.points(np.array([each.start, each.end]))
            if np.abs(ends - each.lane.line[1][[0, -1]]).max() > _SMOOTH / 4:
                yield Slide(each.start - SEAM, each.end, each.start, each.start, 0j)

    def _best_link(
        self,
        lane: Lane,
        driver: Driver,
        trip: Itinerary,
        edge: int,
        costs: Sequence[dict[Lane, float]],
    ) -> Link | None:
        if trip.stop and trip.stop.edge == edge:
            return trip.stop.lane.owner if trip.stop.lane.owner in lane.links else None
        kind, onward = driver.vehicle_class, trip.route[edge + 1 : edge + 2]
        links = [k for name in onward for k in lane.links_to(name) if k.allows(kind)]
        if len(links) < 2:
            return next(iter(links), None)
        return min(
            links, key=lambda k: self._entering(k.target, costs[edge + 1], kind, k.target.length)
        )

    def _entering(self, lane: Lane, leaving: dict[Lane, float], kind: str, room: float) -> float:
        """The cost from the start of a lane."""
        zone = self._area.zone_of(lane.edge.target)
        each = 30 / max(room, 5) + 2 * bool(zone and lane.edge.id in zone.inner)

        def changing(other: Lane) -> float:
            side = 1 if other.index > lane.index else -1
            crossed = lane.edge.lanes[lane.index : other.index : side]
            barred = sum(not (k.lets_change(side, kind) and k.allows(kind)) for k in crossed)
            return each * len(crossed) + _FORBIDDEN * barred

        return min((changing(other) + cost for other, cost in leaving.items()), default=0.0)

    def _costs_(
        self, route: tuple[str, ...], kind: str, stop: Place | None
    ) -> list[dict[Lane, float]]:
        costs = [dict[Lane, float]() for _ in route]
        for number in range(len(route) - 1, -1, -1):
            lanes = [k for k in self._network.edges[route[number]].lanes if k.allows(kind)]
            if stop and stop.edge == number:
                costs[number] = {stop.lane.owner.origin if stop.lane.owner else stop.lane: 0.0}
                continue
            onward = route[number + 1 : number + 2]
            at_stop = stop and stop.edge == number + 1 and not stop.lane.owner
            for link in (k for lane in lanes for name in onward for k in lane.links_to(name)):
                if link.allows(kind):
                    room = stop.position if stop and at_stop else link.target.length
                    cost = self._entering(link.target, costs[number + 1], kind, room)
                    costs[number][link.origin] = min(cost, costs[number].get(link.origin, cost))
            costs[number] = costs[number] or dict.fromkeys(lanes, 0.0)
        return costs

    def _legs(self, route: tuple[str, ...], kind: str) -> list[Leg]:
        legs, after = list[Leg](), None
        for number in range(len(route) - 1, -1, -1):
            edge, onward = self._network.edges[route[number]], route[number + 1 : number + 2]
            links = [k for lane in edge.lanes for name in onward for k in lane.links_to(name)]
            links = [link for link in links if link.allows(kind)]
            # On a track for both directions, SUMO's drivers take turns.
            shared = bool(edge.reverse or (after and after.edge.reverse))
            passable = bool(links) and all(map(self.is_driven, links))
            passable &= not shared or bool(self._area.zone_of(edge.target))
            at_gate = self.is_gate(edge.target) and passable if onward else self._ends_at_gate(edge)
            if at_gate or not (after and links):
                metres = edge.length if at_gate else math.inf
                after = Leg(edge, passable, metres, at_gate, metres)
            else:
                metres = edge.length + min(link.length for link in links) + after.to_gate
                free = passable and after.free
                after = Leg(edge, passable, metres, free, metres if free else after.run_up)
            legs.append(after)
        return legs[::-1]

    def _ends_at_gate(self, edge: Edge) -> bool:
        """Whether a trip that ends with this road ends on ground that a gate's traffic sweeps."""
        beyond = (k.target.edge for lane in edge.lanes for k in lane.links)
        near = (each for each in beyond if each.length < self._sweeps.longest)
        return any(self.is_gate(each.target) for each in (edge, *near))

    def _finish(self, path: Path, end: float, ending: Ending, length: float) -> Route:
        passages, gates = list[Passage](), list[tuple[float, float]]()
        unbroken = [(each.start, each.end + each.lag * length) for each in path.changes]
        for link, pieces in groupby(path.pieces, lambda piece: piece.lane.owner):
            if link and self.is_gate(link.node):
                last = [*pieces][-1]
                line, clear = last.end - link.length, last.end + length
                gates += [(line, clear)] * (line < end)
                if line < end and (link.signal or self._area.foes(link)):  # else it only forks
                    unbroken.append((line, clear))
                if not (zone := self._area.zone_of(link.node)):
                    continue
                inner = link.origin.edge.id in zone.inner
                if inner and passages and passages[-1].zone is zone:
                    passages[-1] = passages[-1]._replace(
                        links=(*passages[-1].links, link), clear=clear
                    )
                else:
                    passages.append(Passage(zone, (link,), line, clear, last.edge))
        unbroken += ((k.line, k.clear) for k in passages if k.zone in self._whole)
        made = tuple(each for each in passages if each.line < end)
        return Route(path, end, ending, made, tuple(gates), tuple(unbroken))
