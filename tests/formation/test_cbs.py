import heapq
from functools import cache
from itertools import accumulate, combinations, pairwise, product

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flexlane.formation import cbs
from flexlane.formation.astar import Agent
from flexlane.formation.footprints import ClashTable, Footprints
from flexlane.formation.grid import EIGHT_CONNECTED, FOUR_CONNECTED, Grid, cell_at, moves_between
from flexlane.formation.moves import Moves
from flexlane.motion.following import first_breach
from flexlane.motion.rules import Rules
from flexlane.motion.smoothing import Smoother
from flexlane.motion.solvers import make_solver
from planning import CAR, seeded

GRID = Grid(10, 17.5, 2, 40, 0.1, True)
MOVES = Moves(GRID, Rules(), Smoother(make_solver("daqp"), Rules(), print), [CAR])
TABLE = ClashTable(["car"], MOVES.clashes)
DEADLINE = 4


@cache
def clash(a_from, a_to, b_from, b_to):
    """By the following rule itself, and not from the table."""
    one, other = (
        MOVES._plan("car", (start[0] - a_from[0], start[1]), (end[0] - start[0], end[1] - start[1]))
        for start, end in ((a_from, a_to), (b_from, b_to))
    )
    return first_breach(one, other, Rules()) is not None


def exhaustive(starts, goals, diagonal):
    """The least total of arrival times, by Dijkstra over all vehicles' cells at once."""
    moves = EIGHT_CONNECTED if diagonal else FOUR_CONNECTED
    queue, seen = [(0, 0, tuple(starts), (False,) * len(starts))], set()
    while queue:
        cost, tick, cells, settled = heapq.heappop(queue)
        if cells == tuple(goals):
            return cost
        if (tick, cells, settled) in seen:
            continue
        seen.add((tick, cells, settled))
        choices = [
            [(cell, True)] * (cell == goal)
            + [
                (target, False)
                for back, left in moves
                if not done and 0 <= (target := (cell[0] + back, cell[1] + left))[1] < 2
                if moves_between(target, goal, diagonal) < DEADLINE - tick
            ]
            for cell, goal, done in zip(cells, goals, settled, strict=True)
        ]
        for choice in product(*choices):
            targets, now_settled = zip(*choice, strict=True)
            pairs = combinations(zip(cells, targets, strict=True), 2)
            if not any(clash(*one, *other) for one, other in pairs):
                heapq.heappush(
                    queue, (cost + now_settled.count(False), tick + 1, targets, now_settled)
                )
    return None


cells = st.permutations(list(product(range(10, 13), range(2))))


@seeded(60)
@given(cells, cells, st.integers(2, 3), st.booleans())
def test_cbs_is_optimal_on_small_grids(starts, goals, count, diagonal):
    starts, goals = starts[:count], goals[:count]
    best = exhaustive(starts, goals, diagonal)
    agents = [
        Agent(start, goal, DEADLINE, 2, diagonal, "car")
        for start, goal in zip(starts, goals, strict=True)
    ]
    paths = cbs.search(agents, TABLE, 200 if best is None else 20_000).paths
    assert (paths is None) == (best is None)
    assume(paths)
    assert sum(len(path) - 1 for path in paths) == best
    assert [(path[0], path[-1]) for path in paths] == list(zip(starts, goals, strict=True))
    assert all(moves_between(*step, diagonal) <= 1 for path in paths for step in pairwise(path))
    for (one, other), tick in product(combinations(paths, 2), range(DEADLINE)):
        assert not clash(*(cell_at(path, at) for path in (one, other) for at in (tick, tick + 1)))


def test_a_search_that_runs_out_names_the_culprits():
    swap = [Agent((10, 0), (11, 0), 4, 2, True, "car"), Agent((11, 0), (10, 0), 4, 2, True, "car")]
    bystander = Agent((20, 0), (20, 0), 4, 2, True, "car")
    assert cbs.search([*swap, bystander], TABLE, 0) == cbs.Outcome(None, (0, 1))
    assert cbs.search([*swap, bystander], TABLE, 200).paths


@pytest.mark.parametrize(
    ("moves", "expected"),
    [
        ([(5, 0), (4, 0), (6, 0), (5, 0)], False),  # in file
        ([(5, 0), (5, 0), (6, 0), (5, 0)], True),  # into an occupied cell
        ([(5, 0), (5, 1), (5, 1), (5, 0)], True),  # a swap
        ([(5, 0), (5, 1), (5, 1), (4, 1)], True),  # sideways into a cell that is just being left
        ([(5, 0), (4, 1), (5, 1), (5, 1)], True),  # obliquely past a corner
        ([(5, 0), (4, 0), (5, 1), (6, 1)], False),  # side by side
    ],
)
def test_bodies_decide_which_moves_clash(moves, expected):
    assert clash(*moves) == expected


def test_the_grid_has_the_papers_figures():
    assert GRID.layer_steps == 35
    assert [GRID.rows_gained(distance) for distance in (57, 57.5, 400)] == [0, 1, 6]


@seeded(60)
@given(st.lists(st.lists(st.sampled_from(EIGHT_CONNECTED), max_size=4), min_size=2, max_size=2))
def test_the_footprints_find_the_cycles_in_which_two_paths_clash(moves):
    one, other = (
        tuple(accumulate(own, lambda a, m: (a[0] + m[0], (a[1] + m[1]) % 2), initial=(row, 0)))
        for row, own in zip((10, 11), moves, strict=True)
    )
    footprints = Footprints.of(TABLE, ["car"] * 2, [one[:1], other]).with_path(0, one)
    assert footprints.clashes(0) == [
        [1, tick]
        for tick in range(max(len(one), len(other)))
        if clash(*(cell_at(path, at) for path in (one, other) for at in (tick, tick + 1)))
    ]
