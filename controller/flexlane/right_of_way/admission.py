"""The one admission test. A crossing, a lane change, a green and a walk are all requests to it."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import count
from typing import Protocol

import numpy as np

from flexlane.network.area import Zone
from flexlane.network.graph import Crosswalk
from flexlane.right_of_way import bodies, ledger
from flexlane.right_of_way.blockers import Blockers
from flexlane.right_of_way.course import Passage, pose_at
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder, Refusal, Why
from flexlane.right_of_way.lights import Head
from flexlane.right_of_way.lookout import Lookout
from flexlane.right_of_way.priority import Priority
from flexlane.right_of_way.rings import would_close, would_lock
from flexlane.right_of_way.storage import could_straddle, lack_of_room, room_for
from flexlane.right_of_way.surroundings import Surroundings
from flexlane.right_of_way.timing import lateness
from flexlane.right_of_way.waiting import waiting_place
from flexlane.traffic.snapshot import HELD_UP

_QUEUES = Why.ROOM, Why.BODY, Why.LED
_MOVE = 8  # poses by which one that is stuck in the way moves up at a time


class Order(Protocol):
    """What a method wishes. It cannot make anything unsafe."""

    def withholds(self, holder: Holder, passage: Passage) -> str | None:
        """The method's name, if the vehicle is to wait for a slot."""

    def sooner(self, holder: Holder, passage: Passage) -> Iterable[tuple[Holder, Passage]]:
        """Those who should be let through first."""


class Admission:
    def __init__(
        self,
        book: ledger.Ledger,
        lookout: Lookout,
        order: Order,
        nearby: Container[str],
        roundabouts: Container[str],
    ) -> None:
        """The junctions `nearby` keep their own rules."""
        self._book, self.lookout, self._order = book, lookout, order
        self.holders: dict[int, Holder] = {}  # by number
        self.around, self.blockers = Surroundings(), Blockers(self.holders)
        self._priority, self._roundabouts = Priority(nearby, self.blockers), roundabouts
        self._turns, self._asking = count(), set[Holder]()
        # So that nobody is asked twice: for the sake of one request, and for its turn at one look.
        self._refused, self._offered = dict[Holder, tuple[int, Refusal]](), set[Holder]()

    def ask(self, holder: Holder) -> None:
        """For the stretch up to its next standing place. If refused, it keeps its turn."""
        goal = holder.course.standing_from(holder.end + 1)
        waited, holder.since = holder.since, min(holder.since, self.around.time)
        holder.refusal = refusal = self.request(holder, goal)
        is_in_the_way = not holder.course.stands_at(holder.end)
        blocker = max(refusal.number, ledger.NOBODY) if refusal else ledger.NOBODY
        holder.set(ledger.BLOCKER, blocker)
        holder.set(ledger.QUEUE, self._queue(refusal) if refusal else ledger.NOBODY)
        holder.set(ledger.WISH, self._wish(holder, goal))
        if refusal and refusal.why is Why.RED and not holder.speed:
            self._note_red(holder, refusal.room)
        circles = self._is_in_a_ring(holder)
        if circles or (refusal and is_in_the_way):
            self._move_up(holder, goal, circles)
        gates = (k for k in holder.course.route.gates if k[1] > holder.station)
        if not (refusal or any(line < goal * SPACING for line, _ in gates)):
            holder.since = waited

    def request(
        self, holder: Holder, pose: int, zones: Iterable[Zone] | None = None
    ) -> Refusal | None:
        """Extend a right of way, whole, to the first standing place from a pose on.

        Those whose ends are in the way are asked to extend theirs first. They enter only the
        `zones` that the first to ask is entering too.
        """
        goal = holder.course.standing_from(pose)
        if goal <= holder.end:
            return None
        passages = holder.passages(holder.end, goal)
        zones = [each.zone for each in passages] if zones is None else zones
        is_free = holder not in self._asking and not holder.is_stalled
        if not (is_free and all(each.zone in zones for each in passages)):
            return Refusal(Why.ROOM, holder.name)
        if not self._asking:
            self._refused.clear()
        elif holder in self._refused and goal >= self._refused[holder][0]:
            return self._refused[holder][1]
        self._asking.add(holder)
        refusal = (
            self._check(holder, goal, passages)
            or self._clear(holder, goal, [*passages], zones)
            or self._could_straddle(holder, holder.end, goal)
            or self._would_lock(holder, goal)
            or self._claim(holder, goal)
        )
        self._asking.remove(holder)
        if refusal:
            self._refused[holder] = goal, refusal
            if not holder.refusal:  # it was asked for another's sake
                holder.set(ledger.BLOCKER, max(refusal.number, ledger.NOBODY))
        else:
            holder.refusal = None
            holder.set(ledger.BLOCKER, ledger.NOBODY)
            for passage in (each for each in passages if each.edge not in holder.turns):
                holder.turns[passage.edge] = next(self._turns)
        return refusal

    def try_out(self, holder: Holder) -> Refusal | None:
        """The request of one that is not on the road yet, and has no slot to wait for."""
        self.holders[holder.number], holder.is_on_trial = holder, True
        holder.turns = {each.edge: 0 for each in holder.course.route.passages}
        other = would_close(holder, self.holders)
        refusal = Refusal(Why.RING, other.name) if other else self.request(holder, holder.pose + 1)
        if holder.late > 0:  # it has no standing place at which to hold back
            refusal = Refusal(Why.TURN, self.holders[self._book.awaited(holder.number)].name)
        del self.holders[holder.number]
        return refusal

    def blocker_of(
        self, head: Head, coming: Mapping[Head, str], walk: Crosswalk | None
    ) -> Holder | None:
        """The vehicle for which a green or a walk has to wait. `coming` are all that are due."""
        given = self.holders.values(), self.around, self.blockers
        return self.lookout.blocker_of(head, coming, walk, *given)

    def review(self) -> Iterator[Holder]:
        """Take back what has become unsafe or useless, from those who can still stop, and give
        each of them."""
        self._note_drivers(self.holders)
        self._offered.clear()
        self._priority.see(self.holders.values(), self.around)
        led = defaultdict[int, set[Holder]](set)
        for number, other in self._book.behind_led():
            led[number].add(self.holders[other])
        for number, holder in self.holders.items():
            end = holder.end
            if not holder.is_stalled:
                self._review(holder, led[number])
            self._note_progress(holder)
            if holder.end < end:
                yield holder

    def stall(self, holder: Holder) -> None:
        """One that has broken down keeps only what it needs to stop."""
        self._book.retract(holder.number, holder.pose)
        holder.refusal = None
        holder.set(ledger.STALLED, True)

    def _review(self, holder: Holder, led: Iterable[Holder]) -> None:
        """It waits for those who are `led` by drivers."""
        entered, around = holder.course.route.path.entered, self.around
        if holder.course.stretch_from(holder.pose) > holder.end:
            holder.give_way, holder.heeds, holder.late = math.inf, math.inf, 0.0
            return None
        crosses = any(each.course.route.path.at(each.station).lane not in entered for each in led)
        holder.give_way = holder.heeds = math.inf
        self._hold_back(holder)
        for start, goal in holder.stretches():
            blocked = lack_of_room(holder, around, start, goal)
            threat = self.lookout.heed(holder, around, (start, goal), True)
            doubt = crosses or blocked or threat
            straddles = self._could_straddle(holder, start, goal)
            if holder.reach < start and (doubt or straddles or self._yields(holder, start, goal)):
                return self._book.retract(holder.number, start)
            if straddles:
                holder.heeds = min(holder.heeds, straddles.room)
                holder.give_way = min(holder.give_way, straddles.room)
            if blocked:
                holder.give_way = min(holder.give_way, waiting_place(holder, blocked.room))
            is_cut_short = straddles and not holder.course.stands_at(goal)
            room = holder.give_way if blocked or threat or is_cut_short else math.inf
            if room < math.inf and holder.speed < HELD_UP:  # others may use what it cannot get to
                return self._book.retract(holder.number, pose_at(max(room, holder.straight_at)))
        return None

    def _yields(self, holder: Holder, start: int, goal: int) -> bool:
        """One that waits for drivers keeps no ground from those who have priority."""
        waits = holder.heeds < math.inf or self._book.table.item(holder.number, ledger.LED)
        return bool(waits and self._priority.refusal(holder, start, goal, self.around))

    def _wish(self, holder: Holder, goal: int) -> float:
        """The pose up to which it bars newer ends. It is no use to bar them for one that a driver
        holds up, and that driver may be behind them; but it must be able to leave a junction."""
        if not holder.refusal:
            return -math.inf
        if holder.refusal.why in (Why.ROOM, Why.TURN) and self.blockers.is_own_queue(holder):
            return goal
        gates, end = holder.course.route.gates, holder.end * SPACING
        if not holder.course.route.is_in_gate(end):
            return -math.inf
        return min([goal, *(pose_at(line) for line, _ in gates if line > end)])

    def _queue(self, refusal: Refusal) -> int:
        seen, names = self.around.bodies, self.around.names
        is_driver = refusal.why in _QUEUES and refusal.number < 0 and refusal.blocker in names
        return bodies.next_owner(seen, names.index(refusal.blocker)) if is_driver else ledger.NOBODY

    def _note_progress(self, holder: Holder) -> None:
        route, station, end = holder.course.route, holder.station, holder.end * SPACING
        if holder.speed < HELD_UP:
            holder.since = min(holder.since, self.around.time)
            if holder.refusal and end < station + 1:
                holder.first_since = min(holder.first_since, self.around.time)
        elif route.is_in_gate(station):
            holder.since = holder.first_since = math.inf
        if turns := holder.turns:
            holder.turns = {
                k.edge: turns[k.edge] for k in route.passages if k.line < end and k.edge in turns
            }

    def _note_drivers(self, numbers: Iterable[int]) -> None:
        book, seen = self._book, self.around.bodies
        waits = book.waits[: book.count[0]]
        bodies.mark_led(book.table, book.rows, seen, waits, np.fromiter(numbers, np.int64))

    def _check(self, holder: Holder, goal: int, passages: list[Passage]) -> Refusal | None:
        """Against all who are not in the ledger."""
        for passage in (each for each in passages if each.edge not in holder.turns):
            if method := self._order.withholds(holder, passage):
                return Refusal(Why.SLOT, method)
        start, around = holder.course.stretch_from(holder.end), self.around
        refusal = lack_of_room(holder, around, min(start, goal), goal)
        if refusal or start > goal:
            return refusal
        if refusal := self.lookout.heed(holder, around, (start, goal), False):
            return refusal
        return self._priority.refusal(holder, start, goal, around)

    def _claim(self, holder: Holder, goal: int) -> Refusal | None:
        """One that has to give way gets only a gap that it can use at once. With a place in a line
        of waiting vehicles, they would cross one by one, each from rest."""
        end, give_way, start = holder.end, holder.give_way, holder.course.stretch_from(holder.pose)
        if holder.course.stands_at(end) and holder.course.stretch_from(end) <= goal:
            holder.rank = next(self._turns)
        self._book.claim(holder.number, goal)
        self._note_drivers([holder.number])
        self._hold_back(holder)
        is_late = holder.late > 0 and start > end
        among_people = is_late and self.lookout.meets_people(holder, start)
        if is_late and self._priority.needs_gap(holder, among_people, self.around):
            other = self.holders[self._book.awaited(holder.number)]
            self._book.retract(holder.number, end + 1)
            holder.late, holder.give_way = 0.0, give_way
            return Refusal(Why.PRIORITY, other.name, number=other.number)
        return None

    def _would_lock(self, holder: Holder, goal: int) -> Refusal | None:
        """Only one that passes a stretch, and has another before it, can close a ring."""
        passes = holder.course.stretch_from(holder.end) <= goal
        has_more = holder.course.stretch_from(goal) <= holder.course.last
        other = would_lock(holder, goal, self.holders) if passes and has_more else None
        return Refusal(Why.RING, other.name, number=other.number) if other else None

    def _hold_back(self, holder: Holder) -> None:
        """Among drivers and people, it enters only when those before it will be gone as it gets
        there."""
        holder.late, start = 0.0, holder.course.stretch_from(holder.pose)
        lookout = self.lookout
        if start <= holder.end and (
            lookout.humans.are_about or lookout.meets_people(holder, start)
        ):
            book, time = self._book, self.around.time
            waits, delays = book.pending(holder.number), np.full(len(book.table), np.nan)
            for number in set(waits[:, ledger.OTHER].tolist()):
                if (other := self.holders[number]).rank < holder.rank:  # so never in a ring
                    delays[number] = other.delay(time)
            holder.late, station = lateness(
                book.table, book.rows, waits, delays, self.lookout.time_gap
            )
            holder.give_way = min(holder.give_way, waiting_place(holder, station))

    def _could_straddle(self, holder: Holder, start: int, goal: int) -> Refusal | None:
        humans = self.lookout.humans
        return (
            could_straddle(holder, self.around, start, goal, humans) if humans.are_about else None
        )

    def _clear(
        self, holder: Holder, goal: int, passages: list[Passage], zones: Iterable[Zone]
    ) -> Refusal | None:
        """Have those in the ledger move their ends out of the way."""
        while True:
            number, needed = self._book.in_the_way(holder.number, goal)
            other = self.holders.get(number)
            own = other and other.passage_after(other.end * SPACING)
            # One that is to cross the same zone first does so in its own turn.
            if passages and (not other or (own and own.zone is passages[0].zone)):
                for each, theirs in self._order.sooner(holder, passages.pop(0)):
                    if each not in self._offered and each not in self._asking:
                        self._offered.add(each)
                        self.request(each, pose_at(theirs.line) + 1, [theirs.zone])
            elif not other:
                return None
            elif needed <= other.end or self.request(other, needed, zones):
                why = self._why(holder, other, needed <= other.end)
                return Refusal(why, other.name, number=number)
            elif (onward := other.passage_after(other.station)) and needed * SPACING < onward.line:
                other.hurry = max(other.hurry, needed * SPACING - 1)

    def _why(self, holder: Holder, other: Holder, holds_enough: bool) -> Why:
        if other.is_stalled:
            return Why.BODY
        if holds_enough and other.refusal and other.since < holder.since:
            return Why.TURN
        return Why.LED if holds_enough and self._book.table[other.number, ledger.LED] else Why.ROOM

    def _note_red(self, holder: Holder, station: float) -> None:
        """One that has stood through a green for the sake of a red beyond it will wait at that red,
        as drivers do. Programs that are kept may never show the two greens together."""
        course = holder.course
        if station < holder.red < course.last * SPACING:
            course.make_standing(pose_at(holder.red) - 1)
            self._book.lay(holder.number, course.first, course.rows, course.beyond)
        holder.red = station

    def _is_in_a_ring(self, holder: Holder) -> bool:
        """In a queue that goes round a roundabout, or leads back to the vehicle itself. Only
        drivers can close one, since they do not ask."""
        has_drivers = self.lookout.humans.comers.by_lane
        if not (holder.refusal and holder.refusal.why in _QUEUES and has_drivers):
            return False
        edge = holder.course.route.path.at(holder.end * SPACING).lane.edge
        if edge.origin in self._roundabouts and edge.target in self._roundabouts:
            return True
        waiter: Holder | None = holder
        seen = set[Holder]()
        while waiter and waiter not in seen and (chain := list(self.blockers.chain(waiter))):
            if any(refusal.blocker == holder.name for _, refusal in chain):
                return True
            seen.add(waiter)
            waiter = self.holders.get(self._queue(chain[-1][1]))
        return waiter is holder and bool(seen)

    def _move_up(self, holder: Holder, goal: int, circles: bool) -> None:
        """One that is in the way already follows a queue as far as that goes, but not into another
        lane. It crosses a line only if it `circles`: a ring can turn only if all move up."""
        path, end = holder.course.route.path, holder.end * SPACING
        lines = (line for _, line in path.lines(end, goal * SPACING) if not circles)
        changes = (k.start for k in path.changes if k.leaves > end + 2)
        limit = min([goal * SPACING, *(line for line in lines if line > end), *changes])
        room = min(room_for(holder, self.around, limit)[0], limit, holder.heeds)
        goal = min(
            pose_at(room if circles else waiting_place(holder, room)) - 2, holder.end + _MOVE
        )
        is_free = goal > holder.end and self._book.in_the_way(holder.number, goal)[0] < 0
        is_free = is_free and not would_lock(holder, goal, self.holders)
        if is_free and not self.lookout.heed(holder, self.around, (holder.pose, goal), False):
            self._book.claim(holder.number, goal)
