"""When and where a vehicle can be on its course."""

import math

import numpy as np

from flexlane.compiled import Floats, Ints, compiled
from flexlane.right_of_way.ground import (
    ALLOWED,
    COS,
    FRONT_X,
    PACE,
    PLACED,
    SIN,
    SPACING,
    STANDS,
    TIME,
)
from flexlane.right_of_way.ledger import (
    ACCEL,
    BASE,
    FIRST,
    HEEDS,
    LAST,
    NEAR,
    OTHER,
    POSE,
    SPEED,
    STATION,
    WHO,
)

_ALONG = 0.8  # the cosine of an angle within which one follows another


@compiled
def time_to(table: Floats, rows: Floats, j: int, station: float) -> float:
    """The least seconds to a station, if nothing is in the way."""
    base, speed, last = int(table[j, BASE]), table[j, SPEED], table[j, LAST]
    at, goal = min(table[j, STATION] / SPACING, last), int(min(station / SPACING, last))
    k = math.ceil(at)
    seconds, part = 0.0, (k - at) * SPACING
    while k <= goal:
        faster = min(math.sqrt(speed * speed + 2 * table[j, ACCEL] * part), rows[base + k, ALLOWED])
        seconds += 2 * part / max(speed + faster, 1e-9)
        if abs(faster - rows[base + k, PACE]) < 1e-9:
            return float(seconds + rows[base + goal, TIME] - rows[base + k, TIME])
        speed, part, k = faster, SPACING, k + 1
    return seconds


@compiled
def soonest_slot(table: Floats, rows: Floats, j: int, line: float, clear: float) -> float:
    """In seconds from now. A slot is the time at the line of one that crosses at full pace, so one
    that is still gathering speed is there sooner than its slot, and out of the zone on time."""
    base, last = int(table[j, BASE]), table[j, LAST]
    ends = int(min(max(line / SPACING, table[j, FIRST]), last)), int(min(clear / SPACING, last))
    crossing = rows[base + ends[1], TIME] - rows[base + ends[0], TIME]
    crossing += max(ends[0] * SPACING - line, 0.0) / rows[base + ends[0], PACE]
    return float(time_to(table, rows, j, clear) - crossing)


@compiled
def lateness(
    table: Floats, rows: Floats, waits: Ints, delays: Floats, time_gap: float
) -> tuple[float, float]:
    """The seconds that a vehicle would stand between standing places for these waits, and the first
    station at which it would. `delays` are those that the others expect; NaN for one to ignore."""
    most, first = 0.0, np.inf
    for w in range(len(waits)):
        j, pose, i, near = waits[w, WHO], waits[w, POSE], waits[w, OTHER], waits[w, NEAR]
        if not rows[int(table[j, BASE]) + pose, STANDS]:
            passes = time_to(table, rows, i, (near + 1) * SPACING) + delays[i]
            own, other = rows[int(table[j, BASE]) + pose], rows[int(table[i, BASE]) + near]
            passes += time_gap * (own[COS] * other[COS] + own[SIN] * other[SIN] < _ALONG)
            late = passes - time_to(table, rows, j, pose * SPACING)
            if late > 0 or (late <= 0 and table[i, HEEDS] < near * SPACING):
                most, first = max(most, late), min(first, pose * SPACING)
    return most, first


@compiled
def freed_in(table: Floats, rows: Floats, waits: Ints, j: int, station: float) -> float:
    """The seconds until all that a vehicle waits for up to a station have left that ground, at the
    soonest. It is negative if they have."""
    most = -np.inf
    for w in range(len(waits)):
        if waits[w, WHO] == j and waits[w, POSE] * SPACING <= station:
            i, left = waits[w, OTHER], (waits[w, NEAR] + 1) * SPACING
            since = max(table[i, STATION] - left, 0.0) / max(table[i, SPEED], 1e-9)
            most = max(most, time_to(table, rows, i, left) - since)
    return most


@compiled
def fronts_at(table: Floats, rows: Floats, numbers: Ints, stations: Floats) -> Floats:
    """For each: x, y, heading, whether it must be placed there, and the metres to the next pose."""
    found = np.empty((len(numbers), 5))
    for n, j in enumerate(numbers):
        pose = min(math.floor(stations[n] / SPACING), table[j, LAST] - 1)
        k, share = int(table[j, BASE] + pose), stations[n] / SPACING - pose
        for c in range(3):
            found[n, c] = (1 - share) * rows[k, FRONT_X + c] + share * rows[k + 1, FRONT_X + c]
        dx, dy = (
            rows[k + 1, FRONT_X] - rows[k, FRONT_X],
            rows[k + 1, FRONT_X + 1] - rows[k, FRONT_X + 1],
        )
        found[n, 3], found[n, 4] = rows[k + 1, PLACED], math.hypot(dx, dy)
    return found
