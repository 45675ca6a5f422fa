"""The paper's vehicle (section 4.3): a bicycle model about the rear axle, steered by preview.

A reference line is an array of rows (x, y, heading) every `SPACING` metres. A vehicle's pose is
an array of rear axle x, y, heading θ, and the index of the nearest point of its line.
"""

from __future__ import annotations

import math

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.junction.layout import Path
from flexlane.junction.swept_path import Body

SPACING = 0.1  # m between the points of a reference line
MAX_STEER = math.radians(45)  # the limit of δ
PREVIEW = 1.2  # m from the nearest point to the preview point
_SUBSTEP = 0.1  # m driven between two steering commands


def wheelbase(body: Body) -> float:
    """L, in m."""
    return 0.54 * body.length


def nose(body: Body) -> float:
    """From the rear axle to the front bumper, in m."""
    return 0.76 * body.length


def bezier(start: tuple[float, float], end: tuple[float, float], stations: Floats) -> Floats:
    """Sideways offsets on the cubic Bézier curve between two road points (station, offset).

    Its inner control points lie a third of the way along each lane, so it leaves and joins the
    lanes without a kink, and its parameter grows evenly with the station.
    """
    t = ((stations - start[0]) / (end[0] - start[0])).clip(0, 1)
    offsets: Floats = (1 - t) ** 2 * (1 + 2 * t) * start[1] + t**2 * (3 - 2 * t) * end[1]
    return offsets


def axle_points(path: Path, body: Body, stations: Floats) -> Floats:
    """The line for the rear axle, at its `stations`, that keeps the front axle on `path`.

    With the rear axle on the path itself, the front would swing a metre wide in a turn.
    """
    return _trail(path.at(stations + wheelbase(body)), path.at(stations[:1])[0], wheelbase(body))


def reference_line(points: Floats) -> Floats:
    step = np.gradient(points, axis=0)
    return np.column_stack([points, np.unwrap(np.arctan2(step[:, 1], step[:, 0]))])


def front_pose(pose: Floats, body: Body) -> tuple[float, float, float]:
    x, y, heading = pose[:3]
    return x + nose(body) * math.cos(heading), y + nose(body) * math.sin(heading), heading


def steered_poses(path: Path, body: Body, stations: Floats) -> Floats:
    """The poses of a body that is steered along `path`; they are the same at any speed."""
    axle = np.arange(stations[0] - nose(body), stations[-1] + 2 * PREVIEW, SPACING)
    line = reference_line(axle_points(path, body, axle))
    pose = np.array([*line[0], 0.0])
    reached, poses = [stations[0]], [front_pose(pose, body)]
    while reached[-1] < stations[-1] and len(poses) < 4 * len(axle):
        drive(pose, line, wheelbase(body), SPACING)
        reached.append(stations[0] + pose[3] * SPACING)
        poses.append(front_pose(pose, body))
    return np.column_stack([np.interp(stations, reached, row) for row in np.array(poses).T])


@compiled
def drive(pose: Floats, line: Floats, wheelbase: float, advance: float) -> tuple[float, float]:
    """Steer `pose` on by `advance` metres of road. Returns metres driven and the lateral error."""
    driven, error = 0.0, _locate(pose, line)
    substeps = max(1, math.ceil(advance / _SUBSTEP))
    for _ in range(substeps):
        nearest = min(round(pose[3]), len(line) - 2)
        ahead = min(round(pose[3] + PREVIEW / SPACING), len(line) - 1)
        angle = (line[ahead, 2] - pose[2] + math.pi) % (2 * math.pi) - math.pi
        # These gains hold a steady curve with no error, and damp an offset critically.
        feedback = wheelbase * (angle / PREVIEW - error / (2 * PREVIEW) ** 2)
        steer = min(max(math.atan(feedback), -MAX_STEER), MAX_STEER)
        # A lane change makes the line longer than the road, and a turn shorter.
        stretch = math.hypot(
            line[nearest + 1, 0] - line[nearest, 0], line[nearest + 1, 1] - line[nearest, 1]
        )
        distance = advance / substeps * stretch / SPACING
        turn = distance * math.tan(steer) / wheelbase
        pose[0] += distance * math.cos(pose[2] + turn / 2)
        pose[1] += distance * math.sin(pose[2] + turn / 2)
        pose[2] += turn
        driven += distance
        error = _locate(pose, line)
    return driven, error


@compiled
def _trail(front: Floats, rear: Floats, wheelbase: float) -> Floats:
    points, x, y = np.empty_like(front), rear[0], rear[1]
    for i in range(len(front)):
        share = wheelbase / math.hypot(front[i, 0] - x, front[i, 1] - y)
        x, y = front[i, 0] + share * (x - front[i, 0]), front[i, 1] + share * (y - front[i, 1])
        points[i, 0], points[i, 1] = x, y
    return points


@compiled
def _locate(pose: Floats, line: Floats) -> float:
    """Move the pose's index to the nearest point. Returns the offset to the left of the line."""
    i = min(int(pose[3]), len(line) - 2)
    while True:
        dx, dy = line[i + 1, 0] - line[i, 0], line[i + 1, 1] - line[i, 1]
        px, py = pose[0] - line[i, 0], pose[1] - line[i, 1]
        along = (px * dx + py * dy) / (dx * dx + dy * dy)
        if along < 1 or i == len(line) - 2:
            pose[3] = i + max(along, 0.0)
            return float((dx * py - dy * px) / math.hypot(dx, dy))
        i += 1
