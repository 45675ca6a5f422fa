"""A vehicle's speed: the least of what its limits, its slot and the bodies ahead allow.

Its right of way caps all that, and is kept even where these formulas alone would not keep it.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable

import numpy as np

from flexlane.compiled import Floats, Ints, borrowed, compiled
from flexlane.junction.swept_path import box_distance
from flexlane.right_of_way import bodies as body_columns
from flexlane.right_of_way.bodies import OWNER, ROOM, contact
from flexlane.right_of_way.course import Ending
from flexlane.right_of_way.ground import (
    ALLOWED,
    COS,
    FRONT_X,
    FRONT_Y,
    HALF_LENGTH,
    PACE,
    SIN,
    SPACING,
    STANDS,
    X,
    Y,
    is_in_line,
)
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.ledger import (
    ACCEL,
    ACTIVE,
    BASE,
    DECEL,
    END,
    FIRST,
    GAP,
    HEEDS,
    LAST,
    NEAR,
    OTHER,
    POSE,
    SPEED,
    STATION,
    WHO,
    Ledger,
    is_leaving,
)
from flexlane.right_of_way.margins import GENTLE
from flexlane.right_of_way.safe_speeds import following, not_before
from flexlane.right_of_way.timing import soonest_slot

# The columns of the table of aims, by a vehicle's number in the ledger.
SLOT, LINE = 0, 1  # when to be at a stop line, and its station
CLEAR = 2  # the station at which the rear is out
HURRY = 3  # the station up to which others need it to drive on
GIVE_WAY = 4  # the station before which it must be able to stop for someone without a right of way
TOP = 5  # its highest speed for the next step
COLUMNS = 6

_EASING = 0.5  # the share of its braking with which it loses time for its slot
_BESIDE = 1.5  # m short of a body that is not in line at which it stops, to be able to steer round
_FOLLOWING = 0.6  # m
_ROLLING = 1.0  # m/s
_AT_STOP = 0.01  # m beyond its stop that it aims at, so that SUMO is the one to halt it
_ON_TIME = 0.03  # s
_CREEP = 0.05  # m/s; it rather stands than goes slower
_EDGING = 2e-5  # m/s; SUMO's drivers give way only to a vehicle that has not quite stopped


def aims_of(holders: Iterable[Holder], book: Ledger) -> Floats:
    """Nobody loses time for a slot at a gate or in a lane change."""
    aims, states = (
        np.zeros((len(book.table), COLUMNS)),
        book.table[:, [STATION, SPEED, END]].tolist(),
    )
    found = {each.number: _aim(each, *states[each.number]) for each in holders}
    if found:
        aims[list(found)] = list(found.values())
    _note_hurries(aims, book.waits[: book.count[0]])
    return aims


def _aim(holder: Holder, station: float, speed: float, end: float) -> tuple[float, ...]:
    route, hurry, aim = holder.course.route, holder.hurry, (math.nan, 0.0, 0.0)
    for change in route.path.changes:
        if change.start < end * SPACING:
            hurry = max(hurry, change.end)
    for each in route.passages:
        # With the right of way, it waits as far on as it can, and others hurry for it.
        stands = speed < _ROLLING and each.edge in holder.turns
        if each.line > station or (stands and each.clear > station):
            slot = -math.inf if stands else holder.slots.get(each.edge, math.nan)
            aim = slot, each.line, each.clear
            break
    if passed := bisect_left(route.gates, (min(end * SPACING, aim[1] or math.inf),)):
        hurry = max(hurry, route.gates[passed - 1][1])
    stop = route.end + _AT_STOP if route.ending is Ending.STOP else math.inf
    return *aim, hurry, min(holder.give_way, stop), holder.top


@compiled
def _note_hurries(aims: Floats, waits: Ints) -> None:
    """Nobody loses time for its slot while one with a sooner slot waits for it, directly or
    through others."""
    soonest, needed, changed = np.full(len(aims), np.inf), np.full(len(aims), -1), True
    while changed:
        changed = False
        for w in range(len(waits) - 1, -1, -1):
            j, i = waits[w, WHO], waits[w, OTHER]
            slot = soonest[j] if waits[w, POSE] <= needed[j] else np.inf
            slot = aims[j, SLOT] if aims[j, SLOT] < slot else slot
            if slot < np.inf and not slot >= aims[i, SLOT]:
                changed |= slot < soonest[i] or waits[w, NEAR] >= needed[i]
                soonest[i], needed[i] = min(soonest[i], slot), max(needed[i], waits[w, NEAR] + 1)
    for j in range(len(aims)):
        aims[j, HURRY] = max(aims[j, HURRY], needed[j] * SPACING)


@compiled
def _for_slot(table: Floats, rows: Floats, j: int, aim: Floats, time: float, step: float) -> float:
    """The steady speed from which it can just gather its pace again by the line."""
    station, seconds, base = table[j, STATION], aim[SLOT] - time, int(table[j, BASE])
    metres, accel, easing = aim[LINE] - station, table[j, ACCEL], _EASING * table[j, DECEL]
    if not (metres > 0 and seconds > 0 and station >= aim[HURRY]):
        return np.inf
    pace = rows[base + int(min(aim[LINE] / SPACING, table[j, LAST])), PACE]
    # Sooner than it has to, it would hold up those behind it who go elsewhere.
    top = rows[base + int(station / SPACING), ALLOWED]
    if metres > pace * pace / (2 * accel) + top * top / easing:
        return np.inf
    if soonest_slot(table, rows, j, aim[LINE], aim[CLEAR]) > seconds - _ON_TIME:
        return np.inf
    if metres >= pace * seconds:
        steady = metres / seconds
    else:
        square = (accel * seconds) ** 2 + 2 * accel * (metres - pace * seconds)
        steady = pace - accel * seconds + math.sqrt(square) if square > 0 else 0.0
    return float(max(steady, table[j, SPEED] - easing * step, 0.0))


@compiled
def _behind(
    rows: Floats, k: int, last: int, body: Floats, own: Floats, time_gap: float, step: float
) -> float:
    """The safe speed for one that would come too near a body at pose `k`."""
    metres, decel = (k - own[BASE] - 1) * SPACING - own[STATION], own[DECEL]
    speed, braking = body[body_columns.SPEED], body[body_columns.DECEL]
    along = rows[k, COS] * body[COS] + rows[k, SIN] * body[SIN]
    if is_in_line(rows[k], body, body[ROOM]) or not braking:
        # To the centimetre, or the steps from pose to pose would show as jolts.
        ahead = (body[X] - rows[k, X]) * rows[k, COS] + (body[Y] - rows[k, Y]) * rows[k, SIN]
        metres += min(
            max(ahead - rows[k, HALF_LENGTH] - body[HALF_LENGTH] - body[ROOM] + SPACING, 0.0),
            SPACING,
        )
        # SUMO counts a body's length along its lane, which may be drawn longer than it is.
        dx, dy = rows[k, FRONT_X] - rows[k - 1, FRONT_X], rows[k, FRONT_Y] - rows[k - 1, FRONT_Y]
        if k > own[BASE] + own[FIRST] and braking and body[OWNER] < 0:
            metres -= 2 * body[HALF_LENGTH] * max(1 - SPACING / math.hypot(dx, dy), 0.0)
        further = (speed * max(along, 0.0)) ** 2 / (2 * max(braking, decel))
        if not braking:  # a person may stop at once, or come on
            further = speed * min(along, 0.0) * (own[SPEED] / decel + time_gap)
        gap = max(own[GAP] - body[ROOM], 0.0)
        at_rest = not_before(metres + further - gap, np.inf, GENTLE * decel, step)
        if not (braking or speed):  # to creep up to one who may step out is worse than to stand
            return at_rest
        metres -= min(gap, _FOLLOWING) if braking else gap  # on the move, the time gap counts
        safe = following(metres + further, time_gap, decel, 0.0)
        return float(min(safe, max(metres, 0.0) / time_gap, max(at_rest, speed)))
    if body[OWNER] >= 0:
        return np.inf
    rest, further = body.copy(), speed * speed / (2 * braking)
    rest[X], rest[Y] = body[X] + further * body[COS], body[Y] + further * body[SIN]
    stop = contact(rows, k - 1, last, rest) if speed else k
    safe = not_before(metres - _BESIDE, speed / braking + step, decel, step)
    if stop >= 0:
        metres += (stop - k) * SPACING - _BESIDE
        safe = min(safe, not_before(metres, np.inf, GENTLE * decel, step))
    return safe


@compiled
def _claims(own: Floats, pose: Floats, bodies: Floats) -> bool:
    """Whether it holds ground beyond a standing place, waits there only for someone to pass, and
    has no person near."""
    claims = bool(pose[STANDS] and own[HEEDS] < own[END] * SPACING)
    for n in range(len(bodies) * claims):
        claims &= bool(bodies[n, body_columns.DECEL] or box_distance(pose, bodies[n]) > _BESIDE)
    return claims


@compiled
def choose_speeds(
    table: Floats,
    rows: Floats,
    aims: Floats,
    bodies: Floats,
    safe: Floats,
    times: tuple[float, float, float, float],
) -> tuple[Floats, Ints]:
    """By vehicle: its speed for the next step, and the body that holds it back most, or -1."""
    table, rows, aims, bodies = borrowed(table), borrowed(rows), borrowed(aims), borrowed(bodies)
    time, step, time_gap, human_gap = times
    speeds, leaders = np.zeros(len(table)), np.full(len(table), -1)
    for j in range(len(table)):
        if not table[j, ACTIVE]:
            continue
        own, station, decel = table[j], table[j, STATION], table[j, DECEL]
        speed, base = min(own[SPEED] + own[ACCEL] * step, aims[j, TOP]), int(own[BASE])
        low, high = base + int(min(math.floor(station / SPACING), own[LAST])), base + int(own[LAST])
        for k in range(low, min(low + int(speed * step / SPACING) + 1, high) + 1):
            speed = min(speed, rows[k, ALLOWED])
        room = min(np.inf if is_leaving(table, j) else own[END] * SPACING, aims[j, GIVE_WAY])
        room -= station
        speed = min(speed, not_before(room, np.inf, GENTLE * decel, step))
        speed = min(speed, _for_slot(table, rows, j, aims[j], time, step))
        sight = own[SPEED] * (human_gap + own[SPEED] / (2 * GENTLE * decel)) + own[GAP] + 3
        high, least = min(low + int(sight / SPACING), high), np.inf
        for n in range(len(bodies)):
            # Beyond its right of way, one under control may be waiting for it to get there.
            last = min(high, max(base + int(own[END]), low)) if bodies[n, OWNER] >= 0 else high
            k = contact(rows, low, last, bodies[n]) if bodies[n, OWNER] != j else -1
            if k >= 0:
                gap = time_gap if bodies[n, OWNER] >= 0 else human_gap
                behind = _behind(rows, k, high, bodies[n], own, gap, step)
                if behind < least:
                    least, leaders[j] = behind, n
        speed = max(min(speed, least, safe[j]), own[SPEED] - decel * step, 0.0)
        resting = speed < min(_CREEP, own[ACCEL] * step / 2) and own[SPEED] <= decel * step
        speeds[j] = _EDGING * _claims(own, rows[low], bodies) if resting else speed
    return speeds, leaders
