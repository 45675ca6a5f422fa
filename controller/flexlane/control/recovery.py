"""Plans for when a vehicle has left its own: stopping those behind, and starting them again."""

from collections.abc import Collection

import numpy as np

from flexlane.continuous.booking import Booker
from flexlane.continuous.routes import ceilings_ahead, lanes_in_use
from flexlane.motion.check import Book
from flexlane.motion.fastest import fastest
from flexlane.motion.following import first_breach
from flexlane.motion.plan import POSITION, Plan, State, braking_plan, make_plan
from flexlane.motion.reservations import Reservations

RUN_UP = 1.0  # m before its gate at which a vehicle without a slot waits
_STANDING_ROOM = 1.5  # m beyond the least gap
_LANE_CHANGE_ROOM = 15  # body lengths before the gate, for each lane change still to make
_STOP_TIME = 120.0  # s that a stop plan may take


def stop_behind(stalled: Plan, step: int, book: Book, booker: Booker) -> list[Plan]:
    """Stop plans from `step` on for all whose plans run into a stalled vehicle, or into them."""
    draft, plans = book.draft([stalled]), [stalled]
    behind = [plan for plan in book.on_arm(stalled.vehicle.arm) if plan.vehicle != stalled.vehicle]
    behind.sort(key=lambda plan: -plan.value(POSITION, step))
    while hit := next(
        (
            old
            for old in behind
            if any(first_breach(new, old, book.rules) is not None for new in plans)
        ),
        None,
    ):
        behind.remove(hit)
        plans.append(stop_plan(hit.state(step), draft, booker))
        draft.put(plans[-1])
    return plans[1:]


def stop_plan(state: State, book: Book, booker: Booker) -> Plan:
    """Drive up to the vehicles ahead, or to the gate, and stop; as gently as there is room for."""
    rules, kind = book.rules, state.vehicle.type
    lanes = booker.lanes(state.vehicle)
    wanted = min(lanes, key=lambda lane: abs(lane - state.lane))
    gate = min(book.crossings.get(movement, kind).gate for movement in lanes.values())
    ceilings = ceilings_ahead(state, book, rules.steps(_STOP_TIME)) - _STANDING_ROOM
    own = lanes_in_use(state, rules)
    # One that still has to change lane keeps behind the traffic there, so that it can later.
    across = [*own, *range(min(wanted, state.lane), max(wanted, state.lane) + 1)]
    room = _LANE_CHANGE_ROOM * kind.length * abs(wanted - state.lane)
    for used in (across, own):
        ceiling = ceilings[used].min(axis=0)
        station = min(gate - RUN_UP - rules.tracking_error - room, float(ceiling[0, -1]))
        speeds, safe = fastest(state, ceiling, station, 0.0, rules, kind.max_decel / 2)
        if safe and speeds[-1] == 0:
            return make_plan(state, np.pad(speeds, (0, rules.lane_change_steps)), (), rules)
    return braking_plan(state, kind.max_decel, rules)


def restart(step: int, book: Book, booker: Booker, stalled: Collection[str]) -> list[Plan]:
    """Plans through the junction for those with stop plans that can have one, front first."""
    waiting = [plan for plan in book if not plan.crossing and plan.vehicle.id not in stalled]
    draft, plans = book.draft(), []
    for old in sorted(waiting, key=lambda plan: -plan.value(POSITION, step)):
        state, reservations = old.state(step), Reservations(book.crossings, draft)
        plan = booker.soonest(state, draft, reservations, booker.lanes(old.vehicle).values())
        # Stranded in a lane that does not serve its turn, a vehicle crosses from where it is.
        own = book.crossings.conflicts.junction.movement(
            old.vehicle.arm, old.vehicle.turn, state.lane
        )
        clear = not any(
            other.crossing is None and other.value(POSITION, step) > state.position
            for other in draft.on_arm(old.vehicle.arm)
        )
        if (
            not plan
            and own
            and clear
            and state.speed == 0
            and state.lane not in booker.lanes(old.vehicle)
        ):
            plan = booker.soonest(state, draft, reservations, [own])
        if plan:
            draft.put(plan)
            plans.append(plan)
    return plans
