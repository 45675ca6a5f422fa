"""Writing figures and tables."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

_FORMULA_STARTS = tuple("=+-@\t\r")


def rounded(value: Any) -> Any:
    """To three decimals, without a negative zero. NaN and infinity become None."""
    if isinstance(value, float):
        return round(float(value), 3) + 0.0 if math.isfinite(value) else None
    return value


def as_text(value: Any) -> Any:
    """A CSV cell that a spreadsheet will not run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def from_text(cell: str) -> str:
    """Without the apostrophe that `as_text` puts before a cell such as -E3."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(as_text, row) for row in rows)
