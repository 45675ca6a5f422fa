"""The cells of a window, added up without counting anyone twice."""

from collections import Counter

from flexlane.demand.counts.arms import SIDES
from flexlane.demand.counts.columns import TOTAL, U_TURNS
from flexlane.demand.counts.model import MOVEMENTS, Interval
from flexlane.demand.counts.rows import Cell
from flexlane.demand.counts.sums import holds, split
from flexlane.demand.counts.timeline import Slot
from flexlane.demand.counts.vocabulary import HEAVY, LIGHT


def interval(slot: Slot, origin: int) -> Interval:
    counts = dict.fromkeys(MOVEMENTS, 0)
    u_turns, pedestrians = Counter[str](), Counter[str]()
    for column, value in split(slot.readings)[0]:
        if value <= 0:
            continue
        if column.left_out == U_TURNS and column.arm in SIDES:
            u_turns[column.bound] += value
        elif not column.left_out and column.turn == "LR":
            counts[column.bound + "L"] += value // 2
            counts[column.bound + "R"] += value - value // 2
        elif not column.left_out:  # Most of a shared lane's traffic goes straight on.
            counts[column.bound + ("T" if "T" in column.turn else column.turn)] += value
    for (kind, arm), count in left_out(slot).items():
        pedestrians[SIDES.get(arm, "")] += count if kind == "pedestrians" else 0
    start, length = 60.0 * (slot.start - origin), 60.0 * slot.length
    return Interval(start, length, counts, dict(u_turns), dict(+pedestrians))


def left_out(slot: Slot) -> Counter[tuple[str, str]]:
    """By kind and arm. A table of all vehicles may or may not hold the others' pedestrians."""
    wider, held = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for cells, sums in zip(split(slot.readings), (wider, held), strict=True):
        for column, value in cells:
            if column.left_out not in ("", TOTAL) and value > 0:
                sums[column.left_out, column.arm] += value
    return wider | held


def heavy_share(cells: list[Cell], total: int) -> float | None:
    heavy = Counter[frozenset[str]]()
    for column, value in cells:
        names = [set(name.split()) for name in column.label.classes]
        if names and not column.left_out and all(n & HEAVY and not n & LIGHT for n in names):
            heavy[column.label.classes] += max(value, 0)
    count = sum(n for own, n in heavy.items() if not any(holds(other, own) for other in heavy))
    return min(count / total, 1.0) if heavy and total else None


def listed(slots: list[Slot]) -> frozenset[str]:
    columns = {c for slot in slots for row in slot.readings for c, value in row.cells if value >= 0}
    counted = (c for c in columns if c.left_out in ("", U_TURNS) and c.arm in SIDES)
    return frozenset(column.bound + turn for column in counted for turn in column.turn)
