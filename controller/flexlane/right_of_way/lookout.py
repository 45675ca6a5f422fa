"""A right of way against all who hold none: drivers, people, and the signals that they obey."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from flexlane.network.graph import Crosswalk
from flexlane.right_of_way import bodies
from flexlane.right_of_way.blockers import Blockers
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder, Refusal, Why
from flexlane.right_of_way.humans import Humans, Outlook, Threat
from flexlane.right_of_way.lights import Head, Shown
from flexlane.right_of_way.margins import WALKING_ROOM
from flexlane.right_of_way.path import Piece, Slide
from flexlane.right_of_way.people import People
from flexlane.right_of_way.storage import QUEUE_RANGE
from flexlane.right_of_way.surroundings import Surroundings
from flexlane.right_of_way.waiting import waiting_place
from flexlane.traffic.snapshot import STANDING

_CALLS_FIRST = 30.0  # s after its call from which a green or a walk goes before any vehicle
_UNTOLD = 60.0  # s


class Lookout:
    def __init__(self, humans: Humans, people: People, time_gap: float) -> None:
        self.humans, self.people, self.time_gap = humans, people, time_gap

    def heed(
        self, holder: Holder, around: Surroundings, stretch: tuple[int, int], is_held: bool
    ) -> Refusal | None:
        """Keep a vehicle able to stop for all who may get in its way, and name one who is expected
        to."""
        start, goal = stretch
        committed = start <= (holder.reach if is_held else holder.end) and not holder.is_on_trial
        book, room, shown = holder.book, math.inf, Shown(around.states)
        if not (self.humans.attentive or committed):  # else they would see it held up
            room = bodies.behind_drivers(book.table, book.rows, around.bodies, holder.number, goal)
        delay = holder.delay(around.time)
        outlook = Outlook(committed, delay, shown, self.time_gap, is_held, room)
        walking = outlook
        # A call goes first: among drivers always, and else if it came before the vehicle began to
        # wait. One that has green itself gives way only to a walk that is overdue.
        if around.calls and not committed:
            lines = holder.course.route.path.lines(start * SPACING, goal * SPACING)
            has_green = all(shown.lets_go(link) for link, _ in lines)
            asked = math.inf if around.ruled else holder.since
            since = max(-math.inf if has_green else asked, around.time - _CALLS_FIRST)
            older = {head: k for head, (k, at) in around.calls.items() if at < since}
            walking = outlook._replace(shown=Shown(around.states, older))
            outlook = outlook if has_green else walking
        refusal, meetings = _red(holder, around, start, goal), holder.meetings(start, goal)
        for why, threats in (
            (Why.PERSON, self.people.threats(holder, meetings, walking)),
            (Why.HUMAN, self.humans.threats(holder, meetings, outlook)),
            (Why.HUMAN, self._merging(holder, stretch, outlook)),
        ):
            for threat in threats:
                holder.heeds = min(holder.heeds, waiting_place(holder, threat.station))
                holder.give_way = min(holder.give_way, holder.heeds)
                can_wait = threat.passing and not holder.is_on_trial
                if not (can_wait or refusal) and threat.station < math.inf:
                    refusal = Refusal(why, threat.name)
                if refusal and not committed:
                    return refusal
        return refusal

    def meets_people(self, holder: Holder, start: int) -> bool:
        """Whether any may come to what it holds from a pose on."""
        meetings = holder.meetings(start, holder.end) if len(self.people.bodies) else ()
        return any(not each.sweep.body for each in meetings)

    def has_gap(self, holder: Holder, around: Surroundings, slide: Slide, piece: Piece) -> bool:
        """For a lane change that is not on its path yet."""
        outlook = Outlook(False, 0.0, Shown(around.states), self.time_gap)
        return not any(self.humans.beside(holder, slide, piece, outlook))

    def _merging(
        self, holder: Holder, stretch: tuple[int, int], outlook: Outlook
    ) -> Iterator[Threat]:
        path, (low, high) = holder.course.route.path, (each * SPACING for each in stretch)
        for slide in path.changes if self.humans.comers.by_lane else ():
            if slide.end > low and slide.start < high:
                piece = path.at(slide.joins + SPACING)
                yield from self.humans.beside(holder, slide, piece, outlook)

    def blocker_of(
        self,
        head: Head,
        coming: Mapping[Head, str],
        walk: Crosswalk | None,
        holders: Iterable[Holder],
        around: Surroundings,
        blockers: Blockers,
    ) -> Holder | None:
        """The vehicle for which a green or a walk has to wait. `coming` are all that are due."""
        shown = Shown(around.states, coming, [head])
        since = around.calls.get(head, ("", around.time))[1]
        for holder in (k for k in holders if k.passage_after(k.station - QUEUE_RANGE)):
            # One that stands out of their way hurts nobody, and may be waiting for those very ones.
            waits = holder.give_way < holder.station + 1 and holder.course.stands_at(holder.pose)
            stands = holder.speed < STANDING and (walk or waits)
            causes = (refusal.blocker for _, refusal in blockers.chain(holder))
            if stands and _is_on(holder, walk) and not any(map(self.people.has, causes)):
                return holder
            for stretch in () if stands else holder.stretches():
                # One that may have to wait for somebody in the junction cannot say for how long.
                # Attentive drivers would see it stand there for another vehicle.
                queues = not self.humans.attentive and len(holder.book.pending(holder.number))
                may_stop = queues or holder.heeds < stretch[1] * SPACING
                is_held_up = stretch[0] <= holder.reach and may_stop
                delay = _UNTOLD if is_held_up else holder.delay(around.time)
                outlook = Outlook(False, delay, shown, self.time_gap)
                meetings = holder.meetings(*stretch)
                threats = (k.threats(holder, meetings, outlook) for k in (self.people, self.humans))
                if not all(k.passing and holder.can_stop_at(k.station) for k in chain(*threats)):
                    return holder
            is_recent = around.time - since < _CALLS_FIRST
            if walk and is_recent and holder.since < since and self._waits_to_pass(holder, walk):
                return holder
        return None

    def _waits_to_pass(self, holder: Holder, walk: Crosswalk) -> bool:
        """Whether it waits for people to get across elsewhere, and needs this crosswalk too."""
        refusal, goal = holder.refusal, holder.course.standing_from(holder.end + 1)
        waits = refusal and refusal.why is Why.PERSON and self.people.is_crossing(refusal.blocker)
        return bool(waits) and any(k.sweep.place is walk for k in holder.meetings(holder.end, goal))


def _is_on(holder: Holder, walk: Crosswalk | None) -> bool:
    own = (each for each in holder.course.meetings if each.sweep.place is walk)
    return any(k.enters + WALKING_ROOM < holder.station < k.leaves - WALKING_ROOM for k in own)


def _red(holder: Holder, around: Surroundings, start: int, goal: int) -> Refusal | None:
    """A signal that keeps its program gives its greens without asking, so it is obeyed."""
    if around.states.keys() <= around.operated:
        return None
    for link, line in holder.course.route.path.lines(start * SPACING, goal * SPACING):
        is_kept = link.signal not in around.operated
        if is_kept and line >= holder.reach * SPACING and not Shown(around.states).lets_go(link):
            return Refusal(Why.RED, link.signal, line - SPACING)
    return None
