"""The hourly volumes in the [Lanes] section of a Synchro UTDF file.

UTDF's other layout, with DATE, TIME and INTID columns, is an ordinary table.
"""

from collections.abc import Iterator
from dataclasses import replace

from flexlane.demand.counts.header import names_turns
from flexlane.demand.counts.labels import Label
from flexlane.demand.counts.layout import find_layout
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.sheet import Row, Sheet, cell_at
from flexlane.demand.counts.tables import Table
from flexlane.demand.counts.titles import Title
from flexlane.errors import InputError

_RECORDS = {
    "volume": Label(),
    "peds": Label(aside="pedestrians"),
    "bicycles": Label(aside="bicycles"),
}


def split_utdf(sheet: Sheet, directions: Directions | None) -> tuple[list[Table], Sheet]:
    """The tables of lane volumes, and the sheet with all RECORDNAME sections emptied."""
    sections = list(_sections(sheet.rows))
    if not sections:
        return [], sheet
    names = _street_names(sheet, sections)
    rest = list(sheet.rows)
    tables: list[Table] = []
    for column, rows in sections:
        rest[rows.start : rows.stop] = [()] * len(rows)
        if names_turns(sheet.rows[rows.start]):
            tables += _lane_tables(sheet, column, rows, names, directions)
    return tables, replace(sheet, rows=rest)


def _sections(rows: list[Row]) -> Iterator[tuple[int, range]]:
    """The column of record names, and the rows from the header on, of each section."""
    spellings = {"RECORDNAME", "recordname", "Recordname", "RecordName", "Record Name"}
    starts = [index for index, row in enumerate(rows) if not spellings.isdisjoint(row)]
    for start, limit in zip(starts, [*starts[1:], len(rows)], strict=False):
        column = next(i for i, cell in enumerate(rows[start]) if cell in spellings)
        ends = (i for i in range(start + 1, limit) if _ends_section(rows[i], column))
        yield column, range(start, next(ends, limit))


def _ends_section(row: Row, column: int) -> bool:
    return cell_at(row, column).startswith("[") or cell_at(row, column).upper() == "DATE"


def _street_names(sheet: Sheet, sections: list[tuple[int, range]]) -> dict[str, str]:
    names = {}
    for column, rows in sections:
        for row in sheet.rows[rows.start : rows.stop]:
            if cell_at(row, column).lower() == "name":
                streets = dict.fromkeys(filter(None, row[column + 2 :]))
                names[cell_at(row, column + 1)] = " & ".join(streets)
    return names


def _lane_tables(
    sheet: Sheet, column: int, rows: range, names: dict[str, str], directions: Directions | None
) -> Iterator[Table]:
    wanted = [i for i in rows if cell_at(sheet.rows[i], column).lower() in _RECORDS]
    # Other records hold speeds and timings, which must not sway the search for columns.
    volumes = replace(sheet, rows=[sheet.rows[i] for i in (rows.start, *wanted)])
    try:
        layout = find_layout(volumes, 0, directions)
    except InputError as error:
        raise InputError(f"In the header on {sheet.place(rows.start)}, {error}.") from None
    # PED and HOLD are signal phases, not counts.
    headings = tuple(
        "" if h.upper() in ("RECORDNAME", "PED", "HOLD") else h for h in layout.headings
    )
    labels = tuple((index, label) for index, label in layout.labels if cell_at(headings, index))
    layout = replace(layout, headings=headings, labels=labels)
    for index in wanted:
        site = cell_at(sheet.rows[index], layout.fields.site)
        counted = _RECORDS[sheet.rows[index][column].lower()]
        yield Table(sheet, layout, Title(site, names.get(site, ""), counted=counted), [index])
