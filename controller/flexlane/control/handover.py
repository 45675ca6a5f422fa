"""Who drives a vehicle near a zone: its states, and the rules that move it between them.

Safety: a committed vehicle keeps its plan, and whoever SUMO drives is kept able to stop.
Progress: a vehicle that stands anywhere before the line, with its way clear, is taken over.
"""

import math
from dataclasses import dataclass
from enum import Enum

from flexlane.motion.plan import REACH, Plan

HOLD_SHORT = 1.5  # m before its gate at which SUMO's driver is stopped
DECIDING_TIME = 1.5  # s before it would be committed from which a vehicle needs a clear way
_BRAKING_SHARE = 0.9  # of its braking that a cap asks of SUMO's driver
_FORESIGHT = 1.0  # s of driving, beyond its reach, in which an obstacle ends a plan
_ROOM = 4.0  # m more


class Stage(Enum):
    DRIVEN = "SUMO drives it"
    HOLDING = "it holds a plan to stop"
    BOOKED = "it holds a slot, and could still stop"
    COMMITTED = "it can no longer stop"
    THROUGH = "it has crossed"


TRANSITIONS = {
    Stage.DRIVEN: {Stage.HOLDING, Stage.BOOKED, Stage.COMMITTED, Stage.THROUGH},
    Stage.HOLDING: {Stage.DRIVEN, Stage.BOOKED, Stage.COMMITTED},
    Stage.BOOKED: {Stage.DRIVEN, Stage.HOLDING, Stage.COMMITTED},
    Stage.COMMITTED: {Stage.THROUGH},
    Stage.THROUGH: set(),
}


class Order(Enum):
    KEEP = "follow the plan"
    TAKE = "ask for a plan, and hold until there is one"
    UNBOOK = "give up the slot for a plan to stop"
    HAND_BACK = "give up the plan, and hold"
    HOLD = "stay able to stop"


@dataclass(slots=True)
class Sighting:
    """One vehicle at one step. Places are stations."""

    stage: Stage
    speed: float
    reach: float  # where its front would come to rest if it braked now
    gate: float = 0.0  # where it would be in others' way
    ready: bool = True  # it is in a lane for its turn, has right of way and no stop to make
    queued: bool = False  # one that SUMO drives to the same zone is ahead of it
    obstacle: float = math.inf  # the nearest other thing in its way that plans do not know
    barred: bool = False  # it must not commit: its exit is full, or its ground is claimed
    displaced: bool = False  # its slot is no longer free, or no longer worth keeping
    too_late: bool = False  # a new plan would reach it only once it is committed
    pinned: bool = False  # it has broken down, which SUMO's driver would not know


def commitment(plan: Plan, gate: float) -> float:
    """The step from which a plan is committed; infinite for a plan to stop.

    `gate` is where the vehicle would be in others' way, less the error of its position.
    """
    if plan.crossing is None:
        return math.inf
    own = plan.crossing.gate
    beyond = plan.track[REACH] > max(gate, own) + 1e-6
    step = plan.first + int(beyond.argmax()) if beyond.any() else plan.last
    # One that stood at its gate or beyond is committed as soon as it moves off.
    return min(step, math.ceil(plan.slot)) if own >= gate else step


def stage_of(plan: Plan | None, now: int, committed_from: float) -> Stage:
    if plan is None:
        return Stage.DRIVEN
    if plan.crossing is None:
        return Stage.HOLDING
    return Stage.COMMITTED if now >= committed_from else Stage.BOOKED


def order_for(seen: Sighting) -> Order:
    if seen.stage is Stage.COMMITTED or (seen.pinned and seen.stage is not Stage.DRIVEN):
        return Order.KEEP
    # More room is needed to take a vehicle than to keep it, so that it is not passed to and fro.
    caution = 2 if seen.stage is Stage.DRIVEN else 1
    sight = caution * (_FORESIGHT * seen.speed + _ROOM)
    # One that commits far before the line must by then see the whole way to it.
    obstructed = seen.obstacle < seen.reach + sight + max(-seen.gate - _ROOM, 0.0)
    fit = seen.ready and not (seen.queued or obstructed or seen.barred)
    if seen.stage is Stage.DRIVEN:
        return Order.TAKE if fit else Order.HOLD
    if not fit:
        return Order.HAND_BACK
    if not (seen.displaced and seen.stage is Stage.BOOKED):
        return Order.KEEP
    return Order.HAND_BACK if seen.too_late else Order.UNBOOK


def speed_cap(room: float, decel: float, step: float) -> float:
    """The highest speed for the next step that leaves a stop within `room` metres."""
    room, decel = max(room, 0.0), _BRAKING_SHARE * decel
    return min(
        max(math.sqrt(2 * decel * room) - decel * step / 2, min(room / step, decel * step / 2)),
        room / step,
    )
