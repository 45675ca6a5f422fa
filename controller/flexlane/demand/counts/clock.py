"""Times of day in any usual spelling, as minutes after midnight."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from flexlane.demand.counts.dates import WrittenDate, find_date, read_date

HOUR, HALF_DAY, DAY = 60, 12 * 60, 24 * 60  # min

# What a bare number means in a column: 715 is 07:15, 7 is 07:00, or 0.302 is Excel's 07:15.
Style = Literal["hhmm", "hours", "fraction"]

_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:.h] ?(?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)"
    r"|(?P<digits>\d{1,4}|\d{6})(?:[.,]0)?)"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|(?P<unit>h|hrs?|uhr))?"
)
_ZONE = re.compile(r"(?<=:\d\d:\d\d)(?:\.0+)? ?[-+]\d\d(?::?[03]0)?$| ?(?:z|utc|gmt|[ecmp][sd]t)$")
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?")
_RANGE = re.compile(r" ?(?:[-–—~]|\bto\b) ?")
_FRACTION = re.compile(r"(?:[01]|[2-6]\d{4})?(?:[.,]\d+)?")
_PLACEHOLDER_DAYS = 719_163  # Up to 1970-01-01: the dates that programs put before a bare time.


@dataclass(frozen=True)
class Stamp:
    minute: int
    end: int | None = None  # where the cell gives a range
    date: WrittenDate | None = None
    either_half: bool = False  # written like 4:15, which a 12-hour clock could mean for 16:15
    marked: bool = False  # written with AM or PM

    @property
    def length(self) -> int:
        """Of a range, else 0. 7:00-7:14 lasts a quarter of an hour."""
        clock_face = HALF_DAY if self.either_half else DAY
        length = 0 if self.end is None else (self.end - self.minute) % clock_face
        return length + 1 if length % 5 == 4 else length


@lru_cache(maxsize=65536)
def read_stamp(cell: str, style: Style = "hhmm") -> Stamp | None:
    if style == "fraction" and cell and _FRACTION.fullmatch(cell):
        number = float(cell.replace(",", "."))
        return Stamp(round((number if number <= 1 else number % 1) * DAY), date=read_date(cell))
    date, rest = find_date(cell)
    rest = _WEEKDAY.sub("", rest.lower()).strip(" ,*").removeprefix("t")
    if date is None:
        return _time_or_range(rest, style)
    # Excel drops the time from a stamp at midnight.
    stamp = _time_or_range(_ZONE.sub("", rest.lstrip("-_ ")) or "00:00", style)
    real = (date.mdy or date.dmy or _PLACEHOLDER_DAYS + 1) > _PLACEHOLDER_DAYS
    return stamp and replace(stamp, date=date if real else None)


@lru_cache(maxsize=8192)
def _time_or_range(text: str, style: Style) -> Stamp | None:
    times = [_time(part, style) for part in _RANGE.split(text.removesuffix("z"))]
    first, last = times[0], times[-1]
    if first is None or last is None or len(times) > 2:
        return None
    if first.either_half and last.marked:  # 4:00-4:15 PM
        first = Stamp((last.minute - (last.minute - first.minute) % HALF_DAY) % DAY)
    return replace(first, end=last.minute) if len(times) == 2 else first


def _time(text: str, style: Style) -> Stamp | None:
    word = re.sub(r"^12(?::00)? ?", "", text)
    if not (match := _CLOCK.fullmatch({"noon": "12 pm", "midnight": "12 am"}.get(word, text))):
        return None
    digits, half = match["digits"], match["half"]
    if digits is None:
        hour, minute = int(match["hour"]), int(match["minute"])
    elif len(digits) <= 2 and (half or match["unit"] or style == "hours"):
        hour, minute = int(digits), 0
    else:
        hour, minute = divmod(int(digits[:4]), 100)
    if minute >= HOUR or hour * HOUR + minute > DAY or (half == "a" and hour > 12):
        return None
    hour = hour % 12 + (12 if half == "p" else 0) if half else hour
    # Spreadsheets that add up fractions of a day drift to times like 06:29:59.87.
    rounding = int((match["second"] or "0")[:2]) >= 30
    either_half = not half and 1 <= hour <= 12
    return Stamp(hour * HOUR + minute + rounding, either_half=either_half, marked=bool(half))


def looks_like_time(cell: str) -> bool:
    """Stricter than reading one: 715 can be a count, and a date alone is no time."""
    return bool(re.search(r"(?i)\d(?::\d|h\d| ?[ap]\.?m)", find_date(cell)[1]) and read_stamp(cell))


def clock(minute: int, *, end: bool = False) -> str:
    """HH:MM, with midnight as 24:00 at the end of a period."""
    minute = minute % DAY or (DAY if end else 0)
    return f"{minute // HOUR:02}:{minute % HOUR:02}"
