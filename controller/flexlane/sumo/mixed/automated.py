"""What a signal knows of the automated vehicles: their ways, slots and choice of lane."""

from collections.abc import Iterator, Sequence

from flexlane.network.ways import Way
from flexlane.sumo.mixed.approachers import OVERSHOOT, SPEEDING, Approacher, sighted
from flexlane.sumo.mixed.design import Design
from flexlane.sumo.mixed.sensors import Reading, Sensors
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.ground import Bounds
from flexlane.windows.queues import Sighted

_ADVICE_FROM = 12.0  # m before its gate, beyond braking, up to which another lane is advised


class Automated:
    def __init__(
        self, common: Common, zone: ControlledZone, signal: Design, gates: Gates, sensors: Sensors
    ) -> None:
        self._common, self._signal, self._gates = common, signal, gates
        self._ways, self._book = zone.layout.ways, zone.controller.book
        self._step, self._head_of = self._book.rules.step, signal.head_of
        self._ranges, self._limit = sensors.ranges, sensors.speed_limit
        self.obstructed: set[int] = set()  # the heads that cannot be given a green for now

    def see(
        self, arm: int, reading: Reading, passer: Passer, now: int
    ) -> tuple[Sighted, Approacher | None] | None:
        """None until it is bound for a lane. It is an approacher if a green opens its way."""
        plan, lanes, kind = (
            self._book.plans.get(passer.id),
            self._ways.entry_lanes[arm],
            passer.driver.type,
        )
        entry = passer.approach.entry if passer.approach else None
        if (lane := plan.lane if plan else lanes.index(entry) if entry else None) is None:
            return None
        bounds = Bounds(kind.max_accel, min(kind.max_speed, SPEEDING * self._limit), kind.max_decel)
        reach, gate = passer.reach(self._step), self._gates.of(passer)
        if passer.speed == 0 and passer.station <= 0:  # it has stopped, if a little late
            gate = max(gate, passer.station)
        found = sighted(reading, frozenset([lane]), bounds, reach <= gate + OVERSHOOT)
        found.human, found.time_gap = False, passer.driver.time_gap
        if plan:
            found.slot = (plan.slot - now) * self._step if plan.crossing else found.arrival
        head = self._head_of.get((arm, lane))
        has_stop = passer.stop is not None and passer.stop <= 0
        found.usual = head is not None and not has_stop and self._is_usual(passer, passer.ways[:1])
        found.needs_green = not plan and (passer.needs_driver or not found.can_stop)
        if head is not None and (head in self.obstructed or not self._signal.heads[head].drivers):
            found.usual &= passer.needs_driver  # it is better off asking for a gap
        if self._has_choice(passer) and reach + _ADVICE_FROM < gate:
            found.choices = {w.movement.lane: self._is_usual(passer, [w]) for w in passer.ways}
        if plan and self._gates.committed_from(plan) <= now + self._common.look_steps:
            found.can_stop = found.usual = False
        if found.usual and head is not None:
            body, own = self._gates.body(passer.driver), self._gates.passages(passer)
            place = now, passer.station, passer.speed, reach - gate
            return found, Approacher(passer.id, [head], True, body, bounds, *place, own)
        return found, None

    def default_lanes(self, passers: Sequence[Passer]) -> Iterator[tuple[str, int]]:
        """An automated vehicle keeps its lane. Beyond the sensors it makes for one with a green."""
        for passer in filter(self._has_choice, passers):
            own = passer.ways[0].movement.lane
            far = passer.station < -self._ranges[self._ways.arms[passer.entry]]
            usual = (w.movement.lane for w in passer.ways if far and self._is_usual(passer, [w]))
            yield passer.id, min(usual, key=lambda lane: abs(lane - own), default=own)

    def _has_choice(self, passer: Passer) -> bool:
        """Where its route or a stop asks for a lane, SUMO's driver knows best."""
        on_entry = bool(passer.approach and passer.lane is passer.approach.entry)
        free = passer.content and passer.stop is None and len(passer.ways) > 1
        among_humans = self._ways.arms[passer.entry] in self._signal.human_arms
        return among_humans and on_entry and free and self._common.chooses_lanes

    def _is_usual(self, passer: Passer, ways: Sequence[Way]) -> bool:
        if passer.needs_driver:
            return True
        heads = ((way, self._head_of.get(way.movement.entry)) for way in ways)
        return any(n is not None and w.links[0] in self._signal.heads[n].links for w, n in heads)
