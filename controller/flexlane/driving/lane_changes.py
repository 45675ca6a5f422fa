"""When a vehicle asks to change lane: for its route, for its slot, or to pass what is in its way.

Its path always has the changes that its route needs, as late as there is room. Each is asked for
sooner wherever the next lane has a gap.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from flexlane.driving.neighbours import Neighbour
from flexlane.driving.routes import Change, Router
from flexlane.driving.takeover import Takeover
from flexlane.network.graph import Lane
from flexlane.network.traffic import RIDDEN, Driver
from flexlane.right_of_way import ledger
from flexlane.right_of_way.admission import Admission
from flexlane.right_of_way.course import Passage, pose_at
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.margins import Margins
from flexlane.right_of_way.path import Slide
from flexlane.right_of_way.safe_speeds import following
from flexlane.traffic.snapshot import LOOK, QUEUEING, STANDING

_SIGHT = 70.0  # m ahead within which a slow vehicle matters
_SLOW = 0.5  # of the speed that the one behind would like
_ALONE = 25.0  # m of free road ahead of slow vehicles that show them to be no queue
_PREPARING = 7.0  # s before a lane change from which it looks for its place
_DROPPING = 3.0  # m/s by which it is then slower than one that it lets pass
_SETTLING = 15.0  # m before a line by which a lane change that is not needed has ended


class LaneChanges:
    def __init__(
        self, router: Router, takeover: Takeover, admission: Admission, margins: Margins
    ) -> None:
        self._router, self._takeover, self._admission = router, takeover, admission
        self._margins = margins
        self.lanes: Mapping[Lane, Sequence[Neighbour]] = {}  # the last first

    def choices(self, holder: Holder, passage: Passage) -> list[Lane]:
        """The lanes from which it could still cross, other than that of its path."""
        path = holder.course.route.path
        start = path.straight_from(holder.end * SPACING)
        if (piece := path.at(start)).lane is not passage.entry or piece.edge != passage.edge:
            return []
        length = self._router.change_length(holder.speed) + holder.driver.type.length
        good = self._router.good_lanes(holder.driver, holder.itinerary, piece.edge)
        most, found = int((passage.line - _SETTLING - start) / length), []
        for side in (-1, 1):
            lane = piece.lane
            for _ in range(most):
                if not ((beside := self._beside(holder, lane, side)) and beside in good):
                    break
                found.append(lane := beside)
        return found

    def consider(self, holder: Holder) -> None:
        path, trip = holder.course.route.path, holder.itinerary
        piece = path.at(path.straight_from(holder.end * SPACING))
        lane, position = piece.lane, holder.station - piece.start
        holder.lacks_gap = False
        if lane.owner or len(lane.edge.lanes) < 2:
            return
        good = self._router.good_lanes(holder.driver, trip, piece.edge)
        shift = min((each.index - lane.index for each in good), key=abs, default=0)
        if self._is_obstructed(holder, lane, position):
            sides = [1, -1] if shift >= 0 else [-1, 1]
        else:
            sides = [1 if shift > 0 else -1] * bool(shift)
        for side in sides:
            beside = self._beside(holder, lane, side)
            is_open = beside and not self._is_obstructed(holder, beside, position)
            if is_open and self.change(holder, Change(side, holder.speed), side * shift > 0):
                return
        holder.lacks_gap = bool(shift)
        if shift and holder.refusal and not holder.speed:
            start = holder.end * SPACING + holder.driver.type.length + 2
            ahead = Change(1 if shift > 0 else -1, 0.0, start)  # of the one beside it
            has_room = start + abs(shift) * self._router.change_length(0.0) <= piece.end
            is_awaited = has_room and self._is_awaited(holder, lane, position)
            if not self.change(holder, ahead, True) and is_awaited:
                self._takeover.lay(holder, self._takeover.rerouted(holder, ahead))

    def shadows(self, holder: Holder) -> Iterator[tuple[str, float]]:
        """SUMO shows a steered vehicle to the drivers of one lane only. These are the speeds at
        which automated vehicles in the other follow it, before they are taken over."""
        path, kind, station = holder.course.route.path, holder.driver.type, holder.station
        for slide in (k for k in path.changes if k.start < station < k.end):
            piece = path.at(slide.leaves + (SPACING if station <= slide.leaves else -SPACING))
            rear = station - piece.start - kind.length
            behind = [k for k in self.lanes.get(piece.lane, ()) if k.position < rear]
            if behind and (driven := behind[-1].driven) and driven.automated:
                decel, gap = driven.driver.type.max_decel, rear - driven.position - 1
                speed = following(gap, self._margins.human_gap, decel, holder.speed)
                if speed < driven.speed + driven.driver.type.max_accel * LOOK:
                    yield driven.name, speed

    def falling_in(self, holder: Holder) -> float:
        """The speed at which it gets behind the drivers beside it, before it changes lane."""
        if not (
            changes := [k for k in holder.course.route.path.changes if k.leaves > holder.station]
        ):
            return math.inf
        end = holder.end * SPACING
        due = [k for k in changes if k.start < end] or [min(changes, key=lambda each: each.start)]
        return min(self._letting_pass(holder), *(self._falling_in(holder, each) for each in due))

    def _letting_pass(self, holder: Holder) -> float:
        """Beside drivers who are as fast, it would never find a gap."""
        lane, start, *_ = holder.course.route.path.at(holder.station)
        speeds = [
            each.speed - _DROPPING
            for other in (lane.edge.lanes if holder.lacks_gap else ())
            for each in self.lanes.get(other, ())
            if other is not lane and each.driven and each.speed > 3 * _DROPPING
            if abs(start + each.position - holder.station) < _ALONE
        ]
        slowest = holder.speed - holder.driver.type.max_decel * LOOK / 2
        return max(min(speeds, default=math.inf), slowest)

    def _falling_in(self, holder: Holder, slide: Slide) -> float:
        path, kind, station = holder.course.route.path, holder.driver.type, holder.station
        piece, is_held = path.at(slide.joins + SPACING), slide.start < holder.end * SPACING
        is_near = slide.start - station < _PREPARING * holder.speed + _SETTLING
        if not (is_near or station > piece.start):
            return math.inf
        old = path.at(slide.leaves).lane
        side = piece.lane.index - old.index
        beyond = None if is_held else self._beside(holder, piece.lane, side)
        behind = None if is_held or old.owner else self._beside(holder, old, -side)
        slowest = max(_DROPPING, (holder.speed - 2 * _DROPPING) * (not is_near))
        speed, position = math.inf, station - piece.start
        passed = slide.leaves - piece.start - kind.length - 2  # it merges ahead of one that stands
        for lane, sight in ((piece.lane, _SIGHT), (beyond, 0.0), (behind, 0.0)):
            for each in self.lanes.get(lane, ()) if lane else ():
                gap = each.position - each.length - position - 2
                is_ahead = -each.length - 2 - kind.length * (not is_held) < gap < sight
                leads = each.speed >= STANDING or each.position > passed
                if each.driven and is_ahead and (leads if is_held else each.speed > slowest):
                    safe = following(gap, self._margins.human_gap, kind.max_decel, each.speed)
                    speed = min(speed, safe if is_held else max(safe, each.speed - _DROPPING))
        return speed if is_held else max(speed, holder.speed - kind.max_decel * LOOK / 2)

    def put_off(self, holder: Holder) -> None:
        """A change whose ground was taken back waits for the next gap, or is given up."""
        start = holder.end * SPACING
        goal = holder.course.standing_from(holder.end + 1) * SPACING
        if any(start <= k.start < goal for k in holder.course.route.path.changes):
            self._takeover.lay(holder, self._takeover.rerouted(holder))

    def change(self, holder: Holder, change: Change, is_needed: bool = False) -> bool:
        """Ask for a lane change from the end of its right of way on. Returns whether it has it."""
        old, kind, held = holder.course, holder.driver.type, holder.end
        floor, own = (
            old.route.path.straight_from(holder.end * SPACING),
            holder.itinerary.speed_factor,
        )
        start, piece = max(floor, change.start), old.route.path.at(floor)
        top = min(piece.lane.limit(holder.driver.vehicle_class) * own, kind.max_speed)
        if change.start == -math.inf:  # at the speed that it will have gathered by then
            gathered = math.sqrt(
                holder.speed**2 + 2 * kind.max_accel * (start - holder.station + 10)
            )
            change = change._replace(speed=min(gathered, top))
        end = start + self._router.change_length(change.speed)
        lane = None if piece.lane.owner else self._beside(holder, piece.lane, change.side)
        if not lane or end > min(piece.end, old.route.end) or start < piece.start + kind.length:
            return False
        position = holder.station - piece.start
        if not self._has_gap(holder, lane, position, is_needed):
            return False
        middle = (start + end) / 2
        slide = Slide(start, end, middle, middle, lane.width, change.speed or math.inf)
        around = self._admission.around
        if not self._admission.lookout.has_gap(holder, around, slide, piece._replace(lane=lane)):
            return False
        ahead = (k for k in self.lanes.get(lane, ()) if k.position > position and k.holder)
        if (leader := next(ahead, None)) and leader.holder:  # or it would be sent after this one
            metres = end + kind.length + leader.length + 3 - piece.start - leader.position
            self._admission.request(leader.holder, pose_at(leader.holder.station + metres), ())
        if holder.end != held:  # it was in the way of that one after all
            return False
        before = holder.refusal, holder.give_way, holder.heeds
        self._takeover.lay(holder, self._takeover.rerouted(holder, change))
        if self._admission.request(holder, pose_at(end), ()):
            self._takeover.lay(holder, old)
            holder.refusal, holder.give_way, holder.heeds = before
            holder.set(ledger.BLOCKER, ledger.NOBODY)
            return False
        return True

    def _beside(self, holder: Holder, lane: Lane, side: int) -> Lane | None:
        kind, lanes = holder.driver.vehicle_class, lane.edge.lanes
        if not (0 <= lane.index + side < len(lanes) and lane.lets_change(side, kind)):
            return None
        return lanes[lane.index + side] if lanes[lane.index + side].allows(kind) else None

    def _is_awaited(self, holder: Holder, lane: Lane, position: float) -> bool:
        """Whether it waits for one who stands waiting to change into its own lane. Of two under
        control, that is the one behind."""
        blocker = holder.refusal and holder.refusal.blocker
        for other in (each for each in lane.edge.lanes if each is not lane):
            for each in (k for k in self.lanes.get(other, ()) if k.speed < STANDING):
                if each.holder and each.holder.name == blocker:
                    return (
                        each.position < position and lane in each.holder.course.route.path.entered
                    )
                if each.driven and each.driven.name == blocker:
                    return other.index + each.driven.side == lane.index
        return False

    def _has_gap(self, holder: Holder, lane: Lane, position: float, is_needed: bool) -> bool:
        """Those under control make room for a change that is needed."""
        length, time = holder.driver.type.length, self._margins.time_gap / 2
        return not any(
            -length - each.speed * time
            < each.position - position
            < each.length + holder.speed * time
            for each in self.lanes.get(lane, ())
            if not (is_needed and each.holder)
        )

    def _is_obstructed(self, holder: Holder, lane: Lane, position: float) -> bool:
        """By slow vehicles that have a free road ahead of them, and room to get back in."""
        kind = holder.driver.type
        wished = min(lane.limit(holder.driver.vehicle_class), kind.max_speed)
        front, is_slow, moves = position, False, True
        for each in (each for each in self.lanes.get(lane, ()) if each.position > position + 1):
            if each.position - each.length - front > (_ALONE if is_slow else _SIGHT):
                break
            if each.speed > _SLOW * wished:
                return False
            gathers = (
                each.speed > QUEUEING and each.driven and _is_brisk(each.driven.driver, wished)
            )
            front, is_slow = each.position, is_slow or not (each.is_held or gathers)
            moves = each.speed >= STANDING
        return is_slow and front + (2 * _ALONE if moves else kind.length + _SETTLING) < lane.length


def _is_brisk(driver: Driver, wished: float) -> bool:
    return driver.vehicle_class not in RIDDEN and driver.type.max_speed > _SLOW * wished
