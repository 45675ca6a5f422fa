"""Rears that are in the way on an approach, where SUMO's drivers or the plans would miss them."""

import math
from collections.abc import Container, Iterator, Sequence

from flexlane.junction.conflicts import Conflicts
from flexlane.network.graph import Lane
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.ground_claims import GroundClaims
from flexlane.sumo.shared.nearing import comes_nearer
from flexlane.sumo.shared.passers import Passer

_FORK_LENGTH = 20.0  # m
_PARTING = 12.0  # m in which two links from one lane are still too near for a vehicle on each
_LONG = 8.0  # m; a longer body cuts across the lanes of a junction until its rear is out


class Tails:
    def __init__(
        self,
        common: Common,
        conflicts: Conflicts,
        gates: Gates,
        claims: GroundClaims,
        forks: Sequence[Sequence[tuple[float, int]]],
    ) -> None:
        """`forks` are by arm and entry lane, as in `Vehicle.fork`."""
        self._common, self._gates, self._claims, self._forks = common, gates, claims, forks
        self._around, self._rules = common.surroundings, common.fleet.margins.rules
        self._conflicts = conflicts
        self._forking: list[tuple[str, float]] = []  # entry edges, and the rears at their forks
        self._stranded: list[Passer] = []  # in wrong lanes, and beyond their gates
        self._long: list[Passer] = []
        self._under_tails: set[Lane] = set()  # those that begin just behind one that stands

    def look(self, passers: Sequence[Passer], driven: Sequence[Passer]) -> None:
        """The `driven` are the passers without plans."""
        self._forking = [
            (each.entry, rear)
            for each in passers
            if each.ways and driven
            for way, rear in [(each.ways[0].movement, each.station - each.driver.type.length)]
            if 0 < self._forks[way.arm][way.lane][0] - rear < _FORK_LENGTH
        ]
        self._stranded = [
            each
            for each in passers
            if each.off_lane or (each.is_stranded and each.station > self._gates.of(each))
        ]
        self._long = [each for each in passers if each.driver.type.length > _LONG and each.ways]
        self._under_tails = {
            piece.lane
            for each in self._long
            if each.approach and not each.speed
            for piece in each.ways[0].pieces
            if 0 <= each.station - each.driver.type.length - piece.start < _PARTING
        }

    def limit(self, passer: Passer) -> float:
        """SUMO's driver would draw up to, or beside, one whose rear is on another branch. So it
        would beside one at the end of a wrong lane, where each would shut the other in."""
        rears = [rear for entry, rear in self._forking if entry == passer.entry]
        near = passer.reach(self._rules.step) + passer.speed + _FORK_LENGTH
        rears += [rear for _, rear in self.on_branches(passer, near, (passer.id,))]
        rears += (*self.shut_off_from(passer), *self._blocked_forks(passer))
        return min((r for r in rears if r > passer.station), default=math.inf) - self._rules.gap

    def _blocked_forks(self, passer: Passer) -> Iterator[float]:
        """Where a long one has turned off its way and stands. In a bend, such a body sticks out
        metres beyond where SUMO's driver takes its rear to be."""
        turnoffs = passer.approach.turnoffs if passer.approach and self._under_tails else ()
        return (fork for link, fork in turnoffs if link.via[0] in self._under_tails)

    def shut_off_from(self, passer: Passer) -> list[float]:
        """The stations from which those ahead in other lanes need its own, if it can stop there."""
        if not (passer.ways and (self._stranded or self._long)):
            return []
        return [*self._stranded_ahead(passer), *self._swings_ahead(passer)]

    def _swings_ahead(self, passer: Passer) -> Iterator[float]:
        own, reach = passer.ways[0].movement, passer.reach(self._rules.step)
        for other in self._long:
            theirs = other.ways[0].movement if other.ways else own
            if theirs.arm == own.arm and theirs.lane != own.lane and other.station > reach:
                swing = self._conflicts.swing(
                    (theirs, self._gates.body(other.driver)), (own, self._gates.body(passer.driver))
                )
                if swing and reach < swing[0] and other.station < swing[1]:
                    yield swing[0]

    def _stranded_ahead(self, passer: Passer) -> Iterator[float]:
        """The rears of those in wrong lanes that it could not get past, and can stop behind.

        The gates were not set for one that crosses from there, so its place counts until it is out.
        """
        for other in self._stranded:
            rear = min(other.station, 0.0) - other.driver.type.length
            if other.entry != passer.entry or passer.reach(self._rules.step) >= rear:
                continue
            if other.off_lane or not self._claims.sweeps_nobody(passer, passer.ways[0], [other]):
                yield rear

    def on_branches(
        self, passer: Passer, within: float, known: Container[str]
    ) -> Iterator[tuple[str, float]]:
        """Those ahead who have taken another branch of a fork, with their rears still in it."""
        for lane, start, parted in passer.approach.branches if passer.approach else ():
            if passer.station < parted < within:
                others = self._around.strangers([(lane, start)], passer.station, known)
                yield from ((name, rear) for name, rear in others if rear < parted)

    def is_brushing_past(self, passer: Passer) -> bool:
        """Whether its rear is still in a junction outside the zones that others are in too."""
        assert passer.approach
        (lane, start), around = passer.approach.lanes[0], self._around
        if passer.station - start > passer.driver.type.length:
            return False
        if next(iter(around.on(lane)), passer.id) != passer.id:  # SUMO has run another into it
            return True
        links = (link for link in lane.feeders if not self._common.area.zone_of(link.node))
        return any(around.on(via) for link in links for foe in link.foes for via in foe.via)

    def would_swing_into_others(self, passer: Passer) -> bool:
        """For a long one that stands with its tail in a junction behind it.

        Those who stand there may be waiting for it, so they count only if it would come nearer.
        """
        length = passer.driver.type.length
        if passer.speed or length <= _LONG or not passer.ways:
            return False
        behind = {
            piece.lane.owner
            for piece in passer.ways[0].pieces
            if piece.start < 0 and piece.start + piece.lane.length > passer.station - length
        }
        others = {
            name
            for link in filter(None, behind)
            for other in (*link.foes, *link.origin.links)
            if other.target.edge is not link.target.edge
            for lane in other.via
            for name in self._around.on(lane)
        }
        link, gap = self._common.link, self._rules.gap
        return any(link.speeds[k] > 0.1 or comes_nearer(link, passer, k, gap) for k in others)
