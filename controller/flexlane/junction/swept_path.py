"""The ground that a body covers along a movement, and where two such sweeps meet."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flexlane.compiled import Floats, borrowed, compiled
from flexlane.junction.layout import Path, Point

SPACING = 0.1  # m between sampled poses
_HALF_BLOCK = 3
_ABRUPT = 3  # poses; of a turn within so few, they cannot show how sharp it is
_OFF_THE_HALF = 0.123  # so that round coordinates do not lie where rounding may go either way


@dataclass(frozen=True, order=True)
class Body:
    length: float
    width: float
    carriage: float = math.inf  # m; a longer body is a train of such, which follow the first

    @cached_property
    def cab(self) -> Body:
        """The part that is rigid."""
        return Body(min(self.length, self.carriage), self.width)

    @property
    def trail(self) -> float:
        return max(self.length - self.carriage, 0.0)


# How a plant carries a body along a path: rows of front bumper x, y and heading, one a station.
Posing = Callable[[Path, Body, Floats], Floats]


def chord_poses(path: Path, body: Body, stations: Floats) -> Floats:
    """SUMO's way: both bumpers stay on the centre line, so the body cuts inside a curve."""
    front = path.at(stations)
    chord = front - path.at(stations - body.length)
    return np.column_stack([front, np.unwrap(np.arctan2(chord[:, 1], chord[:, 0]))])


@dataclass(frozen=True, eq=False)
class SweptPath:
    start: float  # the front bumper's station in the first pose
    boxes: Floats  # per pose: centre x and y, cos and sin of the heading, half length and width
    curvature: Floats  # per pose: the body's turn per metre driven, 1/m
    stride: float  # m that any corner moves from one pose to the next, at most

    @classmethod
    def of(cls, path: Path, body: Body, start: float, end: float, posing: Posing) -> SweptPath:
        stations = start + SPACING * np.arange(math.ceil((end - start) / SPACING) + 1)
        x, y, heading = posing(path, body, stations).T
        cos, sin, half = np.cos(heading), np.sin(heading), body.length / 2
        size = np.full((len(x), 2), (half, body.width / 2))
        boxes = np.column_stack([x - half * cos, y - half * sin, cos, sin, size])
        swing = np.abs(np.diff(heading)) * math.hypot(half, body.width / 2)
        stride = float((np.hypot(*np.diff(boxes[:, :2], axis=0).T) + swing).max())
        return cls(start, boxes, np.abs(np.gradient(heading, SPACING)), stride)

    @classmethod
    def strip(cls, line: Sequence[Point], width: float) -> SweptPath:
        """Ground that does not move: a box for each straight piece of a line."""
        corners = np.array(line, dtype=float)
        runs = np.diff(corners, axis=0)
        lengths = np.hypot(*runs.T).clip(1e-9)[:, None]
        sizes = np.column_stack([lengths / 2, np.full(len(runs), width / 2)])
        boxes = np.column_stack([corners[:-1] + runs / 2, runs / lengths, sizes])
        return cls(0.0, boxes, np.zeros(len(runs)), float(lengths.sum()) + width)

    def widened(self, advances: Floats) -> SweptPath:
        """Grown to hold a body that moves in straight lines from each step's pose to the next.

        `advances` are, per pose, the most metres that a step takes the body there.
        """
        x, y, cos, sin, half_length, half_width = self.boxes.T
        ahead, poses = cos + 1j * sin, np.arange(len(x))
        sides = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]]).T[:, :, None]
        corners = x + 1j * y + ahead * (sides[0] * half_length + 1j * sides[1] * half_width)
        reach = np.ceil(advances / 2 / SPACING - 1e-9).astype(int)
        reach = np.minimum(reach, np.minimum(poses, poses[::-1]))
        sag = ((corners[:, poses - reach] + corners[:, poses + reach]) / 2 - corners) / ahead
        growth = np.abs([sag.real, sag.imag]).max(axis=1)
        # A step need not be centred on the pose where the path bends most.
        grown = growth.copy()
        for shift in range(1, int(reach.max()) + 1):
            faded = growth * (1 - shift / (2 * np.maximum(reach, 1))).clip(0)
            grown[:, shift:] = np.maximum(grown[:, shift:], faded[:, :-shift])
            grown[:, :-shift] = np.maximum(grown[:, :-shift], faded[:, shift:])
        boxes = np.column_stack([self.boxes[:, :4], self.boxes[:, 4:] + grown.T])
        stride = self.stride + float(np.abs(np.diff(grown)).sum(axis=0).max())
        return SweptPath(self.start, boxes, self.curvature, stride)

    @cached_property
    def shape(self) -> bytes:
        """The same for sweeps that differ only in where they lie."""
        moved = self.boxes - np.append(self.boxes[0, :2], np.zeros(4))
        return hashlib.blake2b(
            np.rint(moved * 1e4 + _OFF_THE_HALF).astype(np.int64).tobytes()
        ).digest()

    @cached_property
    def jumps(self) -> Floats:
        """Per pose: the radians that the body turns all at once, within a pose of it.

        It does so where a bumper passes between two lanes that do not meet.
        """
        turns = np.diff(np.unwrap(np.arctan2(self.boxes[:, 3], self.boxes[:, 2])))
        around = sliding_window_view(np.pad(turns, _ABRUPT, "edge"), 2 * _ABRUPT + 1)
        abrupt = np.abs(turns - np.median(around, axis=1))
        beside: Floats = np.append(abrupt, 0.0) + np.append(0.0, abrupt)
        return beside

    @property
    def stations(self) -> Floats:
        return self.start + SPACING * np.arange(len(self.boxes))

    def pose_at(self, station: float) -> int:
        return math.ceil((station - self.start) / SPACING - 1e-9)

    def part(self, first: int, stop: int | None) -> SweptPath:
        poses = slice(first, stop)
        return SweptPath(
            self.start + first * SPACING, self.boxes[poses], self.curvature[poses], self.stride
        )


def last_contacts(first: SweptPath, second: SweptPath, far: float, near: float) -> Floats:
    """Per pose of `second`, the last station at which `first` is within each of two distances.

    There is a row per distance, with -inf where it never is.
    """
    poses = _last_poses(first.boxes, first.stride, second.boxes, second.stride, far, near)
    return first.start + SPACING * poses


@compiled
def _last_poses(
    first: Floats,
    first_stride: float,
    second: Floats,
    second_stride: float,
    far: float,
    near: float,
) -> Floats:
    first, second = borrowed(first), borrowed(second)
    last = np.full((2, len(second)), -np.inf)
    for block in range(0, len(second), 2 * _HALF_BLOCK + 1):
        # One wide look from the middle of a block of poses bounds the search for all of them.
        middle = second[min(block + _HALF_BLOCK, len(second) - 1)]
        wide = far + _HALF_BLOCK * second_stride
        top = _last_within(first, first_stride, len(first) - 1, middle, wide)
        for j in range(block, min(block + 2 * _HALF_BLOCK + 1, len(second))):
            i = top
            for row, distance in enumerate((far, near)):
                i = _last_within(first, first_stride, i, second[j], distance)
                if i >= 0:
                    last[row, j] = i
    return last


@compiled
def _last_within(boxes: Floats, stride: float, i: int, box: Floats, distance: float) -> int:
    """The last of `boxes` up to number `i` that is within `distance` of `box`; negative if none."""
    while i >= 0:
        spare = box_distance(boxes[i], box) - distance
        if spare <= 0:
            break
        i -= 1 + int(spare / stride)
    return i


@compiled
def box_distance(a: Floats, b: Floats) -> float:
    """The distance between two rectangles; zero where they overlap."""
    to_a, a_parts = _corners_to_box(a, b)
    to_b, b_parts = _corners_to_box(b, a)
    return min(to_a, to_b) if a_parts or b_parts else 0.0


@compiled
def _corners_to_box(box: Floats, other: Floats) -> tuple[float, bool]:
    """The distance from `box` to the nearest corner of `other`, and whether a side parts them."""
    dx, dy = other[0] - box[0], other[1] - box[1]
    x, y = dx * box[2] + dy * box[3], dy * box[2] - dx * box[3]
    cos, sin = other[2] * box[2] + other[3] * box[3], other[3] * box[2] - other[2] * box[3]
    nearest = np.inf
    for along in (-other[4], other[4]):
        for across in (-other[5], other[5]):
            out_x = max(abs(x + along * cos - across * sin) - box[4], 0.0)
            out_y = max(abs(y + along * sin + across * cos) - box[5], 0.0)
            nearest = min(nearest, out_x * out_x + out_y * out_y)
    parted = abs(x) > box[4] + other[4] * abs(cos) + other[5] * abs(sin) or abs(y) > box[5] + other[
        4
    ] * abs(sin) + other[5] * abs(cos)
    return math.sqrt(nearest), parted
