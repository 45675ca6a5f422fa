"""Text with any usual separator, as a sheet."""

import csv
import re
from collections.abc import Iterator

from flexlane.demand.counts.sheet import RowCollector, Sheet
from flexlane.errors import InputError

_SEPARATORS = ",;\t|"
_SAMPLE_LINES = 500
_WHOLE_CELL = re.compile(r"[^,;\t|]+|\s*\d+,\d+\s*")
_WORD = re.compile(r"\S+(?: [AaPp][Mm]\b)?")


def read_delimited(text: str) -> Sheet:
    if "<edgeRelation" in text:
        raise InputError(
            "These are SUMO's edge relations, which belong to a network. Turn them into routes "
            "with SUMO's routeSampler.py, and run those on that network with --routes."
        )
    if text.lstrip().startswith(("<", "%PDF")):
        raise InputError("This is a web page, XML or PDF file. Save the table as .xlsx or CSV.")
    lines = text.split("\n")
    separator = _separator(lines[:_SAMPLE_LINES])
    rows = map(_WORD.findall, lines) if separator == " " else _split(lines, separator)
    return Sheet("", RowCollector().collect(rows), separator)


def _separator(lines: list[str]) -> str:
    """The separator that leaves the most cells with no other separator inside them."""

    def score(separator: str) -> int:
        rows = [line.split(separator) for line in lines if separator in line]
        return sum(1 for row in rows for cell in row if _WHOLE_CELL.fullmatch(cell))

    best = max(_SEPARATORS, key=score)
    return best if score(best) >= sum(1 for line in lines if line.strip()) else " "


def _split(lines: list[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            spanned = reader.line_num - done
            if spanned > 1 and any("\n" in cell and cell.count(separator) > 5 for cell in row):
                raise csv.Error  # The quotation has swallowed rows of the table.
            yield from [row, *[[]] * (spanned - 1)]  # Row numbers stay equal to line numbers.
            done = reader.line_num
    except csv.Error:
        message = f"A cell on line {done + 1} does not end. Close or remove its quotation mark."
        raise InputError(message) from None
