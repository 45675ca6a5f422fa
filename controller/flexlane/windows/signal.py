"""The rules of the signal. They hold whatever is asked of it."""

import math
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from typing import NamedTuple

GREEN, YELLOW, RED = "G", "y", "r"
LEAST_GREEN = 5.0  # s
CLEARANCE = 1.0  # s of red before a conflicting green, or the same head's next
LONGEST_RED, LONGEST_WALK_WAIT = 120.0, 60.0  # s
EASY_ROUND = 85.0  # s; if all heads take longer in turn, only those with traffic get green
MAX_ROUND = 160.0  # s; if they take longer still, drivers would often wait too long
_SPARE = 2.0  # s that each green may be held up
_RESERVE = 4.0  # s by which the last chance of a green is anticipated
_WALK_INTERVAL = 45.0  # s after which people who have not come yet could be overdue
# Seconds by which walks rank behind their deadlines, tried in turn. The first ranks all by arrival.
_WALKS_LATER = (LONGEST_RED - LONGEST_WALK_WAIT, 40.0, 20.0)
_RESPITE = 40.0  # s of red before a head that is in another's way is due again
_LAST_CALL = 15.0  # s before its deadline from which only its blockers go before a walk
_EXACT = 1e-6


class HeadTimes(NamedTuple):
    """In seconds. A head without a yellow is a pedestrians' walk."""

    yellow: float
    clearing: float = CLEARANCE  # from its red until its ground is expected to be clear
    recalled: bool = True  # whether it gets a green now and then though nobody waits
    spare: float = 0.0  # by which greens that keep it waiting end sooner than they would have to

    @property
    def turn(self) -> float:
        """From its green until a conflicting one, if it is as short as may be."""
        return LEAST_GREEN + self.yellow + self.clearing + _SPARE


class Signal:
    """Heads are known by their numbers. All begin at red. Times are seconds."""

    def __init__(self, times: Sequence[HeadTimes], conflicts: Sequence[Collection[int]]) -> None:
        self.times, self.conflicts = times, conflicts
        self.colours = [RED] * len(times)
        self.since = [0.0] * len(times)  # when each began to show its colour
        self.busy_until: dict[int, float] = {}  # when the walks in use are expected to be empty
        self._waiting: dict[int, float] = {}  # since when
        self._blocked: dict[tuple[int, int], float] = {}  # since when, by head and blocker
        self._lent: dict[int, float] = {}  # deadlines that heads have from those they obstruct
        self._held: set[int] = set()  # red for an obstructed walk, which has no time left for them
        self._prolonged: set[int] = set()  # the yellows that have outlasted their time
        self._has_time = True  # whether the overdue can wait for the present greens
        self._turns = [each.turn for each in times]
        self._walk = max((each.turn for each in times if not each.yellow), default=0.0)
        recalled = [head for head, each in enumerate(times) if each.recalled]
        self.recalled = recalled if self.round_time(recalled) <= EASY_ROUND else []

    def round_time(self, heads: Sequence[int]) -> float:
        """To serve each of these once."""
        starts = self._schedule(heads, 0.0)
        return max((start + self._turns[head] for head, start in starts.items()), default=0.0)

    def turn(self, head: int) -> float:
        """From its green until a conflicting one, for those who are waiting now."""
        return self._turns[head]

    def note_waiting(self, waiting: Mapping[int, float]) -> None:
        """The heads and walks that someone waits for, each with the time since when."""
        self._waiting = dict(waiting)

    def expect_walk(self, head: int, seconds: float) -> None:
        """Those who wait for a walk will need this long, which may be more than is usual."""
        self._turns[head] = max(self.times[head].turn, seconds + LEAST_GREEN / 2 + _SPARE)

    def note_blockers(
        self, pairs: Iterable[tuple[int, int]], now: float, backed_up: Iterable[int] = ()
    ) -> None:
        """Each pair is a head and another, whose standing traffic is in the first one's way.

        The other has to be served first, so it is due sooner, but not over and over in vain. So is
        one whose queue has `backed_up` to where it could block the junction's own exits.
        """
        self._blocked = {k: self._blocked.get(k, now) for k in pairs if k[0] in self._waiting}
        self._lent = {k: self.since[k] + _RESPITE for k in backed_up if k in self._waiting}
        lenders = {head for head, _ in self._blocked}
        while lenders:  # the most urgent first, so that a deadline passes down a chain of blockers
            lenders.remove(head := min(lenders, key=self._deadline))
            self._lend(head)
        walks = {head for head, _ in self._blocked if not self.times[head].yellow}
        last = (head for head in walks if 0 < self._own_deadline(head) - now < _LAST_CALL)
        self._held = {each for head in last for each in self.conflicts[head]} - self._lent.keys()

    def _lend(self, head: int) -> None:
        for (blocked, blocker), since in self._blocked.items():
            if blocked == head:
                due = self._deadline(head) - self._turns[blocker]
                if self.since[blocker] > since + LEAST_GREEN:  # it has had a green since
                    due = max(due, self.since[blocker] + _RESPITE)
                self._lent[blocker] = min(due, self._lent.get(blocker, due))

    def is_pressing(self, head: int, now: float) -> bool:
        """Whether a red head has hardly time left to wait for one more green."""
        turn = max((self._turns[each] for each in self.conflicts[head]), default=0.0)
        waits = self.colours[head] == RED and head in self._waiting
        return waits and self._own_deadline(head) - now < 2 * turn + _RESERVE

    def long_waiting(self, now: float) -> list[int]:
        """The red heads whose drivers have used up half their time, or block such a head.

        Their blockers have to be known now: when such a head is overdue, there is time for one
        green only.
        """
        reds = (k for k in self._waiting if self.colours[k] == RED and self.times[k].yellow)
        return [head for head in reds if self._deadline(head) - now < LONGEST_RED / 2]

    def red_from(self, head: int, now: float) -> float:
        """The soonest that a head can be red."""
        colour, since, yellow = self.colours[head], self.since[head], self.times[head].yellow
        if colour == GREEN:
            return max(since + LEAST_GREEN, now) + yellow
        return since + yellow if colour == YELLOW else since

    def yellow_until(self, head: int) -> float:
        """For a head at yellow. One that has been prolonged may end sooner."""
        return self.since[head] + self.times[head].yellow + _SPARE * (head in self._prolonged)

    def free_from(self, head: int, now: float) -> float:
        """The soonest that a head can let a conflicting one be green."""
        return max(self.red_from(head, now) + CLEARANCE, self.busy_until.get(head, 0.0))

    def green_from(self, head: int, now: float) -> float:
        """The soonest that a head can be green."""
        if self.colours[head] == GREEN:
            return now
        own = self.red_from(head, now) + CLEARANCE
        return max(now, own, *(self.free_from(each, now) for each in self.conflicts[head]))

    def overdue(self, now: float, obstructed: Container[int] = ()) -> list[int]:
        """The heads that have to be served now if none is to be red too long, in that order.

        No turn is kept for one that is `obstructed`, or those after it would never get theirs.
        """
        reds = {k for k, colour in enumerate(self.colours) if colour == RED and k not in obstructed}
        waits = {k: self._deadline(k) for k in (*self._waiting, *self._lent) if k in reds}
        recalls = {head: self.since[head] + LONGEST_RED for head in self.recalled if head in reds}
        deadlines = waits | recalls
        starts = self._in_turn(deadlines, now)
        if recalls and any(starts[head] + _RESERVE > waits[head] for head in waits):
            deadlines = waits  # no green for an empty lane is worth keeping someone waiting
            starts = self._in_turn(waits, now)
        due, self._has_time = list[int](), True
        for head in sorted(starts, key=lambda each: (starts[each], deadlines[each]))[::-1]:
            left = deadlines[head] - starts[head] - _RESERVE
            if self.times[head].yellow:
                left -= (starts[head] - now) * self._walk / _WALK_INTERVAL
            self._has_time &= left > _RESERVE + self.times[head].spare
            # Another green may begin just before this one is found to be overdue.
            late = left <= max((self._turns[each] for each in self.conflicts[head]), default=0.0)
            if late or any(each in self.conflicts[head] for each in due):
                due.append(head)
        return due[::-1]

    def _in_turn(self, deadlines: Mapping[int, float], now: float) -> dict[int, float]:
        """When each would get green: first come, first served, as far as people can wait.

        By the deadlines alone, each new call for a walk would go before drivers who have stood for
        a minute, and the walks would leave the greens no time.
        """
        walks = {head for head in deadlines if not self.times[head].yellow}
        for later in _WALKS_LATER:
            ranks = {head: end + later * (head in walks) for head, end in deadlines.items()}
            starts = self._schedule(sorted(ranks, key=ranks.__getitem__), now)
            if all(starts[head] + 2 * _RESERVE <= deadlines[head] for head in walks):
                return starts
        # Jackson's rule keeps the worst lateness least: by the latest time at which each may end.
        return self._schedule(sorted(deadlines, key=lambda k: deadlines[k] + self._turns[k]), now)

    def _deadline(self, head: int) -> float:
        own = self._own_deadline(head) if head in self._waiting else math.inf
        return min(own, self._lent.get(head, math.inf))

    def _own_deadline(self, head: int) -> float:
        if self.times[head].yellow:
            return max(self.since[head], self._waiting[head]) + LONGEST_RED
        return self._waiting[head] + LONGEST_WALK_WAIT

    def _schedule(self, order: Iterable[int], now: float) -> dict[int, float]:
        """When each would get green, if it took the first gap that those before it leave."""
        starts, turns = dict[int, float](), self._turns
        for head in order:
            start = self.green_from(head, now)
            for theirs, other in sorted(
                (starts[k], k) for k in self.conflicts[head] if k in starts
            ):
                if theirs < start + turns[head]:
                    start = max(start, theirs + turns[other])
            starts[head] = start
        return starts

    def grant(
        self, wished: Sequence[int], overdue: Sequence[int], obstructed: Container[int] = ()
    ) -> list[int]:
        """The heads to make or keep green: the overdue, and the wished that leave them room.

        A green that is still wished for runs on for as long as the overdue can wait, since short
        greens pass little traffic. Beside an overdue head, all who wait are served that can be.
        One whose ground is `obstructed` by a standing vehicle must not keep the others red.
        """
        waiting = sorted(self._waiting, key=self._deadline) if overdue else []
        extra = [head for head in waiting if self.colours[head] == RED]
        granted, blocked = list[int](), self._held.difference(overdue)
        running = [head for head in wished if self._has_time and self.colours[head] == GREEN]
        for head in dict.fromkeys((*running, *overdue, *wished, *extra)):
            # A walk lasts so long that it could hold up one that is next but one.
            slow = not self.times[head].yellow and head not in overdue and self.colours[head] == RED
            if head in blocked or (slow and any(each in self.conflicts[head] for each in overdue)):
                continue
            if head not in obstructed:
                granted.append(head)
                blocked.update(self.conflicts[head])
        return granted

    def show(
        self,
        granted: Collection[int],
        now: float,
        is_clear: Callable[[int], bool],
        too_late: Container[int] = (),
    ) -> bool:
        """Move on towards the granted greens. Returns whether any colour has changed.

        `is_clear` says whether a head's ground may be opened. A yellow runs on a little for a
        driver who is `too_late` to stop at that head: at a red, SUMO would stop the vehicle dead.
        """
        before = self.colours.copy()
        for head, colour in enumerate(before):
            shown, yellow = now - self.since[head] + _EXACT, self.times[head].yellow
            if colour == GREEN and head not in granted and shown >= LEAST_GREEN:
                self._set(head, YELLOW if yellow else RED, now)
            elif colour == YELLOW and shown >= yellow:
                if head in too_late and shown < yellow + _SPARE:
                    self._prolonged.add(head)
                else:
                    self._prolonged.discard(head)
                    self._set(head, RED, now)
        for head in granted:
            reds = all(self.colours[each] == RED for each in (head, *self.conflicts[head]))
            if reds and self.green_from(head, now) <= now + _EXACT and is_clear(head):
                self._set(head, GREEN, now)
        return self.colours != before

    def next_change(self, now: float) -> float:
        """When a yellow or a clearance next ends."""
        ends = (
            self.yellow_until(head) if colour == YELLOW else self.since[head] + CLEARANCE
            for head, colour in enumerate(self.colours)
            if colour != GREEN
        )
        return min((end for end in ends if end > now + _EXACT), default=math.inf)

    def _set(self, head: int, colour: str, now: float) -> None:
        self.colours[head], self.since[head] = colour, now
