"""What the sensors' readings mean: who is coming to which head.

Of a human only the readings are used. Its size tells which of the vehicle types it may be. A tram
also tells its route and its stops, as real ones do to get priority.
"""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

from flexlane.junction.conflicts import Passage
from flexlane.junction.swept_path import Body
from flexlane.motion.plan import stopping_distance
from flexlane.network.graph import Lane
from flexlane.network.traffic import Departure
from flexlane.network.ways import Way
from flexlane.sumo.mixed.design import STOP_SHORT, Design
from flexlane.sumo.mixed.occupants import Occupants
from flexlane.sumo.mixed.sensors import Reading, Sensors
from flexlane.sumo.shared.clearance import Clearance
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.departures import Departures
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.ground import Bounds, travel_time
from flexlane.windows.queues import Sighted
from flexlane.windows.settling import Settling, has_gap, is_urgent

_SPEEDING = 1.5  # times a speed limit: the most that a human is taken to speed up to
_OVERSHOOT = 0.3  # m beyond the line from which a stop is evidently out of reach
_USUAL_ACCEL = 0.7
_TRAM = 30.0  # cars whose time is worth as much as a tram's
_TRAM_SPARE = 1.5  # s before it would brake at which a tram wants its green
_ADVICE_FROM = 12.0  # m before its gate, beyond braking, up to which another lane is advised


@dataclass(slots=True)
class Approacher:
    """One without a plan that a green would let in."""

    name: str
    heads: list[int]  # any of these; its own lane's comes first, if it is in an entry lane
    in_lane: bool
    body: Body
    bounds: Bounds
    seen: float  # the step at which it is, or will be, where it is
    station: float
    speed: float
    reach: float
    passages: tuple[Passage, ...] = ()  # of an automated vehicle, whose way is known
    line: float = 0.0  # the station of its stop line
    may_use: Container[int] = ()  # the entry lanes that are open to its kind

    @property
    def can_stop(self) -> bool:
        return self.reach <= self.line + _OVERSHOOT


class Sighting:
    def __init__(
        self, common: Common, zone: ControlledZone, signal: Design, clearance: Clearance
    ) -> None:
        self._common, self._signal, self._clearance = common, signal, clearance
        self._ways, self._book = zone.layout.ways, zone.controller.book
        self._step, self._drivers = self._book.rules.step, common.link.drivers
        railed = {k.entry[0] for k in signal.heads if any(each.is_rail for each in k.drivers)}
        self._sensors = Sensors(common.link, common.surroundings, common.area, self._ways, railed)
        self.head_of = {head.entry: number for number, head in enumerate(signal.heads)}
        self._limit = max(k.speed for lanes in self._sensors.upstream for k in lanes)
        self._bounds: dict[Body, Bounds] = {}
        self._settling: dict[str, Settling] = {}
        self._due: dict[str, float] = {}  # s: the soonest that each was ever expected at the line
        near = filter(self._departs_near, common.departures)
        self._departures = Departures(common.link, common.waiting, near)
        self.approachers: list[Approacher] = []
        self.obstructed: set[int] = set()  # the heads that cannot be given a green for now
        self.occupants = Occupants(
            common.link, zone, self._sensors, self._departures, clearance.body, self.bounds
        )

    def _departs_near(self, departure: Departure) -> bool:
        is_automated = self._drivers.population.is_automated
        return not is_automated(departure.id, departure.journey.driver) and bool(
            self._lane_of(departure).edge.id in self._ways.zone.inner or self._arms_of(departure)
        )

    def _lane_of(self, departure: Departure) -> Lane:
        return self._ways.network.edges[departure.journey.route[0]].lanes[departure.lane]

    def _arms_of(self, departure: Departure) -> list[tuple[int, float]]:
        lane, sensors = self._lane_of(departure), self._sensors
        return [
            (arm, station)
            for arm, lanes in enumerate(sensors.upstream)
            if lane in lanes
            and (station := lanes[lane].start + departure.position) >= -sensors.ranges[arm]
        ]

    def bounds(self, body: Body) -> Bounds:
        if body not in self._bounds:
            drivers = self._signal.drivers
            kinds = [each.type for each in drivers if self._clearance.body(each) == body]
            kinds = kinds or [each.type for each in drivers]
            self._bounds[body] = Bounds(
                accel=max(kind.max_accel for kind in kinds),
                speed=min(max(kind.max_speed for kind in kinds), _SPEEDING * self._limit),
                decel=min(kind.max_decel for kind in kinds),
            )
        return self._bounds[body]

    def look(self, now: int, time: float, passers: Sequence[Passer]) -> list[list[Sighted]]:
        """Per arm, front first. `time` is SUMO's."""
        ours, self.approachers = {each.id: each for each in passers}, []
        due, self._due, settling, self._settling = self._due, {}, self._settling, {}
        arms, driven = [], {self._ways.arms[each.entry] for each in passers if each.needs_driver}
        for arm in range(len(self._ways.entry_lanes)):
            watched = arm in self._signal.human_arms or arm in driven
            readings, found = self._sensors.before(arm) if watched else [], []
            for reading in readings:
                if self._drivers.is_human(reading.name):
                    found.append(self._human(arm, reading, readings, settling, now))
                elif (passer := ours.get(reading.name)) and self._ways.arms[passer.entry] == arm:
                    found += self._automated(arm, reading, passer, now)
            arms.append(found)
        self._departures.update(time)
        for coming in self._departures.due.values():
            self._add_departure(coming, now + max(coming.time - time, 0.0) / self._step, arms, now)
        for each in (each for found in arms for each in found):
            expected = now * self._step + each.arrival
            self._due[each.name] = min(due.get(each.name, math.inf), expected)
            each.waited = expected - self._due[each.name]
        return arms

    def default_lanes(self, passers: Sequence[Passer]) -> Iterator[tuple[str, int]]:
        """An automated vehicle keeps its lane. Beyond the sensors it makes for one with a green."""
        for passer in filter(self._has_choice, passers):
            own = passer.ways[0].movement.lane
            far = passer.station < -self._sensors.ranges[self._ways.arms[passer.entry]]
            usual = (w.movement.lane for w in passer.ways if far and self._is_usual(passer, [w]))
            yield passer.id, min(usual, key=lambda lane: abs(lane - own), default=own)

    def _has_choice(self, passer: Passer) -> bool:
        """Where its route or a stop asks for a lane, SUMO's driver knows best."""
        on_entry = bool(passer.approach and passer.lane is passer.approach.entry)
        free = passer.content and passer.stop is None and len(passer.ways) > 1
        among_humans = self._ways.arms[passer.entry] in self._signal.human_arms
        return among_humans and on_entry and free and self._common.chooses_lanes

    def unseen(self, head: int, now: int) -> list[Approacher]:
        """Any that may be just beyond the sensors' range: one as large and as fast as can be."""
        own = self._signal.heads[head]
        if not (bodies := list(map(self._clearance.body, own.drivers))):
            return []
        body, speed = max(bodies), max(self.bounds(each).speed for each in bodies)
        at = -self._sensors.ranges[own.entry[0]]
        return [Approacher("", [head], False, body, self.bounds(body), now, at, speed, at)]

    def _human(
        self,
        arm: int,
        reading: Reading,
        readings: Sequence[Reading],
        settling: dict[str, Settling],
        now: int,
    ) -> Sighted:
        name, lane, station, speed, _ = reading
        body, lanes = self._clearance.body(self._drivers.of(name)), self._ways.entry_lanes[arm]
        bounds, numbers = self.bounds(body), list(range(len(lanes)))
        if in_lane := lane in lanes:
            own, state = lanes.index(lane), settling.get(name)
            state = self._settling[name] = state if state and state.lane == own else Settling(own)
            numbers = [own, *self._may_change_to(arm, reading, readings, state, bounds, now)]
        driver = self._drivers.of(name)
        may_use = [n for n, k in enumerate(lanes) if k is lane or k.allows(driver.vehicle_class)]
        numbers = [number for number in numbers if number in may_use]
        heads = [self.head_of[arm, n] for n in numbers if (arm, n) in self.head_of]
        reach = station + stopping_distance(speed, bounds.decel, self._step)
        seen = Approacher(name, heads, in_lane, body, bounds, now, station, speed, reach)
        seen.may_use = may_use
        if in_lane and heads and (line := self._signal.line(heads[0])):
            seen.line = line - _OVERSHOOT * (station > line)
        self.approachers.append(seen)
        entries = self._sensors.upstream[arm][lane].entries
        found = self._sighted(reading, entries, bounds, seen.can_stop)
        if driver.is_rail:
            self._announce(found, lanes[0].edge.id, frozenset(numbers[:1]), bounds)
        elif entries.isdisjoint(numbers) and entries:  # as a cyclist before a cycle lane begins
            found.lanes = frozenset(numbers[:1])
        return found

    def _announce(self, tram: Sighted, edge: str, lanes: frozenset[int], bounds: Bounds) -> None:
        vehicles, name = self._common.link.api.vehicle, tram.name
        if edge not in vehicles.getRoute(name)[vehicles.getRouteIndex(name) :]:
            tram.lanes = frozenset()
            return
        tram.lanes, tram.weight = tram.lanes or lanes, _TRAM
        tram.notice = tram.speed / (2 * bounds.decel) + _TRAM_SPARE
        for place in self._drivers.stops(name)[:1]:
            stop = tram.station + max(vehicles.getDrivingDistance(name, *place), 0.0)
            # A stop at the very line is reached only on a green.
            if stop < -STOP_SHORT or vehicles.isStopped(name):
                tram.dwell, tram.notice = self._drivers.dwell(name), _TRAM_SPARE
                onward = travel_time(-stop, 0.0, bounds.accel, bounds.speed)
                tram.arrival = tram.dwell + onward + (0.0 if tram.speed == 0 else tram.arrival)

    def _may_change_to(
        self,
        arm: int,
        reading: Reading,
        readings: Sequence[Reading],
        state: Settling,
        bounds: Bounds,
        now: int,
    ) -> Iterator[int]:
        lanes, heads = self._ways.entry_lanes[arm], self._signal.heads
        own = self.head_of.get((arm, state.lane))
        for side in (-1, 1):
            beside = range(state.lane + side, len(lanes) if side > 0 else -1, side)
            if beside and side not in state.settled and is_urgent(reading.station, reading.speed):
                others = (
                    each[2:]
                    for each in readings
                    if each.lane is lanes[beside[0]] or each.lane not in lanes
                )
                state.watch(side, now * self._step, has_gap(reading[2:], others, bounds.decel))
            for number in beside:
                other = self.head_of.get((arm, number))
                # Between lanes that lead the same way, a driver may change at any time.
                alike = own is None or (
                    other is not None and heads[own].targets & heads[other].targets
                )
                if alike or side not in state.settled:
                    yield number

    def _sighted(
        self, reading: Reading, lanes: frozenset[int], bounds: Bounds, can_stop: bool
    ) -> Sighted:
        name, lane, station, speed, length = reading
        top = min(lane.speed, bounds.speed) if speed < 0.75 * lane.speed else speed
        arrival = travel_time(-station, speed, _USUAL_ACCEL * bounds.accel, top)
        return Sighted(name, station, speed, length, lanes, arrival, 0.0, can_stop)

    def _automated(self, arm: int, reading: Reading, passer: Passer, now: int) -> list[Sighted]:
        plan, lanes, kind = (
            self._book.plans.get(passer.id),
            self._ways.entry_lanes[arm],
            passer.driver.type,
        )
        entry = passer.approach.entry if passer.approach else None
        if (lane := plan.lane if plan else lanes.index(entry) if entry else None) is None:
            return []
        bounds = Bounds(
            kind.max_accel, min(kind.max_speed, _SPEEDING * self._limit), kind.max_decel
        )
        reach, gate = passer.reach(self._step), self._clearance.gate(passer)
        if passer.speed == 0 and passer.station <= 0:  # it has stopped, if a little late
            gate = max(gate, passer.station)
        found = self._sighted(reading, frozenset([lane]), bounds, reach <= gate + _OVERSHOOT)
        found.human, found.time_gap = False, passer.driver.time_gap
        if plan:
            found.slot = (plan.slot - now) * self._step if plan.crossing else found.arrival
        head = self.head_of.get((arm, lane))
        has_stop = passer.stop is not None and passer.stop <= 0
        found.usual = head is not None and not has_stop and self._is_usual(passer, passer.ways[:1])
        found.needs_green = not plan and (passer.needs_driver or not found.can_stop)
        if head is not None and (head in self.obstructed or not self._signal.heads[head].drivers):
            found.usual &= passer.needs_driver  # it is better off asking for a gap
        if self._has_choice(passer) and reach + _ADVICE_FROM < gate:
            found.choices = {w.movement.lane: self._is_usual(passer, [w]) for w in passer.ways}
        if plan and self._clearance.committed_from(plan) <= now + self._common.look_steps:
            found.can_stop = found.usual = False
        if found.usual and head is not None:
            body, own = self._clearance.body(passer.driver), self._clearance.passages(passer)
            place = now, passer.station, passer.speed, reach - gate
            self.approachers.append(Approacher(passer.id, [head], True, body, bounds, *place, own))
        return [found]

    def _is_usual(self, passer: Passer, ways: Sequence[Way]) -> bool:
        if passer.needs_driver:
            return True
        heads = ((way, self.head_of.get(way.movement.entry)) for way in ways)
        return any(n is not None and w.links[0] in self._signal.heads[n].links for w, n in heads)

    def _add_departure(
        self, departure: Departure, step: float, arms: list[list[Sighted]], now: int
    ) -> None:
        """It stands for a vehicle that sensors beyond the edge of the network would have seen."""
        body = self._clearance.body(departure.journey.driver)
        for arm, station in self._arms_of(departure):
            kind = departure.journey.driver.vehicle_class
            every = enumerate(self._signal.heads)
            heads = [n for n, k in every if k.entry[0] == arm and k.lane.allows(kind)]
            place = step, station, departure.speed, station
            self.approachers.append(
                Approacher(departure.id, heads, False, body, self.bounds(body), *place)
            )
            lane = self._lane_of(departure)
            reading = Reading(departure.id, lane, station, max(departure.speed, 0.1), body.length)
            entries = self._sensors.upstream[arm][lane].entries
            arms[arm].append(self._sighted(reading, entries, self.bounds(body), True))
            arms[arm][-1].arrival += (step - now) * self._step
