"""The ground that a body covers along a movement, and where two such sweeps meet."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.junction.layout import Path

SPACING = 0.1  # m between sampled poses
_SWING = 2.5  # no corner of a body moves more than this many times as fast as its front


@dataclass(frozen=True, order=True)
class Body:
    length: float
    width: float


# How a plant carries a body along a path: rows of front bumper x, y and heading, one a station.
Posing = Callable[[Path, Body, Floats], Floats]


def chord_poses(path: Path, body: Body, stations: Floats) -> Floats:
    """SUMO's way: both bumpers stay on the centre line, so the body cuts inside a curve."""
    front = path.at(stations)
    chord = front - path.at(stations - body.length)
    return np.column_stack([front, np.unwrap(np.arctan2(chord[:, 1], chord[:, 0]))])


@dataclass(frozen=True, eq=False)
class Sweep:
    start: float  # the front bumper's station in the first pose
    boxes: Floats  # per pose: centre x and y, cos and sin of the heading, half length and width
    curvature: Floats  # per pose: the body's turn per metre driven, 1/m

    @classmethod
    def of(cls, path: Path, body: Body, start: float, end: float, posing: Posing) -> Sweep:
        stations = start + SPACING * np.arange(math.ceil((end - start) / SPACING) + 1)
        x, y, heading = posing(path, body, stations).T
        cos, sin, half = np.cos(heading), np.sin(heading), body.length / 2
        size = np.full((len(x), 2), (half, body.width / 2))
        boxes = np.column_stack([x - half * cos, y - half * sin, cos, sin, size])
        return cls(start, boxes, np.abs(np.gradient(heading, SPACING)))


def last_contact(first: Sweep, second: Sweep, distance: float) -> Floats:
    """Per pose of `second`: the last station at which `first` is within `distance`, or -inf."""
    return first.start + SPACING * _last_poses(first.boxes, second.boxes, distance)


@compiled
def _last_poses(first: Floats, second: Floats, distance: float) -> Floats:
    last = np.full(len(second), -np.inf)
    j = 0
    while j < len(second):
        i, slack = len(first) - 1, np.inf
        while i >= 0:
            spare = box_distance(first[i], second[j]) - distance
            if spare <= 0:
                last[j], slack = i, 0.0
                break
            # Spend half of the spare distance on skipping each body's poses.
            slack = min(slack, spare / 2)
            i -= 1 + int(spare / 2 / (_SWING * SPACING))
        j += 1 + int(slack / (_SWING * SPACING))
    return last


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
