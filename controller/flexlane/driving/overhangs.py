"""How much longer SUMO must take a vehicle to be, to keep its drivers and people off the rear.

SUMO has a rear bumper one length back along the lanes. In a turn the body reaches further back.
Its people walk past a hand's breadth behind that bumper.
"""

from collections.abc import Collection, Mapping, Sequence

from flexlane.driving.neighbours import Neighbour
from flexlane.network.graph import Crosswalk, Lane
from flexlane.right_of_way.comers import Comers
from flexlane.right_of_way.course import pose_at
from flexlane.right_of_way.ground import SPACING, TAIL
from flexlane.right_of_way.holder import Holder
from flexlane.traffic.snapshot import LOOK, QUEUEING

_CORNER = 2.0  # m; a driver would else change lane onto the corner of one that turns off
_APART = 1.0  # m
_SWEPT = 0.7  # the share of its length for which a body that lies across two lanes covers the first


def overhang(
    holder: Holder,
    lanes: Mapping[Lane, Sequence[Neighbour]],
    wanted: Collection[Lane],
    awaited: Collection[str],
    comers: Comers,
) -> float:
    """Until the next look. Drivers wait to change into the ends of the lanes that are `wanted`, and
    people to step onto the crosswalks that are `awaited`. It stops short of whoever is behind
    already, or SUMO would report a collision."""
    course, station, length = holder.course, holder.station, holder.driver.type.length
    rows = course.rows[holder.pose - course.first :][: pose_at(holder.speed * LOOK) + 1]
    metres, path, rear = float(rows[:, TAIL].max()), course.route.path, station - length
    # In a turn, its corner hangs back over a line that a driver may draw up to. From a link's
    # second lane, SUMO does not show that driver a longer body.
    lingers = holder.speed < QUEUEING and any(
        link.turn != "straight" and 0 < rear - line < holder.driver.type.width / 2
        for link, line in path.lines(rear - _CORNER, rear)
        if path.at(station).lane is link.via[0]
    )
    left = path.between(rear - _CORNER, station)[:-1] if wanted else ()
    if lingers or any(each.lane in wanted for each in left):
        metres = max(metres, _CORNER)
    metres = max(metres, _to_lane_start(holder, comers))
    for sweep, enters, leaves, *_ in course.meetings if awaited and holder.speed else ():
        place = sweep.place
        if enters < station < leaves and isinstance(place, Crosswalk) and place.id in awaited:
            middle = (enters + leaves - length) / 2  # of the crosswalk
            metres = max(metres, _CORNER, rear + holder.speed * LOOK - middle)
    for piece in path.between(rear - metres - _APART, rear) if metres else ():
        for each in (k for k in lanes.get(piece.lane, ()) if piece.start + k.position < rear):
            # With more than its own gap, it would move up at every look.
            apart = min(_APART, each.driven.driver.min_gap / 2) if each.driven else _APART
            metres = min(metres, rear - piece.start - each.position - apart)
    return max(metres, 0.0)


def _to_lane_start(holder: Holder, comers: Comers) -> float:
    """A driver who pulls out just beyond a junction leaves its tail there, and so sweeps over one
    that stands ahead. So none that is long enough for that is let into the lane behind it."""
    length = holder.driver.type.length
    lane, start, since, _ = holder.course.route.path.at(holder.station - length)
    rear, rest = holder.station - length - start, holder.reach * SPACING - length - start
    if lane.owner or since > start or len(lane.edge.lanes) < 2 or rest > comers.longest:
        return 0.0
    behind = (k for k in comers.to(lane) if k.station < rear and not k.way.side)
    return rear * any(_SWEPT * each.driven.driver.type.length > rest for each in behind)
