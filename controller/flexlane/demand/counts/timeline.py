"""One site's tables as a single run of intervals in order of time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from flexlane.demand.counts.clock import clock
from flexlane.demand.counts.columns import Columns
from flexlane.demand.counts.dates import Calendar
from flexlane.demand.counts.rows import Reading, read_row
from flexlane.demand.counts.sheet import cell_at
from flexlane.demand.counts.tally import vehicles
from flexlane.demand.counts.timing import Entry
from flexlane.demand.counts.titles import is_summary


@dataclass(frozen=True, slots=True)
class Slot:
    """An interval, with the rows that together count it."""

    start: int  # min since the calendar's day zero
    length: int  # min
    readings: tuple[Reading, ...]
    vehicles: int
    clash: str  # why its rows contradict each other; empty if they do not

    @property
    def end(self) -> int:
        return self.start + self.length


@dataclass(frozen=True)
class Timeline:
    slots: list[Slot]
    calendar: Calendar
    timed: bool
    repeats: list[str]  # places of rows that repeat or sum up others

    def runs(self) -> list[list[Slot]]:
        """The stretches without a gap."""
        runs: list[list[Slot]] = []
        for slot in self.slots:
            if not runs or slot.start > runs[-1][-1].end:
                runs.append([])
            runs[-1].append(slot)
        return runs


def build_timeline(entries: list[Entry], calendar: Calendar) -> Timeline:
    by_start: dict[int, list[Reading]] = {}
    for reading in map(read_row, entries):
        if not reading.is_empty:
            by_start.setdefault(reading.entry.start, []).append(reading)
    repeats: list[str] = []
    slots = [_slot(by_start[start], repeats) for start in sorted(by_start)]
    # Pedestrians alone do not make an interval in which vehicles were counted.
    slots = [s for s in slots if any(c.turn for r in s.readings for c in r.columns.counts)]
    return Timeline(list(_mark_overlaps(slots)), calendar, entries[0].table.timed, repeats)


def _slot(readings: list[Reading], repeats: list[str]) -> Slot:
    kept: dict[object, Reading] = {}
    clash, highest = "", 0
    for reading in readings:
        part = _part(reading) if len(readings) > 1 else None
        rival = kept.setdefault(part, reading)
        if rival is reading:
            continue
        if _sums_up(rival, reading):
            kept[part] = reading
            repeats.append(rival.entry.place)
        elif _sums_up(reading, rival) or _counts(reading) == _counts(rival):
            repeats.append(reading.entry.place)
        else:
            clash, highest = _clash(rival, reading), max(highest, vehicles([reading]))
    chosen = tuple(sorted(kept.values(), key=lambda reading: reading.entry.length_is_assumed))
    first = chosen[0].entry
    for other in chosen[1:]:
        if other.entry.length != first.length and not other.entry.length_is_assumed:
            clash = clash or _overlap(first, other.entry)
    if len(chosen) > 1 and (pair := _doubled(tuple(reading.columns for reading in chosen))):
        clash = clash or _clash(chosen[pair[0]], chosen[pair[1]])
    return Slot(first.start, first.length, chosen, max(highest, vehicles(chosen)), clash)


def _part(reading: Reading) -> object:
    """What a row counts. Rows of an interval add up only if they count different things."""
    return _what(reading.columns) or reading.columns


@lru_cache(maxsize=1024)
def _what(columns: Columns) -> object:
    """Tables with the same approaches and classes rival each other, whatever their columns."""
    turns = [column for column in columns.counts if column.label.is_turn]
    if len(turns) == 1:
        return turns[0].bound, turns[0].label.turn, turns[0].label.classes, turns[0].left_out
    return frozenset((c.bound, c.label.classes, c.label.aside) for c in turns if c.bound)


@lru_cache(maxsize=256)
def _doubled(rows: tuple[Columns, ...]) -> tuple[int, int] | None:
    """Two rows that overlap in part, as those of two unnamed sites with different arms do."""
    owners: dict[object, int] = {}
    for number, row in enumerate(rows):
        for column in row.counts:
            owner = owners.setdefault((column.bound, column.turn, column.label.classes), number)
            if column.turn and owner != number:
                return owner, number
    return None


def _counts(reading: Reading) -> list[tuple[str, str, int]]:
    return sorted((c.bound, c.turn, value) for c, value in reading.cells if c.turn and value > 0)


def _sums_up(summary: Reading, detail: Reading) -> bool:
    one, other = summary.entry, detail.entry
    if one.length > other.length or (_says_summary(one) and not _says_summary(other)):
        return True
    return one.table.title.summary and 2 * len(one.table.rows) <= len(other.table.rows)


def _says_summary(entry: Entry) -> bool:
    layout = entry.table.layout
    return any(is_summary(cell_at(entry.row, index)) for index in range(layout.first_count))


def _clash(first: Reading, second: Reading) -> str:
    one, other = first.entry, second.entry
    when = f"for {clock(one.start)}" if one.table.timed else "and no column of times"
    fix = (
        "Choose one sheet with --sheet"
        if one.table.sheet.name != other.table.sheet.name
        else "Delete one, or tell them apart with a Time, Date, Site or Class column"
    )
    return f"There are different counts on {one.place} and {other.place} {when}. {fix}"


def _overlap(one: Entry, other: Entry) -> str:
    return (
        f"The {one.length}-minute interval on {one.place} overlaps the {other.length}-minute one "
        f"at {clock(other.start)} on {other.place}. Correct the times or the stated interval length"
    )


def _mark_overlaps(slots: list[Slot]) -> Iterator[Slot]:
    clashes: dict[int, str] = {}
    for one, other in pairwise(slots):
        if other.start < one.end:
            clash = _overlap(one.readings[0].entry, other.readings[0].entry)
            clashes[one.start] = clashes[other.start] = clash
    for slot in slots:
        yield replace(slot, clash=clashes[slot.start]) if slot.start in clashes else slot
