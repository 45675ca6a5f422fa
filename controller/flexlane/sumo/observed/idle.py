"""Vehicles that would wait for ever: for a person who never comes, or as taxis without a fare."""

import math

from flexlane.sumo.link import Link

_RIDE = 3  # SUMO's number for that kind of stage
_EMPTY = 0  # the state of a taxi


class Idlers:
    def __init__(self, link: Link) -> None:
        self._link, self._api, self._since = link, link.api, math.inf
        self._dispatch = float(link.api.simulation.getOption("device.taxi.dispatch-period"))

    def among(self, names: list[str]) -> list[str]:
        taxis = set(self._api.vehicle.getTaxiFleet(_EMPTY))
        return [name for name in names if self._is_idle(name, taxis)]

    def are_all(self, names: list[str], now: float) -> bool:
        """Whether only such are left, and taxis have been dispatched since without finding work."""
        taxis = set(self._api.vehicle.getTaxiFleet(_EMPTY))
        idle = all(self._is_idle(name, taxis) for name in names)
        self._since = min(self._since, now) if idle and not self.may_get_work() else math.inf
        return now - self._since > self._dispatch * bool(taxis)

    def may_get_work(self) -> bool:
        """Whether anyone is on the way, and not just waiting for a ride."""
        persons = self._api.person
        return any(
            persons.getStage(name, 0).type != _RIDE or persons.getVehicle(name)
            for name in persons.getIDList()
        )

    def _is_idle(self, name: str, empty_taxis: set[str]) -> bool:
        return name in empty_taxis or self._link.drivers.awaits_someone(name)
