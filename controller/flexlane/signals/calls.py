"""What a signal knows of its traffic. It is never told where a vehicle is going."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flexlane.signals.lights import Lights
from flexlane.signals.plan import Plan
from flexlane.traffic.snapshot import STANDING

Approach = tuple[int, ...]  # the heads of a lane or a crosswalk


class Seen(NamedTuple):
    """A vehicle before a line. A pressed button shows as one that stands at it."""

    distance: float  # m
    speed: float
    length: float
    lost: float = 0.0  # s, against the speed limit, since it was first seen
    share: float = 1.0  # below 1 where its lane forks before the line
    weight: float = 1.0  # the times that its delay counts

    @property
    def worth(self) -> float:
        return self.share * self.weight

    @property
    def stands(self) -> bool:
        return self.speed < STANDING


class Reading(NamedTuple):
    approaches: Sequence[Sequence[Seen]]  # as in the plan, each with its nearest first
    exits: Mapping[int, float]  # by head: the vehicles that stand beyond it


class Waiting(NamedTuple):
    """Each with the time since when."""

    calls: Mapping[int, float] = {}  # the heads that somebody may be waiting for
    stalls: Mapping[Approach, float] = {}  # the approaches whose first vehicle stands


@dataclass(frozen=True)
class View:
    """All that the choice of a phase may depend on."""

    plan: Plan
    lights: Lights
    reading: Reading
    waiting: Waiting
    time: float

    @cached_property
    def traffic(self) -> list[tuple[Approach, Sequence[Seen]]]:
        """The approaches on which somebody is seen."""
        pairs = zip(self.plan.approaches, self.reading.approaches, strict=True)
        return [(heads, seen) for heads, seen in pairs if seen]

    def waited(self, head: int) -> float:
        return self.time - self.waiting.calls.get(head, self.time)

    def needs(self, heads: Approach) -> list[int]:
        """The heads that a standing first vehicle may be waiting for. It has shown that it does not
        need one whose green it stood through."""
        plan, lights, since = self.plan, self.lights, self.waiting.stalls.get(heads, self.time)
        lacking = [n for n in heads if lights.shown[n] != plan.best[n]]
        ended = {n: lights.since[n] - plan.heads[n].yellow for n in heads if lights.shown[n] == "r"}
        return [n for n in lacking if ended.get(n, since) <= since] or lacking


def note_waiting(view: View) -> Waiting:
    """Whoever stands may be waiting for any head of the lane, and even for a better green."""
    shown, best, (before, stalled) = view.lights.shown, view.plan.best, view.waiting
    calls, stalls = dict[int, float](), dict[Approach, float]()
    for heads, seen in view.traffic:
        if seen[0].stands:
            stalls[heads] = stalled.get(heads, view.time)
        for n in (n for n in heads if shown[n] != best[n]):
            held = shown[n] in "ry" and (n in before or any(each.stands for each in seen))
            if held or seen[0].stands:
                calls[n] = before.get(n, view.time)
    return Waiting(calls, stalls)
