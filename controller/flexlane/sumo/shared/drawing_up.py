"""Giving up a run-up for the sake of the junction behind.

A plan waits well before its line, to cross at speed. On a short road that takes the room of those
who follow, and they stand in the junction behind. SUMO's driver then brings the first to its line.
"""

from flexlane.motion.plan import SPEED, Plan
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.passers import Passer

_QUEUEING = 1.0  # m/s
_LEAST_WAIT = 3.0  # s


def should_draw_up(common: Common, passer: Passer, plan: Plan, now: int) -> bool:
    then = now + common.fleet.margins.rules.steps(_LEAST_WAIT)
    lane = passer.approach.entry if passer.approach else None
    if not lane or max(passer.speed, plan.value(SPEED, then)) >= _QUEUEING:
        return False
    area, link, queue = common.area, common.link, common.surroundings.on(lane)
    if queue[-1:] != (passer.id,) or link.speeds[queue[0]] >= _QUEUEING:
        return False
    contested = (k for k in lane.feeders if area.foes(k) or k.node in area.shared)
    return any(link.api.lane.getLastStepOccupancy(via.id) for k in contested for via in k.via[-1:])
