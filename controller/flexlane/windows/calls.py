"""When to give a walk that people have called for.

A walk costs the vehicles about the same for one person as for ten. So it is given once the people's
waits outweigh what it would hold up the vehicles in sight, with long waits counting for more. That
makes it come at once on an empty road, after a queue has left, and together with other walks that
stop the same vehicles. Times are seconds from now.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

_PERSON = 0.35  # vehicles whose waiting counts as much as one person's
_PATIENCE = 8.0  # s; the longest wait also counts by its square, divided by this


class Call(NamedTuple):
    """A walk that people are waiting for."""

    waits: Sequence[float]  # of each who waits, until it opens
    opens: float  # if it is given now
    ends: float  # when the crosswalk would be empty again


class Claimant(NamedTuple):
    """A vehicle whose way leads over some crosswalks."""

    walks: frozenset[int]
    arrival: float  # when it would come to the line
    through: float  # and when it would be past them all
    weight: float


def worth_giving(
    calls: Mapping[int, Call], closed: Mapping[int, float], vehicles: Sequence[Claimant]
) -> list[int]:
    """`closed` are the walks that have been given, each with its end."""
    chosen, closed, left = list[int](), dict(closed), list(calls)
    while left:
        options = [left, *([walk] for walk in left)]
        gains = [_gain(option, calls, closed, vehicles) for option in options]
        if max(gains) < 0:
            break
        best = options[gains.index(max(gains))]
        chosen += best
        closed |= {walk: calls[walk].ends for walk in best}
        left = [walk for walk in left if walk not in best]
    return chosen


def _gain(
    walks: Iterable[int],
    calls: Mapping[int, Call],
    closed: Mapping[int, float],
    vehicles: Sequence[Claimant],
) -> float:
    given, loss = {walk: calls[walk] for walk in walks}, 0.0
    for each in vehicles:
        goes = max([each.arrival, *(closed[walk] for walk in each.walks if walk in closed)])
        through = each.through + goes - each.arrival
        ends = (call.ends for k, call in given.items() if k in each.walks and through > call.opens)
        loss += each.weight * max(max(ends, default=0.0) - goes, 0.0)
    waits = [wait for call in given.values() for wait in call.waits]
    # Where many people come, walks are frequent anyway, and more of them would jam the road.
    people = sum(len(call.waits) for call in calls.values())
    return _PERSON * sum(waits) + max(waits) ** 2 / (_PATIENCE * people) - loss
