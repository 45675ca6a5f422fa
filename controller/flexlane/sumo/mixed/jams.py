"""Queues that reach back into a zone with a signal.

No green is given across an automated vehicle, and no walk across any. So those whose ways are known
must not join such a queue inside the zone.
"""

import math
from collections.abc import Iterator, Sequence

from flexlane.control.room import Occupant
from flexlane.junction.conflicts import Passage
from flexlane.junction.layout import Movement
from flexlane.motion.plan import POSITION, SPEED
from flexlane.network.ways import Way
from flexlane.sumo.mixed.approachers import Approacher
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.next_signal import NextSignal
from flexlane.sumo.vehicles import DRIVERS_SHORT, STANDING
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.ground import User, travel_time

_QUEUEING = 1.0  # m/s
_TURNING = 6.0  # m/s at which one is taken to pass through the zone
_LONG_QUEUE = 4  # vehicles, which move off one after the other
_NOTICE, _NEAR = 2.0, 5.0  # s and m before it would have to brake from which the exit matters
_TRAM_NEAR = 15.0  # m, for one that only a red can stop: its green must end in time
_FORESIGHT = 10.0  # s; one whose plan has it standing by then is the end of a queue


class Jams:
    def __init__(self, common: Common, zone: ControlledZone, gates: Gates) -> None:
        self._common, self._gates = common, gates
        self._ways, self._book = zone.layout.ways.by_movement, zone.controller.book
        self._next_signal = NextSignal(common, zone)

    def fills_exit(
        self, vehicle: Approacher, inside: Sequence[tuple[User, Way]], others: Sequence[Approacher]
    ) -> bool:
        """Whether a queue on its exit, with all who will join it first, leaves it no room there.

        One is reckoned with wherever those ahead may have to stop, though they are still moving.
        """
        passages = vehicle.passages or vehicle.told
        exits = {movement.exit_lane for movement, _ in passages}
        if any(
            user.speed < _QUEUEING
            and way.movement.exit_lane in exits
            and user.station > way.movement.length
            for user, way in inside
        ):
            return True
        near = _TRAM_NEAR if vehicle.told else _NEAR
        if not vehicle.can_stop or vehicle.reach + _NOTICE * vehicle.speed + near < 0:
            return False
        movement, body = min(passages, key=lambda passage: passage[0].exit_room)
        (accel, top, _), distance = vehicle.bounds, movement.length - vehicle.station
        through = travel_time(distance + body.length, vehicle.speed, accel, min(top, _TURNING))
        if self._next_signal.holds(vehicle.name, (movement, body), vehicle.station, through):
            return True
        gap, room = self._book.rules.exit_gap, movement.exit_room - DRIVERS_SHORT
        around, way_out = self._common.surroundings, self._ways[movement].exit
        there = [*map(self._foreseen, around.occupants(way_out, self._book.plans, vehicle.name))]
        rears = (each.front - each.length - gap for each in there if each.speed < _QUEUEING)
        if (tail := min([room, *rears])) == math.inf:
            return False
        lengths = dict(self._bound_for(movement, vehicle, inside, others))
        lengths |= {each.name: each.length for each in there if each.front - each.length < tail}
        need = min(self._book.crossings.conflicts.out_from((movement, body)), room)
        return tail - sum(lengths.values()) - gap * len(lengths) < need

    def _foreseen(self, occupant: Occupant) -> Occupant:
        """One that will wait for its slot in the next zone does so far back, to have a run-up."""
        if pilot := self._common.pilots.get(occupant.name):
            plan, now = pilot.plan, self._common.link.step
            then = now + self._book.rules.steps(_FORESIGHT)
            if (speed := plan.value(SPEED, then)) < _QUEUEING:
                further = plan.value(POSITION, then) - plan.value(POSITION, now)
                return occupant._replace(front=occupant.front + further, speed=speed)
        return occupant

    def _bound_for(
        self,
        movement: Movement,
        vehicle: Approacher,
        inside: Sequence[tuple[User, Way]],
        others: Sequence[Approacher],
    ) -> Iterator[tuple[str, float]]:
        """The names and lengths of those who may reach a movement's exit before a vehicle."""
        lane, soon = movement.exit_lane, self._common.link.step + self._common.look_steps
        for user, way in inside:
            if way.movement.exit_lane == lane and user.station <= way.movement.length:
                yield user.name, user.passages[0][1].length
        for plan in self._book:
            leaves_there = plan.crossing and plan.crossing.movement.exit_lane == lane
            if leaves_there and self._gates.committed_from(plan) <= soon:
                yield plan.vehicle.id, plan.vehicle.type.length
        for each in others:  # a human has no passages, and may go anywhere
            ahead = each.heads[:1] == vehicle.heads[:1] and each.station > vehicle.station
            if ahead and each.in_lane and all(way.exit_lane == lane for way, _ in each.passages):
                yield each.name, each.body.length

    def stand_still(self, ways: Sequence[Way]) -> bool:
        """Whether some of these exits have queues, none of which could be gone within seconds."""
        around = self._common.surroundings
        queues = ([each.speed for each in around.occupants(way.exit, (), "")] for way in ways)
        slow = [speeds for speeds in queues if min(speeds, default=_QUEUEING) < _QUEUEING]
        return bool(slow) and all(len(k) >= _LONG_QUEUE and max(k) < STANDING for k in slow)

    def crossed_by(self, user: User, passages: Sequence[Passage]) -> list[Passage]:
        """Of the passages, those that still have to wait in a jam for one who stands.

        A red for ever would only add to the jam. So only automated vehicles count, until their
        rears are out of the zone. One that stands on a road in it has a queue behind it, like any.
        """
        if self._common.link.drivers.is_human(user.name) or all(
            user.station - body.length > movement.length for movement, body in user.passages
        ):
            return []
        movement, body = user.passages[0]
        piece = self._ways[movement].piece_at(user.station)
        if not (piece.lane.is_road and 0 < piece.start <= user.station - body.length):
            return list(passages)
        return [
            passage
            for passage in passages
            if all(each.lane.edge is not piece.lane.edge for each in self._ways[passage[0]].pieces)
        ]
