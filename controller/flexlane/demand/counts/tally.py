"""The cells of a window, added up without counting anyone twice."""

from collections import Counter

from flexlane.demand.counts.arms import SIDES
from flexlane.demand.counts.columns import TOTAL, U_TURNS, Cell
from flexlane.demand.counts.model import MOVEMENTS, Interval
from flexlane.demand.counts.sums import holds, split
from flexlane.demand.counts.timeline import Slot
from flexlane.demand.counts.vocabulary import is_heavy


def interval(slot: Slot, origin: int) -> Interval:
    counts, u_turns, crossing = dict.fromkeys(MOVEMENTS, 0), Counter[str](), Counter[str]()
    for column, value in split(slot.entries)[0]:
        if value > 0 and column.left_out == U_TURNS and column.arm in SIDES:
            u_turns[column.bound] += value
        elif value > 0 and not column.left_out:
            # Most of a shared lane's traffic goes straight on, if it can.
            turns = "T" if "T" in column.turn else column.turn
            counts[column.bound + turns[0]] += value // 2
            counts[column.bound + turns[-1]] += value - value // 2
    for (kind, arm), count in _aside(slot).items():
        crossing[SIDES.get(arm, "")] += count if kind == "pedestrians" else 0
    start, length = 60.0 * (slot.start - origin), 60.0 * (slot.end - slot.start)
    return Interval(start, length, counts, dict(u_turns), dict(+crossing))


def left_out(slots: list[Slot]) -> dict[str, int]:
    counts = sum(map(_aside, slots), Counter[tuple[str, str]]())
    return {kind: sum(n for key, n in counts.items() if key[0] == kind) for kind, _ in counts}


def _aside(slot: Slot) -> Counter[tuple[str, str]]:
    """By kind and arm. A table of all vehicles may or may not hold the others' pedestrians."""
    wider, held = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for cells, sums in zip(split(slot.entries), (wider, held), strict=True):
        for column, value in cells:
            if column.left_out not in ("", TOTAL):
                sums[column.left_out, column.arm] += max(value, 0)
    return wider | held


def vehicles(slots: list[Slot]) -> list[list[Cell]]:
    """The cells of vehicles that add up, and those that a wider count already holds."""
    halves = zip(*(split(slot.entries) for slot in slots), strict=True)
    return [[cell for cells in half for cell in cells if not cell[0].left_out] for half in halves]


def by_class(cells: list[Cell]) -> dict[str, int]:
    names = dict.fromkeys(column.kind for column, value in cells if value > 0)
    return {name: sum(n for c, n in cells if n > 0 and c.kind == name) for name in names}


def heavy_share(slots: list[Slot]) -> float | None:
    (added, held), heavy = vehicles(slots), Counter[frozenset[str]]()
    for column, value in added + held:
        if is_heavy(column.label.classes):
            heavy[column.label.classes] += max(value, 0)
    count = sum(n for own, n in heavy.items() if not any(holds(other, own) for other in heavy))
    total = sum(slot.vehicles for slot in slots)
    return min(count / total, 1.0) if heavy and total else None


def listed(slots: list[Slot]) -> frozenset[str]:
    columns = {c for slot in slots for row in slot.entries for c, value in row.cells if value >= 0}
    counted = (c for c in columns if c.left_out in ("", U_TURNS) and c.arm in SIDES)
    return frozenset(column.bound + turn for column in counted for turn in column.turn)
