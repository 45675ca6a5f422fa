"""The scheduler that stands in for a program which steps a run itself."""

from collections.abc import Mapping
from typing import Self

from flexlane.motion.method import FallBack
from flexlane.scheduling import Slot, Traffic

_STALE = 0.5  # s by which a vehicle's soonest slot may have moved on since the program saw it


class Proxy:
    """One serves all zones: a vehicle waits for only one at a time."""

    def __init__(self) -> None:
        self._proposals: dict[str, Slot | int] = {}
        self._refusals: list[tuple[str, str]] = []

    def for_zone(self) -> Self:
        return self

    def propose(self, proposals: Mapping[str, Slot | int]) -> None:
        self._proposals = dict(proposals)

    def schedule(self, traffic: Traffic) -> dict[str, Slot | int]:
        waiting = {each.id: each for each in traffic.waiting} if self._proposals else {}
        own = {k: self._proposals.pop(k) for k in list(self._proposals) if k in waiting}
        for name, slot in own.items():
            if isinstance(slot, Slot) and slot.lane in waiting[name].lanes:
                soonest = traffic.earliest(waiting[name], slot.lane)
                if isinstance(slot.time, float) and 0 < soonest - slot.time <= _STALE:
                    own[name] = Slot(slot.lane, soonest)
        return own

    def refused(self, vehicle: str, reason: str) -> None:
        self._refusals.append((vehicle, reason))

    def drop_rest(self, fall_back: FallBack) -> None:
        """Refuse those that no zone has asked for."""
        for name in self._proposals:
            self.refused(name, "it is not among the waiting vehicles")
            fall_back("scheduler_refused", ": ".join(self._refusals[-1]))
        self._proposals = {}

    def take_refusals(self) -> list[tuple[str, str]]:
        refusals, self._refusals = self._refusals, []
        return refusals
