"""The rules for taking over and handing back, without a simulator."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexlane.booking.first_come import FirstCome
from flexlane.control import claims
from flexlane.control.claims import Claim
from flexlane.control.handover import (
    TRANSITIONS,
    Order,
    Sighting,
    Stage,
    commitment,
    order_for,
    speed_cap,
    stage_of,
)
from flexlane.control.room import Leaver, Occupant, counted_on, has_room
from flexlane.motion.check import Book
from flexlane.motion.plan import POSITION, SPEED, braking_plan
from planning import CAR, seeded, state

stations = st.floats(-200, 30)
sightings = st.builds(
    Sighting,
    stage=st.sampled_from([Stage.DRIVEN, Stage.HOLDING, Stage.BOOKED, Stage.COMMITTED]),
    speed=st.floats(0, 40),
    reach=stations,
    gate=st.floats(-30, 0),
    ready=st.booleans(),
    queued=st.booleans(),
    obstacle=stations | st.just(math.inf),
    barred=st.booleans(),
    displaced=st.booleans(),
    too_late=st.booleans(),
    pinned=st.booleans(),
)


@seeded(500)
@given(sightings)
def test_a_committed_vehicle_keeps_its_plan_and_no_other_drives_into_trouble(seen):
    order = order_for(seen)
    if seen.stage is Stage.COMMITTED:
        assert order is Order.KEEP
    elif (seen.barred or seen.queued or seen.obstacle <= seen.reach) and not seen.pinned:
        assert order in (Order.HOLD, Order.HAND_BACK)
    assert (order in (Order.TAKE, Order.HOLD)) == (seen.stage is Stage.DRIVEN)
    assert order is not Order.HAND_BACK or Stage.DRIVEN in TRANSITIONS[seen.stage]
    assert order is not Order.UNBOOK or Stage.HOLDING in TRANSITIONS[seen.stage]
    assert not (order is Order.UNBOOK and seen.too_late)
    assert order is not Order.KEEP or not (
        seen.displaced and seen.stage is Stage.BOOKED and not seen.pinned
    )


@seeded(300)
@given(sightings, st.floats(-30, -0.01))
def test_nobody_reaches_its_gate_with_a_plan_while_something_stands_before_the_line(seen, rear):
    seen.stage, seen.pinned, seen.reach, seen.obstacle = Stage.BOOKED, False, seen.gate, rear
    assert order_for(seen) is Order.HAND_BACK


@seeded(300)
@given(sightings)
def test_one_that_is_taken_is_not_handed_straight_back(seen):
    seen.stage, seen.displaced = Stage.DRIVEN, False
    if order_for(seen) is Order.TAKE:
        seen.stage = Stage.BOOKED
        assert order_for(seen) is Order.KEEP


@seeded(100)
@given(stations)
def test_one_that_stands_with_its_way_clear_is_taken(station):
    assert order_for(Sighting(Stage.DRIVEN, 0.0, station)) is Order.TAKE


@seeded(200)
@given(st.floats(0, 150), st.floats(1, 10), st.sampled_from([0.02, 0.1, 0.25]))
def test_the_cap_brings_a_driver_to_its_hold_within_its_braking(room, decel, step):
    speed = speed_cap(room, decel, step)
    for _ in range(round(30 / step)):
        room -= speed * step
        assert room >= -1e-9
        capped = speed_cap(room, decel, step)
        assert capped >= speed - decel * step - 1e-9
        speed = capped
    assert room < 0.01 and speed < 0.01


@pytest.fixture(scope="module")
def booker(make_world):
    return make_world(method="fcfs").zones[0].controller._booker


@seeded(40)
@given(st.floats(-60, 0), st.floats(0, 1), st.floats(0.3, 5))
def test_stages_only_advance_and_nobody_is_booked_who_cannot_stop(booker, place, pace, accel):
    kind = type(CAR)("slow", 5, 1.8, 20, round(accel, 1), 10)
    start = state(position=place, lane=1, speed=min(pace * math.sqrt(-10 * place), 10), kind=kind)
    plan = FirstCome(booker).admit(start, Book(booker.crossings))
    stages = [stage_of(plan, step, commitment(plan, 0.0)) for step in range(plan.last + 1)]
    assert stages[-1] is Stage.COMMITTED
    for step, (stage, following) in enumerate(pairwise(stages)):
        assert following is stage or following in TRANSITIONS[stage]
        if stage is Stage.BOOKED:
            braking = np.arange(plan.value(SPEED, step) - 1, 0, -1.0).sum() * 0.1
            assert plan.value(POSITION, step) + braking <= 1e-5


def test_a_claim_bars_only_those_who_have_still_to_pass_it(crossings):
    conflicts = crossings.conflicts
    north, east, beside = ((conflicts.junction.movements[i], CAR.body) for i in (4, 13, 5))
    inside, waiting = Claim("a", (north,), 3.0, 29.0), Claim("a", (north,), -5.0, -1.0)
    assert claims.bars(conflicts, inside, east, -20.0)
    assert not claims.bars(conflicts, inside, east, 35.0)
    assert not claims.bars(conflicts, inside, beside, -20.0)
    assert not claims.bars(conflicts, waiting, east, -20.0)


def test_of_two_wishes_that_would_shut_each_other_in_the_first_is_accepted(crossings):
    conflicts = crossings.conflicts
    first, second, apart = (
        Claim(str(i), ((conflicts.junction.movements[i], CAR.body),), -5.0, math.inf)
        for i in (4, 13, 5)
    )
    assert claims.accepted(conflicts, [], [first, second, apart]) == [first, apart]


def test_one_who_waits_for_a_vehicle_at_the_line_does_not_keep_it_from_moving_up(crossings):
    conflicts, movements = crossings.conflicts, crossings.conflicts.junction.movements
    inside, waiting = (((movements[i], CAR.body),) for i in (4, 13))
    first, wish = Claim("line", waiting, -1.0, -0.05), Claim("in", inside, -0.5, math.inf)
    harmless, in_the_way = (Claim("in", inside, -0.5, end) for end in (-0.5, 25.0))
    assert claims.accepted(conflicts, [harmless], [first, wish]) == [first]
    assert claims.accepted(conflicts, [in_the_way], [first, wish]) == [first, wish]


occupants = st.lists(
    st.builds(
        Occupant,
        st.floats(0, 100),
        st.floats(2, 15),
        st.floats(0, 20),
        st.floats(-5, 2),
        st.floats(1, 9),
        st.just(math.inf),
    ),
    max_size=6,
)
leavers = st.builds(Leaver, st.floats(2, 15), st.floats(5, 200), st.floats(5, 50), st.floats(0, 8))


@seeded(300)
@given(leavers, st.lists(leavers, max_size=3), occupants)
def test_there_is_no_room_where_the_vehicles_would_not_fit_behind_one_that_stands(
    leaver, sooner, others
):
    if has_room(leaver, sooner, others, 2.0):
        taken = sum(each.length + 2 for each in sooner)
        assert all(
            each.front - each.length - 2 - taken >= leaver.need - 1e-9
            for each in others
            if each.speed == 0
        )
        assert has_room(leaver, [], others, 2.0)


def test_traffic_that_flows_leaves_room_unless_it_may_have_to_stop():
    ahead = [Occupant(front=12, length=5, speed=10)]
    assert has_room(Leaver(5, math.inf, 25, 3), [], ahead, 2.5)
    assert not has_room(Leaver(5, 30, 25, 3), [], ahead, 2.5)


def test_a_queue_takes_more_room_where_it_leaves_a_junction_clear():
    """The second car would end 2.5 m behind the first, in the junction. It waits before it."""
    ahead = [Occupant(front=45, length=5), Occupant(front=10, length=5, speed=4)]
    leaver = Leaver(5, math.inf, 15, 8)
    assert has_room(leaver, [], ahead, 2.5)
    junction = leaver._replace(kept_clear=[(20, 38)])
    assert not has_room(junction, [], ahead, 2.5)
    assert has_room(junction._replace(need=12.5), [], ahead, 2.5)
    assert not has_room(junction, [leaver], ahead[:1], 2.5)
    assert has_room(junction, [], [each._replace(speed=4) for each in ahead], 2.5)


@seeded(200)
@given(leavers, st.lists(leavers, max_size=3), occupants)
def test_a_leaver_fits_if_all_ahead_stop_where_they_are_counted_on_to(leaver, sooner, others):
    places = [place for _, place in counted_on(leaver, sooner, others, 2.0)]
    lengths = [each.length for each in (*sooner[::-1], *sorted(others))]
    stopped = [Occupant(place, length) for place, length in zip(places, lengths, strict=True)]
    assert has_room(leaver._replace(need=leaver.need - 1e-6), [], stopped, 2.0)
    assert not stopped or not has_room(leaver._replace(need=leaver.need + 0.1), [], stopped, 2.0)


def test_a_plan_that_slows_before_a_promised_place_is_refused(booker):
    book, start = Book(booker.crossings), state(position=-300.0, speed=20.0, lane=1)
    onward, stop = FirstCome(booker).admit(start, book), braking_plan(start, 10, book.rules)
    assert book.check([stop]) is None
    book.promises["a"] = [(20, -250.0)]
    assert book.check([onward]) is None
    assert book.check([stop]).kind == "promise"
