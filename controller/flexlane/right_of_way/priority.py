"""Who goes first among automated vehicles, where that is not only for a schedule to say.

A junction that keeps its rules has its signs and priorities. At a signal, one with a better light
goes first if it needs that: if it has been refused for drivers, or has one behind it.
"""

from collections import defaultdict
from collections.abc import Container, Iterable

from flexlane.network.graph import Link
from flexlane.right_of_way.blockers import Blockers
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder, Refusal, Why
from flexlane.right_of_way.lights import Shown
from flexlane.right_of_way.storage import QUEUE_RANGE
from flexlane.right_of_way.surroundings import Surroundings
from flexlane.traffic.snapshot import QUEUEING, STANDING


class Priority:
    def __init__(self, junctions: Container[str], blockers: Blockers) -> None:
        self._junctions, self._blockers = junctions, blockers
        self.see(())

    def see(self, holders: Iterable[Holder]) -> None:
        self._holders, self._coming = holders, dict[Link, list[tuple[Holder, float]]]()

    def refusal(
        self, holder: Holder, start: int, goal: int, around: Surroundings
    ) -> Refusal | None:
        """For one that asks for the poses from `start` to `goal`, or waits before them. It gives
        way at one line only: gaps at all the lines of a long stretch might never coincide."""
        shown = Shown(around.states)
        for link, line in holder.course.route.path.lines(start * SPACING, goal * SPACING):
            is_kept = link.node in self._junctions
            if (is_kept or shown.states) and line > holder.station:
                if is_kept and shown.stops(link) and holder.speed >= STANDING:
                    return Refusal(Why.SIGN, link.node)
                if other := self._first(holder, link, line, shown, around.time):
                    return Refusal(Why.PRIORITY, other.name, number=other.number)
                if any(shown.obliges(link, foe) for foe in link.foes):
                    break
        return None

    def _first(
        self, holder: Holder, link: Link, line: float, shown: Shown, time: float
    ) -> Holder | None:
        """One whom it would hold up, and has to give way to. It follows those who were let through
        before it, and owes nothing to one that is held up anyway."""
        theirs = [
            (foe, other, at)
            for foe in link.foes
            if shown.obliges(link, foe) or (shown.lets_go(foe) and not shown.lets_go(link))
            for other, at in self._approaching().get(foe, ())
            if other is not holder
            if other.is_followed or other.has_given_way or link.node in self._junctions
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
            is_near = other.time_to(at) + other.delay(time) * queues < enters + crossing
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
