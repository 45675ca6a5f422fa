"""The ground that those whom SUMO drives may take, from their lanes, places, speeds and sizes.

Each may accelerate as hard as it can along any way that is open to it, or brake as hard as it can.
A way ends at a red that it can stop for, and where it is obliged to give way and still can.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flexlane.network.graph import Lane, Link
from flexlane.right_of_way import merging
from flexlane.right_of_way.comers import Comer, Comers, Driven
from flexlane.right_of_way.ground import SPACING, overlap
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.lights import Shown
from flexlane.right_of_way.margins import GENTLE, HUMAN_ROOM
from flexlane.right_of_way.offers import Offers
from flexlane.right_of_way.path import Piece, Slide
from flexlane.right_of_way.sweeps import Meeting, Sweep, Sweeps
from flexlane.right_of_way.waiting import before
from flexlane.traffic.snapshot import LOOK, QUEUEING, STANDING

_LATE_BRAKING = 1.15  # times its braking; SUMO's drivers come up to a line at their very limit
_BEHIND = 10.0  # m behind its rear within which a lane counts as a vehicle's own
_ON_THE_LINE = 0.3  # m


class Outlook(NamedTuple):
    """How a vehicle expects to drive, and what it asks of others."""

    committed: bool  # whether it can no longer stop at a standing place
    delay: float  # s that it will be later than it could be
    shown: Shown
    time_gap: float
    is_held: bool = False  # what is held already is given up less readily than it is granted
    room: float = math.inf  # the station that it is sure to get to, behind drivers

    @property
    def spare(self) -> float:
        """The seconds by which it must be clear before anyone else can come."""
        return self.time_gap / (1 + self.is_held)


class Threat(NamedTuple):
    name: str
    station: float  # before which the vehicle is safe from it
    passing: bool = False  # whether it is expected to be gone by the time that the vehicle is there


class Humans:
    def __init__(self, comers: Comers, sweeps: Sweeps, attentive: bool) -> None:
        """Drivers who are not `attentive` give way to nobody."""
        self.comers, self._sweeps, self.attentive = comers, sweeps, attentive
        self.widest = sweeps.widest
        self._entered, self._looks = dict[tuple[str, str], int](), 0
        self._offers = Offers()
        self.see({}, (), ())

    def see(
        self,
        by_lane: Mapping[Lane, Sequence[Driven]],
        firsts: Iterable[str],
        inside: Iterable[tuple[str, Link]],
    ) -> None:
        """`firsts` have nobody just ahead of them. `inside` are vehicles with their links."""
        self.comers.see(by_lane)
        self._by_sweep: dict[Sweep, list[Comer]] = {}
        self.are_about = any(not k.automated for each in by_lane.values() for k in each)
        self.barred = set[str]()  # who may not depart, for the sake of one that cannot stop
        self._firsts, self._looks = set(firsts), self._looks + 1
        before, self._entered, entered = self._entered, {}, dict[Link, int]()
        for name, link in inside:
            self._entered[name, link.node] = look = before.get((name, link.node), self._looks)
            entered[link] = max(look, entered.get(link, 0))
        every = (each for own in by_lane.values() for each in own)
        standing = (each.name for each in every if each.speed < STANDING or each.due == 0)
        self._offers.see(self._looks, standing, entered)

    def threats(
        self, holder: Holder, meetings: Iterable[Meeting], outlook: Outlook
    ) -> Iterator[Threat]:
        coming = list(self._coming(holder, meetings, outlook))
        if not (self.attentive or outlook.committed):
            rooms = (_room_behind(holder, *each) for each in coming)
            outlook = outlook._replace(room=min([outlook.room, *rooms]))
        for meeting, comer in coming:
            threat = _race(holder, meeting, comer, outlook)
            if threat and self._may_bar(comer.driven, outlook):
                self.barred.add(threat.name)
            elif threat and outlook.committed and threat.station < math.inf:
                # It must not wait in the way of those whom it has been outrunning. If it cannot
                # help that, it waits only if it has to and can be gone before they come.
                clear = before(threat.station, ((k.enters, k.leaves) for k, _ in coming))
                if holder.can_stop_at(clear):
                    yield threat._replace(station=clear)
                elif _race(holder, meeting, comer, outlook._replace(time_gap=0.0)):
                    under = (k for k in coming if k[0].enters < threat.station < k[0].leaves)
                    seconds = min((k.soonest(m.first)[0] for m, k in under), default=math.inf)
                    if meeting.last - comer.station < seconds * max(comer.driven.speed, STANDING):
                        yield threat
            elif threat:
                yield threat

    def _may_bar(self, driven: Driven, outlook: Outlook) -> bool:
        """A departure that stays away may lack the very room in which the vehicle waits for it."""
        stays = driven.can_wait and driven.due == 0 and self._offers.is_declined(driven.name)
        return stays or (driven.can_wait and outlook.committed)

    def _coming(
        self, holder: Holder, meetings: Iterable[Meeting], outlook: Outlook
    ) -> Iterator[tuple[Meeting, Comer]]:
        path = holder.course.route.path
        behind = holder.station - holder.driver.type.length - _BEHIND
        under = path.at(holder.station).lane
        for meeting in meetings if self.comers.by_lane else ():
            if not (comers := self._on(meeting.sweep)):
                continue
            place, leaves = meeting.sweep.place, meeting.leaves
            comers = [
                each
                for each in comers
                if each.station <= meeting.last
                and not _is_at_red(each, meeting.first, outlook.shown)
            ]
            if not (comers and isinstance(place, Link | Lane)):
                continue
            joins = place in (path.at(leaves).lane, path.at(leaves + 1).lane)
            own = path.followed(behind, meeting.enters, holder.station)
            through = {k.lane for k in path.between(behind, leaves + 1) if k.since == k.start}
            # Drivers know a two-way lane, and look before they enter it.
            is_two_way = isinstance(place, Lane) and place.edge.reverse and self.attentive
            for comer in comers:
                driven, way, *_ = comer
                if _is_in_line(comer, own):
                    continue
                if _is_behind(comer, place, under) or (is_two_way and way.lane is not place):
                    continue
                # One that would depart on the vehicle's own way is barred while that is held.
                is_barred = driven.due is not None and way.lane in through
                if is_barred or (joins and (outlook.committed or not driven.due)):
                    continue
                if self._may_come(holder, meeting, comer, outlook):
                    yield meeting, comer

    def _on(self, sweep: Sweep) -> list[Comer]:
        """Those who may come to cover it."""
        if (found := self._by_sweep.get(sweep)) is None:
            comers = self.comers.to(sweep.place) if isinstance(sweep.place, Link | Lane) else []
            found = [k for k in comers if self._sweeps.takes(k.driven.driver.type.body, sweep)]
            self._by_sweep[sweep] = found
        return found

    def beside(
        self, holder: Holder, slide: Slide, piece: Piece, outlook: Outlook
    ) -> Iterator[Threat]:
        """For a lane change onto a piece of its path."""
        path, zero = holder.course.route.path, piece.start
        own = {each.lane for each in path.between(holder.station, slide.leaves)} - {piece.lane}
        comers = (
            each
            for each in self.comers.to(piece.lane)
            if each.driven.due is None
            if own.isdisjoint(each.way.lanes) or zero + each.station > holder.station
            if not _is_at_red(each, slide.start - zero, outlook.shown)
        )
        old = self.comers.to(path.at(slide.leaves).lane)
        beyond = (k for k in old if k.way.side and k.way.start == 0 and k.driven.due is None)
        rear, declines = holder.station - holder.driver.type.length - zero, self._offers.is_declined
        others = [
            each
            for each in (*comers, *(k for k in beyond if k.way.lane is not piece.lane))
            if not (each.way.side and each.station < rear and declines(each.driven.name))
        ]
        for driven in merging.in_the_way(holder, slide, zero, others, outlook.time_gap):
            # One that cannot stop clear of that driver's way is safest if it drives on.
            touches = merging.intrudes(holder, slide, driven.driver.type.width + HUMAN_ROOM)
            stop = merging.last_stop(holder, slide, self.widest)
            yield Threat(driven.name, stop if holder.can_stop_at(touches - SPACING) else math.inf)

    def _may_come(self, holder: Holder, meeting: Meeting, comer: Comer, outlook: Outlook) -> bool:
        (driven, way, station, _), shown = comer, outlook.shown
        heads = [(link.signal, link.head) for link, line in way.links if station <= line]
        if shown.only and not any(head in shown.only for head in heads):
            return False
        path, rear = holder.course.route.path, holder.station - holder.driver.type.length
        own = path.links(rear, meeting.leaves)
        if rear < holder.taken_at:  # drivers do not see a tail that was put into their junction
            own = [k for k in own if path.entered.get(k.via[0], -math.inf) > holder.taken_at]
        if self.attentive and self._gives_way(holder, own, meeting, comer, shown):
            return False
        if self.attentive and _enters_first(holder, own, meeting, comer, outlook):
            return False
        if driven.due is not None:  # SUMO puts nobody in who would run into a standing body
            return not outlook.committed or holder.speed >= STANDING
        if self.attentive and not way.side and way.start + driven.queue < min(meeting.first, 0.0):
            return False  # it comes up to a queue, and is no sooner than those who stand in it
        if driven.speed >= STANDING:
            return True
        if any(head in shown.starting for head in heads):
            return not outlook.committed or bool(shown.only)
        # One that stands is waiting for something, and may go at any time.
        place = meeting.sweep.place
        if outlook.committed or not isinstance(place, Link) or driven.name not in self._firsts:
            return False
        # At its line it looks first, and so sees one that sets off at a line too and may go there.
        is_in_time = station <= 0 and holder.speed < QUEUEING and all(map(shown.lets_go, own))
        looks = self.attentive and any(_sees(driven, place, k, meeting.first) for k in own)
        return not ((is_in_time and looks) or self._offers.is_declined(driven.name, place.foes))

    def _gives_way(
        self, holder: Holder, own: list[Link], meeting: Meeting, comer: Comer, shown: Shown
    ) -> bool:
        """As it has to, or because the vehicle was in the junction first; if it still can."""
        rest, inside = _rest(comer), holder.course.route.path.at(holder.station).lane
        for link, line in comer.way.links:
            waits_at = line + (link.via[0].length if link.via[1:] else 0.0)
            can_wait = rest <= waits_at <= meeting.first + _ON_THE_LINE
            first = meeting.first - line
            if can_wait and any(
                shown.obliges(link, k) and _sees(comer.driven, link, k, first) for k in own
            ):
                return True
            # Before the place at which it could wait inside, a vehicle is not yet seen to be there.
            ours = inside.owner if inside.owner and inside is inside.owner.via[-1] else None
            is_seen = ours and _sees(comer.driven, link, ours, first)
            if is_seen and rest <= meeting.first and not (shown.only and holder.speed):
                mine, other = ((name, link.node) for name in (holder.name, comer.driven.name))
                if self._entered.get(mine, math.inf) < self._entered.get(other, math.inf):
                    return True
        return False


def _enters_first(
    holder: Holder, own: list[Link], meeting: Meeting, comer: Comer, outlook: Outlook
) -> bool:
    """Whether a vehicle will be seen in the junction before the driver gets there, and is slow
    enough to stop inside if it is held up. If it has to give way, a driver who keeps to the limits
    must not even have to brake."""
    (driven, way, station, _), shown, kind = comer, outlook.shown, holder.driver.type
    stopping = holder.speed * (LOOK + holder.speed / (2 * GENTLE * kind.max_decel))
    for link, line in way.links if not shown.only else ():
        for ours in (k for k in own if len(k.via) == 1 and k in link.foes):
            at = holder.course.route.path.entered.get(ours.via[0], -math.inf)
            if shown.lets_go(ours) and holder.station <= at < meeting.enters - stopping:
                clear = holder.time_to(meeting.leaves) + outlook.delay
                if shown.obliges(ours, link) and comer.soonest(meeting.first, 1.0)[0] < clear:
                    return False
                seconds = holder.time_to(at + _ON_THE_LINE) + outlook.delay + LOOK
                seconds = max(seconds - (driven.due or 0.0), 0.0)
                speed = driven.speed + driven.driver.type.max_accel * seconds
                there = station + (driven.speed + speed) / 2 * seconds
                rest = _rest(comer._replace(driven=driven._replace(speed=speed), station=there))
                if there < line and rest <= meeting.first:
                    return _sees(driven, link, ours, meeting.first - line)
    return False


def _is_in_line(comer: Comer, own: set[Lane]) -> bool:
    lanes = (each for link, _ in comer.way.links for each in (link.origin, *link.via))
    return comer.way.lane in own or not own.isdisjoint(lanes)


def _is_behind(comer: Comer, place: Link | Lane, lane: Lane) -> bool:
    """Whether it gets to a place only through the lane that the vehicle is in, from its start."""
    stays = isinstance(place, Link) or not place.allows(comer.driven.driver.vehicle_class)
    enters = any(link.target is lane and link is not place for link, _ in comer.way.links)
    return enters and (stays or not comer.way.side)


def _sees(driven: Driven, link: Link, other: Link, first: float) -> bool:
    """Whether it would stop for one on the other link before the station `first` of its own. It
    goes by where the lanes meet, and a long body may sweep ground before that."""
    if other not in link.foes or link.target is other.target:
        return other in link.foes
    stops = (enters := _enters(link, other)) - driven.driver.min_gap
    if link.via[1:] and enters > link.via[0].length:  # it draws right up to where it may wait
        stops = max(stops, link.via[0].length - _ON_THE_LINE)
    return stops <= first


@lru_cache(4096)
def _enters(link: Link, other: Link) -> float:
    """The station at which a link's centre line enters the lanes of another."""
    start = 0.0
    for lane in link.via:
        for station in np.arange(0, lane.length, SPACING).tolist():
            point = complex(np.interp(station, *lane.line))
            if any(each.distance_to(point) < each.width / 2 for each in other.via):
                return float(start + station)
        start += lane.length
    return math.inf


def _rest(comer: Comer) -> float:
    """The station at which it can be standing."""
    driven, station = comer.driven, comer.station
    metres = driven.speed**2 / (2 * _LATE_BRAKING * driven.driver.type.max_decel)
    return station + max(metres - _ON_THE_LINE, 0.0)


def _is_at_red(comer: Comer, before: float, shown: Shown) -> bool:
    """Whether it can stop for one before a station."""
    for link, line in comer.way.links:
        if link.signal and shown.holds(link) and _rest(comer) <= line <= before + _ON_THE_LINE:
            return True
    return False


def _room_behind(holder: Holder, meeting: Meeting, comer: Comer) -> float:
    """The station that it gets to behind one who is about to join its lane, and then stops."""
    link, entered = meeting.sweep.place, holder.course.route.path.entered
    if not (isinstance(link, Link) and link.target in entered and _rest(comer) > 0):
        return math.inf
    return entered[link.target] + _rest(comer) - link.length - comer.driven.driver.type.length


def _race(holder: Holder, meeting: Meeting, comer: Comer, outlook: Outlook) -> Threat | None:
    """None if one of the two is sure to be clear before the other comes."""
    driven, station = comer.driven, comer.station
    kind, speed, metres = driven.driver.type, driven.speed, max(meeting.first - station, 0.0)
    # One that has found no room to depart may find none for long, so it holds only what it needs.
    if driven.due == 0 and metres > driven.driver.stopping_distance(speed):
        return None
    soonest, then = comer.soonest(meeting.first)
    place, own = meeting.sweep.place, holder.driver.type
    if (place.target if isinstance(place, Link) else place) in holder.course.route.path.entered:
        ours = holder.speed**2 + 2 * own.max_accel * max(meeting.leaves - holder.station, 0.0)
        soonest -= max(then - math.sqrt(ours), 0.0) / (2 * kind.max_decel)  # it has to slow behind
    if holder.time_to(meeting.leaves) + outlook.delay + outlook.spare < soonest:
        return None if meeting.leaves < outlook.room else Threat(driven.name, meeting.enters, True)
    arrives, left = holder.time_to(meeting.enters), meeting.last - station
    square = speed**2 - 2 * kind.max_decel * left if driven.due is None else 0.0
    if square > 0 and (speed - math.sqrt(square)) / kind.max_decel < arrives:
        return None
    reach, enters = holder.station + holder.speed**2 / (2 * own.max_decel), meeting.enters + SPACING
    is_there = reach > enters and not holder.is_on_trial
    if is_there and (holder.station > enters or metres > speed * arrives):
        stops = (holder.reach + 1) * SPACING
        is_spared = not _touches(holder, meeting.sweep, holder.station, stops)
        if is_spared and _touches(holder, meeting.sweep, stops, meeting.leaves):
            return Threat(driven.name, holder.station, True)  # it is within the margin, and no more
        return Threat(driven.name, math.inf)  # it is first, and safest if it drives on
    is_crossing = speed >= STANDING and isinstance(place, Link) and _rest(comer) > 0
    passing = driven.due is None and (is_crossing or left < speed * (arrives + outlook.delay))
    # One that changes lane as it leaves a turn is still askew, and reaches out of its new lane.
    is_askew = comer.way.side and meeting.first <= kind.length
    return Threat(driven.name, meeting.enters - kind.width * bool(is_askew), passing)


def _touches(holder: Holder, sweep: Sweep, start: float, end: float) -> bool:
    course = holder.course
    low, high = (max(math.floor(each / SPACING) - course.first, 0) for each in (start, end))
    return any(overlap(course.rows[low:high], each, 0.0)[1] >= 0 for each in sweep.rows)
