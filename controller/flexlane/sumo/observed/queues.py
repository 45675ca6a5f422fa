"""The length of a queue, from the slow vehicles on one arm."""

from collections.abc import Iterable

from flexlane.results.passages import Queue

QUEUEING = 5 / 3.6  # m/s, as for SUMO's queue detectors
_LONGEST_GAP = 50.0  # m; vehicles under control wait with a run-up before them


def queue_of(vehicles: Iterable[tuple[float, float]]) -> Queue:
    """Each is the metres from its front to the line, and its length."""
    count, tail = 0, 0.0
    for front, length in sorted(vehicles):
        if front > tail + _LONGEST_GAP:
            break
        count, tail = count + 1, max(tail, front + length)
    return Queue(count, tail)
