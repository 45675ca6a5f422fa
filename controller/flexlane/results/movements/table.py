"""The rows of movements.csv, from a run's vehicles, its trace and its network."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexlane.results import folder as names
from flexlane.results.cells import rounded
from flexlane.results.movements.layout import TURNS, Arm, Layout, arm_order, read_layout
from flexlane.results.movements.queues import Queuer, queue_lengths
from flexlane.results.movements.service import level_of_service
from flexlane.results.movements.tracks import Halt, Track, read_tracks
from flexlane.results.onward import Onward
from flexlane.results.passages import Passage
from flexlane.results.trips import Row


class MovementRow(NamedTuple):
    """Defined in docs/outputs.md. None is an empty cell."""

    junction: str
    arm: str
    turn: str
    vehicles: int
    volume_veh_h: float | None
    delay_mean_s: float | None = None
    level_of_service: str | None = None
    queue_p95_m: float | None = None
    queue_max_m: float | None = None
    control_delay_mean_s: float | None = None
    volume_to_capacity: float | None = None


class _Visit(NamedTuple):
    row: Row
    arm: str
    turn: str
    start: float  # s: its wished departure, or the time at the stop line before
    crossed: float | None
    delay: float
    onward: Onward | None


def measure_movements(
    folder: Path,
    sites: Sequence[str],
    rows: Sequence[Row],
    passages: Sequence[Passage],
    counted: bool,
    onward: Mapping[str, Onward | None],
    loads: Mapping[tuple[str, str], float],
) -> tuple[list[MovementRow], Layout]:
    """`counted` says that the demand is a count's, which covers whole minutes. `onward` is by
    vehicle, and `loads` are by arm and turn."""
    visits = list(_visits(rows, passages if len(sites) > 1 else (), onward))
    layout = read_layout(folder / names.NETWORK, sites, {visit.arm for visit in visits})
    tracks = read_tracks(np.asarray(np.load(folder / names.TRACE, mmap_mode="r")))
    site_of = {name: arm.junction for name, arm in layout.entries.items()}
    site_of |= {each.arm: each.junction for each in passages}
    by_site = defaultdict[str, list[_Visit]](list)
    for visit in visits:
        by_site[site_of[visit.arm]].append(visit)
    hours = _span(rows, counted) / 3600
    table = [
        row for site in sites for row in _site_rows(site, by_site[site], layout, tracks, hours)
    ]
    return [_graded(row, rounded(loads.get((row.arm, row.turn)))) for row in table], layout


def mean_control_delay(table: Sequence[MovementRow]) -> float | None:
    """Over all passages of a stop line."""
    delays = [row.control_delay_mean_s for row in table if row.control_delay_mean_s is not None]
    if not table or len(delays) < len(table):
        return None
    return round(statistics.fmean(delays, [row.vehicles for row in table]), 3)


def _graded(row: MovementRow, load: float | None) -> MovementRow:
    delay = row.control_delay_mean_s
    level = None if delay is None else level_of_service(delay, load)
    return row._replace(level_of_service=level, volume_to_capacity=load)


def _visits(
    rows: Sequence[Row], passages: Sequence[Passage], onward: Mapping[str, Onward | None]
) -> Iterator[_Visit]:
    by_vehicle = defaultdict[str, list[Passage]](list)
    for passage in passages:
        by_vehicle[passage.vehicle].append(passage)
    for row in rows:
        start, own = row.wished_depart_s or 0.0, by_vehicle.get(row.id, ())
        for each in own:
            yield _Visit(
                row, each.arm, each.turn, start, each.stop_line, each.delay(start), each.onward
            )
            start = each.stop_line
        if row.arm and (not own or row.stop_line_s is None):
            yield _Visit(
                row, row.arm, row.turn, start, row.stop_line_s, row.delay_s or 0.0, onward[row.id]
            )


def _span(rows: Sequence[Row], counted: bool) -> float:
    """The seconds in which the measured vehicles wished to depart."""
    wishes = [row.wished_depart_s or 0.0 for row in rows if row.measured] or [0.0]
    if counted and len(wishes) == len(rows):
        return 60 * (max(wishes) // 60 + 1)
    return max(wishes) - min(wishes)


def _site_rows(
    site: str, visits: Sequence[_Visit], layout: Layout, tracks: Mapping[int, Track], hours: float
) -> Iterator[MovementRow]:
    # The queue's last ebb, after the arrivals have ended, would thin out its percentile.
    due = [v.crossed - v.delay for v in visits if v.row.measured and v.crossed is not None] or [0.0]
    for arm in sorted({visit.arm for visit in visits}, key=arm_order):
        own = [visit for visit in visits if visit.arm == arm]
        queuers = list(_queuers(own, layout.entries[arm], tracks))
        queues = queue_lengths(queuers, min(due), max(due))
        for turn in TURNS:
            if not (measured := [v for v in own if v.turn == turn and v.row.measured]):
                continue
            volume = rounded(len(measured) / hours) if hours else None
            row = MovementRow(site, arm, turn, len(measured), volume)
            delays = [visit.delay for visit in measured if visit.crossed is not None]
            # Those who never got through waited longest, so figures of the rest would flatter.
            if delays and all(v.crossed is not None or v.row.completed for v in measured):
                delay, queue = rounded(statistics.fmean(delays)), queues.get(turn, np.zeros(1))
                row = row._replace(
                    delay_mean_s=delay,
                    control_delay_mean_s=rounded(
                        statistics.fmean(_control_delays(measured, tracks))
                    ),
                    queue_p95_m=round(float(np.percentile(queue, 95)), 1),
                    queue_max_m=round(float(queue.max()), 1),
                )
            yield row


def _control_delays(visits: Sequence[_Visit], tracks: Mapping[int, Track]) -> Iterator[float]:
    for row, _, _, _, crossed, delay, onward in visits:
        track = None if row.trace_id is None else tracks.get(row.trace_id)
        if crossed is not None:
            yield delay + (
                onward.sooner + track.loss_beyond(crossed, onward) if track and onward else 0
            )


def _queuers(visits: Sequence[_Visit], arm: Arm, tracks: Mapping[int, Track]) -> Iterator[Queuer]:
    for row, _, turn, start, crossed, delay, _ in visits:
        track, outside = None if row.trace_id is None else tracks.get(row.trace_id), None
        if track is None or crossed is None or row.depart_s is None:
            continue
        if math.floor(start) < math.floor(row.depart_s):
            entrance = track.distances(crossed)[0] + track.speed[0] * (track.time[0] - row.depart_s)
            outside = Halt(start, row.depart_s, float(entrance))
        yield Queuer(
            turn=turn,
            length=row.length_m or 0.0,
            lane=track.lane_at(crossed, arm.lanes) if row.lane is None else row.lane,
            due=crossed - delay,
            crossed=crossed,
            halts=list(track.halts(start, crossed)),
            outside=outside,
            entry_lane=row.entry_lane,
        )
