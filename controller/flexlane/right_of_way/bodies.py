"""The bodies on a vehicle's course, whatever lanes they are on: vehicles, carriages and people."""

import math

import numpy as np

from flexlane.compiled import Floats, Ints, borrowed, compiled
from flexlane.junction.swept_path import box_distance
from flexlane.right_of_way import ledger
from flexlane.right_of_way.ground import (
    COS,
    HALF_LENGTH,
    HALF_WIDTH,
    PLAIN,
    ROUNDING,
    SIN,
    SPACING,
    STANDS,
    X,
    Y,
    are_far,
    is_in_line,
    search,
)
from flexlane.right_of_way.margins import DRIVERS_GAP, HUMAN_ROOM
from flexlane.traffic.snapshot import QUEUEING, STANDING

# A body's columns, after those of a pose up to `PLAIN`.
SPEED, DECEL, ROOM = 7, 8, 9  # `ROOM` is the metres to keep from it; a person has no `DECEL`
OWNER = 10  # its number in the ledger, or -1
EXPECTED = -2  # in place of an owner, for one that may appear at any time
COLUMNS = 11
_ASKEW = 0.01  # the sine of an angle


@compiled
def place_bodies(bodies: Floats, poses: Floats) -> None:
    """From the columns of a snapshot."""
    for n in range(poses.shape[1]):
        angle = math.radians(poses[2, n])
        bodies[n, COS], bodies[n, SIN], bodies[n, SPEED] = (
            math.sin(angle),
            math.cos(angle),
            poses[3, n],
        )
        bodies[n, X] = poses[0, n] - bodies[n, COS] * bodies[n, HALF_LENGTH]
        bodies[n, Y] = poses[1, n] - bodies[n, SIN] * bodies[n, HALF_LENGTH]


@compiled
def contact(rows: Floats, low: int, high: int, body: Floats) -> int:
    """The first of these poses that comes too near a body, and nearer than the first; else -1."""
    room = body[ROOM]
    if are_far(rows, low, high, body[X], body[Y], body[HALF_LENGTH] + body[HALF_WIDTH] + room):
        return -1
    k = search(rows, low, high, 1, body, room)
    if k != low:
        return k
    if body[OWNER] == EXPECTED:  # whoever is on its ground has to drive on
        return -1
    apart = box_distance(rows[low], body)
    if apart > ROUNDING:
        may_pass = body[DECEL] or (body[SPEED] < STANDING and room <= HUMAN_ROOM)
        return search(rows, low, high, 1, body, apart - ROUNDING) if may_pass else k
    ahead = (body[X] - rows[k, X]) * rows[k, COS] + (body[Y] - rows[k, Y]) * rows[k, SIN]
    return k if ahead > 0 or not body[DECEL] else -1


@compiled
def mark_sure(table: Floats, rows: Floats, waits: Ints) -> None:
    """The pose that each is sure to get to without a stop. That is before any stretch that may yet
    be taken from it, and before any driver, person or vehicle that it may have to wait for."""
    for j in range(len(table)):
        if not table[j, ledger.ACTIVE]:
            continue
        base, end = int(table[j, ledger.BASE]), int(table[j, ledger.END])
        k = min(ledger.reach(table, j, 0.0), end)
        end = int(min(end, table[j, ledger.HEEDS] / SPACING))
        while k < end and (rows[base + k + 1, STANDS] or not rows[base + k, STANDS]):
            k += 1
        table[j, ledger.SURE] = k
    changed = True
    while changed:
        changed = False
        for w in range(len(waits)):
            j, pose, other = waits[w, ledger.WHO], waits[w, ledger.POSE], waits[w, ledger.OTHER]
            near, sure = waits[w, ledger.NEAR], table[j, ledger.SURE]
            if not rows[int(table[j, ledger.BASE]) + pose, STANDS]:  # it may hold back for that
                is_pending = near * SPACING > table[other, ledger.STATION]
                sure = min(sure, ledger.reach(table, j, 0.0)) if is_pending else sure
            if table[other, ledger.SURE] <= near:
                sure = min(sure, pose - 1)
            changed |= sure < table[j, ledger.SURE]
            table[j, ledger.SURE] = sure


@compiled
def unsure_wait(table: Floats, waits: Ints, pose: int) -> int:
    """One who may stop in the way of these waits before a pose, or else -1."""
    for w in range(len(waits)):
        other = waits[w, ledger.OTHER]
        sure = table[other, ledger.SURE]
        if table[other, ledger.LED]:  # it may never get to its end
            sure = min(sure, ledger.reach(table, other, 0.0))
        if waits[w, ledger.POSE] <= pose and sure <= waits[w, ledger.NEAR]:
            return int(other)
    return -1


@compiled
def expected_room(
    table: Floats, rows: Floats, bodies: Floats, j: int, last: int, trusting: bool
) -> tuple[float, int]:
    """The station that a vehicle can expect to get to, and the body that it would stand behind.

    Whatever stands is taken to stay, and whatever drives ahead to queue before the pose `last`.
    If it is `trusting`, those under control do so too, and use up their rights of way first. Else
    they get as far as `mark_sure` has found.
    """
    rows, bodies = borrowed(rows), borrowed(bodies)
    base, gap = int(table[j, ledger.BASE]), table[j, ledger.GAP]
    low = base + int(min(table[j, ledger.STATION] / SPACING, last))
    contacts = np.full(len(bodies), -1)
    for n in range(len(bodies)):
        if bodies[n, OWNER] != j:
            contacts[n] = contact(rows, low, base + last, bodies[n])
    arrives = table[j, ledger.VANISHES] and last == table[j, ledger.LAST]
    room, blocker = np.inf if arrives else last * SPACING, -1
    for _ in range(len(bodies)):  # the farthest first
        n = int(contacts.argmax())
        if contacts[n] < 0:
            break
        body, k, owner = bodies[n], contacts[n], int(bodies[n, OWNER])
        contacts[n] = -1
        station, in_line = (k - base - 1) * SPACING, is_in_line(rows[k], body, body[ROOM])
        if owner >= 0 and not in_line:
            continue
        moves = body[SPEED] >= (QUEUEING if in_line and body[DECEL] else STANDING)
        if owner >= 0 and not table[owner, ledger.STALLED]:
            moves = moves or table[owner, ledger.HEEDS] > table[owner, ledger.STATION] + 1
        if not moves:
            behind = station - gap * in_line
        elif in_line and body[DECEL]:
            queued = room - 2 * body[HALF_LENGTH]
            behind = max(queued, station + body[SPEED] ** 2 / (2 * body[DECEL]))
            if owner >= 0:
                is_led, start = table[owner, ledger.LED], station - table[owner, ledger.STATION]
                if not trusting:
                    sure = start + table[owner, ledger.SURE] * SPACING
                    behind = min(behind, sure) if is_led else sure
                elif not is_led:
                    behind = max(queued, start + table[owner, ledger.END] * SPACING)
            behind -= max(gap, DRIVERS_GAP * (owner < 0))
        else:
            continue
        if behind < room:
            room, blocker = behind, n
    return room, blocker


@compiled
def behind_drivers(table: Floats, rows: Floats, bodies: Floats, j: int, last: int) -> float:
    """The station that a vehicle gets to, up to a pose, if the drivers ahead of it brake now."""
    rows, bodies = borrowed(rows), borrowed(bodies)
    base, room = int(table[j, ledger.BASE]), np.inf
    low = base + int(min(table[j, ledger.STATION] / SPACING, last))
    for n in range(len(bodies)):
        body = bodies[n]
        k = contact(rows, low, base + last, body) if body[OWNER] == -1 and body[DECEL] else -1
        if k >= 0 and is_in_line(rows[k], body, body[ROOM]):
            further = body[SPEED] ** 2 / (2 * body[DECEL])
            room = min(room, (k - base) * SPACING + further - table[j, ledger.GAP])
    return room


@compiled
def is_beside(body: Floats, bodies: Floats, room: float) -> bool:
    """Whether a driver or a person is that near to a body, or would be after another second."""
    found = False
    for n in range(len(bodies)):
        other = bodies[n].copy()
        metres = max(other[SPEED], 0.0) / 2
        other[X], other[Y] = other[X] + metres * other[COS], other[Y] + metres * other[SIN]
        other[HALF_LENGTH] += metres
        found |= other[OWNER] == -1 and box_distance(body, other) < max(other[ROOM], room)
    return found


@compiled
def just_ahead(body: Floats, bodies: Floats) -> int:
    """A vehicle that stands just ahead of a body, in whichever lane, or else -1."""
    bodies, ahead = borrowed(bodies), body.copy()
    ahead[X] += ahead[COS] * (ahead[HALF_LENGTH] + DRIVERS_GAP)
    ahead[Y] += ahead[SIN] * (ahead[HALF_LENGTH] + DRIVERS_GAP)
    ahead[HALF_LENGTH] = DRIVERS_GAP / 2
    for k, other in enumerate(bodies):
        stands = other[SPEED] < STANDING and other[DECEL] and other[OWNER] != EXPECTED
        if stands and box_distance(ahead, other) <= 0:
            return k
    return -1


@compiled
def next_owner(bodies: Floats, n: int) -> int:
    """The first one under control for whom a driver queues, or else -1."""
    for _ in range(len(bodies)):
        if n < 0 or bodies[n, OWNER] >= 0:
            break
        n = just_ahead(bodies[n], bodies)
    return max(int(bodies[n, OWNER]), -1) if n >= 0 else -1


@compiled
def is_crossed(rows: Floats, bodies: Floats, room: float) -> bool:
    """Whether one under control is askew to the first of some poses and too near it, or a driver
    is moving across any of them."""
    rows, bodies = borrowed(rows), borrowed(bodies)
    found = False
    for n in range(len(bodies)):
        body = bodies[n]
        if abs(body[COS] * rows[0, SIN] - body[SIN] * rows[0, COS]) > _ASKEW:
            found |= body[OWNER] >= 0 and box_distance(rows[0], body) < room
            k = contact(rows, 0, len(rows) - 1, body) if body[OWNER] == -1 else -1
            found |= k >= 0 and body[SPEED] > 0 and not is_in_line(rows[k], body, body[ROOM])
    return found


@compiled
def mark_led(table: Floats, rows: Floats, bodies: Floats, waits: Ints, numbers: Ints) -> None:
    """Those of these with a driver ahead on the ground that they hold, and all who wait for any."""
    table, rows, bodies = borrowed(table), borrowed(rows), borrowed(bodies)
    for j in numbers:
        table[j, ledger.LED], base = 0, int(table[j, ledger.BASE])
        high = base + int(table[j, ledger.END])
        low = min(base + int(table[j, ledger.STATION] / SPACING), high)
        for n in range(len(bodies)):
            if (
                bodies[n, OWNER] == -1
                and bodies[n, DECEL]
                and contact(rows, low, high, bodies[n]) >= 0
            ):
                table[j, ledger.LED] = 1
    for w in range(len(waits)):  # they are in the order in which they began
        other = table[waits[w, ledger.OTHER]]
        if other[ledger.LED] and other[ledger.STATION] < waits[w, ledger.NEAR] * SPACING:
            table[waits[w, ledger.WHO], ledger.LED] = 1


@compiled
def could_reach(rows: Floats, times: Floats, people: Floats) -> Ints:
    """Those of these people who could be at one of the poses by its time.

    Nobody turns round: in a time, a person gets anywhere in the circle that lies that far ahead.
    """
    rows = borrowed(rows)
    found, count = np.empty(len(people), np.int64), 0
    point = np.zeros(PLAIN)
    for n in range(len(people)):
        for k in range(len(rows)):
            half = people[n, SPEED] * times[k] / 2
            point[X] = people[n, X] + half * people[n, COS]
            point[Y] = people[n, Y] + half * people[n, SIN]
            point[COS] = 1.0
            if box_distance(rows[k], point) < half + people[n, ROOM] + people[n, HALF_WIDTH]:
                found[count], count = n, count + 1
                break
    return found[:count]
