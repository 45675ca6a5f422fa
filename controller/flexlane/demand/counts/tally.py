"""The rows of one interval, added up without counting anyone twice."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from flexlane.demand.counts.columns import Column, Columns
from flexlane.demand.counts.model import MOVEMENTS
from flexlane.demand.counts.rows import Reading


@dataclass(frozen=True)
class Tally:
    movements: dict[str, int]
    left_out: Counter[str]
    shared: Counter[str]  # vehicles by the kind of shared lane they were counted in
    included: Counter[str]  # vehicles by class, where a wider count already holds them
    added: list[Column]
    blanks: int
    doubt: str


def vehicles(readings: Sequence[Reading]) -> int:
    """The total alone, which is all that the search for the peak needs."""
    covered = _covered(tuple(reading.columns for reading in readings))
    return sum(
        value
        for reading, skips in zip(readings, covered, strict=True)
        for column, value, skip in zip(reading.columns.counts, reading.values, skips, strict=True)
        if value > 0 and column.turn and not skip
    )


def tally(readings: Sequence[Reading]) -> Tally:
    movements = dict.fromkeys(MOVEMENTS, 0)
    left_out, shared, included = Counter[str](), Counter[str](), Counter[str]()
    added, blanks = [], 0
    covered = _covered(tuple(reading.columns for reading in readings))
    for reading, skips in zip(readings, covered, strict=True):
        for (column, value), skip in zip(reading.cells, skips, strict=True):
            count = max(value, 0)
            if skip:
                included[class_name(column)] += count if column.turn else 0
            elif column.left_out:
                left_out[column.left_out] += count
            else:
                added.append(column)
                blanks += value < 0
                shared[column.turn] += count if len(column.turn) > 1 else 0
                for turn, share in _shares(column.turn, count):
                    movements[column.bound + turn] += share
    doubt = _doubt(included, sum(movements.values()), readings)
    return Tally(movements, +left_out, +shared, +included, added, blanks, doubt)


def class_name(column: Column) -> str:
    return " and ".join(sorted(column.label.classes))


def _shares(turn: str, count: int) -> Iterator[tuple[str, int]]:
    """A shared lane's count does not say who turned; most of its traffic goes straight on."""
    if turn == "LR":
        yield from (("L", count // 2), ("R", count - count // 2))
    else:
        yield ("T" if "T" in turn else turn), count


@lru_cache(maxsize=256)
def _covered(rows: tuple[Columns, ...]) -> list[list[bool]]:
    """For each column, whether another holds its vehicles too, as All Vehicles holds Trucks."""

    def key(column: Column) -> tuple[str, str, str]:
        return column.bound, column.turn, column.left_out

    groups: dict[tuple[str, str, str], set[frozenset[str]]] = {}
    for row in rows:
        for column in row.counts:
            groups.setdefault(key(column), set()).add(column.label.classes)

    def covered(column: Column) -> bool:
        own = column.label.classes
        return bool(own) and any(not other or own < other for other in groups[key(column)])

    return [[covered(column) for column in row.counts] for row in rows]


def _doubt(included: Counter[str], total: int, readings: Sequence[Reading]) -> str:
    for name, count in included.items():
        if count > total:
            return (
                f"The count of {name} exceeds what looks like the count of all vehicles, near "
                f"{readings[0].entry.place}. Name each table's vehicle class, or choose one sheet "
                "with --sheet"
            )
    return ""
