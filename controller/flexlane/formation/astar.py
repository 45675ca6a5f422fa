"""A* for one vehicle on the relative grid, in space and time."""

import heapq
from collections.abc import Collection
from dataclasses import dataclass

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
    goal, moves = agent.goal, EIGHT_CONNECTED if agent.diagonal else FOUR_CONNECTED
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
        for rows_back, left in moves if tick or not agent.first else [_forced(agent)]:
            target = cell[0] + rows_back, cell[1] + left
            rows, lanes = abs(goal[0] - target[0]), abs(goal[1] - target[1])
            arrival = tick + 1 + (max(rows, lanes) if agent.diagonal else rows + lanes)
            conflict = crowded >> 3 * rows_back + left + 4 & 1
            if (
                arrival <= agent.deadline
                and 0 <= target[1] < agent.lanes
                and not (strict and conflict)
                and not (tick + 1 == agent.deadline and (rows_back, left) in agent.not_last)
                and (tick, None, target) not in constraints
                and (tick, cell, target) not in constraints
            ):
                effort = made + abs(rows_back) + abs(left)
                rank = max(arrival, settle), conflicts + conflict, effort + rows + lanes
                heapq.heappush(queue, (*rank, back - 1, effort, (*path, target)))
    return None


def _forced(agent: Agent) -> Move:
    assert agent.first
    return agent.first[0] - agent.start[0], agent.first[1] - agent.start[1]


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
