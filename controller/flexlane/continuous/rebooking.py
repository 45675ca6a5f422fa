"""Turning a new schedule for vehicles already under way into plans."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from flexlane.continuous.booking import Booker
from flexlane.motion.check import Book
from flexlane.motion.crossing import Crossing
from flexlane.motion.following import first_breach
from flexlane.motion.plan import Plan, State, make_plan
from flexlane.motion.reservations import Reservations
from flexlane.motion.rules import Rules

_YIELD_DECEL = 2.0  # m/s² that a lane change may ask of the vehicle behind
_YIELD_TIME = 15.0  # s

Wishes = Mapping[str, tuple[Crossing, int]]


def rebook(
    booker: Booker, book: Book, states: Sequence[State], wishes: Wishes
) -> list[Plan] | None:
    """Plans for `states`, front first, each at its wished slot or else the next that it can make.

    On each arm, `states` must hold everyone behind the first of them. Plans that still serve stay.
    """
    draft, reservations = book.draft(), Reservations(book.crossings, book)
    for state in states:
        draft.remove(state.vehicle.id)
        reservations.hold(state.vehicle.id, *wishes[state.vehicle.id])
    plans: list[Plan] = []
    for number, state in enumerate(states):
        name, old = state.vehicle.id, state.past
        crossing, slot = wishes[name]
        if old and (old.crossing, old.slot) == (crossing, slot):
            ahead = (plan for plan in plans if plan.vehicle.arm == state.vehicle.arm)
            if all(first_breach(plan, old, book.rules) is None for plan in ahead):
                draft.put(old)
                continue
        reservations.release(name)
        courteous: Callable[[Plan], bool] = partial(
            _leaves_room, state=state, behind=states[number + 1 :], rules=book.rules
        )
        plan = booker.soonest(state, draft, reservations, [crossing.movement], slot, courteous)
        if plan is None:
            movements = booker.lanes(state.vehicle).values()
            plan = booker.soonest(state, draft, reservations, movements, 0, courteous)
        if plan is None or plan.crossing is None:
            return None
        reservations.hold(name, plan.crossing, int(plan.slot))
        draft.put(plan)
        plans.append(plan)
    return plans


def _leaves_room(plan: Plan, state: State, behind: Sequence[State], rules: Rules) -> bool:
    """Whether those behind, who have no new plan yet, could let this plan into their lanes."""
    entered = plan.lanes_used & ~state.lanes
    if not entered or not plan.changes:
        return True
    done = plan.changes[-1].start + rules.lane_change_steps
    for other in behind:
        if other.vehicle.arm == state.vehicle.arm and other.lanes & entered:
            breach = first_breach(plan, _yielding(other, rules), rules)
            if breach is not None and breach <= done:
                return False
    return True


def _yielding(state: State, rules: Rules) -> Plan:
    speeds = state.speed - _YIELD_DECEL * rules.step * np.arange(rules.steps(_YIELD_TIME))
    return make_plan(state, speeds.clip(min(state.speed, rules.lane_change_speed)), (), rules)
