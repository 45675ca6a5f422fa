"""The vehicles that SUMO is about to put on the road. Each holds its ground until it is seen.

SUMO looks for room along lanes, and not where a new vehicle's tail reaches back into a junction.
"""

from collections import deque
from collections.abc import Callable, Container, Iterable
from functools import lru_cache

import numpy as np

from flexlane.compiled import Floats
from flexlane.network.graph import Lane, Network
from flexlane.network.traffic import Departure, Driver
from flexlane.right_of_way import bodies
from flexlane.right_of_way.ground import PLAIN
from flexlane.right_of_way.humans import SIGHT_TIME, Driven
from flexlane.right_of_way.path import Path, in_a_row, lead_ins
from flexlane.right_of_way.sweeps import HUMAN_ROOM

_NOTICE = 5.0  # s before a departure from which the ground of such a tail is kept free
_SWING = 1.5  # m from a vehicle under control within which no such tail is put


class Departures:
    def __init__(
        self,
        network: Network,
        departures: Iterable[Departure],
        is_automated: Callable[[str, Driver], bool],
    ) -> None:
        self._edges, self._is_automated = network.edges, is_automated
        self._later = deque(sorted(departures, key=lambda each: each.time))
        self._due: list[Departure] = []
        self.coming: list[tuple[Lane, Driven]] = []
        self.tails: list[tuple[str, Floats]] = []  # each as a body
        self.withheld: dict[str, Departure] = {}

    def look(
        self,
        time: float,
        present: Container[str],
        overdue: Container[str],
        stands_between: Callable[[Lane, float, float], bool],
        seen: Floats,
    ) -> None:
        """One that cannot start, since somebody stands where it would, holds nothing."""
        while self._later and self._later[0].time < time + SIGHT_TIME:
            self._due.append(self._later.popleft())
        waiting = (each for each in self._due if each.id not in present)
        self._due = [each for each in waiting if each.time > time - 1 or each.id in overdue]
        self.coming, self.tails, self.withheld = [], [], {}
        for each in self._due:
            name, due, position, speed, (route, driver, stops), index = each
            lane, room = self._edges[route[0]].lanes[index], driver.min_gap + 1
            tails = _tails(lane, position, driver) if due < time + _NOTICE else []
            if name in overdue and not stops:  # with stops, it could not be put back as it was
                crossed = (bodies.is_crossed(k[None], seen, _SWING, False) for k in tails)
                self.withheld |= {name: each} if any(crossed) else {}
            rear = position - driver.type.length
            if due > time or not stands_between(lane, rear - room, position + room):
                automated, wait = self._is_automated(name, driver), max(due - time, 0.0)
                self.coming.append((lane, Driven(name, position, speed, driver, automated, wait)))
                self.tails += ((name, tail) for tail in tails)


@lru_cache(1024)
def _tails(lane: Lane, position: float, driver: Driver) -> list[Floats]:
    """The bodies that SUMO may give one whose tail is behind its lane."""
    kind, found = driver.type, []
    if position < kind.length and lane.feeders:
        for before in dict.fromkeys([(), *lead_ins(lane, kind.length - position)]):
            path = Path(tuple(in_a_row((*before, lane), -sum(each.length for each in before))))
            box = path.poses(kind.body.cab, np.array([position]), bool)[0, :PLAIN]
            found.append(np.array([*box, 0, 0, kind.max_decel, HUMAN_ROOM, bodies.EXPECTED]))
    return found
