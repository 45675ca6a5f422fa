"""The ground that those without plans could reach, and when.

Safety rests on the soonest that each could be there, and on seeing it leave. When it is *expected*
only serves to book slots that are likely to stand.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flexlane.junction.conflicts import Conflicts, Passage
from flexlane.junction.swept_path import SPACING
from flexlane.motion.crossing import Crossing
from flexlane.motion.plan import POSITION, Plan
from flexlane.motion.rules import Rules

_MARGIN = 0.2  # s, beyond the encroachment time, by which a plan must be clear before a user
_EARLY, _LATE = 0.4, 0.4  # s by which a user may miss its expected times
_USUAL_ACCEL, _USUAL_PACE = 0.7, 0.9  # shares of its limits with which a user is expected to cross


class Bounds(NamedTuple):
    """What any driver of a size may do."""

    accel: float  # m/s², at most
    speed: float  # m/s, at most
    decel: float  # m/s², at least


@dataclass(slots=True)
class User:
    """Someone without a plan, on the ways from one entry lane. Times are steps."""

    name: str
    entry: tuple[int, int]
    passages: tuple[Passage, ...]
    bounds: Bounds
    seen: float
    station: float
    speed: float
    end: float = math.inf  # the station at which a red stops it
    since: float = -math.inf  # before this it has no green
    expected: tuple[float, float] | None = None  # time and speed at the line, or here if beyond it
    pace: float = math.inf  # the speed limit in the zone
    leads: bool = True  # no automated vehicle is ahead of it in its lane


class Meeting(NamedTuple):
    """Where a user's ways come near a planned vehicle's passage."""

    enters: float  # the user's stations between which it is near a passage
    leaves: float
    passed: float  # the station of the passage from which that is past all of the user's ground
    merges: bool


def travel_time(distance: float, speed: float, accel: float, top: float) -> float:
    """Seconds, speeding up as far as `top`."""
    if distance <= 0:
        return 0.0
    top = max(top, speed, 0.1)
    run_up = (top**2 - speed**2) / (2 * accel)
    if distance <= run_up:
        return (math.sqrt(speed**2 + 2 * accel * distance) - speed) / accel
    return (top - speed) / accel + (distance - run_up) / top


def time_to_stop(distance: float, speed: float, bounds: Bounds) -> float:
    """The fewest seconds in which a driver can come to rest so far ahead."""
    if distance <= 0:
        return 0.0
    accel, _, decel = bounds
    peak = math.sqrt((2 * accel * distance + speed**2) * decel / (accel + decel))
    return (peak - speed) / accel + peak / decel if peak > speed else 2 * distance / speed


class Ground:
    def __init__(self, conflicts: Conflicts, rules: Rules) -> None:
        self._conflicts, self._rules = conflicts, rules
        self._meetings: dict[tuple[Passage, tuple[Passage, ...]], Meeting | None] = {}

    def meeting(self, passage: Passage, theirs: tuple[Passage, ...]) -> Meeting | None:
        if (passage, theirs) not in self._meetings:
            found = [each for other in theirs if (each := self._meet(passage, other))]
            self._meetings[passage, theirs] = None
            if found:
                enters, leaves, passed, merges = zip(*found, strict=True)
                self._meetings[passage, theirs] = Meeting(
                    min(enters), max(leaves), max(passed), any(merges)
                )
        return self._meetings[passage, theirs]

    def _meet(self, passage: Passage, other: Passage) -> Meeting | None:
        if (table := self._conflicts.precedence(passage, other)) is None:
            return None
        poses = np.flatnonzero(np.isfinite(table.near))
        enters, leaves = (
            table.start + SPACING * (poses[0] - 1),
            table.start + SPACING * (poses[-1] + 1),
        )
        leaves = min(leaves, self._conflicts.release(other))
        merges = passage[0].exit_lane == other[0].exit_lane
        return Meeting(float(enters), float(leaves), float(table.near.max()), merges)

    def is_endangered(self, plan: Plan, user: User, now: int) -> bool:
        """Whether a user could reach ground before a plan has left it."""
        crossing, station, rules = plan.crossing, plan.value(POSITION, now), self._rules
        assert crossing
        behind = user.entry == crossing.movement.entry and user.station < min(station, 0.0)
        meeting = None if behind else self._ahead_of(user, crossing.passage)
        if meeting is None or meeting.passed + rules.tracking_error <= station:
            return False
        if crossing.may_block and meeting.passed > crossing.positions[-1]:
            return True
        bounds, margin = user.bounds, _MARGIN + self._braking_time(user, meeting, crossing)
        time = travel_time(meeting.enters - user.station, user.speed, bounds.accel, bounds.speed)
        soonest = max(user.seen + time / rules.step, user.since)
        left = plan.time_at(meeting.passed + rules.tracking_error)
        return left + rules.encroachment_steps + margin / rules.step > soonest

    def is_in_the_way(self, user: User, passages: Sequence[Passage]) -> bool:
        return any(self._ahead_of(user, passage) for passage in passages)

    def room_behind(self, user: User, passage: Passage) -> float:
        """The station of a passage up to which it is clear of a user ahead, however that brakes."""
        rest = user.station + user.speed**2 / (2 * self._rules.hardest_braking)
        table = self._conflicts.precedence(user.passages[0], passage)
        if table is None or not (barred := table.near > rest).any():
            return math.inf
        return table.start + SPACING * (int(barred.argmax()) - 1)

    def taken(self, crossing: Crossing, user: User) -> tuple[float, float] | None:
        """The slots of a crossing that a user is expected to take."""
        if user.expected is None or (user.entry == crossing.movement.entry and not user.leads):
            return None
        if not (meeting := self._ahead_of(user, crossing.passage)):
            return None
        (time, speed), start, rules = user.expected, max(user.station, 0.0), self._rules
        accel, pace = user.bounds.accel, min(user.pace, user.bounds.speed)
        enters = travel_time(meeting.enters - start, speed, accel, max(pace, user.speed))
        enters += min(meeting.enters - start, 0.0) / max(speed, 3.0)
        leaves = travel_time(
            meeting.leaves - start, speed, _USUAL_ACCEL * accel, _USUAL_PACE * pace
        )
        passing = int(crossing.positions.searchsorted(meeting.passed)) + rules.encroachment_steps
        before = _MARGIN + _EARLY + self._braking_time(user, meeting, crossing)
        # It has to be seen clear while the vehicle could still stop.
        after = _LATE + crossing.speed / (2 * rules.braking(crossing.type)) + 2 * rules.step
        return (
            math.floor(time + (enters - before) / rules.step - passing),
            math.ceil(time + (leaves + after) / rules.step),
        )

    def has_lost(self, plan: Plan, user: User) -> bool:
        """Whether a user is now expected where a plan has its slot, beyond all allowances."""
        assert plan.crossing
        taken, step = self.taken(plan.crossing, user), self._rules.step
        return bool(taken and taken[0] + _EARLY / step < plan.slot < taken[1] - _LATE / step)

    def _ahead_of(self, user: User, passage: Passage) -> Meeting | None:
        meeting = self.meeting(passage, user.passages)
        if meeting and user.station < meeting.leaves and meeting.enters <= user.end:
            return meeting
        return None

    def _braking_time(self, user: User, meeting: Meeting, crossing: Crossing) -> float:
        """One that comes up from behind on the exit needs room to slow down."""
        faster = user.speed - crossing.onward_speed
        if faster <= 0 or not meeting.merges:
            return 0.0
        return faster**2 / (2 * user.bounds.decel * user.speed)
