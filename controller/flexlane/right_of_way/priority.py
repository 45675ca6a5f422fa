"""The rules of the junctions that keep them: their signals, their signs, and who goes first."""

from collections import defaultdict
from collections.abc import Container, Iterable

from flexlane.network.graph import Link
from flexlane.right_of_way.blockers import Blockers
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder, Refusal, Why
from flexlane.right_of_way.lights import Shown
from flexlane.right_of_way.storage import QUEUE_RANGE
from flexlane.traffic.snapshot import STANDING


class Priority:
    def __init__(self, junctions: Container[str], blockers: Blockers) -> None:
        self._junctions, self._blockers = junctions, blockers
        self.see(())

    def see(self, holders: Iterable[Holder]) -> None:
        self._holders, self._coming = holders, dict[Link, list[tuple[Holder, float]]]()

    def refusal(self, holder: Holder, start: int, goal: int, shown: Shown) -> Refusal | None:
        """For those who are asking for the poses from `start` to `goal`."""
        for link, line in holder.course.route.path.lines(start * SPACING, goal * SPACING):
            if link.node in self._junctions and line > holder.station:
                if shown.stops(link) and holder.speed >= STANDING:
                    return Refusal(Why.SIGN, link.node)
                if other := self._first(holder, link, line, shown):
                    return Refusal(Why.PRIORITY, other.name, number=other.number)
        return None

    def _first(self, holder: Holder, link: Link, line: float, shown: Shown) -> Holder | None:
        """One whom it would hold up, and has to give way to. It follows those who are let through
        already, and owes nothing to one that is held up anyway."""
        theirs = [
            (foe, other, at)
            for foe in link.yields_to
            if shown.obliges(link, foe)
            for other, at in self._approaching().get(foe, ())
            if other is not holder
        ]
        enters = holder.time_to(line)
        crossing = holder.time_to(line + link.length + holder.driver.type.length) - enters
        for foe, other, at in theirs:
            if at < other.end * SPACING:
                enters = max(enters, other.time_to(at + foe.length))
        for _, other, at in theirs:
            is_near = at >= other.end * SPACING and other.time_to(at) < enters + crossing
            if is_near and not self._blockers.is_held(other):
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
