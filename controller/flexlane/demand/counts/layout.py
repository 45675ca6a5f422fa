"""A header, and the rows just below it, as the plan for reading a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from statistics import mode

from flexlane.demand.counts.clock import looks_like_time
from flexlane.demand.counts.fields import Fields, find_fields, role
from flexlane.demand.counts.header import fold, names_classes, names_turns
from flexlane.demand.counts.labels import Label, read_label
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.sheet import Row, Sheet, cell_at, filled_width, is_numeric
from flexlane.errors import InputError

_SAMPLE_ROWS = 60
_ROWS_ABOVE = 3
_LANES = re.compile(r"(?:[0-5](?:\.\d+)?|.*lanes.*|x)?", re.I)  # a row between arms and turns


@dataclass(frozen=True, eq=False)
class Layout:
    last_row: int = 0  # of the header
    headings: Row = ()
    fields: Fields = field(default_factory=lambda: find_fields({}, [], long_form=False))
    labels: dict[int, Label] = field(default_factory=dict)  # of the columns that hold numbers
    widths: range = range(0)  # a row that ends elsewhere has lost or gained a cell
    spare: Sequence[int] = ()  # the columns that play no part


def is_header(row: Row) -> bool:
    """It names turns, or heads a table in long form, with a row for each movement."""
    roles, classes = set(map(role, filter(None, row))), sum(read_label(c).is_class for c in row)
    if "turn" in roles or {"direction", "exit"} <= roles:
        return not roles.isdisjoint(["volume", "time"]) or classes > 0 or names_turns(row)
    return names_turns(row) or ({"direction", "time"} <= roles and classes > 1)


def find_layout(sheet: Sheet, index: int, directions: Directions | None) -> Layout:
    """Read the header whose row of turns is at `index`."""
    own, below = sheet.rows[index], sheet.rows[index + 1 : index + 1 + _SAMPLE_ROWS]
    most = sum(read_label(cell).is_turn for cell in own) // 2  # Arms may be numbered.
    nearby = [row for row in sheet.rows[max(index - 2 * _ROWS_ABOVE, 0) : index] if any(row)]
    upwards = [r for r in nearby[::-1] if _numbers(r) <= most or not all(map(_LANES.fullmatch, r))]
    headers = takewhile(lambda row: _numbers(row) <= max(most, 2) and not is_header(row), upwards)
    above, classes = list(headers)[:_ROWS_ABOVE][::-1], Row()
    if below and names_turns(own) and names_classes(below[0]) and _numbers(below[0]) < 2:
        classes, below, index = below[0], below[1:], index + 1
    body = takewhile(lambda row: _numbers(row) or not is_header(row), below)
    sample = [row for row in body if _numbers(row)] or [()]
    own += ("",) * (max(len(classes), *map(filled_width, [own, *above])) - len(own))
    # Where each row names its turn, no heading does, even if it reads like one.
    turns = (cell_at(sample[0], i) for i, heading in enumerate(own) if role(heading) == "turn")
    long_form = any(read_label(cell).is_turn for cell in turns) or not names_turns(own)
    labels = list(map(read_label, own)) if long_form else fold(own, above, classes, directions)
    own = tuple(f"{cell} {cell_at(classes, i)}".strip() for i, cell in enumerate(own))
    if not long_form and (shift := _missing_headings(labels, own, sample)):
        own, labels, above = ("",) * shift + own, [Label()] * shift + labels, []
    named = filled_width(tuple(x.text if x.measure or x.total or x.aside else "" for x in labels))
    width = max(filled_width(own), named, mode(map(filled_width, sample)))
    labels = (labels + [Label()] * width)[:width]
    counts = _volumes(labels) if long_form else [i for i, x in enumerate(labels) if x.is_turn]
    times = [i for row in sample[:3] for i, cell in enumerate(row) if looks_like_time(cell)]
    others = [i for i in range(width) if i not in counts]
    over = above[-1] if above else ()
    headings = {i: _heading(cell_at(own, i), cell_at(over, i)) for i in others}
    first = width if long_form else counts[0]
    headings = {i: h for i, h in headings.items() if i < first or role(h) or i in times}
    fields = find_fields(headings, sample, long_form)
    if long_form and fields.column.keys().isdisjoint(["turn", "exit"]):
        raise InputError("no column holds the turns. Name one Movement")
    lost = [x.text for x in labels if x.is_turn and not (x.arm or x.name or x.aside or x.total)]
    if lost[1:] and "direction" not in fields.column and not long_form:
        if twice := [one for one, other in pairwise(own) if one == other and one in lost]:
            raise InputError(f"two columns side by side are named {twice[0]!r}. Rename one")
        raise InputError(
            f"no direction can be matched to {lost[0]!r}. Put a direction such as Northbound "
            "above the first of its turns, or name columns like NBL"
        )
    described = fields.used | {i for i, h in headings.items() if role(h) not in ("", "volume")}
    figures = {i for i in others if i > first or labels[i].aside or labels[i].total}
    chosen = sorted({*counts, *(() if long_form else figures - described)})
    # A workbook omits the empty cells at the end of a row; a text file has lost them.
    strict = sheet.separator == " " or (sheet.separator and mode(map(len, sample)) > counts[-1])
    widths = range(counts[-1] + 1 if strict else 0, width + 1)
    spare = [i for i in range(len(own)) if i not in fields.used and i not in chosen]
    counted = {i: labels[i] if labels[i].text else Label(f"#{i + 1}") for i in chosen}
    return Layout(index, own, fields, counted, widths, spare)


def _numbers(row: Row) -> int:
    return sum(map(is_numeric, row))


def _volumes(labels: list[Label]) -> list[int]:
    """In long form: the column of all vehicles, and one for each class."""
    volumes = [i for i, label in enumerate(labels) if role(label.text) == "volume"]
    classes = [i for i, label in enumerate(labels) if label.is_class and not role(label.text)]
    if not volumes + classes or sum(looks_like_time(label.text) for label in labels) > 1:
        raise InputError(
            "the volumes need a column named Volume. If there is a row for each vehicle, add them"
            " up by interval"
        )
    return sorted(volumes[:1] + classes)


def _heading(name: str, over: str) -> str:
    """A field's name, which may be split over two rows or sit in a cell merged down over both."""
    if not name and role(over) in ("time", "end", "date", "period", "hour", "site", "name"):
        return over
    return f"{over} {name}" if role(name) == "end" and role(over) == "hour" else name


def _missing_headings(labels: list[Label], own: Row, sample: Sequence[Row]) -> int:
    """How many leading columns the header skips without leaving cells for them."""
    first = next(i for i, label in enumerate(labels) if label.is_turn)
    if any(role(cell) in ("time", "end", "period") for cell in own):
        return 0
    if times := [i for i, cell in enumerate(sample[0]) if looks_like_time(cell)]:
        return max(times[-1] + 1 - first, 0) if times[-1] < len(own) - 1 else 0
    surplus = mode(map(filled_width, sample)) - filled_width(own)
    return max(surplus, 0) if not any(own[:first]) and len(sample) > 1 else 0
