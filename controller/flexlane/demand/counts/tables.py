"""A sheet, cut into tables of count rows with the titles and totals between them set aside."""

import re
from dataclasses import dataclass, field, replace

from flexlane.demand.counts.clock import read_stamp
from flexlane.demand.counts.dates import read_date
from flexlane.demand.counts.fields import looks_like_time
from flexlane.demand.counts.labels import Label, read_label
from flexlane.demand.counts.layout import Layout, find_layout, is_header
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.numbers import is_blank, is_numeric, read_count
from flexlane.demand.counts.sheet import Row, Sheet, cell_at
from flexlane.demand.counts.titles import (
    Title,
    is_remark,
    is_summary,
    is_total,
    read_title,
    sheet_title,
)
from flexlane.demand.counts.wording import quoted
from flexlane.errors import InputError

_TITLE_LINES = 40


@dataclass(frozen=True, eq=False)
class Table:
    """One site's rows under one header and title."""

    sheet: Sheet
    layout: Layout
    title: Title
    rows: list[int] = field(default_factory=list)

    @property
    def timed(self) -> bool:
        return self.layout.fields.time is not None


class Scanner:
    """Walks down a sheet. A header starts a layout; a title line starts a table."""

    def __init__(self, sheet: Sheet, directions: Directions | None) -> None:
        self.tables: list[Table] = []
        self.skipped: list[str] = []  # places of rows that have numbers but no time
        self.unread: list[str] = []  # places of rows that have times but no known header
        self.problem: InputError | None = None  # with the latest header
        self._sheet, self._directions = sheet, directions
        self._layout: Layout | None = None
        self._watched: list[int] = []
        self._title = sheet_title(sheet.name)
        self._lines: list[Row] = []
        self._open: dict[str, Table] = {}
        self._site = self._date = ""
        self._stray: int | None = None

    def scan(self) -> "Scanner":
        for index, row in enumerate(self._sheet.rows):
            if self._is_timed(row):
                self._add(index, row)
            elif not any(row) or (self._layout and index <= self._layout.last_row):
                continue
            elif is_header(row):
                self._start(index)
            else:
                self._other(index, row)
        return self

    def _is_timed(self, row: Row) -> bool:
        if self._layout is None or (time := self._layout.fields.time) is None or time >= len(row):
            return False
        for index in self._watched:
            if index < len(row) and is_remark(row[index]):
                return False
        return read_stamp(row[time], self._layout.fields.style) is not None

    def _start(self, index: int) -> None:
        self._open, self._site, self._date, self._stray = {}, "", "", None
        try:
            self._layout = layout = find_layout(self._sheet, index, self._directions)
            if not layout.fields.keys:
                layout.columns((), Label())
        except InputError as error:
            # A summary block may have an odd header, so this counts only once timed rows follow.
            self._layout = None
            self.problem = InputError(f"In the header on {self._sheet.place(index)}, {error}.")
            return
        exempt = (layout.fields.time, *layout.fields.classes)
        self._watched = [i for i in range(layout.first_count) if i not in exempt]
        # The upper header rows name streets and classes of columns, not of the whole table.
        self._lines = [line for line in self._lines if not _heads_columns(line, layout)]

    def _other(self, index: int, row: Row) -> None:
        layout = self._layout
        cells = [cell_at(row, i) for i, _ in layout.labels] if layout else list(row)
        numbers = sum(map(is_numeric, cells))
        if layout is None and numbers >= 3 and any(map(looks_like_time, row[:4])):
            if self.problem:
                raise self.problem
            self.unread.append(self._sheet.place(index))
        elif layout and numbers >= min(2, len(cells)) and not _is_title_line(row, layout):
            self._numbers_without_time(index, row, layout)
        else:
            if layout and not numbers and _heads_another_table(cells):
                self._layout, self.problem = None, None
            self._lines = [*self._lines[-_TITLE_LINES:], row]

    def _numbers_without_time(self, index: int, row: Row, layout: Layout) -> None:
        lead = [cell for i, cell in enumerate(row[: layout.first_count]) if cell]
        time = cell_at(row, layout.fields.time)
        if layout.fields.time is None:
            if not any(map(is_total, lead)) or not self._open:
                self._add(index, row)
        elif any(map(is_summary, lead)):
            self.skipped.append(self._sheet.place(index))
        elif re.match(r"\W*\d", time) and not re.search(r"%|[a-z]{3}", time.lower()):
            raise InputError(
                f"{quoted(time)} on {self._sheet.place(index)} is no time of day. "
                "Write it like 07:15, 7:15 AM or 0715."
            )
        elif not time and layout.fields.keys and self._open:
            self._add(index, row)  # The time is given once for the rows of an interval.
        else:
            self.skipped.append(self._sheet.place(index))
            if is_blank(time) and self._open and not self._adds_up(row, layout):
                self._stray = index

    def _adds_up(self, row: Row, layout: Layout) -> bool:
        """Whether an unlabelled row is the sum of the rows just above it."""

        def total(cells: Row) -> int:
            turns = (cell_at(cells, i) for i, label in layout.labels if label.is_turn)
            return sum(max(read_count(cell, self._sheet.separator), 0) for cell in turns)

        rest = total(row)
        for index in reversed(self._open[self._site].rows):
            if rest <= 0:
                break
            rest -= total(self._sheet.rows[index])
        return rest == 0

    def _add(self, index: int, row: Row) -> None:
        assert self._layout is not None
        fields = self._layout.fields
        if self._lines:
            self._title = read_title(self._lines, self._title)
            self._lines, self._open, self._stray = [], {}, None
        if self._stray is not None:
            raise InputError(
                f"The counts on {self._sheet.place(self._stray)} have no time. "
                "Fill it in, or label the row Total."
            )
        # Merged cells give a site or date only in the first of its rows.
        self._site = cell_at(row, fields.site) or self._site
        if len(fields.date) == 1:
            self._date = cell_at(row, fields.date[0]) or self._date
        if self._site not in self._open:
            self._open[self._site] = self._new_table(row, self._layout)
        self._open[self._site].rows.append(index)

    def _new_table(self, row: Row, layout: Layout) -> Table:
        title = replace(self._title, date=read_date(self._date) or self._title.date)
        if self._site:
            title = replace(title, site=self._site, name=cell_at(row, layout.fields.name))
        self.tables.append(Table(self._sheet, layout, title))
        return self.tables[-1]


def _is_title_line(row: Row, layout: Layout) -> bool:
    return any(is_remark(cell) and not is_summary(cell) for cell in row[: layout.first_count])


def _heads_columns(line: Row, layout: Layout) -> bool:
    return sum(1 for cell in line[layout.first_count :] if cell) >= 2 and not any(
        is_remark(cell) and not is_total(cell) for cell in line
    )


def _heads_another_table(cells: list[str]) -> bool:
    labels = [read_label(cell) for cell in cells]
    return sum(label.is_direction or label.is_class for label in labels) >= 2
