"""One cycle's changes for the vehicles that hold no slot yet: book some, steer the others."""

from collections.abc import Iterable, Mapping

import numpy as np

from flexlane.booking.booker import Booker
from flexlane.booking.holding import holding_plans, safe_stop
from flexlane.junction.layout import Movement
from flexlane.motion.check import Book
from flexlane.motion.following import first_breach
from flexlane.motion.plan import SPEED, Plan, State, make_plan
from flexlane.motion.reservations import Reservations

_YIELD_DECEL = 2.5  # m/s² that a lane change may ask of the vehicle behind
_YIELD_SHARE = 0.75  # of its speed that it keeps
_YIELD_TIME = 15.0  # s
_LOOK_AHEAD = 3.0  # s in which a plan that holds back is renewed


class Revision:
    """A vehicle without a slot makes way for the new plans of those ahead of it."""

    def __init__(self, booker: Booker, book: Book, step: int) -> None:
        self._booker, self.draft, self.step = booker, book.draft(), step
        self.reservations = Reservations.of(book)
        self.unbooked = {plan.vehicle.id: plan.state(step) for plan in book.waiting(step)}
        self._new: dict[str, Plan] = {}

    def booking(
        self, name: str, movements: Iterable[Movement], not_before: float, taken: Reservations
    ) -> Plan | None:
        """The vehicle's soonest plan through the junction among the `taken` slots."""
        state = self.unbooked[name]
        behind = self._behind(state)
        return self._booker.soonest(
            state, self.draft, taken, movements, not_before, lambda plan: self._fits(plan, behind)
        )

    def book(self, plan: Plan) -> None:
        assert plan.crossing
        self.reservations = self.reservations.plus([(plan.crossing, plan.slot)])
        del self.unbooked[plan.vehicle.id]
        self._put(plan)

    def finish(self, lanes: Mapping[str, int]) -> list[Plan]:
        """Steer the unbooked towards `lanes`, renew their plans where needed, and return all."""
        for name, state in self.unbooked.items():
            old = self.draft.plans[name]
            wished, valid = lanes.get(name, old.lane), self._still_valid(old)
            if wished != old.lane and (plan := self._steered(state, wished, old.lane)):
                self._put(plan)
            elif not valid or self._holds_back(old):
                plan = self._steered(state, old.lane, old.lane if valid else state.lane)
                plan = plan or (None if valid else self._steered(state, state.lane, state.lane))
                if plan or not valid:
                    self._put(plan or safe_stop(state, self.draft, self._booker))
        return list(self._new.values())

    def _put(self, plan: Plan) -> None:
        self._new[plan.vehicle.id] = plan
        self.draft.put(plan)

    def _steered(self, state: State, lane: int, settled: int) -> Plan | None:
        """A holding plan into `lane`, or failing that into a lane between it and `settled`."""
        behind, side = self._behind(state), 1 if settled > lane else -1
        for target in range(lane, settled, side) or [lane]:
            for plan in holding_plans(state, target, self.draft, self._booker):
                if self._fits(plan, behind):
                    return plan
        return None

    def _still_valid(self, old: Plan) -> bool:
        return all(
            first_breach(plan, old, self.draft.rules) is None
            for plan in self._new.values()
            if plan.vehicle.arm == old.vehicle.arm
        )

    def _holds_back(self, plan: Plan) -> bool:
        """Whether the plan soon slows or lingers for something that may have changed since."""
        kind, rules = plan.vehicle.type, self.draft.rules
        pace = plan.value(SPEED, self.step) + kind.max_accel * _LOOK_AHEAD
        soon = plan.value(SPEED, self.step + rules.steps(_LOOK_AHEAD))
        return soon < min(pace, kind.max_speed) - 0.1

    def _behind(self, state: State) -> dict[str, State]:
        return {
            name: other
            for name, other in self.unbooked.items()
            if other.vehicle.arm == state.vehicle.arm and other.position < state.position
        }

    def _fits(self, plan: Plan, behind: dict[str, State]) -> bool:
        if self.draft.check([plan], behind):
            return False
        return all(self._leaves_room(plan, other) for other in behind.values())

    def _leaves_room(self, plan: Plan, other: State) -> bool:
        """Whether a vehicle behind could let this plan's lane changes happen by easing off."""
        rules = self.draft.rules
        coming = [change for change in plan.changes if change.start >= self.step]
        lanes = other.lanes_lately(rules)
        if not any(lanes >> change.target & 1 for change in coming):
            return True
        speeds = other.speed - _YIELD_DECEL * rules.step * np.arange(rules.steps(_YIELD_TIME))
        easing = make_plan(other, speeds.clip(other.speed * _YIELD_SHARE), (), rules)
        breach = first_breach(plan, easing, rules)
        return breach is None or breach > coming[-1].start + rules.lane_change_steps
