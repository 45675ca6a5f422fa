from itertools import combinations, permutations, product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from flexlane.continuous.annealing import Model, anneal
from flexlane.motion.rules import SLOTS_PER_STEP
from planning import CAR, seeded


def make_model(crossings, fleet):
    """A vehicle is its arm, turn and earliest slot."""
    indices = [crossings.get(each, CAR).index for each in crossings.conflicts.junction.movements]
    arms, turns, earliest = np.array(sorted(fleet, key=lambda vehicle: vehicle[2])).T.copy()
    options = (9 * arms + 3 * turns)[:, None] + np.arange(3)
    free = np.tile(np.arange(50), (36, 1))
    headways = (crossings.headways(indices, indices) * SLOTS_PER_STEP).astype(int)
    soonest, weights = np.tile(earliest[:, None], 3), np.ones(len(arms))
    return Model(arms, earliest + 999, options, soonest, 0 * options, headways, free, weights)


def fleets(most):
    return st.lists(
        st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(0, 120)),
        min_size=2,
        max_size=most,
    )


@seeded(40)
@given(fleets(25), st.integers(0, 1000))
def test_schedules_keep_headways_and_lane_order_and_never_get_worse(crossings, fleet, seed):
    model, start = (
        make_model(crossings, fleet),
        (np.arange(len(fleet)), np.ones(len(fleet), dtype=int)),
    )
    _, lanes, slots = anneal(model, *start, 2000, seed)
    assert slots.sum() <= anneal(model, *start, 0, seed)[2].sum()
    assert np.array_equal(slots, anneal(model, *start, 2000, seed)[2])
    assert (slots >= model.earliest[:, 0]).all()
    for i, j in combinations(range(len(fleet)), 2):
        one, other = model.crossings[i, lanes[i]], model.crossings[j, lanes[j]]
        in_order = slots[j] - slots[i] >= model.headways[one, other]
        same_lane = (model.arms[i], lanes[i]) == (model.arms[j], lanes[j])
        assert in_order or (not same_lane and slots[i] - slots[j] >= model.headways[other, one])


@seeded(15)
@given(fleets(4))
def test_small_cases_reach_the_best_of_all_orders_and_lanes(crossings, fleet):
    model, count = make_model(crossings, fleet), len(fleet)
    best = min(
        anneal(model, np.array(order), np.array(lanes), 0, 0)[2].sum()
        for order, lanes in product(permutations(range(count)), product(range(3), repeat=count))
        if all(
            i < j or (model.arms[i], lanes[i]) != (model.arms[j], lanes[j])
            for i, j in combinations(order, 2)
        )
    )
    assert anneal(model, np.arange(count), np.ones(count, dtype=int), 6000, 1)[2].sum() <= best + 2
