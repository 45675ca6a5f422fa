"""Taking a vehicle over once, past its last give-way line, and releasing it once, on the exit."""

import math
from dataclasses import replace
from functools import cache

from flexlane.compiled import Floats
from flexlane.driving.approach import SHORT, Approach
from flexlane.driving.routes import Change, Router
from flexlane.driving.swerves import way_round
from flexlane.network.traffic import Driver
from flexlane.right_of_way import bodies, ledger
from flexlane.right_of_way.course import AHEAD, Course, Ending, Route, lay_course, pose_at
from flexlane.right_of_way.ground import ALLOWED, PLACED, SPACING
from flexlane.right_of_way.holder import Holder, Why
from flexlane.right_of_way.margins import Margins
from flexlane.right_of_way.safe_speeds import safe_speeds
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.traffic.snapshot import STANDING, Itinerary, Place

_GAP_SHARE = 0.8  # of its type's least gap, so that SUMO's driver can take it back smoothly
_LEAST_GAP = 0.75  # m beyond the clearance
_BEHIND = 3.0  # m of a course that are kept behind the ground that it holds
_LEEWAY = 0.05  # m/s by which a newcomer or its follower may be too fast, for one step
_ONTO = 0.001  # m; at the very start of a lane, a front counts as on the one before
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
        self._margins, self._derated = margins, cache(self._derated_)

    def take(
        self, name: str, driver: Driver, trip: Itinerary, place: Place, pose: Floats, seen: Floats
    ) -> Holder | None:
        """None if it can wait, and has first to slow for a bend or fall back from a body."""
        book, own, (*_, angle, speed) = self._book, self._derated(driver), pose.tolist()
        kind, station = own.type, place.position
        course = self._first_course(own, trip, place, angle, speed)
        holder = Holder(name, own, driver, trip, course, book, book.enter(station, speed))
        holder.set(ledger.ACCEL, kind.max_accel)
        holder.set(ledger.DECEL, kind.max_decel)
        holder.set(ledger.HARDEST, driver.type.max_decel)
        holder.set(ledger.GAP, max(self._margins.near + _LEAST_GAP, _GAP_SHARE * own.min_gap))
        self.lay(holder, course)
        length = kind.length * (not place.lane.owner)  # a tail in a zone is no cause for hurry
        lines = (each.line for each in course.route.passages if each.clear - length > station)
        can_wait = (holder.reach - 1) * SPACING < min(lines, default=math.inf) - SHORT / 2
        can_wait |= speed < STANDING
        if can_wait and not self._has_clear_way(holder, seen):
            book.leave(holder.number)
            return None
        numbers = [holder.number, *book.settle(holder.number).tolist()]
        safe = safe_speeds(book, self._margins.time_gap)[numbers]
        speeds, braking = book.table[numbers][:, [ledger.SPEED, ledger.DECEL]].T
        if can_wait and (safe < (speeds - braking * book.step - _LEEWAY).clip(0)).any():
            book.leave(holder.number)
            return None
        return holder

    def is_through(self, holder: Holder) -> bool:
        """Whether it is out of its last zone, and near a give-way line or far down the exit."""
        course, station = holder.course, holder.station
        if (
            course.route.ending is Ending.LINE
            and course.is_whole
            and holder.pose + 1 >= course.last
        ):
            return True
        clear = max((each.clear for each in course.route.passages), default=0.0)
        if station < clear or course.rows.item(holder.pose - course.first, PLACED):
            return False
        if any(each.changes_lane and each.end > station for each in course.route.path.slides):
            return False
        horizon = ledger.horizon(self._book.table, holder.number, self._margins.notice)
        if course.route.ending is Ending.LINE and horizon + 1 > course.route.end:
            return True
        is_last = holder.passage_after(station) is None and course.stands_at(holder.pose)
        return (
            is_last and station > clear + self._router.exit_range and self._has_no_zone_near(holder)
        )

    def renew(self, holder: Holder) -> None:
        """Lay out more of its course, if little is left."""
        if not holder.course.is_whole and holder.course.last - holder.end < AHEAD / 2 / SPACING:
            self.lay(holder, self._course(holder, holder.course.route))

    def rerouted(self, holder: Holder, change: Change | None = None) -> Course:
        """Its course as it would be chosen now, from the end of its right of way on."""
        path, floor = holder.course.route.path, max(holder.end * SPACING, _ONTO)
        low, high = holder.course.route.amid
        route = self._router.route(holder.driver, holder.itinerary, path, floor, change)
        return self._course(holder, route._replace(amid=(low, min(high, floor))))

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

    def swerve(self, holder: Holder, seen: Floats) -> None:
        """It has to ask anew for all ground that it does not need to stop."""
        is_obstructed = holder.refusal and holder.refusal.why in (Why.BODY, Why.ROOM)
        if is_obstructed and (route := way_round(holder, seen)):
            self._book.retract(holder.number, holder.pose)
            self.lay(holder, self._course(holder, route))

    def lay(self, holder: Holder, course: Course) -> None:
        holder.course = course
        self._book.lay(holder.number, course.first, course.rows)
        holder.set(ledger.VANISHES, course.route.ending is Ending.ARRIVAL and course.is_whole)
        holder.set(ledger.END, min(holder.end, course.last))
        holder.set(ledger.WISH, -math.inf)

    def _first_course(
        self, driver: Driver, trip: Itinerary, place: Place, angle: float, speed: float
    ) -> Course:
        """It changes lane no sooner than it could stop, so that it can ask for that."""
        (lane, station, _), kind = place, driver.type
        reach = station + speed**2 / (2 * kind.max_decel) * (not lane.owner)
        under = self._router.start(place, angle, kind.length)
        route = self._router.route(driver, trip, under, min(max(reach, _ONTO), lane.length))
        if all(each.clear <= station or each.line > station for each in route.passages):
            lines = (line for _, line in route.path.lines(station, route.end))
            ends = (k for k in (*lines, *(low for low, _ in route.unbroken)) if k > station)
            route = route._replace(amid=(station - SPACING, min([*ends, route.end]) - SHORT))
        factor, start = trip.speed_factor, station - _BEHIND
        return lay_course(route, driver, factor, start, self._sweeps, self._margins)

    def _has_clear_way(self, holder: Holder, seen: Floats) -> bool:
        book, rows = self._book, holder.course.rows[holder.pose - holder.course.first :]
        slowest = holder.speed - holder.driver.type.max_decel * book.step
        given = book.table, book.rows, seen, holder.number, holder.reach
        is_blocked = bodies.expected_room(*given, True)[1] >= 0 and slowest > 0
        too_fast = rows[: pose_at(_NEXT), ALLOWED].min() < slowest
        is_crossed = bodies.is_crossed(
            rows[: holder.reach - holder.pose + 1], seen, self._margins.near, True
        )
        return not (is_blocked or too_fast or is_crossed or book.is_across(holder.number))

    def _course(self, holder: Holder, route: Route) -> Course:
        start = self._book.table.item(holder.number, ledger.TRAIL) * SPACING - _BEHIND
        factor, ahead = holder.itinerary.speed_factor, holder.end - pose_at(start)
        return lay_course(
            route, holder.driver, factor, start, self._sweeps, self._margins, ahead * SPACING
        )

    def _has_no_zone_near(self, holder: Holder) -> bool:
        piece = holder.course.route.path.at(holder.station)
        place = Place(piece.lane, holder.station - piece.start, piece.edge)
        return not self._approach.is_due(holder.driver, holder.itinerary, place, holder.speed)

    def _derated_(self, driver: Driver) -> Driver:
        kind, share = driver.type, self._margins.effort
        kind = replace(kind, max_accel=share * kind.max_accel, max_decel=share * kind.max_decel)
        return replace(driver, type=kind)
