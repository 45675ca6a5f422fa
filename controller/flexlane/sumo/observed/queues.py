"""The length of a queue, from the slow vehicles on one arm."""

from collections.abc import Iterable

from flexlane.results.movements.queues import LONGEST_GAP
from flexlane.results.passages import Queue


def queue_of(vehicles: Iterable[tuple[float, float]]) -> Queue:
    """Each is the metres from its front to the line, and its length."""
    count, tail = 0, 0.0
    for front, length in sorted(vehicles):
        if front > tail + LONGEST_GAP:
            break
        count, tail = count + 1, max(tail, front + length)
    return Queue(count, tail)
