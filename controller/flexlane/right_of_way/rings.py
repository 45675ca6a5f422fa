"""Rings of waiting. Vehicles cannot reverse, so a ring must be kept from closing.

Nobody is given an end that it could never leave again: one at which it would wait for others who,
each behind the next, wait for the ground that it stands on.
"""

from collections.abc import Mapping

from flexlane.right_of_way import ledger
from flexlane.right_of_way.course import pose_at
from flexlane.right_of_way.holder import Holder


def would_lock(holder: Holder, end: int, holders: Mapping[int, Holder]) -> Holder | None:
    """The one that it would wait behind for ever, and that can go on if it stays where it is."""
    ring = _vacate([holder], end, holders)
    if len(ring) < 3 or ring[-1] is not holder:
        return None
    return None if _vacate(ring[:2], ring[1].end, holders) else ring[1]


def would_close(holder: Holder, holders: Mapping[int, Holder]) -> Holder | None:
    """The same for one that is not on the road yet, and would take the last gap in a ring."""
    ring = _vacate([holder], holder.course.standing_from(holder.pose), holders)
    return ring[1] if len(ring) > 2 and ring[-1] is holder else None


def _vacate(chain: list[Holder], end: int, holders: Mapping[int, Holder]) -> list[Holder]:
    """Try whether the last one could move on from an end by its length. It changes nothing."""
    holder = chain[-1]
    table = holder.book.table
    before = table[:, [ledger.ACTIVE, ledger.END]]
    holder.set(ledger.END, end)
    length = holder.driver.type.length + table.item(holder.number, ledger.GAP)
    ring = _push(chain, end + pose_at(length), holders)
    table[:, [ledger.ACTIVE, ledger.END]] = before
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
