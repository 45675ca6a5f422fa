"""Whether there is room beyond the junction."""

import math
from collections.abc import Container, Iterable
from typing import Any

from flexlane.motion.crossing import Crossing
from flexlane.motion.rules import Rules
from flexlane.sumo.own.site import Exit

_SLOW = 0.6  # of the speed at which a vehicle leaves: below it, one ahead counts as a queue
_BRAKING = -1.5  # m/s²; SUMO's dawdling alone stays above this


def has_room(
    api: Any,
    exit_: Exit,
    crossing: Crossing,
    sooner: Iterable[Crossing],
    ours: Container[str],
    rules: Rules,
) -> bool:
    """Whether a vehicle could stop clear of the junction behind any queue that is forming.

    `sooner` are the crossings of those on their way to this exit before it; `ours` holds their ids.
    """
    vehicles, kind, speed = api.vehicle, crossing.type, float(crossing.speeds[-1])
    present = [
        (start + vehicles.getLanePosition(name), name)
        for lane, start in exit_.starts.items()
        for name in api.lane.getLastStepVehicleIDs(lane)
        if name not in ours
    ]
    room = math.inf
    for position, name in sorted(present, reverse=True):
        if position <= exit_.barrier:
            room = min(room, exit_.barrier)
        pace = vehicles.getSpeed(name)
        if pace < _SLOW * speed or vehicles.getAcceleration(name) < _BRAKING:
            room = min(room, position + pace**2 / (2 * vehicles.getDecel(name)))
        for stop in vehicles.getStops(name, 1):
            if stop.lane in exit_.starts:
                room = min(room, exit_.starts[stop.lane] + stop.endPos)
        room -= vehicles.getLength(name) + rules.gap
    room = min(room, exit_.barrier) - sum(each.type.length + rules.gap for each in sooner)
    released = float(crossing.positions[-1]) - crossing.movement.length
    return bool(room >= released + speed**2 / (2 * kind.max_decel))
