"""The sentences that tell the user what was taken, assumed and left out."""

from collections import Counter
from collections.abc import Iterator, Sequence

from flexlane.demand.counts.clock import HOUR
from flexlane.demand.counts.columns import Column
from flexlane.demand.counts.model import MOVEMENTS, Directions
from flexlane.demand.counts.tally import Tally, class_name
from flexlane.demand.counts.timeline import Slot, Timeline
from flexlane.demand.counts.window import coverage, span
from flexlane.demand.counts.wording import listing, plural, quoted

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
    examples = {column.label.reading: column for column in reversed(columns)}
    for reading, column in examples.items():
        arm = {"NB": "south", "SB": "north", "EB": "west", "WB": "east"}[column.bound]
        meaning = "approach legs" if (given or reading) == "leg" else "directions of travel"
        note = (
            f"Directions are read as {meaning}{f' (--directions {given})' if given else ''}: "
            f"{quoted(column.label.text)} is {column.bound} traffic, from the {arm} arm."
        )
        if not reading and not given:
            note += " The file does not say so; if it names approach legs, use --directions leg."
        elif given and reading not in ("", given):
            note += " This overrides the file's own wording."
        yield note


def on_counts(tallies: Sequence[Tally], left_out: Counter[str]) -> Iterator[str]:
    if left_out:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in left_out.items())
        yield f"Left out of the window: {kinds}."
    for turn, count in sum((tally.shared for tally in tallies), Counter[str]()).items():
        yield f"The {count:,} vehicles counted in shared {_SHARED[turn]}."
    for name, count in sum((tally.included for tally in tallies), Counter[str]()).items():
        yield f"The {count:,} counted as {name} are taken as part of the wider count, not added."
    if blanks := sum(tally.blanks for tally in tallies):
        yield f"Read as 0 in the window: {plural(blanks, 'blank or starred cell')}."
    yield from _on_columns([column for tally in tallies for column in tally.added])


def _on_columns(columns: list[Column]) -> Iterator[str]:
    if classes := listing(filter(None, map(class_name, columns)), 12):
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


def on_ignored(headings: list[str]) -> Iterator[str]:
    if names := listing(map(quoted, headings)):
        yield f"These columns are not used: {names}."


def on_rows(skipped: list[str], repeats: list[str], unread: list[str]) -> Iterator[str]:
    for places, what in (
        (skipped, "of totals or other figures without a time"),
        (repeats, "repeating or summing up other rows"),
        (unread, "under a header that names no turns"),
    ):
        if places:
            yield f"Skipped {plural(len(places), 'row')} {what}: {listing(places, 3)}."
