"""The vehicles that SUMO is about to put on the road where a committed one could not avoid them.

SUMO inserts a vehicle wherever those behind could brake for it. So nobody is committed to ground on
which a departure is due.
"""

from collections import deque
from collections.abc import Iterable, Iterator

from flexlane.control.room import Occupant
from flexlane.network.exits import Exit
from flexlane.network.traffic import Departure
from flexlane.sumo.link import Link

_NOTICE = 20.0  # s; no crossing takes longer
_EXIT_STRETCH = 40.0  # m beyond a zone in which a new vehicle is in the way of one that leaves it
_GETTING_AWAY = 0.5  # s after its departure from which SUMO shows where it is going


class Departures:
    def __init__(self, link: Link, departures: Iterable[Departure]) -> None:
        self._link, self._api = link, link.api
        self.kept_back: dict[str, float] = {}  # each with its speed factor
        self._coming = deque(sorted(departures, key=lambda each: each.time))
        self.due: dict[str, Departure] = {}
        self._time = 0.0

    def update(self, time: float) -> None:
        self._time, pending, present = time, self._link.pending, self._link.speeds
        while self._coming and self._coming[0].time < time + _NOTICE:
            self.due[self._coming[0].id] = self._coming[0]
            self._coming.popleft()
        # One that is neither on the road nor waiting has arrived already, or was dropped.
        for name in [
            name
            for name, each in self.due.items()
            if name in present or (each.time < time - 1 and name not in pending())
            if name not in self.kept_back
        ]:
            del self.due[name]

    def keep_back(self, names: set[str]) -> None:
        """Take overdue vehicles from SUMO's waiting list, and put back those not named any more.

        SUMO would insert one under the tail of the vehicle that has just made way for it.
        """
        vehicles = self._api.vehicle
        for name in sorted(names - self.kept_back.keys()):
            if name in self._link.pending() and not self.due[name].journey.stops:
                self.kept_back[name] = vehicles.getSpeedFactor(name)
                vehicles.remove(name)
        for name in sorted(self.kept_back.keys() - names):
            each = self.due[name]
            # From rest: SUMO discards one that it cannot insert at the speed it is given.
            start = {"departLane": each.lane, "departPos": each.position, "departSpeed": 0}
            kind = each.journey.driver.type.name
            self._api.route.add(route := f"{name}@{self._time:.3f}", each.journey.route)
            vehicles.add(name, route, kind, **{key: str(value) for key, value in start.items()})
            vehicles.setSpeedFactor(name, self.kept_back.pop(name))
            self.due[name] = each._replace(time=self._time)

    def on_exit(self, way_out: Exit, within: float) -> Iterator[Occupant]:
        """Those due in the next `within` seconds, as vehicles that stand there."""
        for each in self.due.values():
            if each.time <= self._time + within + _GETTING_AWAY:
                length = each.journey.driver.type.length
                for lane, (start, limit) in way_out.lanes.items():
                    rear = start + each.position - length
                    if lane.edge.id == each.journey.route[0] and rear < min(limit, _EXIT_STRETCH):
                        yield Occupant(start + each.position, length)
