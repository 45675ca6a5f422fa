"""The records of a Synchro UTDF file, and the hourly volumes among them.

UTDF's other layout, with DATE, TIME and INTID columns, is an ordinary table.
"""

from dataclasses import replace

from flexlane.demand.counts.header import names_turns
from flexlane.demand.counts.labels import Label
from flexlane.demand.counts.layout import find_layout
from flexlane.demand.counts.sheet import Row, Sheet, cell_at
from flexlane.demand.counts.tables import Table
from flexlane.demand.counts.titles import Title

Records = dict[tuple[str, str], dict[str, str]]  # cells by heading, for each record name and node
_HEADINGS = {"RECORDNAME", "recordname", "Recordname", "RecordName", "Record Name"}
_COUNTS = {"volume": "", "peds": "pedestrians", "bicycles": "bicycles"}


def split_utdf(sheet: Sheet, records: Records) -> tuple[list[Table], Sheet]:
    """Fill in `records`. Returns the tables of lane volumes, and the sheet without its records."""
    rest, tables = list(sheet.rows), []
    header: Row = ()
    for index, row in enumerate(sheet.rows):
        if not _HEADINGS.isdisjoint(row):
            header, column = row, next(i for i, cell in enumerate(row) if cell in _HEADINGS)
        if not header:
            continue
        name, node = cell_at(row, column).lower(), cell_at(row, column + 1)
        if name.startswith("[") or name == "date":
            header = ()
            continue
        rest[index] = ()
        cells = dict(zip(header[column + 2 :], row[column + 2 :], strict=False))
        records.setdefault((name, node), {}).update({k: cell for k, cell in cells.items() if cell})
        if name in _COUNTS and names_turns(header):
            # PED and HOLD are signal phases, and the other records must not sway the layout.
            own = tuple("" if h.upper() in ("RECORDNAME", "PED", "HOLD") else h for h in header)
            layout = find_layout(replace(sheet, rows=[own, row]), 0, None)
            layout = replace(layout, labels={i: x for i, x in layout.labels.items() if x.is_turn})
            streets = " & ".join(dict.fromkeys(records.get(("name", node), {}).values()))
            title = Title(node, streets, counted=Label(aside=_COUNTS[name]))
            tables.append(Table(sheet, layout, title, [index]))
    return tables, replace(sheet, rows=rest)
