"""The records of a Synchro UTDF file: hourly volumes, lanes, speeds and signal timing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from flexlane.demand.counts.arms import SIDES, opposite, turn_between
from flexlane.demand.counts.labels import Label, read_label
from flexlane.demand.counts.layout import find_layout, is_header
from flexlane.demand.counts.model import Approach, CountWindow, Directions, Green, Timing
from flexlane.demand.counts.sheet import Row, Sheet, cell_at
from flexlane.demand.counts.tables import Table
from flexlane.demand.counts.titles import Title

Records = dict[tuple[str, str], dict[str, str]]  # cells by heading, for each record name and node
_HEADINGS = {"RECORDNAME", "recordname", "Recordname", "RecordName", "Record Name"}
_COUNTS = {"volume": "", "peds": "pedestrians", "bicycles": "bicycles"}
_FOOT, _MILE = 0.3048, 1609.344  # m
_MOST_LANES = 8  # that Synchro allows in one movement
_FREE = -1  # the phase of a turn that the signal never stops


def split_utdf(sheet: Sheet, records: Records) -> tuple[list[Table], Sheet]:
    """Fill in `records`. Returns the tables of lane volumes, and the sheet without its records."""
    rest, tables, header, column = list(sheet.rows), [], Row(), 0
    for index, row in enumerate(sheet.rows):
        if not _HEADINGS.isdisjoint(row):
            header, column = row, next(i for i, cell in enumerate(row) if cell in _HEADINGS)
        # UTDF's other layout, which starts with DATE, is an ordinary table.
        if not header or re.match(r"\[|date$", name := cell_at(row, column).lower()):
            header = ()
            continue
        cells = {h.upper(): cell_at(row, i) for i, h in enumerate(header) if h and i != column}
        rest[index], node = (), cells.pop("INTID", cell_at(row, column + 1))
        records.setdefault((name, node), {}).update(filter(all, cells.items()))
        if name in _COUNTS and is_header(header):
            # PED and HOLD are signal phases, and the other records must not sway the layout.
            own = tuple("" if h.upper() in ("RECORDNAME", "PED", "HOLD") else h for h in header)
            layout = find_layout(replace(sheet, rows=[own, row]), 0, None)
            layout = replace(layout, labels={i: x for i, x in layout.labels.items() if x.is_turn})
            streets = " & ".join(dict.fromkeys(records.get(("name", node), {}).values()))
            title = Title(node, streets, counted=Label(aside=_COUNTS[name]))
            tables.append(Table(sheet, layout, title, [index]))
    return tables, replace(sheet, rows=rest)


@dataclass(frozen=True)
class Node:
    records: Records
    id: str
    directions: Directions | None
    arms: dict[str, str]

    def cells(self, name: str) -> dict[str, str]:
        """A record, with its movements and approaches keyed like NBL and NB."""
        cells = {}
        for heading, cell in self.records.get((name, self.id), {}).items():
            label = read_label(heading)
            arm = self.arms.get(leg := label.leg(self.directions), leg)
            cells[f"{opposite(arm)}B{label.turn}" if arm in SIDES else heading] = cell
        return cells

    def numbers(self, name: str) -> dict[str, float]:
        """A star marks a value that the user has overridden."""
        cells = {key: c.lstrip("*").replace(",", ".") for key, c in self.cells(name).items()}
        return {key: float(c) for key, c in cells.items() if re.fullmatch(r"-?\d+(\.\d+)?", c)}


def with_junction(window: CountWindow, node: Node) -> CountWindow:
    """Add to a window whatever the file says of its node."""
    metric = ("metric", "1") in node.records
    speeds = {k: n * (1000 if metric else _MILE) / 3600 for k, n in node.numbers("speed").items()}
    lengths = {k: n * (1 if metric else _FOOT) for k, n in node.numbers("distance").items()}
    streets = node.cells("name")
    approaches = {
        way: Approach(lanes, speeds.get(way), lengths.get(way), streets.get(way, ""))
        for way in ("NB", "SB", "EB", "WB")
        if (lanes := _lane_use(node, way))
    }
    if (percent := node.numbers("heavyvehicles")) and window.total and window.heavy_share is None:
        heavy = sum(count * percent.get(name, 0) for name, count in window.movements.items())
        window = replace(window, heavy_share=heavy / 100 / window.total)
    if window.start is None and (peds := node.numbers("peds")):
        hour = replace(window.intervals[0], pedestrians=_crossing(peds))
        window = replace(window, intervals=(hour,))
    listed = frozenset(way + t for way, one in approaches.items() for t in "".join(one.lane_use))
    timing = _timing(node, approaches)
    return replace(window, approaches=approaches, listed=listed or window.listed, timing=timing)


def _lane_use(node: Node, way: str) -> tuple[str, ...]:
    """Shared is 1 where a movement's lanes also serve the one to its left, 2 right, 3 both."""
    lanes, shared, volume = (node.numbers(name) for name in ("lanes", "shared", "volume"))
    count = {t: min(int(lanes[way + t]), _MOST_LANES) for t in "ULTR" if way + t in lanes}
    turns, use = "".join(count), []
    for index, turn in enumerate(turns):
        own = [turn] * count[turn]
        for bit, edge, beside in ((1, 0, turns[:index][::-1]), (2, -1, turns[index + 1 :])):
            sharing = int(shared.get(way + turn, 0)) & bit
            for other in beside if own else "":
                if sharing or (not count[other] and volume.get(way + other)):
                    own[edge] = "".join(sorted(own[edge] + other, key="ULTR".index))
                if count[other]:
                    break
        use += own
    return tuple(use)


def _crossing(peds: dict[str, float]) -> dict[str, int]:
    """Synchro lists pedestrians under each of the turns that leave across their arm."""
    turns = {a: [f"{opposite(o)}B{turn_between(o, a)}" for o in SIDES] for a in SIDES}
    counts = {SIDES[arm]: int(max(peds.get(turn, 0) for turn in turns[arm])) for arm in SIDES}
    return {name: count for name, count in counts.items() if count > 0}


def _timing(node: Node, approaches: dict[str, Approach]) -> Timing | None:
    # One controller may run several nodes.
    members = ((key[1], cells) for key, cells in node.records.items() if key[0].startswith("node "))
    plan = replace(node, id=next((i for i, c in members if node.id in c.values()), node.id))
    cycle = max(plan.numbers("cycle length").values(), default=0)
    greens = []
    for way, approach in approaches.items() if cycle > 0 else ():
        for turn in dict.fromkeys("".join(approach.lane_use)):
            mates = [t for lane in approach.lane_use if turn in lane for t in lane]
            sources = [turn, *sorted(mates, key="TLRU".index)]
            found = (list(_greens(node, plan, way + source, cycle)) for source in sources)
            for green in next(filter(None, found), []):
                # A left turn that borrows a phase must still give way to oncoming traffic.
                protected = green.protected and (green.movement == way + turn or turn in "TR")
                greens.append(replace(green, movement=way + turn, protected=protected))
    return Timing(cycle, tuple(greens)) if greens else None


def _greens(node: Node, plan: Node, movement: str, cycle: float) -> Iterator[Green]:
    start, end, yellow, red = (plan.numbers(name) for name in ("start", "end", "yellow", "allred"))
    for name in (f"{kind}phase{number}" for kind in ("", "perm") for number in range(1, 5)):
        number = node.numbers(name).get(movement, 0)
        if number == _FREE:
            yield Green(movement, 0.0, cycle, 0.0, protected=False)
        elif (phase := f"D{number:.0f}") in start.keys() & end.keys() & yellow.keys():
            split = (end[phase] - start[phase]) % cycle or cycle
            green = round(split - yellow[phase] - red.get(phase, 0), 1)
            yield Green(movement, start[phase] % cycle, green, yellow[phase], "perm" not in name)
