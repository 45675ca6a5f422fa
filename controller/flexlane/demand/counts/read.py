"""From a file to a window of counts."""

from pathlib import Path

from flexlane.demand.counts import faults, notes, tally
from flexlane.demand.counts.arms import read_arms
from flexlane.demand.counts.clock import DAY, clock
from flexlane.demand.counts.delimited import read_delimited
from flexlane.demand.counts.model import MOVEMENTS, CountWindow, DateOrder, Directions
from flexlane.demand.counts.rows import read_rows
from flexlane.demand.counts.sheet import MAX_BYTES, Sheet
from flexlane.demand.counts.sites import choose_site, group_by_site
from flexlane.demand.counts.tables import Scanner
from flexlane.demand.counts.timeline import build_timeline
from flexlane.demand.counts.timing import place_rows
from flexlane.demand.counts.utdf import Node, Records, split_utdf, with_junction
from flexlane.demand.counts.window import choose_window, read_window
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

    `arms`, like "A=north,B=east", places arms that the file gives by letter, number or street.
    Raises InputError, naming the cause and the fix, for anything ambiguous or contradictory.
    """
    if directions not in (None, "travel", "leg"):
        raise InputError(f"--directions {directions} is unknown. Use travel or leg.")
    if date_order not in (None, "mdy", "dmy"):
        raise InputError(f"--date-order {date_order} is unknown. Use mdy or dmy.")
    path, window, named, records = Path(path), read_window(start, end), read_arms(arms), Records()

    parts = [split_utdf(one, records) for one in _load(path, sheet)]
    scans = [Scanner(rest, directions) for _, rest in parts]
    tables = [table for scan in scans for table in scan.tables]
    sites = group_by_site(tables, [table for lanes, _ in parts for table in lanes])
    if not sites:
        raise next((scan.problem for scan in scans if scan.problem), None) or InputError(
            f"No turning counts were found in {path}. They need rows of numbers under a header "
            "with columns like NBL, NBT, NBR, or with Left, Thru, Right below each direction, or "
            "with Direction, Movement and Volume columns."
        )
    chosen = choose_site(list(sites), site, path.name)
    entries, calendar = place_rows(sites[chosen], tables, date_order)
    timeline = build_timeline(read_rows(entries, directions, named), calendar)
    slots, searched = choose_window(timeline, date, window)
    elsewhere = list(faults.check(slots, searched, timeline))

    intervals = tuple(tally.interval(slot, slots[0].start) for slot in slots)
    movements = {name: sum(one.counts[name] for one in intervals) for name in MOVEMENTS}
    said = [*notes.on_window(timeline, slots, window is None), *notes.on_counts(slots, directions)]
    result = CountWindow(
        intervals=intervals,
        total=sum(movements.values()),
        movements=movements,
        notes=(*said, *notes.on_unused(timeline, slots, scans), *elsewhere),
        site=chosen.id or None,
        date=calendar.label(slots[0].start // DAY) if calendar.dated else None,
        start=clock(slots[0].start) if timeline.timed else None,
        end=clock(slots[-1].end, end=True) if timeline.timed else None,
        peak=timeline.timed and window is None,
        left_out=tally.left_out(slots),
        sites=tuple(one for one in sites if one.id),
        heavy_share=tally.heavy_share(slots),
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
