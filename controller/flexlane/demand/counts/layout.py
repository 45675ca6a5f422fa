"""A header, and the rows just below it, as the plan for reading a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from flexlane.demand.counts.columns import Columns, resolve
from flexlane.demand.counts.fields import (
    Fields,
    find_fields,
    looks_like_time,
    names_long_form,
    role,
)
from flexlane.demand.counts.header import fold, names_classes, names_turns, with_class_row
from flexlane.demand.counts.labels import Label, read_label, words
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.numbers import is_numeric
from flexlane.demand.counts.sheet import Row, Sheet, cell_at, filled_width
from flexlane.demand.counts.wording import quoted
from flexlane.errors import InputError

_SAMPLE_ROWS = 60
_ROWS_ABOVE = 3


@dataclass(frozen=True, eq=False)
class Layout:
    last_row: int  # of the header
    headings: Row
    fields: Fields
    labels: tuple[tuple[int, Label], ...]  # of the columns that hold numbers
    widths: range  # a row that ends elsewhere has lost or gained a cell
    directions: Directions | None
    _resolved: dict[tuple[Label, Row], Columns] = field(default_factory=dict)

    @property
    def first_count(self) -> int:
        return self.labels[0][0]

    @property
    def ignored(self) -> list[str]:
        """Headings of columns that play no part."""
        used = self.fields.used | {index for index, _ in self.labels}
        return [text for index, text in enumerate(self.headings) if text and index not in used]

    def columns(self, row: Row, counted: Label) -> Columns:
        """The meaning of a row, in a table whose title says that it counts `counted`."""
        key = (counted, tuple(cell_at(row, index) for index in self.fields.keys))
        if key not in self._resolved:
            labels = [(i, self._in_row(label, row, counted)) for i, label in self.labels]
            self._resolved[key] = resolve(labels, self.directions)
        return self._resolved[key]

    def _in_row(self, label: Label, row: Row, counted: Label) -> Label:
        fields = self.fields
        if fields.volume is not None:
            label = read_label(cell_at(row, fields.turn))
            if not (label.is_turn or label.aside or label.total):
                raise InputError(
                    f"{quoted(label.text)} is no turn. Write Left, Thru, Right or a code like NBL"
                )
        if fields.direction is not None and not label.compass:
            way = read_label(cell_at(row, fields.direction))
            leg = {"leg", "arm", "approach"} & set(words(cell_at(self.headings, fields.direction)))
            reading = way.reading or ("leg" if leg else "")
            label = replace(label, compass=way.compass, reading=reading)
            label = replace(label, text=f"{way.text} {label.text}", aside=label.aside or way.aside)
        if kinds := [read_label(cell) for i in fields.classes if (cell := cell_at(row, i))]:
            named = [kind.text.lower() for kind in kinds if not kind.total]
            aside = next((kind.aside for kind in kinds if kind.aside), "")
            classes = frozenset([" ".join(named)] if len(named) == len(kinds) else [])
            counted = Label(classes=classes, aside=aside)
        if not label.turn:
            return label
        aside = label.aside or counted.aside
        return replace(label, classes=label.classes or counted.classes, aside=aside)


def is_header(row: Row) -> bool:
    return names_turns(row) or names_long_form(row)


def find_layout(sheet: Sheet, index: int, directions: Directions | None) -> Layout:
    """Read the header whose row of turns is at `index`."""
    own, below = sheet.rows[index], sheet.rows[index + 1 : index + 1 + _SAMPLE_ROWS]
    nearby = sheet.rows[max(index - 2 * _ROWS_ABOVE, 0) : index]
    upwards = (row for row in reversed(nearby) if any(row) and not _gives_lanes(row))
    above = list(takewhile(_is_heading, upwards))[:_ROWS_ABOVE][::-1]
    if below and names_classes(below[0]) and _is_heading(below[0]):
        own, index = with_class_row(own, below[0]), index + 1
    body = takewhile(lambda row: not is_header(row), below)
    sample = [row for row in body if any(map(is_numeric, row))]
    own += ("",) * (max(map(filled_width, above), default=0) - len(own))
    labels = fold(own, above, directions)
    if shift := _missing_headings(labels, own, sample):
        own, labels, above = ("",) * shift + own, [Label()] * shift + labels, []
    named = filled_width(tuple(x.text if x.measure or x.total or x.aside else "" for x in labels))
    width = max(filled_width(own), named, _usual([filled_width(row) for row in sample]))
    labels = (labels + [Label()] * width)[:width]
    first = next((i for i, label in enumerate(labels) if label.is_turn), width)
    headings = {
        i: _heading(i, own, above)
        for i, label in enumerate(labels)
        if not label.is_turn and (i < first or role(label.text) or _has_times(i, sample))
    }
    fields = find_fields(headings, sample)
    if first < width:
        fields = replace(fields, turn=None, volume=None)
    counted = _counted(labels, first, fields, headings)
    # A workbook omits the empty cells at the end of a row; a text file has lost them.
    last = max(i for i, label in counted if label.is_turn or i == fields.volume) + 1
    strict = sheet.separator and _usual([len(row) for row in sample]) >= last
    widths = range(last if strict or sheet.separator == " " else 0, width + 1)
    return Layout(index, own, fields, counted, widths, directions)


def _is_heading(row: Row) -> bool:
    return sum(map(is_numeric, row)) < 3 and not is_header(row)


def _gives_lanes(row: Row) -> bool:
    """Some sheets put each turn's number of lanes between the directions and the turns."""
    return all(re.fullmatch(r"(?:[0-5](?:\.\d+)?|.*lanes.*|x)?", cell.lower()) for cell in row)


def _usual(numbers: list[int]) -> int:
    return Counter(numbers).most_common(1)[0][0] if numbers else 0


def _has_times(index: int, sample: Sequence[Row]) -> bool:
    return any(looks_like_time(cell_at(row, index)) for row in sample[:3])


def _heading(index: int, own: Row, above: Sequence[Row]) -> str:
    """A field's name, which may be split over two rows or sit in a cell merged down over both."""
    name = cell_at(own, index)
    over = cell_at(above[-1], index) if above else ""
    if not name and role(over) in ("time", "end", "date", "period", "hour", "site", "name"):
        return over
    return f"{over} {name}" if role(name) == "end" and role(over) == "hour" else name


def _missing_headings(labels: list[Label], own: Row, sample: Sequence[Row]) -> int:
    """How many leading columns the header skips without leaving cells for them."""
    first = next((i for i, label in enumerate(labels) if label.is_turn), None)
    if first is None or not sample or any(role(cell) in ("time", "end", "period") for cell in own):
        return 0
    times = [i for i, cell in enumerate(sample[0]) if looks_like_time(cell)]
    if times:
        return max(times[-1] + 1 - first, 0) if times[-1] < len(own) - 1 else 0
    surplus = _usual([filled_width(row) for row in sample]) - filled_width(own)
    return max(surplus, 0) if not any(own[:first]) and len(sample) > 1 else 0


def _counted(
    labels: list[Label], first: int, fields: Fields, headings: dict[int, str]
) -> tuple[tuple[int, Label], ...]:
    if fields.volume is not None:
        return ((fields.volume, labels[fields.volume]),)
    if first == len(labels):
        raise InputError("it has no column of volumes. Name one Volume")
    described = {i for i, heading in headings.items() if role(heading) not in ("", "volume")}
    return tuple(
        (i, label if label.text else Label(f"#{i + 1}"))
        for i, label in enumerate(labels)
        if i not in fields.used
        and (label.aside or label.total or (i >= first and i not in described))
    )
