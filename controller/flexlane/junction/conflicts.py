"""Conflicts between movements, derived from swept bodies (the paper's section 3.1)."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flexlane.compiled import Floats, Ints
from flexlane.junction.layout import Junction, Movement
from flexlane.junction.swept_path import (
    SPACING,
    Body,
    Posing,
    SweptPath,
    chord_poses,
    last_contacts,
)

Passage = tuple[Movement, Body]
Kind = Literal["crossing", "diverging", "merging"]

_SAMPLING_PAD = 0.03  # m that bodies may come closer between two sampled poses
_LEAST_OVERHANG = 0.15  # m; less is sampling error
_EXIT_MARGIN = 2.0  # m that a body's rear is past the junction when control ends, at least
_ALIKE_DIGITS = 4
_PRECEDENCE = 2  # in an export, after the gates and the releases
_SPEEDING = 1.3  # times a speed limit; few drivers go faster


@dataclass(frozen=True, eq=False)
class Precedence:
    """What lets one body go first: per pose of the second, the station that it must be past."""

    start: float  # the second body's station in the first entry
    near: Floats  # ... to keep the clearance
    touch: Floats  # ... not to overlap


@dataclass(frozen=True)
class Pace:
    """What bounds the distance that a body covers in one step."""

    step: float  # s
    speed: float  # m/s
    lateral_accel: float = math.inf  # m/s²

    def advances(self, movement: Movement, body: Body, swept: SweptPath) -> Floats:
        top = min(self.speed, _SPEEDING * max(speed for _, speed in movement.limits))
        turning = (swept.stations >= 0) & (swept.stations <= movement.length + body.length)
        curvature = np.where(turning, swept.curvature, 0).clip(1e-9)
        speeds: Floats = np.minimum(np.sqrt(self.lateral_accel / curvature), top)
        return speeds * self.step


class Conflicts:
    """The sweeps of one junction, and how they meet. Computed when first asked for."""

    def __init__(
        self,
        junction: Junction,
        passages: Iterable[Passage],
        clearance: float,
        posing: Posing = chord_poses,
        lateral_error: float = 0.0,
        pace: Pace | None = None,
        alike: dict[object, Precedence | None] | None = None,
    ) -> None:
        """Junctions that share `alike`, and all settings, share the tables of like passages."""
        self._alike = {} if alike is None else alike
        self.junction = junction
        self.passages = list(dict.fromkeys(passages))  # those that traffic will make
        longest = max(body.length for _, body in self.passages)
        self.overrun = longest + _EXIT_MARGIN  # m into the exit lane
        self._posing, self._pace = posing, pace
        self._touch = _SAMPLING_PAD + 2 * lateral_error
        self._near = clearance + self._touch
        self._swept: dict[Passage, SweptPath] = {}
        self._precedences: dict[tuple[Passage, Passage], Precedence | None] = {}
        self._gates: dict[tuple[Movement, Body], float] = {}
        self._releases: dict[Passage, float] = {}

    @property
    def known(self) -> int:
        """How many results it holds."""
        return len(self._gates) + len(self._releases) + len(self._precedences)

    def fingerprint(self) -> bytes:
        """Of all that the results follow from."""
        digest = hashlib.sha256(repr((self._touch, self._near, self.overrun)).encode())
        for movement, body in self.passages:
            swept, path = self.swept((movement, body)), movement.path
            facts = movement.entry, movement.exit_lane, movement.length
            digest.update(repr((facts, body, swept.start, swept.stride)).encode())
            for array in (swept.boxes, path.stations, path.points):
                digest.update(array.tobytes())
        return digest.digest()

    def export(self) -> tuple[Ints, Floats]:
        """The results for `passages`: rows of a kind, two passages and a count; and the values."""
        numbers = {passage: number for number, passage in enumerate(self.passages)}
        rows, values = [], [np.empty(0)]
        for kind, stations in enumerate((self._gates, self._releases)):
            for passage in (each for each in stations if each in numbers):
                rows.append((kind, numbers[passage], 0, 1))
                values.append(np.array([stations[passage]]))
        for (first, second), table in self._precedences.items():
            if first in numbers and second in numbers:
                values.append(np.r_[table.start, table.near, table.touch] if table else np.empty(0))
                rows.append((_PRECEDENCE, numbers[first], numbers[second], len(values[-1])))
        return np.array(rows, dtype=np.int64).reshape(-1, 4), np.concatenate(values)

    def restore(self, rows: Ints, values: Floats) -> None:
        """From the `export` of one with the same fingerprint."""
        passages, end = self.passages, 0
        for kind, first, second, count in rows.tolist():
            part, end = values[end : end + count], end + count
            if kind == _PRECEDENCE:
                table = Precedence(part.item(0), *part[1:].reshape(2, -1)) if count else None
                self._precedences[passages[first], passages[second]] = table
            else:
                (self._gates, self._releases)[kind][passages[first]] = part.item(0)

    def swept(self, passage: Passage) -> SweptPath:
        if passage not in self._swept:
            movement, body = passage
            end = movement.length + 2 * self.overrun  # tails swing out over the exit lanes too
            swept = SweptPath.of(movement.path, body, -self.overrun, end, self._posing)
            if self._pace:
                swept = swept.widened(self._pace.advances(movement, body, swept))
            self._swept[passage] = swept
        return self._swept[passage]

    def precedence(self, first: Passage, second: Passage) -> Precedence | None:
        """None if the two never come within the clearance."""
        try:
            return self._precedences[first, second]
        except KeyError:
            (one, body), (other, other_body) = first, second
            ahead, behind = self.swept(first), self.swept(second)
            offset = (behind.boxes[0, :2] - ahead.boxes[0, :2]).round(_ALIKE_DIGITS) + 0.0
            key = (
                *(ahead.shape, behind.shape, offset.tobytes(), body, other_body, self.overrun),
                *(round(one.length, _ALIKE_DIGITS), round(other.length, _ALIKE_DIGITS)),
                *(one.entry == other.entry, one.exit_lane == other.exit_lane),
            )
            if key not in self._alike:
                self._alike[key] = self._meet(first, second)
            self._precedences[first, second] = self._alike[key]
        return self._precedences[first, second]

    def _meet(self, first: Passage, second: Passage) -> Precedence | None:
        """Neighbours on the roads outside the junction keep whatever room their lanes give them."""
        ahead, behind = self.swept(first), self.swept(second)
        contacts = last_contacts(ahead, behind, self._near, self._touch)
        if first[0].exit_lane != second[0].exit_lane:
            left = behind.pose_at(second[0].length + second[1].length)
            inside = ahead.part(0, ahead.pose_at(first[0].length + first[1].length))
            contacts[:, left:] = last_contacts(
                inside, behind.part(left, None), self._near, self._touch
            )
        if first[0].entry != second[0].entry:
            before = contacts[:, : behind.pose_at(0.0)]
            before[before < 0] = -np.inf
        return Precedence(behind.start, *contacts) if np.isfinite(contacts[0]).any() else None

    def kind(self, one: Passage, other: Passage) -> Kind | None:
        """An entry of the paper's conflict matrix."""
        if one[0].entry == other[0].entry:
            return "diverging"
        if one[0].exit_lane == other[0].exit_lane:
            return "merging"
        return "crossing" if self.precedence(one, other) else None

    def release(self, passage: Passage) -> float:
        """The station from which a body is clear of the junction and of all that sweeps it."""
        if passage not in self._releases:
            swept, least, lane = (
                self.swept(passage),
                passage[0].length + passage[1].length + _EXIT_MARGIN,
                passage[0].exit_lane,
            )
            beyond = swept.part(swept.pose_at(least), None)
            others = (each for each in self.passages if each[0].exit_lane != lane)
            reached = self._reached(beyond, others)
            self._releases[passage] = float(reached.max(initial=least - SPACING)) + SPACING
        return self._releases[passage]

    def _reached(self, part: SweptPath, others: Iterable[Passage]) -> Floats:
        """The stations of `part` that any of `others` comes near while it is in the junction."""
        met = np.zeros(len(part.boxes), dtype=bool)
        for other in others:
            swept = self.swept(other)
            end = other[0].length + other[1].length
            inside = swept.part(swept.pose_at(0.0), swept.pose_at(end))
            met |= np.isfinite(last_contacts(inside, part, self._near, self._touch)[0])
        stations: Floats = part.stations[met]
        return stations

    def overhang(self, passage: Passage, stations: Floats) -> Floats:
        """How far behind its place on the centre line the rear seems to a follower on the approach.

        A long body that turns tightly sticks out backwards by metres.
        """
        widest = max((body for _, body in self.passages), key=lambda body: body.width)
        table = self.precedence(passage, (passage[0], widest))
        assert table
        passed = np.maximum.accumulate(table.near[: round(-table.start / SPACING) + 1])
        poses = np.searchsorted(passed, stations)
        extra = stations - passage[1].length - self._near - (table.start + SPACING * poses)
        return np.where((poses < len(passed)) & (extra > _LEAST_OVERHANG), extra + SPACING, 0.0)

    def gate(self, passage: Passage) -> float:
        """The station before which a body is out of everyone's way: the stop line, unless long
        vehicles sweep across the end of the approach."""
        if passage not in self._gates:
            swept = self.swept(passage)
            others = (each for each in self.passages if each[0].entry != passage[0].entry)
            reached = self._reached(swept.part(0, swept.pose_at(0.0) + 1), others)
            self._gates[passage] = min(float(reached.min(initial=SPACING)) - SPACING, 0.0)
        return self._gates[passage]
