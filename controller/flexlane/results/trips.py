"""vehicles.csv: a row per vehicle, from its demand, the audit and SUMO's trip record."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from flexlane.audit.audit import Record
from flexlane.results.elements import read_elements

_NEVER = Record._make([math.nan] * len(Record._fields))


class Trip(NamedTuple):
    """What is known of a vehicle apart from the audit."""

    id: str
    type: str
    arm: str  # empty for a vehicle that does not pass the junction
    turn: str
    entry_lane: int | None
    wished_depart: float
    measured: bool
    best_time: float  # to the stop line, alone on the road
    planned_time: float | None = None  # at the stop line
    lateral_errors: Sequence[float] | None = None  # on the approach, and in the turn
    unseen_loss: float = 0.0  # s of time loss that SUMO did not count
    automated: bool = True


class Row(NamedTuple):
    """Defined in docs/outputs.md. None is an empty cell."""

    id: str
    type: str
    arm: str
    turn: str
    entry_lane: int | None
    lane: int | None
    measured: bool
    completed: bool
    wished_depart_s: float | None
    depart_s: float | None
    stop_line_s: float | None
    arrival_s: float | None
    entry_wait_s: float | None
    travel_time_s: float | None
    delay_s: float | None
    trip_time_s: float | None
    time_loss_s: float | None
    stops: int | None
    lane_changes: int | None
    control_energy_m2_s3: float | None
    lateral_accel_m_s2: float | None
    min_clearance_m: float | None
    fuel_g: float | None
    co2_g: float | None
    timing_error_s: float | None
    lateral_error_approach_m: float | None
    lateral_error_turn_m: float | None
    length_m: float | None
    width_m: float | None
    trace_id: int | None
    automated: int


def make_rows(trips: Iterable[Trip], records: Mapping[str, Record], tripinfo: Path) -> list[Row]:
    costs = {}
    for element in read_elements(tripinfo, "tripinfo"):
        emissions = next(iter(element.iter("emissions")), element)
        masses = (float(emissions.get(key, "nan")) / 1000 for key in ("fuel_abs", "CO2_abs"))
        costs[element.attrib["id"]] = float(element.attrib["timeLoss"]), *masses
    unknown = (math.nan,) * 3
    return [_row(trip, records.get(trip.id, _NEVER), costs.get(trip.id, unknown)) for trip in trips]


def _row(trip: Trip, seen: Record, costs: Sequence[float]) -> Row:
    wait, travel = seen.depart - trip.wished_depart, seen.stop_line - trip.wished_depart
    planned = math.nan if trip.planned_time is None else trip.planned_time
    in_lane = not math.isnan(seen.lane)
    if math.isnan(seen.stop_line):  # these are measured up to the line, or beyond it
        seen = seen._replace(stops=math.nan, energy=math.nan, lateral_accel=math.nan)
    values: list[Any] = [
        trip.id,
        trip.type,
        trip.arm,
        trip.turn,
        trip.entry_lane,
        int(seen.lane) if in_lane else None,
        trip.measured,
        not math.isnan(seen.arrival),
        trip.wished_depart,
        seen.depart,
        seen.stop_line,
        seen.arrival,
        wait,
        travel,
        travel - trip.best_time,
        seen.arrival - trip.wished_depart,
        costs[0] + wait + trip.unseen_loss,
        seen.stops,
        seen.lane_changes if in_lane else None,
        seen.energy,
        seen.lateral_accel,
        seen.clearance,
        costs[1],
        costs[2],
        seen.stop_line - planned,
        *(trip.lateral_errors or (None, None)),
        seen.length,
        seen.width,
        None if seen is _NEVER else seen.trace_id,
        int(trip.automated),
    ]
    return Row._make(map(rounded, values))


def rounded(value: Any) -> Any:
    if isinstance(value, float):
        return round(float(value), 3) + 0.0 if math.isfinite(value) else None
    return value


def as_text(value: Any) -> Any:
    """A CSV cell that a spreadsheet will not run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(as_text, row) for row in rows)
