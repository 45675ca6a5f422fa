"""The ground in a zone that vehicles need who are about to start their trips.

That is any who start too near the line or beyond it, and any who start so early on a road that
SUMO lays their tails back into one of the zone's junctions.
"""

import math
from collections.abc import Iterator, Sequence

from flexlane.control.claims import Claim
from flexlane.control.handover import HOLD_SHORT
from flexlane.network.graph import Lane, Link
from flexlane.network.traffic import Departure
from flexlane.sumo.shared.departures import TURN, Departures
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.zones import ControlledZone, turns_of

_QUEUE_ROOM = 25.0  # m beyond its own length in which one who stands may keep it from starting


class StartClaims:
    def __init__(self, zone: ControlledZone, gates: Gates, departures: Departures) -> None:
        self._gates, self._departures, self._ways = gates, departures, zone.layout.ways
        self._crossings, self._rules = zone.controller.book.crossings, zone.controller.book.rules
        self._claims: dict[str, list[Claim]] = {}

    def due(self, now: int, time: float, passers: Sequence[Passer]) -> list[Claim]:
        """One that cannot start for now claims nothing, or it would keep its own way blocked."""
        due, known = self._departures.due, self._claims
        self._claims = {
            name: known[name]
            if name in known
            else self._claims_of(each, now + (each.time - time) / self._rules.step)
            for name, each in due.items()
        }
        # SUMO starts no tail over one who waits at the line, so holding the traffic would not help.
        self._departures.seeking_gaps = seeking = {
            claim.vehicle
            for claim in self.overdue(now)
            if claim.leaving and self._departures.can_keep(due[claim.vehicle])
        }
        return [
            claim
            for name, claims in self._claims.items()
            for claim in (claims if name not in seeking else ())
            if not self._is_blocked(due[name], claim, now, passers)
        ]

    def tails_inside(self) -> Iterator[tuple[list[Claim], float]]:
        """Of each who has just started, with the metres of driving for which they hold.

        One that starts inside the zone claims its own way, which its tail has soon reached.
        """
        for each in self._departures.started:
            if claims := list(self._tails_of(each, 0)):
                inside = each.journey.route[0] in self._ways.zone.inner
                yield claims, each.journey.driver.type.length if inside else math.inf

    def overdue(self, now: int) -> Iterator[Claim]:
        return (each for own in self._claims.values() for each in own if _is_overdue(each, now))

    def is_run_into(self, claim: Claim, passers: Sequence[Passer]) -> bool:
        """SUMO does not look behind a tail that reaches back beyond the start of its edge."""
        departure = self._departures.due[claim.vehicle]
        length, edge = departure.journey.driver.type.length, departure.journey.route[0]
        return departure.position < length and any(
            each.entry == edge
            and each.speed > 1
            and each.station < claim.start
            and each.reach(self._rules.step) + each.speed > claim.start - length - self._rules.gap
            for each in passers
        )

    def _is_blocked(
        self, departure: Departure, claim: Claim, now: int, passers: Sequence[Passer]
    ) -> bool:
        if not _is_overdue(claim, now):  # it may yet start, and cannot be kept back before it tries
            return False
        # Those who fail to start take turns with the traffic, and are kept back in its turn.
        turn = self._rules.steps(TURN)
        if now > claim.since + turn and now // turn % 2 and self._departures.can_keep(departure):
            return True
        edge, length = departure.journey.route[0], departure.journey.driver.type.length
        is_exit = edge not in self._ways.zone.inner and claim.leaving
        return not is_exit and any(
            each.speed < 0.1
            and each.lane
            and edge in (each.lane.edge.id, each.entry, *(each.turn.through if each.turn else ()))
            and abs(each.station - claim.start) < length + _QUEUE_ROOM
            for each in passers
        )

    def _claims_of(self, departure: Departure, step: float) -> list[Claim]:
        return [*filter(None, [self._claim_of(departure, step)]), *self._tails_of(departure, step)]

    def _claim_of(self, departure: Departure, step: float) -> Claim | None:
        network, journey = self._ways.network, departure.journey
        edge = network.edges[journey.route[0]]
        at, turn = next(turns_of(network, self._ways, journey), (-1, None))
        ways = self._ways.ways(turn, journey.driver.vehicle_class) if turn else []
        pieces = (each for way in ways for each in way.pieces if each.lane.edge is edge)
        starts = [each.start for each in pieces if at == 0 or each.start < 0]
        if at and not starts:  # it is far from the zone, or never comes to it
            return None
        station = next(iter(starts), -edge.length) + departure.position
        reach = station + departure.speed**2 / (2 * journey.driver.type.max_decel)
        if journey.route[at] in self._ways.arms:
            ways = self._gates.ways_of_arm(self._ways.arms[journey.route[at]])
        passages = tuple((way.movement, self._gates.body(journey.driver)) for way in ways)
        if all(reach <= self._crossings.gate(passage) - HOLD_SHORT for passage in passages):
            return None
        end = max(station, min(reach, 0.0))
        return Claim(departure.id, passages, station, end, since=step - 1, ahead_only=False)

    def _tails_of(self, departure: Departure, step: float) -> Iterator[Claim]:
        """It may lie along any link into any lane of its edge."""
        driver, ways = departure.journey.driver, self._ways
        lanes = (k for k in ways.network.edges[departure.journey.route[0]].lanes if k.is_road)
        behind = (
            each
            for lane in lanes
            for each in self._behind(lane, departure.position, driver.type.length)
        )
        for link, beyond in behind:
            turn = ways.turn(link.edges, 0)
            for way in ways.ways(turn, "ignoring") if turn else ():
                if link in way.links:
                    starts = (k.start for k in way.pieces if k.lane is link.target and k.start > 0)
                    front = next(starts) + beyond
                    passages = ((way.movement, self._gates.body(driver)),)
                    place = front, front, step - 1
                    yield Claim(departure.id, passages, *place, ahead_only=False, leaving=True)

    def _behind(self, lane: Lane, front: float, length: float) -> Iterator[tuple[Link, float]]:
        """The zone's links that a body may reach back onto, each with the way to its front."""
        for link in lane.feeders if front < length else ():
            if link.node in self._ways.zone.nodes:
                yield link, front
            else:
                yield from self._behind(
                    link.origin, front + link.length + link.origin.length, length
                )


def _is_overdue(claim: Claim, now: int) -> bool:
    return claim.since < now - 1
