import pytest

from flexlane.booking.first_come import FirstCome
from flexlane.motion.check import Book
from flexlane.motion.plan import POSITION, SPEED
from planning import state


@pytest.fixture(scope="module")
def method(make_world):
    method = make_world(method="fcfs").zones[0].controller.method
    assert isinstance(method, FirstCome)
    return method


def test_a_standing_vehicle_gets_across_from_any_distance(method):
    book = Book(method.booker.crossings)
    book.put(method.admit(state("a", -8, 10, lane=1, arm=1), book))
    for distance in (n / 20 for n in (*range(60), *range(60, 240, 9))):
        plan = method.admit(state("b", -distance, 0, lane=1), book)
        assert book.check([plan]) is None
        assert plan.value(POSITION, plan.last) > 29
        assert plan.value(SPEED, int(plan.slot)) <= (10 * distance) ** 0.5 + 1e-6


def test_a_later_vehicle_may_take_a_gap_before_an_earlier_booking(method):
    book = Book(method.booker.crossings)
    book.put(far := method.admit(state("a", -400, lane=1, arm=1), book))
    assert far.slot == 208
    assert method.admit(state("b", -200, lane=1), book).slot == 108
