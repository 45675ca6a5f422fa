"""Conflict-based search (the paper's section 4.2): paths for all vehicles of one arm."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, count

from flexlane.formation.astar import Agent, Constraint, Path, cell_at, find_path
from flexlane.formation.grid import Cell

# Whether two vehicles, each given as type, from and to, cannot make these moves in one cycle.
Clash = Callable[[str, Cell, Cell, str, Cell, Cell], bool]
Conflict = tuple[int, int, int]  # cycle, and the two agents' numbers

CLASH_ROWS = 3  # vehicles more rows apart than this never clash


@dataclass(frozen=True)
class _Node:
    constraints: tuple[frozenset[Constraint], ...]
    paths: tuple[Path, ...]
    conflicts: list[Conflict]

    @property
    def cost(self) -> int:
        """The total travel time to the goals, in cycles."""
        return sum(len(path) - 1 for path in self.paths)


@dataclass(frozen=True)
class Outcome:
    paths: tuple[Path, ...] | None
    culprits: tuple[int, ...] = ()  # without paths: the agents whose conflicts remained


def search(agents: Sequence[Agent], clash: Clash, node_limit: int) -> Outcome:
    """Paths without conflict, after expanding at most `node_limit` nodes.

    The first half of the nodes are taken by least cost, so a solution among them is optimal,
    given that an agent whose goal is unchanged starts from its held path. The second half are
    taken by fewest conflicts, which finds a solution sooner.
    """
    paths = [agent.held or (agent.start,) for agent in agents]
    for number, agent in enumerate(agents):
        if not agent.held or agent.held[-1] != agent.goal:
            path = _replan(agents, paths, number, frozenset(), clash)
            if path is None:
                return Outcome(None, (number,))
            paths[number] = path
    conflicts = _conflicts(agents, paths, combinations(range(len(agents)), 2), clash)
    best = _Node((frozenset(),) * len(agents), tuple(paths), conflicts)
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
        for child in _children(node, agents, clash):
            rank = (child.cost, len(child.conflicts))[:: -1 if greedy else 1]
            heapq.heappush(tree, (rank[0], rank[1], next(ties), child))
    return Outcome(None, tuple({number for _, *pair in best.conflicts for number in pair}))


def crowding(
    others: Sequence[tuple[str, Path]], clash: Clash, kind: str, cycle: int, start: Cell, end: Cell
) -> int:
    """With how many of the others a move clashes."""
    total = 0
    for other_kind, path in others:
        origin = cell_at(path, cycle)
        if abs(origin[0] - start[0]) <= CLASH_ROWS:
            total += clash(kind, start, end, other_kind, origin, cell_at(path, cycle + 1))
    return total


def _children(node: _Node, agents: Sequence[Agent], clash: Clash) -> Iterator[_Node]:
    """Resolve the first conflict either way: one of its two vehicles gives up its move."""
    cycle, *pair = min(node.conflicts)
    same_cell = len({cell_at(node.paths[number], cycle + 1) for number in pair}) == 1
    for number in pair:
        old = node.paths[number]
        origin = None if same_cell else cell_at(old, cycle)
        constraints, paths = list(node.constraints), list(node.paths)
        constraints[number] |= {(cycle, origin, cell_at(old, cycle + 1))}
        if path := _replan(agents, paths, number, constraints[number], clash):
            paths[number] = path
            pairs = ((number, other) for other in range(len(agents)) if other != number)
            kept = [conflict for conflict in node.conflicts if number not in conflict[1:]]
            found = _conflicts(agents, paths, pairs, clash)
            yield _Node(tuple(constraints), tuple(paths), kept + found)


def _replan(
    agents: Sequence[Agent],
    paths: Sequence[Path],
    number: int,
    constraints: frozenset[Constraint],
    clash: Clash,
) -> Path | None:
    others = [(agents[i].kind, path) for i, path in enumerate(paths) if i != number]
    agent = agents[number]
    return find_path(agent, constraints, partial(crowding, others, clash, agent.kind))


def _conflicts(
    agents: Sequence[Agent], paths: Sequence[Path], pairs: Iterator[tuple[int, int]], clash: Clash
) -> list[Conflict]:
    """The first conflict of each pair."""
    found = []
    for i, j in pairs:
        a, b, one, other = agents[i], agents[j], paths[i], paths[j]
        if one is a.held and other is b.held:
            continue
        for cycle in range(max(len(one), len(other))):
            a_from, b_from = cell_at(one, cycle), cell_at(other, cycle)
            if abs(a_from[0] - b_from[0]) > CLASH_ROWS:
                continue
            a_to, b_to = cell_at(one, cycle + 1), cell_at(other, cycle + 1)
            # A newcomer's first move is off the grid: there the plan check has had the last word.
            if not cycle and (a.first or b.first) and a.held and b.held:
                if (a_to, b_to) == (cell_at(a.held, 1), cell_at(b.held, 1)):
                    continue
            if clash(a.kind, a_from, a_to, b.kind, b_from, b_to):
                found.append((cycle, i, j))
                break
    return found
