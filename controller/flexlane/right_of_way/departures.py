"""The vehicles that SUMO is about to put on the road. Each holds its ground until it is seen.

SUMO looks for room along lanes, and not where a tail reaches back into a junction or swings out.
"""

from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from flexlane.compiled import Floats
from flexlane.network.graph import Lane, Network
from flexlane.network.traffic import Departure, Driver
from flexlane.right_of_way import bodies
from flexlane.right_of_way.ground import COS, PLAIN, SIN
from flexlane.right_of_way.humans import SIGHT_TIME, Driven
from flexlane.right_of_way.path import Path, in_a_row, lead_ins
from flexlane.right_of_way.sweeps import HUMAN_ROOM

_NOTICE = 5.0  # s before a departure from which the ground of such a tail is kept free
_QUEUEING = 2.0  # m/s
_SWING = 0.8  # m from a turning vehicle under control within which nobody is put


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
            body, rear = _body(lane, position, driver), position - driver.type.length
            # One with stops could not be put back as it was.
            if name in overdue and not stops and bodies.is_crossed(body[None], seen, _SWING, False):
                self.withheld[name] = each
            if due > time or not stands_between(lane, rear - room, position + room):
                automated, wait = self._is_automated(name, driver), max(due - time, 0.0)
                self.coming.append((lane, Driven(name, position, speed, driver, automated, wait)))
                self.tails += [(name, body)] * bool(rear < 0 and lane.feeders and wait < _NOTICE)


def tails_beside(driven: Mapping[Lane, Sequence[Driven]]) -> Iterator[tuple[str, Floats]]:
    """A lane change is like a departure: the whole body appears in the next lane. These are the
    bodies there of those who queue with their tails in a junction."""
    for lane, drivers in driven.items():
        for name, position, speed, driver, _, due in drivers if lane.feeders else ():
            if position < driver.type.length and speed < _QUEUEING and due is None:
                for other in lane.edge.lanes[max(lane.index - 1, 0) : lane.index + 2]:
                    if other is not lane and other.allows(driver.vehicle_class):
                        yield name, _body(other, round(position, 1), driver)


@lru_cache(4096)
def _body(lane: Lane, position: float, driver: Driver) -> Floats:
    """SUMO lays a tail that is behind its lane along the straightest way there."""
    kind, boxes = driver.type, []
    for before in lead_ins(lane, kind.length - position):
        path = Path(tuple(in_a_row((*before, lane), -sum(each.length for each in before))))
        boxes.append(path.poses(kind.body.cab, np.array([position]), bool)[0, :PLAIN])
    box = max(boxes, key=lambda k: (complex(k[COS], k[SIN]) / lane.direction(0)).real)
    return np.array([*box, 0, 0, kind.max_decel, HUMAN_ROOM, bodies.EXPECTED])
