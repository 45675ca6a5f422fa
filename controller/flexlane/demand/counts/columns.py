"""What each number in a row counts: its heading, with what its row and its table's title add."""

from dataclasses import dataclass, replace

from flexlane.demand.counts.arms import POINTS, SIDES, opposite, turn_between
from flexlane.demand.counts.labels import Label, read_arm, read_label
from flexlane.demand.counts.layout import Layout
from flexlane.demand.counts.model import Directions
from flexlane.demand.counts.sheet import Row, cell_at
from flexlane.demand.counts.tables import Table
from flexlane.demand.counts.vocabulary import LEG, words
from flexlane.errors import InputError

U_TURNS = "U-turns"
DIAGONAL = "vehicles to or from diagonal legs"
TOTAL = "total"


@dataclass(frozen=True, eq=False)
class Column:
    """Rows share these objects, which are compared by identity."""

    index: int
    label: Label
    arm: str  # that the traffic comes from: a compass point, or a name that nothing has placed
    exit: str  # likewise, where the file gives it
    turn: str  # L, T, R or U, or the turns of a shared lane
    left_out: str  # the kind of figure, unless it is vehicles to simulate

    @property
    def bound(self) -> str:
        return f"{opposite(self.arm)}B"

    @property
    def kind(self) -> str:
        return " and ".join(sorted(self.label.classes))

    @property
    def other(self) -> bool:
        return self.left_out.startswith("in column")


Cell = tuple[Column, int]  # The number is a count, BLANK or UNREADABLE.


def find_columns(
    table: Table, row: Row, given: Directions | None, arms: dict[str, str]
) -> tuple[Column, ...]:
    counted, arms, columns = table.title.counted, table.title.arms | arms, []
    labels = {i: _in_row(x, row, table.layout, arms) for i, x in table.layout.labels.items()}
    turns = [label for label in labels.values() if label.is_turn]
    for index, own in labels.items():
        label = own.under(replace(counted, turn=""))
        idle = not (own.arm or own.name) if own.is_turn else own.unknown or label.aside
        if label.measure or (label.total and idle):  # Only totals of approaches can be checked.
            continue
        leg, exit_ = label.leg(given), arms.get(label.exit, label.exit)
        arm = arms.get(label.name) or arms.get(leg) or leg or label.name
        implied = turn_between(arm, exit_) if arm in SIDES and exit_ in SIDES else ""
        turn = (label.is_turn and counted.turn) or _turn(label, turns) or implied
        if {turn, implied} == {"L", "R"} and not given:
            fix = "Check --arms, or say how to read its arm with --directions travel or leg"
            raise InputError(f"{label.text!r} leaves by {label.exit}, the opposite turn. {fix}")
        columns.append(Column(index, label, arm, exit_, turn, _left_out(label, arm, turn, turns)))
    seen = set()  # A column must count something of its own, whatever street heads it.
    for column in (column for column in columns if not column.left_out):
        text, named = column.label.text, column.label.name and not column.label.unknown
        key = (column.arm, column.turn, column.kind, text.split()[-1] if named else text.lower())
        if not column.arm:
            raise InputError(f"no direction is given for {text!r}. Fill it in")
        if key in seen:
            raise InputError(f"two columns are named {text!r} or alike. Rename one, or use --arms")
        seen.add(key)
    return tuple(columns)


def _in_row(label: Label, row: Row, layout: Layout, arms: dict[str, str]) -> Label:
    fields = layout.fields
    if "turn" in fields.column:
        label = label.under(_turn_cell(row, layout))
    if cell := fields.cell(row, "direction"):
        heading, said = cell_at(layout.headings, fields.column["direction"]), read_label(cell)
        way = read_arm(cell, leg=not LEG.isdisjoint(words(heading)))
        if not said.unknown and way.name not in arms and (said.aside == "pedestrians" or way.name):
            way = replace(way, aside=said.aside)
        label = label.under(way)
    if cell := fields.cell(row, "exit"):
        way = read_arm(cell, leg=True)
        label = replace(label, exit=way.name or way.arm)
    cells = ((cell_at(layout.headings, i), cell_at(row, i)) for i in fields.classes)
    kinds = [read_label(head if cell.lower() == "true" else cell) for head, cell in cells if cell]
    for kind in (k for k in kinds if k.unknown and not (k.classes or k.aside or k.total or k.turn)):
        if not any(map(str.isdigit, kind.text)):  # Numbered classes are vehicles.
            fix = (
                f'Say if it means cars, trucks, bicycles or total, like --codes "{kind.text}=cars"'
            )
            raise InputError(f"{kind.text!r} is no known class. {fix}")
    if kinds and not any(kind.total for kind in kinds):
        name = " ".join([*sorted(label.classes), *(w for kind in kinds for w in words(kind.text))])
        label = replace(label, classes=frozenset([name]))
    turn = "U" if label.turn and any(kind.turn == "U" for kind in kinds) else label.turn
    return replace(label, turn=turn, aside=next((k.aside for k in kinds if k.aside), label.aside))


def _turn_cell(row: Row, layout: Layout) -> Label:
    """A description such as "Left into Mill Lane" starts with its turn."""
    turn = read_label(cell := layout.fields.cell(row, "turn"))
    if not turn.is_turn or turn.unknown:
        if any(x.total and x.is_class for x in (read_label(cell_at(row, i)) for i in layout.spare)):
            return Label(measure=True)  # The row adds up other movements.
        first = read_label(" ".join(words(cell)[:1]))
        turn = Label(cell, turn=first.turn) if first.turn and not turn.arm else turn
    if not (turn.is_turn or turn.aside or turn.total or "exit" in layout.fields.column):
        like = "L" if "direction" in layout.fields.column else "NBL"
        raise InputError(f"{cell!r} is no turn. Say what it means, like --codes {cell}={like}")
    return turn


def _turn(label: Label, turns: list[Label]) -> str:
    """Tell LT and RT as turns from LT and RT as lanes shared with through traffic."""
    beside = {x.turn for x in turns if (x.leg(), x.name) == (label.leg(), label.name)}
    anywhere = {other.turn for other in turns}
    shared = "L" in beside or ("RT" not in anywhere and anywhere & {"R", "TR"})
    meanings = {"LT": "TL" if shared else "L", "RT": "TR" if "R" in beside else "R"}
    return meanings.get(label.turn, label.turn)


def _left_out(label: Label, arm: str, turn: str, turns: list[Label]) -> str:
    if label.aside or (label.total and not label.is_turn):
        return label.aside or TOTAL
    plain = {(x.leg() or x.name, x.turn, x.exit) for x in turns if not x.unknown}
    twin = (label.leg() or label.name, label.turn, label.exit) in plain
    fifth = not label.arm and len({key[0] for key in plain} & POINTS) >= 4
    if not label.is_turn or (label.unknown and (twin or fifth)):
        return f"in column {label.text!r}"
    diagonal = turn in ("X", "") or arm not in ("", *SIDES)
    return U_TURNS if turn == "U" else DIAGONAL if diagonal else ""
