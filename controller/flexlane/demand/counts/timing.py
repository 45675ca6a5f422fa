"""When each row of a table starts and how long it lasts."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise

from flexlane.demand.counts.clock import DAY, HALF_DAY, HOUR, Stamp, read_stamp
from flexlane.demand.counts.dates import Calendar, WrittenDate, read_date
from flexlane.demand.counts.sheet import Row
from flexlane.demand.counts.tables import Table
from flexlane.errors import InputError

_LONGEST_STEP = 4 * HOUR  # Rows further apart are separate counts, not long intervals.
_AFTERNOON = "Times without AM or PM are placed in the day by the rows or title before them."
_ENDING = "The times mark the ends of the intervals."
_ASSUMED = "The file gives no interval length, so the counts are taken as one hour's."


@dataclass(frozen=True, slots=True)
class Entry:
    """A row, placed in time."""

    table: Table
    index: int
    start: int  # min since the calendar's day zero
    length: int  # min
    notes: tuple[str, ...]

    @property
    def row(self) -> Row:
        return self.table.sheet.rows[self.index]

    @property
    def length_is_assumed(self) -> bool:
        return _ASSUMED in self.notes

    @property
    def place(self) -> str:
        return self.table.sheet.place(self.index)


def read_stamps(table: Table) -> list[Stamp]:
    """Each row's time, with the date if the row itself gives one."""
    fields, stamps = table.layout.fields, []
    stamp = Stamp(0)
    for index in table.rows:
        row = table.sheet.rows[index]
        stamp = read_stamp(fields.cell(row, "time"), fields.style) or stamp
        if stamp.either_half and (half := fields.cell(row, "half")):
            stamp = read_stamp(f"{fields.cell(row, 'time')} {half}", fields.style) or stamp
        minute, end, date = stamp.minute, stamp.end, stamp.date
        if (past := fields.cell(row, "minute")).isdecimal():
            minute = minute - minute % HOUR + int(past)
        if last := read_stamp(fields.cell(row, "end"), fields.style):
            end = last.minute
        if date is None and (text := fields.date_text(row)):
            date = read_date(text)
            if date is None or not (date.mdy or date.dmy):
                raise InputError(
                    f"{text!r:.40} on {table.sheet.place(index)} is no date. "
                    "Write it as YYYY-MM-DD."
                )
        stamps.append(Stamp(minute, end, date, stamp.either_half, stamp.marked))
    return stamps


def dates_of(table: Table, stamps: list[Stamp]) -> Iterator[WrittenDate]:
    if table.title.date and not stamps[0].date:
        yield table.title.date
    yield from (stamp.date for stamp in stamps if stamp.date)


def place_rows(table: Table, stamps: list[Stamp], calendar: Calendar, day: int) -> list[Entry]:
    """Place a table's rows; `day` is for a table that has no date of its own."""
    _refuse_serial_numbers(table, stamps)
    on_24_hours = _on_24_hour_clock(stamps, table.title.afternoon)
    notes = [_AFTERNOON] if on_24_hours != stamps else []
    day = (table.title.date and table.title.date.day(calendar.order)) or day
    ending = table.layout.fields.time_is_end and stamps[0].end is None
    moments = _moments(on_24_hours, calendar, day, ending)
    steps = _lengths(sorted(set(moments)), table.title.minutes)
    known, assumed = (*notes, *[_ENDING] * ending), (*notes, _ASSUMED)
    entries = []
    for index, stamp, moment in zip(table.rows, stamps, moments, strict=True):
        length = _own_length(stamp) or steps.get(moment)
        start = moment - (length or HOUR) * ending
        entries.append(Entry(table, index, start, length or HOUR, known if length else assumed))
    return entries


def _refuse_serial_numbers(table: Table, stamps: list[Stamp]) -> None:
    cells = [table.layout.fields.cell(table.sheet.rows[i], "time") for i in table.rows[:2]]
    short = all(cell.isdigit() and len(cell) <= 2 for cell in cells)
    by_one = len(stamps) > 1 and stamps[1].minute - stamps[0].minute == 1
    if short and by_one and "minute" not in table.layout.fields.column:
        raise InputError(
            f"The times {cells[0]}, {cells[1]} from {table.sheet.place(table.rows[0])} could be "
            "hours, minutes or row numbers. Write them like 07:00, or name the column Hour."
        )


def _on_24_hour_clock(stamps: list[Stamp], afternoon: bool) -> list[Stamp]:
    """Recognise a 12-hour clock without AM and PM: 12:45 then 1:00, or 8:45 then 4:00."""
    if any(stamp.marked for stamp in stamps):
        return list(accumulate(stamps, _following))
    if not all(stamp.either_half for stamp in stamps):
        return stamps
    result = []
    for _, same_day in groupby(stamps, key=lambda stamp: stamp.date):
        group = list(same_day)
        minutes = [stamp.minute for stamp in group]
        noon = _first_after_noon(minutes)
        if noon is None:
            noon = 0 if afternoon and minutes[0] < 8 * HOUR else len(group)
        later = (replace(s, minute=s.minute % HALF_DAY + HALF_DAY) for s in group[noon:])
        result += [*group[:noon], *later]
    return result


def _following(before: Stamp, stamp: Stamp) -> Stamp:
    """Where only some times say AM or PM, the others run on from them."""
    step = (stamp.minute - before.minute) % HALF_DAY
    if stamp.either_half and step <= HOUR:
        return replace(stamp, minute=(before.minute + step) % DAY)
    return stamp


def _first_after_noon(minutes: list[int]) -> int | None:
    drops = [i for i in range(1, len(minutes)) if minutes[i] < minutes[i - 1]]
    if len(drops) != 1:
        return None
    before, after = minutes[: drops[0]], minutes[drops[0] :]
    over_noon = before[-1] >= HALF_DAY and after[0] < 2 * HOUR
    second_period = after[-1] < before[0] and before[-1] - after[0] > HOUR and after[0] < 7 * HOUR
    return drops[0] if over_noon or second_period else None


def _moments(stamps: list[Stamp], calendar: Calendar, day: int, ending: bool) -> list[int]:
    """Join days and times. Rows without a date move to the next day when they pass midnight."""
    drops = [a.minute - b.minute for a, b in pairwise(stamps) if b.minute < a.minute and not b.date]
    in_order = all(drop > HALF_DAY for drop in drops)
    moments: list[int] = []
    for stamp in stamps:
        day = (stamp.date and stamp.date.day(calendar.order)) or day
        moment = day * DAY + stamp.minute
        if moments and HALF_DAY < moments[-1] - moment < DAY:
            if stamp.date is None and in_order:
                day, moment = day + 1, moment + DAY
            elif ending and stamp.minute == 0:
                moment += DAY
        moments.append(moment)
    return moments


def _own_length(stamp: Stamp) -> int | None:
    if stamp.end is None:
        return None
    length = (stamp.end - stamp.minute) % (HALF_DAY if stamp.either_half else DAY)
    return length + 1 if length % 5 == 4 else length  # 7:00-7:14 lasts a quarter of an hour.


def _lengths(moments: list[int], stated: int | None) -> dict[int, int]:
    """Interval lengths from the spacing of the rows, which may change along a table."""
    if stated:
        return dict.fromkeys(moments, stated)
    steps = [later - earlier for earlier, later in pairwise(moments)]
    frequency = Counter(step for step in steps if step <= _LONGEST_STEP)
    if not frequency:
        return {}
    length = min(frequency, key=lambda step: (-frequency[step], step))
    lengths = []
    for step, run in groupby(steps):
        size = len(list(run))
        if size >= 3 and step <= HOUR:  # Fewer equal steps are more likely missing rows.
            length = step
        lengths += [length] * size
    return dict(zip(moments, [*lengths, length], strict=True))
