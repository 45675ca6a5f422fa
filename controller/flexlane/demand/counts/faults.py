"""The checks of a reading, and which faults stop it or are only reported."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, combinations, product

from flexlane.demand.counts.arms import SIDES, opposite
from flexlane.demand.counts.clock import HOUR, clock
from flexlane.demand.counts.columns import DIAGONAL, TOTAL, Cell, Column
from flexlane.demand.counts.sheet import UNREADABLE, cell_at, is_numeric, read_count
from flexlane.demand.counts.sources import CLASSES, Series, Source
from flexlane.demand.counts.tally import left_out, within
from flexlane.demand.counts.timeline import Slot, Timeline
from flexlane.demand.counts.timing import Entry
from flexlane.errors import InputError
from flexlane.words import WARNING, plural

MAX_FLOW = 20_000  # veh/h in one movement; more is an error code or a daily total


def check(
    window: list[Slot], searched: list[Slot], timeline: Timeline, source: Source
) -> Iterator[str]:
    """Refuse any fault in the window. One elsewhere gives a warning, as it may hide the peak."""
    if fault := next((fault for slot in window for fault in _faults(slot)), ""):
        way_round = ", or avoid it with --date, --from and --to" if len(timeline.slots) > 1 else ""
        sheets = {entry.table.sheet.name for slot in window for entry in slot.entries}
        spare = [k.name for k in source.others if k.rank == 0 and k.name not in sheets]
        way_round += f', or read --sheet "{spare[0]}"' if spare and len(sheets) > 1 else ""
        raise InputError(f"{fault}{way_round}.")
    arms = {
        c.arm for slot in window for c, n in slot.cells if n > 0 and c.left_out in ("", DIAGONAL)
    }
    is_most = left_out(window).get(DIAGONAL, 0) > sum(slot.vehicles for slot in window)
    if (diagonal := sorted(arms - {*SIDES, ""})) and (len(arms) <= len(SIDES) or is_most):
        free = (name for side, name in SIDES.items() if side not in arms)
        fix = f"Give each a side, like --arms {','.join(map('{}={}'.format, diagonal, free))}"
        raise InputError(f"Traffic comes from diagonal arms: {', '.join(diagonal)}. {fix}.")
    cells = [cell for slot in window for cell in slot.cells]
    for column in dict.fromkeys(c for c, n in cells if n > 0 and c.other and c.arm in SIDES):
        turns = "".join(c.turn for c, _ in cells if c.arm == column.arm and not c.left_out)
        if turns and (absent := [turn for turn in "LTR" if turn not in turns]):
            word = column.label.text.split()[-1]
            yield (
                f"{WARNING}{column.label.text!r} is not read, and there is no count of"
                f" {column.bound}{absent[0]}. If that is it, give --codes {word}={absent[0]}."
            )
    if faults := [fault for slot in searched if (fault := next(_faults(slot), ""))]:
        note = f"{WARNING}The file has a fault in {plural(len(faults), 'interval')} elsewhere"
        yield f"{note}, which may affect the choice of peak. {faults[0].rpartition('. ')[0]}."


def contradictions(window: list[Slot], source: Source) -> Iterator[str]:
    """With the counts that are not read, in the intervals that they have."""
    read = Series()
    for slot in window:
        for column, value in (cell for cell in slot.cells if cell[0].left_out in ("", DIAGONAL)):
            read[slot.start, slot.end - slot.start, column.arm, column.turn] += max(value, 0)
    for part, series in source.others.items():
        theirs = within(series, window)
        spans = {key[:2] for key in theirs}
        keys = sorted(key for key in {*read, *theirs} if key[:2] in spans)
        wrong = [k for k in keys if theirs[k] - read[k] not in (0, source.bicycles[k])]
        if wrong and part.name != CLASSES and 2 * theirs.total() < sum(read[key] for key in keys):
            yield (
                f"{WARNING}{part.name!r} is not read. It has {theirs.total():,} in the window; if"
                " they are a class of their own, name every class with --sheet."
            )
        elif wrong:
            start, _, arm, turn = key = max(wrong, key=lambda key: abs(theirs[key] - read[key]))
            yield (
                f"{WARNING}{part.said} contradicts these volumes in {plural(len(wrong), 'cell')}:"
                f" for {opposite(arm)}B{turn} at {clock(start)} it has {theirs[key]:,}, and they"
                f" have {read[key]:,}. Check the file, or choose what to read with --sheet."
            )


def _faults(slot: Slot) -> Iterator[str]:
    yield from filter(None, [slot.clash])
    for entry in (each for each in slot.entries if not each.table.title.counted.aside):
        yield from chain(_unreadable(entry), _implausible(entry, slot))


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


def _implausible(entry: Entry, slot: Slot) -> Iterator[str]:
    most = MAX_FLOW * entry.length / HOUR
    for column, value in entry.cells:
        fault = ""
        if value > most and not column.left_out:
            fault = f"above the limit of {MAX_FLOW:,} an hour. Correct the cell"
        elif "vph" in column.label.text.lower() and entry.length != HOUR and not column.left_out:
            fault = "but hourly rates cannot be replayed. Convert them to vehicles counted"
        elif column.left_out == TOTAL and value >= 0:
            own = any(other.turn for other in entry.columns)
            sums = _sums(column, entry.cells if own else slot.cells)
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
