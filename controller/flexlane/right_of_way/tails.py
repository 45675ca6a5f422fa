"""Where a tail may be next: after a departure, in the instant of a driver's lane change, and in a
hairpin."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.swept_path import Body
from flexlane.network.graph import Lane, Link
from flexlane.network.traffic import Driver
from flexlane.right_of_way import bodies
from flexlane.right_of_way.comers import Driven
from flexlane.right_of_way.ground import COS, HALF_LENGTH, PLAIN, SIN, SPACING, X, Y, last_contacts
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


def tails_behind(driven: Mapping[Lane, Sequence[Driven]]) -> Iterator[tuple[str, Floats]]:
    """The ground that drivers may yet swing their tails back over, in the lanes that they leave."""
    for lane, drivers in driven.items():
        for name, position, _, driver, _, due, *_ in drivers:
            for low, high, body in _swings(lane, driver) if due is None else ():
                if low < position < high:
                    yield name, body


@lru_cache(4096)
def _swings(lane: Lane, driver: Driver) -> list[tuple[float, float, Floats]]:
    """Each with the positions on the lane between which it is to come, and nobody else can be on
    that ground but behind the driver."""
    lines = [(link, lane.length) for link in lane.links if not lane.owner]
    lines += ((link, -link.length) for link in lane.feeders)
    if link := lane.owner:
        lines = [(link, -sum(each.length for each in link.via[: link.via.index(lane)]))]
    found = []
    for link, line in (each for each in lines if each[0].allows(driver.vehicle_class)):
        for depth, over in _swing(link, driver.type.body.cab):
            front = link.origin.length - depth + driver.type.length
            found.append((line - depth, line + over, bodies_at(link.origin, front, driver)[0]))
    return found


@lru_cache(4096)
def _swing(link: Link, body: Body) -> list[tuple[float, float]]:
    """Each time that a body swings back in the lane that it leaves: how far before the line it
    then reaches, and the station after which it never does again."""
    lane, stations = link.origin, np.arange(0, link.length + body.length, SPACING)
    path = Path(tuple(in_a_row((lane, *link.via, link.target), -lane.length)))
    turning = path.poses(body, stations, lambda _: False)
    behind = path.poses(body, stations - stations[-1], lambda _: False)[::-1].copy()
    depths = last_contacts(turning, behind, 0.0).tolist()
    return [
        (depth * SPACING, (k + 1) * SPACING)
        for k, depth in enumerate(depths)
        if k and depths[k - 1] <= depth > max(depths[k + 1 :], default=-1)
        if depth > min(depths[:k]) + 1
    ]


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
