"""Rings of waiting. Vehicles cannot reverse, so a ring must be kept from closing.

Nobody is given an end that it could never get away from. That is tried on the ledger: the vehicle's
end is moved far on, and so are all ends that are in its way, for as long as any of them can move.
"""

from collections.abc import Mapping

from flexlane.right_of_way import ledger
from flexlane.right_of_way.course import pose_at
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.storage import QUEUE_RANGE


def would_lock(holder: Holder, end: int, holders: Mapping[int, Holder]) -> Holder | None:
    """The one that it would wait behind for ever, and that can get away if it goes first."""
    ring = _get_away(holder, end, holders)
    return None if not ring or _get_away(ring[1], ring[1].end, holders) else ring[1]


def would_close(holder: Holder, holders: Mapping[int, Holder]) -> Holder | None:
    """The same for one that is not on the road yet, and would take the last gap in a ring."""
    ring = _get_away(holder, holder.course.standing_from(holder.pose), holders)
    return ring[1] if holder in ring[1:] else None


def _get_away(holder: Holder, end: int, holders: Mapping[int, Holder]) -> list[Holder]:
    """If it cannot, the chain of those who wait for each other. It changes nothing."""
    table, columns = holder.book.table, [ledger.ACTIVE, ledger.END]
    before = last = table[:, columns]
    holder.set(ledger.END, end)
    while ring := _push([holder], end + pose_at(QUEUE_RANGE), holders):
        if (last == (last := table[:, columns])).all():
            break
    table[:, columns] = before
    return ring


def _push(chain: list[Holder], pose: int, holders: Mapping[int, Holder]) -> list[Holder]:
    """Move the last one's end beyond a pose, and all ends that are in its way. If that leads back
    to one of the chain, returns the chain up to there."""
    holder = chain[-1]
    course, goal = holder.course, holder.course.standing_from(pose)
    while holder.end < goal:
        number, free, needed = holder.book.end_in_the_way(holder.number, goal)
        if number == ledger.NOBODY:
            holder.set(ledger.END, goal)
            break
        holder.set(ledger.END, max(holder.end, course.standing_before(free + 1)))
        if (other := holders[number]) in chain:
            return [*chain, other]
        is_last = needed <= other.end  # it leaves the control there, and so the way
        if ring := _push([*chain, other], other.course.last if is_last else needed, holders):
            return ring
        other.set(ledger.ACTIVE, not is_last)
    return []
