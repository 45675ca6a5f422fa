"""A* for one vehicle on the relative grid, in space and time."""

import heapq
from collections.abc import Callable, Collection
from dataclasses import dataclass

from flexlane.formation.grid import EIGHT_CONNECTED, FOUR_CONNECTED, Cell, Move, moves_between

Path = tuple[Cell, ...]  # a cell per tick; the vehicle then stays in the last
Constraint = tuple[int, Cell | None, Cell]  # in this cycle, not from there (or anywhere) to here
Crowding = Callable[[int, Cell, Cell], int]  # (cycle, from, to) -> conflicts with other vehicles


@dataclass(frozen=True)
class Agent:
    start: Cell
    goal: Cell
    deadline: int  # cycles until it must be at the goal
    lanes: int
    diagonal: bool
    kind: str = ""  # the vehicle type, for the table of conflicts
    first: Cell | None = None  # where the first cycle must end, if that is settled
    not_last: Collection[Move] = ()  # moves that the last cycle has no room for
    held: Path = ()  # the path of its present plan


def cell_at(path: Path, tick: int) -> Cell:
    return path[tick] if tick < len(path) else path[-1]


def find_path(
    agent: Agent,
    constraints: Collection[Constraint],
    crowding: Crowding,
    horizon: int = 0,
    strict: bool = False,
) -> Path | None:
    """The path that settles at the goal soonest; of those, the least crowded and restless.

    Others move until tick `horizon`. If `strict`, the path must not conflict with them at all.
    """
    goal, moves = agent.goal, EIGHT_CONNECTED if agent.diagonal else FOUR_CONNECTED
    settle = 1 if agent.first else 0
    for cycle, origin, cell in constraints:
        if cell == goal and origin in (None, goal):
            settle = max(settle, cycle + 1)
    for cycle in range(horizon if strict else 0):
        if crowding(cycle, goal, goal):
            settle = max(settle, cycle + 1)
    # Entries: least arrival tick, conflicts, moves made and still needed, -tick, path, and whether
    # the last move's conflicts are counted yet. Counting is slow, and most entries never need it.
    queue: list[tuple[int, int, int, int, Path, bool]] = [(settle, 0, 0, 0, (agent.start,), True)]
    if settle > agent.deadline:
        return None
    seen = set()
    while queue:
        arrival, conflicts, effort, back, path, counted = heapq.heappop(queue)
        tick, cell = -back, path[-1]
        if (tick, cell) in seen:
            continue
        if not counted and (found := crowding(tick - 1, path[-2], cell)):
            if not strict:
                heapq.heappush(queue, (arrival, conflicts + found, effort, back, path, True))
            continue
        if cell == goal and tick >= settle:
            return path
        seen.add((tick, cell))
        effort -= moves_between(cell, goal, False) if tick else 0
        for move in moves:
            target = cell[0] + move[0], cell[1] + move[1]
            if agent.first and not tick:
                target = agent.first
            rows, lanes = abs(goal[0] - target[0]), abs(goal[1] - target[1])
            arrival = max(tick + 1 + (max(rows, lanes) if agent.diagonal else rows + lanes), settle)
            if (
                arrival <= agent.deadline
                and 0 <= target[1] < agent.lanes
                and not (tick + 1 == agent.deadline and move in agent.not_last)
                and (tick, None, target) not in constraints
                and (tick, cell, target) not in constraints
            ):
                total = effort + abs(move[0]) + abs(move[1]) + rows + lanes
                heapq.heappush(queue, (arrival, conflicts, total, back - 1, (*path, target), False))
    return None
