"""Taking a vehicle over once, before its first gate, and releasing it once, beyond its last."""

import math
from dataclasses import replace
from functools import cache, lru_cache

from flexlane.compiled import Floats
from flexlane.driving.approach import SHORT, Approach, to_stop
from flexlane.driving.routes import Change, Router
from flexlane.driving.swerves import way_round
from flexlane.network.traffic import Driver
from flexlane.right_of_way import bodies, ledger
from flexlane.right_of_way.course import AHEAD, Course, Ending, Route, lay_course, pose_at, settled
from flexlane.right_of_way.ground import ALLOWED, SPACING
from flexlane.right_of_way.holder import Holder, Why
from flexlane.right_of_way.margins import Margins
from flexlane.right_of_way.safe_speeds import safe_speeds
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.right_of_way.tails import bodies_at, front_of
from flexlane.traffic.snapshot import LOOK, STANDING, Itinerary, Place

_GAP_SHARE = 0.8  # of its type's least gap, so that SUMO's driver can take it back smoothly
_LEAST_GAP = 0.75  # m beyond the clearance
_BEHIND = 3.0  # m of a course that are kept behind the ground that it holds
_LEEWAY = 0.05  # m/s by which a newcomer or its follower may be too fast, for one step
_ONTO = 0.001  # m; at the very start of a lane, a front counts as on the one before
_CRAWL = 2.0  # m/s; if it stood, it might never get away from what is too near
_EASING = 0.5  # the share of its braking with which it falls back until it can be taken over
_ASKING = 32  # departures whose courses are kept, since they ask at every look
_NEXT = 2.0  # m in which a newcomer must keep the limits without slowing


class Takeover:
    def __init__(
        self,
        approach: Approach,
        router: Router,
        sweeps: Sweeps,
        book: ledger.Ledger,
        margins: Margins,
    ) -> None:
        self._approach, self._router, self._sweeps, self._book = approach, router, sweeps, book
        self._margins, self.derated = margins, cache(self._derated)
        self._stands = lru_cache(4096)(self._stands_)
        self._course_from_rest = lru_cache(_ASKING)(self._course_from_rest_)

    def take(
        self, name: str, driver: Driver, trip: Itinerary, place: Place, pose: Floats, seen: Floats
    ) -> Holder | float:
        """If it has first to drive on to a standing place, slow for a bend or fall back from a
        body, its highest speed until the next look."""
        book, own, (*_, angle, speed) = self._book, self.derated(driver), pose.tolist()
        kind, station = own.type, place.position
        course = self._first_course(own, trip, place, angle, speed)
        length = kind.length * (not place.lane.owner)  # a tail in a zone is no cause for hurry
        lines = (line for line, clear in course.route.gates if clear - length > station)
        line, here = min(lines, default=math.inf), math.floor(station / SPACING)
        last = course.standing_before(pose_at(min(line, course.route.end)))
        rest = station + speed**2 / (2 * driver.type.max_decel)
        room = (last * SPACING + SHORT if last * SPACING + SPACING > rest else line) - station
        ahead = course.rows[here - course.first :][: pose_at(speed * LOOK + _NEXT), ALLOWED]
        cap = min(to_stop(own, room) if line < math.inf else math.inf, ahead.min().item())
        if speed and not course.stands_at(here) and max(here, pose_at(rest)) < last:
            return cap
        holder = self._enter(name, driver, trip, course, station, speed)
        can_wait = (holder.reach - 1) * SPACING < line - SHORT / 2 or speed < STANDING
        if not can_wait or self._has_clear_way(holder, seen):
            numbers = [holder.number, *book.settle(holder.number).tolist()]
            safe = safe_speeds(book, self._margins.time_gap)[numbers]
            speeds, braking = book.table[numbers][:, [ledger.SPEED, ledger.DECEL]].T
            if not (can_wait and (safe < (speeds - braking * book.step - _LEEWAY).clip(0)).any()):
                return holder
        book.leave(holder.number)
        return min(cap, max(speed - _EASING * driver.type.max_decel * LOOK, _CRAWL))

    def is_in_the_way(self, driver: Driver, trip: Itinerary, place: Place) -> bool:
        """Whether one that departs there would be due at once, and not at a standing place."""
        if not self._approach.is_due(driver, trip, place, 0.0):
            return False
        return not self._stands(driver, trip.route[:2], place)

    def on_trial(self, name: str, driver: Driver, trip: Itinerary, place: Place) -> Holder | None:
        """One that would depart there from rest, if it would be due. It holds nothing."""
        if not self._approach.is_due(driver, trip, place, 0.0):
            return None
        course = self._course_from_rest(self.derated(driver), trip, place)
        return self._enter(name, driver, trip, course, place.position, 0.0)

    def is_through(self, holder: Holder) -> bool:
        """Whether it is out of its last gate, and near another junction or far down the exit."""
        course, route, station = holder.course, holder.course.route, holder.station
        ends = route.ending is Ending.LINE and course.is_whole
        if ends and holder.pose + 1 >= course.last:
            return True
        if route.gates and station < route.gates[-1][1]:
            return False
        is_far = all(station - each.clear > self._router.exit_range for each in route.passages)
        if not (ends or is_far):
            return False
        if holder.is_placed or not course.stands_at(holder.pose):
            return False
        if any(each.end > station for each in route.path.changes):
            return False
        horizon = ledger.horizon(self._book.table, holder.number, self._margins.notice)
        last = max(course.standing_before(course.last), holder.pose)
        is_due = (ends and horizon + 1 > last * SPACING) or (
            is_far and self._has_no_gate_near(holder)
        )
        return is_due and not self._book.awaits_steered(holder.number)

    def renew(self, holder: Holder) -> None:
        """Lay out more of its course, if little is left."""
        if not holder.course.is_whole and holder.course.last - holder.end < AHEAD / 2 / SPACING:
            self.lay(holder, self._course(holder, holder.course.route))

    def rerouted(self, holder: Holder, change: Change | None = None) -> Course:
        """Its course as it would be chosen now, from the end of its right of way on."""
        path, floor = holder.course.route.path, max(holder.end * SPACING, _ONTO)
        route = self._router.route(holder.driver, holder.itinerary, path, floor, change)
        return self._course(holder, route)

    def reroute(self, holder: Holder, trip: Itinerary) -> bool:
        """Returns False if the new route or stop lies within the ground that it needs to stop."""
        path = holder.course.route.path
        self._book.retract(holder.number, holder.pose)
        piece = path.at(path.straight_from(end := holder.end * SPACING))
        known = piece.edge + bool(piece.lane.owner) + 1
        too_soon = trip.stop and (trip.stop.edge, trip.stop.position) < (
            piece.edge,
            end - piece.start,
        )
        if too_soon or holder.itinerary.route[:known] != trip.route[:known]:
            return False
        holder.itinerary = trip
        self.lay(holder, self.rerouted(holder))
        return True

    def swerve(self, holder: Holder, seen: Floats, among_drivers: bool) -> None:
        """It has to ask anew for all ground that it does not need to stop."""
        is_obstructed = holder.refusal and holder.refusal.why in (Why.BODY, Why.ROOM)
        is_obstructed = is_obstructed or not holder.course.stands_at(holder.end)
        near = self._margins.near
        if is_obstructed and (route := way_round(holder, seen, near, among_drivers)):
            self._book.retract(holder.number, holder.pose)
            self.lay(holder, self._course(holder, route))

    def lay(self, holder: Holder, course: Course) -> None:
        holder.course = course
        self._book.lay(holder.number, course.first, course.rows, course.beyond)
        holder.set(ledger.VANISHES, course.route.ending is Ending.ARRIVAL and course.is_whole)
        holder.set(ledger.END, min(holder.end, course.last))
        holder.set(ledger.WISH, -math.inf)

    def _enter(
        self, name: str, true: Driver, trip: Itinerary, course: Course, station: float, speed: float
    ) -> Holder:
        book, own = self._book, self.derated(true)
        holder = Holder(name, own, true, trip, course, book, book.enter(station, speed), station)
        holder.set(ledger.ACCEL, own.type.max_accel)
        holder.set(ledger.DECEL, own.type.max_decel)
        holder.set(ledger.HARDEST, true.type.max_decel)
        # At a stop that another has taken, SUMO halts it at its whole gap, however abruptly.
        gap = own.min_gap * (1 if trip.stop else _GAP_SHARE)
        holder.set(ledger.GAP, max(self._margins.near + _LEAST_GAP, gap))
        if station < own.type.length:  # SUMO may have its tail on another way than its angle shows
            holder.placed = settled(course.route.path, 0.0, own.type.length)
        self.lay(holder, course)
        return holder

    def _stands_(self, driver: Driver, route: tuple[str, ...], place: Place) -> bool:
        course = self._course_from_rest(driver, Itinerary(route), place)
        return course.stands_at(pose_at(place.position))

    def _course_from_rest_(self, driver: Driver, trip: Itinerary, place: Place) -> Course:
        angle = front_of(bodies_at(place.lane, place.position, driver)[0])[2]
        return self._first_course(driver, trip, place, angle, 0.0)

    def _first_course(
        self, driver: Driver, trip: Itinerary, place: Place, angle: float, speed: float
    ) -> Course:
        """It changes lane no sooner than it could stop, so that it can ask for that."""
        (lane, station, _), kind = place, driver.type
        reach = station + speed**2 / (2 * kind.max_decel) * (not lane.owner)
        under = self._router.start(place, angle, kind.length)
        route = self._router.route(driver, trip, under, min(max(reach, _ONTO), lane.length))
        return self._laid(route, driver, trip, station - _BEHIND, 0.0)

    def _has_clear_way(self, holder: Holder, seen: Floats) -> bool:
        book, rows = self._book, holder.course.rows[holder.pose - holder.course.first :]
        slowest = holder.speed - holder.driver.type.max_decel * book.step
        given = book.table, book.rows, seen, holder.number, holder.reach
        is_blocked = bodies.expected_room(*given, True)[1] >= 0 and slowest > 0
        too_fast = rows[: pose_at(_NEXT), ALLOWED].min() < slowest
        is_crossed = bodies.is_crossed(
            rows[: holder.reach - holder.pose + 1], seen, self._margins.near
        )
        return not (is_blocked or too_fast or is_crossed or book.is_across(holder.number))

    def _course(self, holder: Holder, route: Route) -> Course:
        start = self._book.table.item(holder.number, ledger.TRAIL) * SPACING - _BEHIND
        held = (holder.end - pose_at(start)) * SPACING
        return self._laid(route, holder.driver, holder.itinerary, start, held)

    def _laid(
        self, route: Route, driver: Driver, trip: Itinerary, start: float, held: float
    ) -> Course:
        onward = None
        if route.ending is Ending.STOP:
            onward = self._router.route(
                driver, trip._replace(stop=None), route.path, route.end
            ).path
        given = start, self._sweeps, self._margins, held, onward
        return lay_course(route, driver, trip.speed_factor, *given)

    def _has_no_gate_near(self, holder: Holder) -> bool:
        piece = holder.course.route.path.at(holder.station)
        place = Place(piece.lane, holder.station - piece.start, piece.edge)
        return not self._approach.is_due(holder.driver, holder.itinerary, place, holder.speed)

    def _derated(self, driver: Driver) -> Driver:
        """As it is planned with: some of its power and braking is kept for disturbances."""
        kind, share = driver.type, self._margins.effort
        kind = replace(kind, max_accel=share * kind.max_accel, max_decel=share * kind.max_decel)
        return replace(driver, type=kind)
