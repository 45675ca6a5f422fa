"""Lanes of different roads that lie on the same ground, such as a two-way turning lane."""

import math
from functools import lru_cache

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.network.graph import Lane, Network

_APART = 0.6  # of the distance between lanes that lie side by side
_FOLD = 0.1  # m


def overlaid(network: Network, lane: Lane) -> list[Lane]:
    """Only of roads that meet at a junction. Others may cross on a bridge."""
    if not lane.is_road or lane.edge.function:
        return []
    links = (k for name in (lane.edge.origin, lane.edge.target) for k in network.nodes[name].links)
    edges = dict.fromkeys(each.edge for link in links for each in (link.origin, link.target))
    own = _points(lane, lane.width)  # its ends touch the lanes before and after
    return [
        other
        for edge in edges
        for other in edge.lanes
        if edge is not lane.edge and other.is_road
        if _come_within(own, _points(other, 0.0), _APART * (lane.width + other.width) / 2)
    ]


@compiled
def _come_within(own: Floats, others: Floats, metres: float) -> bool:
    """Points that are far away let it skip those that are sure to be too."""
    stride = np.abs(np.diff(others)).max() if len(others) > 1 else np.inf
    for point in own:
        k = 0
        while k < len(others):
            spare = abs(point - others[k]) - metres
            if spare < 0:
                return True
            k += 1 + int(min(spare / stride, len(others)))
    return False


@lru_cache(4096)
def folded_from(lane: Lane) -> float:
    """The position from which a road lies under a link that leaves its end backwards."""
    if lane.is_road and lane.links:
        end, ahead = lane.line[1][-1], lane.direction(-1)
        ways = (each.line[1] for link in lane.links for each in link.via[:1])
        points = (np.concatenate([[end], *ways]) - end) / ahead
        metres = -points.real[abs(points.imag) < lane.width].min()
        if metres > _FOLD:
            return float(lane.length - metres - lane.width)
    return math.inf


def _points(lane: Lane, inset: float) -> Floats:
    points: Floats = np.interp(np.arange(inset, lane.length - inset), *lane.line)
    return points
