"""Method `continuous`: keep improving a tentative schedule, and book each vehicle late.

Until it is booked a vehicle keeps pace on a plan that ends in a stop, and changes lane as the
schedule wishes. So a wish that cannot be driven costs little: the next search starts from what
the vehicles really did.
"""

from collections.abc import Mapping

from flexlane.booking.booker import Booker
from flexlane.booking.holding import first_holding_plan, gentle_reach, stop_station
from flexlane.continuous.revision import Revision
from flexlane.continuous.tentative import Search, Wish, improve
from flexlane.motion.check import Book
from flexlane.motion.plan import Plan, State
from flexlane.motion.reservations import Reservations

_NEARLY_THERE = 3.0  # s from the line, at top speed


class Rolling:
    books_late = True

    def __init__(self, booker: Booker, interval: int, search: Search) -> None:
        self._booker, self.cycle_steps, self._search = booker, interval, search
        self._wishes: dict[str, Wish] = {}
        self._delays: dict[int, float] = {}  # per arm: the most steps that a wish now costs

    def admit(self, state: State, book: Book) -> Plan | None:
        """Newcomers wait outside rather than slow an arm until its lanes cannot be changed."""
        arm = state.vehicle.arm
        if book.on_arm(arm) and self._delays.get(arm, 0) > self._search.entry_delay:
            return None
        return self._booked_at_once(state, book) or first_holding_plan(state, book, self._booker)

    def revise(self, step: int, book: Book, drifts: Mapping[str, float]) -> list[Plan]:
        revision = Revision(self._booker, book, step)
        self._wishes = wishes = improve(self._wishes, revision, self._booker, self._search)
        self._delays = {wish.crossing.movement.arm: wish.delay for wish in wishes.values()}
        due = [name for name, wish in wishes.items() if self._is_due(revision.unbooked[name], wish)]
        for name in sorted(due, key=lambda name: wishes[name].place):
            self._book(revision.unbooked[name], wishes[name], revision)
        return revision.finish({name: wish.crossing.movement.lane for name, wish in wishes.items()})

    def _booked_at_once(self, state: State, book: Book) -> Plan | None:
        """On a short approach, one whose way is clear should not brake for the next cycle.

        Nor is one left to the search that is nearly at the line. It has no lane to choose, and the
        search reckons with a speed at the line for which any delay would leave it no run-up.
        """
        booker = self._booker
        if not self._about_to_brake(state):
            return None
        movement, kind = booker.lanes(state.vehicle)[state.lane], state.vehicle.type
        plan = booker.soonest(state, book, Reservations.of(book), [movement])
        alone = booker.free_slot(state, booker.crossings.get(movement, kind))
        near = -state.position <= _NEARLY_THERE * kind.max_speed
        return plan if plan and (near or plan.slot <= alone + self.cycle_steps) else None

    def _is_due(self, state: State, wish: Wish) -> bool:
        near = wish.slot - wish.delay - state.step <= self._search.commitment
        return near or self._about_to_brake(state)

    def _about_to_brake(self, state: State) -> bool:
        booker, kind = self._booker, state.vehicle.type
        ahead = 2 * self.cycle_steps * booker.crossings.rules.step * kind.max_speed
        return gentle_reach(state) + ahead >= stop_station(state, booker)

    def _book(self, state: State, wish: Wish, revision: Revision) -> None:
        name, movement, taken = state.vehicle.id, wish.crossing.movement, revision.reservations
        plan = revision.booking(name, [movement], wish.slot, taken)
        if not plan and state.lane != movement.lane:
            plan = revision.booking(name, [self._booker.lanes(state.vehicle)[state.lane]], 0, taken)
        if plan:
            revision.book(plan)
