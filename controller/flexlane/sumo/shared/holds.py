"""Commands to automated vehicles that SUMO drives near a zone. SUMO still keeps their gaps."""

from typing import Any

from flexlane.sumo.pilots import FULL_CONTROL, SUMO_CHANGES_LANE, SUMO_DRIVES, Pilot

_HAS_RIGHT_OF_WAY = 23  # speed mode: SUMO's driver keeps gaps, but yields to nobody who approaches
_CREEP = 0.11  # m/s: just above what SUMO counts as waiting


class Holds:
    def __init__(self, api: Any) -> None:
        self._vehicles = api.vehicle
        self._capped: set[str] = set()
        self._modes: dict[str, int] = {}
        self._in_lane: set[str] = set()
        self._steered: set[str] = set()

    def cap(self, name: str, speed: float, right_of_way: bool = False) -> None:
        self._capped.add(name)
        self._vehicles.setSpeed(name, speed)
        self._set_mode(name, _HAS_RIGHT_OF_WAY if right_of_way else SUMO_DRIVES)

    def free(self, name: str, right_of_way: bool = False) -> None:
        if name in self._capped:
            self._capped.remove(name)
            self._vehicles.setSpeed(name, -1)
        self._set_mode(name, _HAS_RIGHT_OF_WAY if right_of_way else SUMO_DRIVES)

    def creep(self, name: str, pilot: Pilot | None, step: float) -> None:
        """A centimetre's move in the next step, which sets SUMO's clock for teleporting to zero.

        It is put back by as much first, or a long wait would take it over the line.
        """
        if (before := self._vehicles.getLanePosition(name) - _CREEP * step) >= 0:
            self._vehicles.moveTo(name, self._vehicles.getLaneID(name), before)
        self._vehicles.setSpeed(name, _CREEP)
        if pilot:
            pilot.speed = _CREEP
        else:
            self._capped.add(name)
            self._set_mode(name, FULL_CONTROL)

    def keep_in_lane(self, names: set[str]) -> None:
        """These may not change lane; all who were kept before may again."""
        for name in names ^ self._in_lane:
            self.stop_steering(name)
            self._vehicles.setLaneChangeMode(name, 0 if name in names else SUMO_CHANGES_LANE)
        self._in_lane = names

    def steer(self, name: str, lane: int, seconds: float) -> None:
        """Ask for a lane, which SUMO's driver takes if there is a gap."""
        if name not in self._in_lane:
            self._steered.add(name)
            self._vehicles.changeLane(name, lane, seconds)

    def stop_steering(self, name: str) -> None:
        """Once SUMO's own lane changes are off, it would follow a request without looking."""
        if name in self._steered:
            self._steered.remove(name)
            self._vehicles.changeLane(name, max(self._vehicles.getLaneIndex(name), 0), 0)

    def release(self, name: str) -> None:
        """Take back every command."""
        self.free(name)
        self.keep_in_lane(self._in_lane - {name})

    def forget(self, name: str) -> None:
        self._in_lane.discard(name)
        self._steered.discard(name)
        self._capped.discard(name)
        self._modes.pop(name, None)

    def _set_mode(self, name: str, mode: int) -> None:
        if self._modes.get(name, SUMO_DRIVES) != mode:
            self._modes[name] = mode
            self._vehicles.setSpeedMode(name, mode)
