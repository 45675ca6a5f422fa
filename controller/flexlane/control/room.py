"""Whether there is room beyond a zone. Places are metres from the zone's end."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

_ROLLING = 3.0  # m/s from which a vehicle ahead is expected to keep going
_BRAKING = -1.5  # m/s²; SUMO's dawdling alone stays above this


class Occupant(NamedTuple):
    """A vehicle on an exit that has no plan, or is about to depart there."""

    front: float
    length: float
    speed: float = 0.0
    accel: float = 0.0
    decel: float = 4.5
    stop: float = math.inf  # where it has a stop to make, or its plan lets it get to
    name: str = ""


class Leaver(NamedTuple):
    """A vehicle on its way to the exit."""

    length: float
    barrier: float  # the first place where it may have to stop
    need: float  # where it could come to rest once its plan ends
    time: float  # s until then
    name: str = ""


def has_room(
    leaver: Leaver, sooner: Iterable[Leaver], occupants: Iterable[Occupant], gap: float
) -> bool:
    """Whether it can follow its plan to the end, and then stop behind any queue that is forming."""
    room = math.inf
    for each in sorted(occupants, reverse=True):
        braking = each.speed**2 / (2 * each.decel)
        rolls = each.speed > _ROLLING and each.accel > _BRAKING
        rest = each.front + braking + rolls * each.speed * leaver.time
        if each.front + braking <= leaver.barrier + 0.5:
            rest = min(rest, leaver.barrier)
        room = max(min(room, rest, each.stop), each.front) - each.length - gap
    for other in sooner:
        room = min(room, other.barrier) - other.length - gap
    return room >= leaver.need


def counted_on(
    leaver: Leaver, sooner: Sequence[Leaver], occupants: Iterable[Occupant], gap: float
) -> Iterator[tuple[str, float]]:
    """Those ahead, each with the place that it must not stop short of if the leaver is to fit."""
    place = leaver.need
    ahead: list[Leaver | Occupant] = [*sooner[::-1], *sorted(occupants)]
    for each in ahead:
        place += gap + each.length
        yield each.name, place
