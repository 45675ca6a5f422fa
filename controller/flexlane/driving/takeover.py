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
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.margins import Margins
from flexlane.right_of_way.safe_speeds import not_before, safe_speeds
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.traffic.snapshot import Itinerary, Place

_GAP_SHARE = 0.8  # of its type's least gap, so that SUMO's driver can take it back smoothly
_LEAST_GAP = 0.75  # m beyond the clearance
_BEHIND = 3.0  # m of a course that are kept behind the ground that it holds
_AMID = 60.0  # m in which it is out of any junction in which it was taken over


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
        self,
        name: str,
        driver: Driver,
        trip: Itinerary,
        place: Place,
        pose: list[float],
        now: int,
        seen: Floats,
    ) -> Holder | None:
        """None if it has first to slow for a bend, or fall back from a body ahead."""
        (*_, angle, speed), station, book, margins = pose, place.position, self._book, self._margins
        own = self._derated(driver)
        route = self._router.route(
            own, trip, self._router.start(place, angle, own.type.length), station
        )
        lines = (k for _, k in route.path.lines(station, route.end) if k > station)
        if all(each.clear <= station or each.line > station for each in route.passages):
            amid = min([*lines, *(low for low, _ in route.unbroken if low > station), route.end])
            route = route._replace(amid=min(amid - SHORT, station + _AMID))
        course = lay_course(route, own, trip.speed_factor, station - _BEHIND, self._sweeps, margins)
        holder = Holder(name, own, driver, trip, course, book, book.enter(station, speed))
        kind, gap = own.type, max(margins.near + _LEAST_GAP, _GAP_SHARE * own.min_gap)
        columns = [ledger.ACCEL, ledger.DECEL, ledger.HARDEST, ledger.GAP]
        book.table[holder.number, columns] = (
            kind.max_accel,
            kind.max_decel,
            driver.type.max_decel,
            gap,
        )
        self.lay(holder, course)
        slowest = speed - kind.max_decel * margins.step
        passages = (each.line for each in route.passages if each.clear > station)
        room = min(passages, default=station + AHEAD) - station - SHORT / 2
        can_wait = not_before(room, math.inf, kind.max_decel, margins.step) >= slowest
        reach = ledger.reach(book.table, holder.number, margins.step)
        in_the_way = (
            bodies.expected_room(book.table, book.rows, seen, holder.number, reach, True)[1] >= 0
        )
        crowded = bodies.is_near(course.rows[holder.pose - course.first], seen, margins.near)
        too_fast = course.rows[holder.pose - course.first :][:8, ALLOWED].min() < slowest
        if can_wait and (too_fast or crowded or (in_the_way and slowest > 0)):
            book.leave(holder.number)
            return None
        numbers = [holder.number, *book.settle(holder.number, margins.step).tolist()]
        given = book.table, book.past, book.waits, book.count.item(), now
        safe = safe_speeds(*given, margins.step, margins.time_gap)[numbers]
        lowest = (
            book.table[numbers, ledger.SPEED] - book.table[numbers, ledger.DECEL] * margins.step
        )
        if can_wait and (safe < lowest.clip(0) - 0.3 * (lowest > 0)).any():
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
        path, floor = holder.course.route.path, holder.end * SPACING
        route = self._router.route(holder.driver, holder.itinerary, path, floor, change)
        return self._course(holder, route._replace(amid=min(holder.course.route.amid, floor)))

    def swerve(self, holder: Holder, seen: Floats) -> None:
        """It has to ask anew for all ground that it does not need to stop."""
        if route := way_round(holder, seen, self._margins.step):
            self._book.retract(holder.number, holder.pose, self._margins.step)
            self.lay(holder, self._course(holder, route))

    def lay(self, holder: Holder, course: Course) -> None:
        holder.course = course
        self._book.lay(holder.number, course.first, course.rows)
        holder.set(ledger.VANISHES, course.route.ending is Ending.ARRIVAL and course.is_whole)
        holder.set(ledger.END, min(holder.end, course.last))
        holder.set(ledger.WISH, -math.inf)

    def _course(self, holder: Holder, route: Route) -> Course:
        start = self._book.table.item(holder.number, ledger.TRAIL) * SPACING - _BEHIND
        factor, ahead = holder.itinerary.speed_factor, holder.end - pose_at(start)
        return lay_course(
            route, holder.driver, factor, start, self._sweeps, self._margins, ahead * SPACING
        )

    def _has_no_zone_near(self, holder: Holder) -> bool:
        piece = holder.course.route.path.at(holder.station)
        place = Place(piece.lane, holder.station - piece.start, piece.edge)
        return not self._approach.is_due(
            holder.driver, holder.itinerary, place, holder.speed, False
        )

    def _derated_(self, driver: Driver) -> Driver:
        kind, share = driver.type, self._margins.effort
        kind = replace(kind, max_accel=share * kind.max_accel, max_decel=share * kind.max_decel)
        return replace(driver, type=kind)
