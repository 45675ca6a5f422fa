"""Bodies that SUMO lays down whole, with their tails in a junction: at a departure, and in the
instant of a driver's lane change."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from flexlane.compiled import Floats
from flexlane.network.graph import Lane
from flexlane.network.traffic import Driver
from flexlane.right_of_way import bodies
from flexlane.right_of_way.comers import Driven
from flexlane.right_of_way.ground import COS, HALF_LENGTH, PLAIN, SIN, X, Y
from flexlane.right_of_way.margins import HUMAN_ROOM
from flexlane.right_of_way.path import Path, in_a_row, lead_ins
from flexlane.traffic.snapshot import QUEUEING


def tails_beside(driven: Mapping[Lane, Sequence[Driven]]) -> Iterator[tuple[str, Floats]]:
    """The bodies in the next lanes of those who queue with their tails in a junction."""
    for lane, drivers in driven.items():
        for name, position, speed, driver, _, due, *_ in drivers if lane.feeders else ():
            if position < driver.type.length and speed < QUEUEING and due is None:
                for other in lane.edge.lanes[max(lane.index - 1, 0) : lane.index + 2]:
                    if other is not lane and other.allows(driver.vehicle_class):
                        yield name, bodies_at(other, round(position, 1), driver)[0]


@lru_cache(4096)
def bodies_at(lane: Lane, position: float, driver: Driver) -> Floats:
    """The first lies in line with the lane. SUMO may lay a tail along any way that leads there."""
    kind, rows = driver.type, []
    for before in dict.fromkeys([(), *lead_ins(lane, kind.length - position)]):
        path = Path(tuple(in_a_row((*before, lane), -sum(each.length for each in before))))
        box = path.poses(kind.body.cab, np.array([position]), bool)[0, :PLAIN]
        box[[X, Y]] -= box[[COS, SIN]] * kind.body.trail / 2  # a train is laid down straight
        box[HALF_LENGTH] += kind.body.trail / 2
        rows.append([*box, 0, 0, kind.max_decel, HUMAN_ROOM, bodies.EXPECTED])
    return np.array(rows)


def front_of(body: Floats) -> tuple[float, float, float]:
    """As SUMO gives it: x, y, and degrees clockwise from north."""
    x, y, cos, sin, half = body[[X, Y, COS, SIN, HALF_LENGTH]].tolist()
    return x + cos * half, y + sin * half, math.degrees(math.atan2(cos, sin)) % 360
