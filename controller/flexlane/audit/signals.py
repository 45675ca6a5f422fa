"""Checking a signal against the rules, from SUMO's own record of its states."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

_LEAST_GREEN, _LEAST_YELLOW, _LEAST_CLEARANCE, _LONGEST_RED = 5.0, 3.0, 1.0, 120.0  # s
_EXACT = 1e-3


class SignalRules(NamedTuple):
    id: str
    yellows: Sequence[
        float | None
    ]  # per link: the s that the road's speed asks for; none for a walk
    foes: Sequence[tuple[int, int]]  # the pairs of links that conflict


def breaches(
    rules: SignalRules,
    states: Iterable[tuple[float, str]],
    end: float,
    waits: Sequence[Sequence[tuple[float, float]]],
) -> Iterator[tuple[str, int, float]]:
    """Each breach as its rule, link and time.

    `states` are the changes, each with its time. `waits` has, per link, the spans of time in which
    somebody stood before it.
    """

    def kept_waiting(link: int, until: float) -> bool:
        spans = (min(last, until) - max(first, since[link]) for first, last in waits[link])
        return shown[link] == "r" and max(spans, default=0.0) > _LONGEST_RED + _EXACT

    foes: list[set[int]] = [set() for _ in rules.yellows]
    for one, other in rules.foes:
        foes[one].add(other)
        foes[other].add(one)
    shown, since, left = "", list[float](), [-math.inf] * len(foes)
    for time, state in states:
        state = state.lower()
        shown, since = shown or "r" * len(state), since or [time] * len(state)
        changed = [link for link, colour in enumerate(state) if colour != shown[link]]
        for link in changed:
            if rule := _too_soon(
                shown[link] + state[link], time - since[link], rules.yellows[link]
            ):
                yield rule, link, time
            if kept_waiting(link, time):
                yield "signal_red", link, time
            since[link] = time
            left[link] = time if state[link] == "r" else math.inf
        for link in changed:
            if state[link] == "g" and any(
                time - left[foe] < _LEAST_CLEARANCE - _EXACT for foe in foes[link]
            ):
                yield "signal_clearance", link, time
        shown = state
    yield from (("signal_red", link, end) for link in range(len(shown)) if kept_waiting(link, end))


def _too_soon(change: str, lasted: float, yellow: float | None) -> str:
    """The rule that a change from one colour to the next breaks, if any."""
    if change[0] == "g" and lasted < _LEAST_GREEN - _EXACT:
        return "signal_green"
    if yellow is None:
        return ""
    skipped = change == "gr" or (change[0] == "y" and lasted < max(_LEAST_YELLOW, yellow) - _EXACT)
    return "signal_yellow" * skipped
