"""The paper's methods on a road that SUMO's drivers share.

Their plans are followed for as far as the rights of way allow. A vehicle that finds no place in the
formation, or falls behind its plan, is served first come, first served.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from flexlane.control.controller import Controller, Log
from flexlane.control.margins import TRIM_GAIN
from flexlane.control.zones import PlannedZone
from flexlane.driving.lane_changes import LaneChanges
from flexlane.driving.routes import Change
from flexlane.formation.trajectories import is_in_formation
from flexlane.motion.plan import POSITION, SPEED, Plan, State
from flexlane.motion.vehicle import Vehicle
from flexlane.network.area import Zone
from flexlane.right_of_way.course import Passage
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder
from flexlane.slots.methods import FirstCome
from flexlane.slots.schedule import Method, Schedule

_LAG = 6.0  # m behind its plan at which a vehicle has lost its place


@dataclass
class _Member:
    controller: Controller
    passage: Passage

    def plan(self, holder: Holder) -> Plan:
        return self.controller.book.plans[holder.name]


class Formations:
    def __init__(self, zones: Mapping[Zone, PlannedZone], log: Log) -> None:
        self._zones, self._log = zones, log
        self._members: dict[Holder, _Member] = {}
        self._left = WeakKeyDictionary[Holder, int]()  # the last passage that each was refused for
        self._slowing: dict[Holder, float] = {}

    def method(self, others: FirstCome) -> Method:
        def fill(schedule: Schedule) -> None:
            planned = {k: self._slot(k.holder) for k in schedule.open if k.holder in self._members}
            rest = [each for each in others.order(schedule) if each not in planned]
            if any(
                each.distance < k.distance for each in rest for k in planned if k.lane is each.lane
            ):
                order = schedule.in_order(lambda each: planned.get(each, each.soonest))
            else:
                order = [*sorted(planned, key=planned.__getitem__), *rest]
            schedule.fill(order, [planned.get(each, 0.0) for each in order])

        return fill if self._zones else others

    def forget(self, holder: Holder) -> None:
        self._slowing.pop(holder, None)
        if member := self._members.pop(holder, None):
            member.controller.release(holder.name)

    def look(self, now: int, holders: Collection[Holder], changes: LaneChanges) -> None:
        self._slowing = {}
        for holder in holders if self._zones else ():
            if member := self._members.get(holder):
                self._keep(now, holder, member, changes)
                continue
            passage = holder.passage_after(holder.station)
            if passage and passage.zone in self._zones and self._left.get(holder) != passage.edge:
                self._join(now, holder, passage)

    def speeds(self, now: int) -> Iterator[tuple[Holder, float]]:
        """Each step, for those with plans and those who must slow to get one."""
        for zone in self._zones.values():
            zone.controller.update(now, None, ())
        yield from self._slowing.items()
        for holder, member in self._members.items():
            plan = member.plan(holder)
            yield holder, plan.value(SPEED, now + 1) + TRIM_GAIN * self._lag(now, holder, member)

    def _slot(self, holder: Holder) -> float:
        plan, rules = self._members[holder].plan(holder), self._members[holder].controller.rules
        return plan.time_at(0.0) * rules.step if plan.crossing else 0.0

    def _lag(self, now: int, holder: Holder, member: _Member) -> float:
        return member.plan(holder).value(POSITION, now) + member.passage.line - holder.station

    def _keep(self, now: int, holder: Holder, member: _Member, changes: LaneChanges) -> None:
        plan, line = member.plan(holder), member.passage.line
        if (now >= plan.last and plan.crossing) or self._lag(now, holder, member) > _LAG:
            lost = holder.station < line - _LAG or not is_in_formation(plan)
            self._log.tally["outside_formation"] += lost
            self._left[holder] = member.passage.edge
            self.forget(holder)
            return
        path = holder.course.route.path
        lane = path.at(path.straight_from(holder.end * SPACING)).lane
        lanes = [each for each in member.passage.entry.edge.lanes if each.is_road]
        ahead = holder.end * SPACING + holder.speed - line
        due = [each for each in plan.changes if plan.value(POSITION, each.start) < ahead]
        if due and lane in lanes and (shift := due[-1].target - lanes.index(lane)):
            steps = range(due[-1].start, due[-1].start + member.controller.rules.lane_change_steps)
            speed, start = max(plan.value(SPEED, k) for k in steps), plan.value(POSITION, steps[0])
            changes.change(holder, Change(int(math.copysign(1, shift)), speed, line + start), True)

    def _join(self, now: int, holder: Holder, passage: Passage) -> None:
        zone, station = self._zones[passage.zone], holder.station - passage.line
        if passage.edge in holder.turns:
            self._log.tally["outside_formation"] += 1
            self._left[holder] = passage.edge
            return
        path, behind = holder.course.route.path, holder.station - holder.driver.type.length
        if any(behind < k.end and k.start < passage.line for k in path.changes):
            return
        if any(each.clear > holder.station > each.line for each in holder.course.route.passages):
            return
        route = holder.itinerary.route[passage.edge : passage.edge + len(passage.links) + 1]
        uses = zone.movements(route, holder.true_driver)
        if not (found := [use for use in uses if zone.ways.entry_of(use[0]) is passage.entry]):
            return
        (own, kind), movements = found[0], tuple(movement for movement, _ in uses)
        if holder.speed > kind.max_speed:
            self._slowing[holder] = kind.max_speed
        else:
            vehicle = Vehicle(holder.name, kind, own.arm, own.turn, movements)
            state = State(vehicle, now, station, holder.speed, own.lane)
            if zone.controller.has_room(state) and zone.controller.admit(state):
                self._members[holder] = _Member(zone.controller, passage)
