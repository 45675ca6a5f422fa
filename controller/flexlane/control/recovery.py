"""Plans for when a vehicle has left its own: stopping those behind, and starting them again."""

from flexlane.booking.booker import Booker
from flexlane.booking.holding import safe_stop
from flexlane.motion.check import Book
from flexlane.motion.following import first_breach
from flexlane.motion.plan import POSITION, Plan
from flexlane.motion.reservations import Reservations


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
        plans.append(safe_stop(hit.state(step), draft, booker))
        draft.put(plans[-1])
    return plans[1:]


def restart(step: int, book: Book, booker: Booker) -> list[Plan]:
    """Plans through the junction for those with stop plans that can have one, front first."""
    draft, plans = book.draft(), []
    for old in book.waiting(step):
        state, reservations = old.state(step), Reservations.of(draft)
        plan = booker.soonest(state, draft, reservations, booker.lanes(old.vehicle).values())
        # Stranded in a lane that does not serve its turn, a vehicle crosses from where it is.
        own = old.vehicle.options(book.crossings.conflicts.junction).get(state.lane)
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
