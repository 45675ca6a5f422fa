"""The vehicles' side of the loop: each follows the last plan that it heard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from flexlane.motion.plan import SPEED, Plan
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import VehicleType
from flexlane.sumo.link import Link

FULL_CONTROL = 96  # speed mode: SUMO checks nothing
SUMO_DRIVES = 31
SUMO_CHANGES_LANE = 1621  # its default lane change mode
SPOT_CHECK = 10  # steps between looks at the positions, where nothing can take one off its plan
BY_ROUTE, BY_LANE = 3, 2  # how moveToXY finds the lane under a point; both keep the point


@dataclass(slots=True)
class Pilot:
    id: str
    type: VehicleType  # its true limits
    plan: Plan
    speeds: list[float]
    lane: int  # the last that it steered for
    motor: float  # the speed that it last set, without noise
    speed: float = -1.0  # with noise
    origin: float = 0.0  # the odometer's reading at the stop line
    changed: int = -(10**9)  # the step at which its last lane change began
    turning: float = 0  # the step at which a lane change may next be due
    due: float = 0  # the step at which its command may next change
    trim: float = 0.0

    def hear(self, plan: Plan) -> None:
        if plan is not self.plan:
            self.plan, self.speeds = plan, plan.track[SPEED].tolist()
            self.turning = self.due = 0

    def wish(self, now: int) -> float:
        """Its plan's speed in the next step."""
        return self.speeds[now + 1 - self.plan.first if now < self.plan.last else -1]

    def next_change(self, now: int) -> float:
        """The first later step at which it may need another command than at this one."""
        speeds, column = self.speeds, now + 2 - self.plan.first
        while column < len(speeds) and speeds[column] == self.speed:
            column += 1
        return min(self.plan.first + column - 1 if column < len(speeds) else math.inf, self.turning)

    def next_lane(self, now: int, rules: Rules) -> int | None:
        """The lane to start for at this step, if any."""
        plan = self.plan
        coming = next((change for change in plan.changes if change.start > now), None)
        wanted = coming.origin if coming else plan.lane
        if wanted == self.lane:
            self.turning = coming.start if coming else math.inf
        if wanted == self.lane or now < self.changed + rules.lane_change_steps:
            return None
        self.lane += 1 if wanted > self.lane else -1
        self.changed = now
        return self.lane


class Plant(Protocol):
    """What turns a pilot's speed and lane into motion in SUMO."""

    exact: bool  # whether a command holds until the next, and nothing else moves the vehicle

    def take(self, pilot: Pilot) -> None: ...

    def positions(self, pilots: Sequence[Pilot]) -> list[float]:
        """Stations of the front bumpers."""

    def move(self, pilot: Pilot, speed: float, now: int) -> None: ...

    def change_lane(self, pilot: Pilot, now: int) -> None: ...

    def hand_back(self, pilot: Pilot) -> None: ...


class SumoPlant:
    """SUMO moves the vehicle exactly as commanded."""

    exact = True

    def __init__(self, link: Link, rules: Rules) -> None:
        self._link, self._vehicle, self._rules = link, link.api.vehicle, rules

    def take(self, pilot: Pilot) -> None:
        self._vehicle.setSpeedMode(pilot.id, FULL_CONTROL)
        self._vehicle.setLaneChangeMode(pilot.id, 0)

    def positions(self, pilots: Sequence[Pilot]) -> list[float]:
        readings = self._link.odometers([pilot.id for pilot in pilots])
        return [reading - pilot.origin for reading, pilot in zip(readings, pilots, strict=True)]

    def move(self, pilot: Pilot, speed: float, now: int) -> None:
        if speed != pilot.speed:
            self._link.set_speed(pilot.id, speed)

    def change_lane(self, pilot: Pilot, now: int) -> None:
        self._vehicle.changeLane(pilot.id, pilot.lane, 3 * self._rules.step)

    def hand_back(self, pilot: Pilot) -> None:
        self._vehicle.setSpeed(pilot.id, -1)
        self._vehicle.setSpeedMode(pilot.id, SUMO_DRIVES)
