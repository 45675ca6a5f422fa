"""Near misses, from the trace: time to collision (TTC) and post-encroachment time (PET).

TTC is the time after which two bodies would touch if each kept its speed along the way that it
really went on to take. PET is the time from one body leaving some ground until another, which
crosses its way, enters it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexlane.compiled import Floats, Ints, compiled

LONGEST_TTC, LONGEST_PET = 3, 5.0  # s that are looked for
_CROSSING = math.radians(30)  # between two headings, from which two ways cross
_STRAIGHT = 0.02  # radians of a turn
_BULGE = 1.0  # m by which a way may leave its chord in a second
_FINE = 0.02  # s to which both times are found
_CHUNK, _FUTURE = 200_000, 30.0  # records at a time, and seconds of the ways beyond them
# The columns of a record. The first five are a body; `_TURNED` and `_RUN` add up along a track.
_X, _Y, _ANGLE, _COS, _SIN, _LENGTH, _WIDTH, _TIME, _SPEED, _RUN, _TURNED = range(11)


class Conflict(NamedTuple):
    is_ttc: bool
    seconds: float
    vehicles: tuple[int, int]  # by their numbers in the trace
    lanes: tuple[int, int]  # where they meet
    place: complex


def find_conflicts(trace: NDArray[np.void], sizes: Floats, interval: float) -> list[Conflict]:
    """The least of each kind for each pair. `sizes` has length and width by number, or NaN."""
    least: dict[tuple[bool, tuple[int, int]], Conflict] = {}
    for each in (k for at in range(0, len(trace), _CHUNK) for k in _in(trace, at, sizes, interval)):
        key = each.is_ttc, each.vehicles
        least[key] = min(each, least.get(key, each), key=lambda conflict: conflict.seconds)
    return list(least.values())


def _in(trace: NDArray[np.void], at: int, sizes: Floats, interval: float) -> Iterator[Conflict]:
    times = trace["time"]
    start, end = times[at], times[min(at + _CHUNK, len(trace)) - 1]
    records = trace[bisect_left(times, start - LONGEST_PET) : bisect_right(times, end + _FUTURE)]
    numbers = records["vehicle"].astype(np.int64)
    kept = np.flatnonzero(~np.isnan(sizes[numbers, 0]))
    order = np.argsort(numbers[kept], kind="stable")
    taken, rows = kept[order], np.empty((len(kept), 11))
    fields = {_X: "x", _Y: "y", _ANGLE: "angle", _TIME: "time", _SPEED: "speed"}
    for column, field in fields.items():
        rows[:, column] = records[field][taken]
    numbers, lanes, by_time = numbers[taken], records["lane"][taken], np.empty_like(order)
    by_time[order] = np.arange(len(order))
    tracks = _link(rows, numbers, sizes, interval)
    hits = _search(rows, tracks, by_time, (start, end), interval)
    pairs = np.sort(numbers[hits[:, 2:].astype(int)], axis=1)
    keys = (pairs[:, 0] * len(sizes) + pairs[:, 1]) * 2 + hits[:, 0].astype(int)
    soonest = np.argsort(hits[:, 1], kind="stable")
    for n in soonest[np.unique(keys[soonest], return_index=True)[1]].tolist():
        is_ttc, seconds, one, other = hits[n].tolist()
        on = lanes.item(int(one)), lanes.item(int(other))
        place = complex(*rows[int(one), :_ANGLE])
        yield Conflict(bool(is_ttc), seconds, (pairs.item(n, 0), pairs.item(n, 1)), on, place)


@compiled
def _link(rows: Floats, numbers: Ints, sizes: Floats, interval: float) -> Ints:
    """Complete the rows, with middles for fronts. Returns the ends of each one's unbroken track."""
    tracks, first = np.empty((len(rows), 2), np.int64), 0
    for k in range(len(rows)):
        row, angle = rows[k], math.radians(90 - rows[k, _ANGLE])
        row[_RUN] = row[_TURNED] = 0.0
        if k and numbers[k] == numbers[k - 1] and row[_TIME] - rows[k - 1, _TIME] < 1.5 * interval:
            turn = (angle - rows[k - 1, _ANGLE] + math.pi) % (2 * math.pi) - math.pi
            row[_RUN] = rows[k - 1, _RUN] + (row[_SPEED] + rows[k - 1, _SPEED]) / 2 * interval
            row[_TURNED], angle = rows[k - 1, _TURNED] + abs(turn), rows[k - 1, _ANGLE] + turn
        else:
            first = k
        row[_ANGLE], row[_COS], row[_SIN] = angle, math.cos(angle), math.sin(angle)
        row[_LENGTH], row[_WIDTH] = sizes[numbers[k], 0] / 2, sizes[numbers[k], 1] / 2
        row[_X], row[_Y] = row[_X] - row[_COS] * row[_LENGTH], row[_Y] - row[_SIN] * row[_LENGTH]
        tracks[k, 0] = first
    for k in range(len(rows) - 1, -1, -1):
        tracks[k, 1] = tracks[k + 1, 1] if k + 1 < len(rows) and tracks[k + 1, 0] <= k else k
    return tracks


@compiled
def _between(rows: Floats, k: int, other: int, share: float, body: Floats) -> None:
    for column in range(_TIME):
        body[column] = rows[k, column] + share * (rows[other, column] - rows[k, column])


@compiled
def _project(rows: Floats, k: int, last: int, seconds: float, body: Floats) -> int:
    """Where one would be at its present speed. Returns the record before that place."""
    run, low, high = rows[k, _RUN] + rows[k, _SPEED] * seconds, k, last
    if run <= rows[k, _RUN] or run >= rows[last, _RUN]:
        low = k if run <= rows[k, _RUN] else last
        _between(rows, low, low, 0.0, body)
        body[_X] += (run - rows[low, _RUN]) * body[_COS]
        body[_Y] += (run - rows[low, _RUN]) * body[_SIN]
        return low
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rows[middle, _RUN] <= run else (low, middle)
    _between(rows, low, high, (run - rows[low, _RUN]) / (rows[high, _RUN] - rows[low, _RUN]), body)
    return low


@compiled
def _beside(one: Floats, other: Floats) -> tuple[float, float]:
    """The gap across the first one's way, and the side of the other."""
    aside = (other[_Y] - one[_Y]) * one[_COS] - (other[_X] - one[_X]) * one[_SIN]
    cos = abs(one[_COS] * other[_COS] + one[_SIN] * other[_SIN])
    sin = abs(one[_COS] * other[_SIN] - one[_SIN] * other[_COS])
    return abs(aside) - one[_WIDTH] - other[_WIDTH] * cos - other[_LENGTH] * sin, aside


@compiled
def _gap(one: Floats, other: Floats) -> float:
    """At most the distance between two bodies; not positive if they touch."""
    dx, dy = other[_X] - one[_X], other[_Y] - one[_Y]
    cos = abs(one[_COS] * other[_COS] + one[_SIN] * other[_SIN])
    sin = abs(one[_COS] * other[_SIN] - one[_SIN] * other[_COS])
    mine = abs(dx * one[_COS] + dy * one[_SIN]) - other[_LENGTH] * cos - other[_WIDTH] * sin
    theirs = abs(dx * other[_COS] + dy * other[_SIN]) - one[_LENGTH] * cos - one[_WIDTH] * sin
    along = max(mine - one[_LENGTH], theirs - other[_LENGTH])
    return float(max(along, _beside(one, other)[0], _beside(other, one)[0]))


@compiled
def _may_meet(one: Floats, other: Floats, second: int) -> bool:
    """From their bodies at the two ends of a second."""
    a, b, c, d = one[second], other[second], one[second + 1], other[second + 1]
    x, y = b[_X] - a[_X], b[_Y] - a[_Y]
    dx, dy = d[_X] - c[_X] - x, d[_Y] - c[_Y] - y
    share = min(max(-(x * dx + y * dy) / (dx * dx + dy * dy + 1e-9), 0.0), 1.0)
    reach = a[_LENGTH] + a[_WIDTH] + b[_LENGTH] + b[_WIDTH] + _BULGE
    if (x + share * dx) ** 2 + (y + share * dy) ** 2 > reach * reach:
        return False
    if abs(c[_ANGLE] - a[_ANGLE]) + abs(d[_ANGLE] - b[_ANGLE]) > _STRAIGHT:
        return True
    (before, side), (after, then) = _beside(a, b), _beside(c, d)
    is_ahead = (x * a[_COS] + y * a[_SIN]) * ((x + dx) * a[_COS] + (y + dy) * a[_SIN]) > 0
    stays_apart = is_ahead and min(_gap(a, b), _gap(c, d)) > 0 and abs(then - side) < a[_WIDTH]
    return not (stays_apart or (min(before, after) > 0 and side * then > 0))


@compiled
def _collides(
    rows: Floats, tracks: Ints, i: int, j: int, second: int, pair: Floats
) -> tuple[float, int, int]:
    """When in that second, and at which records; else a negative time."""
    seconds, closing = float(second), 1.5 * (rows[i, _SPEED] + rows[j, _SPEED])
    while seconds <= second + 1:
        one = _project(rows, i, tracks[i, 1], seconds, pair[0])
        other = _project(rows, j, tracks[j, 1], seconds, pair[1])
        gap = _gap(pair[0], pair[1])
        if gap <= 0:
            return seconds, one, other
        seconds += max(gap / closing, _FINE)
    return -1.0, i, j


@compiled
def _encroaches(rows: Floats, tracks: Ints, i: int, j: int, back: int, pair: Floats) -> float:
    """How long ago `j` was last across the ground of `i`, within so many records; else negative."""
    first = max(j - back, tracks[j, 0])
    turned, across = rows[j, _TURNED] - rows[first, _TURNED], math.cos(_CROSSING)
    angle = abs((rows[i, _ANGLE] - rows[j, _ANGLE] + math.pi) % (2 * math.pi) - math.pi)
    if angle + turned < _CROSSING:
        return -1.0
    if turned < _STRAIGHT / 10 and _beside(rows[j], rows[i])[0] > 0:
        return -1.0
    for k in range(j, first - 1, -1):
        dx, dy = rows[i, _X] - rows[k, _X], rows[i, _Y] - rows[k, _Y]
        reach = rows[i, _LENGTH] + rows[i, _WIDTH] + rows[k, _LENGTH] + rows[k, _WIDTH]
        if dx * dx + dy * dy > reach * reach or _gap(rows[i], rows[k]) > 0:
            continue
        if rows[i, _COS] * rows[k, _COS] + rows[i, _SIN] * rows[k, _SIN] < across:
            return _refined(rows, max(i - 1, tracks[i, 0]), i, k, min(k + 1, j), pair)
    return -1.0


@compiled
def _refined(rows: Floats, before: int, i: int, k: int, after: int, pair: Floats) -> float:
    """Between two records of each: the one comes no later than `i`, and the other leaves no sooner
    than `k`. As the first is taken sooner, so must the second be."""
    coming, leaving = rows[i, _TIME] - rows[before, _TIME], rows[after, _TIME] - rows[k, _TIME]
    count = max(round(max(coming, leaving) / _FINE), 1)
    later, saved = count, 0.0
    for sooner in range(count + 1):
        _between(rows, i, before, sooner / count, pair[0])
        while later >= 0:
            _between(rows, k, after, later / count, pair[1])
            if _gap(pair[0], pair[1]) <= 0:
                saved = max(saved, (sooner * coming + later * leaving) / count)
                break
            later -= 1
    return float(max(rows[i, _TIME] - rows[k, _TIME] - saved, 0.0))


@compiled
def _search(
    rows: Floats, tracks: Ints, by_time: Ints, span: tuple[float, float], interval: float
) -> Floats:
    """Rows of: whether it is a TTC, its seconds, and the two records at which the bodies meet."""
    found, pair, end = [(0.0, 0.0, 0, 0)][:0], np.empty((2, _TIME)), 0
    back, ahead = round(LONGEST_PET / interval), np.empty((0, LONGEST_TTC + 1, _TIME))
    while end < len(rows):
        start, time = end, rows[by_time[end], _TIME]
        while end < len(rows) and rows[by_time[end], _TIME] == time:
            end += 1
        if not span[0] <= time <= span[1]:
            continue
        frame, ahead = by_time[start:end], _room_for(ahead, end - start)
        boxes = np.empty((len(frame), 8))  # round the way ahead, and round the way behind
        for n, k in enumerate(frame):
            for second in range(LONGEST_TTC + 1):
                _project(rows, k, tracks[k, 1], float(second), ahead[n, second])
            _bound(rows, k, max(k - back, tracks[k, 0]), ahead[n], boxes[n])
        lefts = np.minimum(boxes[:, 0], boxes[:, 4])
        order = np.argsort(lefts)
        for place, n in enumerate(order):
            right = max(boxes[n, 2], boxes[n, 6])
            for m in order[place + 1 :]:
                if lefts[m] > right:
                    break
                i, j = frame[n], frame[m]
                may_collide = rows[i, _SPEED] + rows[j, _SPEED] > 0 and _overlap(boxes, n, m)
                for second in range(LONGEST_TTC * may_collide):
                    if _may_meet(ahead[n], ahead[m], second):
                        seconds, one, other = _collides(rows, tracks, i, j, second, pair)
                        if seconds >= 0:
                            found.append((1.0, seconds, one, other))
                            break
                for one, other, own in ((i, j, m), (j, i, n)):
                    if not (rows[one, _SPEED] and _is_in(rows, one, boxes, own)):
                        continue
                    seconds = _encroaches(rows, tracks, one, other, back, pair)
                    if seconds >= 0:
                        left = max(other - round(seconds / interval), tracks[other, 0])
                        found.append((0.0, seconds, one, left))
    hits = np.empty((len(found), 4))
    for row, hit in enumerate(found):
        hits[row, 0], hits[row, 1], hits[row, 2], hits[row, 3] = hit
    return hits


@compiled
def _room_for(ahead: Floats, count: int) -> Floats:
    return ahead if len(ahead) >= count else np.empty((2 * count, LONGEST_TTC + 1, _TIME))


@compiled
def _bound(rows: Floats, k: int, first: int, ahead: Floats, box: Floats) -> None:
    """West, south, east and north, of the way ahead and then of the way back to record `first`."""
    size = rows[k, _LENGTH] + rows[k, _WIDTH] + _BULGE
    chord = math.hypot(rows[k, _X] - rows[first, _X], rows[k, _Y] - rows[first, _Y])
    bulge = math.sqrt(max((rows[k, _RUN] - rows[first, _RUN]) ** 2 - chord**2, 0.0)) / 2
    for axis in (_X, _Y):
        low = high = rows[k, axis]
        for second in range(1, LONGEST_TTC + 1):
            low, high = min(low, ahead[second, axis]), max(high, ahead[second, axis])
        box[axis], box[axis + 2] = low - size, high + size
        box[axis + 4] = min(rows[k, axis], rows[first, axis]) - size - bulge
        box[axis + 6] = max(rows[k, axis], rows[first, axis]) + size + bulge


@compiled
def _overlap(boxes: Floats, n: int, m: int) -> bool:
    across = boxes[n, 0] <= boxes[m, 2] and boxes[m, 0] <= boxes[n, 2]
    return bool(across and boxes[n, 1] <= boxes[m, 3] and boxes[m, 1] <= boxes[n, 3])


@compiled
def _is_in(rows: Floats, k: int, boxes: Floats, n: int) -> bool:
    size, x, y = rows[k, _LENGTH] + rows[k, _WIDTH], rows[k, _X], rows[k, _Y]
    across = boxes[n, 4] - size <= x <= boxes[n, 6] + size
    return bool(across and boxes[n, 5] - size <= y <= boxes[n, 7] + size)
