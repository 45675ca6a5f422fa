"""Writing one step's commands to a road that SUMO's drivers share."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial

from flexlane.motion.rules import whole_steps
from flexlane.motion.vehicle import VehicleType
from flexlane.network.overlaps import folded_from
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import BY_LANE, BY_ROUTE, FULL_CONTROL, SUMO_CHANGES_LANE, SUMO_DRIVES
from flexlane.traffic.snapshot import STANDING, Commands, Placement

_MAY_STOP = FULL_CONTROL | 0b101  # speed mode: SUMO may also brake it, within its limit
# Drivers on a permissive green give way to all who would pass their lines, whatever those show.
_HEEDS_RED = FULL_CONTROL | 0b10000
_END = 0.1  # m within which SUMO does not tell two points apart
_CREEP = 0.11  # m/s: just above what SUMO counts as waiting


class Commander:
    def __init__(self, link: Link, step: float, teleport_time: float) -> None:
        self._link, self._vehicles, self._step = link, link.api.vehicle, step
        self._teleport_time, self._second = teleport_time, whole_steps(1.0, step)
        self.speeds: dict[str, float] = {}  # the last that each vehicle under control was given
        self._modes, self._capped = dict[str, int](), set[str]()
        self.placed: Mapping[str, Placement] = {}
        self._lengthened: dict[str, VehicleType] = {}
        # Seconds lost while too far from any lane for SUMO to count them, by vehicle.
        self.unseen_losses: dict[str, float] = defaultdict(float)

    def write(self, commands: Commands) -> None:
        vehicles, link, before = self._vehicles, self._link, self.speeds
        for name in (
            *commands.released,
            *(self._capped.difference(commands.caps) & link.speeds.keys()),
        ):
            vehicles.setSpeed(name, -1)
        for name in commands.released:
            vehicles.setSpeedMode(name, SUMO_DRIVES)
            vehicles.setLaneChangeMode(name, SUMO_CHANGES_LANE)
            if name in self.placed and link.is_on_another_lap(
                name, place := self.placed[name].place
            ):
                vehicles.setRoute(name, vehicles.getRoute(name)[place.edge :])
        for name in commands.taken:
            vehicles.setLaneChangeMode(name, 0)
            before.pop(name, None)
        modes = dict.fromkeys(commands.waiting, _HEEDS_RED)
        modes |= dict.fromkeys(commands.stopping, _MAY_STOP)
        for name in {k for k, _ in modes.items() ^ self._modes.items()}.union(commands.taken):
            if name in commands.speeds:
                vehicles.setSpeedMode(name, modes.get(name, FULL_CONTROL))
        for name, speed in commands.entry_speeds.items():
            vehicles.setPreviousSpeed(name, speed)
        # SUMO soon forgets the speed set for a vehicle that has a stop to make, or is placed.
        for name, speed in commands.caps.items():
            link.set_speed(name, speed)
        for name, speed in commands.speeds.items():
            if speed != before.get(name) or name in self.placed or link.drivers.may_stop(name):
                link.set_speed(name, speed)
        self.speeds = commands.speeds
        waiting = self._due_for_teleports()
        for name in (each for each in commands.placements if each not in waiting):
            self._place(name, commands.placements[name], commands.speeds[name])
        for name in sorted((self.placed.keys() - commands.placements.keys()) & link.speeds.keys()):
            vehicles.setLateralLanePosition(name, 0.0)
        self._show_tails({name: k.tail for name, k in commands.placements.items() if k.tail})
        self.placed = commands.placements
        self._modes, self._capped = modes, set(commands.caps)
        link.withheld.barred = commands.barred
        for name, placement in commands.let_in.items():
            link.midway.append(partial(self._let_in, name, placement))
        for name in waiting:
            self._keep_from_teleport(name, commands.placements.get(name))
        for name in commands.arriving:  # SUMO lets nobody arrive who is placed
            link.end_trip(name)

    def _let_in(self, name: str, placement: Placement) -> None:
        """Unless a driver has changed into its place in this very step. Then it asks again."""
        link, vehicles, (x, y, angle, (lane, *_), _) = self._link, self._vehicles, placement
        others = set(link.api.lane.getLastStepVehicleIDs(lane.id)).difference(self.speeds)
        if not any(
            math.dist(vehicles.getPosition(each), (x, y))
            < max(map(vehicles.getLength, (name, each)))
            for each in others
        ):
            link.withheld.let_in(name)
            link.placed[name] = 0.0
            # By its route, SUMO might match it to a later visit to that road.
            matching = BY_LANE if lane.edge.id in vehicles.getRoute(name)[1:] else BY_ROUTE
            vehicles.moveToXY(name, lane.edge.id, lane.index, x, y, angle, matching)

    def _show_tails(self, tails: Mapping[str, float]) -> None:
        """A length of its own gives a vehicle a type of its own, until it gets its type back."""
        vehicles, link = self._vehicles, self._link
        for name in sorted(self._lengthened.keys() - tails.keys()):
            kind = self._lengthened.pop(name)
            if name in link.speeds:
                factor = vehicles.getSpeedFactor(name)
                vehicles.setType(name, kind.name)
                vehicles.setSpeedFactor(name, factor)
        for name, tail in tails.items():
            if name not in self._lengthened:
                self._lengthened[name] = link.drivers.of(name).type
            vehicles.setLength(name, self._lengthened[name].length + tail)

    def _place(self, name: str, placement: Placement, speed: float) -> None:
        lane = placement.place.lane
        if name in self.placed and not self._link.lane_of(name):
            wished = min(
                lane.speed * self._vehicles.getSpeedFactor(name), self._vehicles.getMaxSpeed(name)
            )
            self.unseen_losses[name] += self._step * max(1 - speed / wished, 0.0)
        self._link.placed[name] = speed
        move = self._move(name, placement)
        if (beside := self._lane_beside(name, placement)) is None:
            move()
        else:  # SUMO drops a vehicle's stops on a road if it is placed from one lane into the next
            self._vehicles.changeLane(name, beside, self._step)
            self._link.midway.append(move)

    def _move(self, name: str, placement: Placement) -> Callable[[], None]:
        """By its route, SUMO takes the nearest lane. That may be of a link beside its own, or of
        one that folds back over its road. By the lane, it may end the route, unless the point is
        on that lane's line, and SUMO has the vehicle there or just before."""
        (x, y, angle, (lane, position, edge), _), link = placement, self._link
        is_unclear = lane.owner or position > folded_from(lane)
        is_on = (
            is_unclear
            and _END < position < lane.length - _END
            and lane.distance_to(complex(x, y)) < _END / 2
            and (now := link.lane_of(name))
            and link.edge_of(name) == edge
            and (lane.owner or not now.startswith(":"))
            and link.is_first_visit(name)
        )
        given = lane.edge.id, lane.index, x, y, angle, BY_LANE if is_on else BY_ROUTE
        return partial(self._vehicles.moveToXY, name, *given)

    def _lane_beside(self, name: str, placement: Placement) -> int | None:
        """The lane that SUMO would put it in, if that is another on the road of a stop."""
        link, edge, point = self._link, placement.place.lane.edge, complex(*placement[:2])
        if not (
            link.drivers.may_stop(name) and any(k == edge.id for k, _ in link.drivers.stops(name))
        ):
            return None
        nearest = min(edge.lanes, key=lambda lane: lane.distance_to(point))
        others = (each.id for each in edge.lanes if each is not nearest)
        return nearest.index if link.lane_of(name) in others else None

    def _due_for_teleports(self) -> list[str]:
        link = self._link
        if link.step % self._second or link.step * self._step + 2 < self._teleport_time:
            return []
        standing = (name for name in self.speeds if link.speeds[name] < STANDING)
        waits = self._vehicles.getWaitingTime
        return [name for name in standing if waits(name) + 1.5 > self._teleport_time]

    def _keep_from_teleport(self, name: str, placement: Placement | None) -> None:
        """The whole of a wait must show. SUMO's clock starts again if a vehicle moves a centimetre,
        so it does, and is put back within the step."""
        vehicles, link = self._vehicles, self._link
        if placement:
            link.midway.append(self._move(name, placement))
        else:  # by its route, SUMO might put one that stands at a line just beyond it, and askew
            lane = vehicles.getRoadID(name), vehicles.getLaneIndex(name)
            pose = *vehicles.getPosition(name), vehicles.getAngle(name)
            is_safe = not lane[0].startswith(":") and link.is_first_visit(name)
            matching = BY_LANE if is_safe else BY_ROUTE
            link.midway.append(partial(vehicles.moveToXY, name, *lane, *pose, matching))
        link.placed[name], self.speeds[name] = link.speeds[name], _CREEP
        link.set_speed(name, _CREEP)
        vehicles.setSpeedMode(name, FULL_CONTROL)
        self._modes.pop(name, None)
