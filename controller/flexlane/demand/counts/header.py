"""Header rows, folded into one label for each column."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from flexlane.demand.counts.labels import Label, read_arm, read_label
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.sheet import Row
from flexlane.demand.counts.vocabulary import LEG, words
from flexlane.errors import InputError

_ORDER = {"L": 0, "LT": 0, "TL": 1, "T": 2, "TR": 3, "R": 4, "RT": 4}  # across the road


def names_turns(row: Row) -> bool:
    return sum(read_label(cell).is_turn for cell in row if cell) >= 2


def names_classes(row: Row) -> bool:
    return len({label.classes for label in map(read_label, row) if label.is_class}) >= 2


def fold(own: Row, above: Sequence[Row], below: Row, given: Directions | None) -> list[Label]:
    """Give each label of the row `own` the arm and the class that the rows round it give."""
    labels = [read_label(cell) for cell in own]
    for index, cell in enumerate(own[1:]):
        if cell.lower() in ("s", "st") and labels[index].is_turn and not labels[index].arm:
            labels[index + 1] = Label(cell, turn="T")  # straight, not south
    for index, turn in enumerate(_spread(labels, len(below))):
        if below[index]:
            labels[index] = read_label(below[index]).under(turn if turn.is_turn else labels[index])
    for row in filter(names_classes, above):
        pairs = list(zip(labels, _spread(list(map(read_label, row)), len(own)), strict=True))
        if all(over.is_class for label, over in pairs if label.is_turn):
            labels = [label.under(over) if label.is_turn else label for label, over in pairs]
    if all(label.arm or label.name for label in labels if label.is_turn and label.turn != "U"):
        return labels
    rows = [found for row in above[::-1] if (found := _arms_over(labels, row))]
    chosen = _agreed(rows, given) if rows else [Label()] * len(own)
    return [label.under(over) for label, over in zip(labels, chosen, strict=True)]


def _spread(labels: list[Label], width: int) -> list[Label]:
    """A merged cell keeps its text in the first column of its span."""
    spread = [Label()]
    for label in (labels + [Label()] * width)[:width]:
        spread.append(label if label.text else spread[-1])
    return spread[1:]


def _arms_over(labels: list[Label], row: Row) -> list[Label]:
    """Match a row's arms to the columns by position or, where the rows do not line up, by order."""
    cells = _arm_cells(labels, row)
    choices = [_spread(cells, len(labels))]
    named, groups = [cell for cell in cells if cell.arm], _groups(labels)
    if max(groups) + 1 == len(named):
        choices.append([named[group] if group >= 0 else Label() for group in groups])
    return max((spread for spread in choices if _fits(labels, spread)), key=_plainness, default=[])


def _arm_cells(labels: list[Label], row: Row) -> list[Label]:
    """A class beside a direction is part of a street's name, unless it sets apart two blocks of
    one arm or stands beside every arm. A street's second arm is its name with 2."""
    cells = [read_label(cell) for cell in row[: len(labels)]]
    cells = [Label(x.text) if x.is_turn and not x.unknown else x for x in cells]
    kinds = {(cell.leg(), cell.classes, cell.aside) for cell in cells if cell.arm}
    alike = len({kind[1:] for kind in kinds}) == 1
    leg = any(LEG.intersection(words(cell.text)) and not cell.arm for cell in cells[:2])
    streets, seen = not kinds or any(cell.unknown for cell in cells[1:]), Counter[str]()
    for index, cell in enumerate(cells):
        arm = read_arm(cell.text, leg)
        street = streets and re.search(r"(?i)exit|lane|unknown", cell.text)
        twice = sum(kind[0] == cell.leg() for kind in kinds) > 1
        if cell.arm and (cell.classes or cell.aside) and (twice or alike):
            cells[index] = replace(arm, classes=cell.classes, aside=cell.aside)
        elif cell.arm and not cell.unknown and (cell.total or cell.measure):
            cells[index] = replace(cell, reading=arm.reading)
        elif cell.arm or (labels[index].is_turn and (street or not cell.is_class)):
            seen[cell.text] += row[index - 1 : index] != (cell.text,)
            number = f" {seen[cell.text]}" if arm.name and seen[cell.text] > 1 else ""
            cells[index] = replace(arm, arm=cell.arm, name=arm.name + number)
        elif cell.unknown:
            cells[index] = Label(cell.text)
    return cells


def _groups(labels: list[Label]) -> list[int]:
    """Number the runs of columns: a turn starts a new run if it repeats or follows a total."""
    groups, closed, seen = [-1], True, set[str]()
    for label in labels:
        groups.append(groups[-1])
        if label.is_turn and (closed or label.text in seen):
            groups[-1], closed, seen = groups[-1] + 1, False, set()
        seen.add(label.text)
        closed = closed or not label.text or (label.total and not label.is_turn)
    return groups[1:]


def _fits(labels: list[Label], spread: list[Label]) -> bool:
    """Whether each arm gets a believable set of turns."""
    spans: dict[object, list[Label]] = {}
    for label, over in zip(labels, spread, strict=True):
        if label.is_turn and not over.is_class:
            span = spans.setdefault((over, label.classes, label.aside), [])
            if not (over.arm or over.name) or label.text in (other.text for other in span):
                return False
            span.append(label)
    runs = spans.values()
    orders = [[_ORDER[x.turn] for x in s if x.turn in _ORDER and not x.name] for s in runs]
    in_lane_order = all(order in (sorted(order), sorted(order, reverse=True)) for order in orders)
    return bool(spans) and (in_lane_order or all(order == orders[0] for order in orders))


def _plainness(row: list[Label]) -> list[bool]:
    marks = ((x.arm, x.reading, not x.name) for x in row if x.arm or x.name)
    return [all(mark) for mark in zip(*marks, strict=True)]


def _agreed(rows: list[list[Label]], given: Directions | None) -> list[Label]:
    """The row that gives the arms most plainly. Equals, such as Leg and Direction, must agree."""
    best = [row for row in rows if _plainness(row) == max(map(_plainness, rows))]
    best.sort(key=lambda row: any(x.arm and x.reading != (given or "travel") for x in row))
    for one, other in zip(best[0], best[-1], strict=True):
        if not given and one.arm and len(other.arm) == 1 and one.leg() != other.leg():
            fix = "Say which row holds with --directions travel or --directions leg"
            raise InputError(f"one column is under both {one.text!r} and {other.text!r}. {fix}")
    return best[0]
