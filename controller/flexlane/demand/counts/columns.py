"""What each column of numbers counts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flexlane.demand.counts.labels import ELSEWHERE, OPPOSITE, Label, words
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.wording import quoted
from flexlane.errors import InputError

U_TURNS = "U-turns"
OTHER_LEGS = "vehicles to or from diagonal legs"
OTHER_COLUMN = "in column"


@dataclass(frozen=True)
class Column:
    index: int
    label: Label
    bound: str  # direction of travel, NB to WB; empty if it has none
    turn: str  # L, T or R, or the turns of a shared lane; empty if it is left out
    left_out: str  # the kind of count, where that is not simulated


@dataclass(frozen=True, eq=False)
class Columns:
    """The meaning of a row. Rows share these objects, which are compared by identity."""

    counts: tuple[Column, ...]
    totals: tuple[Column, ...]
    hourly_rates: bool


def resolve(labels: Sequence[tuple[int, Label]], directions: Directions | None) -> Columns:
    turns = [label for _, label in labels if label.is_turn]
    counts, totals = [], []
    for index, label in labels:
        flipped = (directions or label.reading) == "leg"
        compass = OPPOSITE.get(label.compass, "") if flipped else label.compass
        column = Column(index, label, compass and f"{compass}B", "", _left_out(label, turns))
        if label.total and not label.turn:
            if not (label.measure or label.unknown or label.aside or label.classes):
                totals.append(column)
        elif not label.measure:
            counts.append(column if column.left_out else replace(column, turn=_turn(label, turns)))
    _check([column for column in counts if column.turn])
    rates = any("vph" in words(label.text) for label in turns)
    return Columns(tuple(counts), tuple(totals), rates)


def _left_out(label: Label, turns: list[Label]) -> str:
    if label.aside:
        return label.aside
    plain = ((other.compass, other.turn) for other in turns if not other.unknown)
    if not label.is_turn or (label.unknown and (label.compass, label.turn) in plain):
        return f"{OTHER_COLUMN} {quoted(label.text)}"
    if label.turn == "U":
        return U_TURNS
    return OTHER_LEGS if ELSEWHERE in (label.compass, label.turn) else ""


def _turn(label: Label, turns: list[Label]) -> str:
    """Tell LT and RT as turns from LT and RT as lanes shared with through traffic."""
    beside = {other.turn for other in turns if other.compass == label.compass}
    anywhere = {other.turn for other in turns}
    if label.turn == "LT":
        shared = "L" in beside or ("RT" not in anywhere and anywhere & {"R", "TR"})
        return "TL" if shared else "L"
    if label.turn == "RT":
        return "TR" if "R" in beside else "R"
    return label.turn


def _check(columns: list[Column]) -> None:
    for column in columns:
        if not column.bound:
            raise InputError(
                f"no direction can be matched to {quoted(column.label.text)}. Put a direction such "
                "as Northbound above the first of its turns, or name columns like NBL"
            )
    names = Counter((c.bound, c.label.text.casefold()) for c in columns)
    for column in columns:
        if names[column.bound, column.label.text.casefold()] > 1:
            raise InputError(
                f"two columns are named {quoted(column.label.text)}. Rename or delete one"
            )
