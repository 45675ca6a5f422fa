"""The bicycle plant: flexlane moves each vehicle, and SUMO shows and checks the poses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.layout import Movement
from flexlane.motion import bicycle
from flexlane.motion.crossing import Crossings
from flexlane.motion.plan import POSITION
from flexlane.network.ways import Ways
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import BY_LANE, BY_ROUTE, Pilot, SumoPlant

_BEYOND = 250.0  # m of reference line past the junction
_SHORTEST_CHANGE = 4.0  # body lengths


@dataclass
class _Chassis:
    stations: Floats  # of the rear axle, along the reference line
    points: Floats
    line: Floats
    pose: Floats


class BicyclePlant(SumoPlant):
    exact = False

    def __init__(self, link: Link, crossings: Crossings, ways: Ways) -> None:
        super().__init__(link, crossings.rules)
        self._junction, self._ways = crossings.conflicts.junction, ways
        self._chassis: dict[str, _Chassis] = {}
        # Per vehicle, the rear axle's largest offset from its line: on the approach, and after.
        self.errors: dict[str, list[float]] = {}

    def take(self, pilot: Pilot) -> None:
        super().take(pilot)
        start = pilot.plan.value(POSITION, pilot.plan.first) - bicycle.nose(pilot.type.body)
        stations = np.arange(start, _BEYOND, bicycle.SPACING)
        points = self._centre(pilot, stations)
        line = bicycle.reference_line(points)
        self._chassis[pilot.id] = _Chassis(stations, points, line, np.array([*line[0], 0]))
        self.errors[pilot.id] = [0.0, 0.0]

    def positions(self, pilots: Sequence[Pilot]) -> list[float]:
        return [self._position(pilot) for pilot in pilots]

    def move(self, pilot: Pilot, speed: float, now: int) -> None:
        chassis, body, step = self._chassis[pilot.id], pilot.type.body, self._rules.step
        _, error = bicycle.drive(chassis.pose, chassis.line, bicycle.wheelbase(body), speed * step)
        errors, position = self.errors[pilot.id], self._position(pilot)
        inside = position > 0
        errors[inside] = max(errors[inside], abs(error))
        x, y, heading = bicycle.front_pose(chassis.pose, body)
        edge, index, matching = self._lane_under(pilot, position)
        self._vehicle.moveToXY(
            pilot.id, edge, index, x, y, (90 - math.degrees(heading)) % 360, matching
        )
        super().move(pilot, speed, now)

    def change_lane(self, pilot: Pilot, now: int) -> None:
        """Bend the line ahead into the new lane, over the road that the plan covers meanwhile."""
        chassis, plan = self._chassis[pilot.id], pilot.plan
        covered = plan.value(POSITION, now + self._rules.lane_change_steps) - plan.value(
            POSITION, now
        )
        start = self._position(pilot) - bicycle.nose(pilot.type.body) + bicycle.PREVIEW
        end = start + max(covered, _SHORTEST_CHANGE * pilot.type.length)
        share = bicycle.bezier((start, 0), (end, 1), chassis.stations)[:, None]
        new = self._centre(pilot, chassis.stations)
        chassis.points = chassis.points + share * (new - chassis.points)
        chassis.line = bicycle.reference_line(chassis.points)

    def hand_back(self, pilot: Pilot) -> None:
        super().hand_back(pilot)
        del self._chassis[pilot.id]

    def _lane_under(self, pilot: Pilot, position: float) -> tuple[str, int, int]:
        """Matching by route knows only one lane's way through the junction; there we name ours."""
        if position < 0:
            return "", -1, BY_ROUTE
        movement = self._movement(pilot)
        if position > movement.length + pilot.type.length / 2:
            return "", -1, BY_ROUTE
        lane = self._ways.by_movement[movement].lane_at(position + 1e-9)
        return lane.edge.id, lane.index, BY_LANE

    def _position(self, pilot: Pilot) -> float:
        chassis = self._chassis[pilot.id]
        axle = chassis.stations[0] + chassis.pose[3] * bicycle.SPACING
        return float(axle) + bicycle.nose(pilot.type.body)

    def _movement(self, pilot: Pilot) -> Movement:
        """From the lane that it steers for."""
        vehicle = pilot.plan.vehicle
        return self._junction.options(vehicle.arm, vehicle.turn)[pilot.lane]

    def _centre(self, pilot: Pilot, stations: Floats) -> Floats:
        return bicycle.axle_points(self._movement(pilot).path, pilot.type.body, stations)
