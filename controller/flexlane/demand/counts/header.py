"""Header rows, folded into one label for each column."""

from collections.abc import Sequence
from dataclasses import replace

from flexlane.demand.counts.labels import ELSEWHERE, OPPOSITE, Label, read_label, words
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.sheet import Row, cell_at
from flexlane.errors import InputError

_TURN_ORDER = {"L": 0, "LT": 0, "TL": 1, "T": 2, "TR": 3, "R": 4, "RT": 4}


def names_turns(row: Row) -> bool:
    return sum(read_label(cell).is_turn for cell in row if cell) >= 2


def names_classes(row: Row) -> bool:
    return len({label.classes for label in map(read_label, row) if label.is_class}) >= 2


def with_class_row(turns: Row, classes: Row) -> Row:
    """Join a row of turns with the row of vehicle classes that subdivides it."""
    joined, turn = [], ""
    for index in range(max(len(turns), len(classes))):
        own, below = cell_at(turns, index), cell_at(classes, index)
        turn = own or (turn if read_label(below).is_class else "")
        joined.append(f"{turn} {below}".strip())
    return tuple(joined)


def fold(own: Row, above: Sequence[Row], directions: Directions | None) -> list[Label]:
    """Give each label of the row `own` the direction and class that the rows above it give."""
    labels = [_straight_or_south(own, index) for index in range(len(own))]
    for row in above:
        if names_classes(row) and not any(read_label(cell).is_direction for cell in row):
            labels = _with_classes(labels, row)
    if all(label.compass for label in labels if label.is_turn and label.turn != "U"):
        return labels
    rows = [row for row in above if any(read_label(cell).is_direction for cell in row)]
    readings = [found for row in rows if (found := _with_directions(labels, row))]
    return _agreed(readings, directions) if readings else labels


def _straight_or_south(row: Row, index: int) -> Label:
    label, before = read_label(row[index]), read_label(row[index - 1] if index else "")
    if row[index].lower() in ("s", "st") and before.is_turn and not before.compass:
        return Label(row[index], turn="T")
    return label


def _spread(row: Row, width: int) -> list[Label]:
    """A merged cell keeps its text in the first column of its span."""
    spread, current = [], Label()
    for index in range(width):
        current = read_label(cell) if (cell := cell_at(row, index)) else current
        spread.append(current)
    return spread


def _with_classes(labels: list[Label], row: Row) -> list[Label]:
    return [
        _under(label, over) if over.is_class and label.is_turn else label
        for label, over in zip(labels, _spread(row, len(labels)), strict=True)
    ]


def _under(label: Label, over: Label) -> Label:
    return replace(
        label,
        text=f"{over.text} {label.text}".strip(),
        classes=label.classes or over.classes,
        aside=label.aside or over.aside,
    )


def _with_directions(labels: list[Label], row: Row) -> list[Label] | None:
    """Match directions to columns by position or, where the rows do not line up, by order."""
    spread = _spread(row, len(labels))
    if not _fits(labels, spread):
        named = [label for label in map(read_label, row) if label.is_direction]
        groups = _groups(labels)
        if max(groups) + 1 != len(named):
            return None
        spread = [named[group] if group >= 0 else Label() for group in groups]
        if not _fits(labels, spread):
            return None
    corner = {word for cell in row for word in words(cell) if not read_label(cell).compass}
    reading = "leg" if corner & {"leg", "arm", "approach", "from"} else ""
    return [_directed(label, over, reading) for label, over in zip(labels, spread, strict=True)]


def _directed(label: Label, over: Label, reading: str) -> Label:
    if label.compass and label.turn:
        return label
    if over.is_direction:
        return replace(_under(label, over), compass=over.compass, reading=over.reading or reading)
    if over.aside or over.measure or (over.total and not label.turn):
        return read_label(f"{over.text} {label.text}".strip())
    return label


def _groups(labels: list[Label]) -> list[int]:
    """Number the runs of columns: a turn starts a new run if it repeats or follows a total."""
    groups: list[int] = []
    group, closed = -1, True
    seen: set[str] = set()
    for label in labels:
        if label.is_turn and (closed or label.text in seen):
            group, closed, seen = group + 1, False, set()
        seen.add(label.text)
        closed = closed or not label.text or (label.total and not label.turn)
        groups.append(group)
    return groups


def _fits(labels: list[Label], spread: list[Label]) -> bool:
    """Whether each direction gets a believable set of turns."""
    spans: dict[tuple[str, frozenset[str], str], list[Label]] = {}
    for label, over in zip(labels, spread, strict=True):
        if label.is_turn and not over.aside and not over.total:
            if not over.is_direction:
                return False
            spans.setdefault((over.text, label.classes, label.aside), []).append(label)
    if any(len({label.text for label in span}) < len(span) for span in spans.values()):
        return False
    orders = [[_TURN_ORDER[x.turn] for x in s if x.turn in _TURN_ORDER] for s in spans.values()]
    in_lane_order = all(order in (sorted(order), sorted(order, reverse=True)) for order in orders)
    return in_lane_order or all(order == orders[0] for order in orders)


def _agreed(readings: list[list[Label]], directions: Directions | None) -> list[Label]:
    """Choose among rows that each name directions, as a Leg row above a Direction row does."""
    by_kind = {next((x.reading for x in r if x.is_turn), ""): r for r in readings}
    if directions is None and "travel" in by_kind and "leg" in by_kind:
        for travel, leg in zip(by_kind["travel"], by_kind["leg"], strict=True):
            compared = travel.is_turn and leg.compass not in ("", ELSEWHERE)
            if compared and travel.compass != OPPOSITE[leg.compass]:
                raise InputError(
                    f"one column is both {travel.text!r} and on the leg {leg.text!r}. "
                    "Say which row holds with --directions travel or --directions leg"
                )
    return next(by_kind[kind] for kind in (directions, "travel", "leg", "") if kind in by_kind)
