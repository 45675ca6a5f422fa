"""Conflict-based search (the paper's section 4.2): paths for all vehicles of one arm."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from flexlane.formation.astar import Agent, Constraint, find_path
from flexlane.formation.footprints import ClashTable, Footprints
from flexlane.formation.grid import Path, cell_at

Conflict = tuple[int, int, int]  # cycle, and the two agents' numbers


class _Node(NamedTuple):
    constraints: tuple[frozenset[Constraint], ...]
    paths: tuple[Path, ...]
    footprints: Footprints  # of those paths
    conflicts: list[Conflict]

    @property
    def cost(self) -> int:
        """The total travel time to the goals, in cycles."""
        return sum(map(len, self.paths)) - len(self.paths)


@dataclass(frozen=True)
class Outcome:
    paths: tuple[Path, ...] | None
    culprits: tuple[int, ...] = ()  # without paths: the agents whose conflicts remained


def search(agents: Sequence[Agent], table: ClashTable, node_limit: int) -> Outcome:
    """Paths without conflict, after expanding at most `node_limit` nodes.

    The first half of the nodes are taken by least cost, so a solution among them is optimal,
    given that an agent whose goal is unchanged starts from its held path. The second half are
    taken by fewest conflicts, which finds a solution sooner.
    """
    paths = [agent.held or (agent.start,) for agent in agents]
    footprints = Footprints.of(table, [agent.kind for agent in agents], paths)
    for number, agent in enumerate(agents):
        if not agent.held or agent.held[-1] != agent.goal:
            path = find_path(agent, (), footprints, number)
            if path is None:
                return Outcome(None, (number,))
            paths[number], footprints = path, footprints.with_path(number, path)
    conflicts = [
        conflict
        for number in range(len(agents))
        for conflict in _conflicts(agents, paths, number, footprints)
        if conflict[2] < number
    ]
    best = _Node((frozenset(),) * len(agents), tuple(paths), footprints, conflicts)
    ties = count()
    tree = [(0, 0, next(ties), best)]
    for expanded in range(node_limit + 1):
        greedy = expanded > node_limit // 2
        if expanded == node_limit // 2 + 1:
            tree = sorted((conflicts, cost, tie, node) for cost, conflicts, tie, node in tree)
        if not tree:
            break
        node = heapq.heappop(tree)[-1]
        if not node.conflicts:
            return Outcome(node.paths)
        best = min(best, node, key=lambda node: len(node.conflicts))
        for child in _children(node, agents) if expanded < node_limit else ():
            rank = (child.cost, len(child.conflicts))[:: -1 if greedy else 1]
            heapq.heappush(tree, (rank[0], rank[1], next(ties), child))
    return Outcome(None, tuple({number for _, *pair in best.conflicts for number in pair}))


def _children(node: _Node, agents: Sequence[Agent]) -> Iterator[_Node]:
    """Resolve the first conflict either way: one of its two vehicles gives up its move."""
    cycle, *pair = min(node.conflicts)
    same_cell = len({cell_at(node.paths[number], cycle + 1) for number in pair}) == 1
    for number in pair:
        old = node.paths[number]
        origin = None if same_cell else cell_at(old, cycle)
        constraints, paths = list(node.constraints), list(node.paths)
        constraints[number] |= {(cycle, origin, cell_at(old, cycle + 1))}
        if path := find_path(agents[number], constraints[number], node.footprints, number):
            paths[number], footprints = path, node.footprints.with_path(number, path)
            kept = [conflict for conflict in node.conflicts if number not in conflict[1:]]
            found = _conflicts(agents, paths, number, footprints)
            yield _Node(tuple(constraints), tuple(paths), footprints, [*kept, *found])


def _conflicts(
    agents: Sequence[Agent], paths: Sequence[Path], number: int, footprints: Footprints
) -> Iterator[Conflict]:
    """The first conflict of one agent with each of the others. Two held paths have none."""
    last = None
    for other, cycle in footprints.clashes(number):
        pair = number, other
        if other == last or all(paths[each] is agents[each].held for each in pair):
            continue
        if cycle or not _start_checked(agents, paths, pair):
            yield cycle, number, (last := other)


def _start_checked(agents: Sequence[Agent], paths: Sequence[Path], pair: tuple[int, int]) -> bool:
    """A newcomer's first move is off the grid; against a held move it has passed the check."""
    return any(agents[i].first for i in pair) and all(
        agents[i].held and cell_at(paths[i], 1) == cell_at(agents[i].held, 1) for i in pair
    )
