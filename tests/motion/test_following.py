import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flexlane.motion.fastest import fastest
from flexlane.motion.following import first_breach, lane_ceilings
from flexlane.motion.kinematics import best_time
from flexlane.motion.plan import LANES, POSITION, SPEED, LaneChange, make_plan
from flexlane.motion.rules import Rules
from planning import BUS, CAR, seeded, state

RULES = Rules()


def steady(name, position, speed, lane=0, changes=()):
    return make_plan(state(name, position, speed, lane), np.full(80, float(speed)), changes, RULES)


def braked(plan, step, decel):
    """Positions if the vehicle follows its plan until `step`, then brakes."""
    speeds = plan.track[SPEED].take(range(200), mode="clip")
    speeds[step:] = (speeds[step] - decel * 0.1 * np.arange(200 - step)).clip(0)
    return plan.track[POSITION, 0] + 0.1 * (speeds.cumsum() - speeds[0])


@seeded(80)
@given(
    st.lists(st.floats(-10, 5), min_size=8, max_size=8), st.floats(0, 20), st.floats(0, 20),
    st.floats(6, 60), st.sampled_from([CAR, BUS]), st.integers(0, 70),
)  # fmt: skip
def test_the_closest_follower_survives_a_breakdown_at_any_step(accels, speed, own, gap, kind, step):
    speeds = (speed + 0.1 * np.r_[0, np.repeat(accels, 10)].cumsum()).clip(0, 20)
    leader = make_plan(state("a", -900, speed), speeds, (), RULES)
    start = state("b", -900 - gap, own, kind=kind)
    chase, safe = fastest(start, lane_ceilings([leader], 1, 0, 80, RULES)[0], 0, 10, RULES)
    follower = make_plan(start, chase, (), RULES)
    assume(safe and first_breach(follower, leader, RULES) != 0)
    assert first_breach(follower, leader, RULES) is None
    gaps = braked(leader, step, 10) - 5 - braked(follower, step + 3, kind.max_decel)
    assert gaps.min() >= 0.5


def test_at_equal_speeds_the_gap_is_the_clearance_and_the_reaction_distance():
    leader = steady("a", -300, 10)
    assert first_breach(steady("b", -308.6, 10), leader, RULES) is None
    assert first_breach(steady("b", -308.4, 10), leader, RULES) is not None


def test_neighbours_may_drive_abreast_until_one_changes_lane():
    beside = steady("a", -300, 10, lane=1)
    assert first_breach(steady("b", -300, 10), beside, RULES) is None
    assert first_breach(steady("b", -300, 10, changes=(LaneChange(30, 0, 1),)), beside, RULES) == 31


def test_a_slow_vehicles_tail_stays_in_the_old_lane_for_longer():
    slow, fast = (steady("a", -300, speed, changes=(LaneChange(0, 0, 1),)) for speed in (4, 20))
    assert [fast.value(LANES, step) for step in (0, 1, 19, 23)] == [1, 3, 3, 2]
    assert slow.value(LANES, 30) == 3


def test_the_best_time_up_an_arm_is_20_75_s():
    assert best_time(CAR, 400, 10, 10) == pytest.approx(20.75)
    speeds, safe = fastest(state(), np.full((2, 400), np.inf), 0, 10, RULES)
    assert (len(speeds) - 1, speeds[-1], safe) == (208, pytest.approx(10), True)


@pytest.mark.parametrize("left", [0.0, 2e-4, 9e-4, 2e-3])
def test_the_last_step_of_a_hard_stop_keeps_to_the_brakes(left):
    start = state(position=-50, speed=0.1 * CAR.max_decel + left)
    speeds, _ = fastest(start, np.full((2, 20), np.inf), -50, 0, RULES)
    assert speeds[-1] == 0 and np.diff(speeds).min() >= -0.1 * CAR.max_decel - 1e-6
