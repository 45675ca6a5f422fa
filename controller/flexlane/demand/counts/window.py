"""The choice of the intervals to replay: the user's window, or the peak hour."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from flexlane.demand.counts.clock import DAY, HOUR, clock, read_stamp
from flexlane.demand.counts.dates import read_date
from flexlane.demand.counts.timeline import Slot, Timeline
from flexlane.demand.counts.wording import listing
from flexlane.errors import InputError


def read_window(start: str | None, end: str | None) -> tuple[int, int] | None:
    """Minute of the day and length. One limit alone gives an hour."""
    first, last = _minute(start, "--from"), _minute(end, "--to")
    if first is None:
        return None if last is None else ((last - HOUR) % DAY, HOUR)
    return first % DAY, HOUR if last is None else (last - first) % DAY or DAY


def _minute(text: str | None, flag: str) -> int | None:
    if text is None:
        return None
    stamp = read_stamp(text.strip(), "hours")
    if stamp is None or stamp.end is not None or stamp.date is not None:
        raise InputError(f"{flag} {text} is no time of day. Write it as HH:MM, like 07:30.")
    return stamp.minute


def days_of(timeline: Timeline) -> list[int]:
    return list(dict.fromkeys(slot.start // DAY for slot in timeline.slots))


def choose_day(timeline: Timeline, text: str) -> int:
    calendar, days = timeline.calendar, days_of(timeline)
    choices = listing(map(calendar.label, days))
    if not calendar.dated:
        if len(days) > 1 and text in map(str, days):
            return int(text)
        fix = f"It takes a day's number: {choices}" if len(days) > 1 else "Leave it out"
        raise InputError(f"The file has no dates for --date {text} to choose from. {fix}.")
    date = read_date(text.strip())
    if date is None or not (date.mdy or date.dmy):
        raise InputError(f"--date {text} is no date. Write it as YYYY-MM-DD.")
    day = date.day(calendar.order) or date.mdy or date.dmy
    spelled_out = date.text[:4].isdigit() or not date.text.replace("/", "").isdigit()
    if not calendar.settled and spelled_out and date.mdy == date.dmy:
        if len(days) > 1:
            raise InputError(
                f"The file's dates ({choices}) could have the month or the day first. "
                "Say which with --date-order mdy or --date-order dmy."
            )
        only = read_date(calendar.label(days[0]))
        day = days[0] if only and day in (only.mdy, only.dmy) else day
    if day not in days:
        raise InputError(f"There are no counts on {text}. --date takes: {choices}.")
    return day


def peak_hour(timeline: Timeline, day: int | None) -> list[Slot]:
    """The busiest hour without a gap, the earliest of equals; or the longest stretch there is."""
    runs = on_day(timeline, day).runs()
    hours = [hour for run in runs for hour in _hours(run)]
    if hours:
        _, run, first, last = max(hours, key=lambda hour: hour[0])
        return run[first:last]
    return max(runs, key=lambda run: (run[-1].end - run[0].start, sum(s.vehicles for s in run)))


def on_day(timeline: Timeline, day: int | None) -> Timeline:
    return replace(timeline, slots=[s for s in timeline.slots if day in (None, s.start // DAY)])


def _hours(run: list[Slot]) -> Iterator[tuple[float, list[Slot], int, int]]:
    ends = [slot.end for slot in run]
    before = [0, *accumulate(slot.vehicles for slot in run)]
    for first, slot in enumerate(run):
        last = bisect_left(ends, slot.start + HOUR, first) + 1
        if last <= len(run):
            yield (before[last] - before[first]) / (ends[last - 1] - slot.start), run, first, last


def cut(timeline: Timeline, day: int | None, minute: int, length: int) -> list[Slot]:
    """The intervals that fill a window exactly."""
    asked = f"{clock(minute)} to {clock(minute + length, end=True)}"
    if not timeline.timed:
        raise InputError("The file has hourly volumes with no times. Leave out --from and --to.")
    runs = timeline.runs()
    starts = [d * DAY + minute for d in ([day] if day else days_of(timeline))]
    found = [(s, r) for s in starts for r in runs if r[0].start <= s <= r[-1].end - length]
    if not found:
        raise InputError(
            f"The counts do not cover {asked}. They cover "
            f"{coverage(on_day(timeline, day))}; choose --from and --to within that."
        )
    if len(found) > 1:
        days = listing(timeline.calendar.label(start // DAY) for start, _ in found)
        raise InputError(f"{asked} was counted on several days: {days}. Choose one with --date.")
    start, run = found[0]
    slots = [slot for slot in run if slot.end > start and slot.start < start + length]
    if (slots[0].start, slots[-1].end) != (start, start + length):
        raise InputError(
            f"{asked} cuts through a {slots[0].length}-minute interval. "
            f"Use --from {clock(slots[0].start)} --to {clock(slots[-1].end, end=True)}."
        )
    return slots


def coverage(timeline: Timeline) -> str:
    return listing((span(timeline, run) for run in timeline.runs()), 4)


def span(timeline: Timeline, slots: list[Slot]) -> str:
    start, end = slots[0].start, slots[-1].end
    first, last = (timeline.calendar.label(moment // DAY) for moment in (start, end - 1))
    if first != last:
        return f"{clock(start)} on {first} to {clock(end, end=True)} on {last}"
    one_day = timeline.slots[0].start // DAY == timeline.slots[-1].start // DAY
    date = "" if one_day and not timeline.calendar.dated else f" on {first}"
    return f"{clock(start)} to {clock(end, end=True)}{date}"
