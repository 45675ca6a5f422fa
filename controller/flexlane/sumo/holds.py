"""Commands to vehicles that SUMO drives near a zone. They limit speed and never choose a lane."""

from typing import Any

from flexlane.sumo.pilots import FULL_CONTROL, SUMO_DRIVES

_HAS_RIGHT_OF_WAY = 23  # speed mode: SUMO's driver keeps gaps, but yields to nobody who approaches
_CREEP = 0.11  # m/s: just above what SUMO counts as waiting


class Holds:
    def __init__(self, api: Any) -> None:
        self._vehicles = api.vehicle
        self._caps: dict[str, float] = {}
        self._modes: dict[str, int] = {}

    def cap(self, name: str, speed: float, right_of_way: bool = False) -> None:
        if self._caps.get(name) != speed:
            self._caps[name] = speed
            self._vehicles.setSpeed(name, speed)
        self._set_mode(name, _HAS_RIGHT_OF_WAY if right_of_way else SUMO_DRIVES)

    def free(self, name: str, right_of_way: bool = False) -> None:
        if self._caps.pop(name, None) is not None:
            self._vehicles.setSpeed(name, -1)
        self._set_mode(name, _HAS_RIGHT_OF_WAY if right_of_way else SUMO_DRIVES)

    def creep(self, name: str, controlled: bool) -> None:
        """A centimetre's move in the next step, which sets SUMO's clock for teleporting to zero."""
        self._vehicles.setSpeed(name, _CREEP)
        if not controlled:
            self._caps[name] = _CREEP
            self._set_mode(name, FULL_CONTROL)

    def forget(self, name: str) -> None:
        self._caps.pop(name, None)
        self._modes.pop(name, None)

    def _set_mode(self, name: str, mode: int) -> None:
        if self._modes.get(name, SUMO_DRIVES) != mode:
            self._modes[name] = mode
            self._vehicles.setSpeedMode(name, mode)
