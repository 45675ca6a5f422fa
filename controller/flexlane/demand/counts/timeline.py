"""One site's rows as a single run of intervals in order of time."""

from dataclasses import dataclass
from itertools import pairwise

from flexlane.demand.counts.clock import DAY, clock
from flexlane.demand.counts.columns import DIAGONAL, Cell
from flexlane.demand.counts.dates import Calendar
from flexlane.demand.counts.timing import ASSUMED, Entry
from flexlane.demand.counts.titles import is_summary
from flexlane.errors import InputError
from flexlane.words import listing


@dataclass(slots=True)
class Slot:
    """An interval, with the rows that together count it."""

    start: int  # min since the calendar's day zero
    end: int
    entries: list[Entry]
    vehicles: int
    clash: str  # why it cannot be read; empty if it can

    @property
    def cells(self) -> list[Cell]:
        return [cell for entry in self.entries for cell in entry.cells]


@dataclass(frozen=True)
class Timeline:
    slots: list[Slot]
    calendar: Calendar
    timed: bool
    repeats: list[str]  # places of rows that repeat or sum up others

    def runs(self) -> list[list[Slot]]:
        """The stretches without a gap."""
        gaps = [i + 1 for i, (a, b) in enumerate(pairwise(self.slots)) if b.start > a.end]
        return [self.slots[first:last] for first, last in pairwise([0, *gaps, len(self.slots)])]

    def coverage(self) -> str:
        return listing(map(self.span, self.runs()), 4)

    def span(self, slots: list[Slot]) -> str:
        start, end = clock(slots[0].start), clock(slots[-1].end, end=True)
        first, last = (self.calendar.label(m // DAY) for m in (slots[0].start, slots[-1].end - 1))
        if first != last:
            return f"{start} on {first} to {end} on {last}"
        dated = self.calendar.dated or self.slots[0].start // DAY != self.slots[-1].start // DAY
        return f"{start} to {end} on {first}" if dated else f"{start} to {end}"


def build_timeline(entries: list[Entry], calendar: Calendar) -> Timeline:
    by_start: dict[int, list[Entry]] = {}
    for entry in entries:
        by_start.setdefault(entry.start, []).append(entry)
    repeats: list[str] = []
    slots = [_slot(by_start[start], repeats) for start in sorted(by_start)]
    # Pedestrians alone do not make an interval in which vehicles were counted.
    kinds = ("", DIAGONAL)
    slots = [s for s in slots if s.clash or any(c.left_out in kinds for c, _ in s.cells)]
    if not slots:
        raise InputError("The table has no counts of vehicles that turn or go straight on.")
    for one, other in pairwise(slots):
        if other.start < one.end:
            fault = _overlap(one.entries[0], other.entries[0])
            one.clash, other.clash = one.clash or fault, other.clash or fault
    return Timeline(slots, calendar, entries[0].table.timed, repeats)


def _slot(entries: list[Entry], repeats: list[str]) -> Slot:
    """Rows of an interval add up only if they count different things."""
    kept: dict[frozenset[object], Entry] = {}
    highest, clash = 0, ""
    for entry in entries:
        things = _things(entry) if len(entries) > 1 else frozenset()
        key = next((other for other in kept if not things.isdisjoint(other)), things)
        if (rival := kept.setdefault(key, entry)) is entry:
            continue
        if _sums_up(rival, entry):
            kept[key] = entry
            repeats.append(rival.place)
        elif _sums_up(entry, rival) or _counts(entry) == _counts(rival):
            repeats.append(entry.place)
        else:
            clash = _clash(rival, entry)
            highest = max(highest, sum(count for *_, count in _counts(entry)))
    chosen = sorted(kept.values(), key=lambda entry: ASSUMED in entry.notes)
    first = chosen[0]
    for other in chosen[1:]:
        if other.length != first.length and ASSUMED not in other.notes:
            clash = clash or _overlap(first, other)
    vehicles = sum(
        value for k in chosen for column, value in k.cells if value > 0 and not column.left_out
    )
    clash = next((entry.fault for entry in entries if entry.fault), clash)
    return Slot(first.start, first.start + first.length, chosen, max(highest, vehicles), clash)


def _things(entry: Entry) -> frozenset[object]:
    # Rows such as Left 1 and Left 2 are two lanes of one turn.
    lane = entry.table.layout.fields.cell(entry.row, "turn").lower()
    columns = [column for column in entry.columns if column.turn] or entry.columns
    return frozenset((c.arm, c.exit, c.turn, c.left_out, c.label.classes, lane) for c in columns)


def _counts(entry: Entry) -> list[tuple[str, str, int]]:
    return sorted((c.arm, c.turn, n) for c, n in entry.cells if not c.left_out and n > 0)


def _sums_up(summary: Entry, detail: Entry) -> bool:
    said = [any(map(is_summary, e.row[: min(e.table.layout.labels)])) for e in (summary, detail)]
    brief = summary.table.title.summary and 2 * len(summary.table.rows) <= len(detail.table.rows)
    return summary.length > detail.length or said == [True, False] or brief


def _clash(one: Entry, other: Entry) -> str:
    when = f"for {clock(one.start)}" if one.table.timed else "and no column of times"
    fix = "Delete one, or tell them apart with a Time, Date, Site or Class column"
    fix = fix if one.table.sheet.name == other.table.sheet.name else "Choose a sheet with --sheet"
    return f"There are different counts on {one.place} and {other.place} {when}. {fix}"


def _overlap(one: Entry, other: Entry) -> str:
    first, second = (f"{entry.length}-minute interval on {entry.place}" for entry in (one, other))
    return f"The {first} overlaps the {second}. Correct the times or the stated interval length"
