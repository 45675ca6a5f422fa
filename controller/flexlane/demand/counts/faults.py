"""The checks of a reading, and which faults stop it or are only reported."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, product

from flexlane.demand.counts.arms import opposite
from flexlane.demand.counts.clock import HOUR
from flexlane.demand.counts.columns import DIAGONAL, TOTAL, Cell, Column
from flexlane.demand.counts.sheet import UNREADABLE, cell_at, is_numeric, read_count
from flexlane.demand.counts.sums import split
from flexlane.demand.counts.tally import by_class, left_out
from flexlane.demand.counts.timeline import Slot, Timeline
from flexlane.demand.counts.timing import Entry
from flexlane.errors import InputError
from flexlane.words import plural

MAX_FLOW = 20_000  # veh/h in one movement; more is an error code or a daily total


def check(window: list[Slot], searched: list[Slot], timeline: Timeline) -> Iterator[str]:
    """Refuse any fault in the window, and unreadable cells wherever they could hide the peak.

    Other faults give a note: the hour that repeats when clocks go back should not stop a year.
    """
    unreadable = (f for slot in searched for row in slot.entries for f in _unreadable(row))
    inside = (fault for slot in window for fault in _contradictions(slot))
    if fault := next(unreadable, "") or next(inside, ""):
        way_round = ", or avoid it with --date, --from and --to" if len(timeline.slots) > 1 else ""
        raise InputError(f"{fault}{way_round}.")
    if left_out(window).get(DIAGONAL, 0) > sum(slot.vehicles for slot in window):
        fix = "Give each a side, like --arms NE=north,SE=east,SW=south,NW=west"
        raise InputError(f"Most of the traffic comes from diagonal arms. {fix}.")
    if faults := [fault for slot in searched if (fault := next(_contradictions(slot), ""))]:
        note = f"The file contradicts itself in {plural(len(faults), 'interval')} elsewhere"
        yield f"{note}, which may affect the choice of peak. {faults[0].rpartition('. ')[0]}."


def _unreadable(entry: Entry) -> Iterator[str]:
    row, widths = entry.row, entry.table.layout.widths
    # A sum typed beside the table is larger than its row. A count pushed out of the row is not.
    beside = cell_at(row, widths.stop - 1)
    vehicles = (value for column, value in entry.cells if not column.left_out) if beside else ()
    if len(row) < widths.start or (is_numeric(beside) and read_count(beside) < sum(vehicles)):
        where = f"{'fewer' if len(row) < widths.start else 'more'} cells on {entry.place}"
        yield f"There are {where} than in the header, so counts may have shifted. Correct the row"
    for column, value in entry.cells if UNREADABLE in entry.values else ():
        if value == UNREADABLE and not column.left_out:
            where = f"{row[column.index]!r:.40} under {column.label.text!r} on {entry.place}"
            yield f"{where} is not a whole number of vehicles. Write it in plain digits"


def _contradictions(slot: Slot) -> Iterator[str]:
    yield from filter(None, [slot.clash])
    for entry in slot.entries:
        yield from _implausible(entry, slot)
    held = by_class([cell for cell in split(slot.entries)[1] if not cell[0].left_out])
    for name in (name for name, count in held.items() if count > slot.vehicles):
        fault = f"The count of {name} exceeds what looks like that of all vehicles on {entry.place}"
        yield f"{fault}. Name each table's vehicle class, or choose one sheet with --sheet"


def _implausible(entry: Entry, slot: Slot) -> Iterator[str]:
    most = MAX_FLOW * entry.length / HOUR
    if total := entry.table.misfits.get(entry.index):
        place = entry.table.sheet.place(total)
        yield f"The total on {place} is not the sum of the rows above it. Correct or delete it"
    for column, value in entry.cells:
        fault = ""
        if value > most and not column.left_out:
            fault = f"above the limit of {MAX_FLOW:,} an hour. Correct the cell"
        elif "vph" in column.label.text.lower() and entry.length != HOUR and not column.left_out:
            fault = "but hourly rates cannot be replayed. Convert them to vehicles counted"
        elif column.left_out == TOTAL and value >= 0:
            own = any(other.turn for other in entry.columns)
            sums = _sums(column, split([entry] if own else slot.entries)[0])
            if (added := next(sums, value)) != value and value not in sums:
                fault = f"but the turns add up to {added:,}. Correct the row, or delete that column"
        if fault:
            where = f"{column.label.text!r} in column {column.index + 1} of {entry.place}"
            yield f"{where} is {value:,}, {fault}"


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
