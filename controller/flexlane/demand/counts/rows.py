"""The rows of one site's tables, as numbers with their meanings."""

from flexlane.demand.counts.arms import POINTS, SIDES
from flexlane.demand.counts.columns import Column, find_columns
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.sheet import BLANK, UNREADABLE, cell_at, read_count
from flexlane.demand.counts.timing import Entry
from flexlane.errors import InputError
from flexlane.words import listing


def read_rows(entries: list[Entry], given: Directions | None, arms: dict[str, str]) -> list[Entry]:
    """A row without a number is left out: counting nothing is not the same as not counting."""
    meanings: dict[object, tuple[Column, ...]] = {}
    for entry in entries:
        row, table = entry.row, entry.table
        key = (table, *(cell_at(row, index) for index in table.layout.fields.keys))
        try:
            columns = meanings[key] = meanings.get(key) or find_columns(table, row, given, arms)
        except InputError as error:
            entry.fault = f"On {entry.place}, {error}"
            continue
        mark, width = table.sheet.separator, len(row)
        values = [read_count(row[c.index], mark) if c.index < width else BLANK for c in columns]
        cells = zip(columns, values, strict=True)
        if any(v >= 0 or (v == UNREADABLE and not c.left_out) for c, v in cells if not c.other):
            entry.columns, entry.values = columns, tuple(values)
    return [entry for entry in entries if entry.values or entry.fault]


def check_arms(entries: list[Entry], directions: Directions | None, arms: dict[str, str]) -> None:
    """Directions within streets' names are not trusted where another street has none."""
    columns = dict.fromkeys(column for entry in entries for column, n in entry.cells if n > 0)
    turns = [c for c in columns if c.label.is_turn and not (c.label.aside or c.other)]
    guessing = any(not column.label.arm for column in turns)
    ends = [c.label.name if guessing and c.label.arm else c.arm for c in turns]
    ends = [name for name in ends if name not in arms]
    ends += [column.exit for column in turns if not column.label.turn]
    if names := [name for name in dict.fromkeys(ends) if name and name not in POINTS]:
        example = ",".join(map("{}={}".format, names, SIDES.values()))
        raise InputError(
            f"The file gives no direction for these arms: {listing(names, 12)}. "
            f'Say on which side of the junction each lies, like --arms "{example}".'
        )
    found = {c.label.name or c.label.leg(directions): c.arm for c in turns}
    found |= {c.label.exit: c.exit for c in turns if c.exit and not c.label.turn}
    lettered = [side for name, side in found.items() if side and (name in arms or len(name) < 3)]
    if (arms and arms.keys().isdisjoint(found)) or len(set(lettered)) < len(lettered):
        raise InputError(f"--arms must name the arms {listing(found)}, each with its own side.")
