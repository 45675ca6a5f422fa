"""The first metres of those exit lanes that long vehicles sweep as they turn.

Whoever leaves the zone by such a lane claims that ground until it is beyond. So must one that
SUMO's driver has brought there from the next lane.
"""

from collections.abc import Container, Iterator

from flexlane.junction.conflicts import Passage
from flexlane.junction.layout import Movement
from flexlane.network.graph import Lane
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.zones import ControlledZone


class SweptExits:
    def __init__(self, common: Common, zone: ControlledZone, gates: Gates) -> None:
        self._common, self._gates, self._plans = common, gates, zone.controller.book.plans
        self._conflicts, ways = zone.controller.book.crossings.conflicts, zone.layout.ways
        self._movements: dict[Lane, Movement] = {}  # one that leads onto each
        for movement, kind in zone.uses:
            lane = next(iter(ways.by_movement[movement].exit.lanes))
            if len(lane.edge.lanes) > 1 and self._conflicts.is_exit_swept((movement, kind.body)):
                self._movements.setdefault(lane, movement)

    def strays(self, known: Container[str]) -> Iterator[tuple[str, tuple[Passage], float]]:
        """Each with its passage, and its odometer's reading where that has its stop line."""
        common, link = self._common, self._common.link
        for lane, movement in self._movements.items():
            for name in common.surroundings.on(lane)[:1]:
                if name not in known and name not in self._plans:
                    passage = movement, self._gates.body(link.drivers.of(name))
                    station = movement.length + link.api.vehicle.getLanePosition(name)
                    if station < self._conflicts.release(passage):
                        yield name, (passage,), link.odometers([name])[0] - station
