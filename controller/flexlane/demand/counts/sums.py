"""Counts that hold others, as All Vehicles holds Trucks: known by name, or by their numbers."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, combinations
from typing import NamedTuple

from flexlane.demand.counts.columns import TOTAL, Cell, Column
from flexlane.demand.counts.timing import Entry
from flexlane.demand.counts.vocabulary import ASIDE, is_heavy
from flexlane.errors import InputError

Series = dict[tuple[int, int, str, str], int]  # by start, length, arm and turn
_MOST_PARTS = 10  # Every choice among them is tried.
_SAMPLE_CELLS = 40
_TELLING = 10  # vehicles; smaller numbers may add up by chance
_TRUCKS = {"truck", "trucks", "heavy", "heavies", "hv", "hgv"}
_FIX = "Correct the names or numbers, or choose one sheet with --sheet"


class Part(NamedTuple):
    """A vehicle class, or else the sheet of a count that names none."""

    classes: frozenset[str]
    aside: str
    sheet: str

    def __str__(self) -> str:
        return repr(" and ".join(sorted(self.classes)) or self.aside or self.sheet or "Total")


def split(entries: list[Entry]) -> tuple[list[Cell], list[Cell]]:
    """The cells of an interval that add up, and those that a wider count already holds."""
    cells = [cell for entry in entries for cell in entry.cells]
    held = _held(tuple(entry.columns for entry in entries))
    within = [cell for cell in cells if cell[0] in held] if held else []
    return [cell for cell in cells if cell[0] not in held] if held else cells, within


def holds(wider: frozenset[str], classes: frozenset[str]) -> bool:
    return bool(classes) and (not wider or classes < wider)


@lru_cache(maxsize=256)
def _held(rows: tuple[tuple[Column, ...], ...]) -> set[Column]:
    groups: dict[tuple[str, str, str], list[Column]] = {}
    for column in chain(*rows):
        groups.setdefault((column.arm, column.turn, column.left_out), []).append(column)
    pairs = ((one, other) for group in groups.values() for one in group for other in group)
    return {c for c, o in pairs if c.left_out != TOTAL and holds(o.label.classes, c.label.classes)}


def without_sums(entries: list[Entry]) -> tuple[list[Entry], list[str], dict[int, str]]:
    """Drop what is only the sum of other parts. Also returns notes, and faults by interval."""
    rows = {entry.columns: entry for entry in entries}
    parts = {column: _part(entry, column) for row, entry in rows.items() for column in row}
    series: dict[Part, Series] = {}
    for entry in entries if len(set(parts.values())) > 1 else ():
        for column, value in entry.cells:
            if column.turn and value >= 0:
                key = (entry.start, entry.length, column.arm, column.turn)
                series.setdefault(parts[column], {}).setdefault(key, value)
    size = {part: sum(cells.values()) for part, cells in series.items()}
    left = sorted((part for part in series if size[part]), key=lambda p: (-size[p], -len(p[0])))
    notes, faults = [], dict[int, str]()
    while left:
        whole = left.pop(0)
        terms, wrong = min(_ways(whole, left, series), key=lambda w: len(w[1]), default=((), []))
        if not terms:
            twins = [p for p in left if p.classes & _TRUCKS and not holds(whole.classes, p.classes)]
            if twins and whole.classes & _TRUCKS and not is_heavy(whole.classes):
                raise InputError(f"{twins[0]} may be within {whole}, or extra to it. {_FIX}.")
            continue
        names = " and ".join(map(str, terms))
        notes.append(f"By its numbers, {whole} is the sum of {names}, so they count only once.")
        fault = f"{whole} is the sum of {names}, but not in every interval. {_FIX}"
        faults |= dict.fromkeys(wrong, fault)
        if all(term.classes or term.aside in ASIDE.values() for term in terms):
            others = {p for p in left if holds(whole.classes, p.classes) and not p.aside}
            dropped = {whole} | others - set(terms)  # The terms tell more than their sum.
        else:
            dropped = {term for term in terms if not holds(whole.classes, term.classes)}
        left = [part for part in left if part not in dropped]
        gone = {column for column, part in parts.items() if part in dropped}
        entries = _without(entries, gone, {key[0] for key in series[whole]})
    return entries, notes, faults


def _part(entry: Entry, column: Column) -> Part:
    classes, aside = column.label.classes, column.left_out if column.other else column.label.aside
    return Part(classes, aside if column.turn else "", "" if classes else entry.table.sheet.name)


def _ways(
    whole: Part, others: list[Part], series: dict[Part, Series]
) -> Iterator[tuple[tuple[Part, ...], list[int]]]:
    """Choices of parts that add up to the whole in most cells, with the intervals that differ."""
    cells = series[whole]
    sample = sorted(filter(cells.get, cells), key=lambda key: -cells[key])[:_SAMPLE_CELLS]
    # A single class that is the sum of others, as Heavy may be, needs more proof against chance.
    single = len(whole.classes) == 1 and not whole.classes & {"motorized"}
    others = [p for p in others if not single or is_heavy(p.classes) == is_heavy(whole.classes)]
    if whole.aside or sum(cells.values()) < _TELLING or (single and len({*cells.values()}) < 4):
        return
    for count in range(1 + (len(whole.classes) == 1), _MOST_PARTS + 1):
        for terms in combinations(others[:_MOST_PARTS], count):
            added = [series[term] for term in terms]
            right = [key for key in sample if cells[key] == sum(a.get(key, 0) for a in added)]
            if 2 * len(right) <= len(sample):
                continue
            rest = {key: n - sum(a.get(key, 0) for a in added) for key, n in cells.items()}
            if not (wrong := [key[0] for key in rest if rest[key]]):
                yield terms, []
                return
            # A sheet of all vehicles may hold a rare class that has no sheet of its own.
            wider = whole.sheet and all(t.classes for t in terms) and min(rest.values()) >= 0
            if count > 1 and cells[right[0]] >= _TELLING and len(right) > 2 and not wider:
                yield terms, wrong


def _without(rows: list[Entry], gone: set[Column], at: set[int]) -> list[Entry]:
    """Pedestrians and the like stay if no other part counts them."""
    kinds = {c.left_out for r in rows for c, value in r.cells if value > 0 and c not in gone}
    gone = {c for c in gone if c.turn or c.left_out in kinds or c.left_out == TOTAL}
    for row in (row for row in rows if row.start in at):
        kept = [cell for cell in row.cells if cell[0] not in gone]
        row.columns, row.values = tuple(c for c, _ in kept), tuple(value for _, value in kept)
    return [row for row in rows if row.columns]
