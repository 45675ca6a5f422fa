"""Queues that reach back into a zone with a signal.

No green is given across an automated vehicle, so one must not join such a queue inside the zone.
"""

from collections.abc import Iterator, Sequence

from flexlane.junction.conflicts import Passage
from flexlane.junction.layout import Movement
from flexlane.network.ways import Way
from flexlane.sumo.mixed.approachers import Approacher
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.ground import User

_QUEUEING = 1.0  # m/s
_NOTICE, _NEAR = 2.0, 5.0  # s and m before it would have to brake from which the exit matters


class Jams:
    def __init__(self, common: Common, zone: ControlledZone, gates: Gates) -> None:
        self._common, self._gates = common, gates
        self._ways, self._book = zone.layout.ways.by_movement, zone.controller.book

    def fills_exit(
        self, vehicle: Approacher, inside: Sequence[tuple[User, Way]], others: Sequence[Approacher]
    ) -> bool:
        """Whether a queue on its exit, with all who will join it first, leaves it no room there."""
        exits = {movement.exit_lane for movement, _ in vehicle.passages}
        if any(
            user.speed < _QUEUEING
            and way.movement.exit_lane in exits
            and user.station > way.movement.length
            for user, way in inside
        ):
            return True
        if not vehicle.can_stop or vehicle.reach + _NOTICE * vehicle.speed + _NEAR < 0:
            return False
        movement, gap = vehicle.passages[0][0], self._book.rules.exit_gap
        there = self._common.surroundings.occupants(
            self._ways[movement].exit, self._book.plans, vehicle.name
        )
        if not (rears := [each.front - each.length for each in there if each.speed < _QUEUEING]):
            return False
        tail, lengths = min(rears), dict(self._bound_for(movement, vehicle, inside, others))
        lengths |= {each.name: each.length for each in there if each.front < tail}
        return tail - sum(lengths.values()) - gap * (len(lengths) + 1) < vehicle.body.length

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
            ahead = each.heads[:1] == vehicle.heads and each.station > vehicle.station
            if ahead and each.in_lane and all(way.exit_lane == lane for way, _ in each.passages):
                yield each.name, each.body.length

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
