"""Who goes first among automated vehicles, where that is not only for a schedule to say.

A junction that keeps its rules has its signs and priorities. At a signal, one with a better light
goes first if it needs that: if it has been refused for drivers, or has one behind it.

Drivers do not ask, so an old request cannot bar them. One that is overdue bars the vehicles under
control in their stream instead, whatever their priority, and the drivers queue behind those.
"""

from collections import defaultdict
from collections.abc import Container, Iterable

from flexlane.network.graph import Link
from flexlane.right_of_way import bodies
from flexlane.right_of_way.blockers import Blockers
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder, Refusal, Why
from flexlane.right_of_way.lights import Shown
from flexlane.right_of_way.storage import QUEUE_RANGE
from flexlane.right_of_way.surroundings import Surroundings
from flexlane.traffic.snapshot import QUEUEING, STANDING

_PATIENCE = 60.0  # s as the first of a queue, after which a request is overdue


class Priority:
    def __init__(self, junctions: Container[str], blockers: Blockers) -> None:
        self._junctions, self._blockers = junctions, blockers
        self.see((), Surroundings())

    def see(self, holders: Iterable[Holder], around: Surroundings) -> None:
        self._holders, self._coming = holders, dict[Link, list[tuple[Holder, float]]]()
        overdue = (k for k in holders if _is_overdue(k, around) and _is_passed_by(k, around))
        self._overdue = {each: _crossed(each) for each in overdue}

    def refusal(
        self, holder: Holder, start: int, goal: int, around: Surroundings
    ) -> Refusal | None:
        """For one that asks for the poses from `start` to `goal`, or waits before them. It gives
        way at one line only: gaps at all the lines of a long stretch might never coincide."""
        shown, is_overdue = Shown(around.states), _is_overdue(holder, around)
        if other := self._older(holder, start, goal):
            return Refusal(Why.TURN, other.name, number=other.number)
        for link, line in holder.course.route.path.lines(start * SPACING, goal * SPACING):
            is_kept = link.node in self._junctions
            if (is_kept or shown.states or around.ruled) and line > holder.station:
                if is_kept and shown.stops(link) and holder.speed >= STANDING:
                    return Refusal(Why.SIGN, link.node)
                other = None if is_overdue else self._first(holder, link, line, shown, around)
                if other:
                    return Refusal(Why.PRIORITY, other.name, number=other.number)
                if any(shown.obliges(link, foe) for foe in link.foes):
                    break
        return None

    def needs_gap(self, holder: Holder, among_people: bool, around: Surroundings) -> bool:
        """Where the rules give the order, if a line that it holds is one without priority. Else if
        people may upset the schedule."""
        lines = holder.course.route.path.lines(holder.station, holder.end * SPACING)
        ruled = [k for k, line in lines if line > holder.station and k.node in around.ruled]
        lacks = any(Shown(around.states).letter(each) not in "GMO" for each in ruled)
        return (lacks if ruled else among_people) and not _is_overdue(holder, around)

    def _older(self, holder: Holder, start: int, goal: int) -> Holder | None:
        """One that is overdue, and across whose way it would lead drivers from a standing place."""
        can_wait = holder.is_followed and holder.course.stands_at(max(start - 1, holder.pose))
        if not (self._overdue and can_wait):
            return None
        links = holder.course.route.path.links(start * SPACING, goal * SPACING)
        older = (k for k in self._overdue if k.first_since < holder.first_since)
        return next((k for k in older if not self._overdue[k].isdisjoint(links)), None)

    def _first(
        self, holder: Holder, link: Link, line: float, shown: Shown, around: Surroundings
    ) -> Holder | None:
        """One whom it would hold up, and has to give way to. It follows those who were let through
        before it, and owes nothing to one that is held up anyway."""
        theirs = [
            (foe, other, at)
            for foe in link.foes
            if shown.obliges(link, foe) or (shown.lets_go(foe) and not shown.lets_go(link))
            for other, at in self._approaching().get(foe, ())
            if other is not holder
            if other.is_followed or link.node in self._junctions or link.node in around.ruled
        ]
        enters, holds = holder.time_to(line), line < holder.end * SPACING
        crossing = holder.time_to(line + link.length + holder.driver.type.length) - enters
        later = []
        for foe, other, at in theirs:
            if at < other.end * SPACING and not (holds and holder.rank < other.rank):
                enters = max(enters, other.time_to(at + foe.length))
            else:
                later.append((other, at))
        for other, at in later:
            # It can give ground back to one that it holds up, but not the place where it stands.
            why = other.refusal and other.refusal.blocker == holder.name and other.refusal.why
            is_its_own = why and (holds or why is not Why.ROOM)
            queues = other.speed < QUEUEING and not is_its_own
            is_near = other.time_to(at) + other.delay(around.time) * queues < enters + crossing
            if is_near and (is_its_own or not self._blockers.is_held(other)):
                return other
        return None

    def _approaching(self) -> dict[Link, list[tuple[Holder, float]]]:
        """By link, each with the station of the line."""
        if not self._coming:
            self._coming = defaultdict(list)
            for each in self._holders:
                station, path = each.station, each.course.route.path
                for link, line in path.lines(station, station + 2 * QUEUE_RANGE):
                    self._coming[link].append((each, line))
        return self._coming


def _is_overdue(holder: Holder, around: Surroundings) -> bool:
    return around.time - holder.first_since > _PATIENCE


def _is_passed_by(holder: Holder, around: Surroundings) -> bool:
    """Whether it waits for a vehicle that moves. One that stands may be waiting for those whom it
    would hold back."""
    if not (holder.refusal and holder.refusal.blocker in around.names):
        return False
    body = around.bodies[around.names.index(holder.refusal.blocker)]
    return bool(body[bodies.DECEL] and body[bodies.SPEED] >= STANDING)


def _crossed(holder: Holder) -> set[Link]:
    """The links that cross or join its way to the next standing place."""
    course, end = holder.course, holder.end
    own = course.route.path.links(end * SPACING, course.standing_from(end + 1) * SPACING)
    return {foe for link in own for foe in link.foes}
