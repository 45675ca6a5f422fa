"""The built-in road's pedestrians, as SUMO's elements. Each crosses one arm."""

import heapq
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import Demand
from flexlane.demand.crossroads import Crossroads
from flexlane.demand.pedestrians import Walker, make_walkers
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.generated.streets import Streets

_FROM_CORNER = 8.0  # m along the sidewalk at which a walk begins and ends
_TYPE = "pedestrian.walking"  # no name of a vehicle type has a dot before this word
_FASTEST = 2.0  # m/s


class Walkers:
    def __init__(self, scenario: Scenario, demand: Demand) -> None:
        streets, arms = Streets(scenario.grid), Crossroads.of(scenario).crosswalks
        self._sides = [streets.sides(cell, arm) for cell in streets.junctions for arm in arms]
        span = scenario.duration or sum(each.duration for each in scenario.periods)
        span = span or demand.arrivals[-1].step * scenario.step
        self._walkers = make_walkers(scenario, arms * len(streets.junctions), span) if arms else []
        self.last = max((each.time for each in self._walkers), default=0.0)  # s
        self.sidewalks = {edge for sides in self._sides for edge in sides}

    def among(self, vehicles: Iterable[Element]) -> Iterator[Element]:
        """SUMO needs all in order of departure."""
        if self._walkers:
            kind = {"vClass": "pedestrian", "desiredMaxSpeed": _FASTEST, "speedDev": 0}
            yield xml.element("vType", {"id": _TYPE, **kind})
        persons = map(self._person, self._walkers)
        yield from heapq.merge(vehicles, persons, key=lambda each: float(each.attrib["depart"]))

    def _person(self, walker: Walker) -> Element:
        ends = list(zip(self._sides[walker.crosswalk], (-_FROM_CORNER, _FROM_CORNER), strict=True))
        (origin, start), (target, end) = ends if walker.from_entry else ends[::-1]
        person = {"id": walker.id, "type": _TYPE, "depart": walker.time, "departPos": start}
        walk = xml.element("walk", {"edges": f"{origin} {target}", "arrivalPos": end})
        return xml.element("person", {**person, "speedFactor": walker.speed / _FASTEST}, walk)
