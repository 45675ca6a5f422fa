"""Rings of full roads. Vehicles cannot reverse, so a ring must be kept from closing.

A *queue* is all who will cross the same lane's stop line next. Nobody takes the last room in a
queue that its own first vehicle is waiting for, by way of other full queues.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from flexlane.network.graph import Lane
from flexlane.right_of_way import ledger
from flexlane.right_of_way.course import Passage
from flexlane.right_of_way.holder import Holder

_DOUBT = 6.0  # m of a road that lane changes and side roads may keep from being used


@dataclass
class _Queue:
    first: Holder
    passage: Passage  # that one's next
    metres: float = 0.0


def would_lock(holder: Holder, passage: Passage, others: Iterable[Holder]) -> Holder | None:
    """The vehicle that would wait for ever if this one made its passage."""
    if not (onward := holder.passage_after(passage.line)):
        return None
    queues: dict[Lane, _Queue] = {}
    for each in others:
        ahead = (k for k in each.course.route.passages if k.edge not in each.turns)
        if own := onward if each is holder else next(ahead, None):
            queue = queues.setdefault(own.entry, _Queue(each, own))
            queue.metres += _length(each)
            if own.line - each.station < queue.passage.line - queue.first.station:
                queue.first, queue.passage = each, own
    lane = onward.entry
    for _ in queues:
        first, crossing = queues[lane].first, queues[lane].passage
        if not (after := first.passage_after(crossing.line)) or after.entry not in queues:
            return None
        lane, room = after.entry, after.line - crossing.clear + first.driver.type.length
        if lane is passage.entry or queues[lane].metres + _length(first) + _DOUBT < room:
            return None  # one that is part of the ring leaves as much room as it takes
        if lane is onward.entry:
            return None if first is holder else first
    return None


def _length(holder: Holder) -> float:
    return holder.driver.type.length + holder.book.table.item(holder.number, ledger.GAP)
