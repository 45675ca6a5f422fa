import datetime
import struct
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from flexlane.demand.counts import SeveralSitesError, read_counts, workbook
from flexlane.demand.counts.sheet import filled_width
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


def test_a_total_sheet_is_read_where_a_class_has_none(tmp_path: Path) -> None:
    path = save(tmp_path, Lights=table(10), Totals=table(15), Buses=table(2))
    assert read_counts(path).movements["NBT"] == 30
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


@pytest.mark.parametrize(("value", "shown"), [("#DIV/0!", "#DIV/0!"), (True, "True")])
def test_errors_and_truth_values_are_no_counts(tmp_path: Path, value: object, shown: str) -> None:
    with pytest.raises(InputError, match=shown):
        read_counts(save(tmp_path, Data=table(value)))


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_typed_cells_become_text(tmp_path: Path, epoch: datetime.datetime) -> None:
    cells = {
        "2025-05-13 00:00:00": datetime.date(2025, 5, 13),
        "2025-05-13 07:15:00": datetime.datetime(2025, 5, 13, 7, 15),
        "00:00:00": datetime.time(0),
        "24:00": datetime.timedelta(hours=24),
        "12345678901234": 12345678901234,
        "1.5": 1.5,
        "#DIV/0!": "#DIV/0!",
    }
    book = openpyxl.Workbook()
    book.epoch, sheet = epoch, book.worksheets[0]
    sheet["B2"] = "Northbound"
    sheet.merge_cells("B2:D2")
    sheet.append(list(cells.values()))
    book.create_sheet("Hidden").sheet_state = "hidden"
    book.create_sheet("Empty")
    book.save(tmp_path / "cells.xlsx")
    first, empty = workbook.read_workbook((tmp_path / "cells.xlsx").read_bytes(), None)
    rows = [row[: filled_width(row)] for row in first.rows]
    assert rows == [(), ("", "Northbound"), tuple(cells)]
    assert (empty.name, empty.rows) == ("Empty", [])


def test_a_stray_cell_far_away(tmp_path: Path) -> None:
    def with_note_at(place: str) -> Path:
        path = save(tmp_path, Data=table(10))
        book = openpyxl.load_workbook(path)
        book["Data"][place] = "checked"
        book.save(path)
        return path

    (sheet,) = workbook.read_workbook(with_note_at("ZZ40000").read_bytes(), "Data")
    assert (len(sheet.rows), sheet.rows[-1][701]) == (40_000, "checked")
    for place in ("XFD5", "XFD100000"):
        with pytest.raises(InputError, match="1,000 columns"):
            read_counts(with_note_at(place))


def test_the_limit_on_unpacked_size(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_counts(save(tmp_path, Data=table(1)))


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


@pytest.mark.parametrize("form", ["{period} {kind}", "{kind} {period}"])
def test_a_sheet_may_name_a_period_and_a_class(tmp_path: Path, form: str) -> None:
    """The afternoon is on the 12-hour clock."""
    sheets = {
        form.format(period=period, kind=kind): [["Cloudy"], *table(count + hour, hour)]
        for period, hour in (("AM", 7), ("PM", 4))
        for kind, count in (("Cars", 10), ("Trucks", 0), ("Bikes", 50))
    }
    path = save(tmp_path, **sheets)
    assert read_counts(path, start="07:00", end="07:30").movements["NBT"] == 2 * (17 + 7)
    assert read_counts(path, start="16:00", end="16:30").movements["NBT"] == 2 * (14 + 4)


def test_a_subtotal_of_classes_is_not_added_to_them(tmp_path: Path) -> None:
    heavy = [[2 if cell == 1 else cell for cell in row] for row in table(5)]
    path = save(tmp_path, Cars=table(12), Trucks=table(2), Buses=table(3), Heavy=heavy)
    window = read_counts(path)
    assert (window.total, window.heavy_share) == (40, 14 / 40)


def test_codes_say_what_a_sheet_counts(tmp_path: Path) -> None:
    path = save(tmp_path, Vehicles=table(10), Trucks=table(2))
    whole = read_counts(path)
    assert whole.total == 22 and '--codes "Vehicles=cars"' in " ".join(whole.notes)
    assert read_counts(path, codes="Vehicles=cars").total == 28
