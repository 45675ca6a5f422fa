"""The vehicles that SUMO is about to put on the road where a committed one could not avoid them.

SUMO inserts a vehicle wherever those behind could brake for it. So nobody is committed to ground on
which a departure is due.
"""

from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator

from flexlane.control.room import Occupant
from flexlane.network.exits import Exit
from flexlane.network.traffic import Departure

_NOTICE = 20.0  # s; no crossing takes longer
_EXIT_STRETCH = 40.0  # m beyond a zone in which a new vehicle is in the way of one that leaves it
_GETTING_AWAY = 0.5  # s after its departure from which SUMO shows where it is going


class Departures:
    def __init__(self, departures: Iterable[Departure]) -> None:
        self._coming = deque(sorted(departures, key=lambda each: each.time))
        self.due: dict[str, Departure] = {}
        self._time = 0.0

    def update(self, time: float, present: Container[str], pending: Callable[[], set[str]]) -> None:
        self._time = time
        while self._coming and self._coming[0].time < time + _NOTICE:
            self.due[self._coming[0].id] = self._coming[0]
            self._coming.popleft()
        # One that is neither on the road nor waiting has arrived already, or was dropped.
        for name in [
            name
            for name, each in self.due.items()
            if name in present or (each.time < time - 1 and name not in pending())
        ]:
            del self.due[name]

    def on_exit(self, way_out: Exit, within: float) -> Iterator[Occupant]:
        """Those due in the next `within` seconds, as vehicles that stand there."""
        for each in self.due.values():
            if each.time <= self._time + within + _GETTING_AWAY:
                length = each.journey.driver.type.length
                for lane, (start, limit) in way_out.lanes.items():
                    rear = start + each.position - length
                    if lane.edge.id == each.journey.route[0] and rear < min(limit, _EXIT_STRETCH):
                        yield Occupant(start + each.position, length)
