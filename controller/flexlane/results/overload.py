"""Telling from a run's own vehicles whether its demand was above capacity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:  # the reports need only the words, and not the compiled audit
    from flexlane.results.trips import Row

OVERLOAD = "Demand is above capacity"  # begins the note; a study knows such a run by it
_FEW, _LEAST_VEHICLES = 10, 40  # for any note, and for a verdict
_LEAST_GROWTH = 0.04  # of the arrivals: the share that must be added to the queue
_NOISE = 1.5  # times the root of its length, by which a steady queue wanders


def overload_note(rows: Sequence[Row], several: bool = False) -> str | None:
    """A note if the queue was still growing when the arrivals ended, or if that cannot be told.

    The queue is the vehicles that are past their best time at the stop line and have not crossed.
    Its mean is taken in each third of the arrivals; the first third only fills the road.
    """
    passing = [row for row in rows if row.stop_line_s is not None and row.delay_s is not None]
    if len(passing) < _FEW:
        return None
    crossed, delays = np.array([(row.stop_line_s, row.delay_s) for row in passing]).T
    if several:  # trips differ in length, so each one's delay is counted from its departure
        crossed = np.array([row.wished_depart_s for row in passing]) + delays
    due = np.sort(crossed - delays)
    moments = np.linspace(due[0], due[-1], 300)
    queue = np.searchsorted(due, moments) - np.searchsorted(np.sort(crossed), moments)
    first, second, last = queue.reshape(3, -1).mean(axis=1)
    least = max(_LEAST_GROWTH * len(due) / 3, _NOISE * np.sqrt(max(last, 1.0)))
    if len(passing) < _LEAST_VEHICLES or min(second - first, last - second) < least:
        if (span := due[-1] - due[0]) >= delays.max():
            return None
        return (
            f"The arrivals last {span:.0f} s, less than the longest delay. That is too short to"
            " tell whether the road can carry this volume; times may grow in a longer run."
        )
    return (
        f"{OVERLOAD}: the queue grew from {second:.0f} to {last:.0f} vehicles in the"
        " last two thirds of the arrivals. Mean times then grow with the length of the run."
    )
