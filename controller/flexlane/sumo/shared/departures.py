"""The vehicles that SUMO is about to put on the road where a committed one could not avoid them.

SUMO inserts a vehicle wherever those behind could brake for it. So nobody is committed to ground on
which a departure is due, unless that departure is kept back until the committed one has passed.
"""

import math
from collections import deque
from collections.abc import Container, Iterable, Iterator

from flexlane.control.room import Occupant
from flexlane.network.exits import Exit
from flexlane.network.traffic import Departure
from flexlane.sumo.link import Link

_NOTICE = 20.0  # s; no crossing takes longer
_EXIT_STRETCH = 40.0  # m beyond a zone in which a new vehicle is in the way of one that leaves it
_GETTING_AWAY = 0.5  # s after its departure from which SUMO shows where it is going
TURN = 10.0  # s for which ground is left to those who cannot start on it, and then to the others


class WaitingList:
    """SUMO's list of overdue vehicles. One that is taken from it is still due in every zone."""

    def __init__(self, link: Link) -> None:
        self._link, self._api, self._keepers = link, link.api, link.kept_back
        self._factors: dict[str, float] = {}
        self.put_back: dict[str, float] = {}  # when

    def __contains__(self, name: str) -> bool:
        return name in self._keepers or name in self._link.pending()

    def can_keep(self, departure: Departure) -> bool:
        return departure.id in self and not departure.journey.stops

    def keep(self, name: str) -> None:
        if name not in self._keepers:
            self._factors[name] = self._api.vehicle.getSpeedFactor(name)
            self._api.vehicle.remove(name)
        self._keepers[name] = self._keepers.get(name, 0) + 1

    def release(self, departure: Departure, time: float) -> None:
        name, journey, vehicles = departure.id, departure.journey, self._api.vehicle
        if others := self._keepers.pop(name) - 1:
            self._keepers[name] = others
            return
        # From rest: SUMO discards one that it cannot insert at the speed it is given.
        start = {"departLane": departure.lane, "departPos": departure.position, "departSpeed": 0}
        self._api.route.add(route := f"{name}@{time:.3f}", journey.route)
        vehicles.add(name, route, journey.driver.type.name, **{k: str(v) for k, v in start.items()})
        vehicles.setSpeedFactor(name, self._factors.pop(name))
        self._link.pending().add(name)  # another zone may want it kept back in this very step
        self.put_back[name] = time


class Departures:
    def __init__(self, link: Link, waiting: WaitingList, departures: Iterable[Departure]) -> None:
        self._link, self._waiting = link, waiting
        self._coming = deque(sorted(departures, key=lambda each: each.time))
        self.due: dict[str, Departure] = {}
        self.started: list[Departure] = []  # found on the road at the last update
        self.kept_back: set[str] = set()
        self.seeking_gaps: Container[str] = ()  # nobody waits for these
        self._giving_way: dict[str, float] = {}  # until when
        self._time = 0.0

    def update(self, time: float) -> None:
        self._time, self.started = time, []
        while self._coming and self._coming[0].time < time + _NOTICE:
            self.due[self._coming[0].id] = self._coming[0]
            self._coming.popleft()
        for name, each in list(self.due.items()):
            if (again := self._waiting.put_back.get(name, -math.inf)) > each.time:
                each = self.due[name] = each._replace(time=again)
            # One that is neither on the road nor waiting has arrived already, or was dropped.
            if name in self._link.speeds or (each.time < time - 1 and name not in self._waiting):
                del self.due[name]
                self.started += [each] * (name in self._link.speeds)

    def can_keep(self, departure: Departure) -> bool:
        return self._waiting.can_keep(departure)

    def keep_back(self, endangered: set[str], in_use: Iterable[Exit]) -> None:
        """Take overdue vehicles from SUMO's waiting list, and put back those who may start again.

        SUMO would insert one under the tail of the vehicle that has just made way for it. Those who
        have given way stay off the list while their exit is `in_use` by a committed vehicle.
        """
        if self._giving_way:
            passed = {each.id for way_out in in_use for each, _ in self._starting_on(way_out)}
            self._giving_way = {
                name: until
                for name, until in self._giving_way.items()
                if until > self._time or name in passed
            }
        names = endangered | self._giving_way.keys()
        for name, each in self.due.items():
            if name in self.kept_back and name not in names:
                self.kept_back.remove(name)
                self._waiting.release(each, self._time)
            elif name in names and name not in self.kept_back and self._waiting.can_keep(each):
                self.kept_back.add(name)
                self._waiting.keep(name)

    def on_exit(self, way_out: Exit, within: float) -> Iterator[Occupant]:
        """Those due in the next `within` seconds, as vehicles that stand there."""
        for each, front in self._starting_on(way_out):
            gives_way = self._giving_way.get(each.id, -math.inf) > self._time
            gives_way |= each.id in self.seeking_gaps
            if each.time <= self._time + within + _GETTING_AWAY and not gives_way:
                yield Occupant(front, each.journey.driver.type.length)

    def ask_for(self, way_out: Exit) -> None:
        """For one who waits only for them: those who have long failed to start give way.

        Whatever keeps them from starting may in turn be waiting for that vehicle.
        """
        overdue = [each for each, _ in self._starting_on(way_out) if self._waiting.can_keep(each)]
        if any(each.time < self._time - TURN and each.id not in self.kept_back for each in overdue):
            self._giving_way |= {each.id: self._time + TURN for each in overdue}

    def _starting_on(self, way_out: Exit) -> Iterator[tuple[Departure, float]]:
        """Each with the place of its front."""
        for each in self.due.values():
            for lane, (start, limit) in way_out.lanes.items():
                rear = start + each.position - each.journey.driver.type.length
                if lane.edge.id == each.journey.route[0] and rear < min(limit, _EXIT_STRETCH):
                    yield each, start + each.position
