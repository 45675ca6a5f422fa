"""A sheet, cut into tables of count rows with the titles and totals between them set aside."""

import re
from dataclasses import dataclass, field, replace

from flexlane.demand.counts.clock import looks_like_time, read_stamp
from flexlane.demand.counts.dates import read_date
from flexlane.demand.counts.labels import Label, read_label
from flexlane.demand.counts.layout import Layout, find_layout, is_header
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.sheet import BLANK, Row, Sheet, cell_at, is_numeric, read_count
from flexlane.demand.counts.titles import KEY, Title, is_remark, is_summary, is_total, read_title
from flexlane.errors import InputError

_TITLE_LINES = 40
_SUM = re.compile(r"(?:grand |sub ?|hour |hourly )?totals?:?|sum", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """One site's rows under one header and title."""

    sheet: Sheet
    layout: Layout
    title: Title
    rows: list[int] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)  # by row
    broken: str = ""  # why none of it can be read

    @property
    def timed(self) -> bool:
        return bool(self.broken) or "time" in self.layout.fields.column


class Scanner:
    """Walks down a sheet. A header starts a layout; a title line starts a table."""

    def __init__(self, sheet: Sheet, directions: Directions | None, is_class: bool = False) -> None:
        """A sheet that `is_class` counts vehicles of its own, whatever its name."""
        self.tables: list[Table] = []
        self.skipped: list[str] = []  # places of rows that have numbers but no time
        self.unread: list[str] = []  # places of rows that have times but no known header
        self.problem = ""  # with the latest header
        self._sheet = sheet
        self._layout: Layout | None = None
        named = read_title([(sheet.name,)], Title(heading=sheet.name))
        self._title = replace(named, site="", name="", minutes=None)
        if is_class and not named.counted.classes:
            self._title = replace(self._title, counted=Label(classes=frozenset([sheet.name])))
        self._lines: list[Row] = []
        self._open: dict[str, Table] = {}
        self._site = self._date = self._stray = ""
        for index, row in enumerate(sheet.rows):
            if self._layout and self._is_timed(row, self._layout):
                self._add(index, row, self._layout)
            elif not any(row) or (self._layout and index <= self._layout.last_row):
                continue
            elif is_header(row):
                self._start(index, directions)
            else:
                self._other(index, row)

    def _is_timed(self, row: Row, layout: Layout) -> bool:
        time = read_stamp(layout.fields.cell(row, "time"), layout.fields.style)
        return time is not None and not any(is_remark(cell_at(row, i)) for i in self._watched)

    def _start(self, index: int, directions: Directions | None) -> None:
        last, rows = self._layout, self._sheet.rows
        self._open, self._layout, self._site, self._date, self._stray = {}, None, "", "", ""
        try:
            self._layout = layout = find_layout(self._sheet, index, directions)
        except InputError as error:
            if last and rows[last.last_row] == rows[index] and not self._lines:
                self._layout = replace(last, last_row=index)  # Only its last row is repeated.
            else:  # A summary block may have an odd header, so this counts once timed rows follow.
                self.problem = f"In the header on {self._sheet.place(index)}, {error}."
            return
        fields, first = layout.fields, min(layout.labels)
        exempt = (fields.column.get("time"), fields.column.get("turn"), *fields.classes)
        self._watched = [i for i in range(first) if i not in exempt]
        # The upper header rows name streets and classes of columns, not of the whole table.
        lines = ((row, sum(map(bool, row[first:]))) for row in self._lines)
        self._lines = [row for row, wide in lines if wide < 2 or any(map(KEY.fullmatch, row))]

    def _other(self, index: int, row: Row) -> None:
        layout = self._layout
        cells = [cell_at(row, i) for i in layout.labels] if layout else list(row)
        lead = list(filter(None, row[: min(layout.labels) if layout else 4]))
        numbers = sum(map(is_numeric, cells))
        titled = any(KEY.fullmatch(cell) and not is_summary(cell) for cell in lead)
        if layout is None and numbers >= 3 and any(map(looks_like_time, lead)):
            if not self.problem:
                self.unread.append(self._sheet.place(index))
            elif not (self.tables and self.tables[-1].broken == self.problem):
                self._title, self._lines = read_title(self._lines, self._title), []
                self.tables.append(Table(self._sheet, Layout(), self._title, broken=self.problem))
        elif layout and numbers >= min(2, len(cells)) and not titled:
            self._numbers_without_time(index, row, lead, layout)
        else:
            headings = sum(bool(x.arm and x.reading) or x.is_class for x in map(read_label, cells))
            if layout and not numbers and headings >= 2:  # of a table of something else
                self._layout, self.problem = None, ""
            self._lines, self._stray = [*self._lines[-_TITLE_LINES:], row], ""

    def _numbers_without_time(self, index: int, row: Row, lead: list[str], layout: Layout) -> None:
        time, keys = layout.fields.cell(row, "time"), layout.fields.keys
        place = self._sheet.place(index)
        if _SUM.fullmatch(" ".join(lead)) and self._open and not (self._lines or keys):
            for table, above in self._misfits(row, layout):
                fault = f"The total on {place} is not the sum of the rows above it"
                table.faults[above] = f"{fault}. Correct or delete it"
        if "time" not in layout.fields.column:
            if not any(map(is_total, lead)) or not self._open:
                self._add(index, row, layout)
        elif any(map(is_summary, lead)):
            self.skipped.append(place)
        elif re.match(r"\W*\d", time) and not re.search(r"%|[a-z]{3}", time.lower()):
            self._stray = f"{time!r} on {place} is no time. Write it like 07:15 or 7:15 AM"
            self._add(index, row, layout)
        elif not time and keys and self._open:
            self._add(index, row, layout)  # The time is given once for the rows of an interval.
        else:
            self.skipped.append(place)
            if read_count(time) == BLANK and self._open and self._misfits(row, layout):
                self._stray = f"The counts on {place} have no time. Fill it in, or write Total"

    def _misfits(self, row: Row, layout: Layout) -> list[tuple[Table, int]]:
        """The rows just above a total, unless it is their sum."""
        turns = [i for i, x in layout.labels.items() if x.is_turn and is_numeric(cell_at(row, i))]
        mark, rows = self._sheet.separator, []
        rest = {index: max(read_count(row[index], mark), 0) for index in turns}
        alike = (k for k in self.tables[::-1] if k.title.counted == self._title.counted)
        above = ((table, index) for table in alike for index in reversed(table.rows))
        while sum(rest.values()) > 0 and (found := next(above, None)):
            cells = self._sheet.rows[found[1]]
            rest = {i: n - max(read_count(cell_at(cells, i), mark), 0) for i, n in rest.items()}
            rows.append(found)
        return rows if any(rest.values()) else []

    def _add(self, index: int, row: Row, layout: Layout) -> None:
        fields = layout.fields
        if self._lines:
            self._title = read_title(self._lines, self._title)
            self._lines, self._open = [], {}
        # Merged cells give a site or date only in the first of its rows.
        self._site = fields.cell(row, "site") or self._site
        self._date = (len(fields.date) == 1 and cell_at(row, fields.date[0])) or self._date
        if self._site not in self._open:
            title = replace(self._title, date=read_date(self._date) or self._title.date)
            if self._site:
                title = replace(title, site=self._site, name=fields.cell(row, "name"))
            self._open[self._site] = Table(self._sheet, layout, title)
            self.tables.append(self._open[self._site])
        (table := self._open[self._site]).rows.append(index)
        if self._stray:  # Its time is unknown, so the row before it is in doubt too.
            table.faults.update(dict.fromkeys(table.rows[-2:], self._stray))
            self._stray = ""
