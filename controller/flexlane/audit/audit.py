"""The audit of what SUMO really did. It sees poses and speeds, and knows nothing of plans."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexlane.audit import bodies, meters
from flexlane.audit.frame import Frame
from flexlane.audit.trace import INTERVAL, TraceWriter
from flexlane.compiled import Floats

_OFF_ROAD = -1e9  # SUMO's position for a vehicle that is teleporting
_LATERAL_TOLERANCE = 1.05  # a lane's shape is a polygon, which a step samples unevenly
_NOISE_SIGMAS = 9  # of speed noise by which two steps' speeds may differ beyond the limits
_OWN_RULES = {
    "speed": meters.SPEEDING,
    "acceleration": meters.JOLTING,
    "lane_change": meters.SWERVING,
    "lateral_acceleration": meters.SKIDDING,
}


@dataclass(frozen=True)
class Criteria:
    step: float
    clearance: float
    encroachment_time: float
    lane_change_time: float
    lane_width: float  # zero where lanes are not audited
    junction_length: float
    lateral_accel: float = math.inf
    speed_noise: float = 0.0
    speed_trim: float = 0.0  # m/s by which a vehicle may exceed its plan to make up ground
    lateral_error: float = 0.0
    enforced: bool = True  # False where SUMO drives: its drivers do not know our margins
    count_contacts: bool = True


class Attention(IntEnum):
    NONE = 0
    LIMITS = 1  # its speed and acceleration are checked
    CONTACT = 2  # also whether it touches anyone
    MARGINS = 3  # also its margins to all whose limits are checked
    CORNERING = 4  # also its lateral acceleration


class Subject(NamedTuple):
    length: float
    width: float
    max_speed: float
    max_accel: float
    max_decel: float
    pivot: float = 0.0  # m from the front bumper back to the point that follows the lane


class Record(NamedTuple):
    """One vehicle's measurements. Times are seconds from the first step; NaN is never."""

    trace_id: int
    length: float
    width: float
    depart: float
    stop_line: float
    arrival: float
    lane: float
    stops: float
    lane_changes: int
    energy: float
    lateral_accel: float
    clearance: float


class Audit:
    def __init__(self, limits: Criteria, trace: Path, begin: float = 0.0) -> None:
        self.limits, self._begin = limits, begin
        self.records: dict[str, Record] = {}
        self.contacts: set[frozenset[str]] = set()
        self.violations: dict[str, set[frozenset[str]]] = {
            rule: set() for rule in ("clearance", "encroachment", *_OWN_RULES)
        }
        self._trace, self._trace_every = TraceWriter(trace), max(round(INTERVAL / limits.step), 1)
        self._slots: dict[str, int] = {}
        self._names: list[str] = []
        self._free: list[int] = []
        lag = limits.encroachment_time / limits.step * limits.enforced
        self._earlier = bodies.moments_within(lag)
        change = max(math.ceil(limits.lane_change_time / limits.step - 1e-9) - 1, 1)
        self._meters, self._sizes = np.empty((0, meters.COLUMNS)), np.empty((0, 2))
        self._moves = np.empty((0, math.ceil(lag - 1e-9) + 1, 2, 4, 2))
        self._offsets = np.empty((0, change))
        self._clearances = np.empty(0)
        self._watched, self._numbers = np.empty(0, np.int64), np.empty(0, np.int64)
        self._met, self._order = 0, np.empty(0, np.int64)
        slack = _NOISE_SIGMAS * limits.speed_noise
        meter_limits = meters.Limits(
            step=float(limits.step),
            lane_width=float(limits.lane_width),
            junction_length=float(limits.junction_length),
            speed_slack=float(slack),
            lateral_slack=float(limits.lateral_error),
            lateral_accel=float(limits.lateral_accel) * _LATERAL_TOLERANCE,
            overspeed=float(slack + limits.speed_trim),
        )
        self._meter_limits = np.array(meter_limits)
        # Whether two vehicles merely drive in lanes that lie too close for them.
        self.are_abreast: Callable[[str, str], bool] = lambda one, other: False
        self.squeezed: set[frozenset[str]] = set()  # such pairs that were within the clearance

    def meet(self, vehicle: str, subject: Subject) -> None:
        if not self._free:
            self._grow()
        slot = self._slots[vehicle] = self._free.pop()
        self._names[slot], self._numbers[slot], self._met = vehicle, self._met, self._met + 1
        self._meters[slot] = np.nan
        self._meters[slot, : meters.LINE_X] = subject[2:]
        self._meters[slot, meters.STOPS :] = 0
        self._sizes[slot], self._clearances[slot], self._watched[slot] = subject[:2], bodies.NEAR, 0
        self._moves[slot] = self._offsets[slot] = np.nan

    def watch(self, vehicle: str, level: Attention) -> None:
        self._watched[self._slots[vehicle]] = level

    def set_stop_line(self, vehicle: str, point: Floats, direction: Floats) -> None:
        line = *point, *direction / math.hypot(*direction)
        self._meters[self._slots[vehicle], meters.LINE_X : meters.SPEED] = line

    def time_at_line(self, vehicle: str) -> float:
        """When it crossed its stop line; NaN until it has."""
        step: float = self._meters.item(self._slots[vehicle], meters.LINE_STEP)
        return self._begin + step * self.limits.step

    def cross_line(self, vehicle: str, step: int) -> None:
        """For one that got past its line unseen."""
        if math.isnan(self.time_at_line(vehicle)):
            self._meters[self._slots[vehicle], meters.LINE_STEP] = step

    def clear_stop_line(self, vehicle: str) -> None:
        """It has another to come, and is measured on up to that."""
        columns = [meters.LINE_X, meters.STATION, meters.LINE_STEP]
        self._meters[self._slots[vehicle], columns] = np.nan

    def record(self, frame: Frame) -> None:
        for vehicle in frame.arrived:
            if vehicle in self._slots:
                self._close(vehicle, frame.step)
        if not frame.ids:
            return
        if frame.departed or frame.arrived:
            self._order = np.array([self._slots[vehicle] for vehicle in frame.ids], dtype=np.int64)
        slots, poses, limits = self._order, frame.poses, self.limits
        if not limits.lane_width and poses[0].min() <= _OFF_ROAD:
            shown = poses[0] > _OFF_ROAD
            self._moves[slots[~shown]] = np.nan
            slots, poses = slots[shown], np.ascontiguousarray(poses[:, shown])
            if not len(slots):
                return
        stations = meters.measure(
            frame.step, slots, poses, self._watched, self._meters, self._offsets, self._meter_limits
        )
        bodies.record_moves(frame.step, slots, poses, self._sizes, self._moves, limits.step)
        faults = bodies.compare(
            frame.step,
            slots,
            self._watched,
            self._moves,
            self._clearances,
            limits.clearance,
            self._earlier,
        )
        for one, other, fault in faults.tolist():
            self._report(fault, one, other)
        if frame.step % self._trace_every == 0:
            self._trace.add(
                self._begin + frame.step * limits.step, self._numbers[slots], poses, stations
            )

    def finish(self) -> None:
        for vehicle in list(self._slots):
            self._close(vehicle, math.nan)
        self._trace.close()

    def _report(self, fault: int, one: int, other: int) -> None:
        pair = frozenset((self._names[one], self._names[other]))
        if self.are_abreast(self._names[one], self._names[other]):
            self.squeezed.add(pair)
            return
        if fault == bodies.TOUCHING and self.limits.count_contacts:
            self.contacts.add(pair)
        least, most = sorted((self._watched[one], self._watched[other]))
        if self.limits.enforced and least >= Attention.LIMITS and most >= Attention.MARGINS:
            self.violations["encroachment" if fault == bodies.TOO_SOON else "clearance"].add(pair)

    def _close(self, vehicle: str, step: float) -> None:
        slot, dt = self._slots.pop(vehicle), self.limits.step
        row, clearance = self._meters[slot].tolist(), float(self._clearances[slot])
        length, width = self._sizes[slot].tolist()
        steps = row[meters.FIRST_STEP], row[meters.LINE_STEP], step
        depart, stop_line, arrival = (self._begin + at * dt for at in steps)
        self.records[vehicle] = Record(
            trace_id=int(self._numbers[slot]),
            length=length,
            width=width,
            depart=depart,
            stop_line=stop_line,
            arrival=arrival,
            lane=row[meters.LINE_LANE],
            stops=int(row[meters.STOPS]),
            lane_changes=int(row[meters.LANE_CHANGES]),
            energy=row[meters.ENERGY],
            lateral_accel=row[meters.LATERAL],
            clearance=clearance if clearance < bodies.NEAR else math.nan,
        )
        for rule, column in _OWN_RULES.items():
            if row[column] and self.limits.enforced:
                self.violations[rule].add(frozenset((vehicle,)))
        self._free.append(slot)

    def _grow(self) -> None:
        size, more = len(self._names), len(self._names) + 64
        for name in (
            "_meters",
            "_sizes",
            "_moves",
            "_offsets",
            "_clearances",
            "_watched",
            "_numbers",
        ):
            table = getattr(self, name)
            setattr(
                self, name, np.concatenate([table, np.zeros((more, *table.shape[1:]), table.dtype)])
            )
        self._names += [""] * more
        self._free = list(range(size + more - 1, size - 1, -1))
