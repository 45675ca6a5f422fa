"""What SUMO shows at one step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(slots=True)
class Frame:
    step: int
    ids: list[str]
    # Rows: the front bumper's x and y, SUMO's angle (degrees clockwise from north) and the speed.
    poses: NDArray[np.float64]
    departed: Sequence[str]
    arrived: Sequence[str]

    def pose_of(self, vehicle: str) -> list[float]:
        pose: list[float] = self.poses[:, self.ids.index(vehicle)].tolist()
        return pose
