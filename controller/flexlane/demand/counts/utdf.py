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
from flexlane.words import FOOT, MILE

Records = dict[tuple[str, str], dict[str, str]]  # cells by heading, for each record name and node
_HEADINGS = {"RECORDNAME", "recordname", "Recordname", "RecordName", "Record Name"}
_COUNTS = {"volume": "", "peds": "pedestrians", "bicycles": "bicycles"}
_TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_MOST_LANES = 8  # that Synchro allows in one movement
_FREE = -1  # the phase of a turn that the signal never stops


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
            label = read_label(self.true_heading(heading))
            arm = self.arm_of(heading)
            cells[f"{opposite(arm)}B{label.turn}" if arm in SIDES else heading] = cell
        return cells

    def arm_of(self, heading: str) -> str:
        return self.arms.get(leg := read_label(heading).leg(self.directions), leg)

    def true_heading(self, heading: str) -> str:
        """With the turn that leads to its `Dest Node`. Synchro names turns by their angles."""
        ups, ends = (self.records.get((name, self.id), {}) for name in ("up node", "dest node"))
        arms = {node: self.arm_of(each) for each, node in ups.items()}
        origin, exit_ = self.arm_of(heading), arms.get(ends.get(heading.upper(), ""))
        if origin not in SIDES or not exit_:
            return heading
        return heading[:2] + (turn_between(origin, exit_) if exit_ in SIDES else "L2")

    def numbers(self, name: str) -> dict[str, float]:
        """A star marks a value that the user has overridden."""
        cells = {key: c.strip("*% ").replace(",", ".") for key, c in self.cells(name).items()}
        cells = {key: _TRUTH.get(cell.lower(), cell) for key, cell in cells.items()}
        return {key: float(c) for key, c in cells.items() if re.fullmatch(r"-?\d+(\.\d+)?", c)}


def split_utdf(sheet: Sheet, blank: Node) -> tuple[list[Table], Sheet]:
    """Fill in a node's records. Returns the tables of volumes, and the rest of the sheet."""
    rest, volumes, header, column, records = list(sheet.rows), [], Row(), 0, blank.records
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
            volumes.append((replace(blank, id=node), name, header, index))
    return [_table(sheet, *each) for each in volumes], replace(sheet, rows=rest)


def _table(sheet: Sheet, node: Node, name: str, header: Row, index: int) -> Table:
    """PED and HOLD are signal phases. Columns that the node lacks must not double its turns."""
    row, skipped = sheet.rows[index], ("RECORDNAME", "PED", "HOLD")
    own = tuple("" if h.upper() in skipped else node.true_heading(h) for h in header)
    layout = find_layout(replace(sheet, rows=[own, row]), 0, None)
    labels = {i: x for i, x in layout.labels.items() if x.is_turn}
    labels = {i: x for i, x in labels.items() if cell_at(row, i) or own.count(x.text) < 2}
    streets = " & ".join(dict.fromkeys(node.records.get(("name", node.id), {}).values()))
    title = Title(node.id, streets, counted=Label(aside=_COUNTS[name]))
    return Table(sheet, replace(layout, labels=labels), title, [index])


def with_junction(window: CountWindow, node: Node) -> CountWindow:
    """Add to a window whatever the file says of its node."""
    metric = ("metric", "1") in node.records
    speeds = {k: n * (1000 if metric else MILE) / 3600 for k, n in node.numbers("speed").items()}
    unit, streets, approaches = 1 if metric else FOOT, node.cells("name"), {}
    lengths = {k: n * unit for k, n in node.numbers("distance").items()}
    for way in ("NB", "SB", "EB", "WB"):
        if lanes := _lane_use(node, way):
            allowed = node.numbers("allow rtor").get(f"{way}R")
            given = lanes, speeds.get(way), lengths.get(way), streets.get(way, "")
            bays = tuple(round(k * unit, 1) for k in _bays(node, way, lanes))
            approaches[way] = Approach(*given, bays, None if allowed is None else bool(allowed))
    if (percent := node.numbers("heavyvehicles")) and window.total and window.heavy_share is None:
        heavy = sum(count * percent.get(name, 0) for name, count in window.movements.items())
        window = replace(window, heavy_share=heavy / 100 / window.total)
    if window.start is None and (peds := node.numbers("peds")):
        hour = replace(window.intervals[0], pedestrians=_crossing(peds))
        window = replace(window, intervals=(hour,))
    if window.start is None:
        # Synchro allows 50% to 300%, and shows that as a factor of 0.5 to 3.
        growth = {k: n / 100 if n > 3 else n for k, n in node.numbers("growth").items()}
        window = replace(window, growth=growth, peak_hour_factors=node.numbers("phf"))
    window = replace(window, saturation_flows=dict(_saturation_flows(node, approaches)))
    listed = frozenset(way + t for way, one in approaches.items() for t in "".join(one.lane_use))
    timing = _timing(node, approaches)
    window = replace(window, approaches=approaches, listed=listed or window.listed, timing=timing)
    return replace(window, us_terms=window.us_terms or (bool(node.records) and not metric))


def _bays(node: Node, way: str, lanes: tuple[str, ...]) -> list[float]:
    """`StLanes` of a turn's lanes, from the outside in, are as long as its `Storage`."""
    storage, stored, bays = node.numbers("storage"), node.numbers("stlanes"), [0.0] * len(lanes)
    for turn in "ULR":
        own = [n for n, lane in enumerate(lanes) if turn in lane and "T" not in lane]
        for n in own[:: -1 if turn == "R" else 1][: int(stored.get(way + turn, len(own)))]:
            bays[n] = max(storage.get(way + turn, 0.0), bays[n])
    return bays if any(bays) else []


def _saturation_flows(node: Node, approaches: dict[str, Approach]) -> Iterator[tuple[str, float]]:
    """Of cars in one lane. `SatFlow` is that of a group of lanes with its heavy vehicles, each of
    which counts as two cars. A turn without lanes has the flow of the lanes that it shares."""
    flows, lanes, heavy, ideal = map(
        node.numbers, ("satflow", "lanes", "heavyvehicles", "idealflow")
    )
    for way, approach in approaches.items():
        for turn in dict.fromkeys("".join(approach.lane_use)):
            mates = [way + k for lane in approach.lane_use if turn in lane for k in turn + lane]
            if own := next((k for k in mates if flows.get(k) and lanes.get(k)), None):
                yield way + turn, round(flows[own] / lanes[own] * (1 + heavy.get(own, 0) / 100))
            elif ideal.get(way + turn):
                yield way + turn, ideal[way + turn]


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
            times = start[phase] % cycle, green, yellow[phase]
            yield Green(movement, *times, "perm" not in name, red.get(phase, 0.0))
