"""The vehicles that SUMO is about to put on the road. Each holds its ground until it is seen."""

from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator

from flexlane.network.graph import Lane, Network
from flexlane.network.traffic import Departure, Driver
from flexlane.right_of_way.humans import SIGHT_TIME, Driven


class Departures:
    def __init__(
        self,
        network: Network,
        departures: Iterable[Departure],
        is_automated: Callable[[str, Driver], bool],
    ) -> None:
        self._edges, self._is_automated = network.edges, is_automated
        self._coming = deque(sorted(departures, key=lambda each: each.time))
        self._due: list[Departure] = []

    def due(
        self,
        time: float,
        present: Container[str],
        overdue: Container[str],
        is_taken: Callable[[Lane, float, float], bool],
    ) -> Iterator[tuple[Lane, Driven]]:
        """One that cannot start, since somebody stands between those two places, holds nothing."""
        while self._coming and self._coming[0].time < time + SIGHT_TIME:
            self._due.append(self._coming.popleft())
        waiting = (each for each in self._due if each.id not in present)
        self._due = [each for each in waiting if each.time > time - 1 or each.id in overdue]
        for name, due, position, speed, (route, driver, _), index in self._due:
            lane, room = self._edges[route[0]].lanes[index], driver.min_gap + 1
            if due > time or not is_taken(
                lane, position - driver.type.length - room, position + room
            ):
                automated = self._is_automated(name, driver)
                yield lane, Driven(name, position, speed, driver, automated, max(due - time, 0.0))
