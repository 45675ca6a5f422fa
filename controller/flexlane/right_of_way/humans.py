"""The ground that those whom SUMO drives may take, from their lanes, places, speeds and sizes.

Each may accelerate as hard as it can along any way that is open to it, or brake as hard as it can.
A way ends at a red that it can stop for, and where it is obliged to give way and still can.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from flexlane.network.graph import Lane, Link
from flexlane.network.traffic import Driver
from flexlane.right_of_way.ground import SPACING, overlap
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.lights import Shown
from flexlane.right_of_way.margins import GENTLE
from flexlane.right_of_way.sweeps import Meeting, Sweeps
from flexlane.traffic.snapshot import STANDING

SIGHT_TIME, _LEAST_SIGHT = 10.0, 150.0  # s at the speed limit, and m, that the sensors reach
_SPEEDING = 1.3  # times a speed limit; few drivers go faster
_LATE_BRAKING = 1.15  # times its braking; SUMO's drivers come up to a line at their very limit
_AT_THE_LINE = 10.0  # m within which one that stands is the first of its queue
_ON_THE_LINE = 0.3  # m
_CRAWL = 3.0  # m/s that a lane change reaches even in a queue
_BESIDE = 2.0  # m


class Driven(NamedTuple):
    name: str
    position: float
    speed: float
    driver: Driver
    automated: bool  # then it stops before a gate, until it is taken over
    due: float | None = None  # s until it departs, if it has yet to


class _Way(NamedTuple):
    """From a lane to a sweep, with the sweep's stations."""

    start: float  # of the lane
    links: tuple[tuple[Link, float], ...]  # each with the station of its line
    aside: bool  # whether it takes a lane change
    limit: float  # m/s, the highest on the way


class Outlook(NamedTuple):
    """How a vehicle expects to drive, and what it asks of others."""

    committed: bool  # whether it can no longer stop at a standing place
    delay: float  # s that it will be later than it could be
    shown: Shown
    time_gap: float
    is_held: bool = False  # what is held already is given up less readily than it is granted

    @property
    def spare(self) -> float:
        """The seconds by which it must be clear before anyone else can come."""
        return self.time_gap / (1 + self.is_held)


class Threat(NamedTuple):
    name: str
    station: float  # before which the vehicle is safe from it
    passing: bool = False  # whether it is expected to be gone by the time that the vehicle is there
    yields: bool = False  # whether it would wait for a vehicle that crossed its line first


class Humans:
    def __init__(self, is_gate: Callable[[str], bool], sweeps: Sweeps, attentive: bool) -> None:
        """Drivers who are not `attentive` give way to nobody."""
        self._is_gate, self._sweeps, self._attentive = is_gate, sweeps, attentive
        self._ways = cache(_ways_to)
        self.see({})

    def see(self, by_lane: Mapping[Lane, Sequence[Driven]]) -> None:
        self._by_lane = by_lane
        self.are_about = any(not k.automated for each in by_lane.values() for k in each)
        self._comers: dict[Link | Lane, list[tuple[Lane, _Way, Driven]]] = {}

    def threats(
        self, holder: Holder, meetings: Iterable[Meeting], outlook: Outlook
    ) -> Iterator[Threat]:
        for meeting in meetings if self._by_lane else ():
            place, leaves = meeting.sweep.place, meeting.leaves
            if not (isinstance(place, Link | Lane) and (comers := self._coming_to(place))):
                continue
            path = holder.course.route.path
            joins = place in (path.at(leaves).lane, path.at(leaves + 1).lane)
            behind = holder.station - holder.driver.type.length - _AT_THE_LINE
            own = {each.lane for each in path.between(behind, meeting.enters)}
            through = {k.lane for k in path.between(behind, leaves + 1) if k.since == k.start}
            for lane, way, driven in comers:
                is_in_line = lane in own or any(link.origin in own for link, _ in way.links)
                # One that would depart on the vehicle's own way is barred while that is held.
                is_barred = driven.due is not None and lane in through
                if is_in_line or is_barred or way.start + driven.position > meeting.last:
                    continue
                takes = self._sweeps.takes(driven.driver.type.body, meeting.sweep)
                if takes and self._may_come(holder, meeting, way, driven, outlook, joins):
                    race = _cut_in if joins and driven.due is None else _race
                    if threat := race(holder, meeting, way, driven, outlook):
                        yield threat

    def could_hit(self, lane: Lane, rear: float, front: float) -> bool:
        """Whether a driver is between two stations of a lane, or could not stop before them."""
        for before, way in self._ways(lane):
            for each in () if way.aside else self._by_lane.get(before, ()):
                station, driver = way.start + each.position, each.driver
                braking = each.speed * (driver.time_gap + each.speed / (2 * driver.type.max_decel))
                is_near = rear - braking - driver.min_gap < station < front + driver.type.length
                if is_near and each.due is None:
                    return True
        return False

    def _coming_to(self, place: Link | Lane) -> list[tuple[Lane, _Way, Driven]]:
        if place not in self._comers:
            is_gate, by_lane = self._is_gate, self._by_lane
            self._comers[place] = [
                (lane, way, each)
                for lane, way in self._ways(place)
                if lane in by_lane
                for each in by_lane[lane]
                if not (way.aside and each.speed < STANDING and each.due is None)
                if not (
                    each.automated and any(is_gate(k.node) for k, at in way.links if at > way.start)
                )
                if all(link.allows(each.driver.vehicle_class) for link, _ in way.links)
            ]
        return self._comers[place]

    def _may_come(
        self,
        holder: Holder,
        meeting: Meeting,
        way: _Way,
        driven: Driven,
        outlook: Outlook,
        joins: bool,
    ) -> bool:
        path, shown, station = holder.course.route.path, outlook.shown, way.start + driven.position
        heads = [(link.signal, link.head) for link, line in way.links if station <= line]
        if shown.only and not any(head in shown.only for head in heads):
            return False
        rest = station + driven.speed**2 / (2 * _LATE_BRAKING * driven.driver.type.max_decel)
        rest = min(max(rest - _ON_THE_LINE, station), rest)
        own = path.links(holder.station - holder.driver.type.length, meeting.leaves)
        inside = path.at(holder.station).lane.owner
        for link, line in way.links:
            if rest <= line <= meeting.first + _ON_THE_LINE and shown.holds(link):
                return False
            waits_at = line + (link.via[0].length if link.via[1:] else 0.0)
            yields = self._attentive and any(shown.obliges(link, each) for each in own)
            if yields and rest <= waits_at <= meeting.first + _ON_THE_LINE:
                return False
            # A driver gives way to whoever is in the junction already.
            sees = self._attentive and inside in link.foes and not (shown.only and holder.speed)
            if sees and station <= line and rest <= meeting.first:
                return False
        if driven.due is not None:  # SUMO puts nobody in who would run into a standing body
            return not outlook.committed or holder.speed >= STANDING
        if driven.speed >= STANDING or joins:
            return True
        if any(head in shown.starting for head in heads):
            return not outlook.committed or bool(shown.only)
        # One that stands is waiting for something. It may go at any time, but it looks first.
        place = meeting.sweep.place
        if outlook.committed or not isinstance(place, Link) or station < -_AT_THE_LINE:
            return False
        return not (self._attentive and any(k in place.foes and shown.lets_go(k) for k in own))


def _race(
    holder: Holder, meeting: Meeting, way: _Way, driven: Driven, outlook: Outlook
) -> Threat | None:
    """None if one of the two is sure to be clear before the other comes."""
    kind, speed, station = driven.driver.type, driven.speed, way.start + driven.position
    due, top = driven.due or 0.0, max(min(kind.max_speed, _SPEEDING * way.limit), speed)
    metres = max(meeting.first - station, 0.0)
    # One that has found no room to depart may find none for long, so it holds only what it needs.
    if driven.due == 0 and metres > speed * (1 + speed / (2 * kind.max_decel)):
        return None
    then = min(math.sqrt(speed**2 + 2 * kind.max_accel * metres), top)
    soonest = due + (then - speed) / kind.max_accel
    soonest += (metres - (then**2 - speed**2) / (2 * kind.max_accel)) / top
    place, own = meeting.sweep.place, holder.driver.type
    if (place.target if isinstance(place, Link) else place) in holder.course.route.path.entered:
        ours = holder.speed**2 + 2 * own.max_accel * max(meeting.leaves - holder.station, 0.0)
        soonest -= max(then - math.sqrt(ours), 0.0) / (2 * kind.max_decel)  # it has to slow behind
    if holder.time_to(meeting.leaves) + outlook.delay + outlook.spare < soonest:
        return None
    arrives, left = holder.time_to(meeting.enters), meeting.last - station
    square = speed**2 - 2 * kind.max_decel * left if driven.due is None else 0.0
    if square > 0 and (speed - math.sqrt(square)) / kind.max_decel < arrives:
        return None
    reach, enters = holder.station + holder.speed**2 / (2 * own.max_decel), meeting.enters + SPACING
    if reach > enters and (holder.station > enters or metres > speed * arrives):
        course = holder.course
        rest = course.rows[holder.reach - course.first][None]
        if any(overlap(rest, each, 0.0)[1] >= 0 for each in meeting.sweep.rows):
            return Threat(driven.name, math.inf)  # it is first, and safest if it drives on
        return Threat(driven.name, holder.station, True)  # it is within the margin, and no more
    passing = driven.due is None and left < speed * (arrives + outlook.delay)
    return Threat(driven.name, meeting.enters, passing, station <= 0)


def _cut_in(
    holder: Holder, meeting: Meeting, way: _Way, driven: Driven, outlook: Outlook
) -> Threat | None:
    """For a lane change. None if the driver is ahead, and so is followed, or could follow safely
    once it sees the vehicle in its lane."""
    kind, speed, own = driven.driver.type, driven.speed, holder.driver.type
    metres = meeting.leaves - holder.station
    ahead = way.start + driven.position - (meeting.last - kind.length - metres)  # front to front
    # Its least speed when the driver sees it, if those ahead brake as soon as it is committed.
    room = holder.book.sure_room(holder.number, outlook.time_gap)
    room += max(meeting.enters - holder.reach * SPACING, 0.0)
    pace = math.sqrt(2 * own.max_decel * max(room - meeting.leaves, 0.0))
    line = next((at for at, _ in holder.course.route.gates if at > holder.station), math.inf)
    to_line = math.sqrt(2 * GENTLE * own.max_decel * max(line - meeting.leaves, 0.0))
    pace = min(pace, to_line, holder.speed, holder.top)
    seconds = max(holder.time_to(meeting.leaves), metres / max((holder.speed + pace) / 2, _CRAWL))
    if speed < STANDING and ahead < -own.length - _BESIDE:  # it stands behind, in a queue
        return None
    top = max(min(kind.max_speed, _SPEEDING * way.limit), speed)
    then = min(speed + kind.max_accel * seconds, top)
    gained = (speed + then) / 2 * seconds - metres
    if way.aside:  # it may change into the same lane at the same time
        kept = ahead + speed * holder.time_to(meeting.leaves) - metres
        is_clear = kept > kind.length + _BESIDE or ahead + gained < -own.length - _BESIDE
    else:
        braking = max(then**2 / kind.max_decel - pace**2 / own.max_decel, 0.0) / 2
        behind = ahead + gained + braking + then * outlook.spare / 2 < -own.length
        is_clear = ahead > kind.length or behind
    if is_clear:
        return None
    is_out = holder.reach * SPACING > meeting.enters + SPACING
    return Threat(driven.name, math.inf if is_out else meeting.enters)


def _ways_to(place: Link | Lane) -> list[tuple[Lane, _Way]]:
    """The lanes from which a driver may come, each by its shortest way."""
    found: dict[Lane, _Way] = {}
    pending = deque[tuple[Lane, _Way]]()

    def back_over(link: Link, after: _Way) -> None:
        at = after.start
        links = ((link, at - link.length), *after.links)
        limit = max(after.limit, link.origin.speed)
        for lane in (*link.via[::-1], link.origin):
            at -= lane.length
            pending.append((lane, _Way(at, links, after.aside, limit)))

    if isinstance(place, Link):
        found[place.target] = _Way(place.length, (), False, place.target.speed)
        back_over(place, _Way(place.length, (), False, place.via[0].speed))
    else:
        pending.append((place, _Way(0.0, (), False, place.speed)))
    beside = list[tuple[Lane, _Way]]()
    while pending or beside:
        lane, way = pending.popleft() if pending else beside.pop(0)
        if lane not in found:
            found[lane] = way
            if lane.is_road:
                others = lane.edge.lanes[max(lane.index - 1, 0) : lane.index + 2]
                beside += (
                    (k, way._replace(aside=True)) for k in others if k.is_road and not way.aside
                )
                for link in (
                    lane.feeders if -way.start < max(_LEAST_SIGHT, SIGHT_TIME * way.limit) else ()
                ):
                    back_over(link, way)
    return list(found.items())
