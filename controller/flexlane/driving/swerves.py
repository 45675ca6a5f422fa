"""Steering round a standing body that reaches a little way into a vehicle's lane."""

from itertools import product

import numpy as np

from flexlane.compiled import Floats
from flexlane.right_of_way import bodies
from flexlane.right_of_way.course import Route, pose_at
from flexlane.right_of_way.ground import (
    COS,
    HALF_LENGTH,
    PAD,
    PLAIN,
    SIN,
    SPACING,
    X,
    Y,
    is_in_line,
)
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.margins import WALKING_ROOM
from flexlane.right_of_way.path import Path, Slide
from flexlane.traffic.snapshot import STANDING

_SIGHT = 40.0  # m
_OFFSETS = (0.3, 0.6, 1.0, 1.5, 2.0)  # m
_RAMP = 10.0  # m in which it moves aside, if there are as many, and back


def way_round(holder: Holder, seen: Floats, near: float, among_drivers: bool) -> Route | None:
    """Its route with a swerve that begins where it could stop, if one gets it past. It keeps `near`
    from one under control. Drivers would lose sight of one whose middle left its lane."""
    course, book, kind = holder.course, holder.book, holder.driver.type
    last = min(holder.pose + pose_at(_SIGHT), course.last)
    _, number = bodies.expected_room(book.table, book.rows, seen, holder.number, last, True)
    if number < 0 or (body := seen[number])[bodies.SPEED] >= STANDING:
        return None
    if body[bodies.ROOM] >= WALKING_ROOM:  # a person on a crosswalk
        return None
    seen = seen.copy()
    seen[seen[:, bodies.OWNER] >= 0, bodies.ROOM] = near + PAD
    body, seen = seen[number], seen[seen[:, bodies.OWNER] != holder.number]
    first = bodies.contact(course.rows, holder.pose - course.first, last - course.first, body)
    pose, route = course.rows[first], course.route
    meets = (course.first + first) * SPACING
    here = holder.pose * SPACING
    start = max(holder.reach * SPACING if holder.speed else here, meets - _RAMP)
    past = meets + 2 * body[HALF_LENGTH] + kind.length + 1
    passing = course.rows[first : pose_at(past) - course.first]
    if body[bodies.DECEL] and any(is_in_line(each, body, body[bodies.ROOM]) for each in passing):
        return None  # it queues on the same way
    if any(k.end > start and k.start < past + _RAMP for k in route.path.changes):
        return None
    away = 1j * complex(pose[COS], pose[SIN])
    away *= np.sign((complex(pose[X] - body[X], pose[Y] - body[Y]) / away).real)
    standing, apart = seen[seen[:, bodies.SPEED] < STANDING], np.hypot(*(seen - body)[:, [X, Y]].T)
    group = seen[(apart < _RAMP) & (seen[:, bodies.SPEED] < STANDING)]
    # Nor does it swerve at anyone else, or into the ground before a driver, who may move up.
    before = group[(group[:, bodies.DECEL] > 0) & (group[:, bodies.OWNER] < 0)]
    before[:, [X, Y]] += before[:, [COS, SIN]] * before[:, [HALF_LENGTH]] * 2
    coming = seen[(seen[:, bodies.OWNER] >= 0) & (seen[:, bodies.SPEED] >= STANDING)]
    for each in coming:
        each[:PLAIN] = book.at_rest(int(each[bodies.OWNER]))[:PLAIN]
    ahead = course.rows, holder.pose - course.first, last - course.first
    others = [each for each in (*standing, *before, *coming) if bodies.contact(*ahead, each) < 0]
    stations, beside = np.arange(here, past + _RAMP, SPACING), pose_at(past - here) - 1
    steady = tuple(each for each in route.path.slides if not each.returns)
    line = Path(route.path.pieces, steady).points(stations)
    room = min(each.lane.width for each in route.path.between(start, past)) / 2
    # One that stands too near to steer round would shunt, which SUMO cannot show. It goes sideways.
    lags = (1.0,) * (start <= meets - 1) + (0.0,) * (holder.speed < STANDING)
    for lag, offset in product(lags, _OFFSETS):
        aside = max(meets - SPACING, start + offset / 2, start + 2 * SPACING)
        swerve = Slide(start, past + _RAMP, aside, past, offset * away, returns=True, lag=lag)
        path = Path(route.path.pieces, (*route.path.slides, swerve))
        most = room if among_drivers and lag else _OFFSETS[-1] + PAD  # with its other swerves
        if np.abs(path.points(stations) - line).max() >= most:
            continue
        rows = path.poses(kind.body, stations, lambda _: False)
        checks = *((beside, each) for each in group), *((len(rows) - 1, each) for each in others)
        if all(bodies.contact(rows, 0, *each) < 0 for each in checks):
            return route._replace(path=path, unbroken=(*route.unbroken, (start, past)))
    return None
