"""A* for one vehicle on the relative grid, in space and time."""

import heapq
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

from flexlane.formation.footprints import Footprints, Masks
from flexlane.formation.grid import EIGHT_CONNECTED, FOUR_CONNECTED, Cell, Move, Path

Constraint = tuple[int, Cell | None, Cell]  # in this cycle, not from there (or anywhere) to here


@dataclass(frozen=True)
class Agent:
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
    barred: Masks,
    strict: bool = False,
) -> Path | None:
    """The path that settles at the goal soonest; of those, the least crowded and restless.

    `barred` are the moves that conflict with other vehicles. If `strict`, it makes none of them.
    """
    goal = agent.goal
    settle = _first_rest(agent, constraints, footprints, barred if strict else ())
    if settle > agent.deadline:
        return None
    # Entries: least arrival tick, conflicts, moves made and still needed, -tick, moves made, path.
    queue: list[tuple[int, int, int, int, int, Path]] = [(settle, 0, 0, 0, 0, (agent.start,))]
    seen = set()
    while queue:
        _, conflicts, _, back, made, path = heapq.heappop(queue)
        tick, cell = -back, path[-1]
        if cell == goal and tick >= settle:
            return path
        if (tick, cell) in seen:
            continue
        seen.add((tick, cell))
        crowded = barred[min(tick, len(barred) - 1)] >> footprints.bit(cell, cell) - 4 & 0o777
        for rows_back, left, bit, length, to_go, ticks in _moves(
            goal[0] - cell[0], goal[1], cell[1], agent.lanes, agent.diagonal, agent.deadline - tick
        ):
            target, conflict = (cell[0] + rows_back, cell[1] + left), crowded >> bit & 1
            if (
                (strict and conflict)
                or (tick + 1, target) in seen
                or (not tick and agent.first and target != agent.first)
                or (tick + 1 == agent.deadline and (rows_back, left) in agent.not_last)
                or (tick, None, target) in constraints
                or (tick, cell, target) in constraints
            ):
                continue
            arrival, effort = max(tick + ticks, settle), made + length
            heapq.heappush(
                queue,
                (arrival, conflicts + conflict, effort + to_go, back - 1, effort, (*path, target)),
            )
    return None


@cache
def _moves(
    rows_to_go: int, goal_lane: int, lane: int, lanes: int, diagonal: bool, ticks_left: int
) -> list[tuple[int, int, int, int, int, int]]:
    """The moves that stay on the road and leave time to reach the goal.

    Each comes with its bit among the nine, its length, the length still to go after it, and the
    least ticks to the goal by way of it.
    """
    moves = []
    for rows_back, left in EIGHT_CONNECTED if diagonal else FOUR_CONNECTED:
        rows, across = abs(rows_to_go - rows_back), abs(goal_lane - lane - left)
        ticks = 1 + (max(rows, across) if diagonal else rows + across)
        if ticks <= ticks_left and 0 <= lane + left < lanes:
            bit, length = 3 * rows_back + left + 4, abs(rows_back) + abs(left)
            moves.append((rows_back, left, bit, length, rows + across, ticks))
    return moves


def _first_rest(
    agent: Agent, constraints: Collection[Constraint], footprints: Footprints, barred: Masks
) -> int:
    """The first tick from which nothing forbids staying at the goal."""
    goal, stay = agent.goal, footprints.bit(agent.goal, agent.goal)
    cycles = [
        cycle for cycle, origin, cell in constraints if cell == goal and origin in (None, goal)
    ]
    cycles += [cycle for cycle, mask in enumerate(barred) if mask >> stay & 1]
    if barred and barred[-1] >> stay & 1:
        return agent.deadline + 1
    return max(cycles, default=0 if agent.first else -1) + 1
