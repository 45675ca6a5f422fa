"""Keeping the encroachment time on the exits of the paper's junction.

There SUMO's car following takes over. It closes up on a leader who is speeding away, and so
reaches that leader's ground too soon.
"""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from flexlane.audit.frame import Frame
from flexlane.motion.rules import Rules
from flexlane.sumo.link import Link


class _Leader(NamedTuple):
    id: str
    length: float
    top_speed: float


class Exits:
    def __init__(self, link: Link, rules: Rules, length: float) -> None:
        self._link, self._rules, self._length = link, rules, length
        self._frames = deque[Frame](maxlen=max(math.ceil(rules.encroachment_steps - 1e-9), 1))
        self._leaders: dict[str, _Leader] = {}
        self._capped: set[str] = set()

    def follow(self, frame: Frame, released: Iterable[str]) -> None:
        """Nobody changes lane on these exits, so a vehicle keeps its leader."""
        vehicles = self._link.api.vehicle
        self._frames.append(frame)
        for name in released:
            if ahead := (vehicles.getLeader(name, self._length) or ("",))[0]:
                size = vehicles.getLength(ahead), vehicles.getMaxSpeed(ahead)
                self._leaders[name] = _Leader(ahead, *size)
        for name, leader in list(self._leaders.items()):
            if name in frame.arrived:
                del self._leaders[name]
            elif (cap := self._cap(name, leader)) is not None:
                self._capped.add(name)
                self._link.set_speed(name, cap)
            elif name in self._capped:
                self._capped.remove(name)
                self._link.set_speed(name, -1)

    def _cap(self, name: str, leader: _Leader) -> float | None:
        """The speed that it could hold without entering the leader's ground too soon, if that
        binds. It never has to brake for this, so the plans behind it still hold."""
        now, rules = self._frames[-1], self._rules
        gone = leader.id in now.arrived
        if gone or self._frames[0].pose_of(leader.id)[3] >= leader.top_speed:
            del self._leaders[name]
            return None
        *place, _, speed = now.pose_of(name)
        cap = min(
            (math.dist(place, past.pose_of(leader.id)[:2]) - leader.length - rules.gap / 2)
            / (steps * rules.step)
            for steps, past in enumerate(self._frames, 1)
        )
        return max(cap, speed) if cap < self._link.api.vehicle.getMaxSpeed(name) else None
