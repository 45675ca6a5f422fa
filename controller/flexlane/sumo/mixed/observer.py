"""What the sensors' readings mean: who is coming to which head.

Of a human only the readings are used. Its size tells which of the vehicle types it may be. A tram
also tells its route and its stops, as real ones do to get priority.
"""

import math
from collections.abc import Iterator, Sequence

from flexlane.junction.swept_path import Body
from flexlane.motion.plan import stopping_distance
from flexlane.network.graph import Lane
from flexlane.network.traffic import Departure
from flexlane.sumo.mixed.approachers import OVERSHOOT, SPEEDING, Approacher, sighted
from flexlane.sumo.mixed.automated import Automated
from flexlane.sumo.mixed.design import Design
from flexlane.sumo.mixed.occupants import Occupants
from flexlane.sumo.mixed.sensors import Reading, Sensors
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.departures import Departures
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.vehicles import DRIVERS_SHORT
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.ground import Bounds, travel_time
from flexlane.windows.queues import Sighted
from flexlane.windows.settling import Settling, has_gap, is_urgent

_TRAM = 30.0  # cars whose time is worth as much as a tram's
_TRAM_SPARE = 1.5  # s before it would brake at which a tram wants its green


class Observer:
    def __init__(self, common: Common, zone: ControlledZone, signal: Design, gates: Gates) -> None:
        self._common, self._signal, self._gates = common, signal, gates
        self._ways, self._book = zone.layout.ways, zone.controller.book
        self._step, self._drivers = self._book.rules.step, common.link.drivers
        railed = {k.entry[0] for k in signal.heads if any(each.is_rail for each in k.drivers)}
        self._sensors = Sensors(common.link, common.surroundings, common.area, self._ways, railed)
        self._bounds: dict[Body, Bounds] = {}
        self._settling: dict[str, Settling] = {}
        self._due: dict[str, float] = {}  # s: the soonest that each was ever expected at the line
        near = filter(self._departs_near, common.departures)
        self._departures = Departures(common.link, common.waiting, near)
        self.approachers: list[Approacher] = []
        self.automated = Automated(common, zone, signal, gates, self._sensors)
        self.occupants = Occupants(
            common.link, zone, self._sensors, self._departures, gates.body, self.bounds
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
            kinds = [each.type for each in drivers if self._gates.body(each) == body]
            kinds = kinds or [each.type for each in drivers]
            self._bounds[body] = Bounds(
                accel=max(kind.max_accel for kind in kinds),
                speed=min(
                    max(kind.max_speed for kind in kinds), SPEEDING * self._sensors.speed_limit
                ),
                decel=min(kind.max_decel for kind in kinds),
            )
        return self._bounds[body]

    def look(self, now: int, time: float, passers: Sequence[Passer]) -> list[list[Sighted]]:
        """Per arm, front first. `time` is SUMO's."""
        ours, self.approachers = {each.id: each for each in passers}, []
        due, self._due, settling, self._settling = self._due, {}, self._settling, {}
        arms, driven = [], {self._ways.arms[each.entry] for each in passers if each.needs_driver}
        for arm in range(len(self._ways.entry_lanes)):
            # On an arm without humans, automated vehicles may need a gap in the others' greens.
            watched = self._signal.human_arms or arm in driven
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

    def unseen(self, head: int, now: int) -> list[Approacher]:
        """Any that may be just beyond the sensors' range: one as large and as fast as can be."""
        own = self._signal.heads[head]
        if not (bodies := list(map(self._gates.body, own.drivers))):
            return []
        body, speed = max(bodies), max(self.bounds(each).speed for each in bodies)
        at = -self._sensors.ranges[own.entry[0]]
        return [Approacher("", [head], False, body, self.bounds(body), now, at, speed, at)]

    def _automated(self, arm: int, reading: Reading, passer: Passer, now: int) -> list[Sighted]:
        if not (seen := self.automated.see(arm, reading, passer, now)):
            return []
        found, approacher = seen
        if approacher:
            self.approachers.append(approacher)
        return [found]

    def _human(
        self,
        arm: int,
        reading: Reading,
        readings: Sequence[Reading],
        settling: dict[str, Settling],
        now: int,
    ) -> Sighted:
        name, lane, station, speed, _ = reading
        body, lanes = self._gates.body(self._drivers.of(name)), self._ways.entry_lanes[arm]
        bounds, numbers = self.bounds(body), list(range(len(lanes)))
        if in_lane := lane in lanes:
            own, state = lanes.index(lane), settling.get(name)
            state = self._settling[name] = state if state and state.lane == own else Settling(own)
            numbers = [own, *self._may_change_to(arm, reading, readings, state, bounds, now)]
        driver = self._drivers.of(name)
        may_use = [n for n, k in enumerate(lanes) if k is lane or k.allows(driver.vehicle_class)]
        numbers = [number for number in numbers if number in may_use]
        heads = [self._signal.head_of[arm, n] for n in numbers if (arm, n) in self._signal.head_of]
        reach = station + stopping_distance(speed, bounds.decel, self._step)
        seen = Approacher(name, heads, in_lane, body, bounds, now, station, speed, reach)
        seen.may_use = may_use
        if in_lane and heads and (line := self._signal.line(heads[0])):
            seen.line = line - OVERSHOOT * (station > line)
        self.approachers.append(seen)
        entries = self._sensors.upstream[arm][lane].entries
        found = sighted(reading, entries, bounds, seen.can_stop)
        if driver.is_rail:
            vehicles = self._common.link.api.vehicle
            route = vehicles.getRoute(name)[vehicles.getRouteIndex(name) :]
            self._announce(found, lanes[0].edge.id in route, frozenset(numbers[:1]), bounds)
            ways = (way for head in heads[:1] for way in self._signal.heads[head].ways)
            seen.told = tuple(
                (way.movement, body)
                for way in ways
                if all(link.target.edge.id in route for link in way.links)
            )
        elif entries.isdisjoint(numbers) and entries:  # as a cyclist before a cycle lane begins
            found.lanes = frozenset(numbers[:1])
        return found

    def _announce(self, tram: Sighted, comes: bool, lanes: frozenset[int], bounds: Bounds) -> None:
        vehicles, name = self._common.link.api.vehicle, tram.name
        if not comes:
            tram.lanes = frozenset()
            return
        tram.lanes, tram.weight = tram.lanes or lanes, _TRAM
        tram.notice = tram.speed / (2 * bounds.decel) + _TRAM_SPARE
        for place in self._drivers.stops(name)[:1]:
            stop = tram.station + max(vehicles.getDrivingDistance(name, *place), 0.0)
            # A stop at the very line is reached only on a green.
            if stop < -DRIVERS_SHORT or vehicles.isStopped(name):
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
        own = self._signal.head_of.get((arm, state.lane))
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
                other = self._signal.head_of.get((arm, number))
                # Between lanes that lead the same way, a driver may change at any time.
                alike = own is None or (
                    other is not None and heads[own].targets & heads[other].targets
                )
                if alike or side not in state.settled:
                    yield number

    def _add_departure(
        self, departure: Departure, step: float, arms: list[list[Sighted]], now: int
    ) -> None:
        """It stands for a vehicle that sensors beyond the edge of the network would have seen."""
        body = self._gates.body(departure.journey.driver)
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
            arms[arm].append(sighted(reading, entries, self.bounds(body), True))
            arms[arm][-1].arrival += (step - now) * self._step
