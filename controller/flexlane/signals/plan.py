"""What a signal may show: its heads, its phases, and the times that the rules ask for.

A *head* is one of SUMO's link indices. A *phase* has one of SUMO's letters for each head: `G` goes,
`g` goes and gives way, `s` stops and then gives way, and `r` waits.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from flexlane.motion.vehicle import VehicleType

LEAST_GREEN, LEAST_YELLOW, ALL_RED, LONGEST_RED = 5.0, 3.0, 1.0, 120.0  # s
LOOK = 0.5  # s from one reading of the detectors to the next
GREENS = "gG"
strength = "rysgG".index
_ROUNDING = 2 * LOOK  # s: a wait shows only at the next reading, and times end at whole steps
_REACTION = 1.0  # s
_SPEEDING = 1.1  # times the limit, for which a yellow is timed


@dataclass(frozen=True)
class Head:
    yellow: float  # s; none for a walk
    passage: float  # s that its last driver or walker needs to get across
    foes: frozenset[int] = frozenset()  # those whose paths meet its own
    conflicts: frozenset[int] = frozenset()  # those that are never green with it
    # The walks during which it shows less than its phase does, each with the letter it then shows.
    beside: Mapping[int, str] = field(default_factory=dict)
    all_red: float = 0.0  # s after its yellow, where the junction needs more than any other

    @property
    def is_walk(self) -> bool:
        return not self.yellow


@dataclass(frozen=True)
class Plan:
    heads: tuple[Head, ...]
    phases: tuple[str, ...]
    approaches: tuple[tuple[int, ...], ...]  # the heads of each lane and of each crosswalk

    @cached_property
    def best(self) -> str:
        """The most that each head ever shows."""
        return "".join(max(letters, key=strength) for letters in zip(*self.phases, strict=True))

    @cached_property
    def walks(self) -> list[frozenset[int]]:
        """Those that each phase allows."""
        walks = [n for n, head in enumerate(self.heads) if head.is_walk]
        return [frozenset(n for n in walks if phase[n] in GREENS) for phase in self.phases]

    @cached_property
    def round(self) -> dict[int, frozenset[int]]:
        """A few phases that between them serve all, each with the heads that it is there for."""
        found, wanted = {}, {n for each in self.approaches for n in each if self.best[n] != "r"}
        while wanted:
            served = [frozenset(n for n in wanted if phase[n] != "r") for phase in self.phases]
            counts = [(len(own & k), len(own)) for own, k in zip(served, self.walks, strict=True)]
            phase = counts.index(max(counts))  # walks take longest, so most is saved on them
            found[phase], wanted = served[phase], wanted - served[phase]
        return found

    @cached_property
    def round_turns(self) -> dict[int, float]:
        return {phase: self.turn(heads) for phase, heads in self.round.items()}

    @property
    def longest_wait(self) -> float:
        """The most seconds that anyone waits if the signal only ever goes round."""
        delays = (self.delay(n) for heads in self.round.values() for n in heads)
        return sum(self.round_turns.values()) + max(delays, default=0.0)

    def delay(self, head: int) -> float:
        """The most seconds from the choice of its phase until a head has green."""
        walks = (self.heads[n] for n in (head, *self.heads[head].foes) if self.heads[n].is_walk)
        run_out = max((self.heads[n].passage for walk in walks for n in walk.foes), default=0.0)
        return self._yellow + max(run_out, self._all_red) + _ROUNDING

    def turn(self, heads: Iterable[int]) -> float:
        """The most seconds from the choice of a phase for these heads until the next choice."""
        walks = (self.delay(n) + self.heads[n].passage for n in heads if self.heads[n].is_walk)
        return max([self._yellow + self._all_red + _ROUNDING, *walks]) + LEAST_GREEN + LOOK

    @cached_property
    def _all_red(self) -> float:
        return max(ALL_RED, *(head.all_red for head in self.heads))

    @cached_property
    def _yellow(self) -> float:
        return max(head.yellow for head in self.heads)


def yellow_time(limit: float, types: Iterable[VehicleType]) -> float:
    """Long enough to react, and then either to stop or to reach the line."""
    needs = (min(_SPEEDING * limit, each.max_speed) / (2 * each.max_decel) for each in types)
    return max(math.ceil((_REACTION + max(needs, default=0.0)) * 10) / 10, LEAST_YELLOW)
