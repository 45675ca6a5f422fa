"""From a file to a window of counts."""

from collections import Counter
from pathlib import Path

from flexlane.demand.counts import notes
from flexlane.demand.counts.clock import DAY, clock
from flexlane.demand.counts.dates import ORDERS, choose_calendar, read_date
from flexlane.demand.counts.delimited import read_delimited
from flexlane.demand.counts.faults import on_faults_elsewhere, refuse_faults
from flexlane.demand.counts.model import MOVEMENTS, CountWindow, DateOrder, Directions, Interval
from flexlane.demand.counts.sheet import MAX_BYTES, Sheet, cell_at
from flexlane.demand.counts.sites import choose_site, group_by_site
from flexlane.demand.counts.tables import Scanner, Table
from flexlane.demand.counts.tally import tally
from flexlane.demand.counts.timeline import Timeline, build_timeline
from flexlane.demand.counts.timing import dates_of, place_rows, read_stamps
from flexlane.demand.counts.utdf import split_utdf
from flexlane.demand.counts.window import choose_day, cut, on_day, peak_hour, read_window
from flexlane.demand.counts.workbook import is_workbook, read_workbook
from flexlane.errors import InputError
from flexlane.text import decode, read_bytes


def read_counts(
    path: Path,
    *,
    site: str | None = None,
    date: str | None = None,
    start: str | None = None,
    end: str | None = None,
    directions: Directions | None = None,
    date_order: DateOrder | None = None,
    sheet: str | None = None,
) -> CountWindow:
    """Read one site's turning counts from `start` to `end` (HH:MM), or in its peak hour.

    Raises InputError, naming the cause and the fix, for anything ambiguous or contradictory.
    """
    if directions not in (None, "travel", "leg"):
        raise InputError(f"--directions {directions} is unknown. Use travel or leg.")
    if date_order not in (None, *ORDERS):
        raise InputError(f"--date-order {date_order} is unknown. Use mdy or dmy.")
    path, window = Path(path), read_window(start, end)

    parts = [split_utdf(one, directions) for one in _load(path, sheet)]
    scans = [Scanner(rest, directions).scan() for _, rest in parts]
    tables = [table for scan in scans for table in scan.tables]
    sites = group_by_site(tables, [table for lanes, _ in parts for table in lanes])
    if not sites:
        raise next((scan.problem for scan in scans if scan.problem), _no_table(path))
    chosen = choose_site(list(sites), site, path.name)

    timeline = _timeline(sites[chosen], tables, date_order)
    day = None if date is None else choose_day(timeline, date)
    slots = cut(timeline, day, *window) if window else peak_hour(timeline, day)
    searched = slots if window else on_day(timeline, day).slots
    tallies = [tally(slot.readings) for slot in slots]
    refuse_faults(slots, tallies, searched, timeline)

    movements = {name: sum(one.movements[name] for one in tallies) for name in MOVEMENTS}
    left_out = sum((one.left_out for one in tallies), Counter[str]())
    skipped = [place for scan in scans for place in scan.skipped]
    unread = [place for scan in scans for place in scan.unread]
    return CountWindow(
        intervals=tuple(
            Interval(60.0 * (slot.start - slots[0].start), 60.0 * slot.length, one.movements)
            for slot, one in zip(slots, tallies, strict=True)
        ),
        total=sum(movements.values()),
        movements=movements,
        notes=(
            *notes.on_window(timeline, slots, peak=window is None),
            *notes.on_directions(tallies[0].added, directions),
            *notes.on_counts(tallies, left_out),
            *notes.on_ignored(slots[0].readings[0].entry.table.layout.ignored),
            *notes.on_rows(skipped, timeline.repeats, unread),
            *on_faults_elsewhere(searched),
        ),
        site=chosen.id or None,
        date=timeline.calendar.label(slots[0].start // DAY) if timeline.calendar.dated else None,
        start=clock(slots[0].start) if timeline.timed else None,
        end=clock(slots[-1].end, end=True) if timeline.timed else None,
        peak=timeline.timed and window is None,
        left_out=dict(left_out),
        sites=tuple(one for one in sites if one.id),
    )


def _load(path: Path, sheet: str | None) -> list[Sheet]:
    data = read_bytes(path, limit_bytes=MAX_BYTES, what="count file")
    if is_workbook(data):
        return read_workbook(data, sheet)
    if sheet is not None:
        raise InputError(f"{path.name} is not a workbook. Leave out --sheet {sheet}.")
    return [read_delimited(decode(data, name=f"count file {path}"))]


def _no_table(path: Path) -> InputError:
    return InputError(
        f"No turning counts were found in {path}. They need rows of numbers under a header with "
        "columns like NBL, NBT, NBR, or with Left, Thru, Right below each direction, or with "
        "Direction, Movement and Volume columns."
    )


def _timeline(own: list[Table], every: list[Table], order: DateOrder | None) -> Timeline:
    stamps = {table: read_stamps(table) for table in own}
    dates = list(dict.fromkeys(d for table in own for d in dates_of(table, stamps[table])))
    fields = own[0].layout.fields
    utdf = cell_at(own[0].layout.headings, fields.site).upper() == "INTID"
    calendar = choose_calendar(dates, order, "mdy" if utdf else None)
    if not calendar.settled:  # Another site's date may show which order the file uses.
        cells = {t.layout.fields.date_text(t.sheet.rows[i]) for t in every for i in t.rows}
        others = [found for cell in sorted(cells) if (found := read_date(cell))]
        calendar = choose_calendar([*dates, *others], order, None)
    first_day = min((written.day(calendar.order) or 1 for written in dates), default=1)
    entries = [e for table in own for e in place_rows(table, stamps[table], calendar, first_day)]
    timeline = build_timeline(entries, calendar)
    if not timeline.slots:
        raise InputError(
            f"The table at {entries[0].place} has no vehicle counts for a north, south, east or "
            "west approach. Fill them in, or rename diagonal approaches to the nearest of those."
        )
    return timeline
