"""The one admission test. A crossing, a lane change, a green and a walk are all requests to it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, count
from typing import NamedTuple, Protocol

import numpy as np

from flexlane.compiled import Floats
from flexlane.network.area import Zone
from flexlane.network.graph import Crosswalk
from flexlane.right_of_way import bodies, ledger
from flexlane.right_of_way.course import Passage, pose_at
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder, Refusal, Why
from flexlane.right_of_way.humans import Humans, Outlook, Threat
from flexlane.right_of_way.lights import Head, Shown
from flexlane.right_of_way.margins import Margins
from flexlane.right_of_way.people import People
from flexlane.right_of_way.rings import would_lock
from flexlane.right_of_way.sweeps import Meeting

_MOVE = 8  # poses by which one that is stuck in the way moves up at a time
_QUEUE_RANGE = 100.0  # m beyond a standing place in which a queue matters


class Order(Protocol):
    """What a method wishes. It cannot make anything unsafe."""

    def withholds(self, holder: Holder, passage: Passage) -> str | None:
        """The method's name, if the vehicle is to wait for a slot."""

    def sooner(self, holder: Holder, passage: Passage) -> Iterable[tuple[Holder, Passage]]:
        """Those who should be let through first."""


class Surroundings(NamedTuple):
    time: float
    bodies: Floats
    names: list[str]  # of the bodies
    states: Mapping[str, str] = {}  # of the signals that are on
    operated: frozenset[str] = frozenset()  # those whose greens are requests
    calls: Mapping[Head, tuple[str, float]] = {}  # the greens on their way: letter, and since when


class Admission:
    def __init__(
        self, book: ledger.Ledger, humans: Humans, people: People, order: Order, margins: Margins
    ) -> None:
        self._book, self._humans, self._people, self._order = book, humans, people, order
        self._margins, self._turns = margins, count()
        self.holders: dict[int, Holder] = {}  # by number
        self.around = Surroundings(0.0, np.empty((0, bodies.COLUMNS)), [])
        self._asking: set[Holder] = set()

    def ask(self, holder: Holder) -> None:
        """For the stretch up to its next standing place. If refused, it keeps its turn."""
        goal = holder.course.standing_from(holder.end + 1)
        waited, holder.since = holder.since, min(holder.since, self.around.time)
        holder.set(ledger.SINCE, holder.since)
        holder.refusal = refusal = self.request(holder, goal)
        if refusal and not holder.course.stands_at(holder.end):
            self._move_up(holder, goal)
        if refusal and refusal.why in (Why.ROOM, Why.TURN):
            holder.set(ledger.WISH, goal)
        else:
            holder.set(ledger.WISH, -math.inf)
        if not (refusal or self._passages(holder, holder.pose, goal)):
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
        passages = self._passages(holder, holder.end, goal)
        zones = [each.zone for each in passages] if zones is None else zones
        if (
            holder in self._asking
            or holder.is_stalled
            or any(k.zone not in zones for k in passages)
        ):
            return Refusal(Why.ROOM, holder.name)
        self._asking.add(holder)
        try:
            refusal = self._check(holder, goal, passages)
            refusal = refusal or self._clear(holder, goal, [*passages], zones)
        finally:
            self._asking.remove(holder)
        if not refusal:
            self._book.claim(holder.number, goal)
            self.note_drivers()
            holder.refusal = None
            holder.set(ledger.WISH, -math.inf)
            holder.set(ledger.BLOCKER, ledger.NOBODY)
            for passage in (each for each in passages if each.edge not in holder.turns):
                holder.turns[passage.edge] = next(self._turns)
        return refusal

    def note_drivers(self) -> None:
        book = self._book
        bodies.mark_led(book.table, book.rows, self.around.bodies, book.waits[: book.count[0]])

    def review(self, holder: Holder, awaited: Iterable[Holder]) -> bool:
        """Take back what has become unsafe or useless, where the vehicle can still stop. Returns
        whether anything was. Those who are `awaited` by it have drivers ahead of them."""
        end, entered, step = holder.end, holder.course.route.path.entered, self._margins.step
        holder.give_way = math.inf
        crosses = any(k.course.route.path.at(k.station).lane not in entered for k in awaited)
        for start, goal in self._stretches(holder):
            committed = ledger.reach(self._book.table, holder.number, step) >= start
            outlook = self._outlook(holder, committed, self._margins.time_gap / 2)
            blocked = self._lack_of_room(holder, start, goal)
            threat = self._heed(holder, start, goal, outlook)
            if not committed and (crosses or blocked or threat or self._red(holder, start, goal)):
                self._book.retract(holder.number, start, step)
                break
            if blocked and holder.speed < 1:  # others may pass over what it cannot get to
                self._book.retract(holder.number, max(pose_at(blocked.room), holder.pose), step)
                break
        if holder.speed < 1:
            holder.since = min(holder.since, self.around.time)
        elif any(k.line < holder.station < k.clear for k in holder.course.route.passages):
            holder.since = math.inf
        holder.set(ledger.SINCE, holder.since)
        holder.turns = {
            each.edge: holder.turns[each.edge]
            for each in holder.course.route.passages
            if each.edge in holder.turns and each.line < holder.end * SPACING
        }
        return holder.end < end

    def stall(self, holder: Holder) -> None:
        """One that has broken down keeps only what it needs to stop."""
        self._book.retract(holder.number, holder.pose, self._margins.step)
        holder.refusal = None
        holder.set(ledger.STALLED, True)

    def blocker_of(
        self, head: Head, coming: Mapping[Head, str], walk: Crosswalk | None
    ) -> Holder | None:
        """The vehicle for which a green or a walk has to wait. `coming` are all that are due."""
        shown = Shown(self.around.states, coming, [head])
        since = self.around.calls.get(head, ("", self.around.time))[1]
        for holder in self.holders.values():
            passage = holder.passage_after(holder.station - _QUEUE_RANGE)
            if not passage or holder.is_stalled:
                continue
            for start, goal in self._stretches(holder):
                outlook = Outlook(
                    False, holder.delay(self.around.time), self._margins.time_gap, shown
                )
                if any(not k.passing for k in self._threats(holder, start, goal, outlook)):
                    return holder
            if walk and holder.since < since and self._waits_to_pass(holder, walk):
                return holder
        return None

    def _move_up(self, holder: Holder, goal: int) -> None:
        """One that is in the way already follows a queue as far as that goes, but over no line."""
        lines = holder.course.route.path.lines(holder.end * SPACING, goal * SPACING)
        line = next((at for _, at in lines if at > holder.end * SPACING), goal * SPACING)
        goal = min(pose_at(min(self._room(holder, line)[0], line)) - 2, holder.end + _MOVE)
        if goal > holder.end and self._book.in_the_way(holder.number, goal)[0] == ledger.NOBODY:
            outlook = self._outlook(holder, True, self._margins.time_gap)
            if not self._heed(holder, holder.pose, goal, outlook):
                self._book.claim(holder.number, goal)

    def _waits_to_pass(self, holder: Holder, walk: Crosswalk) -> bool:
        """Whether it waits for people to get across elsewhere, and needs this crosswalk too."""
        refusal, goal = holder.refusal, holder.course.standing_from(holder.end + 1) * SPACING
        if not (
            refusal and refusal.why is Why.PERSON and self._people.is_crossing(refusal.blocker)
        ):
            return False
        return any(k.sweep.place is walk and k.enters < goal for k in holder.course.meetings)

    def _check(self, holder: Holder, goal: int, passages: list[Passage]) -> Refusal | None:
        """Against all who are not in the ledger."""
        for passage in (each for each in passages if each.edge not in holder.turns):
            if method := self._order.withholds(holder, passage):
                return Refusal(Why.SLOT, method)
        start = holder.course.stretch_from(holder.end)
        if refusal := self._lack_of_room(holder, min(start, goal), goal):
            return refusal
        if start > goal:
            return None
        committed = start <= holder.end
        outlook = self._outlook(holder, committed, self._margins.time_gap)
        if refusal := self._red(holder, start, goal) or self._heed(holder, start, goal, outlook):
            return refusal
        for passage in passages[-1:] if start > holder.end else ():
            if other := would_lock(holder, passage, self.holders.values()):
                return Refusal(Why.RING, other.name)
        return None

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
                    self.request(each, pose_at(theirs.line) + 1, [theirs.zone])
                continue
            if not other:
                return None
            if needed <= other.end or self.request(other, needed, zones):
                holder.set(ledger.BLOCKER, number)
                yields = needed <= other.end and other.since < holder.since and other.refusal
                why = Why.BODY if other.is_stalled else Why.TURN if yields else Why.ROOM
                is_led = needed <= other.end and self._book.table[number, ledger.LED]
                return Refusal(Why.LED if is_led and why is Why.ROOM else why, other.name)
            if (onward := other.passage_after(other.station)) and needed * SPACING < onward.line:
                other.hurry = max(other.hurry, needed * SPACING - 1)

    def _lack_of_room(self, holder: Holder, start: int, goal: int) -> Refusal | None:
        """Storage is counted in metres up to the next line at which a queue may form."""
        course, (_, seen, names, states, *_) = holder.course, self.around
        path, end = course.route.path, goal * SPACING
        onward = holder.passage_after(end)
        last = min(onward.line - SPACING if onward else math.inf, end + _QUEUE_RANGE)
        room, body = self._room(holder, max(last, end))
        leaves = self._book.table[holder.number, ledger.VANISHES] and last >= course.last * SPACING
        if room < end - SPACING and not (leaves and seen[body, bodies.SPEED] > 1):
            return Refusal(Why.ROOM if room > start * SPACING else Why.BODY, names[body], room)
        for link, line in path.lines(holder.station, end):
            if line > holder.station and not Shown(states).lets_go(link):  # a driver stops there
                room, body = self._room(holder, line)
                if body >= 0 and seen[body, bodies.OWNER] < 0:
                    return Refusal(Why.BODY, names[body], room)
        # Drivers do not see a body that stands across two lanes, so a change has to be completed
        # even if all ahead queue at the next line.
        for slide in path.slides if self._humans.are_about else ():
            if slide.changes_lane and max(start * SPACING - 1, holder.station) < slide.start < end:
                lines = (k for _, k in path.lines(slide.end, slide.end + _QUEUE_RANGE))
                room, body = self._room(holder, next(lines, slide.end + _QUEUE_RANGE), False)
                if body >= 0 and room < slide.end - 1:
                    return Refusal(Why.ROOM, names[body], room)
        return None

    def _room(self, holder: Holder, station: float, trusting: bool = True) -> tuple[float, int]:
        book, last = self._book, min(pose_at(station), holder.course.last)
        given = book.table, book.rows, self.around.bodies, holder.number
        return bodies.expected_room(*given, last, trusting)

    def _red(self, holder: Holder, start: int, goal: int) -> Refusal | None:
        """A signal that keeps its program gives its greens without asking, so it is obeyed."""
        around = self.around
        if around.states.keys() <= around.operated:
            return None
        reach = ledger.reach(self._book.table, holder.number, self._margins.step) * SPACING
        for link, line in holder.course.route.path.lines(start * SPACING, goal * SPACING):
            is_kept = link.signal not in around.operated
            if is_kept and line >= reach and not Shown(around.states).lets_go(link):
                return Refusal(Why.RED, link.signal)
        return None

    def _heed(self, holder: Holder, start: int, goal: int, outlook: Outlook) -> Refusal | None:
        """Keep it able to stop for all who may get in its way, and name one who is expected to."""
        refusal = None
        for why, others in ((Why.PERSON, self._people), (Why.HUMAN, self._humans)):
            for threat in others.threats(holder, self._meetings(holder, start, goal), outlook):
                outside = threat.yields and not outlook.committed
                station = min((start - 1) * SPACING, threat.station) if outside else threat.station
                holder.give_way = min(holder.give_way, self._off_crosswalks(holder, station))
                if not (threat.passing or refusal) and threat.station < math.inf:
                    refusal = Refusal(why, threat.name)
                    if not outlook.committed:
                        return refusal
        return refusal

    def _off_crosswalks(self, holder: Holder, station: float) -> float:
        """The last place up to a station at which it can still stop and block no crosswalk."""
        reach = ledger.reach(self._book.table, holder.number, self._margins.step) * SPACING
        for sweep, enters, leaves, *_ in holder.course.meetings[::-1]:
            if (
                isinstance(sweep.place, Crosswalk)
                and reach <= enters + SPACING
                and enters < station < leaves
            ):
                station = enters
        return station

    def _threats(self, holder: Holder, start: int, goal: int, outlook: Outlook) -> Iterator[Threat]:
        meetings = self._meetings(holder, start, goal)
        return chain(*(k.threats(holder, meetings, outlook) for k in (self._people, self._humans)))

    def _meetings(self, holder: Holder, start: int, goal: int) -> list[Meeting]:
        low, high = max((start - 1) * SPACING, holder.station), goal * SPACING
        return [k for k in holder.course.meetings if k.leaves > low and k.enters < high]

    def _outlook(self, holder: Holder, committed: bool, spare: float) -> Outlook:
        """A green that has been called for longer than the vehicle has waited goes first."""
        around = self.around
        older = {head: letter for head, (letter, at) in around.calls.items() if at < holder.since}
        shown = Shown(around.states, {} if committed else older)
        return Outlook(committed, holder.delay(around.time), spare, shown)

    def _stretches(self, holder: Holder) -> Iterator[tuple[int, int]]:
        """Those that it holds between standing places, each by its first pose and the one after."""
        course, pose, end = holder.course, holder.pose, holder.end
        while (start := course.stretch_from(pose)) <= end:
            pose = course.standing_from(start)
            yield start, min(pose, end)

    def _passages(self, holder: Holder, start: int, goal: int) -> list[Passage]:
        passages = holder.course.route.passages
        return [
            k for k in passages if k.line < goal * SPACING and k.clear > start * SPACING + SPACING
        ]
