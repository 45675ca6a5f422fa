"""Excel workbooks, old and new, as sheets."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from flexlane.demand.counts.sheet import RowCollector, Sheet
from flexlane.errors import InputError
from flexlane.words import listing

MAX_UNPACKED_BYTES = 400_000_000
_XLSX_MARK = b"PK\x03\x04"
# A compound document, or the bare Excel 2 to 4 worksheets that old count programs write.
_XLS_MARKS = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")
_FORMULA_WITHOUT_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def is_workbook(data: bytes) -> bool:
    """Judged by content, because count programs give the name .xls to text files too."""
    return data.startswith((_XLSX_MARK, *_XLS_MARKS))


def read_workbook(data: bytes, wanted: str | None) -> list[Sheet]:
    """The visible sheets, or those that are `wanted`, with commas between their names."""
    read = _read_xlsx if data.startswith(_XLSX_MARK) else _read_xls
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it does not know.
            return list(read(data, wanted))
    except InputError:
        raise
    except Exception as error:  # A damaged file surfaces from the libraries as almost any type.
        fix = "Save it again as .xlsx or CSV, without a password"
        raise InputError(f"This is not a readable Excel workbook ({error}). {fix}.") from error


def _read_xlsx(data: bytes, wanted: str | None) -> Iterator[Sheet]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
            raise InputError(f"The workbook unpacks to more than {limit}. Save the sheet as CSV.")
        uncalculated = any(
            map(_FORMULA_WITHOUT_RESULT.search, map(archive.read, archive.namelist()))
        )
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if uncalculated else None
    collector = RowCollector()
    for name in _chosen({s.title: s.sheet_state == "visible" for s in book.worksheets}, wanted):
        values = _values(book[name])
        if formulas is not None:
            # Showing the formula gets the cell refused, where an empty one would count as 0.
            pairs = zip(values, _values(formulas[name]), strict=True)
            values = ([f if v is None else v for v, f in zip(*p, strict=True)] for p in pairs)
        yield Sheet(name, collector.collect(map(_text, row) for row in values))


def _values(worksheet: Any) -> Iterator[Any]:
    worksheet.reset_dimensions()  # Some exporters declare a size that cuts the table short.
    yield from worksheet.iter_rows(values_only=True)


def _read_xls(data: bytes, wanted: str | None) -> Iterator[Sheet]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:  # Its value is a code that would pass for a count.
            return str(xlrd.error_text_from_code[cell.value])
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    collector = RowCollector()
    for name in _chosen({s.name: s.visibility == 0 for s in book.sheets()}, wanted):
        yield Sheet(name, collector.collect(map(text, row) for row in book.sheet_by_name(name)))


def _chosen(visible: dict[str, bool], wanted: str | None) -> list[str]:
    if wanted is None:
        return [name for name in visible if visible[name]]
    rest, names = _listed(wanted), list[str]()
    for name in sorted(visible, key=len, reverse=True):  # A name may hold commas itself.
        if _listed(name) in rest:
            rest, names = rest.replace(_listed(name), ","), [*names, name]
    if (unknown := rest.strip(",")) or not names:
        raise InputError(f"There is no sheet {unknown!r}. --sheet takes: {listing(visible, 30)}.")
    return [name for name in visible if name in names]


def _listed(names: str) -> str:
    return f",{','.join(map(str.strip, names.casefold().split(',')))},"


def _text(value: object) -> str:
    if isinstance(value, float):
        # A long site number must keep all its digits.
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else f"{value:.12g}"
    if isinstance(value, datetime.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    if isinstance(value, datetime.datetime) and value.year <= 1904:  # Excel's day zero
        return str(value.time())
    return "" if value is None else str(value)
