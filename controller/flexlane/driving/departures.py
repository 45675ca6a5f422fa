"""A departure is a request like any other. One that is refused waits off the road.

SUMO inserts a vehicle wherever those behind it in its lane can brake. It knows nothing of ground
that is promised, nor of a tail that reaches back into a junction.
"""

import math
from collections import deque
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

import numpy as np

from flexlane.compiled import Floats
from flexlane.driving.takeover import Takeover
from flexlane.network.graph import Edge, Lane, Network
from flexlane.network.traffic import Departure, Driver
from flexlane.right_of_way import bodies
from flexlane.right_of_way.admission import Admission
from flexlane.right_of_way.comers import SIGHT_TIME, Comers, Driven
from flexlane.right_of_way.ground import COS, SIN, SPACING, X, Y
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.ledger import Ledger
from flexlane.right_of_way.rings import would_close
from flexlane.right_of_way.tails import bodies_at, front_of
from flexlane.traffic.snapshot import Commands, Itinerary, Place, Placement, Sensed

_LOST = 1.0  # s after its time by which SUMO has a vehicle on the road or in its queue, if ever
_WITHIN = 0.05  # m; at its lane's very end, SUMO would take a vehicle to be in the junction


@dataclass
class _Spot:
    """Where vehicles of one type start. SUMO may choose another lane than it did in the survey."""

    bodies: Floats
    has_tail_in_junction: bool
    reach: float = 0.0  # the station at which the fastest of them could stand
    due: dict[str, Departure] = field(default_factory=dict)


class Departures:
    def __init__(
        self,
        network: Network,
        departures: list[Departure],
        automated: Container[str],
        book: Ledger,
        takeover: Takeover,
        admission: Admission,
        comers: Comers,
    ) -> None:
        self._edges, self._automated, self._book = network.edges, automated, book
        self._takeover, self._admission, self._comers = takeover, admission, comers
        self._later = deque(sorted(departures, key=lambda each: each.time))
        # SUMO would drop the stops that these have on their first roads.
        self._exempt = {
            k.id for k in departures if any(at == k.journey.route[0] for at, _ in k.journey.stops)
        }
        self._spots: dict[tuple[str, float, Driver], _Spot] = {}
        self._asking: dict[str, Departure] = {}  # those who need leave, the oldest first

    def coming(self, time: float) -> Iterator[tuple[Lane, Driven]]:
        """Those who may appear soon, and at speed."""
        due = (each for spot in self._spots.values() for each in spot.due.values())
        for each in (*due, *self._soon(time + SIGHT_TIME)):
            if each.id not in self._asking:
                given = each.position, each.speed, each.journey.driver, each.id in self._automated
                wait, can_wait = max(each.time - time, 0.0), each.id not in self._exempt
                yield self._lane(each), Driven(each.id, *given, wait, can_wait=can_wait)

    def decide(
        self, time: float, present: Container[str], sensed: Sensed | None, commands: Commands
    ) -> None:
        """For the step at that time. It comes last, so that what it has found free stays so."""
        for each in list(self._soon(time)):
            self._add(self._later.popleft())
            may_wait = each.id in self._automated and each.id not in self._exempt
            if may_wait and (self._is_in_the_way(each) or self._is_in_a_ring(each)):
                self._asking[each.id] = each
        if sensed:
            self._update(time, present, sensed)
            self._let_one_in(sensed, commands)
        commands.barred = set(self._asking)
        threats = self._admission.lookout.humans.barred
        unseen = dict(self._steered()) if self._spots else {}
        unseen |= {each.place.lane.edge.id: -math.inf for each in commands.let_in.values()}
        for (edge, *_), spot in self._spots.items():
            is_unseen = unseen.get(edge, math.inf) < spot.reach
            if is_unseen or self._book.is_promised(spot.bodies, spot.has_tail_in_junction):
                commands.barred.update(name for name in spot.due if name not in present)
            commands.barred.update(k for k in spot.due.keys() & threats if k not in present)
        commands.barred -= self._exempt

    def _steered(self) -> list[tuple[str, float]]:
        """The roads on which a vehicle changes lane or forks off, each with its rear's station, and
        the first last. When SUMO inserts, it sees such a vehicle on one way only."""
        found = []
        for holder in self._admission.holders.values():
            path, station = holder.course.route.path, holder.station
            for each in path.changes:
                if station < each.end and each.start < holder.end * SPACING:
                    piece = path.at(each.leaves)
                    rear = max(each.start, station) - piece.start - holder.driver.type.length
                    found.append((piece.lane.edge.id, rear))
            tail = station - holder.driver.type.length
            for link, line in path.lines(tail, station):
                if link.forks:
                    found.append((link.origin.edge.id, link.origin.length + tail - line))
        return sorted(found, reverse=True)

    def _soon(self, time: float) -> Iterator[Departure]:
        for each in self._later:
            if each.time > time + self._book.step / 100:
                return
            yield each

    def _add(self, departure: Departure) -> None:
        edge, driver = self._lane(departure).edge, departure.journey.driver
        if (key := (edge.id, departure.position, driver)) not in self._spots:
            lanes = [k for k in edge.lanes if k.allows(driver.vehicle_class)] or edge.lanes
            own = np.vstack([bodies_at(k, key[1], driver) for k in lanes])
            self._spots[key] = _Spot(own, key[1] < driver.type.length and _is_led_to(edge))
        spot = self._spots[key]
        spot.reach = max(spot.reach, departure.position + driver.stopping_distance(departure.speed))
        spot.due[departure.id] = departure

    def _update(self, time: float, present: Container[str], sensed: Sensed) -> None:
        for key, spot in list(self._spots.items()):
            for name, each in list(spot.due.items()):
                if name in sensed.withheld:
                    self._asking[name] = each
                elif name in present or (each.time < time - _LOST and name not in sensed.overdue):
                    del spot.due[name]
                    self._asking.pop(name, None)
            if not spot.due:
                del self._spots[key]

    def _let_one_in(self, sensed: Sensed, commands: Commands) -> None:
        """From rest. Nobody goes before an older one in its lane."""
        firsts: dict[Lane, Departure] = {}
        for each in (each for name, each in self._asking.items() if name in sensed.withheld):
            firsts.setdefault(self._lane(each), each)
        for lane, each in firsts.items():
            own = bodies_at(lane, each.position, each.journey.driver)
            if self._is_clear(lane, each, own) and self._has_right_of_way(each):
                at = min(max(each.position, _WITHIN), lane.length - _WITHIN)
                front = front_of(bodies_at(lane, at, each.journey.driver)[0])
                commands.let_in[each.id] = Placement(*front, Place(lane, at))
                del self._asking[each.id]
                return

    def _is_clear(self, lane: Lane, departure: Departure, own: Floats) -> bool:
        driver, seen = departure.journey.driver, self._admission.around.bodies
        ends = departure.position - driver.type.length, departure.position + driver.min_gap
        before = own.copy()  # SUMO may have a turning body further back than it is
        before[:, [X, Y]] += own[:, [COS, SIN]] * driver.min_gap
        return not (
            self._book.is_promised(own, True)
            or any(bodies.is_beside(body, seen, self._book.near) for body in (*own, before[0]))
            or self._comers.could_hit(lane, *ends)
        )

    def _has_right_of_way(self, departure: Departure) -> bool:
        """Up to its first standing place, if it is to be taken over at once."""
        holder = self._on_trial(departure) if departure.id in self._automated else None
        if not holder:
            return True
        refusal = self._admission.try_out(holder)
        self._book.leave(holder.number)
        return not refusal

    def _is_in_the_way(self, departure: Departure) -> bool:
        return self._takeover.is_in_the_way(*self._start(departure))

    def _is_in_a_ring(self, departure: Departure) -> bool:
        holder = self._on_trial(departure) if _is_led_to(self._lane(departure).edge) else None
        if not holder:
            return False
        other = would_close(holder, {**self._admission.holders, holder.number: holder})
        self._book.leave(holder.number)
        return bool(other)

    def _on_trial(self, departure: Departure) -> Holder | None:
        return self._takeover.on_trial(departure.id, *self._start(departure))

    def _start(self, departure: Departure) -> tuple[Driver, Itinerary, Place]:
        route, driver, _ = departure.journey
        return driver, Itinerary(route), Place(self._lane(departure), departure.position)

    def _lane(self, departure: Departure) -> Lane:
        return self._edges[departure.journey.route[0]].lanes[departure.lane]


def _is_led_to(edge: Edge) -> bool:
    return any(lane.feeders for lane in edge.lanes)
