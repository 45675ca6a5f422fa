"""The sentences that tell the user what was taken, assumed and left out."""

from collections.abc import Iterator, Sequence

from flexlane.demand.counts.arms import SIDES
from flexlane.demand.counts.clock import HOUR
from flexlane.demand.counts.columns import Column
from flexlane.demand.counts.layout import Layout
from flexlane.demand.counts.model import MOVEMENTS, Directions
from flexlane.demand.counts.rows import Cell
from flexlane.demand.counts.tables import Scanner
from flexlane.demand.counts.timeline import Slot, Timeline
from flexlane.demand.counts.window import coverage, span
from flexlane.demand.counts.wording import listing, plural

_SHARED = {
    "TL": "left-and-through lanes are taken as going straight on",
    "TR": "through-and-right lanes are taken as going straight on",
    "LTR": "lanes for all turns are taken as going straight on",
    "LR": "left-and-right lanes are split evenly between the two turns",
}


def on_window(timeline: Timeline, slots: list[Slot], peak: bool) -> Iterator[str]:
    if not timeline.timed:
        yield "The volumes have no time of day and are taken as one hour's, with no factor applied."
        return
    window, minutes = span(timeline, slots), slots[-1].end - slots[0].start
    if not peak:
        yield f"The window is {window}."
    elif minutes == HOUR:
        yield f"The window is the peak hour, {window}; --from and --to choose another."
    else:
        yield f"The window is {window}, the nearest that the intervals come to a peak hour."
    gaps = len(timeline.runs()) - 1
    yield (
        f"The counts cover {coverage(timeline)} in {plural(len(timeline.slots), 'interval')}"
        + (f", with {plural(gaps, 'gap')} that no window may span." if gaps else ".")
    )
    yield from dict.fromkeys(n for slot in slots for n in slot.readings[0].entry.notes)
    if timeline.calendar.note:
        yield timeline.calendar.note


def on_directions(columns: Sequence[Column], given: Directions | None) -> Iterator[str]:
    placed = [column for column in columns if column.label.leg(given) != column.arm]
    if names := listing(
        f"{c.label.name or c.label.leg(given)} is the {SIDES[c.arm]} arm" for c in placed
    ):
        yield f"The arms are placed by --arms or by the file's title: {names}."
    examples = {c.label.reading: c for c in reversed(columns) if c not in placed}
    for reading, column in examples.items():
        meaning = "approach legs" if (given or reading) == "leg" else "directions of travel"
        note = (
            f"Directions are read as {meaning}{f' (--directions {given})' if given else ''}: "
            f"{column.label.text!r} is {column.bound} traffic, from the {SIDES[column.arm]} arm."
        )
        if not reading and not given:
            note += " The file does not say so; if it names approach legs, use --directions leg."
        elif given and reading not in ("", given):
            note += " This overrides the file's own wording."
        yield note


def on_counts(added: list[Cell], held: list[Cell], left_out: dict[str, int]) -> Iterator[str]:
    if left_out:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in left_out.items())
        yield f"Left out of the window: {kinds}."
    for turn, meaning in _SHARED.items():
        if count := sum(max(value, 0) for column, value in added if column.turn == turn):
            yield f"The {count:,} vehicles counted in shared {meaning}."
    for name in dict.fromkeys(column.kind for column, _ in held):
        if count := sum(max(value, 0) for column, value in held if column.kind == name):
            yield f"The {count:,} counted as {name} are taken as part of the wider count, not added."
    if blanks := sum(value < 0 for _, value in added):
        yield f"Read as 0 in the window: {plural(blanks, 'blank or starred cell')}."
    columns = [column for column, _ in added]
    if classes := listing((column.kind for column in columns if column.kind), 12):
        yield f"The volumes are the sum of these classes: {classes}."
    sources: dict[tuple[str, str], dict[str, None]] = {}
    for column in columns:
        if not column.label.classes:
            sources.setdefault((column.bound, column.turn), {})[column.label.text] = None
    if joined := [" + ".join(texts) for texts in sources.values() if len(texts) > 1]:
        yield f"Columns of the same movement are added: {listing(joined)}."
    counted = {column.bound + turn for column in columns for turn in column.turn}
    if absent := [movement for movement in MOVEMENTS if movement not in counted]:
        yield f"There are no counts for {', '.join(absent)}."


def on_unused(layout: Layout, scans: list[Scanner], repeats: list[str]) -> Iterator[str]:
    if names := listing(repr(layout.headings[i]) for i in layout.spare if layout.headings[i]):
        yield f"These columns are not used: {names}."
    skipped = [place for scan in scans for place in scan.skipped]
    unread = [place for scan in scans for place in scan.unread]
    for places, what in (
        (skipped, "of totals or other figures without a time"),
        (repeats, "repeating or summing up other rows"),
        (unread, "under a header that names no turns"),
    ):
        if places:
            yield f"Skipped {plural(len(places), 'row')} {what}: {listing(places, 3)}."
