"""The audit's geometry. It is written apart from the planners', so that they share no fault.

Between two steps each corner of a body moves evenly along a straight line. A *move* is the pair of
outlines at the ends of one step.
"""

import math

import numpy as np

from flexlane.compiled import Floats, Ints, borrowed, compiled

NEAR = 10.0  # m: bodies farther apart than this do not count towards the least clearance
TOUCHING, TOO_CLOSE, TOO_SOON = 0, 1, 2
_PRECISION = 2e-4  # m to which the least distance between two steps is found
TOUCH = 2 * _PRECISION  # m; the least gap that shows two bodies to be apart
_ROUNDING = 1e-7  # m; a gap below it has no direction, and is a touch
_LONGEST_EVEN_STEP = 0.25  # s; over longer steps a straight line says too little about a turn
_SMALL = 2.0  # m that hold a person and a stride
_SAME_MOMENTS = np.array([[0.0, 0.0], [1.0, 1.0], [1.0, 1.0]])


def moments_within(lag: float) -> tuple[Ints, Floats]:
    """All pairs of a moment in this step and a moment less than `lag` steps before it.

    They are given as triangles, each with the steps back to the earlier moment's move. A corner is
    the two moments as shares of their moves, the later one first.
    """
    backs, triangles, lag = [], [], lag - 1e-4
    for back in range(math.ceil(lag) + 1 if lag > 0 else 0):
        # In the unit square, the lag is back + later - earlier.
        corners = {(later, earlier) for later in (0.0, 1.0) for earlier in (0.0, 1.0)}
        for side in (0.0, 1.0):
            corners |= {(side, side + back - lag), (side - back + lag, side)}
        inside = [
            (later, earlier)
            for later, earlier in corners
            if 0 <= later <= 1 and 0 <= earlier <= 1 and 0 <= back + later - earlier <= lag + 1e-9
        ]
        x, y = np.mean(inside, axis=0)
        inside.sort(key=lambda corner: math.atan2(corner[1] - y, corner[0] - x))
        for i in range(2, len(inside)):
            backs.append(back)
            triangles.append((inside[0], inside[i - 1], inside[i]))
    return np.array(backs, dtype=np.int64), np.array(triangles).reshape(-1, 3, 2)


@compiled
def outline(x: float, y: float, angle: float, length: float, width: float, corners: Floats) -> None:
    """Fill in the four corners of a body from SUMO's front bumper position and angle."""
    ahead_x, ahead_y = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    for corner, (back, side) in enumerate(((0, 1), (0, -1), (1, -1), (1, 1))):
        corners[corner, 0] = x - back * length * ahead_x + side * width / 2 * ahead_y
        corners[corner, 1] = y - back * length * ahead_y - side * width / 2 * ahead_x


@compiled
def distance(one: Floats, other: Floats) -> tuple[float, float, float]:
    """Between two outlines, zero if they overlap; then the direction from `one` to `other`."""
    if not (_has_parting_side(one, other) or _has_parting_side(other, one)):
        return 0.0, 1.0, 0.0
    x, y = _sides_to_corners(one, other)
    back_x, back_y = _sides_to_corners(other, one)
    if back_x * back_x + back_y * back_y < x * x + y * y:
        x, y = -back_x, -back_y
    gap = math.sqrt(x * x + y * y)
    return (gap, x / gap, y / gap) if gap > _ROUNDING else (0.0, 1.0, 0.0)


@compiled
def _has_parting_side(one: Floats, other: Floats) -> bool:
    for side in range(4):
        x, y = one[side, 0], one[side, 1]
        dx, dy = one[(side + 1) % 4, 0] - x, one[(side + 1) % 4, 1] - y
        nearest = np.inf
        for corner in range(4):
            nearest = min(nearest, (other[corner, 0] - x) * dy - (other[corner, 1] - y) * dx)
        if nearest > 0:
            return True
    return False


@compiled
def _sides_to_corners(one: Floats, other: Floats) -> tuple[float, float]:
    """The shortest way from a side of `one` to a corner of `other`."""
    least, way = np.inf, (0.0, 0.0)
    for side in range(4):
        x, y = one[side, 0], one[side, 1]
        dx, dy = one[(side + 1) % 4, 0] - x, one[(side + 1) % 4, 1] - y
        for corner in range(4):
            px, py = other[corner, 0] - x, other[corner, 1] - y
            along = min(max((px * dx + py * dy) / (dx * dx + dy * dy), 0.0), 1.0)
            px, py = px - along * dx, py - along * dy
            if px * px + py * py < least:
                least, way = px * px + py * py, (px, py)
    return way


@compiled
def _gap_along(one: Floats, other: Floats, moments: Floats, x: float, y: float) -> float:
    """The least gap in a direction over a triangle of moments, which lies at one of its corners."""
    least = np.inf
    for k in range(3):
        s, t, top, bottom = moments[k, 0], moments[k, 1], -np.inf, np.inf
        for c in range(4):
            start, end = one[0, c, 0] * x + one[0, c, 1] * y, one[1, c, 0] * x + one[1, c, 1] * y
            top = max(top, start + s * (end - start))
            start = other[0, c, 0] * x + other[0, c, 1] * y
            end = other[1, c, 0] * x + other[1, c, 1] * y
            bottom = min(bottom, start + t * (end - start))
        least = min(least, bottom - top)
    return least


@compiled
def least_distance(
    one: Floats, other: Floats, moments: Floats, enough: float, x: float, y: float
) -> float:
    """Between two moves over a triangle of moments, or `enough` if that is less.

    A triangle is halved until one direction shows that nothing nearer lies in it. The first
    direction tried is x, y.
    """
    if np.isnan(one[0, 0, 0] + other[0, 0, 0]):
        return enough
    if _gap_along(one, other, moments, x, y) >= enough - _PRECISION:
        return enough
    least, pending, placed = enough, [moments], np.empty((2, 4, 2))
    while pending and least > 0:
        cell = pending.pop()
        s, t = sum(cell[:, 0]) / 3, sum(cell[:, 1]) / 3
        for c in range(4):
            for z in range(2):
                placed[0, c, z] = one[0, c, z] + s * (one[1, c, z] - one[0, c, z])
                placed[1, c, z] = other[0, c, z] + t * (other[1, c, z] - other[0, c, z])
        gap, x, y = distance(placed[0], placed[1])
        least = min(least, gap)
        if _gap_along(one, other, cell, x, y) < least - _PRECISION:
            first, longest = 0, 0.0
            for k in range(3):
                side = math.hypot(cell[k, 0] - cell[k - 1, 0], cell[k, 1] - cell[k - 1, 1])
                if side > longest:
                    first, longest = k, side
            for k in (first, first - 1):
                half = cell.copy()
                for c in range(3):  # where two corners are one, the triangle is a line
                    if cell[c, 0] == cell[k, 0] and cell[c, 1] == cell[k, 1]:
                        for z in range(2):
                            half[c, z] = (cell[first, z] + cell[first - 1, z]) / 2
                pending.append(half)
    return least


@compiled
def record_moves(
    step: int, slots: Ints, poses: Floats, sizes: Floats, moves: Floats, dt: float
) -> None:
    """Enter this step in each slot's ring of moves. A jump is a move without a start."""
    moves = borrowed(moves)
    now, before = step % moves.shape[1], (step - 1) % moves.shape[1]
    for i in range(len(slots)):
        slot, x, y, angle, stride = (
            slots[i],
            poses[0, i],
            poses[1, i],
            poses[2, i],
            poses[3, i] * dt,
        )
        dx = x - (moves[slot, before, 1, 0, 0] + moves[slot, before, 1, 1, 0]) / 2
        dy = y - (moves[slot, before, 1, 0, 1] + moves[slot, before, 1, 1, 1]) / 2
        aside = dx * math.cos(math.radians(angle)) - dy * math.sin(math.radians(angle))
        # SUMO's drivers change lane in no time, and are teleported.
        even = abs(aside) < 1.5 + stride / 2 and dx * dx + dy * dy < (5 + 3 * stride) ** 2
        even = even and dt <= _LONGEST_EVEN_STEP
        for c in range(4):
            for z in range(2):
                moves[slot, now, 0, c, z] = moves[slot, before, 1, c, z] if even else np.nan
        outline(x, y, angle, sizes[slot, 0], sizes[slot, 1], moves[slot, now, 1])


def forget_trail(step: int, moves: Floats) -> None:
    """Keep only where one slot's body is at this step."""
    body = moves[step % len(moves), 1].copy()
    moves[:] = np.nan
    moves[step % len(moves)] = body


@compiled
def compare(
    step: int,
    slots: Ints,
    compared: Ints,
    numbers: Ints,
    moves: Floats,
    clearances: Floats,
    limit: float,
    earlier: tuple[Ints, Floats],
) -> Floats:
    """Compare all pairs throughout the last step: for touching, and if one is `compared`, for more.

    The carriages of a train have one of the `numbers`, and are not compared with each other.
    `clearances` is lowered to each slot's least so far above the `limit`, and `earlier` is from
    `moments_within`. Returns rows of (slot, slot, what is wrong, their distance).
    """
    moves = borrowed(moves)
    now, found = step % moves.shape[1], [(0, 0, 0, 0.0)][:0]
    strides, trails = _bounds(moves, slots, now, 1), _bounds(moves, slots, now, moves.shape[1])
    pairs = _suspects(slots, compared, clearances, limit, strides, trails)
    for row in range(len(pairs)):
        i, j = pairs[row, 0], pairs[row, 1]
        a, b = slots[i], slots[j]
        if numbers[a] == numbers[b]:
            continue
        closely = compared[a] or compared[b]
        enough = max(clearances[a], clearances[b], limit) if closely else TOUCH
        if _apart(strides, i, strides, j) < enough - _PRECISION:
            gap, x, y = distance(moves[a, now, 1], moves[b, now, 1])
            gap = min(gap, enough)
            gap = least_distance(moves[a, now], moves[b, now], _SAME_MOMENTS, gap, x, y)
            if gap == 0 or (closely and gap < limit):
                found.append((a, b, TOO_CLOSE if gap > 0 else TOUCHING, gap))
                continue
            if closely:
                clearances[a], clearances[b] = min(clearances[a], gap), min(clearances[b], gap)
        for one, other in ((i, j), (j, i)):
            if (
                closely
                and _apart(strides, one, trails, other) <= 0
                and _enters(moves[slots[one]], moves[slots[other]], now, earlier)
            ):
                found.append((slots[one], slots[other], TOO_SOON, np.inf))
    faults = np.empty((len(found), 4))
    for row, fault in enumerate(found):
        faults[row, 0], faults[row, 1], faults[row, 2], faults[row, 3] = fault
    return faults


@compiled
def _suspects(
    slots: Ints, compared: Ints, clearances: Floats, limit: float, strides: Floats, trails: Floats
) -> Ints:
    """The pairs that may have come nearer than ever, or onto each other's ground."""
    pairs, count = np.empty((len(slots) * (len(slots) - 1) // 2, 2), dtype=np.int64), 0
    # Sorted along a diagonal, vehicles on either road have few neighbours to look at.
    keys = 0.8 * trails[:, 0] + 0.6 * trails[:, 1]
    order, window = np.argsort(keys), 2 * max(trails[:, 4] + trails[:, 5]) + NEAR
    for place in range(len(slots)):
        i = order[place]
        for later in range(place + 1, len(slots)):
            j = order[later]
            if keys[j] - keys[i] > window:
                break
            a, b = slots[i], slots[j]
            closely = compared[a] or compared[b]
            enough = max(clearances[a], clearances[b], limit) if closely else TOUCH
            apart = _apart(trails, i, trails, j)
            if apart > enough:
                continue
            if (closely and apart <= 0) or _apart(strides, i, strides, j) < enough - _PRECISION:
                pairs[count, 0], pairs[count, 1], count = i, j, count + 1
    return pairs[:count]


@compiled
def moves_of(poses: Floats) -> Floats:
    """From each body's x, y, angle, length and width, at the start and the end of a step."""
    moves = np.empty((len(poses), 2, 4, 2))
    for i in range(len(poses)):
        for end in range(2):
            x, y, angle, length, width = poses[i, end]
            outline(x, y, angle, length, width, moves[i, end])
    return moves


@compiled
def distances_to(others: Floats, step: int, slots: Ints, moves: Floats, enough: float) -> Floats:
    """From each of some small bodies' moves to each slot's in the last step, or else `enough`."""
    now, gaps = step % moves.shape[1], np.full((len(others), len(slots)), enough)
    boxes = _bounds(moves, slots, now, 1)
    for j, move in enumerate(others):
        for i, slot in enumerate(slots):
            apart = math.hypot(boxes[i, 0] - move[1, 0, 0], boxes[i, 1] - move[1, 0, 1])
            if apart < enough + _SMALL + boxes[i, 4] + boxes[i, 5]:
                gap, x, y = distance(moves[slot, now, 1], move[1])
                gap = min(gap, enough)
                gaps[j, i] = least_distance(moves[slot, now], move, _SAME_MOMENTS, gap, x, y)
    return gaps


@compiled
def _bounds(moves: Floats, slots: Ints, now: int, steps: int) -> Floats:
    """Per slot, a box round its last moves: centre, direction, half length and half width."""
    boxes = np.empty((len(slots), 6))
    for i, slot in enumerate(slots):
        x = moves[slot, now, 1, 0, 0] - moves[slot, now, 1, 3, 0]
        y = moves[slot, now, 1, 0, 1] - moves[slot, now, 1, 3, 1]
        length = math.sqrt(x * x + y * y)
        x, y, back, front, right, left = x / length, y / length, np.inf, -np.inf, np.inf, -np.inf
        for age in range(steps):
            k = now - age if age <= now else now - age + moves.shape[1]
            for end in range(age < steps - 1, 2):  # a move starts where the one before it ended
                if not np.isnan(moves[slot, k, end, 0, 0]):
                    for c in range(4):
                        px, py = moves[slot, k, end, c, 0], moves[slot, k, end, c, 1]
                        back, front = min(back, px * x + py * y), max(front, px * x + py * y)
                        right, left = min(right, py * x - px * y), max(left, py * x - px * y)
        along, across = (back + front) / 2, (right + left) / 2
        boxes[i, 0], boxes[i, 1] = along * x - across * y, along * y + across * x
        boxes[i, 2], boxes[i, 3], boxes[i, 4], boxes[i, 5] = x, y, front - along, left - across
    return boxes


@compiled
def _apart(one: Floats, i: int, other: Floats, j: int) -> float:
    """At most the distance between two boxes: from their gaps along and across the first."""
    dx, dy, x, y = other[j, 0] - one[i, 0], other[j, 1] - one[i, 1], one[i, 2], one[i, 3]
    cos, sin = abs(x * other[j, 2] + y * other[j, 3]), abs(x * other[j, 3] - y * other[j, 2])
    along = abs(dx * x + dy * y) - one[i, 4] - other[j, 4] * cos - other[j, 5] * sin
    across = abs(dy * x - dx * y) - one[i, 5] - other[j, 4] * sin - other[j, 5] * cos
    if along > 0 and across > 0:
        return math.sqrt(along * along + across * across)
    return float(max(along, across))


@compiled
def _enters(one: Floats, other: Floats, now: int, earlier: tuple[Ints, Floats]) -> bool:
    """Whether `one`, during its last move, is on ground where `other` has just been."""
    (backs, triangles), (_, x, y) = earlier, distance(one[now, 1], other[now, 1])
    for k in range(len(backs)):
        then = (now - backs[k]) % len(other)
        if least_distance(one[now], other[then], triangles[k], TOUCH, x, y) == 0:
            return True
    return False
