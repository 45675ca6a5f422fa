"""The cells of a window, added up."""

from collections import Counter

from flexlane.demand.counts.arms import SIDES
from flexlane.demand.counts.columns import TOTAL, U_TURNS
from flexlane.demand.counts.model import MOVEMENTS, Interval
from flexlane.demand.counts.sources import Series, Source
from flexlane.demand.counts.timeline import Slot
from flexlane.demand.counts.vocabulary import has_cars, is_heavy


def interval(slot: Slot, origin: int) -> Interval:
    counts, u_turns, crossing = dict.fromkeys(MOVEMENTS, 0), Counter[str](), Counter[str]()
    for column, value in slot.cells:
        if value > 0 and column.left_out == "pedestrians":
            crossing[SIDES.get(column.arm, "")] += value
        elif value > 0 and column.left_out == U_TURNS and column.arm in SIDES:
            u_turns[column.bound] += value
        elif value > 0 and not column.left_out:
            # Most of a shared lane's traffic goes straight on, if it can.
            turns = "T" if "T" in column.turn else column.turn
            counts[column.bound + turns[0]] += value // 2
            counts[column.bound + turns[-1]] += value - value // 2
    start, length = 60.0 * (slot.start - origin), 60.0 * (slot.end - slot.start)
    return Interval(start, length, counts, dict(u_turns), dict(+crossing))


def left_out(slots: list[Slot]) -> dict[str, int]:
    counts = Counter[str]()
    for column, value in (cell for slot in slots for cell in slot.cells):
        counts[column.left_out] += max(value, 0) * (column.left_out not in ("", TOTAL))
    return dict(+counts)


def within(series: Series, slots: list[Slot]) -> Series:
    spans = {(slot.start, slot.end - slot.start) for slot in slots}
    return Counter({key: count for key, count in series.items() if key[:2] in spans})


def heavy_share(slots: list[Slot], source: Source) -> float | None:
    """Heavy classes may overlap, but they hold no cars."""
    counts = [
        (
            part.classes,
            sum(n for k, n in within(own, slots).items() if k[2] in SIDES and k[3] != "X"),
        )
        for part, own in source.classes.items()
    ]
    heavy, total = [n for classes, n in counts if is_heavy(classes)], sum(k.vehicles for k in slots)
    most = max(total - sum(n for classes, n in counts if has_cars(classes)), 0)
    return min(sum(heavy), most) / total if heavy and total else None


def listed(slots: list[Slot]) -> frozenset[str]:
    columns = {c for slot in slots for c, value in slot.cells if value >= 0}
    counted = (c for c in columns if c.left_out in ("", U_TURNS) and c.arm in SIDES)
    return frozenset(column.bound + turn for column in counted for turn in column.turn)
