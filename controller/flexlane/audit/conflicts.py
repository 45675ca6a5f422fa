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

from flexlane.compiled import Floats, Ints, borrowed, compiled

LONGEST_TTC, LONGEST_PET = 3, 5.0  # s that are looked for
_SECONDS = LONGEST_TTC + 1
_ACROSS = math.cos(math.radians(30))  # of the angle from which two ways cross
_STRAIGHT = 0.02  # radians of a turn
_BULGE = 1.0  # m by which a way may leave its chord in a second
_FINE = 0.02  # s to which both times are found
_CHUNK, _FUTURE = 200_000, 30.0  # records at a time, and seconds of the ways beyond them
# The columns of a record. The first seven are a body, with half its size. The last two add up.
_X, _Y, _ANGLE, _COS, _SIN, _LENGTH, _WIDTH, _TIME, _SPEED, _RUN, _TURNED = range(11)
_Body = tuple[float, float, float, float, float, float, float]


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
def _body(rows: Floats, k: int) -> _Body:
    return rows[k, 0], rows[k, 1], rows[k, 2], rows[k, 3], rows[k, 4], rows[k, 5], rows[k, 6]


@compiled
def _between(one: _Body, other: _Body, share: float) -> _Body:
    return (
        one[_X] + share * (other[_X] - one[_X]),
        one[_Y] + share * (other[_Y] - one[_Y]),
        one[_ANGLE] + share * (other[_ANGLE] - one[_ANGLE]),
        one[_COS] + share * (other[_COS] - one[_COS]),
        one[_SIN] + share * (other[_SIN] - one[_SIN]),
        one[_LENGTH],
        one[_WIDTH],
    )


@compiled
def _before(runs: Floats, k: int, last: int, run: float) -> int:
    """The last record from `k` on that has not gone further."""
    stride = 8
    while k + stride <= last and runs[k + stride] <= run:
        k, stride = k + stride, 2 * stride
    while stride > 1:
        stride //= 2
        k += stride * (runs[min(k + stride, last)] <= run and k + stride <= last)
    return k


@compiled
def _at(rows: Floats, k: int, last: int, run: float) -> _Body:
    """So far along a track, which is from record `k` on. Beyond its end, that goes straight on."""
    x, y, angle, cos, sin, length, width = body = _body(rows, k)
    metres = run - rows[k, _RUN]
    if k == last:
        return x + metres * cos, y + metres * sin, angle, cos, sin, length, width
    return _between(body, _body(rows, k + 1), metres / (rows[k + 1, _RUN] - rows[k, _RUN] + 1e-9))


@compiled
def _beside(one: _Body, other: _Body) -> tuple[float, float]:
    """The gap across the first one's way, and the side of the other."""
    aside = (other[_Y] - one[_Y]) * one[_COS] - (other[_X] - one[_X]) * one[_SIN]
    cos = abs(one[_COS] * other[_COS] + one[_SIN] * other[_SIN])
    sin = abs(one[_COS] * other[_SIN] - one[_SIN] * other[_COS])
    return abs(aside) - one[_WIDTH] - other[_WIDTH] * cos - other[_LENGTH] * sin, aside


@compiled
def _gap(one: _Body, other: _Body) -> float:
    """At most the distance between two bodies; not positive if they touch."""
    dx, dy = other[_X] - one[_X], other[_Y] - one[_Y]
    cos = abs(one[_COS] * other[_COS] + one[_SIN] * other[_SIN])
    sin = abs(one[_COS] * other[_SIN] - one[_SIN] * other[_COS])
    mine = abs(dx * one[_COS] + dy * one[_SIN]) - other[_LENGTH] * cos - other[_WIDTH] * sin
    theirs = abs(dx * other[_COS] + dy * other[_SIN]) - one[_LENGTH] * cos - one[_WIDTH] * sin
    along = max(mine - one[_LENGTH], theirs - other[_LENGTH])
    return max(along, _beside(one, other)[0], _beside(other, one)[0])


@compiled
def _may_meet(a: _Body, b: _Body, c: _Body, d: _Body) -> bool:
    """Two bodies at the start of a second, and the same two at its end."""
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
    rows: Floats, runs: Floats, tracks: Ints, i: int, j: int, second: int
) -> tuple[float, int, int]:
    """When in that second, and at which records; else a negative time."""
    seconds, closing, one, other = float(second), 1.5 * (rows[i, _SPEED] + rows[j, _SPEED]), i, j
    while seconds <= second + 1:
        mine, theirs = runs[i] + rows[i, _SPEED] * seconds, runs[j] + rows[j, _SPEED] * seconds
        one = _before(runs, one, tracks[i, 1], mine) if mine > runs[i] else i
        other = _before(runs, other, tracks[j, 1], theirs) if theirs > runs[j] else j
        gap = _gap(_at(rows, one, tracks[i, 1], mine), _at(rows, other, tracks[j, 1], theirs))
        if gap <= 0:
            return seconds, one, other
        seconds += max(gap / closing, _FINE)
    return -1.0, i, j


@compiled
def _crossed(rows: Floats, i: int, j: int, first: int) -> int:
    """The last record from `first` to `j` that lies across the body of `i`, or else -1."""
    body, turned = _body(rows, i), rows[j, _TURNED] - rows[first, _TURNED]
    along = body[_COS] * rows[j, _COS] + body[_SIN] * rows[j, _SIN]
    if turned < _STRAIGHT / 10 and (along > _ACROSS or _beside(_body(rows, j), body)[0] > 0):
        return -1
    k = j
    while k >= first:
        gap = _gap(body, _body(rows, k))
        if gap <= 0 and body[_COS] * rows[k, _COS] + body[_SIN] * rows[k, _SIN] < _ACROSS:
            return k
        clear, k = rows[k, _RUN] - gap / 1.5, k - 1
        while k >= first and rows[k, _RUN] > clear:
            k -= 1
    return -1


@compiled
def _encroachment(rows: Floats, before: int, i: int, k: int, after: int) -> float:
    """Between two records of each: the one comes no later than `i`, and the other leaves no sooner
    than `k`. As the first is taken sooner, so must the second be."""
    coming, leaving = rows[i, _TIME] - rows[before, _TIME], rows[after, _TIME] - rows[k, _TIME]
    count = max(round(max(coming, leaving) / _FINE), 1)
    later, saved = count, 0.0
    for sooner in range(count + 1):
        body = _between(_body(rows, i), _body(rows, before), sooner / count)
        while later >= 0:
            if _gap(body, _between(_body(rows, k), _body(rows, after), later / count)) <= 0:
                saved = max(saved, (sooner * coming + later * leaving) / count)
                break
            later -= 1
    return float(max(rows[i, _TIME] - rows[k, _TIME] - saved, 0.0))


@compiled
def _search(
    rows: Floats, tracks: Ints, by_time: Ints, span: tuple[float, float], interval: float
) -> Floats:
    """Rows of: whether it is a TTC, its seconds, and the two records at which the bodies meet."""
    rows = borrowed(rows)
    found, runs, end = [(0.0, 0.0, 0, 0)][:0], rows[:, _RUN].copy(), 0
    back = round(LONGEST_PET / interval)
    while end < len(rows):
        start, time = end, rows[by_time[end], _TIME]
        while end < len(rows) and rows[by_time[end], _TIME] == time:
            end += 1
        if not span[0] <= time <= span[1]:
            continue
        frame = by_time[start:end]
        ahead, boxes = _look_round(rows, runs, tracks, frame, back)
        for n, m, is_ahead in _near(boxes):
            i, j = frame[n], frame[m]
            for second in range(LONGEST_TTC * (is_ahead and rows[i, _SPEED] + rows[j, _SPEED] > 0)):
                a, b = n * _SECONDS + second, m * _SECONDS + second
                if _may_meet(
                    _body(ahead, a), _body(ahead, b), _body(ahead, a + 1), _body(ahead, b + 1)
                ):
                    seconds, mine, theirs = _collides(rows, runs, tracks, i, j, second)
                    if seconds >= 0:
                        found.append((1.0, seconds, mine, theirs))
                        break
            k = _crossed(rows, i, j, max(j - back, tracks[j, 0])) if not is_ahead else -1
            if k >= 0 and rows[i, _SPEED]:
                seconds = _encroachment(rows, max(i - 1, tracks[i, 0]), i, k, min(k + 1, j))
                found.append((0.0, seconds, i, k))
    hits = np.empty((len(found), 4))
    for row, hit in enumerate(found):
        hits[row, 0], hits[row, 1], hits[row, 2], hits[row, 3] = hit
    return hits


@compiled
def _look_round(
    rows: Floats, runs: Floats, tracks: Ints, frame: Ints, back: int
) -> tuple[Floats, Floats]:
    """For each of these records, its body at every whole second ahead. Then three boxes for each,
    by their west, south, east and north: round its way ahead, its way behind, and its body."""
    ahead, boxes = np.empty((len(frame) * _SECONDS, _TIME)), np.empty((len(frame), 12))
    for n in range(len(frame)):
        k = at = frame[n]
        first, last, size = max(k - back, tracks[k, 0]), tracks[k, 1], rows[k, _WIDTH]
        for second in range(_SECONDS):
            run = runs[k] + rows[k, _SPEED] * second
            at = _before(runs, at, last, run) if run > runs[k] else k
            body = _at(rows, at, last, run)
            for column in range(_TIME):
                ahead[n * _SECONDS + second, column] = body[column]
        turns = rows[min(at + 1, last), _TURNED] - rows[k, _TURNED]
        turned = rows[k, _TURNED] - rows[first, _TURNED]
        for axis in range(2):
            own = size + rows[k, _LENGTH] * abs(rows[k, _COS + axis])
            here, there = rows[k, axis], ahead[n * _SECONDS + LONGEST_TTC, axis]
            # A way lies within its length times half its turn of its chord.
            more = own + min(turns / 2, 0.5) * (
                rows[k, _SPEED] * LONGEST_TTC + 4 * rows[k, _LENGTH]
            )
            boxes[n, axis], boxes[n, axis + 2] = min(here, there) - more, max(here, there) + more
            there = rows[first, axis]
            more = own + min(turned / 2, 0.5) * (runs[k] - runs[first] + 4 * rows[k, _LENGTH])
            boxes[n, axis + 4], boxes[n, axis + 6] = (
                min(here, there) - more,
                max(here, there) + more,
            )
            boxes[n, axis + 8], boxes[n, axis + 10] = here - own, here + own
    return ahead, boxes


@compiled
def _near(boxes: Floats) -> list[tuple[int, int, bool]]:
    """Pairs whose ways ahead may meet, and pairs of which the first may be on the other's trail."""
    lefts, pairs = np.minimum(boxes[:, 0], boxes[:, 4]), [(0, 0, True)][:0]
    order = np.argsort(lefts)
    for place in range(len(order)):
        n = order[place]
        right = max(boxes[n, 2], boxes[n, 6])
        for later in range(place + 1, len(order)):
            m = order[later]
            if lefts[m] > right:
                break
            for one, other, mine, theirs in ((n, m, 0, 0), (n, m, 8, 4), (m, n, 8, 4)):
                if (
                    (boxes[one, mine + 1] <= boxes[other, theirs + 3])
                    & (boxes[other, theirs + 1] <= boxes[one, mine + 3])
                    & (boxes[one, mine] <= boxes[other, theirs + 2])
                    & (boxes[other, theirs] <= boxes[one, mine + 2])
                ):
                    pairs.append((one, other, mine == 0))
    return pairs
