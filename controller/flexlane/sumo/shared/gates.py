"""Where each of a zone's vehicles would be in others' way, and when it is committed to that."""

import math

from flexlane.control.fleet import Fleet
from flexlane.control.handover import Stage, commitment, stage_of
from flexlane.junction.conflicts import Passage
from flexlane.junction.swept_path import Body
from flexlane.motion.plan import Plan
from flexlane.network.traffic import Driver
from flexlane.network.ways import Way
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.zones import ControlledZone


class Gates:
    def __init__(self, zone: ControlledZone, fleet: Fleet) -> None:
        self._ways, self._fleet, book = zone.layout.ways, fleet, zone.controller.book
        self._book, self._crossings, self._rules = book, book.crossings, book.rules
        self._commitments: dict[str, tuple[Plan, float]] = {}
        self._of_arms: dict[tuple[int, Body], float] = {}
        self._bodies: dict[Driver, Body] = {}

    def committed_from(self, plan: Plan) -> float:
        known = self._commitments.get(plan.vehicle.id)
        if not (known and known[0] is plan):
            gate = self._crossings.gate(plan.crossing.passage) if plan.crossing else 0.0
            step = commitment(plan, gate - 2 * self._rules.tracking_error)
            known = self._commitments[plan.vehicle.id] = plan, step
        return known[1]

    def stage(self, plan: Plan | None, now: int) -> Stage:
        return stage_of(plan, now, self.committed_from(plan) if plan else math.inf)

    def forget_plan(self, name: str) -> None:
        self._commitments.pop(name, None)

    def of(self, passer: Passer) -> float:
        """Where it would be in others' way: in its own lane, or in any while that may change."""
        if passer.gate is None:
            passer.gate = self._find_gate(passer)
        return passer.gate

    def as_planned(self, passer: Passer) -> float:
        """The same in the lane from which it is to cross, if it has a slot."""
        plan = self._book.plans.get(passer.id)
        if not (plan and plan.crossing):
            return self.of(passer)
        return max(self._crossings.gate(plan.crossing.passage), plan.crossing.gate)

    def _find_gate(self, passer: Passer) -> float:
        body, arm = self.body(passer.driver), self._ways.arms[passer.entry]
        if passer.ways and passer.content:
            return self._crossings.gate((passer.ways[0].movement, body))
        if (arm, body) not in self._of_arms:
            ways = self.ways_of_arm(arm)
            self._of_arms[arm, body] = min(
                (self._crossings.gate((w.movement, body)) for w in ways), default=0.0
            )
        return self._of_arms[arm, body]

    def body(self, driver: Driver) -> Body:
        if driver not in self._bodies:
            self._bodies[driver] = self._fleet.planning_type(driver, math.inf).body
        return self._bodies[driver]

    def passages(self, passer: Passer) -> tuple[Passage, ...]:
        """Before the line, any way from its lane shows where it is."""
        ways, entry = passer.ways, passer.approach.entry if passer.approach else None
        if passer.approach and not passer.needs_driver:
            every = self.ways_of_arm(self._ways.arms[passer.entry])
            ways = ways[:1] or [way for way in every if way.lane_at(0.0) is entry][:1] or every
        elif passer.turn:
            ways = self._ways.ways(passer.turn, passer.driver.vehicle_class)
            # One whose trip ends inside may keep to lanes from which its route does not lead on.
            if passer.lane and not any(passer.lane.id in way.lanes for way in ways):
                every = self.ways_of_arm(self._ways.arms[passer.entry])
                ways = [*ways, *(way for way in every if way not in ways)]
        return tuple((way.movement, self.body(passer.driver)) for way in ways)

    def ways_of_arm(self, arm: int) -> list[Way]:
        junction = self._crossings.conflicts.junction
        return [self._ways.by_movement[each] for each in junction.movements if each.arm == arm]
