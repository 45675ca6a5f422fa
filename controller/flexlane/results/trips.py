"""vehicles.csv: a row per vehicle, from its demand, the audit and SUMO's trip record."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from flexlane.audit.audit import Record
from flexlane.results.cells import rounded
from flexlane.results.elements import read_elements
from flexlane.results.onward import Onward

# A teleport may carry a vehicle to the end of its trip, and so may a placement that SUMO lags.
_ARRIVED = (None, "", "teleport", "end")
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
    onward: Onward | None = None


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
    min_ttc_s: float | None
    min_pet_s: float | None
    jerk_m_s3: float | None


class _Costs(NamedTuple):
    """From SUMO's trip record."""

    time_loss: float = math.nan  # s
    fuel: float = math.nan  # g
    co2: float = math.nan
    removed: bool = False  # whether SUMO took it off the road before the end of its trip


def make_rows(trips: Iterable[Trip], records: Mapping[str, Record], tripinfo: Path) -> list[Row]:
    costs = {}
    for element in read_elements(tripinfo, "tripinfo"):
        emissions = next(iter(element.iter("emissions")), element)
        masses = (float(emissions.get(key, "nan")) / 1000 for key in ("fuel_abs", "CO2_abs"))
        costs[element.attrib["id"]] = (
            _Costs(removed=True)
            if element.get("vaporized") not in _ARRIVED
            else _Costs(float(element.attrib["timeLoss"]), next(masses), next(masses))
        )
    return [
        _row(trip, records.get(trip.id, _NEVER), costs.get(trip.id, _Costs())) for trip in trips
    ]


def _row(trip: Trip, seen: Record, costs: _Costs) -> Row:
    """What is unknown is NaN until `rounded` makes it an empty cell."""
    if costs.removed:
        seen = seen._replace(arrival=math.nan)
    wait, travel = seen.depart - trip.wished_depart, seen.stop_line - trip.wished_depart
    planned = math.nan if trip.planned_time is None else trip.planned_time
    on_approach, in_turn = trip.lateral_errors or (None, None)
    in_lane = not math.isnan(seen.lane)
    if math.isnan(seen.stop_line):  # these are measured up to the line, or beyond it
        seen = seen._replace(stops=math.nan, energy=math.nan, lateral_accel=math.nan)
    row = Row(
        id=trip.id,
        type=trip.type,
        arm=trip.arm,
        turn=trip.turn,
        entry_lane=trip.entry_lane,
        lane=int(seen.lane) if in_lane else None,
        measured=trip.measured,
        completed=not math.isnan(seen.arrival),
        wished_depart_s=trip.wished_depart,
        depart_s=seen.depart,
        stop_line_s=seen.stop_line,
        arrival_s=seen.arrival,
        entry_wait_s=wait,
        travel_time_s=travel,
        delay_s=travel - trip.best_time,
        trip_time_s=seen.arrival - trip.wished_depart,
        time_loss_s=costs.time_loss + wait + trip.unseen_loss,
        stops=rounded(seen.stops),
        lane_changes=seen.lane_changes if in_lane else None,
        control_energy_m2_s3=seen.energy,
        lateral_accel_m_s2=seen.lateral_accel,
        min_clearance_m=seen.clearance,
        fuel_g=costs.fuel,
        co2_g=costs.co2,
        timing_error_s=seen.stop_line - planned,
        lateral_error_approach_m=on_approach,
        lateral_error_turn_m=in_turn,
        length_m=seen.length,
        width_m=seen.width,
        trace_id=seen.trace_id,
        automated=int(trip.automated),
        min_ttc_s=seen.ttc,
        min_pet_s=seen.pet,
        jerk_m_s3=seen.jerk,
    )
    return Row._make(map(rounded, row))
