"""The checks of a reading, and which faults stop it or are only reported."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, product

from flexlane.demand.counts.arms import opposite
from flexlane.demand.counts.clock import HOUR
from flexlane.demand.counts.columns import TOTAL, Column
from flexlane.demand.counts.rows import Cell, Reading
from flexlane.demand.counts.sheet import UNREADABLE, cell_at, is_numeric, read_count
from flexlane.demand.counts.sums import split
from flexlane.demand.counts.tally import by_class
from flexlane.demand.counts.timeline import Slot, Timeline
from flexlane.demand.counts.wording import plural
from flexlane.errors import InputError

MAX_FLOW = 20_000  # veh/h in one movement; more is an error code or a daily total


def check(window: list[Slot], searched: list[Slot], timeline: Timeline) -> Iterator[str]:
    """Refuse any fault in the window, and unreadable cells wherever they could hide the peak.

    Other faults give a note: the hour that repeats when clocks go back should not stop a year.
    """
    unreadable = (f for slot in searched for row in slot.readings for f in _unreadable(row))
    inside = (fault for slot in window for fault in _contradictions(slot))
    if fault := next(unreadable, "") or next(inside, ""):
        way_round = ", or avoid it with --date, --from and --to" if len(timeline.slots) > 1 else ""
        raise InputError(f"{fault}{way_round}.")
    if faults := [fault for slot in searched if (fault := next(_contradictions(slot), ""))]:
        yield (
            f"Outside the window, the file contradicts itself in {plural(len(faults), 'interval')}"
            f", which may affect the choice of peak. {faults[0].rpartition('. ')[0]}."
        )


def _unreadable(reading: Reading) -> Iterator[str]:
    entry = reading.entry
    row, widths = entry.row, entry.table.layout.widths
    # A sum typed beside the table is larger than its row. A count pushed out of the row is not.
    beside = cell_at(row, widths.stop - 1)
    vehicles = (value for column, value in reading.cells if not column.left_out) if beside else ()
    if len(row) < widths.start or (is_numeric(beside) and read_count(beside) < sum(vehicles)):
        yield (
            f"There are {'fewer' if len(row) < widths.start else 'more'} cells on {entry.place} "
            "than in the header, so its counts may be in the wrong columns. Correct the row"
        )
    for column, value in reading.cells if UNREADABLE in reading.values else ():
        if value == UNREADABLE and not column.left_out:
            yield (
                f"{row[column.index]!r:.40} under {column.label.text!r} on "
                f"{entry.place} is not a whole number of vehicles. Write it in plain digits"
            )


def _contradictions(slot: Slot) -> Iterator[str]:
    if slot.clash:
        yield slot.clash
    for reading in slot.readings:
        entry = reading.entry
        if total := entry.table.misfits.get(entry.index):
            place = entry.table.sheet.place(total)
            yield f"The total on {place} is not the sum of the rows above it. Correct or delete it"
        most = MAX_FLOW * entry.length / HOUR
        for column, value in reading.cells:
            if not column.left_out and (value > most or "vph" in column.label.text.lower()):
                where = f"{value:,} under {column.label.text!r} on {entry.place}"
                if value > most:
                    yield f"{where} is above the limit of {MAX_FLOW:,} an hour. Correct the cell"
                elif entry.length != HOUR:
                    yield f"{where} is an hourly rate. Convert hourly rates to vehicles counted"
            elif column.left_out == TOTAL and value >= 0:
                own = any(other.turn for other in reading.columns)
                sums = _sums(column, split([reading] if own else slot.readings)[0])
                if (added := next(sums, value)) != value and value not in sums:
                    yield (
                        f"{column.label.text!r} in column {column.index + 1} of "
                        f"{entry.place} is {value:,}, but the turns add up to {added:,}. "
                        "Correct the row, or delete that column if the turns are right"
                    )
    held = by_class([cell for cell in split(slot.readings)[1] if not cell[0].left_out])
    for name in (name for name, count in held.items() if count > slot.vehicles):
        yield (
            f"The count of {name} exceeds what looks like the count of all vehicles, near "
            f"{entry.place}. Name each table's vehicle class, or choose one sheet with --sheet"
        )


def _sums(total: Column, cells: list[Cell]) -> Iterator[int]:
    """Makers differ on whether a total takes in U-turns, pedestrians or the opposite approach."""
    alike = [cell for cell in cells if cell[0].label.classes == total.label.classes]
    if total.label.classes and not any(column.turn for column, _ in alike):
        return
    scopes = [(total.arm,), (total.arm, opposite(total.arm))] if total.arm else []
    for chosen, arms in product([alike, cells] if total.label.classes else [cells], [*scopes, ()]):
        sums = Counter[str]()
        for column, value in chosen:
            if value > 0 and column.left_out != TOTAL and (not arms or column.arm in arms):
                sums["other" if column.other else column.left_out] += value
        turns = sums.pop("", 0)
        for size in range(len(sums) + 1):
            yield from (turns + sum(extra) for extra in combinations(sums.values(), size))
