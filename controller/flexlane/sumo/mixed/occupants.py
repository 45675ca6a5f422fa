"""Who is in a zone without a plan, each on all the ways that it may be on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from flexlane.junction.swept_path import Body
from flexlane.network.traffic import Driver
from flexlane.network.ways import Way
from flexlane.sumo.link import Link
from flexlane.sumo.mixed.sensors import Sensors
from flexlane.sumo.shared.departures import Departures
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.ground import Bounds, User

_JUST_THROUGH = 5.0  # m from the line to the rear
SWINGING = 7.0  # m; a longer body's tail reaches into the next lane as it turns
_QUEUEING = 3.0  # m/s, below which even a car's tail is in the zone for long

Places = Sequence[tuple[Way, float]]  # ways, each with the station at which a lane starts on it


class Occupants:
    def __init__(
        self,
        link: Link,
        zone: ControlledZone,
        sensors: Sensors,
        departures: Departures,
        body: Callable[[Driver], Body],
        bounds: Callable[[Body], Bounds],
    ) -> None:
        self._link, self._sensors, self._departures = link, sensors, departures
        self._ways, self._book = zone.layout.ways, zone.controller.book
        self._body, self._bounds, self._step = body, bounds, self._book.rules.step
        self._places: dict[str, Places] = {}
        self._trains: dict[str, float] = {}  # their odometers' readings at the start of that lane
        self.last_through: dict[tuple[int, int], float] = {}  # s, by entry lane

    def look(self, now: int, time: float) -> Iterator[tuple[User, Way]]:
        """`time` is SUMO's."""
        drivers = self._link.drivers
        for name, position, speed in self._follow():
            body = self._body(drivers.of(name))
            found = list(self._on_ways(name, self._places[name], body, (now, position, speed)))
            for user, _ in found if drivers.is_human(name) else ():
                if user.station < body.length + _JUST_THROUGH:
                    self.last_through[user.entry] = now * self._step
            if body.trail and found:
                self._trains[name] = self._link.odometers([name])[0] - position
            yield from found
        for each in self._departures.due.values():
            lane = self._ways.network.edges[each.journey.route[0]].lanes[each.lane]
            if lane.edge.id in self._ways.zone.inner:
                place = now + max(each.time - time, 0.0) / self._step, each.position, each.speed
                body = self._body(each.journey.driver)
                yield from self._on_ways(each.id, self._sensors.inside.get(lane, []), body, place)

    def after_lane_changes(self, inside: Iterable[tuple[User, Way]]) -> list[User]:
        """Where those on exits would be if they changed lane, with their rears still in the zone.

        SUMO moves the whole body at once, without a look at those who pass behind its front.
        """
        found = {}
        for user, way in inside:
            body, beyond = user.passages[0][1], user.station - way.movement.length
            lingers = body.length > SWINGING or user.speed < _QUEUEING
            if body.trail or not (lingers and 0 <= beyond < body.length):
                continue
            own = next(iter(way.exit.lanes))
            for other, _ in self._sensors.inside.get(own, ()):
                lane, movement = next(iter(other.exit.lanes)), other.movement
                if lane.edge is own.edge and lane is not own:
                    passages, station = ((movement, body),), movement.length + beyond
                    found[user.name, movement] = replace(
                        user, entry=movement.entry, passages=passages, station=station
                    )
        return list(found.values())

    def _follow(self) -> list[tuple[str, float, float]]:
        """Each one's name, place on its lane and speed. A train's front may be out of sight."""
        before, trains, found = self._places, self._trains, []
        self._places, self._trains = {}, {}
        for name, lane, position, speed, _ in self._sensors.within(self._book.plans):
            every = self._sensors.inside[lane]
            known = {way.movement.entry for way, _ in before.get(name, ())}
            self._places[name] = [
                each for each in every if each[0].movement.entry in known
            ] or every
            found.append((name, position, speed))
        for name, origin in trains.items():
            if name not in self._places and name in self._link.speeds:
                self._places[name], position = (
                    before[name],
                    self._link.odometers([name])[0] - origin,
                )
                found += [(name, position, self._link.speeds[name])] * (position >= 0)
        return found

    def _on_ways(
        self, name: str, ways: Places, body: Body, place: tuple[float, float, float]
    ) -> Iterator[tuple[User, Way]]:
        seen, position, speed = place
        for way, start in ways:
            passage, station = (way.movement, body), start + position
            # After a U-turn it is one of those who come, and those ahead need not wait for it.
            is_out = station - body.length > way.movement.length
            is_back = is_out and way.lane_at(station).edge.id in self._ways.arms
            if station < self._book.crossings.conflicts.release(passage) and not is_back:
                bounds = self._bounds(body)
                user = User(name, way.movement.entry, (passage,), bounds, seen, station, speed)
                user.expected, user.pace = (seen, speed), way.lane_at(station).speed
                yield user, way
