"""Excel workbooks, old and new, as sheets."""

import datetime
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from flexlane.demand.counts.sheet import MAX_CELLS, RowCollector, Sheet
from flexlane.errors import InputError
from flexlane.words import listing

MAX_UNPACKED_BYTES = 400_000_000
_XLSX_MARK = b"PK\x03\x04"
# A compound document, or the bare Excel 2 to 4 worksheets that old count programs write.
_XLS_MARKS = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")
_FORMULA_WITHOUT_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ERROR_TYPE = re.compile(rb""" t=["']e["']""")
# Row numbers, and of the cells' places only the rare ones: beyond column Z or a million rows.
_OUTER_PLACE = re.compile(rb""" r=["'](\d+|[A-Z]{2,}+(?!\d{7})|[A-Z]++\d{7})""")


def is_workbook(data: bytes) -> bool:
    """Judged by content, because count programs give the name .xls to text files too."""
    return data.startswith((_XLSX_MARK, *_XLS_MARKS))


def read_workbook(data: bytes, wanted: str | None) -> list[Sheet]:
    """The visible sheets, or just the wanted one."""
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
    """Calamine is several times faster than openpyxl, but two kinds of workbook are beyond it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
            raise InputError(f"The workbook unpacks to more than {limit}. Save the sheet as CSV.")
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheets = [xml for name, xml in parts.items() if "worksheets/" in name]
    uncalculated = any(map(_FORMULA_WITHOUT_RESULT.search, sheets))
    if uncalculated or any(map(_is_sprawling, sheets)):
        return _read_with_openpyxl(data, wanted, uncalculated)
    if any(map(_ERROR_TYPE.search, sheets)):  # Calamine would read #DIV/0! as empty, and so as 0.
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for name, xml in parts.items():
                archive.writestr(name, _ERROR_TYPE.sub(b' t="str"', xml))
        data = copy.getvalue()
    return _read_with_calamine(data, wanted)


def _read_with_calamine(data: bytes, wanted: str | None) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet)
    text = functools.lru_cache(maxsize=None, typed=True)(_text)  # Untyped, TRUE would pass for 1.
    collector = RowCollector()
    for name in _chosen({s.name: s.visible == SheetVisibleEnum.Visible for s in sheets}, wanted):
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        yield Sheet(name, collector.collect(map(text, _unpadded(row)) for row in rows))


def _unpadded(row: list[Any]) -> list[Any]:
    while row and row[-1] == "":
        row.pop()
    return row


def _is_sprawling(xml: bytes) -> bool:
    """Calamine allocates the whole rectangle round the cells; one stray cell can make that vast."""
    places = set(_OUTER_PLACE.findall(xml))
    rows = max(map(int, filter(bytes.isdigit, places)), default=1)
    last = max(filter(bytes.isalpha, places), key=lambda name: (len(name), name), default=b"Z")
    columns = functools.reduce(lambda number, letter: 26 * number + letter - ord("@"), last, 0)
    return rows * columns > MAX_CELLS or not all(p.isdigit() or p.isalpha() for p in places)


def _read_with_openpyxl(data: bytes, wanted: str | None, uncalculated: bool) -> Iterator[Sheet]:
    import openpyxl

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
    names = [name for name in visible if name.strip().casefold() == wanted.strip().casefold()]
    if not names:
        raise InputError(f"There is no sheet {wanted!r}. --sheet takes: {listing(visible, 30)}.")
    return names


def _text(value: object) -> str:
    if isinstance(value, float):
        # A long site number must keep all its digits.
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else f"{value:.12g}"
    if type(value) is datetime.date:  # Calamine's form of midnight
        value = datetime.datetime.combine(value, datetime.time())
    if isinstance(value, datetime.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    if isinstance(value, datetime.datetime) and value.year <= 1904:  # Excel's day zero
        return str(value.time())
    return "" if value is None else str(value)
