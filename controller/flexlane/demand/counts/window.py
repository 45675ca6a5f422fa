"""The choice of the intervals to replay: the user's window, or the peak hour."""

from bisect import bisect_left
from dataclasses import replace
from itertools import accumulate

from flexlane.demand.counts.clock import DAY, HOUR, clock, read_stamp
from flexlane.demand.counts.dates import Calendar, read_date
from flexlane.demand.counts.timeline import Slot, Timeline
from flexlane.errors import InputError
from flexlane.words import listing

Window = tuple[int, int]  # minute of the day, and length


def read_window(start: str | None, end: str | None) -> Window | None:
    """One limit alone gives an hour."""
    first, last = _minute(start, "--from"), _minute(end, "--to")
    if first is None:
        return None if last is None else ((last - HOUR) % DAY, HOUR)
    return first % DAY, HOUR if last is None else (last - first) % DAY or DAY


def _minute(text: str | None, flag: str) -> int | None:
    stamp = None if text is None else read_stamp(text.strip(), "hours")
    if text is not None and (stamp is None or stamp.end is not None or stamp.date is not None):
        raise InputError(f"{flag} {text} is no time of day. Write it as HH:MM, like 07:30.")
    return stamp.minute if stamp else None


def choose_window(
    timeline: Timeline, date: str | None, window: Window | None
) -> tuple[list[Slot], list[Slot]]:
    """The window's intervals, and all that were looked at to choose them."""
    days = list(dict.fromkeys(slot.start // DAY for slot in timeline.slots))
    days = days if date is None else [_choose_day(timeline.calendar, days, date)]
    slots = [slot for slot in timeline.slots if days[0] <= slot.start // DAY <= days[-1]]
    within = replace(timeline, slots=slots)
    if window is None:
        return _peak_hour(within.runs()), slots
    if not timeline.timed:
        raise InputError("The file has hourly volumes with no times. Leave out --from and --to.")
    (minute, length), runs = window, timeline.runs()
    asked = f"{clock(minute)} to {clock(minute + length, end=True)}"
    starts = [day * DAY + minute for day in days]
    found = [(s, r) for s in starts for r in runs if r[0].start <= s <= r[-1].end - length]
    if not found:
        fix = f"They cover {within.coverage()}; choose --from and --to within that"
        raise InputError(f"The counts do not cover {asked}. {fix}.")
    if len(found) > 1:
        dates = listing(timeline.calendar.label(start // DAY) for start, _ in found)
        raise InputError(f"{asked} was counted on several days: {dates}. Choose one with --date.")
    start, run = found[0]
    slots = [slot for slot in run if slot.end > start and slot.start < start + length]
    if (slots[0].start, slots[-1].end) != (start, start + length):
        fix = f"Use --from {clock(slots[0].start)} --to {clock(slots[-1].end, end=True)}"
        raise InputError(f"{asked} cuts through an interval. {fix}.")
    return slots, slots


def _choose_day(calendar: Calendar, days: list[int], text: str) -> int:
    choices = listing(map(calendar.label, days))
    if not calendar.dated:
        if len(days) > 1 and text in map(str, days):
            return int(text)
        fix = f"It takes a day's number: {choices}" if len(days) > 1 else "Leave it out"
        raise InputError(f"The file has no dates for --date {text} to choose from. {fix}.")
    date = read_date(text.strip())
    if date is None or not (day := date.day(calendar.order) or date.mdy or date.dmy):
        raise InputError(f"--date {text} is no date. Write it as YYYY-MM-DD.")
    spelled_out = date.text[:4].isdigit() or not date.text.replace("/", "").isdigit()
    if not calendar.settled and spelled_out and date.mdy == date.dmy:
        if len(days) > 1:
            fix = "Say which with --date-order mdy or --date-order dmy"
            raise InputError(f"The dates ({choices}) could have the month or the day first. {fix}.")
        only = read_date(calendar.label(days[0]))
        day = days[0] if only and day in (only.mdy, only.dmy) else day
    if day not in days:
        raise InputError(f"There are no counts on {text}. --date takes: {choices}.")
    return day


def _peak_hour(runs: list[list[Slot]]) -> list[Slot]:
    """The busiest hour without a gap, the earliest of equals; or the longest stretch there is."""
    peak = max(runs, key=lambda run: (run[-1].end - run[0].start, sum(s.vehicles for s in run)))
    highest = -1.0
    for run in runs:
        ends, before = [slot.end for slot in run], [0, *accumulate(s.vehicles for s in run)]
        for first, slot in enumerate(run):
            if (last := bisect_left(ends, slot.start + HOUR, first)) < len(run):
                flow = (before[last + 1] - before[first]) / (ends[last] - slot.start)
                peak, highest = (run[first : last + 1], flow) if flow > highest else (peak, highest)
    return peak
