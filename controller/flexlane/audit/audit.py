"""The audit of what SUMO really did. It sees bodies and roads, and knows nothing of plans."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexlane.audit import bodies, meters
from flexlane.audit.conflicts import Conflict, find_conflicts
from flexlane.audit.contacts import Contact, Contacts
from flexlane.audit.frame import Collision, Frame, Place
from flexlane.audit.roads import Body, Roads
from flexlane.audit.trace import INTERVAL, TraceWriter
from flexlane.audit.trains import Train
from flexlane.compiled import Floats, Ints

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
    lane_width: float  # negative where traffic keeps left; zero where lanes are not audited
    junction_length: float
    lateral_accel: float = math.inf
    speed_noise: float = 0.0
    speed_trim: float = 0.0  # m/s by which a vehicle may exceed its plan to make up ground
    lateral_error: float = 0.0
    enforced: bool = True  # False where SUMO drives: its drivers do not know our margins
    steered: bool = (
        False  # whether lane changes are steered, so that the sideways limit holds in them
    )


class Subject(NamedTuple):
    length: float
    width: float
    max_speed: float
    max_accel: float
    max_decel: float
    pivot: float = 0.0  # m from the front bumper back to the point that follows the lane
    carriage: float = math.inf  # m; a longer vehicle is a train of such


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
    jerk: float
    ttc: float = math.nan  # the least, once the audit is finished
    pet: float = math.nan


class Audit:
    def __init__(
        self,
        limits: Criteria,
        roads: Roads,
        trace: Path,
        begin: float = 0.0,
        lanes: Sequence[str] = (),
    ) -> None:
        """The trace has the numbers of the `lanes`."""
        self.limits, self._roads, self._begin = limits, roads, begin
        self._lanes, self._lane_numbers = [*lanes, ""], {name: n for n, name in enumerate(lanes)}
        self._lane_numbers[""], self._path = -1, trace
        self.conflicts: list[Conflict] = []
        self.records: dict[str, Record] = {}
        self.contacts = Contacts()
        self._set_aside = set[tuple[str, str, Place]]()  # SUMO's reports of a wrong body
        self._frame: Frame  # the last
        self.violations: dict[str, set[frozenset[str]]] = {
            rule: set() for rule in ("clearance", "encroachment", *_OWN_RULES)
        }
        self._trace, self._trace_every = TraceWriter(trace), max(round(INTERVAL / limits.step), 1)
        self._slots: dict[str, int] = {}
        self._names: list[str] = []
        self._free: list[int] = []
        self._trains: dict[str, tuple[Train, list[int]]] = {}  # with a slot for each carriage
        self._last: tuple[int, Ints, Floats] | None = None  # the step, its slots and their poses
        lag = limits.encroachment_time / limits.step * limits.enforced
        self._earlier = bodies.moments_within(lag)
        change = max(math.ceil(limits.lane_change_time / limits.step - 1e-9) - 1, 1)
        self._meters, self._sizes = np.empty((0, meters.COLUMNS)), np.empty((0, 2))
        self._moves = np.empty((0, math.ceil(lag - 1e-9) + 1, 2, 4, 2))
        self._offsets = np.empty((0, change))
        self._clearances = np.empty(0)
        self._watched, self._numbers = np.empty(0, np.int64), np.empty(0, np.int64)
        self._compared = np.empty(0, np.int64)  # whether its distance to others is taken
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
            steered=float(limits.steered),
        )
        self._meter_limits = np.array(meter_limits)

    def meet(self, vehicle: str, subject: Subject) -> None:
        if subject.length > subject.carriage:
            train = Train(subject.length, subject.carriage)
            carriage = subject._replace(length=train.carriage)
            slots = [self._take_slot(vehicle, carriage) for _ in range(train.count)]
            self._trains[vehicle] = train, slots
        else:
            slots = [self._take_slot(vehicle, subject)]
        self._slots[vehicle], self._numbers[slots] = slots[0], self.next_number()

    def next_number(self) -> int:
        """For the trace."""
        self._met += 1
        return self._met - 1

    def _take_slot(self, vehicle: str, subject: Subject) -> int:
        if not self._free:
            self._grow()
        slot = self._free.pop()
        self._names[slot], self._meters[slot] = vehicle, np.nan
        self._meters[slot, : meters.LINE_X] = subject.length, *subject[2:6]
        self._meters[slot, meters.STOPS :] = 0
        self._sizes[slot], self._clearances[slot], self._watched[slot] = subject[:2], bodies.NEAR, 0
        self._moves[slot] = self._offsets[slot] = np.nan
        self._compared[slot] = False
        return slot

    def watch(self, vehicle: str, watched: bool) -> None:
        """Whether it is under control. Then all rules hold for it, on the ground that it covers
        from now on. Whether it touches anyone is checked regardless."""
        slot = self._slots[vehicle]
        if watched and not self._watched[slot] and self._last:
            bodies.forget_trail(self._last[0], self._moves[slot])
        self._watched[slot] = watched
        self._compared[slot] = watched or self._meters[slot, meters.MEASURED]

    def measure(self, vehicle: str, wanted: bool = True) -> None:
        """Take its clearance and lateral acceleration, whatever the rules."""
        self._meters[slot := self._slots[vehicle], meters.MEASURED] = wanted
        self.watch(vehicle, bool(self._watched[slot]))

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
        self._last, self._frame = None, frame
        for collision in frame.collisions:
            self._hear(collision)
        for vehicle in frame.arrived:
            if vehicle in self._slots:
                self._close(vehicle, frame.step)
        if not frame.ids:
            return
        if frame.departed or frame.arrived:
            self._order = np.array([self._slots[vehicle] for vehicle in frame.ids], dtype=np.int64)
        slots, poses, limits, names = self._order, frame.poses, self.limits, frame.ids
        if not limits.lane_width and poses[0].min() <= _OFF_ROAD:
            shown = poses[0] > _OFF_ROAD
            self._moves[slots[~shown]] = np.nan
            slots, poses = slots[shown], np.ascontiguousarray(poses[:, shown])
            names = list(compress(names, shown))
            if not len(slots):
                return
        stations = meters.measure(
            frame.step, slots, poses, self._watched, self._meters, self._offsets, self._meter_limits
        )
        if self.is_traced(frame.step):
            lanes = map(self._lane_numbers.__getitem__, map(frame.lane_of, names))
            self.trace(frame.step, self._numbers[slots], poses, stations, list(lanes))
        if self._trains:
            slots, poses = self._with_carriages(slots, poses)
        self._last = frame.step, slots, poses
        bodies.record_moves(frame.step, slots, poses, self._sizes, self._moves, limits.step)
        faults = bodies.compare(
            frame.step,
            slots,
            self._compared,
            self._numbers,
            self._moves,
            self._clearances,
            limits.clearance,
            self._earlier,
        )
        for one, other, fault, gap in faults.tolist():
            self._report(int(fault), int(one), int(other), gap)

    def is_traced(self, step: int) -> bool:
        return step % self._trace_every == 0

    def trace(
        self, step: int, numbers: Ints, poses: Floats, stations: Floats, lanes: Sequence[int]
    ) -> None:
        self._trace.add(self._begin + step * self.limits.step, numbers, poses, stations, lanes)

    def moving_near(self, moves: Floats, within: float) -> Iterator[tuple[int, str, float]]:
        """The vehicles that moved in the last step, near some people's moves. Each comes after
        the number of the move, and before its distance."""
        if self._last and len(moves):
            step, slots, poses = self._last
            slots = slots[poses[3] > 0]
            gaps = bodies.distances_to(moves, step, slots, self._moves, within)
            for j, i in np.argwhere(gaps < within).tolist():
                yield j, self._names[slots[i]], gaps.item(j, i)

    def touch_person(self, vehicle: str, person: str, place: Place) -> None:
        contact = Contact(frozenset([vehicle]), person)
        if contact not in self.contacts.seen:
            body = self._body(vehicle)
            if self.is_watched(vehicle) or self._roads.are_studied(body.place, place):
                forced = self._roads.forces_on_person(body, place)
                (self.contacts.forced if forced else self.contacts.seen).add(contact)

    def flag(self, rule: str, *names: str, always: bool = False) -> None:
        """Note the breach of a rule that is checked elsewhere. Some bind whoever drives."""
        if always or self.limits.enforced:
            self.violations.setdefault(rule, set()).add(frozenset(names))

    def _with_carriages(self, slots: Ints, poses: Floats) -> tuple[Ints, Floats]:
        for name, (train, own) in self._trains.items():
            if (front := slots == own[0]).any():
                place = self._frame.place_of(name)
                carriages = train.poses(poses[:, front][:, 0], place, self._roads)
                slots, poses = (
                    np.append(slots[~front], own),
                    np.hstack([poses[:, ~front], carriages]),
                )
        return slots, np.ascontiguousarray(poses)

    def finish(self) -> None:
        for vehicle in list(self._slots):
            self._close(vehicle, math.nan)
        self._trace.close()
        self._note_conflicts()

    def _note_conflicts(self) -> None:
        """Those that the network's drawing forces are none."""
        sizes, names = np.full((self._met, 2), np.nan), {}
        for name, own in self.records.items():
            sizes[own.trace_id], names[own.trace_id] = (own.length, own.width), name
        trace, interval = (
            np.asarray(np.load(self._path, mmap_mode="r")),
            self._trace_every * self.limits.step,
        )
        for each in find_conflicts(trace, sizes, interval):
            pair, lanes = [names[n] for n in each.vehicles], [self._lanes[n] for n in each.lanes]
            if Contact(frozenset(pair)) in self.contacts.forced:
                continue
            if self._roads.lie_over_each_other(lanes[0], lanes[1], each.place):
                continue
            self.conflicts.append(each)
            for name in pair:
                record = self.records[name]
                if each.is_ttc:
                    self.records[name] = record._replace(ttc=min(each.seconds, record.ttc))
                else:
                    self.records[name] = record._replace(pet=min(each.seconds, record.pet))

    def _report(self, fault: int, one: int, other: int, gap: float) -> None:
        """With a fault of time, it is `one` that has come too soon."""
        names = self._names[one], self._names[other]
        least, most = sorted(self._watched[self._slots[name]] for name in names)
        bound = self.limits.enforced and least
        if fault == bodies.TOO_SOON and not bound:
            return
        if not (most or self._roads.are_studied(*map(self._frame.place_of, names))):
            return
        pair = frozenset(names)
        if self._is_forced(fault, *names):
            if fault != bodies.TOO_SOON:
                self.contacts.forced.add(Contact(pair))
            return
        self._clearances[[one, other]] = self._clearances[[one, other]].clip(max=gap)
        if fault == bodies.TOUCHING:
            self.contacts.seen.add(Contact(pair))
        if bound:
            self.violations["encroachment" if fault == bodies.TOO_SOON else "clearance"].add(pair)

    def _is_forced(self, fault: int, name: str, other_name: str) -> bool:
        one, other, roads = self._body(name), self._body(other_name), self._roads
        if fault != bodies.TOO_SOON:
            return roads.forces(one, other, self.limits.clearance * (fault == bodies.TOO_CLOSE))
        row, time = self._meters[self._slots[other_name]], self.limits.encroachment_time
        trail = (row[meters.SPEED] + row[meters.MAX_DECEL] * time / 2) * time  # at most
        return roads.lie_over_each_other(one.place.lane, other.place.lane, one.front) or (
            roads.forces(one, other, trail)
            and (roads.is_in_lane_of(one, other, trail) or roads.is_in_lane_of(other, one, trail))
        )

    def _hear(self, collision: Collision) -> None:
        """SUMO lays a body back along lanes, which is wrong for one that is steered across them.
        It takes the nearest lane for one that is placed, even a road passed long ago, and draws a
        train straight across a junction. The audit has the true bodies. SUMO repeats a report long
        after the two have parted."""
        if (report := (collision.collider, collision.victim, collision.place)) in self._set_aside:
            return
        names = [collision.collider, *([] if collision.is_person else [collision.victim])]
        contact = Contact(frozenset(names), collision.victim if collision.is_person else None)
        watched = [name for name in names if self.is_watched(name) and name in self._frame.ids]
        is_true = not collision.is_placed and self._trains.keys().isdisjoint(names)
        if not (watched or self._roads.are_studied(collision.place)):
            self.contacts.elsewhere.add(contact)
        elif not self.limits.enforced or all(
            is_true and self._roads.keeps_lane(self._body(name)) for name in watched
        ):
            self.contacts.reported.add(contact)
        else:
            self._set_aside.add(report)

    def is_watched(self, vehicle: str) -> bool:
        return vehicle in self._slots and bool(self._watched[self._slots[vehicle]])

    def _body(self, vehicle: str) -> Body:
        x, y, angle, _ = self._frame.pose_of(vehicle)
        length, width = self._sizes[self._slots[vehicle]].tolist()
        parts = len(self._trains[vehicle][1]) if vehicle in self._trains else 1
        place, ahead = self._frame.place_of(vehicle), cmath.rect(1, math.radians(90 - angle))
        return Body(place, complex(x, y), ahead, length * parts, width, parts == 1)

    def _close(self, vehicle: str, step: float) -> None:
        slot, dt = self._slots.pop(vehicle), self.limits.step
        own = self._trains.pop(vehicle)[1] if vehicle in self._trains else [slot]
        row, clearance = self._meters[slot].tolist(), float(self._clearances[own].min())
        length, width = self._sizes[own, 0].sum().item(), self._sizes.item(slot, 1)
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
            jerk=row[meters.JERK],
        )
        for rule, column in _OWN_RULES.items():
            if row[column] and self.limits.enforced:
                self.violations[rule].add(frozenset((vehicle,)))
        self._free += own

    def _grow(self) -> None:
        size, more = len(self._names), len(self._names) + 64
        for name in (
            "_meters",
            "_sizes",
            "_moves",
            "_offsets",
            "_clearances",
            "_watched",
            "_compared",
            "_numbers",
        ):
            table = getattr(self, name)
            setattr(
                self, name, np.concatenate([table, np.zeros((more, *table.shape[1:]), table.dtype)])
            )
        self._names += [""] * more
        self._free = list(range(size + more - 1, size - 1, -1))
