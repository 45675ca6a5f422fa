"""A body on one link: the ground that it sweeps, and how fast it may turn."""

import math

from flexlane.junction.layout import Path
from flexlane.junction.swept_path import SPACING, Body, SweptPath, chord_poses
from flexlane.network.graph import Link

CAR = Body(5.0, 1.8)  # the paper's, and SUMO's default


def sweep(link: Link, body: Body, start: float = 0.0) -> SweptPath:
    """From a station until its rear has left the junction."""
    lanes = link.origin, *link.via, link.target
    path = Path.along(((lane.length, lane.shape) for lane in lanes), -link.origin.length)
    return SweptPath.of(path, body, start, link.length + body.length, chord_poses)


def cornering_speed(link: Link, body: Body, lateral_accel: float) -> float:
    """On the tightest part. A jump between two lanes that do not meet is no bend."""
    swept = sweep(link, body)
    bends = swept.curvature[swept.jumps < swept.curvature.clip(min=1e-3) * SPACING]
    return math.sqrt(lateral_accel / bends.max(initial=1e-9))
