"""The rules of the signal. They hold whatever is asked of it."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence

GREEN, YELLOW, RED = "G", "y", "r"
LEAST_GREEN = 5.0  # s
CLEARANCE = 1.0  # s of red before a conflicting green, or the same head's next
LONGEST_RED = 120.0  # s
_LONGEST_ROUND = 75.0  # s
_SPARE = 4.0  # s that each green may be held up, while the junction clears
_EXACT = 1e-6


class Signal:
    """Heads are known by their numbers. All begin at red. Times are seconds."""

    def __init__(self, yellows: Sequence[float], conflicts: Sequence[Collection[int]]) -> None:
        self.yellows, self.conflicts = yellows, conflicts
        self.colours = [RED] * len(yellows)
        self.since = [0.0] * len(yellows)  # when each began to show its colour
        self._turn = LEAST_GREEN + max(yellows, default=0.0) + CLEARANCE + _SPARE
        # Every head gets green in time, with or without traffic, unless there are too many.
        turns = max(self._turns(range(len(yellows))).values(), default=0)
        self._recalls = turns * (self._turn - _SPARE) <= _LONGEST_ROUND
        self._waiting: dict[int, float] = {}  # since when

    def note_waiting(self, heads: Iterable[int], now: float) -> None:
        self._waiting = {head: self._waiting.get(head, now) for head in heads}

    def red_from(self, head: int, now: float) -> float:
        """The soonest that a head can be red."""
        colour, since = self.colours[head], self.since[head]
        if colour == GREEN:
            return max(since + LEAST_GREEN, now) + self.yellows[head]
        return since + self.yellows[head] if colour == YELLOW else since

    def green_from(self, head: int, now: float) -> float:
        """The soonest that a head can be green."""
        if self.colours[head] == GREEN:
            return now
        reds = (self.red_from(each, now) for each in (head, *self.conflicts[head]))
        return max(now, max(reds) + CLEARANCE)

    def overdue(self, now: float) -> list[int]:
        """The heads that have to be served now if none is to be red too long, oldest first."""
        since = {
            head: self.since[head] if self._recalls else max(self.since[head], self._waiting[head])
            for head, colour in enumerate(self.colours)
            if colour == RED and (self._recalls or head in self._waiting)
        }
        reds = sorted(since, key=since.__getitem__)
        turns, due = self._turns(reds), list[int]()
        for head in reversed(reds):
            late = now - since[head] + (turns[head] + 1) * self._turn >= LONGEST_RED
            if late or any(each in self.conflicts[head] for each in due):
                due.append(head)
        return due[::-1]

    def _turns(self, order: Iterable[int]) -> dict[int, int]:
        """How many greens it takes to reach each head, if they are served in this order."""
        turns: dict[int, int] = {}
        for head in order:
            turns[head] = 1 + max((turns.get(each, 0) for each in self.conflicts[head]), default=0)
        return turns

    def grant(self, wished: Collection[int], now: float) -> list[int]:
        """The heads to make or keep green: the overdue, and the wished that leave them room."""
        overdue, granted, blocked = self.overdue(now), list[int](), set[int]()
        for head in (*overdue, *(each for each in wished if each not in overdue)):
            if head not in blocked:
                granted.append(head)
            if head not in blocked or head in overdue:
                blocked.update(self.conflicts[head])
        return granted

    def show(self, granted: Collection[int], now: float, is_clear: Callable[[int], bool]) -> bool:
        """Move on towards the granted greens. Returns whether any colour has changed.

        `is_clear` says whether a head's ground may be opened.
        """
        before = self.colours.copy()
        for head, colour in enumerate(before):
            shown = now - self.since[head] + _EXACT
            if colour == GREEN and head not in granted and shown >= LEAST_GREEN:
                self._set(head, YELLOW, now)
            elif colour == YELLOW and shown >= self.yellows[head]:
                self._set(head, RED, now)
        for head in granted:
            reds = all(self.colours[each] == RED for each in (head, *self.conflicts[head]))
            if reds and self.green_from(head, now) <= now + _EXACT and is_clear(head):
                self._set(head, GREEN, now)
        return self.colours != before

    def next_change(self, now: float) -> float:
        """When a yellow or a clearance next ends."""
        ends = (
            since + (yellow if colour == YELLOW else CLEARANCE)
            for colour, since, yellow in zip(self.colours, self.since, self.yellows, strict=True)
            if colour != GREEN
        )
        return min((end for end in ends if end > now + _EXACT), default=math.inf)

    def _set(self, head: int, colour: str, now: float) -> None:
        self.colours[head], self.since[head] = colour, now
