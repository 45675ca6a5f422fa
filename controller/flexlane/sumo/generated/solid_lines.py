"""Keeping SUMO's drivers in their lanes until their tails have left a generated junction.

A lane change takes them no time, so the tail would jump across the crosswalk and the other turns.
An engineer paints solid lines there, but SUMO can only forbid changes on the whole of a lane.
"""

import numpy as np

from flexlane.audit.frame import Frame
from flexlane.network.graph import Network
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import SUMO_CHANGES_LANE


class SolidLines:
    def __init__(self, link: Link, network: Network, humans_only: bool) -> None:
        self._link, self._humans_only = link, humans_only
        ends = [
            [
                point
                for each in node.links
                for point in (each.origin.shape[-1], each.target.shape[0])
            ]
            for node in network.nodes.values()
            if node.links
        ]
        # The junctions lie in rows and columns, so along each axis their bounds alternate.
        bounds = np.array([(np.min(each, 0), np.max(each, 0)) for each in ends]).round(1)
        self._bounds = [np.unique(bounds[:, :, axis]) for axis in range(2)]
        self._inside: set[str] = set()
        self._clear_from: dict[str, float] = {}  # the odometer's reading

    def keep(self, frame: Frame) -> None:
        link, vehicles = self._link, self._link.api.vehicle
        x, y = (np.searchsorted(self._bounds[axis], frame.poses[axis]) for axis in range(2))
        inside = {frame.ids[n] for n in np.flatnonzero(x & y & 1)}
        inside &= link.drivers.humans if self._humans_only else inside
        for name in inside - self._inside:
            vehicles.setLaneChangeMode(name, 0)
        for name in self._inside - inside:
            self._clear_from[name] = vehicles.getDistance(name) + vehicles.getLength(name)
        self._inside, leaving = inside, list(self._clear_from)
        for name, reading in zip(leaving, link.odometers(leaving), strict=True):
            if reading >= self._clear_from[name]:
                del self._clear_from[name]
                vehicles.setLaneChangeMode(name, SUMO_CHANGES_LANE)
