"""Keeping SUMO's drivers in their lanes until their tails have left a generated junction.

A lane change takes them no time, so the tail would jump across the crosswalk and the other turns.
An engineer paints solid lines there, but SUMO can only forbid changes on the whole of a lane.

Where a saturation flow is set, they also do not overtake while their queue gathers speed. Each who
did would free those behind, and a lane beside an empty one would discharge a tenth too fast.
"""

import numpy as np

from flexlane.audit.frame import Frame
from flexlane.network.graph import Network
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import SUMO_CHANGES_LANE

_NO_OVERTAKING = SUMO_CHANGES_LANE & ~0xF0  # nor keeping right
_MARGIN = 0.1  # m, so that one who stands at the very end of a wrong lane may still leave it


class SolidLines:
    def __init__(self, link: Link, network: Network, humans_only: bool, run_up: float) -> None:
        """Nobody overtakes for `run_up` metres beyond a junction."""
        self._link, self._humans_only, self._run_up = link, humans_only, run_up
        ends = [
            [
                point
                for each in node.links
                for point in (each.origin.shape[-1], each.target.shape[0])
            ]
            for node in network.nodes.values()
            if any(each.turn != "straight" or each.foes for each in node.links)
        ]
        # The junctions lie in rows and columns, so along each axis their bounds alternate.
        bounds = np.array([(np.min(each, 0), np.max(each, 0)) for each in ends]).round(1)
        bounds += [[_MARGIN], [-_MARGIN]]
        self._bounds = [np.unique(bounds[:, :, axis]) for axis in range(2)]
        self._inside: set[str] = set()
        self._ahead: dict[str, list[tuple[float, int]]] = {}  # the odometer's reading, and a mode

    def keep(self, frame: Frame) -> None:
        link, vehicles = self._link, self._link.api.vehicle
        x, y = (np.searchsorted(self._bounds[axis], frame.poses[axis]) for axis in range(2))
        inside = {frame.ids[n] for n in np.flatnonzero(x & y & 1)}
        inside &= link.drivers.humans if self._humans_only else inside
        for name in inside - self._inside:
            vehicles.setLaneChangeMode(name, 0)
            self._ahead.pop(name, None)
        for name in self._inside - inside:
            clear = vehicles.getDistance(name) + vehicles.getLength(name)
            self._ahead[name] = [(clear, _NO_OVERTAKING)] * bool(self._run_up)
            self._ahead[name].append((clear + self._run_up, SUMO_CHANGES_LANE))
        self._inside, leaving = inside, sorted(self._ahead.keys() & frame.ids)
        for name, reading in zip(leaving, link.odometers(leaving), strict=True):
            if reading >= self._ahead[name][0][0]:
                vehicles.setLaneChangeMode(name, self._ahead[name].pop(0)[1])
                if not self._ahead[name]:
                    del self._ahead[name]
