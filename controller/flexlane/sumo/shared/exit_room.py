"""Whether a vehicle has room beyond a zone, and who must not take that room from it."""

import math
from collections.abc import Iterable, Iterator

from flexlane.control.handover import Stage
from flexlane.control.room import Leaver, Occupant, counted_on, has_room
from flexlane.motion.crossing import Crossing
from flexlane.motion.plan import POSITION, REACH, Plan
from flexlane.network.exits import Exit
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.departures import Departures
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.vehicles import STANDING
from flexlane.sumo.zones import ControlledZone

_JAM = 5.0  # m/s below which a driver who changes lane would be in the way


class ExitRoom:
    def __init__(
        self,
        common: Common,
        zone: ControlledZone,
        dispatch: Dispatch,
        gates: Gates,
        departures: Departures,
    ) -> None:
        self._common, self._ways, self._book = common, zone.layout.ways, zone.controller.book
        self._pilots, self._rules = dispatch.pilots, self._book.rules
        self._gates, self._departures = gates, departures

    def is_enough(
        self, passer: Passer, crossing: Crossing, end: int, speed: float, now: int, deciding: bool
    ) -> bool:
        """`end` is the step at which its plan would end, at `speed`."""
        common, gap = self._common, self._rules.exit_gap
        way = self._ways.by_movement[crossing.movement]
        mine = self._leaver(passer.id, crossing, speed, (end - now) * self._rules.step)
        sooner = list(self._sooner(passer, crossing, end - len(crossing.speeds), now, deciding))
        ours, around = self._book.plans, common.surroundings
        ahead = [
            self._as_planned(each, now, end) for each in around.occupants(way.exit, ours, passer.id)
        ]
        others: list[Occupant] = []
        if deciding:
            others += around.waiting_to_join(way.exit, ours)
        if deciding and (humans := common.link.drivers.humans):  # they cannot be kept in lane
            beside = around.beside(way.exit, mine.need + gap, ours)
            others += (each for each in beside if each.name in humans and each.speed < _JAM)
        need = mine.need + common.reserves.left_by(passer, way, mine.need)
        wanting, there = mine._replace(need=need), [*ahead, *others]
        starting = list(self._departures.on_exit(way.exit, mine.time)) if deciding else []
        joining = [*sooner, *self._may_join(way.exit)] if deciding else sooner
        if not has_room(wanting, joining, [*there, *starting], gap):
            if starting and passer.speed < STANDING and has_room(wanting, joining, there, gap):
                self._departures.ask_for(way.exit)
            return False
        # In a long zone, one that committed earlier may still reach the exit later.
        for later in (each for each in sooner if ours[each.name].last > end):
            before = [each for each in sooner if each is not later]
            if has_room(later, before, ahead, gap) > has_room(later, [*before, mine], ahead, gap):
                return False
        if deciding:
            self._ask_promises(end, counted_on(mine, sooner, ahead, gap), ahead)
        return True

    def _may_join(self, way_out: Exit) -> Iterator[Leaver]:
        """The humans who may come out beside an exit, and take their room in its queue."""
        common = self._common
        if way_out.barrier < math.inf and (humans := common.link.drivers.humans):
            for each in common.surroundings.coming_beside(way_out, common.pilots):
                if each.name in humans:
                    yield Leaver(each.length, way_out.barrier, 0.0, 0.0)

    def could_cut_in(self, now: int) -> Iterator[str]:
        """Those beside the exit of one that will not brake: still in the zone, near it, able to
        stop there, or one too many for the queue that it will join."""
        by, rules, around = now + self._common.look_steps, self._rules, self._common.surroundings
        firm, pilots = self._firm(now), self._common.pilots
        for plan in firm:
            crossing = plan.crossing
            assert crossing
            speed, way = float(crossing.speeds[-1]), self._ways.by_movement[crossing.movement]
            within = self._leaver("", crossing, speed, 0.0).need + rules.exit_gap
            soon = plan.value(POSITION, by + rules.exit_steps) - crossing.movement.length
            barrier, spare = way.exit.barrier, math.inf
            reach = within if barrier == math.inf else max(within, barrier)
            yield from (each.name for each in around.coming_beside(way.exit, pilots))
            if not (beside := list(around.beside(way.exit, reach, pilots))):
                continue
            if barrier < math.inf:
                spare = barrier - within - self._queue_before(plan, firm)
            for each in beside:
                rear = each.front - each.length
                near = rear < soon or rear + each.speed**2 / (2 * each.decel) < within
                if (rear < within and near) or each.length > spare:
                    yield each.name

    def in_use(self, now: int) -> Iterator[Exit]:
        """The exits of those who will not brake."""
        for plan in self._firm(now):
            assert plan.crossing
            yield self._ways.by_movement[plan.crossing.movement].exit

    def _firm(self, now: int) -> list[Plan]:
        """The plans that are committed by the next look."""
        by = now + self._common.look_steps
        return [plan for plan in self._book if self._gates.committed_from(plan) <= by]

    def _queue_before(self, plan: Plan, firm: Iterable[Plan]) -> float:
        """The metres that all ahead of it would take, if they had to stop at its exit's barrier."""
        assert plan.crossing
        way, lane = self._ways.by_movement[plan.crossing.movement], plan.crossing.movement.exit_lane
        there = self._common.surroundings.occupants(way.exit, self._book.plans, "")
        lengths = [each.length for each in there if each.front - each.length < way.exit.barrier]
        lengths += (
            other.vehicle.type.length
            for other in firm
            if other.last < plan.last
            and other.crossing
            and other.crossing.movement.exit_lane == lane
        )
        return sum(lengths) + len(lengths) * self._rules.exit_gap

    def _sooner(
        self, passer: Passer, crossing: Crossing, slot: float, now: int, deciding: bool
    ) -> Iterator[Leaver]:
        lane, stage = crossing.movement.exit_lane, self._gates.stage
        plans = (p for p in self._book if p.crossing and p.crossing.movement.exit_lane == lane)
        for plan in sorted(plans, key=_slot):
            assert plan.crossing
            goes_first = (deciding and plan.slot < slot) or stage(plan, now + 1) is Stage.COMMITTED
            if goes_first and plan.vehicle.id != passer.id:
                speed, time = float(plan.crossing.speeds[-1]), (plan.last - now) * self._rules.step
                yield self._leaver(plan.vehicle.id, plan.crossing, speed, time)

    def _leaver(self, name: str, crossing: Crossing, speed: float, time: float) -> Leaver:
        kind, movement = crossing.type, crossing.movement
        need = float(crossing.positions[-1]) - movement.length + speed**2 / (2 * kind.max_decel)
        room, clear = movement.exit_room, self._ways.by_movement[movement].exit.kept_clear
        return Leaver(kind.length, room, min(need, room), time, name, clear)

    def _as_planned(self, occupant: Occupant, now: int, end: int) -> Occupant:
        """One that the next zone controls gets no farther than its plan has it."""
        if not (pilot := self._common.pilots.get(occupant.name)):
            return occupant
        further = pilot.plan.value(REACH, end) - pilot.plan.value(POSITION, now)
        return occupant._replace(stop=min(occupant.stop, occupant.front + further))

    def _ask_promises(
        self, end: int, places: Iterator[tuple[str, float]], ahead: list[Occupant]
    ) -> None:
        common, seen = self._common, {each.name: each for each in ahead}
        for name, place in places:
            if each := seen.get(name):
                if each.front + each.speed**2 / (2 * each.decel) >= place:
                    continue
                zero = common.link.odometers([name])[0] - each.front
            else:
                crossing = self._book.plans[name].crossing
                assert crossing
                zero = self._pilots[name].origin + crossing.movement.length
            common.promises.setdefault(name, {})[end] = zero + place


def _slot(plan: Plan) -> float:
    return plan.slot
