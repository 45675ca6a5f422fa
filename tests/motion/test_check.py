import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from fcd import rectangle
from flexlane.motion.check import Book
from flexlane.motion.crossing import NO_CONFLICT
from flexlane.motion.plan import POSITION, LaneChange, make_plan
from planning import CAR, seeded, state


def through(crossings, name, index, slot, lane=None, changes=()):
    """At 10 m/s along a movement, to be at the stop line at `slot`."""
    movement = crossings.conflicts.junction.movements[index]
    lane = movement.lane if lane is None else lane
    start = state(name, -float(slot), 10, lane, movement.arm, movement.turn)
    crossing = crossings.get(movement, CAR)
    return make_plan(start, np.full(slot + 80, 10.0), changes, crossings.rules, crossing, slot)


def body(plan, step):
    position = plan.value(POSITION, step)
    back, front = plan.crossing.movement.path.at(np.array([position - 5, position]))
    return rectangle(*front, math.degrees(math.atan2(*(front - back))), 5, 1.8)


@seeded(60)
@given(st.integers(0, 35), st.integers(0, 35))
def test_at_the_headway_bodies_keep_their_margins_and_just_below_it_the_check_refuses(
    crossings, i, j
):
    first = through(crossings, "a", i, 100)
    indices = [first.crossing.index, through(crossings, "b", j, 100).crossing.index]
    headway = math.ceil(crossings.headways(indices, indices)[0, 1])
    assume(headway != NO_CONFLICT)
    book, second = Book(crossings), through(crossings, "b", j, 100 + headway)
    book.put(first)
    assert book.check([second]) is None
    for step in range(90, 170):
        assert body(first, step).distance(body(second, step)) >= 0.5
        assert not body(first, step - 3).intersects(body(second, step))
    assert book.check([through(crossings, "b", j, 100 + headway - 3)]).other == "a"


def test_every_pair_fits_between_two_layers(crossings):
    indices = [crossings.get(each, CAR).index for each in crossings.conflicts.junction.movements]
    assert 30 <= crossings.headways(indices, indices).max() <= 35


@pytest.mark.parametrize(
    "speeds",
    [[10, 11, *[0] * 5], [10, 8, 7, 6, 5, 4, 3, 2, 1, 0], [10, math.nan, 0], [10, 10, 10]],
    ids=["jumps", "brakes too hard", "not a number", "neither crosses nor stops"],
)
def test_a_plan_beyond_the_vehicles_limits_is_refused(crossings, speeds):
    plan = make_plan(state(), np.array(speeds, dtype=float), (), crossings.rules)
    assert Book(crossings).check([plan]).kind == "limits"


def test_a_stop_must_be_before_the_line(crossings):
    speeds = np.arange(10.0, -1, -1)
    assert (
        Book(crossings).check([make_plan(state(position=-5), speeds, (), crossings.rules)]) is None
    )
    assert Book(crossings).check([make_plan(state(position=-4), speeds, (), crossings.rules)])


@pytest.mark.parametrize(("start", "kind"), [(40, None), (78, "lane change"), (95, "lane change")])
def test_a_lane_change_must_be_over_before_the_line(crossings, start, kind):
    refusal = Book(crossings).check(
        [through(crossings, "a", 4, 100, 0, (LaneChange(start, 0, 1),))]
    )
    assert (refusal and refusal.kind) == kind


@pytest.mark.parametrize(("start", "kind"), [(-70, None), (-35, "lane change")])
def test_no_lane_change_begins_on_the_way_to_a_stop_unless_the_rear_could_follow(
    crossings, start, kind
):
    speeds = np.concatenate([np.full(21, 10.0), np.arange(10.0, -1, -1)])
    change = LaneChange(0, 0, 1)
    plan = make_plan(state(position=start), speeds, (change,), crossings.rules)
    refusal = Book(crossings).check([plan])
    assert (refusal and refusal.kind) == kind


def test_plans_proposed_together_are_checked_against_each_other(crossings):
    first, met = through(crossings, "a", 4, 100), 0
    for slot in range(80, 120):
        second = through(crossings, "b", 13, slot)
        if any(body(first, step).intersects(body(second, step)) for step in range(100, 140)):
            met += 1
            refusal = Book(crossings).check([first, second])
            assert str(refusal) == "a would come too close to b in the junction"
    assert met


def test_a_new_plan_must_begin_where_the_held_one_is(crossings):
    book = Book(crossings)
    book.put(through(crossings, "a", 4, 100))
    assert book.check([through(crossings, "a", 4, 100)]) is None
    assert book.check([through(crossings, "a", 4, 90)]).kind == "limits"
