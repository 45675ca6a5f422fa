from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexlane.motion.qp import SolverError, SpeedProblem, solve
from flexlane.motion.solvers import make_solver
from planning import CAR, seeded


def on_grid(rows_back, speed=10.0):
    distances = np.cumsum([40 - 17.5 * rows for rows in rows_back])
    return SpeedProblem(
        CAR, 0.1, speed, 10.0, tuple((40 * (i + 1), float(d)) for i, d in enumerate(distances))
    )


problems = st.builds(
    on_grid, st.lists(st.integers(-1, 1), min_size=1, max_size=5), st.floats(6, 16)
)


@seeded(25)
@given(problems)
def test_osqp_and_daqp_find_the_optimum_that_cvxpy_finds(problem):
    reference = solve(problem, make_solver("cvxpy"))
    for name in ("osqp", "daqp"):
        speeds = solve(problem, make_solver(name))
        assert (speeds is None) == (reference is None)
        if speeds is not None:
            assert speeds == pytest.approx(reference, abs=0.01)


@seeded(60)
@given(problems, st.sampled_from(["osqp", "daqp"]))
def test_solutions_keep_their_bounds_and_waypoints(problem, name):
    if (speeds := solve(problem, make_solver(name))) is not None:
        assert 0 <= speeds.min() <= speeds.max() <= 20
        assert -10 - 1e-5 <= np.diff(speeds).min() / 0.1 <= np.diff(speeds).max() / 0.1 <= 5 + 1e-5
        for step, distance in problem.waypoints:
            assert speeds[1 : step + 1].sum() * 0.1 == pytest.approx(distance, abs=0.002)
    else:
        assert problem.start_speed < 9.5  # only too slow a start keeps it from the first row


@pytest.mark.parametrize(
    "problem",
    [
        on_grid([-1, 1, 0], speed=5.0),
        SpeedProblem(CAR, 0.1, 1.5, 10.0, ((72, 99.6),)),
        SpeedProblem(CAR, 0.1, 0.6145718, 3.7, ((60, 0.272043), (120, 39.972043))),
    ],
)
def test_osqp_solves_what_is_only_just_feasible(problem):
    exact = solve(problem, make_solver("daqp"))
    assert exact is not None
    assert solve(problem, make_solver("osqp")) == pytest.approx(exact, abs=0.01)


def test_osqp_settles_where_its_own_choice_of_step_size_cycles():
    cuts = [(7, 0.867214, 12.699208), (13, 0.0, 11.59), (8, 0.856538, 13.459819)]
    cuts += [(3, 0.828047, 9.700112), (2, 0.847517, 9.401367)]
    marks = (53, 42.5), (93, 82.5), (133, 140.0)
    problem = SpeedProblem(CAR, 0.1, 10.0, 10.0, marks).with_cuts(cuts)
    exact = solve(problem, make_solver("daqp"))
    assert solve(problem, make_solver("osqp")) == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("name", ["osqp", "daqp", "cvxpy"])
def test_one_row_forward_needs_full_acceleration_and_two_rows_back_cannot_be_done(name):
    assert np.diff(solve(on_grid([-1]), make_solver(name))).max() == pytest.approx(0.5, abs=1e-4)
    assert solve(on_grid([2]), make_solver(name)) is None


def test_cuts_mean_the_same_to_every_solver():
    problem = replace(on_grid([0, 0]), cuts=((33, 0.5, 37.0),))
    reference = solve(problem, make_solver("cvxpy"))
    assert reference[1:34].sum() * 0.1 + 0.5 * reference[33] == pytest.approx(37, abs=1e-3)
    for name in ("osqp", "daqp"):
        assert solve(problem, make_solver(name)) == pytest.approx(reference, abs=0.01)


def test_osqp_answers_do_not_depend_on_earlier_problems():
    used = make_solver("osqp")
    for earlier in ([2, 2], [1, -1], [-1, 1]):
        used(on_grid(earlier))
    assert np.array_equal(used(on_grid([-1, 0])), make_solver("osqp")(on_grid([-1, 0])))


def test_a_solver_that_returns_nonsense_is_not_believed():
    with pytest.raises(SolverError, match="misses a waypoint"):
        solve(on_grid([-1]), lambda problem: np.full(len(problem.knots), 10.0))
