"""A signal that keeps its own program, so near that whoever waits for it stands on a crosswalk.

Such a vehicle would keep people waiting for as long as that red lasts. So it waits at its own line
instead, and sets off when the green is long enough for it to get there.
"""

from flexlane.junction.conflicts import Passage
from flexlane.sumo.shared.common import Common
from flexlane.sumo.vehicles import DRIVERS_SHORT
from flexlane.sumo.zones import ControlledZone

_LONGEST_WAIT = 100.0  # s; a signal may give no green until somebody stands before it
_JUST_BEGUN = 3.0  # s; if a green is too short even then, waiting for the next is no use


class NextSignal:
    def __init__(self, common: Common, zone: ControlledZone) -> None:
        self._api, self._conflicts = common.link.api, zone.controller.book.crossings.conflicts
        self._foreign = zone.layout.ways.network.signals.keys() - common.area.signals

    def holds(self, name: str, passage: Passage, station: float, seconds: float) -> bool:
        """For one at a station, which needs so many seconds to get through the zone."""
        movement, vehicles = passage[0], self._api.vehicle
        stretches = self._conflicts.over_walkways(passage).values()
        clear = max((last for _, last in stretches), default=0.0) + DRIVERS_SHORT
        if clear <= movement.length + movement.exit_room:
            return False
        if vehicles.getWaitingTime(name) > _LONGEST_WAIT:
            return False
        for signal, _, distance, state in vehicles.getNextTLS(name):
            if signal in self._foreign and station + distance < clear:
                return state not in "GgOo" or self._ends_within(signal, seconds)
        return False

    def _ends_within(self, signal: str, seconds: float) -> bool:
        lights = self._api.trafficlight
        left = lights.getNextSwitch(signal) - self._api.simulation.getTime()
        return bool(left < seconds and lights.getSpentDuration(signal) > _JUST_BEGUN)
