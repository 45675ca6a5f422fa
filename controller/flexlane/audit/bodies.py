"""The audit's geometry. It is written apart from the planners', so that they share no fault."""

import math

import numpy as np

from flexlane.compiled import Floats, Ints, compiled

NEAR = 10.0  # m: bodies farther apart than this do not count towards the least clearance
TOUCHING, TOO_CLOSE, TOO_SOON = 0, 1, 2


@compiled
def outline(x: float, y: float, angle: float, length: float, width: float, corners: Floats) -> None:
    """Fill in the four corners of a body from SUMO's front bumper position and angle."""
    ahead_x, ahead_y = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    for corner, (back, side) in enumerate(((0, 1), (0, -1), (1, -1), (1, 1))):
        corners[corner, 0] = x - back * length * ahead_x + side * width / 2 * ahead_y
        corners[corner, 1] = y - back * length * ahead_y - side * width / 2 * ahead_x


@compiled
def separation(one: Floats, other: Floats) -> float:
    """How far the best side of `one` keeps all of `other` outside it; negative if none does."""
    best = -np.inf
    for side in range(4):
        x, y = one[side, 0], one[side, 1]
        dx, dy = one[(side + 1) % 4, 0] - x, one[(side + 1) % 4, 1] - y
        nearest = np.inf
        for corner in range(4):
            nearest = min(nearest, (other[corner, 0] - x) * dy - (other[corner, 1] - y) * dx)
        best = max(best, nearest / math.sqrt(dx * dx + dy * dy))
    return best


@compiled
def distance(one: Floats, other: Floats) -> float:
    """Between two outlines; zero if they overlap."""
    if separation(one, other) <= 0 and separation(other, one) <= 0:
        return 0.0
    return math.sqrt(min(_corners_to_sides(one, other), _corners_to_sides(other, one)))


@compiled
def _corners_to_sides(one: Floats, other: Floats) -> float:
    least = np.inf
    for side in range(4):
        x, y = one[side, 0], one[side, 1]
        dx, dy = one[(side + 1) % 4, 0] - x, one[(side + 1) % 4, 1] - y
        for corner in range(4):
            px, py = other[corner, 0] - x, other[corner, 1] - y
            along = min(max((px * dx + py * dy) / (dx * dx + dy * dy), 0.0), 1.0)
            least = min(least, (px - along * dx) ** 2 + (py - along * dy) ** 2)
    return least


@compiled
def compare(
    step: int,
    slots: Ints,
    poses: Floats,
    sizes: Floats,
    watched: Ints,
    outlines: Floats,
    clearances: Floats,
    limit: float,
    lag_time: float,
) -> Ints:
    """Record this step's outlines and compare all pairs of which one is watched at level 2.

    `outlines` holds, per slot, a ring of the last steps' outlines. `clearances` is lowered to each
    slot's least so far. Returns rows of (slot, slot, what is wrong).
    """
    count, ring = len(slots), outlines.shape[1]
    now = step % ring
    centres, radii = np.empty((count, 2)), np.empty(count)
    for i in range(count):
        slot = slots[i]
        corners = outlines[slot, now]
        outline(poses[0, i], poses[1, i], poses[2, i], sizes[slot, 0], sizes[slot, 1], corners)
        centres[i, 0], centres[i, 1] = (
            (corners[0, 0] + corners[2, 0]) / 2,
            (corners[0, 1] + corners[2, 1]) / 2,
        )
        radii[i] = math.hypot(sizes[slot, 0], sizes[slot, 1]) / 2
    # Sorted along a diagonal, vehicles on either road have few neighbours to look at.
    keys = 0.8 * centres[:, 0] + 0.6 * centres[:, 1]
    order, found = np.argsort(keys), [(0, 0, 0)][:0]
    moved = (np.abs(poses[3]) + 3) * lag_time  # more than a body moves within the ring
    window = 2 * radii.max() + max(NEAR, moved.max())
    for place in range(count):
        i = order[place]
        for j in order[place + 1 :]:
            if keys[j] - keys[i] > window:
                break
            a, b = slots[i], slots[j]
            if max(watched[a], watched[b]) < 2:
                continue
            apart = math.sqrt(
                (centres[i, 0] - centres[j, 0]) ** 2 + (centres[i, 1] - centres[j, 1]) ** 2
            )
            apart -= radii[i] + radii[j]
            if apart > max(clearances[a], clearances[b], limit, moved[i], moved[j]):
                continue
            gap = distance(outlines[a, now], outlines[b, now])
            clearances[a], clearances[b] = min(clearances[a], gap), min(clearances[b], gap)
            if gap < limit:
                found.append((a, b, TOO_CLOSE if gap > 0 else TOUCHING))
            elif gap < 2 * max(moved[i], moved[j]) and (
                _enters(outlines[a, now], outlines[b]) or _enters(outlines[b, now], outlines[a])
            ):
                found.append((a, b, TOO_SOON))
    faults = np.empty((len(found), 3), dtype=np.int64)
    for row, fault in enumerate(found):
        faults[row, 0], faults[row, 1], faults[row, 2] = fault
    return faults


@compiled
def _enters(body: Floats, earlier: Floats) -> bool:
    for old in earlier:
        if not np.isnan(old[0, 0]) and separation(body, old) < 0 and separation(old, body) < 0:
            return True
    return False
