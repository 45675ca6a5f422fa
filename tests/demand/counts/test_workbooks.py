import datetime
import struct
from pathlib import Path

import openpyxl
import pytest

from flexlane.demand.counts import SeveralSitesError, read_counts
from flexlane.errors import InputError

Rows = list[list[object]]


def table(count: object, hour: int = 7) -> Rows:
    day = datetime.date(2025, 5, 13)
    return [
        [None, None, "Northbound"],
        ["Date", "Time", "Left", "Thru"],
        [day, datetime.time(hour, 0), 1, count],
        [day, datetime.time(hour, 15), 1.0, count],
    ]


def save(folder: Path, **sheets: Rows) -> Path:
    book = openpyxl.Workbook()
    book.worksheets[0].append(["Notes on the count"])
    for name, rows in sheets.items():
        worksheet = book.create_sheet(name)
        for row in rows:
            worksheet.append(row)
    book.save(folder / "counts.xlsx")
    return folder / "counts.xlsx"


def test_typed_dates_and_times(tmp_path: Path) -> None:
    window = read_counts(save(tmp_path, Data=table(10)))
    assert (window.date, window.start, window.end) == ("2025-05-13", "07:00", "07:30")
    assert (window.movements["NBL"], window.movements["NBT"]) == (2, 20)


def test_class_sheets_add_up(tmp_path: Path) -> None:
    window = read_counts(save(tmp_path, Lights=table(10), Buses=table(2), Bicycles=table(3)))
    assert (window.total, window.left_out) == (28, {"bicycles": 8})


def test_a_total_sheet_replaces_class_sheets(tmp_path: Path) -> None:
    path = save(tmp_path, Lights=table(10), Totals=table(13), Buses=table(2))
    assert read_counts(path).movements["NBT"] == 26
    assert read_counts(path, sheet="buses").movements["NBT"] == 4


def test_period_sheets_are_one_count(tmp_path: Path) -> None:
    assert read_counts(save(tmp_path, AM=table(1), PM=table(5, hour=16))).start == "16:00"


def test_other_sheets_are_sites(tmp_path: Path) -> None:
    path = save(tmp_path, Ash=table(1), Elm=table(5, hour=16))
    assert read_counts(path, site="Ash").total == 4
    with pytest.raises(SeveralSitesError, match="Ash, Elm"):
        read_counts(path)


def test_sheets_that_disagree(tmp_path: Path) -> None:
    path = save(tmp_path, Raw=[["Site: 4"], *table(1)], Adjusted=[["Site: 4"], *table(2)])
    with pytest.raises(InputError, match=r"row 4 of sheet 'Raw'.*--sheet"):
        read_counts(path)
    assert read_counts(path, sheet="Adjusted").total == 6


def test_a_formula_without_a_saved_result_is_not_zero(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="'=2\\+3'"):
        read_counts(save(tmp_path, Data=table("=2+3")))


def test_damaged_workbook(tmp_path: Path) -> None:
    path = save(tmp_path, Data=table(1))
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="not a readable Excel workbook"):
        read_counts(path)


def test_old_excel_format(tmp_path: Path) -> None:
    def record(code: int, body: bytes) -> bytes:
        return struct.pack("<HH", code, len(body)) + body

    def cell(row: int, column: int, value: str | float) -> bytes:
        place = struct.pack("<HH3x", row, column)
        if isinstance(value, str):
            return record(0x04, place + bytes([len(value)]) + value.encode())
        return record(0x03, place + struct.pack("<d", value))

    # The simplest .xls there is: an Excel 2 worksheet, a bare run of cell records.
    rows: list[list[str | float]] = [["Time", "NBL", "NBT"], [7 / 24, 1, 2], [7.25 / 24, 3, 4]]
    cells = b"".join(cell(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row))
    path = tmp_path / "counts.xls"
    path.write_bytes(record(0x09, struct.pack("<HH", 2, 0x10)) + cells + record(0x0A, b""))
    window = read_counts(path)
    assert (window.start, window.end, window.total) == ("07:00", "07:30", 10)
