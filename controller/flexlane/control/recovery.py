"""Plans for when a vehicle has left its own: stopping those behind, and starting them again."""

from collections.abc import Callable

from flexlane.booking.booker import Booker
from flexlane.booking.holding import first_holding_plan, safe_stop
from flexlane.motion.check import Book
from flexlane.motion.following import first_breach
from flexlane.motion.plan import POSITION, Plan, State
from flexlane.motion.reservations import Reservations


def stop_behind(stalled: Plan, step: int, book: Book, booker: Booker) -> list[Plan]:
    """Stop plans from `step` on for all whose plans run into a stalled vehicle, or into them."""
    return _make_way(stalled, step, book, lambda state, draft: safe_stop(state, draft, booker))


def hold_back(booked: Plan, step: int, book: Book, booker: Booker) -> list[Plan]:
    """Plans that keep pace as far as the line: for one vehicle, and for those that it holds up."""

    def hold(state: State, draft: Book) -> Plan:
        behind = {
            plan.vehicle.id
            for plan in draft.on_arm(state.vehicle.arm)
            if plan.value(POSITION, step) < state.position
        }
        return first_holding_plan(state, draft, booker, behind) or safe_stop(state, draft, booker)

    first = hold(booked.state(step), book)
    return [first, *_make_way(first, step, book, hold)]


def _make_way(
    first: Plan, step: int, book: Book, stop: Callable[[State, Book], Plan]
) -> list[Plan]:
    draft, plans = book.draft([first]), [first]
    behind = [plan for plan in book.on_arm(first.vehicle.arm) if plan.vehicle != first.vehicle]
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
        plans.append(stop(hit.state(step), draft))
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
