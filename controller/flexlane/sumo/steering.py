"""The bicycle plant: flexlane moves each vehicle, and SUMO shows and checks the poses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.layout import Movement
from flexlane.motion import bicycle
from flexlane.motion.crossing import Crossings
from flexlane.motion.plan import POSITION, Plan
from flexlane.network.ways import Ways
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import BY_LANE, BY_ROUTE, Pilot, SumoPlant

_BEYOND = 250.0  # m of reference line past the junction
_SHORTEST_CHANGE = 4.0  # body lengths


@dataclass
class _Bend:
    """A lane change that is under way."""

    plan: Plan  # that it was last fitted to
    before: Floats  # the points of the line without it
    end: float  # the station
    share: Floats  # of the way across, at each station


@dataclass
class _Chassis:
    stations: Floats  # of the rear axle, along the reference line
    points: Floats
    line: Floats
    pose: Floats
    bend: _Bend | None = None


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
        if chassis.bend and chassis.bend.plan is not pilot.plan:
            self._stretch(pilot, chassis.bend, now)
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
        chassis, start = self._chassis[pilot.id], self._previewed(pilot)
        end = start + max(self._left_of_change(pilot, now), _SHORTEST_CHANGE * pilot.type.length)
        share = bicycle.bezier((start, 0), (end, 1), chassis.stations)
        self._lay(pilot, _Bend(pilot.plan, chassis.points, end, share))

    def _stretch(self, pilot: Pilot, bend: _Bend, now: int) -> None:
        """Under a new and faster plan, the rest of a bend would be driven in too short a time."""
        bend.plan, stations = pilot.plan, self._chassis[pilot.id].stations
        here, left = self._previewed(pilot), self._left_of_change(pilot, now)
        if here < bend.end < here + left:
            squeezed = np.minimum(stations, here + (stations - here) * (bend.end - here) / left)
            share = np.interp(squeezed, stations, bend.share)
            self._lay(pilot, _Bend(pilot.plan, bend.before, here + left, share))

    def _lay(self, pilot: Pilot, bend: _Bend) -> None:
        chassis = self._chassis[pilot.id]
        new = self._centre(pilot, chassis.stations)
        chassis.bend, chassis.points = bend, bend.before + bend.share[:, None] * (new - bend.before)
        chassis.line = bicycle.reference_line(chassis.points)

    def _previewed(self, pilot: Pilot) -> float:
        """The first station of its line that it has not yet steered by."""
        return self._position(pilot) - bicycle.nose(pilot.type.body) + bicycle.PREVIEW

    def _left_of_change(self, pilot: Pilot, now: int) -> float:
        """The metres that its plan covers until its last lane change is over."""
        over = pilot.changed + self._rules.lane_change_steps
        return pilot.plan.value(POSITION, over) - pilot.plan.value(POSITION, now)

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
