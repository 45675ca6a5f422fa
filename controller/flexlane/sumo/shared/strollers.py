"""People who walk on the carriageway, where a road has no sidewalk. No signal holds them.

SUMO's driver takes a vehicle past them on the approach. It crosses the zone only when none of them
could get to its path in time.
"""

import math
from collections.abc import Iterable

import numpy as np

from flexlane.motion.crossing import Crossing
from flexlane.network.graph import Lane
from flexlane.sumo.shared.common import Common
from flexlane.sumo.zones import ControlledZone

_FASTEST, _SETTING_OFF = 1.8, 0.3  # m/s of one who walks, and on average of one who stands
_ROOM = 0.7  # m beside a body
_SAMPLING = 3  # steps


class Strollers:
    def __init__(self, common: Common, zone: ControlledZone) -> None:
        self._link, self._step = common.link, common.fleet.margins.rules.step
        network, nodes = zone.layout.ways.network, zone.layout.ways.zone.nodes
        self._lanes = {lane.edge.id: lane for lane in common.area.strolled}
        shared = (network.nodes[name] for name in nodes if name in common.area.shared)
        self._near = {edge.id for node in shared for edge in node.open_areas}
        self._near |= {n for n, k in self._lanes.items() if nodes & {k.edge.origin, k.edge.target}}
        self._on: dict[Lane, list[str]] = {}
        self._poses = np.empty((0, 4))

    def look(self) -> None:
        if (self._lanes or self._near) and (crowd := self._link.crowd):
            self._on, near = {}, []
            for name, road in crowd.roads.items():
                if (road in self._lanes or road in self._near) and crowd.is_walking(name):
                    near += [crowd.poses[name]] * (road in self._near)
                    if lane := self._lanes.get(road):
                        self._on.setdefault(lane, []).append(name)
            self._poses = np.array(near).reshape(-1, 4)

    def first_ahead(self, lanes: Iterable[tuple[Lane, float]], station: float) -> float:
        """The station of the nearest who is ahead on these lanes, each given with its start."""
        if not self._on:
            return math.inf
        position = self._link.api.person.getLanePosition
        found = (start + position(name) for lane, start in lanes for name in self._on.get(lane, ()))
        return min((each for each in found if each > station), default=math.inf)

    def are_near(self, crossing: Crossing, station: float, steps: float) -> bool:
        """For a vehicle at `station`, whose plan would end in `steps`. Then it must have room to
        brake."""
        if not len(self._poses):
            return False
        kind, speed = crossing.type, float(crossing.speeds[-1])
        braking = np.arange(1.0, speed**2 / (2 * kind.max_decel) + 1.0)
        stations = np.append(crossing.positions[::_SAMPLING], crossing.positions[-1] + braking)
        to_end = len(crossing.positions) - _SAMPLING * np.arange(len(stations))
        times = (steps - to_end.clip(0)).clip(0) * self._step
        ahead = stations > station
        points = crossing.movement.path.at(stations[ahead])
        gaps = np.linalg.norm(points - self._poses[:, None, :2], axis=2)
        speeds = np.where(self._poses[:, 3:] > 0.1, _FASTEST, _SETTING_OFF)
        return bool((gaps < kind.width / 2 + _ROOM + speeds * times[ahead]).any())
