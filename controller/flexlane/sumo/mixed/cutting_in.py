"""Humans who could change into a plan's lane at a place where that plan could not avoid them."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from flexlane.junction.conflicts import Passage
from flexlane.motion.plan import REACH, Plan
from flexlane.sumo.mixed.approachers import OVERSHOOT, Approacher
from flexlane.sumo.mixed.design import Design
from flexlane.sumo.vehicles import STANDING
from flexlane.windows.ground import time_to_stop
from flexlane.windows.signal import GREEN, Signal

_BEND = 0.01  # m by which a corner must reach back to count
_AT_THE_END = 0.7  # m; a red stops a driver sooner, and only one in a wrong lane drives on


class CuttingIn:
    def __init__(self, design: Design, signal: Signal, step: float) -> None:
        self._design, self._signal, self._step = design, signal, step

    def threats(self, plan: Plan, approachers: Iterable[Approacher], now: int) -> Iterator[str]:
        assert plan.crossing
        arm, lane = plan.crossing.movement.entry
        for each in approachers:
            if each.in_lane and each.heads and not each.passages and lane in each.may_use:
                own_arm, own_lane = self._design.heads[each.heads[0]].entry
                beside = own_arm == arm and abs(own_lane - lane) <= 1
                if beside and (_stops_ahead(each, plan, now) or self._could_clip(each, plan, now)):
                    yield each.name

    def _could_clip(self, human: Approacher, plan: Plan, now: int) -> bool:
        """Whether it could be at the very end of a wrong lane as the plan's rear passes the line.

        SUMO's driver changes over in that step, for it does not look beyond a red. But a corner of
        a turning body is still there.
        """
        assert plan.crossing
        head = self._design.head_of.get(plan.crossing.movement.entry)
        if head is None or head not in human.heads[1:] or self._signal.colours[head] == GREEN:
            return False
        stays_short = human.speed < STANDING and human.station < -_AT_THE_END
        if stays_short or human.reach > OVERSHOOT:
            return False
        if (corner := _corner(plan.crossing.passage)) < _BEND:
            return False
        clear = plan.time_at(plan.vehicle.type.length + corner) * self._step
        at_rest = human.seen * self._step + time_to_stop(-human.station, human.speed, human.bounds)
        there = at_rest - math.sqrt(2 * corner / human.bounds.decel)
        return max(there, self._signal.red_from(head, now * self._step)) < clear


def _stops_ahead(human: Approacher, plan: Plan, now: int) -> bool:
    """Whether it could come to rest before the line, and beyond the plan's reach."""
    return human.can_stop and human.reach - human.body.length > plan.value(REACH, now)


def _corner(passage: Passage) -> float:
    """The metres by which a rear corner reaches back when the middle of the rear is at the line."""
    movement, body = passage
    behind, line, front = movement.path.at(np.array([-1.0, 0.0, body.length]))
    (x, y), (dx, dy) = line - behind, front - line
    return float(body.width / 2 * abs(x * dy - y * dx) / body.length)
