"""The audit of the people on crosswalks: how near any moving body comes to them."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from flexlane.audit.audit import Audit

ROOM = 1.0  # m
LONGEST_WAIT = 60.0  # s
_DOT = 1e-4 * np.array([[-1.0, 1.0], [1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]])
_LOOKED_FOR = 5.0  # m; farther bodies do not count towards a person's least clearance


class PeopleAudit:
    def __init__(self, audit: Audit, is_passing: Callable[[str], bool]) -> None:
        """`is_passing` is false for a vehicle whose trip begins or ends beside the crosswalk."""
        self._audit, self._is_passing = audit, is_passing
        self._places: Mapping[str, tuple[float, float]] = {}
        self._move = np.empty((2, 4, 2))
        self.clearances: dict[str, float] = {}  # by person: the least
        self.bystanders: set[str] = set()  # the vehicles that were too near, but not passing

    def record(self, places: Mapping[str, tuple[float, float]]) -> None:
        """After the vehicles' step, with everyone who is on a crosswalk."""
        for name, place in places.items():
            self._move[0], self._move[1] = _DOT + self._places.get(name, place), _DOT + place
            for vehicle, gap in self._audit.moving_near(self._move, _LOOKED_FOR):
                if gap < ROOM and not self._is_passing(vehicle):
                    self.bystanders.add(vehicle)
                    continue
                self.clearances[name] = min(gap, self.clearances.get(name, gap))
                if gap < ROOM:
                    self._audit.flag("walk_clearance", name, vehicle)
        self._places = places

    def check_waits(self, waits: Iterable[tuple[str, float]]) -> None:
        for name, wait in waits:
            if wait > LONGEST_WAIT:
                self._audit.flag("walk_wait", name)
