"""The highest speed at which a vehicle keeps to its right of way, however hard others brake.

One that keeps to it can always keep to it in the next step too, by braking.
"""

import math

import numpy as np

from flexlane.compiled import Floats, Ints, borrowed, compiled
from flexlane.right_of_way import ledger
from flexlane.right_of_way.ground import ROUNDING, SPACING
from flexlane.right_of_way.ledger import AGE, DECEL, HARDEST, SPEED, STATION, is_leaving

_BREACHED = -1.0


@compiled
def not_before(metres: float, seconds: float, decel: float, step: float) -> float:
    """The highest speed for the next step from which braking covers no more within a time."""
    if metres < decel * seconds * seconds / 2:
        speed = math.sqrt(2 * decel * max(metres, 0.0)) - decel * step / 2
        return max(speed, min(max(metres, 0.0) / step, decel * step / 2))
    return max(metres / seconds + decel * (seconds - step) / 2, metres / seconds)


@compiled
def following(metres: float, lag: float, decel: float, leader: float) -> float:
    """The speed from which it stops behind one at the speed `leader` that brakes as hard, if it
    begins to `lag` seconds later."""
    return math.sqrt((decel * lag) ** 2 + leader**2 + 2 * decel * max(metres, 0.0)) - decel * lag


def safe_speeds(book: ledger.Ledger, time_gap: float) -> Floats:
    """By vehicle; negative for one that is on ground where it should not be yet."""
    given = book.table, book.past, book.waits, book.count.item()
    return _safe_speeds(*given, book.now, book.step, time_gap)


@compiled
def _safe_speeds(
    table: Floats, past: Floats, waits: Ints, count: int, now: int, step: float, time_gap: float
) -> Floats:
    table, past = borrowed(table), borrowed(past)
    speeds, memory = np.zeros(len(table)), past.shape[1]
    for j in range(len(table)):
        if table[j, ledger.ACTIVE]:
            end = table[j, ledger.END]
            if table[j, AGE]:
                end = min(end, past[j, (now - int(table[j, AGE])) % memory, 2])
            leaves = is_leaving(table, j) and end == table[j, ledger.END]
            metres = 1e9 if leaves else end * SPACING - table[j, STATION]
            speeds[j] = not_before(metres, np.inf, table[j, DECEL], step)
    for w in range(count):
        j, i = waits[w, ledger.WHO], waits[w, ledger.OTHER]
        metres, decel = (waits[w, ledger.POSE] - 1) * SPACING - table[j, STATION], table[j, DECEL]
        fastest = table[j, SPEED] + (table[j, ledger.ACCEL] + decel) * step
        if metres * 2 * decel > fastest * fastest:
            continue
        heard, braking = now - int(table[j, AGE]), table[i, HARDEST]
        seconds = _passes(past[i], heard, braking, waits[w, ledger.NEAR], step)
        if waits[w, ledger.TOUCH] >= table[i, ledger.TRAIL]:
            left = _passes(past[i], heard, braking, waits[w, ledger.TOUCH], step)
            seconds = max(seconds, left + time_gap)
        seconds -= table[j, AGE] * step
        if seconds > 0:
            speed = not_before(metres, seconds, decel, step)
            speeds[j] = min(speeds[j], speed if metres > -ROUNDING else _BREACHED)
    return speeds


@compiled
def _passes(past: Floats, heard: int, decel: float, pose: int, step: float) -> float:
    """The seconds after step `heard` by which it is beyond a pose, even if it brakes from then."""
    memory, station = len(past), (pose + 1) * SPACING - ROUNDING
    metres = station - past[heard % memory, 0]
    if metres > 0:
        speed = past[heard % memory, 1] - decel * step / 2
        square = speed * speed - 2 * decel * metres
        return np.inf if square < 0 or speed < 0 else float(speed - math.sqrt(square)) / decel
    for back in range(memory // 2):
        later, sooner = past[(heard - back) % memory, 0], past[(heard - back - 1) % memory, 0]
        if sooner < station:
            return float(-(back + (later - station) / (later - sooner)) * step)
    return -np.inf
