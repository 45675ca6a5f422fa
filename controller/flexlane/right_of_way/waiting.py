"""Where a vehicle waits for someone who is in the way of its right of way.

Drivers and people come up to a body that stands in a junction, and lock it in or sweep over it.
So it waits as far out of their way as it can still stop.
"""

from collections.abc import Iterable

from flexlane.right_of_way.course import pose_at
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder

_Span = tuple[float, float]


def waiting_place(holder: Holder, station: float) -> float:
    """For one that may not pass a station yet. Best is a standing place, or one between two
    junctions that nobody sweeps; then any in a lane, any on a road, and off the footways in as
    few ways as it can be."""
    course, walked = holder.course, _footways(holder)
    if not holder.station < station < course.last * SPACING:
        return station
    standing = course.standing_before(pose_at(station) + 1) * SPACING
    between = before(station, [*walked, *course.route.unbroken])
    swept = [(each.enters, each.leaves) for each in course.meetings if each.sweep.used]
    free = before(station, [*walked, *course.route.unbroken, *swept])
    has_passed = any(standing < clear <= free for _, clear in course.route.gates)
    best = free if has_passed else min(standing, station)
    outside = before(station, [*walked, *course.route.gates])
    edges = [low - SPACING for low, high in swept if low < station < high]
    edges = [each for each in edges if course.route.path.straight_from(each) == each]
    places = best, free, between, outside, *(before(k, walked) for k in (*edges, station)), *edges
    return next(filter(holder.can_stop_at, places), station)


def can_stay_off_footways(holder: Holder, station: float) -> bool:
    """Whether it can stop before those that lead up to a station."""
    return holder.can_stop_at(before(station, _footways(holder)))


def _footways(holder: Holder) -> list[_Span]:
    return [(each.enters, each.leaves) for each in holder.course.meetings if not each.sweep.body]


def before(station: float, spans: Iterable[_Span]) -> float:
    """The last station up to that one which is in none of the spans."""
    for low, high in sorted(spans, reverse=True):
        station = low - SPACING if low < station < high else station
    return station
