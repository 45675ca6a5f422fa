"""A course is the part of a vehicle's path that lies ahead, laid out pose by pose."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flexlane.compiled import Floats, Ints, borrowed, compiled
from flexlane.network.area import Zone
from flexlane.network.graph import Lane, Link
from flexlane.network.traffic import Driver
from flexlane.network.turning import CAR
from flexlane.right_of_way.ground import (
    ALLOWED,
    HEADING,
    PACE,
    PAD,
    PLACED,
    PLAIN,
    SPACING,
    STANDS,
    TAIL,
    TIME,
    search,
)
from flexlane.right_of_way.margins import HUMAN_ROOM, Margins
from flexlane.right_of_way.path import Path, Slide
from flexlane.right_of_way.sweeps import Meeting, Sweep, Sweeps

AHEAD = 600.0  # m that are laid out at once
_FORK = 30.0  # m in which two ways have parted
_RUN_OUT = 10.0  # m beyond the end of a trip
# A heading may peak between two poses. The sideways limit is cut by this over a body's length.
_SAMPLED = 0.3  # m
_FOR_BENDS = 0.95  # the share of its braking with which it slows for a bend or a limit
_SHORT = 0.3  # m before a line at which a vehicle stands


class Ending(Enum):
    LINE = "SUMO's driver takes over before it"
    STOP = "the vehicle has a stop to make there"
    ARRIVAL = "the trip ends there"


class Passage(NamedTuple):
    """One visit to a zone."""

    zone: Zone
    links: tuple[Link, ...]
    line: float  # the station of the first stop line
    clear: float  # the station from which the rear is out
    edge: int  # the number in the route of the road to that line

    @property
    def entry(self) -> Lane:
        return self.links[0].origin


class Route(NamedTuple):
    """All of a path that a vehicle will drive under control."""

    path: Path
    end: float
    ending: Ending
    passages: tuple[Passage, ...]
    gates: tuple[
        tuple[float, float], ...
    ]  # the same two stations for each junction where ways meet
    # The stations between which it may not wait, even if it would be in nobody's way.
    unbroken: tuple[tuple[float, float], ...]

    def is_in_gate(self, station: float) -> bool:
        passed = bisect_left(self.gates, (station,))
        return passed > 0 and station < self.gates[passed - 1][1]


@dataclass(eq=False, slots=True)
class Course:
    route: Route
    first: int  # the number of the first row's pose; pose k is at station k * SPACING
    rows: Floats
    meetings: list[Meeting]  # the nearest first
    beyond: Floats  # the poses with which it will go on from a stop, or once it is released
    last: int = field(init=False)
    # In turn, the first pose of a stretch between standing places, and the first after it.
    _bounds: list[int] = field(init=False)
    _within: dict[tuple[int, int], list[Meeting]] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self.last = self.first + len(self.rows) - 1
        self.make_standing(self.last)

    @property
    def is_whole(self) -> bool:
        return self.last * SPACING > self.route.end - 2 * _SHORT - SPACING

    def make_standing(self, pose: int) -> None:
        self.rows[pose - self.first, STANDS] = 1
        self._bounds = (self.first + _changes(self.rows)).tolist()

    def stands_at(self, pose: int) -> bool:
        return not bisect_right(self._bounds, pose) % 2

    def standing_from(self, pose: int) -> int:
        passed = bisect_right(self._bounds, pose)
        return self._bounds[passed] if passed % 2 else min(pose, self.last)

    def standing_before(self, pose: int) -> int:
        """If there is none, the pose before the first."""
        pose = max(min(pose, self.last), self.first) - 1
        passed = bisect_right(self._bounds, pose)
        return self._bounds[passed - 1] - 1 if passed % 2 else pose

    def stretch_from(self, pose: int) -> int:
        """The next pose that is no standing place, or else one after the last."""
        passed = bisect_right(self._bounds, pose)
        if passed == len(self._bounds):
            return max(pose, self.last + 1)
        return pose if passed % 2 else self._bounds[passed]

    def meetings_before(self, goal: int, station: float) -> list[Meeting]:
        """Those that begin before a pose, and end beyond a station."""
        key = goal, math.floor(station / _FORK)
        if key not in self._within:
            low, high = key[1] * _FORK, goal * SPACING
            self._within[key] = [k for k in self.meetings if k.leaves > low and k.enters < high]
        return [each for each in self._within[key] if each.leaves > station]


def pose_at(station: float) -> int:
    """The first that is not behind a station."""
    return math.ceil(station / SPACING - 1e-6)


def lay_course(
    route: Route,
    driver: Driver,
    factor: float,
    start: float,
    sweeps: Sweeps,
    margins: Margins,
    held: float = 0.0,
    onward: Path | None = None,
) -> Course:
    """From the station `start`, to well beyond the metres from there that are `held`. `onward` is
    the path that it will take from a stop."""
    kind, path = driver.type, route.path
    end = route.end + {Ending.ARRIVAL: _RUN_OUT, Ending.LINE: -_SHORT}.get(route.ending, SPACING)
    first = pose_at(start)
    last = max(min(math.floor(end / SPACING), pose_at(start + held + AHEAD)), first + 1)
    passed = pose_at(kind.length + _FORK) * margins.has_humans
    stations = SPACING * np.arange(first - passed, last + 1, dtype=np.float64)
    rows = path.poses(kind.body, stations, sweeps.is_plain)
    if passed:
        _note_tails(rows, passed, kind.length, sweeps.least_gap)
        rows = rows[passed:]
        _note_forks(rows, first, path, kind.length, (kind.width + sweeps.widest) / 2 + HUMAN_ROOM)

    def between(low: float, high: float) -> Floats:
        return rows[max(pose_at(low) - first, 0) : max(pose_at(high) - first, 0)]

    set_speeds(rows, first, path, driver, factor, margins)
    rows[:, STANDS], meetings = 1, dict[Sweep, list[Meeting]]()
    for low, high in route.unbroken:
        between(low - _SHORT, high)[:, STANDS] = 0
    for zero, (sweep, exposed, meeting) in sweeps.along(path, kind.body, start, stations.item(-1)):
        if isinstance(sweep.place, Link):  # one that forks from the path is in line with it
            enters = zero + exposed[0]
            if sweep.place.origin in path.followed(enters - kind.length - _FORK, enters, enters):
                continue
        if sweep.used:
            between(zero + exposed[0], zero + exposed[1])[:, STANDS] = 0
        if meeting:
            _add(meetings.setdefault(sweep, []), meeting, zero)
    for link, line in path.lines(start, stations.item(-1)):
        inside = between(line - _SHORT, line + link.length)[:, STANDS]
        if link.foes and len(inside):  # to a driver, one that has crossed a line is in the way
            inside[: inside.argmin()] = 0
    for each in path.slides:
        between(each.start, settled(path, each.end, kind.length))[:, PLACED] = 1
    every = (each for own in meetings.values() for each in own)
    beyond = rows[:0]
    if route.ending is not Ending.ARRIVAL:
        stations = SPACING * np.arange(last + 1, last + pose_at(_FORK), dtype=np.float64)
        beyond = (onward or path).poses(kind.body, stations, sweeps.is_plain)
    return Course(route, first, rows, sorted(every, key=lambda each: each.enters), beyond)


def set_speeds(
    rows: Floats, first: int, path: Path, driver: Driver, factor: float, margins: Margins
) -> None:
    kind, ends = driver.type, (first * SPACING, (first + len(rows)) * SPACING)
    rows[:, ALLOWED] = kind.max_speed
    limits: Iterable[tuple[float, float, float]] = (
        *(
            (k.since, end, k.lane.limit(driver.vehicle_class) * factor)
            for k, end in path.spans(*ends)
        ),
        *_lane_change_speeds(path.changes),
    )
    for low, high, limit in limits:
        part = rows[max(pose_at(low) - first - 1, 0) : max(pose_at(high) - first, 0), ALLOWED]
        np.minimum(part, limit, out=part)
    lateral = (1 - _SAMPLED / min(max(kind.length, 1.0), CAR.length)) * margins.lateral_accel
    _profile(rows, kind.max_accel, _FOR_BENDS * kind.max_decel, lateral, margins.step)


def _lane_change_speeds(changes: list[Slide]) -> Iterator[tuple[float, float, float]]:
    """Of two that overlap, the second is half over no sooner than one change after the first.
    Two that coincide cover one lane's width in a little over a quarter of their length."""
    for each in changes:
        (start, end), others = each[:2], (k for k in changes if k is not each)
        apart = (
            abs(k.start + k.end - start - end) / (k.end - k.start + end - start) for k in others
        )
        yield start, end, each.speed * max(min([1.0, *apart]), 0.25)


@compiled
def _note_tails(rows: Floats, first: int, length: float, gap: float) -> None:
    """Where a path folds back, a body lies on the way of a driver who follows it at that gap.
    That one cannot back up, so the tail stays there from when the rear passes."""
    rows = borrowed(rows)
    held = np.inf
    for k in range(len(rows) - 1, first - 1, -1):
        rear = k - length / SPACING
        if not rows[k, PLAIN]:
            high = int(rear - gap / SPACING)
            touches = search(rows, k - first, high, 1, rows[k], HUMAN_ROOM + PAD)
            held = min(held, touches) if touches >= 0 else held
        rows[k, TAIL] = max(rear - held, 0.0) * SPACING


def _note_forks(rows: Floats, first: int, path: Path, length: float, room: float) -> None:
    """Drivers lose sight of one who forks off from them into a U-turn, or a link of two lanes. So
    the tail stays before the line until the two ways are `room` apart."""
    for link, line in path.lines(first * SPACING - length - _FORK, (first + len(rows)) * SPACING):
        if (link.via[1:] or link.turn == "u-turn") and (parted := _parted(link, room)):
            rears = SPACING * np.arange(first, first + len(rows)) - length - line
            np.maximum(rows[:, TAIL], (rears + _SHORT) * (rears < parted), out=rows[:, TAIL])


@lru_cache(4096)
def _parted(link: Link, room: float) -> float:
    """The last station of a link at which it is that near to a fork's last lane."""
    lane, others = link.via[-1], [each for fork in link.forks for each in fork.via[-1:]]
    near = (
        link.length - lane.length + station
        for station in np.arange(0, lane.length, SPACING).tolist()
        if any(each.distance_to(complex(np.interp(station, *lane.line))) < room for each in others)
    )
    return max(near, default=0.0)


def _add(known: list[Meeting], meeting: Meeting, zero: float) -> None:
    sweep, enters, leaves, first, last = meeting
    if known and known[-1].leaves > zero + enters - SPACING:
        old = known.pop()
        enters, first, last = old.enters - zero, min(first, old.first), max(last, old.last)
    known.append(Meeting(sweep, zero + enters, zero + leaves, first, last))


def settled(path: Path, station: float, length: float) -> float:
    """The next station from which SUMO cannot lay the tail of a placed body on another lane,
    if its front is back in lane at that one."""
    station += length
    for piece in path.pieces[path.number_at(station - length) + 1 :]:
        if piece.since > station:
            break
        if len(piece.lane.feeders) > 1:
            station = max(station, piece.start + length)
    return station + 1


@compiled
def _changes(rows: Floats) -> Ints:
    """The poses at which standing places end and begin."""
    found, count = np.empty(len(rows), np.int64), 0
    for k in range(len(rows)):
        if rows[k, STANDS] == count % 2:
            found[count], count = k, count + 1
    return found[:count]


@compiled
def _profile(rows: Floats, accel: float, decel: float, lateral: float, step: float) -> None:
    rows = borrowed(rows)
    count = len(rows)
    for k in range(count - 2, -1, -1):
        speed = min(rows[k, ALLOWED], math.sqrt(rows[k + 1, ALLOWED] ** 2 + 2 * decel * SPACING))
        rows[k, ALLOWED] = _cornering(rows, k, speed, lateral, step)
    rows[0, PACE] = rows[0, ALLOWED]
    for k in range(1, count):
        before = rows[k - 1, PACE]
        rows[k, PACE] = min(rows[k, ALLOWED], math.sqrt(before**2 + 2 * accel * SPACING))
        rows[k, TIME] = rows[k - 1, TIME] + 2 * SPACING / (before + rows[k, PACE])


@compiled
def _turn(rows: Floats, k: int) -> float:
    return float(abs(rows[k + 1, HEADING] - rows[k, HEADING])) if 0 <= k < len(rows) - 1 else 0.0


@compiled
def _cornering(rows: Floats, k: int, speed: float, lateral: float, step: float) -> float:
    """The highest speed, up to `speed`, at which a step from pose `k` keeps the sideways limit."""
    stride, turned, n = SPACING / step, 0.0, 0  # `stride` is the speed of one pose a step
    # A peak that two intervals share may all fall into one step.
    peak = min(_turn(rows, k), _turn(rows, k + 1)) - max(_turn(rows, k - 1), _turn(rows, k + 2))
    turned += max(peak, 0.0)
    while n * stride < speed and k + n + 1 < len(rows):
        more = _turn(rows, k + n)
        # A step begins between two poses, so its odd part may lie at either end.
        odd = max(more, _turn(rows, k - 1))
        if (n + 1) * stride * (turned + odd) > lateral * step:
            more = odd
            if not n:  # all of that turn may fall into one step, however short
                return float(min(speed, lateral * step / (turned + more)))
            base, rate = turned - n * more, more / stride  # v * (base + rate * v) = lateral * step
            top = 2 * lateral * step / (base + math.sqrt(base * base + 4 * rate * lateral * step))
            return float(min(speed, top))
        turned, n = turned + more, n + 1
    return speed
