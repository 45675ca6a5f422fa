"""The audit of the people: whom a moving body touches, and how near it comes on a crosswalk."""

from collections.abc import Callable, Container, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from flexlane.audit import bodies
from flexlane.audit.audit import Audit
from flexlane.audit.frame import Place

ROOM = 1.0  # m
LONGEST_WAIT = 120.0  # s
_LOOKED_FOR = 5.0  # m; farther bodies do not count towards a person's least clearance
_POINT = 2e-4  # m
_STRIDE = 1.0  # m; farther in one step, SUMO has set a person down and not moved them


class Walker(NamedTuple):
    """As SUMO shows a person: by the middle of the front."""

    x: float
    y: float
    angle: float
    length: float
    width: float


class PeopleAudit:
    def __init__(
        self, audit: Audit, place_of: Callable[[str], Place], is_passing: Callable[[str], bool]
    ) -> None:
        """`is_passing` is false for a vehicle whose trip begins or ends beside the crosswalk."""
        self._audit, self._place_of, self._is_passing = audit, place_of, is_passing
        self._before: Mapping[str, Walker] = {}
        self.clearances: dict[str, float] = {}  # by person: the least
        self.bystanders: set[str] = set()  # the vehicles that were too near, but not passing

    def record(self, walkers: Mapping[str, Walker], crossing: Container[str]) -> None:
        """After the vehicles' step, with everyone on foot near the junctions under study."""
        before, self._before, names = self._before, walkers, list(walkers)
        if not names:
            return
        poses = np.array([(before.get(name, own), own) for name, own in walkers.items()])
        jumped = np.hypot(*(poses[:, 0, :2] - poses[:, 1, :2]).T) > _STRIDE
        poses[jumped, 0] = poses[jumped, 1]
        poses[:, 0, 2] = poses[:, 1, 2]  # people turn on the spot
        for number, vehicle, _ in self._audit.moving_near(bodies.moves_of(poses), bodies.TOUCH):
            name = names[number]
            self._audit.touch_person(vehicle, name, self._place_of(name))
        names = [name for name in names if name in crossing]
        poses = poses[[name in crossing for name in walkers]]
        poses[:, :, 3:] = _POINT
        for number, vehicle, gap in self._audit.moving_near(bodies.moves_of(poses), _LOOKED_FOR):
            if gap < ROOM and not self._is_passing(vehicle):
                self.bystanders.add(vehicle)
                continue
            name = names[number]
            self.clearances[name] = min(gap, self.clearances.get(name, gap))
            if gap < ROOM and self._audit.is_watched(vehicle):
                self._audit.flag("walk_clearance", name, vehicle)

    def check_waits(self, waits: Iterable[tuple[str, float]]) -> None:
        for name, wait in waits:
            if wait > LONGEST_WAIT:
                self._audit.flag("walk_wait", name)
