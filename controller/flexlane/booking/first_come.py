"""First come, first served: each newcomer takes the soonest slot that the others have left."""

from collections.abc import Mapping

from flexlane.booking.booker import Booker
from flexlane.motion.check import Book
from flexlane.motion.plan import Plan, State
from flexlane.motion.reservations import Reservations


class FirstCome:
    """A slot may lie in a gap before earlier bookings, but no booking is ever moved."""

    cycle_steps = 0
    books_late = False

    def __init__(self, booker: Booker) -> None:
        self.booker = booker

    def admit(self, state: State, book: Book) -> Plan | None:
        reservations = Reservations.of(book)
        movements = self.booker.lanes(state.vehicle).values()
        return self.booker.soonest(state, book, reservations, movements)

    def revise(self, step: int, book: Book, drifts: Mapping[str, float]) -> list[Plan]:
        return []
