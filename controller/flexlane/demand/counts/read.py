"""From a file to a window of counts."""

from pathlib import Path

from flexlane.demand.counts import faults, notes, tally
from flexlane.demand.counts.arms import read_arms
from flexlane.demand.counts.clock import DAY, clock
from flexlane.demand.counts.delimited import read_delimited
from flexlane.demand.counts.model import MOVEMENTS, CountWindow, DateOrder, Directions
from flexlane.demand.counts.reshape import read_codes, with_codes, with_times_down
from flexlane.demand.counts.rows import check_arms, read_rows
from flexlane.demand.counts.sheet import MAX_BYTES, Sheet
from flexlane.demand.counts.sites import choose_site, group_by_site
from flexlane.demand.counts.sources import choose_source
from flexlane.demand.counts.tables import Scanner, Table
from flexlane.demand.counts.timeline import build_timeline
from flexlane.demand.counts.timing import Entry, place_rows
from flexlane.demand.counts.titles import could_name_a_site
from flexlane.demand.counts.utdf import Node, Records, split_utdf, with_junction
from flexlane.demand.counts.window import choose_window, read_window
from flexlane.demand.counts.workbook import is_workbook, read_workbook
from flexlane.errors import InputError
from flexlane.text import decode, read_bytes
from flexlane.words import WARNING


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
    codes: str | None = None,
) -> CountWindow:
    """Read one site's turning counts from `start` to `end` (HH:MM), or in its peak hour.

    `arms`, like "A=north,B=east", places arms that the file gives by letter, number or street.
    `codes`, like "A1=NBL,A2=NBT", says what coded headings mean.
    Raises InputError, naming the cause and the fix, for anything ambiguous or contradictory.
    """
    if directions not in (None, "travel", "leg"):
        raise InputError(f"--directions {directions} is unknown. Use travel or leg.")
    if date_order not in (None, "mdy", "dmy"):
        raise InputError(f"--date-order {date_order} is unknown. Use mdy or dmy.")
    path, window, named, records = Path(path), read_window(start, end), read_arms(arms), Records()

    sheets = [with_codes(each, read_codes(codes)) for each in _load(path, sheet)]
    parts = [split_utdf(each, Node(records, "", directions, named)) for each in sheets]
    lanes, several = [table for own, _ in parts for table in own], bool(sheet and sheets[1:])
    scans = [Scanner(k, directions, several and could_name_a_site(k.name)) for _, k in parts]
    if not (lanes or any(scan.tables for scan in scans)):
        scans += [Scanner(with_times_down(each), directions) for each in sheets]
    tables = [table for scan in scans for table in scan.tables]
    if not (sites := group_by_site(tables, lanes)):
        raise InputError(
            next((scan.problem for scan in scans if scan.problem), None)
            or f"No turning counts were found in {path}. They need rows of numbers under a header "
            "with columns like NBL, NBT, NBR, or with Left, Thru, Right below each direction, or "
            "with Direction, Movement and Volume columns. If the headings are codes, say what they "
            "mean, like --codes A1=NBL,A2=NBT."
        )
    chosen = choose_site(list(sites), site, path.name)
    entries, calendar = place_rows([k for k in sites[chosen] if k.rows], tables, date_order)
    entries, broken = read_rows(entries, directions, named), _broken(sites[chosen], entries)
    source = choose_source([entry for entry in entries if entry.table not in broken], broken)
    check_arms(source.entries, directions, named)
    timeline = build_timeline(source.entries, calendar)
    slots, searched = choose_window(timeline, date, window)
    warnings = [
        *faults.check(slots, searched, timeline, source),
        *faults.contradictions(slots, source),
    ]
    for table, why in broken.items():
        warnings.append(WARNING * (not table.title.counted.aside) + f"A table is not read. {why}")

    intervals = tuple(tally.interval(slot, slots[0].start) for slot in slots)
    movements = {name: sum(one.counts[name] for one in intervals) for name in MOVEMENTS}
    said = [*warnings, *notes.on_window(timeline, slots, window is None), *notes.on_source(source)]
    result = CountWindow(
        intervals=intervals,
        total=sum(movements.values()),
        movements=movements,
        notes=(
            *said,
            *notes.on_counts(slots, directions),
            *notes.on_unused(timeline, slots, scans),
        ),
        site=chosen.id or None,
        date=calendar.label(slots[0].start // DAY) if calendar.dated else None,
        start=clock(slots[0].start) if timeline.timed else None,
        end=clock(slots[-1].end, end=True) if timeline.timed else None,
        peak=timeline.timed and window is None,
        left_out=tally.left_out(slots),
        sites=tuple(one for one in sites if one.id),
        heavy_share=tally.heavy_share(slots, source),
        us_terms=not records and any(c.label.arm == c.bound[0] for c, _ in slots[0].cells),
        listed=tally.listed(timeline.slots),
    )
    return with_junction(result, Node(records, chosen.id, directions, named))


def _broken(tables: list[Table], entries: list[Entry]) -> dict[Table, str]:
    """The tables of which no row can be read, each with its first fault."""
    read = {entry.table for entry in entries if entry.columns}
    found = {k.table: f"{k.fault}." for k in entries[::-1] if k.fault and k.table not in read}
    return {table: table.broken for table in tables if table.broken} | found


def _load(path: Path, sheet: str | None) -> list[Sheet]:
    data = read_bytes(path, limit_bytes=MAX_BYTES, what="count file")
    if is_workbook(data):
        return read_workbook(data, sheet)
    if sheet is not None:
        raise InputError(f"{path.name} is not a workbook. Leave out --sheet {sheet}.")
    return [read_delimited(decode(data, name=f"count file {path}"))]
