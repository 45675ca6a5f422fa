"""The plant for a road on which SUMO's drivers change lane in no time.

A vehicle under control must take its time over a lane change, so while it is off a lane's centre
it is placed at each step. Otherwise SUMO moves it.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from flexlane.compiled import Floats
from flexlane.motion.plan import FRONT, TAIL
from flexlane.motion.rules import Rules
from flexlane.network.graph import Lane
from flexlane.network.ways import Way, Ways
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import BY_ROUTE, SUMO_CHANGES_LANE, Pilot, SumoPlant

_CHECKING_RANGE = 3.0  # m
_ASKEW = 2.0  # degrees
_SPARE = 0.2  # m
_SETTLED = 0.005  # lanes off the centre


class PlacingPlant(SumoPlant):
    exact = False

    def __init__(self, link: Link, rules: Rules, ways: Ways) -> None:
        super().__init__(link, rules)
        self._ways = ways
        self._stations: dict[str, float] = {}
        self._unchecked: set[str] = set()  # those too long for their last edge
        self._ending: set[str] = set()
        self._stopping: set[str] = set()
        self._placed: set[str] = set()  # at the last step
        # Seconds lost while too far from any lane for SUMO to count them, by vehicle.
        self.unseen_losses: dict[str, float] = defaultdict(float)

    def take(self, pilot: Pilot) -> None:
        super().take(pilot)
        last_edge = self._ways.entry_lanes[pilot.plan.vehicle.arm][0].length
        if last_edge < pilot.type.length + _CHECKING_RANGE:
            self._unchecked.add(pilot.id)
        is_taxi = self._vehicle.getParameter(pilot.id, "has.taxi.device") == "true"
        if is_taxi or self._link.drivers.stops(pilot.id):  # a taxi may get one at any step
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
        station = self._stations[name] + speed * self._rules.step
        if name in self._unchecked and way and station > -_CHECKING_RANGE:
            self._unchecked.remove(name)
            pilot.placed |= self._is_askew(pilot, way)
        if not (plan.changes or pilot.placed or (way and way.slides) or name in self._placed):
            return
        ends = station, station - pilot.type.length
        inside = way and 0 < station < way.movement.length + pilot.type.length + 2
        if way and (pilot.placed or (way.slides and inside)) and not self._ends(name, way, station):
            self._place(pilot, station, [*map(way.movement.path.point, ends)], way.lane_at(station))
        elif (
            plan.changes
            and station < 0
            and (self._is_between(pilot, now) or self._is_between(pilot, now + 1))
        ):
            lanes = self._ways.entry_lanes[plan.vehicle.arm]
            front, tail = plan.value(FRONT, now + 1), plan.value(TAIL, now + 1)
            if not self._is_between(pilot, now + 1):
                tail = front
            points = [_across(lanes, ends[0], front), _across(lanes, ends[1], tail)]
            self._place(pilot, station, points, lanes[round(front)])
        else:
            self._set_down(pilot)

    def change_lane(self, pilot: Pilot, now: int) -> None:
        """`move` follows the plan sideways too."""

    def hand_back(self, pilot: Pilot) -> None:
        super().hand_back(pilot)
        self._vehicle.setLaneChangeMode(pilot.id, SUMO_CHANGES_LANE)
        if pilot.id in self._placed:
            self._set_down(pilot)
            self._vehicle.setLateralLanePosition(pilot.id, 0.0)
        self._unchecked.discard(pilot.id)
        self._ending.discard(pilot.id)
        self._stopping.discard(pilot.id)
        self._stations.pop(pilot.id, None)

    def _is_askew(self, pilot: Pilot, way: Way) -> bool:
        """Whether SUMO has its rear on other lanes than its way, as after a late lane change."""
        station = self._stations[pilot.id]
        front, rear = map(way.movement.path.point, (station, station - pilot.type.length))
        turned = self._vehicle.getAngle(pilot.id) - math.degrees(math.atan2(*(front - rear)))
        return bool(abs((turned + 180) % 360 - 180) > _ASKEW)

    def _ends(self, name: str, way: Way, station: float) -> bool:
        """Whether its trip is about to end, which SUMO notices only of one that it moves."""
        route = self._vehicle.getRoute(name)
        if name not in self._ending and self._vehicle.getRouteIndex(name) == len(route) - 1:
            # One step can take it over the whole of a short last edge.
            ends = (k.start + k.lane.length for k in way.pieces if k.lane.edge.id == route[-1])
            if max(ends, default=math.inf) <= station + _CHECKING_RANGE:
                self._ending.add(name)
        return name in self._ending

    def _set_down(self, pilot: Pilot) -> None:
        """SUMO would never move one that was last placed off every lane."""
        name, crossing = pilot.id, pilot.plan.crossing
        if name in self._placed and crossing and not self._link.lane_of(name):
            station = self._stations[name]
            piece = self._ways.by_movement[crossing.movement].piece_at(station)
            lane = piece.lane
            if (lane.owner.target if lane.owner else lane).edge.id in self._vehicle.getRoute(name):
                self._vehicle.moveTo(name, lane.id, min(station - piece.start, lane.length))
            else:  # it has passed the end of its trip
                last = self._ways.network.edges[self._vehicle.getRoute(name)[-1]].lanes[-1]
                self._vehicle.moveTo(name, last.id, last.length)
            pilot.origin = self._vehicle.getDistance(name) - station
        self._placed.discard(name)

    def _is_between(self, pilot: Pilot, step: int) -> bool:
        front, tail = pilot.plan.value(FRONT, step), pilot.plan.value(TAIL, step)
        return max(abs(front - round(front)), abs(tail - front)) > _SETTLED

    def _place(self, pilot: Pilot, station: float, points: list[Floats], lane: Lane) -> None:
        (x, y), (dx, dy) = points[0].tolist(), (points[0] - points[1]).tolist()
        angle = math.degrees(math.atan2(dx, dy)) % 360
        if pilot.id in self._placed and not self._vehicle.getLaneID(pilot.id):
            wished = min(lane.speed * self._vehicle.getSpeedFactor(pilot.id), pilot.type.max_speed)
            self.unseen_losses[pilot.id] += self._rules.step * max(1 - pilot.speed / wished, 0.0)
        stride = station - self._stations[pilot.id]
        if station > -_CHECKING_RANGE:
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
    one, other = (lanes[n].path.point(station) for n in (low, min(low + 1, len(lanes) - 1)))
    point: Floats = one + (side - low) * (other - one)
    return point
