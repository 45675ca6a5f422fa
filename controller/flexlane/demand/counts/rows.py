"""One row's numbers, checked against its own totals."""

from dataclasses import dataclass
from itertools import combinations

from flexlane.demand.counts.clock import HOUR
from flexlane.demand.counts.columns import OTHER_COLUMN, Column, Columns
from flexlane.demand.counts.numbers import BLANK, UNREADABLE, is_numeric, read_count
from flexlane.demand.counts.sheet import cell_at
from flexlane.demand.counts.timing import Entry
from flexlane.demand.counts.wording import quoted
from flexlane.errors import InputError

MAX_FLOW = 20_000  # veh/h in one movement; more is an error code or a daily total


@dataclass(frozen=True, slots=True)
class Reading:
    entry: Entry
    columns: Columns
    values: tuple[int, ...]  # one for each of columns.counts: a count, BLANK or UNREADABLE

    @property
    def cells(self) -> list[tuple[Column, int]]:
        return list(zip(self.columns.counts, self.values, strict=True))

    @property
    def is_empty(self) -> bool:
        """Nothing was counted, which is not the same as counting nothing."""
        if self.values and max(self.values) >= 0:
            return False
        totals = (cell_at(self.entry.row, column.index) for column in self.columns.totals)
        garbled = any(column.turn and value == UNREADABLE for column, value in self.cells)
        return not garbled and not any(map(is_numeric, totals))


def read_row(entry: Entry) -> Reading:
    row, table = entry.row, entry.table
    try:
        columns = table.layout.columns(row, table.title.counted)
    except InputError as error:
        raise InputError(f"On {entry.place}, {error}.") from None
    separator, width = table.sheet.separator, len(row)
    values = [
        read_count(row[column.index], separator) if column.index < width else BLANK
        for column in columns.counts
    ]
    return Reading(entry, columns, tuple(values))


def unreadable(reading: Reading) -> str:
    """Why the row's vehicles are unknown; empty if they are known."""
    entry = reading.entry
    row, widths = entry.row, entry.table.layout.widths
    if len(row) < widths.start or any(map(is_numeric, row[widths.stop - 1 :])):
        return (
            f"There are {'fewer' if len(row) < widths.start else 'more'} cells on {entry.place} "
            "than in the header, so its counts may be in the wrong columns. Correct the row"
        )
    if UNREADABLE in reading.values:
        for column, value in reading.cells:
            if value == UNREADABLE and column.turn:
                return (
                    f"{quoted(row[column.index])} under {quoted(column.label.text)} on "
                    f"{entry.place} is not a whole number of vehicles. Write it in plain digits"
                )
    return ""


def implausible(reading: Reading) -> str:
    """Why the row's numbers cannot be right; empty if they can."""
    return _too_many(reading) or _wrong_total(reading)


def _too_many(reading: Reading) -> str:
    entry = reading.entry
    most = MAX_FLOW * entry.length / HOUR
    if reading.columns.hourly_rates and entry.length != HOUR:
        return f"The numbers on {entry.place} are hourly rates. Convert them to vehicles counted"
    for column, value in reading.cells if max(reading.values, default=0) > most else ():
        if column.turn and value > most:
            return (
                f"{value:,} vehicles in {entry.length} minutes under {quoted(column.label.text)} "
                f"on {entry.place} is above the limit of {MAX_FLOW:,} an hour. Correct the cell"
            )
    return ""


def _wrong_total(reading: Reading) -> str:
    if not reading.columns.totals:
        return ""
    entry = reading.entry
    turns = {"": 0}  # by direction, and over all of them
    for column, value in reading.cells:
        if column.turn and value > 0:
            turns[column.bound] = turns.get(column.bound, 0) + value
            turns[""] += value
    for column in reading.columns.totals:
        stated = read_count(cell_at(entry.row, column.index), entry.table.sheet.separator)
        added = turns.get(column.bound, 0)
        if stated >= 0 and stated != added and not _explains(reading, column.bound, stated):
            return (
                f"{quoted(column.label.text)} in column {column.index + 1} of {entry.place} is "
                f"{stated:,}, but the turns add up to {added:,}. "
                "Correct the row, or delete that column if the turns are right"
            )
    return ""


def _explains(reading: Reading, bound: str, stated: int) -> bool:
    """Makers differ on whether a total takes in U-turns, pedestrians or the opposite approach."""
    street = ("NB", "SB") if bound in ("NB", "SB") else ("EB", "WB")
    for scope in ((bound,), street, None) if bound else (None,):
        sums = {"": 0}
        for column, value in reading.cells:
            if value > 0 and (scope is None or column.bound in scope):
                kind = OTHER_COLUMN if OTHER_COLUMN in column.left_out else column.left_out
                sums[kind] = sums.get(kind, 0) + value
        rest = stated - sums.pop("")
        extras = (combinations(sums.values(), size) for size in range(len(sums) + 1))
        if any(sum(chosen) == rest for choices in extras for chosen in choices):
            return True
    return False
