"""Dates in any usual spelling, and the question of whether day or month comes first."""

import datetime
import re
from dataclasses import dataclass
from functools import lru_cache

from flexlane.demand.counts.model import DateOrder
from flexlane.errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)(?![\d:])"
_SPELLINGS = tuple(
    re.compile(rf"(?<![\d:]){pattern}", re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?!\d)",
        rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark){_YEAR}",
        rf"{_DAY}[- /]?{_MONTH}[-, /]*{_YEAR}",
        rf"{_MONTH}[- ]{_DAY}[-, ]+{_YEAR}",
        r"^(?P<year>(?:19|20)\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)(?!\d)",
    )
)
_SERIAL = re.compile(r"([2-6]\d{4})([.,]\d+)?")
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30).toordinal()
ORDERS: tuple[DateOrder, ...] = ("mdy", "dmy")


@dataclass(frozen=True)
class WrittenDate:
    """A date as a day number under each order; None where that order makes no date."""

    text: str
    mdy: int | None
    dmy: int | None

    def day(self, order: DateOrder) -> int | None:
        return self.mdy if order == "mdy" else self.dmy


@lru_cache(maxsize=65536)
def find_date(text: str) -> tuple[WrittenDate | None, str]:
    """The first date in the text, and the text without it."""
    for spelling in _SPELLINGS:
        if match := spelling.search(text):
            return _written(match), f"{text[: match.start()]} {text[match.end() :]}".strip()
    return None, text


def read_date(cell: str) -> WrittenDate | None:
    """The date in a cell that is known to hold one, so a bare number is an Excel serial."""
    if serial := _SERIAL.fullmatch(cell):
        day = _EXCEL_DAY_ZERO + int(serial[1])
        return WrittenDate(serial[1], day, day)
    return find_date(cell)[0]


def _written(match: re.Match[str]) -> WrittenDate:
    parts = match.groupdict()
    year = int(parts["year"])
    year += 2000 if year < 70 else 1900 if year < 100 else 0
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        return WrittenDate(match[0], _ordinal(year, first, second), _ordinal(year, second, first))
    month = int(m) if (m := parts["month"].lower()).isdigit() else _MONTHS.index(m) + 1
    day = _ordinal(year, month, int(parts["day"]))
    return WrittenDate(match[0], day, day)


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return datetime.date(year, month, day).toordinal()
    except ValueError:
        return None


@dataclass(frozen=True)
class Calendar:
    """How a file's dates are read. Without dates, days are numbered from 1."""

    order: DateOrder = "mdy"
    dated: bool = True
    settled: bool = True  # False while the file could be read in either order
    note: str = ""

    def label(self, day: int) -> str:
        if not self.dated:
            return f"day {day}"
        # A date of unknown order is shown as the file has it.
        return f"{datetime.date.fromordinal(day):{'%Y-%m-%d' if self.settled else '%m/%d/%Y'}}"


def choose_calendar(dates: list[WrittenDate], given: DateOrder | None, utdf: bool) -> Calendar:
    """Settle the order by the flag, by the dates themselves, or by UTDF's custom."""
    if not dates:
        return Calendar(dated=False)
    misfit = {order: next((d.text for d in dates if not d.day(order)), "") for order in ORDERS}
    orders = [order for order in ([given] if given else ORDERS) if not misfit[order]]
    if given and not orders:
        raise InputError(f"{misfit[given]} is no date under --date-order {given}. Correct either.")
    if not orders:
        raise InputError(
            f"The dates mix two orders: {misfit['mdy']} cannot have the month first, and "
            f"{misfit['dmy']} cannot have the day first. Write them all as YYYY-MM-DD."
        )
    if len(orders) == 1 or all(date.mdy == date.dmy for date in dates):
        return Calendar(orders[0])
    days = {order: {date.day(order) or 0 for date in dates} for order in ORDERS}
    runs = [order for order in ORDERS if any(day + 1 in days[order] for day in days[order])]
    if order := runs[0] if len(runs) == 1 else "mdy" if utdf else None:
        first, other = ("month", "dmy") if order == "mdy" else ("day", "mdy")
        why = "which makes the days consecutive" if len(runs) == 1 else "as UTDF writes them"
        note = f"Dates are read {first} first, {why}; --date-order {other} reads the other way."
        return Calendar(order, note=note)
    return Calendar(settled=False)
