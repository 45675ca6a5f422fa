"""The margins that every right of way keeps."""

from typing import NamedTuple

GENTLE = 0.75  # the share of its braking with which a vehicle slows for what it sees coming
HUMAN_ROOM = 0.15  # m to a body that keeps no margin itself
DRIVERS_GAP = 2.5  # m that drivers leave in a queue
WALKING_ROOM = 1.0  # m to a person on a crosswalk


class Margins(NamedTuple):
    step: float  # s
    near: float  # m between two automated bodies, with all errors
    touch: float  # m of those errors alone
    time_gap: float  # s before a body may enter ground that another has left
    human_gap: float  # s behind one that SUMO drives
    notice: float  # s from asking for ground until a vehicle has heard that it may use it
    lateral_accel: float  # m/s²
    lane_change_time: float  # s
    has_humans: bool = False
    effort: float = 1.0  # the share of its acceleration and braking that a vehicle counts on
