"""The reference against which control delay is measured beyond a stop line."""

from typing import NamedTuple


class Onward(NamedTuple):
    """How a vehicle alone would drive on from a stop line."""

    length: float  # m through the junction
    speed: float  # m/s there
    top: float  # m/s on the exit
    accel: float
    sooner: float = 0.0  # s by which it would be at the line before its best time, without control
