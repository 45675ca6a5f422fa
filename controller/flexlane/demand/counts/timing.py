"""When each row of a table starts and how long it lasts."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise

from flexlane.demand.counts.clock import DAY, HALF_DAY, HOUR, Stamp, read_stamp
from flexlane.demand.counts.columns import Cell, Column
from flexlane.demand.counts.dates import Calendar, choose_calendar, read_date
from flexlane.demand.counts.model import DateOrder
from flexlane.demand.counts.sheet import Row
from flexlane.demand.counts.tables import Table
from flexlane.demand.counts.titles import is_afternoon

_LONGEST_STEP = 4 * HOUR  # Rows further apart are separate counts, not long intervals.
_AFTERNOON = "Times without AM or PM are placed in the day by the rows or title before them."
_ENDING = "The times mark the ends of the intervals."
ASSUMED = "The file gives no interval length, so the counts are taken as one hour's."


@dataclass(slots=True)
class Entry:
    """A row, placed in time. rows.py fills in its numbers."""

    table: Table
    index: int
    start: int  # min since the calendar's day zero
    length: int  # min
    notes: tuple[str, ...]
    columns: tuple[Column, ...] = ()
    values: tuple[int, ...] = ()
    fault: str = ""  # why a window may not hold it

    @property
    def cells(self) -> list[Cell]:
        return list(zip(self.columns, self.values, strict=True))

    @property
    def row(self) -> Row:
        return self.table.sheet.rows[self.index]

    @property
    def place(self) -> str:
        return self.table.sheet.place(self.index)


def place_rows(
    own: list[Table], every: list[Table], order: DateOrder | None
) -> tuple[list[Entry], Calendar]:
    """Place the rows of one site's tables. Another site's date may show the file's date order."""
    stamps = {table: _read_stamps(table) for table in own}
    titled = [table.title.date for table in own if not stamps[table][0].date]
    dates = list(filter(None, dict.fromkeys(titled + [s.date for t in own for s in stamps[t]])))
    utdf = any("INTID" in map(str.upper, table.layout.headings) for table in own)
    calendar = choose_calendar(dates, order, utdf)
    if not calendar.settled:
        cells = sorted({t.layout.fields.date_text(t.sheet.rows[i]) for t in every for i in t.rows})
        calendar = choose_calendar([*dates, *filter(None, map(read_date, cells))], order, utdf)
    first_day = min((written.day(calendar.order) or 1 for written in dates), default=1)
    entries = []
    for table, written in stamps.items():
        day = (table.title.date and table.title.date.day(calendar.order)) or first_day
        afternoon = table.title.afternoon or is_afternoon(table.sheet.name)
        on_24_hours = _on_24_hour_clock(written, afternoon)
        ending = table.layout.fields.time_is_end and written[0].end is None
        moments = _moments(on_24_hours, calendar, day, ending)
        steps = _lengths(sorted(set(moments)), table.title.minutes)
        notes = (_AFTERNOON,) * (on_24_hours != written) + (_ENDING,) * ending
        for index, stamp, moment in zip(table.rows, written, moments, strict=True):
            length = stamp.length or steps.get(moment)
            length, said = (length, notes) if length else (HOUR, (*notes, ASSUMED))
            start, fault = moment - length * ending, table.faults.get(index, "")
            entries.append(Entry(table, index, start, length, said, fault=fault))
    return entries, calendar


def _read_stamps(table: Table) -> list[Stamp]:
    """Each row's time, with the date if the row itself gives one."""
    fields, stamps, stamp = table.layout.fields, list[Stamp](), Stamp(0)
    for index in table.rows:
        time = fields.cell(row := table.sheet.rows[index], "time")
        stamp = read_stamp(time, fields.style) or stamp
        if stamp.either_half and (half := fields.cell(row, "half")):
            stamp = read_stamp(f"{time} {half}", fields.style) or stamp
        minute, date = stamp.minute, stamp.date
        if (past := fields.cell(row, "minute")).isdecimal():
            minute = minute - minute % HOUR + int(past)
        elif len(stamps) == 1 and re.fullmatch(r"\d\d?", time) and minute == stamps[0].minute + 1:
            fault = f"Times like {time} on {table.sheet.place(index)} could be hours, minutes or"
            fault += " row numbers. Write them like 07:00, or name the column Hour"
            table.faults.update(dict.fromkeys(table.rows, fault))
        last = read_stamp(fields.cell(row, "end"), fields.style)
        text = "" if date else fields.date_text(row)
        if text and not ((date := read_date(text)) and (date.mdy or date.dmy)):
            date, place = None, table.sheet.place(index)
            table.faults[index] = f"{text!r:.40} on {place} is no date. Write it as YYYY-MM-DD"
        end = last.minute if last else stamp.end
        stamps.append(Stamp(minute, end, date, stamp.either_half, stamp.marked))
    return stamps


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
        noon = 0 if afternoon and minutes[0] < 8 * HOUR else len(group)
        drops = [i for i in range(1, len(minutes)) if minutes[i] < minutes[i - 1]]
        if len(drops) == 1:
            before, after = minutes[drops[0] - 1], minutes[drops[0]]
            over_noon = before >= HALF_DAY and after < 2 * HOUR
            second_period = minutes[-1] < minutes[0] and after < min(before - HOUR, 7 * HOUR)
            noon = drops[0] if over_noon or second_period else noon
        later = (replace(s, minute=s.minute % HALF_DAY + HALF_DAY) for s in group[noon:])
        result += [*group[:noon], *later]
    return result


def _following(before: Stamp, stamp: Stamp) -> Stamp:
    """Where only some times say AM or PM, the others run on from them."""
    step = (stamp.minute - before.minute) % HALF_DAY
    runs_on = stamp.either_half and step <= HOUR
    return replace(stamp, minute=(before.minute + step) % DAY) if runs_on else stamp


def _moments(stamps: list[Stamp], calendar: Calendar, day: int, ending: bool) -> list[int]:
    """Join days and times. Rows without a date move to the next day when they pass midnight."""
    in_order = all(b.date or not 0 < a.minute - b.minute <= HALF_DAY for a, b in pairwise(stamps))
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


def _lengths(moments: list[int], stated: int | None) -> dict[int, int]:
    """Interval lengths from the spacing of the rows, which may change along a table."""
    steps = [later - earlier for earlier, later in pairwise(moments)]
    frequency = Counter(step for step in steps if step <= _LONGEST_STEP)
    if stated or not frequency:
        return dict.fromkeys(moments, stated or 0)
    length, lengths = min(frequency, key=lambda step: (-frequency[step], step)), []
    for step, run in groupby(steps):
        if (size := len(list(run))) >= 3 and step <= HOUR:  # Fewer are more likely missing rows.
            length = step
        lengths += [length] * size
    return dict(zip(moments, [*lengths, length], strict=True))
