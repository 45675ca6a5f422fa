"""The carriages of trams and trains. SUMO shows only their fronts."""

import math
from collections.abc import Iterable

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.swept_path import Body
from flexlane.network.graph import Lane
from flexlane.right_of_way.ground import (
    COS,
    FRONT_X,
    FRONT_Y,
    HALF_LENGTH,
    HALF_WIDTH,
    PLAIN,
    SIN,
    X,
    Y,
)
from flexlane.right_of_way.path import Path, in_a_row, lead_ins
from flexlane.traffic.snapshot import Place

_STRAIGHT = 0.1  # radians between its ends


class Train:
    def __init__(self, body: Body) -> None:
        count = math.ceil(body.length / body.carriage - 1e-9)
        self._length, self._carriage = body.length, Body(body.length / count, body.width)
        self._behind = self._carriage.length * np.arange(count)[::-1]
        self.boxes: Floats = np.empty((0, PLAIN))
        self._lanes: list[Lane] = []  # all that it has been in on its present road
        self._earlier: list[tuple[Lane, ...]] = []  # from those of a road that its tail is on

    def see(self, place: Place) -> None:
        """It has come by the way on which its tail moves least. After a departure or a lane change,
        SUMO may have the tail on any, and on one that leads to the lane before."""
        (lane, position, _), options = place, []
        known = [each.owner.target if each.owner else each for each in self._lanes]
        own = [each for each in known if each.edge is lane.edge and position < self._length]
        if self._lanes and lane.edge is not self._lanes[0].edge:
            changed = [(each,) for each in self._lanes] * (len(self._lanes) > 1)
            self._earlier = [(*way, lane) for way in (*self._earlier, *changed)]
        self._earlier = [k for k in self._earlier if _span(k[1:-1]) + position < self._length]
        self._lanes = list(dict.fromkeys([*own, lane]))
        for way in (ways := [*((each,) for each in self._lanes), *self._earlier]):
            for lanes in lead_ins(way[0], self._length - position - _span(way[:-1])):
                path = Path(tuple(in_a_row((*lanes, *way), -_span((*lanes, *way[:-1])))))
                options.append(self._boxes(path, position))
        if len(self.boxes) == len(self._behind) and len(ways) == 1:
            options = [min(options, key=lambda k: np.abs(k - self.boxes)[:, [X, Y]].sum())]
        self.boxes = np.vstack(options)

    @property
    def is_straight(self) -> bool:
        return bool(np.ptp(self.boxes[:, [COS, SIN]], axis=0).max() < _STRAIGHT)

    def _boxes(self, path: Path, station: float) -> Floats:
        """SUMO counts a length along the lanes, which may be drawn longer than they are."""
        stations, length = station - self._behind, self._carriage.length
        boxes = path.poses(self._carriage, stations, bool)
        fronts, rears = path.points(stations), path.points(stations, length)
        halves = np.abs(fronts - rears).clip(length) / 2
        boxes[:, [X, Y]] = boxes[:, [FRONT_X, FRONT_Y]] - boxes[:, [COS, SIN]] * halves[:, None]
        boxes[:, HALF_LENGTH], boxes[:, HALF_WIDTH] = halves, self._carriage.width / 2
        return boxes[:, :PLAIN]


def _span(lanes: Iterable[Lane]) -> float:
    return sum(each.length for each in lanes)
