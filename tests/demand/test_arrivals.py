from collections import Counter

import numpy as np
import pytest

from flexlane import Scenario
from flexlane.demand.arrivals import make_demand


def test_a_seed_gives_every_method_the_same_demand():
    demand = make_demand(Scenario(seed=3))
    assert make_demand(Scenario(seed=3, method="signal")) == demand
    assert make_demand(Scenario(seed=4)) != demand
    assert (len(demand.arrivals), demand.warmup) == (200, 100)


def test_arrivals_are_poisson_with_the_asked_shares():
    scenario = Scenario(volume=1800, vehicles=20_000, split=(0.2, 0.5, 0.3), mix={"van": 0.1})
    arrivals = make_demand(scenario).arrivals
    gaps = np.diff([each.step for each in arrivals]) / 10
    assert (gaps.mean(), gaps.std()) == pytest.approx((2, 2), rel=0.04)
    for field, shares in {
        "turn": {"right": 0.2, "straight": 0.5, "left": 0.3},
        "arm": dict.fromkeys(range(4), 0.25),
        "lane": dict.fromkeys(range(3), 1 / 3),
        "type": {"car": 0.9, "van": 0.1},
    }.items():
        counts = Counter(getattr(each, field) for each in arrivals)
        assert {key: count / 20_000 for key, count in counts.items()} == pytest.approx(
            shares, abs=0.015
        )


def test_vehicles_can_enter_in_their_turns_lane():
    arrivals = make_demand(Scenario(entry_lane="turn")).arrivals
    assert {(each.turn, each.lane) for each in arrivals} == {
        ("right", 0),
        ("straight", 1),
        ("left", 2),
    }


def test_with_a_duration_the_first_half_is_warm_up():
    demand = make_demand(Scenario(duration=900))
    assert demand.arrivals[demand.warmup - 1].step < 4500 <= demand.arrivals[demand.warmup].step


def test_periods_follow_each_other_with_their_own_arms_and_splits():
    periods = [
        {"duration": 600, "north": {"volume": 3000, "split": (0, 0, 1)}},
        {"duration": 600, "east": {"volume": 1500, "split": (1, 0, 0)}},
    ]
    demand = make_demand(Scenario(periods=periods))
    counts = Counter((each.step // 6000, each.arm, each.turn) for each in demand.arrivals)
    assert counts == pytest.approx({(0, 0, "left"): 500, (1, 1, "right"): 250}, rel=0.15)
    assert demand.warmup == 0
