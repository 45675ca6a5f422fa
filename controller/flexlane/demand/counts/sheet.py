"""A grid of text cells: the form that every kind of file is brought to."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from flexlane.errors import InputError

Row = tuple[str, ...]

MAX_BYTES = 100_000_000
MAX_CELLS = 20_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
_MAX_CELL_CHARACTERS = 500  # Longer text is prose, and would only slow the pattern matching.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str  # empty for a text file
    rows: list[Row]
    separator: str = ""  # empty for a workbook

    def place(self, index: int) -> str:
        """Where a row is, as the user's editor shows it."""
        return f"row {index + 1} of sheet {self.name!r}" if self.name else f"line {index + 1}"


def cell_at(row: Row, index: int | None) -> str:
    return row[index] if index is not None and index < len(row) else ""


def filled_width(row: Row) -> int:
    return next((index + 1 for index in reversed(range(len(row))) if row[index]), 0)


class RowCollector(dict[str, str]):
    """Tidies cells and holds a file to the size limits.

    A long file repeats a few thousand distinct cells, so each is tidied and stored only once.
    """

    def __init__(self) -> None:
        super().__init__()
        self._rows = self._cells = 0

    def __missing__(self, raw: str) -> str:
        text = unicodedata.normalize("NFKC", raw[:_MAX_CELL_CHARACTERS]).translate(_INVISIBLE)
        text = " ".join(text.split())
        if text.startswith('="'):  # Excel's way to keep the leading zero of ="0700"
            text = text[1:]
        self[raw] = text = text.strip("\"' ")
        return text

    def collect(self, raw_rows: Iterable[Iterable[str]]) -> list[Row]:
        rows = []
        for raw in raw_rows:
            row = tuple(map(self.__getitem__, raw))
            self._rows += 1
            self._cells += len(row)
            if len(row) > MAX_COLUMNS:
                row = row[: filled_width(row)]
            if self._rows > MAX_ROWS or self._cells > MAX_CELLS or len(row) > MAX_COLUMNS:
                raise InputError(
                    f"The file is beyond the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns "
                    f"or {MAX_CELLS:,} cells. Export fewer sites or days."
                )
            rows.append(row)
        return rows
