"""Rears that are in the way on an approach, where SUMO's drivers or the plans would miss them."""

import math
from collections.abc import Container, Iterator, Sequence

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.conflicts import Conflicts
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.ground_claims import GroundClaims
from flexlane.sumo.shared.passers import Passer

_FORK_LENGTH = 20.0  # m
_LONG = 8.0  # m; a longer body cuts across the lanes of a junction until its rear is out
_SAMPLING = 0.25  # m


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

    def limit(self, passer: Passer) -> float:
        """SUMO's driver would draw up to, or beside, one whose rear is on another branch. So it
        would beside one at the end of a wrong lane, where each would shut the other in."""
        rears = [rear for entry, rear in self._forking if entry == passer.entry]
        near = passer.reach(self._rules.step) + passer.speed + _FORK_LENGTH
        rears += [rear for _, rear in self.on_branches(passer, near, (passer.id,))]
        rears += self.shut_off_from(passer)
        return min((r for r in rears if r > passer.station), default=math.inf) - self._rules.gap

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
        speeds = self._common.link.speeds
        return any(speeds[name] > 0.1 or self._comes_near(passer, name) for name in others)

    def _comes_near(self, passer: Passer, name: str) -> bool:
        kind, link = passer.driver.type, self._common.link
        theirs, path = link.drivers.of(name).type, passer.ways[0].movement.path
        angle = math.radians(link.api.vehicle.getAngle(name))
        back = np.arange(0.0, theirs.length + _SAMPLING, _SAMPLING)[:, None]
        axis = link.api.vehicle.getPosition(name) - back * [math.sin(angle), math.cos(angle)]
        stations = np.arange(passer.station, kind.length, _SAMPLING)
        gaps = _distances(path.at(stations), path.at(stations - kind.length), axis)
        room = (kind.width + theirs.width) / 2 + self._rules.gap
        return bool(gaps.min() < min(room, gaps[0] - _SAMPLING / 5))


def _distances(fronts: Floats, rears: Floats, points: Floats) -> Floats:
    """From each line between a front and a rear to the nearest of the points."""
    along, offsets = (fronts - rears)[:, None], points - rears[:, None]
    shares = ((offsets * along).sum(axis=2) / (along**2).sum(axis=2)).clip(0, 1)
    least: Floats = np.linalg.norm(offsets - shares[..., None] * along, axis=2).min(axis=1)
    return least
