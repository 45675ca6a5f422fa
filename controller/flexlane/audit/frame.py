"""What SUMO shows at one step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Place(NamedTuple):
    lane: str  # empty off the road
    position: float  # m along it


class Collision(NamedTuple):
    """As SUMO reports it."""

    collider: str
    victim: str
    is_person: bool  # the victim
    place: Place
    is_placed: bool = False  # whether either was put where it is, and not driven along its lane


@dataclass(slots=True)
class Frame:
    step: int
    ids: list[str]
    # Rows: the front bumper's x and y, SUMO's angle (degrees clockwise from north) and the speed.
    poses: NDArray[np.float64]
    departed: Sequence[str]
    arrived: Sequence[str]
    collisions: Sequence[Collision] = ()
    place_of: Callable[[str], Place] = lambda vehicle: Place("", 0.0)  # asked only when needed
    lane_of: Callable[[str], str] = lambda vehicle: ""

    def pose_of(self, vehicle: str) -> list[float]:
        pose: list[float] = self.poses[:, self.ids.index(vehicle)].tolist()
        return pose
