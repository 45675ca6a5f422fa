"""Freeing SUMO's drivers who block each other at the built-in signal's stop line.

In a queue that fills an arm, two drivers can reach the line side by side, each in the lane that the
other needs. Real drivers would nose across. SUMO's wait for ever, and no setting of its lane change
model rules that out.
"""

from collections.abc import Mapping
from typing import Any

from flexlane.demand.arrivals import ARMS, Arrival
from flexlane.junction.layout import fixed_lanes
from flexlane.motion.rules import whole_steps
from flexlane.scenario import Scenario
from flexlane.sumo.generated.network import CENTRE, edges, links

_LOOK = 1.0  # s between two looks
_PATIENCE = 3  # looks at a green that nobody uses
_NEAR = 50.0  # m from the line
_ROOM = 0.5  # m between the line and the rear of one that has nosed across


class Untangling:
    def __init__(self, api: Any, scenario: Scenario, arrivals: Mapping[str, Arrival]) -> None:
        self._api, self._scenario, self._arrivals = api, scenario, arrivals
        self._links = {link: index for index, link in enumerate(links(scenario))}
        self._wasted: dict[str, int] = {}
        self.count = 0

    def step(self, now: int) -> None:
        """Set one who cannot use its green just beyond the line, on the path of its turn."""
        if now % whole_steps(_LOOK, self._scenario.step):
            return
        lights, wasted = self._api.trafficlight.getRedYellowGreenState(CENTRE), {}
        for arm in range(len(ARMS)):
            heads = [self._head(arm, lane) for lane in range(self._scenario.lanes)]
            for lane, name in enumerate(heads):
                if name is None or self._api.vehicle.getSpeed(name) > 0:
                    continue
                turn = self._arrivals[name].turn
                own = min(fixed_lanes(turn, len(heads)), key=lambda each: abs(each - lane))
                blocked = (other := heads[own]) is None or self._api.vehicle.getSpeed(other) == 0
                if own != lane and blocked and lights[self._links[arm, turn, own]] == "G":
                    wasted[name] = self._wasted.get(name, 0) + 1
                    if wasted[name] >= _PATIENCE:
                        self._nose_across(name, *edges(arm, turn), own)
        self._wasted = wasted

    def _head(self, arm: int, lane: int) -> str | None:
        names = self._api.lane.getLastStepVehicleIDs(f"{edges(arm, 'right')[0]}_{lane}")
        near = self._scenario.arm_length - _NEAR
        return names[-1] if names and self._api.vehicle.getLanePosition(names[-1]) > near else None

    def _nose_across(self, name: str, way_in: str, way_out: str, lane: int) -> None:
        lanes, vehicles = self._api.lane, self._api.vehicle
        exit_lane = f"{way_out}_{lane}"
        inner = next(link[4] for link in lanes.getLinks(f"{way_in}_{lane}") if link[0] == exit_lane)
        place, length = vehicles.getLength(name) + _ROOM, lanes.getLength(inner)
        if any(map(lanes.getLastStepOccupancy, (inner, *lanes.getInternalFoes(inner)))):
            return
        vehicles.moveTo(name, *((inner, place) if place < length else (exit_lane, place - length)))
        self.count += 1
