"""The tables of a run with several sites: passages.csv and junctions.csv."""

import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from flexlane.results import folder as names
from flexlane.results.cells import rounded, write_table
from flexlane.results.onward import Onward
from flexlane.results.trips import Row


class Place(NamedTuple):
    junction: str
    x: float
    y: float
    controlled: bool


class Passage(NamedTuple):
    """One vehicle's way up to one site's stop line."""

    vehicle: str
    junction: str
    arm: str
    turn: str
    stop_line: float  # s
    distance: float  # m from its last stop line, or from where it entered
    best_time: float  # s for that distance at the speed limits
    onward: Onward

    def delay(self, start: float) -> float:
        """`start` is its time at the last stop line, or its wished departure."""
        return self.stop_line - start - self.best_time


class Queue(NamedTuple):
    vehicles: int = 0
    length: float = 0.0  # m


class PassageRow(NamedTuple):
    """Defined in docs/outputs.md."""

    id: str
    junction: str
    arm: str
    turn: str
    measured: bool
    start_s: float
    stop_line_s: float
    distance_m: float
    delay_s: float


class JunctionRow(NamedTuple):
    """Defined in docs/outputs.md."""

    junction: str
    controlled: bool
    vehicles: int
    volume_veh_h: float | None
    delay_mean_s: float | None
    delay_max_s: float | None
    queue_max_veh: int
    queue_max_m: float
    x_m: float
    y_m: float


def write_tables(
    folder: Path,
    places: Sequence[Place],
    rows: Sequence[Row],
    passages: Sequence[Passage],
    queues: Mapping[str, Queue],
) -> None:
    table, wishes = _passage_rows(rows, passages), [row.wished_depart_s or 0.0 for row in rows]
    span, by_junction = max(wishes) - min(wishes), defaultdict[str, list[PassageRow]](list)
    for row in table:
        by_junction[row.junction].append(row)
    junctions = (
        _junction_row(place, by_junction[place.junction], queues.get(place.junction, Queue()), span)
        for place in places
    )
    write_table(folder / names.PASSAGES, PassageRow._fields, table)
    write_table(folder / names.JUNCTIONS, JunctionRow._fields, junctions)


def _passage_rows(rows: Sequence[Row], passages: Sequence[Passage]) -> list[PassageRow]:
    """By vehicle. Each passage starts where the last one ended, so their delays add up."""
    by_vehicle, table = defaultdict[str, list[Passage]](list), []
    for passage in passages:
        by_vehicle[passage.vehicle].append(passage)
    for row in rows:
        start = row.wished_depart_s or 0.0
        for each in by_vehicle[row.id]:
            figures = start, each.stop_line, each.distance, each.delay(start)
            table.append(PassageRow._make((*each[:4], row.measured, *map(rounded, figures))))
            start = each.stop_line
    return table


def _junction_row(place: Place, rows: list[PassageRow], queue: Queue, span: float) -> JunctionRow:
    delays = [row.delay_s for row in rows if row.measured]
    return JunctionRow(
        junction=place.junction,
        controlled=place.controlled,
        vehicles=len(rows),
        volume_veh_h=rounded(len(rows) / span * 3600) if span else None,
        delay_mean_s=rounded(statistics.fmean(delays)) if delays else None,
        delay_max_s=max(delays, default=None),
        queue_max_veh=queue.vehicles,
        queue_max_m=rounded(queue.length),
        x_m=place.x,
        y_m=place.y,
    )
