"""A* for one vehicle on the relative grid, in space and time."""

import heapq
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from flexlane.compiled import Ints, compiled
from flexlane.formation.footprints import MOVES, Footprints
from flexlane.formation.grid import FOUR_CONNECTED, Cell, Move, Path, moves_between

Constraint = tuple[int, Cell | None, Cell]  # in this cycle, not from there (or anywhere) to here

_STAY = MOVES.index((0, 0))
_ALL = (1 << len(MOVES)) - 1
_OBLIQUE = sum(1 << bit for bit, move in enumerate(MOVES) if move not in FOUR_CONNECTED)
_ANYWHERE = 0, -1
_RANKED = 19  # moves of a path that fit in one number, by which equal paths are put in order


class Agent(NamedTuple):
    start: Cell
    goal: Cell
    deadline: int  # cycles until it must be at the goal
    lanes: int
    diagonal: bool
    kind: str = ""  # the vehicle type, for the table of conflicts
    not_last: Collection[Move] = ()  # moves that the last cycle has no room for
    first: Cell | None = None  # where the first cycle must end, if that is settled
    held: Path = ()  # the path of its present plan


def find_path(
    agent: Agent,
    constraints: Collection[Constraint],
    footprints: Footprints,
    number: int,
    strict: bool = False,
) -> Path | None:
    """The path that settles at the goal soonest; of those, the least crowded and restless.

    The agent has this `number` among the footprints. If `strict`, it clashes with none of them.
    """
    start, goal, deadline = agent.start, agent.goal, agent.deadline
    if moves_between(start, goal, agent.diagonal) > deadline:
        return None
    front = start[0] - deadline  # rows are counted from here in the search
    barred = footprints.barred(number, front, 2 * deadline + 1, agent.lanes)
    rules = [(cycle, *(origin or _ANYWHERE), *cell) for cycle, origin, cell in constraints]
    banned = _banned(
        np.array(rules, dtype=np.int64).reshape(-1, 5),
        (front, deadline, agent.lanes),
        _ALL & ~_bit(start, agent.first) if agent.first else 0,
        sum(1 << MOVES.index(move) for move in agent.not_last),
    )
    rests = [
        cycle for cycle, origin, cell in constraints if cell == goal and origin in (None, goal)
    ]
    if strict:
        crowded = np.flatnonzero(barred[:, goal[0] - front, goal[1]] & 1 << _STAY).tolist()
        rests += [deadline] if len(barred) - 1 in crowded else crowded
    settle = max(rests, default=0 if agent.first else -1) + 1
    if settle > deadline:
        return None
    ends = deadline, start[1], goal[0] - front, goal[1]
    cells = _search(barred, banned, ends, settle, agent.diagonal, strict).tolist()
    return tuple((front + row, lane) for row, lane in cells) or None


def _bit(start: Cell, end: Cell) -> int:
    move = end[0] - start[0], end[1] - start[1]
    return 1 << MOVES.index(move) if move in MOVES else 0


@compiled
def _banned(rules: Ints, window: tuple[int, int, int], not_first: int, not_last: int) -> Ints:
    """Per cycle, row and lane: the moves that are forbidden."""
    front, deadline, lanes = window
    banned = np.zeros((deadline + 1, 2 * deadline + 1, lanes), dtype=np.int64)
    for row in range(2 * deadline + 1):
        for lane in range(lanes):
            banned[0, row, lane] |= not_first
            banned[deadline - 1, row, lane] |= not_last
    for k in range(len(rules)):
        for bit in range(9):
            row, lane = rules[k, 3] - bit // 3 + 1, rules[k, 4] - bit % 3 + 1
            meant = rules[k, 2] < 0 or (row == rules[k, 1] and lane == rules[k, 2])
            inside = 0 <= row - front <= 2 * deadline and 0 <= lane < lanes
            if meant and inside and rules[k, 0] < deadline:
                banned[rules[k, 0], row - front, lane] |= 1 << bit
    return banned


@compiled
def _search(
    barred: Ints,
    banned: Ints,
    ends: tuple[int, int, int, int],
    settle: int,
    diagonal: bool,
    strict: bool,
) -> Ints:
    """The cells of the best path; none if there is no path."""
    row, lane, goal_row, goal_lane = ends
    deadline, lanes = len(banned) - 1, banned.shape[2]
    came_by = np.full(banned.shape, -1)  # per tick and cell: the move by which it was best reached
    # Entries: least arrival tick, conflicts, moves made and still needed, -tick, moves made, rank
    # among equals, and the cell with the move to it.
    queue = [(settle, 0, 0, 0, 0, 0, row, lane, _STAY)]
    while queue:
        _, conflicts, _, back, made, rank, row, lane, move = heapq.heappop(queue)
        tick = -back
        if came_by[tick, row, lane] >= 0:
            continue
        came_by[tick, row, lane] = move
        if row == goal_row and lane == goal_lane and tick >= settle:
            return _trace_back(came_by, tick, row, lane)
        crowded = barred[min(tick, len(barred) - 1), row, lane]
        closed = banned[tick, row, lane] | crowded * strict | _OBLIQUE * (not diagonal)
        for bit in range(9):
            to_row, to_lane = row + bit // 3 - 1, lane + bit % 3 - 1
            rows, across = abs(goal_row - to_row), abs(goal_lane - to_lane)
            soonest = tick + 1 + (max(rows, across) if diagonal else rows + across)
            if closed >> bit & 1 or soonest > deadline or not 0 <= to_lane < lanes:
                continue
            effort = made + abs(to_row - row) + abs(to_lane - lane)
            worth = max(soonest, settle), conflicts + (crowded >> bit & 1), effort + rows + across
            order = 9 * rank + bit if tick < _RANKED else rank
            heapq.heappush(queue, (*worth, back - 1, effort, order, to_row, to_lane, bit))
    return np.empty((0, 2), dtype=np.int64)


@compiled
def _trace_back(came_by: Ints, last: int, row: int, lane: int) -> Ints:
    cells = np.empty((last + 1, 2), dtype=np.int64)
    for tick in range(last, -1, -1):
        cells[tick, 0], cells[tick, 1], bit = row, lane, came_by[tick, row, lane]
        row, lane = row - bit // 3 + 1, lane - bit % 3 + 1
    return cells
