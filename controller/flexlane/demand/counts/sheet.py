"""A grid of text cells, the form that every kind of file is brought to, and the numbers in it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from flexlane.errors import InputError

Row = tuple[str, ...]

MAX_BYTES = 100_000_000
MAX_CELLS = 20_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
_MAX_CELL_CHARACTERS = 500  # Longer text is prose, and would only slow the pattern matching.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))

BLANK, UNREADABLE = -1, -2
_NOTHING = re.compile(r"[-–—*.x]*|n/?a|n\.a\.|#n/a|nan|null|none", re.IGNORECASE)
_WHOLE = re.compile(r"\+?([0-9]{1,9})(?:[.,](?:0{0,2}|0{4,}))?")
_GROUPED = re.compile(r"([1-9][0-9]{0,2})([,.' ’])([0-9]{3})(?:[.,]0{1,2})?")
_EXPONENT = re.compile(r"[0-9](?:\.[0-9]+)?[eE]\+?0?[0-8]")
_NUMERIC = re.compile(r"[-+]?\d[\d.,' ]*(?:[%*]|[eE]\+?\d+)?")


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str  # empty for a text file
    rows: list[Row]
    separator: str = ""  # empty for a workbook
    origins: Sequence[int] = ()  # each row's place in the file, if they have been rearranged

    def place(self, index: int) -> str:
        """Where a row is, as the user's editor shows it."""
        index = self.origins[index] if self.origins else index
        return f"row {index + 1} of sheet {self.name!r}" if self.name else f"line {index + 1}"


def cell_at(row: Row, index: int | None) -> str:
    return row[index] if index is not None and index < len(row) else ""


def filled_width(row: Row) -> int:
    return next((index + 1 for index in reversed(range(len(row))) if row[index]), 0)


@lru_cache(maxsize=65536)
def read_count(cell: str, separator: str = "") -> int:
    """The count, BLANK or UNREADABLE. The file's separator hints at its decimal mark."""
    if _NOTHING.fullmatch(cell):
        return BLANK
    cell = cell.strip("* ")  # A star beside a number is a footnote mark.
    if whole := _WHOLE.fullmatch(cell):
        return int(whole[1])
    if grouped := _GROUPED.fullmatch(cell):
        head, mark, tail = grouped.groups()
        if separator == ";" and tail == "000" and mark in ",.":
            return UNREADABLE  # 2.000 and 2,000 can each be two or two thousand there.
        if mark != "." or separator == ";":
            return int(head + tail)
    if _EXPONENT.fullmatch(cell) and (number := float(cell)).is_integer():
        return int(number)
    return int(cell[:-4]) if re.fullmatch(r"[0-9]{1,9}\.000", cell) else UNREADABLE


def is_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


class RowCollector(dict[str, str]):
    """Tidies cells and holds a file to the size limits.

    A long file repeats a few thousand distinct cells, so each is tidied and stored only once.
    """

    _rows = _cells = 0

    def __missing__(self, raw: str) -> str:
        text = unicodedata.normalize("NFKC", raw[:_MAX_CELL_CHARACTERS]).translate(_INVISIBLE)
        text = " ".join(text.split())
        # ="0700" is Excel's way to keep a leading zero.
        return self.setdefault(raw, text.removeprefix('="').strip("\"' "))

    def collect(self, raw_rows: Iterable[Iterable[str]]) -> list[Row]:
        rows = []
        for raw in raw_rows:
            row = tuple(map(self.__getitem__, raw))
            self._rows += 1
            self._cells += len(row)
            if len(row) > MAX_COLUMNS:
                row = row[: filled_width(row)]
            if self._rows > MAX_ROWS or self._cells > MAX_CELLS or len(row) > MAX_COLUMNS:
                limit = f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
                raise InputError(f"The file is beyond the limit of {limit}. Export fewer days.")
            rows.append(row)
        return rows
