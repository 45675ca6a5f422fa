"""Whether there is room beyond a zone. Places are metres from the zone's end."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

_ROLLING = 3.0  # m/s from which a vehicle ahead is expected to keep going
_BRAKING = -1.5  # m/s²; SUMO's dawdling alone stays above this

Stretch = tuple[float, float]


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
    kept_clear: Sequence[Stretch] = ()  # the junctions on its exit, in which no queue stands


def has_room(
    leaver: Leaver, sooner: Iterable[Leaver], occupants: Iterable[Occupant], gap: float
) -> bool:
    """Whether it can follow its plan to the end, and then stop behind any queue that is forming."""
    room = queue = math.inf  # behind all who are ahead, and behind those expected to stop
    for each in sorted(occupants, reverse=True):
        soonest = each.front + each.speed**2 / (2 * each.decel)
        rolls = each.speed > _ROLLING and each.accel > _BRAKING
        rest = min(each.stop, leaver.barrier if soonest <= leaver.barrier + 0.5 else math.inf)
        rest = min(rest, _place_in(queue, each.length, soonest, leaver.kept_clear))
        queue = max(rest if rolls else min(rest, soonest), each.front) - each.length - gap
        rest = min(rest, room, soonest + rolls * each.speed * leaver.time)
        room = max(rest, each.front) - each.length - gap
    for other in sooner:
        rest = min(_place_in(queue, other.length, other.need, leaver.kept_clear), other.barrier)
        queue, room = (end - other.length - gap for end in (rest, min(rest, room)))
    return room >= leaver.need


def _place_in(queue: float, length: float, soonest: float, kept_clear: Sequence[Stretch]) -> float:
    """Where one stops who joins a queue: before a junction that it could not get out of."""
    for start, end in sorted(kept_clear, reverse=True):
        if soonest <= start < queue < end + length:
            queue = start
    return queue


def counted_on(
    leaver: Leaver, sooner: Sequence[Leaver], occupants: Iterable[Occupant], gap: float
) -> Iterator[tuple[str, float]]:
    """Those ahead, each with the place that it must not stop short of if the leaver is to fit."""
    place = leaver.need
    ahead: list[Leaver | Occupant] = [*sooner[::-1], *sorted(occupants)]
    for each in ahead:
        place += gap + each.length
        yield each.name, place
