"""Keeping SUMO from teleporting those who wait for a zone: their whole wait must show."""

from collections.abc import Iterable

from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.vehicles import STANDING

_AT_THE_GATE = 2.0  # m


class Patience:
    def __init__(self, common: Common, teleport_time: float) -> None:
        self._common, self._link, self._vehicles = common, common.link, common.link.api.vehicle
        self._step, self._limit = common.fleet.margins.rules.step, max(teleport_time - 1, 0.5)
        self._lanes = {k.id: k for each in common.area.links for k in (each.origin, *each.via)}
        self._overdue: list[str] = []
        self._humans: list[str] = []  # who creep in this step

    def note_automated(self, near: Iterable[Passer], gates: Gates, now: int) -> bool:
        """Returns whether any will creep. Their zone must then take them back in the next step."""
        waited = (k for k in near if now - k.still_since >= self._limit / self._step and k.lane)
        overdue = [each.id for each in waited if self._waits_for_zone(each, gates)]
        self._overdue += overdue
        return bool(overdue)

    def note_humans(self, now: int, again: float) -> None:
        """They are next looked at `again` seconds from now."""
        if now * self._step + again < self._limit:
            return
        speeds, waited = self._link.speeds, self._vehicles.getWaitingTime
        standing = sorted(k for k in self._link.drivers.humans if speeds.get(k, 1) < STANDING)
        overdue = (name for name in standing if waited(name) + again > self._limit)
        self._overdue += filter(self._human_waits_for_zone, overdue)

    def creep(self) -> None:
        holds, link = self._common.holds, self._link
        for name in (each for each in self._humans if each in link.speeds):
            holds.free(name)
            link.drivers.set_manner(name)
        for name in self._overdue:
            holds.creep(name, self._common.pilots.get(name), self._step)
        self._humans, self._overdue = list(filter(link.drivers.is_human, self._overdue)), []

    def _waits_for_zone(self, passer: Passer, gates: Gates) -> bool:
        """A bus can wait for the stop of one that it has parked in. That is SUMO's to resolve."""
        assert passer.lane
        approach, at_gate = passer.approach, passer.station > gates.of(passer) - _AT_THE_GATE
        if approach is None or passer.lane.edge.id == passer.entry:
            is_next = True
        else:
            is_next = bool(approach.entry) and (at_gate or passer.station >= approach.free_from)
        if not is_next or self._vehicles.isStopped(passer.id):
            return False
        return at_gate or not self._link.drivers.waits_at_stop(passer.id)

    def _human_waits_for_zone(self, name: str) -> bool:
        """One in a wrong lane waits for other drivers, and only a teleport may get it out."""
        lane, vehicles = self._lanes.get(self._link.lane_of(name)), self._vehicles
        if not lane or vehicles.isStopped(name) or self._link.drivers.waits_at_stop(name):
            return False
        onward = {row[0]: row[5][1:] for row in vehicles.getBestLanes(name)}
        return not lane.is_road or any(onward.get(lane.id, ()))
