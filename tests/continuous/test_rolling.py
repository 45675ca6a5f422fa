import pytest

from flexlane.booking.first_come import FirstCome
from flexlane.motion.check import Book
from planning import state


@pytest.mark.parametrize(("distance", "is_booked"), [(55, True), (75, False)])
def test_a_delayed_newcomer_waits_for_the_search_unless_it_is_nearly_at_the_line(
    make_world, distance, is_booked
):
    controller = make_world(method="continuous").zones[0].controller
    method, book = controller.method, Book(controller.book.crossings)
    for number in range(8):  # a platoon across its way
        first = state(f"a{number}", -20 - 9 * number, 10, lane=1, arm=1)
        book.put(FirstCome(method._booker).admit(first, book))
    plan = method.admit(state("b", -distance, 15, lane=1), book)
    assert bool(plan.crossing) is is_booked
