"""The plant for a road on which SUMO's drivers change lane in no time.

A vehicle under control must take its time over a lane change, so while it is off a lane's centre
it is placed at each step. Otherwise SUMO moves it.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from flexlane.compiled import Floats
from flexlane.motion.plan import FRONT, TAIL
from flexlane.motion.rules import Rules
from flexlane.network.graph import Lane
from flexlane.network.ways import Ways
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import BY_ROUTE, SUMO_CHANGES_LANE, Pilot, SumoPlant

_SPARE = 0.2  # m
_SETTLED = 0.005  # lanes off the centre


class PlacingPlant(SumoPlant):
    def __init__(self, link: Link, rules: Rules, ways: Ways) -> None:
        super().__init__(link, rules)
        self._ways = ways
        self._stations: dict[str, float] = {}
        self._stopping: set[str] = set()
        self._placed: set[str] = set()  # at the last step
        # Seconds lost while too far from any lane for SUMO to count them, by vehicle.
        self.unseen_losses: dict[str, float] = defaultdict(float)

    def take(self, pilot: Pilot) -> None:
        super().take(pilot)
        if self._link.drivers.stops(pilot.id):
            self._stopping.add(pilot.id)

    def positions(self, pilots: Sequence[Pilot]) -> list[float]:
        stations = super().positions(pilots)
        if not self._placed:
            self._stations = {pilot.id: at for pilot, at in zip(pilots, stations, strict=True)}
            return stations
        for pilot, station in zip(pilots, stations, strict=True):
            if pilot.id in self._placed:  # its odometer counts sideways moves too
                pilot.origin += station - self._stations[pilot.id]
            else:
                self._stations[pilot.id] = station
        return [self._stations[pilot.id] for pilot in pilots]

    def move(self, pilot: Pilot, speed: float, now: int) -> None:
        # SUMO soon forgets the speed set for a vehicle that has a stop to make, or is placed.
        name, plan = pilot.id, pilot.plan
        if speed != pilot.speed or name in self._placed or name in self._stopping:
            self._vehicle.setSpeed(name, speed)
        way = self._ways.by_movement[plan.crossing.movement] if plan.crossing else None
        if not (plan.changes or pilot.placed or (way and way.slides) or name in self._placed):
            return
        station = self._stations[name] + speed * self._rules.step
        ends = np.array([station, station - pilot.type.length])
        if way and (
            pilot.placed
            or (way.slides and 0 < station < way.movement.length + pilot.type.length + 2)
        ):
            self._place(pilot, station, way.movement.path.at(ends), way.lane_at(station))
        elif (
            plan.changes
            and station < 0
            and (self._is_between(pilot, now) or self._is_between(pilot, now + 1))
        ):
            lanes = self._ways.entry_lanes[plan.vehicle.arm]
            front, tail = plan.value(FRONT, now + 1), plan.value(TAIL, now + 1)
            if not self._is_between(pilot, now + 1):
                tail = front
            points = np.array([_across(lanes, ends[0], front), _across(lanes, ends[1], tail)])
            self._place(pilot, station, points, lanes[round(front)])
        else:
            self._placed.discard(pilot.id)

    def change_lane(self, pilot: Pilot, now: int) -> None:
        """`move` follows the plan sideways too."""

    def hand_back(self, pilot: Pilot) -> None:
        super().hand_back(pilot)
        self._vehicle.setLaneChangeMode(pilot.id, SUMO_CHANGES_LANE)
        if pilot.id in self._placed:
            self._vehicle.setLateralLanePosition(pilot.id, 0.0)
        self._placed.discard(pilot.id)
        self._stopping.discard(pilot.id)
        self._stations.pop(pilot.id, None)

    def _is_between(self, pilot: Pilot, step: int) -> bool:
        front, tail = pilot.plan.value(FRONT, step), pilot.plan.value(TAIL, step)
        return max(abs(front - round(front)), abs(tail - front)) > _SETTLED

    def _place(self, pilot: Pilot, station: float, points: Floats, lane: Lane) -> None:
        (x, y), (dx, dy) = points[0], points[0] - points[1]
        angle = math.degrees(math.atan2(dx, dy)) % 360
        if pilot.id in self._placed and not self._vehicle.getLaneID(pilot.id):
            wished = min(lane.speed * self._vehicle.getSpeedFactor(pilot.id), pilot.type.max_speed)
            self.unseen_losses[pilot.id] += self._rules.step * max(1 - pilot.speed / wished, 0.0)
        stride = station - self._stations[pilot.id]
        self._keep_from_lane_end(pilot.id, stride)
        self._link.placed[pilot.id] = stride / self._rules.step
        self._vehicle.moveToXY(pilot.id, lane.edge.id, lane.index, x, y, angle, BY_ROUTE)
        self._stations[pilot.id] = station
        self._placed.add(pilot.id)

    def _keep_from_lane_end(self, name: str, stride: float) -> None:
        """SUMO moves a vehicle before placing it, and halts it where its lane does not lead on."""
        vehicles = self._vehicle
        lane = self._ways.network.lanes.get(vehicles.getLaneID(name))
        if lane and lane.is_road and lane.length - vehicles.getLanePosition(name) < stride + _SPARE:
            onward = vehicles.getRoute(name)[vehicles.getRouteIndex(name) + 1 :][:1]
            if onward and not lane.links_to(onward[0]):
                vehicles.moveTo(name, lane.id, max(lane.length - stride - _SPARE, 0.0))


def _across(lanes: Sequence[Lane], station: float, side: float) -> Floats:
    """The point at a station, `side` lanes from the kerb lane's centre."""
    low = min(math.floor(side), len(lanes) - 1)
    one, other = (
        lanes[n].path.at(np.array([station]))[0] for n in (low, min(low + 1, len(lanes) - 1))
    )
    point: Floats = one + (side - low) * (other - one)
    return point
