"""One site's rows as a single run of intervals in order of time."""

from dataclasses import dataclass
from itertools import pairwise

from flexlane.demand.counts.clock import clock
from flexlane.demand.counts.columns import TOTAL
from flexlane.demand.counts.dates import Calendar
from flexlane.demand.counts.rows import Reading
from flexlane.demand.counts.sums import split, without_sums
from flexlane.demand.counts.timing import Entry
from flexlane.demand.counts.titles import is_summary


@dataclass(slots=True)
class Slot:
    """An interval, with the rows that together count it."""

    start: int  # min since the calendar's day zero
    length: int  # min
    readings: list[Reading]
    vehicles: int
    clash: str  # why its rows contradict each other; empty if they do not

    @property
    def end(self) -> int:
        return self.start + self.length


@dataclass(frozen=True)
class Timeline:
    slots: list[Slot]
    calendar: Calendar
    repeats: list[str]  # places of rows that repeat or sum up others
    notes: list[str]

    @property
    def timed(self) -> bool:
        return self.slots[0].readings[0].entry.table.timed

    def runs(self) -> list[list[Slot]]:
        """The stretches without a gap."""
        runs: list[list[Slot]] = []
        for slot in self.slots:
            if not runs or slot.start > runs[-1][-1].end:
                runs.append([])
            runs[-1].append(slot)
        return runs


def build_timeline(readings: list[Reading], calendar: Calendar) -> Timeline:
    readings, notes, faults = without_sums(readings)
    by_start: dict[int, list[Reading]] = {}
    for reading in readings:
        by_start.setdefault(reading.entry.start, []).append(reading)
    repeats: list[str] = []
    slots = [_slot(by_start[start], repeats, faults.get(start, "")) for start in sorted(by_start)]
    # Pedestrians alone do not make an interval in which vehicles were counted.
    slots = [s for s in slots if any(not c.left_out for r in s.readings for c in r.columns)]
    for one, other in pairwise(slots):
        if other.start < one.end:
            one.clash = other.clash = _overlap(one.readings[0].entry, other.readings[0].entry)
    return Timeline(slots, calendar, repeats, notes)


def _slot(readings: list[Reading], repeats: list[str], clash: str) -> Slot:
    """Rows of an interval add up only if they count different things."""
    kept: list[tuple[Reading, set[object]]] = []
    highest = 0
    for reading in readings:
        things = _things(reading) if len(readings) > 1 else set()
        place = next((i for i, (_, other) in enumerate(kept) if things & other), None)
        if place is None:
            kept.append((reading, things))
        elif _sums_up(rival := kept[place][0], reading):
            kept[place] = reading, things
            repeats.append(rival.entry.place)
        elif _sums_up(reading, rival) or _counts(reading) == _counts(rival):
            repeats.append(reading.entry.place)
        else:
            clash, highest = _clash(rival.entry, reading.entry), max(highest, _vehicles([reading]))
    chosen = sorted((pair[0] for pair in kept), key=lambda reading: reading.entry.length_is_assumed)
    first = chosen[0].entry
    for other in chosen[1:]:
        if other.entry.length != first.length and not other.entry.length_is_assumed:
            clash = clash or _overlap(first, other.entry)
    return Slot(first.start, first.length, chosen, max(highest, _vehicles(chosen)), clash)


def _things(reading: Reading) -> set[object]:
    # Rows such as Left 1 and Left 2 are two lanes of one turn.
    lane = reading.entry.table.layout.fields.cell(reading.entry.row, "turn").lower()
    columns = [c for c in reading.columns if c.turn and c.arm] or reading.columns
    return {
        (c.arm, c.turn, c.left_out, c.label.classes, lane) for c in columns if c.left_out != TOTAL
    }


def _vehicles(readings: list[Reading]) -> int:
    return sum(value for column, value in split(readings)[0] if value > 0 and not column.left_out)


def _counts(reading: Reading) -> list[tuple[str, str, int]]:
    return sorted(
        (c.arm, c.turn, value) for c, value in reading.cells if not c.left_out and value > 0
    )


def _sums_up(summary: Reading, detail: Reading) -> bool:
    one, other = summary.entry, detail.entry
    if one.length > other.length or (_says_summary(one) and not _says_summary(other)):
        return True
    return one.table.title.summary and 2 * len(one.table.rows) <= len(other.table.rows)


def _says_summary(entry: Entry) -> bool:
    return any(map(is_summary, entry.row[: min(entry.table.layout.labels)]))


def _clash(one: Entry, other: Entry) -> str:
    when = f"for {clock(one.start)}" if one.table.timed else "and no column of times"
    fix = "Delete one, or tell them apart with a Time, Date, Site or Class column"
    if one.table.sheet.name != other.table.sheet.name:
        fix = "Choose one sheet with --sheet"
    return f"There are different counts on {one.place} and {other.place} {when}. {fix}"


def _overlap(one: Entry, other: Entry) -> str:
    return (
        f"The {one.length}-minute interval on {one.place} overlaps the {other.length}-minute one "
        f"at {clock(other.start)} on {other.place}. Correct the times or the stated interval length"
    )
