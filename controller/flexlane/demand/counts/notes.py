"""The sentences that tell the user what was taken, assumed and left out."""

from collections.abc import Iterator, Mapping

from flexlane.demand.counts import tally
from flexlane.demand.counts.arms import SIDES
from flexlane.demand.counts.labels import read_label
from flexlane.demand.counts.model import MOVEMENTS, Directions
from flexlane.demand.counts.sources import Source
from flexlane.demand.counts.tables import Scanner
from flexlane.demand.counts.timeline import Slot, Timeline
from flexlane.words import listing, plural

LEFT_OUT = "Left out of the window: "  # begins a note that a run writes anew
_SHARED = {
    "TL": "left-and-through lanes are taken as going straight on",
    "TR": "through-and-right lanes are taken as going straight on",
    "LTR": "lanes for all turns are taken as going straight on",
    "LR": "left-and-right lanes are split evenly between the two turns",
}


def on_window(timeline: Timeline, slots: list[Slot], peak: bool) -> Iterator[str]:
    if not timeline.timed:
        yield "The volumes have no time of day and are taken as one hour's."
        return
    window, gaps = timeline.span(slots), len(timeline.runs()) - 1
    if peak and slots[-1].end - slots[0].start == 60:
        window = f"the peak hour, {window}; --from and --to choose another"
    elif peak:
        window += ", the nearest that the intervals come to a peak hour"
    yield f"The window is {window}."
    cover = f"The counts cover {timeline.coverage()} in {plural(len(timeline.slots), 'interval')}"
    yield f"{cover}, with {plural(gaps, 'gap')} that no window may span." if gaps else f"{cover}."
    yield from dict.fromkeys(note for slot in slots for note in slot.entries[0].notes)
    yield from filter(None, [timeline.calendar.note])


def on_source(source: Source) -> Iterator[str]:
    names = listing((repr(part.name) for part in source.parts if part.name), 12)
    if source.parts[1:] or source.others or source.classes:
        kind = "classes" if source.parts[0].classes else "count of all vehicles"
        checks = listing(part.said for part in source.others)
        checked = f", and checked against {checks}" if checks else ""
        yield f"The volumes are read from the {kind} {names}".rstrip() + f"{checked}."
    whole = source.parts[0] if source.parts else None
    if (
        whole
        and whole.name
        and source.classes
        and not whole.classes
        and not read_label(whole.name).total
    ):
        yield (
            f"{whole.said} is taken to include {listing(k.said for k in source.classes)}. If it"
            f' does not, give --codes "{whole.name}=cars".'
        )


def on_counts(slots: list[Slot], given: Directions | None) -> Iterator[str]:
    added = [cell for slot in slots for cell in slot.cells if not cell[0].left_out]
    columns = list(dict.fromkeys(column for column, _ in added))
    placed = {c: c.label.name or c.label.leg(given) for c in columns if c.label.leg(given) != c.arm}
    if names := listing(f"{name} is the {SIDES[c.arm]} arm" for c, name in placed.items()):
        yield f"The arms are placed by --arms or by the file's title: {names}."
    for reading, column in {c.label.reading: c for c in columns[::-1] if c not in placed}.items():
        meaning = "approach legs" if (given or reading) == "leg" else "directions of travel"
        note = (
            f"Directions are read as {meaning}{f' (--directions {given})' if given else ''}: "
            f"{column.label.text!r} is {column.bound} traffic, from the {SIDES[column.arm]} arm."
        )
        if not reading and not given:
            note += " The file does not say so; if it names approach legs, use --directions leg."
        overridden = given and reading not in ("", given)
        yield f"{note} This overrides the file's own wording." if overridden else note
    yield from on_left_out(tally.left_out(slots))
    for turn, meaning in _SHARED.items():
        if count := sum(max(value, 0) for column, value in added if column.turn == turn):
            yield f"The {count:,} vehicles counted in shared {meaning}."
    if blanks := sum(value < 0 for _, value in added):
        yield f"Read as 0 in the window: {plural(blanks, 'blank or starred cell')}."
    sources: dict[tuple[str, str, str], dict[str, None]] = {}
    for column in columns:
        sources.setdefault((column.bound, column.turn, column.kind), {})[column.label.text] = None
    if joined := [" + ".join(texts) for texts in sources.values() if len(texts) > 1]:
        yield f"Columns of the same movement are added: {listing(joined)}."
    counted = {column.bound + turn for column in columns for turn in column.turn}
    if absent := [movement for movement in MOVEMENTS if movement not in counted]:
        yield f"There are no counts for {', '.join(absent)}."


def on_left_out(counts: Mapping[str, int]) -> Iterator[str]:
    if kinds := ", ".join(f"{count:,} {kind}" for kind, count in counts.items()):
        yield f"{LEFT_OUT}{kinds}."


def on_unused(timeline: Timeline, slots: list[Slot], scans: list[Scanner]) -> Iterator[str]:
    layout = slots[0].entries[0].table.layout
    if names := listing(repr(layout.headings[i]) for i in layout.spare if layout.headings[i]):
        yield f"These columns are not used: {names}."
    for what, places in {
        "of totals or other figures without a time": [p for scan in scans for p in scan.skipped],
        "repeating or summing up other rows": timeline.repeats,
        "under a header that names no turns": [p for scan in scans for p in scan.unread],
    }.items():
        if places:
            yield f"Skipped {plural(len(places), 'row')} {what}: {listing(places, 3)}."
