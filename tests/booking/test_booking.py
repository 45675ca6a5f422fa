from dataclasses import replace

import pytest

from flexlane.booking.first_come import FirstCome
from flexlane.booking.holding import first_holding_plan
from flexlane.motion.check import Book
from flexlane.motion.plan import POSITION, SPEED
from planning import state


@pytest.fixture(scope="module")
def method(make_world):
    method = make_world(method="fcfs").zones[0].controller._method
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


@pytest.mark.parametrize(
    ("beyond", "moved"), [(-1.0, False), (0.03, True), (0.8, True), (2, False)]
)
def test_no_plan_stands_with_its_rear_just_beyond_a_parting(method, beyond, moved):
    """`beyond` is by how much it would, if it did not know of the parting."""
    booker, plain = method.booker, state(position=-200)

    def rear(start):
        plan = first_holding_plan(start, Book(booker.crossings), booker)
        return plan.value(POSITION, plan.last) - plain.vehicle.type.length

    parting = rear(plain) - beyond
    found = rear(plain._replace(vehicle=replace(plain.vehicle, partings=(parting,))))
    assert parting - 0.8 < found < parting - 0.3 if moved else found == rear(plain)
