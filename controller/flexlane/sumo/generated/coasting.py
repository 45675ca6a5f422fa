"""Sparing SUMO the work of driving vehicles that are driven for it.

At each of a vehicle's action steps SUMO works out a safe speed and looks for a better lane, and
then drops both for the commands. So far from the junction a vehicle has a twin of its type with
next to no action steps. SUMO moves it, measures it and checks it for collisions just the same.
"""

from collections.abc import Iterable, Iterator, Sequence
from xml.etree.ElementTree import Element

from flexlane.motion.plan import POSITION
from flexlane.motion.rules import Rules
from flexlane.sumo import xml
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import SPOT_CHECK, Pilot, SumoPlant

TWIN = ".commanded"  # ends the twin's name
_ACTION_STEPS = 10_000  # from one of its action steps to the next
_SETTLING = 4  # steps
_WAKING = 5.0  # m before the line by which SUMO must have looked for the way through the junction


def twins(elements: Iterable[Element], step: float) -> Iterator[Element]:
    """Of the vehicle types among these."""
    for each in elements:
        if each.tag == "vType":
            own = {"id": each.attrib["id"] + TWIN, "actionStepLength": _ACTION_STEPS * step}
            yield xml.element("vType", {**each.attrib, **own})


class CoastingPlant(SumoPlant):
    """For vehicles that enter as twins."""

    def __init__(self, link: Link, rules: Rules) -> None:
        super().__init__(link, rules)
        self._twins: set[str] = set()
        self._free_from: dict[str, int] = {}  # while far off: the step after its last lane change

    def take(self, pilot: Pilot) -> None:
        super().take(pilot)
        self._twins.add(pilot.id)
        self._free_from[pilot.id] = 0
        self._choose_type(pilot, pilot.plan.value(POSITION, pilot.plan.first))

    def positions(self, pilots: Sequence[Pilot]) -> list[float]:
        """Also exchanges the types, so it must be called at every spot check."""
        stations = super().positions(pilots)
        for pilot, station in zip(pilots, stations, strict=True):
            if pilot.id in self._free_from:
                self._choose_type(pilot, station)
        return stations

    def change_lane(self, pilot: Pilot, now: int) -> None:
        """Without an action step after it, SUMO would repeat the change, even off the road."""
        self._wake(pilot)
        if pilot.id in self._free_from:
            self._free_from[pilot.id] = now + self._rules.lane_change_steps + _SETTLING
        super().change_lane(pilot, now)

    def _choose_type(self, pilot: Pilot, station: float) -> None:
        if station + SPOT_CHECK * self._rules.step * pilot.type.max_speed >= -_WAKING:
            del self._free_from[pilot.id]
            self._wake(pilot)
        elif pilot.id not in self._twins and self._link.step > self._free_from[pilot.id]:
            self._twins.add(pilot.id)
            self._vehicle.setType(pilot.id, pilot.type.name + TWIN)

    def _wake(self, pilot: Pilot) -> None:
        if pilot.id in self._twins:
            self._twins.remove(pilot.id)
            self._vehicle.setType(pilot.id, pilot.type.name)
