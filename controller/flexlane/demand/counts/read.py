"""From a file to a window of counts."""

from collections import Counter
from pathlib import Path

from flexlane.demand.counts import faults, notes, tally
from flexlane.demand.counts.arms import read_arms
from flexlane.demand.counts.clock import DAY, clock
from flexlane.demand.counts.dates import ORDERS, choose_calendar, read_date
from flexlane.demand.counts.delimited import read_delimited
from flexlane.demand.counts.model import MOVEMENTS, CountWindow, DateOrder, Directions
from flexlane.demand.counts.rows import read_rows
from flexlane.demand.counts.sheet import MAX_BYTES, Sheet
from flexlane.demand.counts.sites import choose_site, group_by_site
from flexlane.demand.counts.sums import split
from flexlane.demand.counts.synchro import Node, with_junction
from flexlane.demand.counts.tables import Scanner, Table
from flexlane.demand.counts.timeline import Timeline, build_timeline
from flexlane.demand.counts.timing import dates_of, place_rows, read_stamps
from flexlane.demand.counts.utdf import Records, split_utdf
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
    arms: str | None = None,
) -> CountWindow:
    """Read one site's turning counts from `start` to `end` (HH:MM), or in its peak hour.

    Raises InputError, naming the cause and the fix, for anything ambiguous or contradictory.
    """
    if directions not in (None, "travel", "leg"):
        raise InputError(f"--directions {directions} is unknown. Use travel or leg.")
    if date_order not in (None, *ORDERS):
        raise InputError(f"--date-order {date_order} is unknown. Use mdy or dmy.")
    path, window, named = Path(path), read_window(start, end), read_arms(arms)

    records: Records = {}
    parts = [split_utdf(one, records) for one in _load(path, sheet)]
    scans = [Scanner(rest, directions) for _, rest in parts]
    tables = [table for scan in scans for table in scan.tables]
    sites = group_by_site(tables, [table for lanes, _ in parts for table in lanes])
    if not sites:
        raise next((scan.problem for scan in scans if scan.problem), _no_table(path))
    chosen = choose_site(list(sites), site, path.name)

    timeline = _timeline(sites[chosen], tables, date_order, directions, named)
    day = None if date is None else choose_day(timeline, date)
    slots = cut(timeline, day, *window) if window else peak_hour(timeline, day)
    searched = slots if window else on_day(timeline, day).slots
    elsewhere = list(faults.check(slots, searched, timeline))

    intervals = tuple(tally.interval(slot, slots[0].start) for slot in slots)
    movements = {name: sum(one.counts[name] for one in intervals) for name in MOVEMENTS}
    left_out = Counter[str]()
    for (kind, _), count in sum(map(tally.left_out, slots), Counter[tuple[str, str]]()).items():
        left_out[kind] += count
    added, held = (
        [cell for cells in each for cell in cells if not cell[0].left_out]
        for each in zip(*(split(slot.readings) for slot in slots), strict=True)
    )
    result = CountWindow(
        intervals=intervals,
        total=sum(movements.values()),
        movements=movements,
        notes=(
            *notes.on_window(timeline, slots, peak=window is None),
            *notes.on_directions([column for column, _ in added], directions),
            *timeline.notes,
            *notes.on_counts(added, held, left_out),
            *notes.on_unused(slots[0].readings[0].entry.table.layout, scans, timeline.repeats),
            *elsewhere,
        ),
        site=chosen.id or None,
        date=timeline.calendar.label(slots[0].start // DAY) if timeline.calendar.dated else None,
        start=clock(slots[0].start) if timeline.timed else None,
        end=clock(slots[-1].end, end=True) if timeline.timed else None,
        peak=timeline.timed and window is None,
        left_out=dict(left_out),
        sites=tuple(one for one in sites if one.id),
        heavy_share=tally.heavy_share(added + held, sum(movements.values())),
        listed=tally.listed(timeline.slots),
    )
    return with_junction(result, Node(records, chosen.id, directions, named))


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


def _timeline(
    own: list[Table],
    every: list[Table],
    order: DateOrder | None,
    directions: Directions | None,
    arms: dict[str, str],
) -> Timeline:
    stamps = {table: read_stamps(table) for table in own}
    dates = list(dict.fromkeys(d for table in own for d in dates_of(table, stamps[table])))
    fields = own[0].layout.fields
    utdf = fields.cell(own[0].layout.headings, "site").upper() == "INTID"
    calendar = choose_calendar(dates, order, "mdy" if utdf else None)
    if not calendar.settled:  # Another site's date may show which order the file uses.
        cells = {t.layout.fields.date_text(t.sheet.rows[i]) for t in every for i in t.rows}
        others = [found for cell in sorted(cells) if (found := read_date(cell))]
        calendar = choose_calendar([*dates, *others], order, None)
    first_day = min((written.day(calendar.order) or 1 for written in dates), default=1)
    entries = [e for table in own for e in place_rows(table, stamps[table], calendar, first_day)]
    timeline = build_timeline(read_rows(entries, directions, arms), calendar)
    if not timeline.slots:
        raise InputError(
            f"The table at {entries[0].place} has no vehicle counts for a north, south, east or "
            "west approach. Fill them in, or place diagonal arms like --arms NE=north,SE=east."
        )
    return timeline
