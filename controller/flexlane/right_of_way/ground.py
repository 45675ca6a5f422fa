"""Ground as a row of poses, one every `SPACING` metres of a body's way, and where two rows touch.

On a *plain* pose a body merely runs along its lane. Two such meet only if they are in line: beside
or above each other, they have whatever room the network's drawing gives them.
"""

import math

import numpy as np

from flexlane.compiled import Floats, Ints, borrowed, compiled
from flexlane.junction.swept_path import box_distance

SPACING = 0.25  # m
PAD = 0.08  # m by which a body may leave its poses, between two of them or between two steps
ROUNDING = 0.02  # m that count as none

# The columns of a pose. The first six are a box, as in `SweptPath`.
X, Y, COS, SIN, HALF_LENGTH, HALF_WIDTH, PLAIN = range(7)
RUN = 7  # m that any corner has moved since the first pose, at most
FRONT_X, FRONT_Y, HEADING = 8, 9, 10  # the heading is in radians, and has no jumps
STANDS = 11  # whether it is a standing place
PLACED = 12  # whether it is off the line that SUMO would take
ALLOWED = 13  # the highest speed that keeps all limits from there on
PACE, TIME = 14, 15  # the speed and time there of one that nothing holds up
TAIL = 16  # m by which SUMO must take it to be longer, to keep drivers off its rear
COLUMNS = 17

_SAME_LANE = 1.0  # m beside a body's axis
_SAME_WAY = 0.5  # the cosine of the angle between two headings
_BLOCK = 16  # poses that are first tested as one box
_SHARP = math.radians(30)  # within a body's length


@compiled
def make_poses(fronts: Floats, rears: Floats, plain: Floats, length: float, width: float) -> Floats:
    """From rows of x and y. As in SUMO, a body points from where its rear is on its line.
    On a lane that is drawn longer than it is, SUMO lets nobody nearer than that rear."""
    count = len(fronts)
    rows, heading = np.zeros((count, COLUMNS)), 0.0
    for k in range(count):
        turn = math.atan2(fronts[k, 1] - rears[k, 1], fronts[k, 0] - rears[k, 0]) - heading
        heading += (turn + math.pi) % (2 * math.pi) - math.pi
        cos, sin = math.cos(heading), math.sin(heading)
        rows[k, FRONT_X], rows[k, FRONT_Y], rows[k, HEADING] = fronts[k, 0], fronts[k, 1], heading
        drawn = math.hypot(fronts[k, 0] - rears[k, 0], fronts[k, 1] - rears[k, 1])
        half = max(length, drawn * plain[k]) / 2
        rows[k, X], rows[k, Y] = fronts[k, 0] - cos * half, fronts[k, 1] - sin * half
        rows[k, COS], rows[k, SIN] = cos, sin
        rows[k, HALF_LENGTH], rows[k, HALF_WIDTH] = half, width / 2
        if k:
            dx, dy = rows[k, X] - rows[k - 1, X], rows[k, Y] - rows[k - 1, Y]
            yaw = abs(heading - rows[k - 1, HEADING])
            # Between two poses, an end that moves sideways passes through the notch of their boxes.
            aside = abs(dy * cos - dx * sin) + yaw * length / 2
            notch = width / 2 + min(aside, abs(dx * cos + dy * sin) + yaw * width / 2) / 2
            rows[k, HALF_WIDTH], grown = notch, abs(notch - rows[k - 1, HALF_WIDTH])
            rows[k, HALF_LENGTH] += yaw * width / 4  # and a corner that swings bulges beyond both
            grown += abs(rows[k, HALF_LENGTH] - rows[k - 1, HALF_LENGTH])
            moved = math.hypot(dx, dy) + yaw * math.hypot(length, width) / 2
            rows[k, RUN] = rows[k - 1, RUN] + moved + grown
    reach = int(length / SPACING / 2) + 1
    for k in range(count):
        bend = rows[min(k + reach, count - 1), HEADING] - rows[max(k - reach, 0), HEADING]
        rows[k, PLAIN] = plain[k] * (abs(bend) < _SHARP)
    return rows


@compiled
def off_line(pose: Floats, body: Floats, reach: float) -> float:
    """The metres that the front of `pose` has to move, at least, to run into `body` in line."""
    dx = pose[X] + pose[COS] * pose[HALF_LENGTH] - body[X]
    dy = pose[Y] + pose[SIN] * pose[HALF_LENGTH] - body[Y]
    along = abs(dx * body[COS] + dy * body[SIN]) - body[HALF_LENGTH] - reach
    return float(max(abs(dy * body[COS] - dx * body[SIN]), along) - _SAME_LANE)


@compiled
def is_in_line(pose: Floats, body: Floats, reach: float) -> bool:
    same_way = pose[COS] * body[COS] + pose[SIN] * body[SIN] > _SAME_WAY
    return bool(same_way and off_line(pose, body, reach) <= 0)


@compiled
def search(rows: Floats, k: int, last: int, side: int, other: Floats, reach: float) -> int:
    """The first of the rows from `k` to `last` that is within `reach` of `other`, or else -1.

    `side` is 1 to go forwards along one's own poses, and -1 to go back along those of a leader.
    """
    while (last - k) * side >= 0:
        plain, spare = other[PLAIN] > 0 and rows[k, PLAIN] > 0, 0.0
        if plain:
            spare = off_line(rows[k], other, reach) if side > 0 else off_line(other, rows[k], reach)
        plain_only = spare > 0
        if not plain_only:
            spare = box_distance(rows[k], other) - reach
            same_way = rows[k, COS] * other[COS] + rows[k, SIN] * other[SIN] > _SAME_WAY
            if spare <= 0 and (same_way or not plain):
                return k
        run = rows[k, RUN]
        k += side
        while (last - k) * side >= 0 and abs(rows[k, RUN] - run) < spare:
            if plain_only and not rows[k, PLAIN]:
                break
            k += side
    return -1


@compiled
def are_far(rows: Floats, low: int, high: int, x: float, y: float, radius: float) -> bool:
    """A quick test that none of these poses comes within `radius` of a point."""
    k = (low + high) // 2
    radius += max(rows[high, RUN] - rows[k, RUN], rows[k, RUN] - rows[low, RUN])
    radius += rows[k, HALF_LENGTH] + rows[k, HALF_WIDTH]
    return bool((rows[k, X] - x) ** 2 + (rows[k, Y] - y) ** 2 > radius * radius)


@compiled
def overlap(mine: Floats, theirs: Floats, reach: float) -> tuple[int, int, int, int]:
    """The first and last of each one's poses that touch the other's, other than in line.

    The second is negative if there are none.
    """
    mine, theirs = borrowed(mine), borrowed(theirs)
    first, last, low, high = len(mine), -1, len(theirs), -1
    contacts = last_contacts(mine, theirs, reach)
    for k, q in enumerate(contacts):
        if q >= 0 and not (mine[k, PLAIN] and theirs[q, PLAIN]):
            sooner = search(theirs, 0, min(low, q), 1, mine[k], reach)
            first, last, high = min(first, k), k, max(high, q)
            low = min(low, q if sooner < 0 else sooner)
    return first, last, low, high


@compiled
def last_contacts(mine: Floats, theirs: Floats, reach: float) -> Ints:
    """For each of one's poses, the last of the other's that is within reach, or -1."""
    found, around = np.full(len(mine), -1), np.zeros(PLAIN + 1)
    for start in range(0, len(mine), _BLOCK):
        _enclose(mine[start : start + _BLOCK], around)
        top = search(theirs, len(theirs) - 1, 0, -1, borrowed(around), reach)
        for k in range(start, min(start + _BLOCK, len(mine)) if top >= 0 else start):
            found[k] = search(theirs, top, 0, -1, mine[k], reach)
    return found


@compiled
def _enclose(rows: Floats, box: Floats) -> None:
    """Make the box one that has all these poses in it."""
    for column in range(PLAIN):
        box[column] = rows[len(rows) // 2, column]
    for k in range(len(rows)):
        dx, dy = rows[k, X] - box[X], rows[k, Y] - box[Y]
        cos = abs(rows[k, COS] * box[COS] + rows[k, SIN] * box[SIN])
        sin = abs(rows[k, SIN] * box[COS] - rows[k, COS] * box[SIN])
        length, width = rows[k, HALF_LENGTH], rows[k, HALF_WIDTH]
        along = abs(dx * box[COS] + dy * box[SIN]) + length * cos + width * sin
        across = abs(dy * box[COS] - dx * box[SIN]) + length * sin + width * cos
        box[HALF_LENGTH] = max(box[HALF_LENGTH], along)
        box[HALF_WIDTH] = max(box[HALF_WIDTH], across)
