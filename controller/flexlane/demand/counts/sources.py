"""The one source from which a site's vehicles are read: its classes, or its count of all vehicles.

Whatever else counts them only gives the heavy share, and serves as a check.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flexlane.demand.counts.columns import TOTAL, Column
from flexlane.demand.counts.labels import read_label
from flexlane.demand.counts.tables import Table
from flexlane.demand.counts.timing import Entry
from flexlane.demand.counts.vocabulary import has_cars, is_heavy
from flexlane.errors import InputError

Series = Counter[tuple[int, int, str, str]]  # vehicles by start, length, arm and turn
CLASSES = "the sum of the classes"
_SUMMARY = re.compile(r"(?i)peak|summary|hourly")
_TRUCKS = {"truck", "trucks", "lorries", "heavy", "heavies", "hv", "hvy", "hgv"}


class Part(NamedTuple):
    """A vehicle class, or a count that names none."""

    classes: frozenset[str]
    name: str  # of its sheet or table, or of its columns

    @property
    def said(self) -> str:
        return self.name if self.name == CLASSES else repr(self.name)

    @property
    def rank(self) -> int:
        """Among counts of all vehicles: one that says so, one that says nothing, a summary."""
        label = read_label(self.name)
        return 2 if _SUMMARY.search(self.name) else int(not (label.is_class or self.classes))


_BICYCLES = Part(frozenset(["bicycles"]), "")


@dataclass(frozen=True)
class Source:
    entries: list[Entry]
    parts: list[Part]  # those that are read
    classes: Mapping[Part, Series]  # whether they are read or not
    others: Mapping[Part, Series]  # the other counts of all vehicles
    bicycles: Series  # which those may hold


def choose_source(entries: list[Entry], broken: Mapping[Table, str]) -> Source:
    """The tables that are `broken` refuse the file only if nothing stands in for them."""
    rows = {entry.columns: entry.table for entry in entries}
    parts = {c: _part(t, c) for row, t in rows.items() for c in row if _counts_vehicles(t, c)}
    classes, wholes = _sort(list(dict.fromkeys(parts.values())))
    series = _series(entries if classes or wholes[1:] else [], parts)
    for part in list(classes):  # a subtotal, such as Heavy beside Trucks and Buses
        alike = [k for k in classes if k != part and is_heavy(k.classes) == is_heavy(part.classes)]
        if (
            alike[1:]
            and +series[part]
            and series[part] == sum(map(series.__getitem__, alike), Series())
        ):
            classes.remove(part)
    lost = {table: _part(table) for table in broken if not table.title.counted.aside}
    if any(has_cars(k.classes) for k in classes) and not any(k.classes for k in lost.values()):
        added = sum((series[part] for part in classes), Series())
        better = [k for k in wholes if _differs(k, series[k], added, series[_BICYCLES])]
        tiers = [better[:1], classes] if better else [classes]
    else:
        tiers = [] if wholes else [classes]
    plain = [part for part in wholes if part.rank == 1]  # such as AM and PM: none goes first
    tiers += (plain if part in plain else [part] for part in wholes)
    first, titled = next(iter(tiers[0]), None), set(map(_part, rows.values()))
    for table, own in lost.items():
        is_all = first in wholes or (not own.classes and any(has_cars(k.classes) for k in classes))
        outranks = first and (first.rank < 2 == own.rank or (first.rank == 0 and first in titled))
        if not (is_all and (outranks or own.classes)):
            raise InputError(broken[table])
    entries = _keep(entries, parts, tiers) if len(rows) > 1 or wholes[1:] or classes else entries
    used = [*dict.fromkeys(parts[c] for entry in entries for c in entry.columns if c in parts)]
    others = {part: series[part] for part in wholes if part not in used}
    if any(has_cars(k.classes) for k in classes) and not set(classes) & set(used):
        others[Part(frozenset(), CLASSES)] = sum((series[k] for k in classes), Series())
    return Source(entries, used, {k: series[k] for k in classes}, others, series[_BICYCLES])


def _part(table: Table, column: Column | None = None) -> Part:
    title = table.title
    if column and column.label.classes != title.counted.classes:
        return Part(column.label.classes, column.kind)
    return Part(title.counted.classes, "Total" if column and column.label.total else title.heading)


def _counts_vehicles(table: Table, column: Column) -> bool:
    return bool(column.turn) and not (
        column.label.aside or column.other or table.title.counted.turn
    )


def _series(entries: list[Entry], parts: Mapping[Column, Part]) -> dict[Part, Series]:
    series, seen = defaultdict[Part, Series](Series), set[object]()
    for entry in entries:
        for column, value in entry.cells:
            part = _BICYCLES if column.left_out == "bicycles" else parts.get(column)
            key = entry.start, entry.length, column.arm, column.turn
            if part and column.turn != "U" and (cell := (part, key, column.label.text)) not in seen:
                seen.add(cell)  # A block of the peak hour may repeat it.
                series[part][key] += max(value, 0)
    return series


def _sort(parts: list[Part]) -> tuple[list[Part], list[Part]]:
    """Classes that do not overlap, and counts of all. Cars + Trucks is all, beside Cars."""
    wholes = [part for part in parts if not part.classes]
    for part in parts:
        mixed = has_cars(part.classes) and any(is_heavy(frozenset([k])) for k in part.classes)
        others = [k for k in parts if k.classes and k.classes != part.classes]
        if mixed or part.classes == {"motorized"}:
            if any(has_cars(k.classes) or k.classes < part.classes for k in others):
                wholes.append(part)
            elif part.classes & _TRUCKS and (twins := [k for k in others if k.classes & _TRUCKS]):
                raise InputError(
                    f"{twins[0].name!r} may be within {part.name!r}, or extra to it. Rename one, or"
                    f' read one alone with --sheet "{part.name}".'
                )
    rest = [part for part in parts if part not in wholes]
    classes = [part for part in rest if not any(part.classes < k.classes for k in rest)]
    return classes, sorted(wholes, key=lambda part: part.rank)


def _differs(part: Part, whole: Series, added: Series, bicycles: Series) -> bool:
    """Whether it keeps showing that a class is missing, or that two overlap. A slip does not."""
    own, least, extra = (_by_interval(each) for each in (whole, added, bicycles))
    shared = [key for key in own if key in least and own[key]]
    more = sum(own[key] > least[key] + extra[key] for key in shared)
    less = sum(own[key] < least[key] for key in shared)
    lead = abs(more - less) if part.rank == 0 else more - less
    return part.rank < 2 and lead > max(1, min(more, less))


def _by_interval(series: Series) -> Counter[tuple[int, int]]:
    sums = Counter[tuple[int, int]]()
    for key, count in series.items():
        sums[key[:2]] += count
    return sums


def _keep(entries: list[Entry], parts: dict[Column, Part], tiers: list[list[Part]]) -> list[Entry]:
    """Each interval is read from the first tier that counts it. People and the like are read
    from their own tables and those of the classes, or else from the first that may repeat these."""
    tier = {part: n for n, own in reversed(list(enumerate(tiers))) for part in own}
    of = {column: tier.get(part, math.inf) for column, part in parts.items()}
    first = _least((k.start, of[c]) for k in entries for c in k.columns if c in of)
    kept, ranks = list[set[Column]](), list[float]()
    for entry in entries:
        own = [column for column in entry.columns if column in of]
        kept.append({c for c in own if of[c] == first[entry.start] < math.inf})
        is_class = any(column.label.classes for column in kept[-1])
        ranks.append(
            0 if is_class or not own else 1 if kept[-1] else 2 + min(map(of.__getitem__, own))
        )
    rows = list(zip(entries, kept, ranks, strict=True))
    best = _least(((k.start, c.left_out), rank) for k, _, rank in rows for c, n in k.cells if n > 0)
    used = {entry.table for entry, own, _ in rows if own}
    for entry, read, rank in rows:
        rest = (column for column in entry.columns if column not in of)
        ranked = {TOTAL: rank < 2 and entry.table in used}
        read |= {
            c for c in rest if ranked.get(c.left_out, rank == best.get((entry.start, c.left_out)))
        }
        cells = [cell for cell in entry.cells if cell[0] in read]
        entry.columns, entry.values = tuple(c for c, _ in cells), tuple(n for _, n in cells)
        entry.fault *= entry.table in used
    return [entry for entry in entries if entry.columns or entry.fault]


def _least(pairs: Iterable[tuple[object, float]]) -> dict[object, float]:
    return dict(sorted(pairs, key=lambda pair: -pair[1]))
