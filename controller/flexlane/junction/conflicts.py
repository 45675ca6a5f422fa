"""Conflicts between movements, derived from swept bodies (the paper's section 3.1)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.layout import Junction, Movement
from flexlane.junction.sweep import SPACING, Body, Posing, Sweep, chord_poses, last_contacts

Passage = tuple[Movement, Body]
Kind = Literal["crossing", "diverging", "merging"]

_SAMPLING_PAD = 0.03  # m that bodies may come closer between two sampled poses
_LEAST_OVERHANG = 0.15  # m; less is sampling error
_EXIT_MARGIN = (
    2.0  # m that the longest body's rear is past the junction when control ends, at least
)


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

    def advances(self, movement: Movement, body: Body, sweep: Sweep) -> Floats:
        top = min(self.speed, max(movement.speed_limit, movement.exit_limit))
        turning = (sweep.stations >= 0) & (sweep.stations <= movement.length + body.length)
        curvature = np.where(turning, sweep.curvature, 0).clip(1e-9)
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
    ) -> None:
        self.junction = junction
        self.passages = list(dict.fromkeys(passages))  # those that traffic is expected to make
        longest = max(body.length for _, body in self.passages)
        self.overrun = longest + _EXIT_MARGIN  # m into the exit lane
        self._posing, self._pace = posing, pace
        self._touch = _SAMPLING_PAD + 2 * lateral_error
        self._near = clearance + self._touch
        self._sweeps: dict[Passage, Sweep] = {}
        self._precedences: dict[tuple[Passage, Passage], Precedence | None] = {}
        self._gates: dict[tuple[Movement, Body], float] = {}

    def sweep(self, passage: Passage) -> Sweep:
        if passage not in self._sweeps:
            movement, body = passage
            end = movement.length + 2 * self.overrun  # tails swing out over the exit lanes too
            sweep = Sweep.of(movement.path, body, -self.overrun, end, self._posing)
            if self._pace:
                sweep = sweep.widened(self._pace.advances(movement, body, sweep))
            self._sweeps[passage] = sweep
        return self._sweeps[passage]

    def precedence(self, first: Passage, second: Passage) -> Precedence | None:
        """None if the two never come within the clearance."""
        if (first, second) not in self._precedences:
            self._precedences[first, second] = self._meet(first, second)
        return self._precedences[first, second]

    def _meet(self, first: Passage, second: Passage) -> Precedence | None:
        """Neighbours on the roads outside the junction keep whatever room their lanes give them."""
        ahead, behind = self.sweep(first), self.sweep(second)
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
        movement = passage[0]
        tables = [
            self.precedence(passage, each)
            for each in self.passages
            if each[0].exit_lane != movement.exit_lane
        ]
        return max(
            [
                movement.length + self.overrun,
                *(float(table.near.max()) + SPACING for table in tables if table),
            ]
        )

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
        """The station before which a body is out of reach of all other lanes' traffic.

        It is the stop line unless long vehicles sweep across the end of the approach.
        """
        if passage not in self._gates:
            tables = [
                self.precedence(other, passage)
                for other in self.passages
                if other[0].entry != passage[0].entry
            ]
            reached = [
                table.start + SPACING * (int(np.isfinite(table.near).argmax()) - 1)
                for table in tables
                if table
            ]
            self._gates[passage] = min([0.0, *reached])
        return self._gates[passage]
