"""The carriages of trams and trains. SUMO shows only their fronts."""

import math

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.swept_path import Body
from flexlane.network.graph import Lane
from flexlane.right_of_way.ground import COS, HALF_LENGTH, HALF_WIDTH, PLAIN, SIN, X, Y
from flexlane.right_of_way.path import Path, in_a_row, lead_ins
from flexlane.traffic.snapshot import Place

_STRAIGHT = 0.1  # radians between its ends


class Train:
    def __init__(self, body: Body) -> None:
        count = math.ceil(body.length / body.carriage - 1e-9)
        self._length, self._carriage = body.length, Body(body.length / count, body.width)
        self._behind = self._carriage.length * np.arange(count)[::-1]
        self.boxes: Floats = np.empty((0, PLAIN))
        self._lane: Lane | None = None

    def see(self, place: Place) -> None:
        """It has come by the way on which its tail moves least. After a departure or a lane change,
        SUMO may have laid the tail on any."""
        lane, before, options = place.lane, self._lane, []
        for lanes in lead_ins(lane, self._length - place.position):
            path = Path(tuple(in_a_row((*lanes, lane), -sum(each.length for each in lanes))))
            options.append(self._boxes(path, place.position))
        is_laid = not before or (before.edge is lane.edge and before is not lane)
        if not (is_laid or len(self.boxes) > len(self._behind)):
            options = [min(options, key=lambda k: np.abs(k - self.boxes)[:, [X, Y]].sum())]
        self.boxes, self._lane = np.vstack(options), lane

    @property
    def is_straight(self) -> bool:
        return bool(np.ptp(self.boxes[:, [COS, SIN]], axis=0).max() < _STRAIGHT)

    def _boxes(self, path: Path, station: float) -> Floats:
        """SUMO counts a length along the lanes, which may be drawn longer than they are."""
        stations, length = station - self._behind, self._carriage.length
        boxes = path.poses(self._carriage, stations, bool)
        fronts, rears = path.points(stations), path.points(stations, length)
        longer = (np.abs(fronts - rears) - length).clip(0) / 2
        boxes[:, [X, Y]] -= boxes[:, [COS, SIN]] * longer[:, None]
        boxes[:, HALF_LENGTH], boxes[:, HALF_WIDTH] = length / 2 + longer, self._carriage.width / 2
        return boxes[:, :PLAIN]
