"""Whether a green or a walk may begin, and who is in its way if it may not."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from flexlane.network.ways import Way
from flexlane.sumo.mixed.approachers import Approacher
from flexlane.sumo.mixed.design import Design
from flexlane.sumo.mixed.jams import Jams
from flexlane.sumo.mixed.observer import Observer
from flexlane.sumo.mixed.ordering import Ordering
from flexlane.sumo.mixed.reaches import Reaches
from flexlane.sumo.mixed.walks import Walks
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.gates import Gates
from flexlane.sumo.shared.passers import Passer
from flexlane.sumo.vehicles import DRIVERS_SHORT, STANDING
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.ground import Ground, User, travel_time
from flexlane.windows.signal import GREEN, RED, Signal

_LANE_END = 0.2  # m
_EVIDENT = 10.0  # s
_CAR_ROOM = 7.5  # m


class Clearance:
    def __init__(
        self,
        common: Common,
        zone: ControlledZone,
        design: Design,
        gates: Gates,
        *,
        signal: Signal,
        ground: Ground,
        observer: Observer,
        ordering: Ordering,
        reaches: Reaches,
        walks: Walks,
    ) -> None:
        self._design, self._heads, self._gates, self._signal = design, design.heads, gates, signal
        self._ground, self._observer, self._ordering = ground, observer, ordering
        self._reaches, self._walks, self._jams = reaches, walks, Jams(common, zone, gates)
        self._book, self._rules = zone.controller.book, zone.controller.book.rules
        ringed = zone.layout.ways.network.roundabouts
        self._off_rings = {n for n, k in enumerate(design.heads) if k.lane.edge.origin in ringed}
        self.overdue: list[int] = []  # these heads wait only for whom they must, in a jam
        self.see(0, [], {})

    def see(
        self, now: int, inside: Sequence[tuple[User, Way]], passers: Mapping[str, Passer]
    ) -> None:
        """At each look. `inside` are those in the zone who have no plans."""
        self._now, self._inside, self._passers = now, inside, passers

    def approachers(self) -> Iterator[Approacher]:
        """Those who would go on a green."""
        following = self._ordering.following
        return (e for e in self._observer.approachers if not e.passages or e.name in following)

    def unseen(self, head: int) -> list[User]:
        return [self._reaches.on_green(k, head) for k in self._observer.unseen(head, self._now)]

    def is_clear(self, head: int) -> bool:
        if head >= len(self._heads):
            return self._walks.is_clear(head, self._crossing(head))
        if self._walks.is_in_use(self._design.conflicts[head]):
            return False
        users = [*self._coming(head), *self.unseen(head)]
        return all(map(self.leaves_time, users)) and not any(self._in_the_way(head, math.inf))

    def is_obstructed(self, head: int) -> bool:
        """Whether it cannot be clear until someone who stands has moved."""
        if self._strands_a_tram(head):
            return True
        return self._signal.colours[head] != GREEN and any(self._in_the_way(head, STANDING))

    def blockers(self, heads: Iterable[int]) -> Iterator[tuple[int, int]]:
        """Each of these heads with each other that someone in its way is waiting for.

        A driver at the very end of a lane may be in the wrong one, and need the next lane's green.
        """
        for head in heads:
            for user in (each for each in self._in_the_way(head, STANDING) if each.station <= 0):
                arm, lane = user.entry
                for side in (0, -1, 1) if user.station > -_LANE_END else (0,):
                    if (own := self._design.head_of.get((arm, lane + side), head)) != head:
                        yield head, own

    def backed_up(self) -> Iterator[int]:
        """The heads of full lanes that come off a roundabout, whose next vehicle would stop it."""
        for each in self._observer.approachers if self._off_rings else ():
            if each.in_lane and each.speed < STANDING:
                for head in self._off_rings.intersection(each.heads[:1]):
                    if self._heads[head].lane.length + each.station - each.body.length < _CAR_ROOM:
                        yield head

    def leaves_time(self, user: User) -> bool:
        """Whether the committed plans are all clear before a user could be there."""
        by = self._now + 1 + self._rules.lead_steps
        return not any(
            self._gates.committed_from(plan) <= by
            and self._ground.is_endangered(plan, user, self._now)
            for plan in self._book
        )

    def would_block(self, vehicle: Approacher) -> bool:
        """Whether someone is across its way in spite of its green, or its exit has no room."""
        head, observer = vehicle.heads[0], self._observer
        inside = [each for each in self._inside if not self._is_friendly(head, *each)]
        users = chain(self._crossing(head), observer.occupants.after_lane_changes(inside))
        return any(
            self._ground.is_in_the_way(user, vehicle.passages) for user in users
        ) or self._jams.fills_exit(vehicle, self._inside, observer.approachers)

    def _coming(self, head: int) -> list[User]:
        return [self._reaches.on_green(k, head) for k in self.approachers() if head in k.heads]

    def _strands_a_tram(self, head: int) -> bool:
        """SUMO's driver of a tram would follow others into a junction that it cannot leave."""
        trams = (k for k in self._observer.approachers if k.told and k.in_lane and k.can_stop)
        # Those ahead of it at the line need the same green, so they count only once they are in.
        return any(
            self._jams.fills_exit(each, self._inside, ()) for each in trams if each.heads[0] == head
        ) and not self._signal.is_pressing(head, self._now * self._rules.step)

    def _in_the_way(self, head: int, slower_than: float) -> Iterator[User]:
        """Those who are in the way of a head's traffic, or of the people on a walk."""
        others = [user for user in self._crossing(head) if user.speed < slower_than]
        if head >= len(self._heads):
            yield from (user for user in others if self._walks.is_under(head, [user]))
            return
        users = (self._coming(head) or self.unseen(head)) if others else []
        passages = list({passage for user in users for passage in user.passages})
        for user in others:
            jammed = head in self.overdue and user.speed < STANDING
            crossing = self._jams.crossed_by(user, passages) if jammed else passages
            if self._ground.is_in_the_way(user, crossing):
                yield user

    def _crossing(self, head: int) -> Iterator[User]:
        """Those without plans who are in the zone or bound to be, unless from a friendly head."""
        conflicts, is_walk = self._design.conflicts[head], head >= len(self._heads)
        for user, way in self._inside:
            if is_walk or not self._is_friendly(head, user, way):
                yield user
        for each in self.approachers():
            if each.in_lane and conflicts.intersection(each.heads[:1]):
                user = self._reaches.on_green(each, each.heads[0])
                if not each.can_stop:
                    if is_walk or not self._waits_for_exit(each):
                        yield user
                elif is_walk and each.speed > 0 and not each.passages:
                    user.end = each.reach
                    yield user
        yield from self._drawing_up(head) if is_walk else self._overshot(conflicts)

    def _is_friendly(self, head: int, user: User, way: Way) -> bool:
        """Whether one in the zone came by a head that may be green together with this one."""
        own = self._design.head_of.get(user.entry)
        if own is None or own in self._design.conflicts[head]:
            return False
        return way.links[0] in self._heads[own].links

    def _drawing_up(self, walk: int) -> Iterator[User]:
        """The humans who will come to their lines during a walk, as far as those lines.

        Where a road is too short to set its line back, a crosswalk may lie before it.
        """
        left, lasts = set(self._design.conflicts[walk]), self._signal.turn(walk)
        for each in self._observer.approachers:
            accel, top, _ = each.bounds
            heads = left.intersection(each.heads[:1] if each.in_lane else each.heads)
            left -= heads  # those behind it stop sooner
            if (
                each.speed > 0
                and not each.passages
                and travel_time(-each.station, each.speed, accel, top) < lasts
            ):
                for head in heads:
                    user = self._reaches.on_green(each, head)
                    user.end = self._design.stops[self._heads[head].lane]
                    yield user

    def _waits_for_exit(self, each: Approacher) -> bool:
        """Whether a human who has crept beyond a set-back line is sure to stay there for now.

        No red holds it, so if it still stands, its exit is full. That may be for ever, if those who
        wait for it to go are what keeps the exit full.
        """
        head, now = each.heads[0], self._now * self._rules.step
        free = self._signal.colours[head] == RED and now > self._signal.since[head] + _EVIDENT
        stays = free and not each.passages and each.speed == 0 and each.station < -DRIVERS_SHORT
        return stays and self._jams.stand_still(self._heads[head].ways)

    def _overshot(self, heads: set[int]) -> Iterator[User]:
        """The automated vehicles that stand before one of these heads, but beyond their gates."""
        for passer in self._passers.values():
            if passer.speed == 0 and passer.ways and self._gates.of(passer) < passer.station <= 0:
                passages, entry = self._gates.passages(passer), passer.ways[0].movement.entry
                if self._design.head_of.get(entry) in heads:
                    bounds = self._observer.bounds(passages[0][1])
                    place = self._now, passer.station, 0.0
                    yield User(passer.id, entry, passages, bounds, *place, end=passer.station)
