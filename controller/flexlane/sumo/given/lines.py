"""Telling the audit where each vehicle's stop line is, once it is near."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from flexlane.audit.audit import Attention, Audit
from flexlane.audit.frame import Frame
from flexlane.motion.rules import whole_steps
from flexlane.network.graph import Edge, Lane, Network, Node
from flexlane.sumo.link import Link

_SCAN_TIME = 1.0  # s
_NEAR = 120.0  # m from the line within which a vehicle is looked at in each step
_AT_THE_LINE = 10.0  # m before it from which the audit knows where it is
_FASTEST = 40.0  # m/s: with long steps, it must know sooner


@dataclass(slots=True)
class _Comer:
    edge: Edge
    origin: float  # the odometer's reading at the line
    lane: str = ""
    marked: Lane | None = None


class Lines:
    def __init__(
        self, link: Link, network: Network, node: Node, audit: Audit, watches: bool
    ) -> None:
        """With `watches`, it also has the audit measure those who are inside the junction."""
        self._link, self._vehicles, self._network = link, link.api.vehicle, network
        self._node, self._audit, self._watches = node, audit, watches
        self._inner = {lane.id for each in node.links for lane in each.via}
        self._turns = {each.edges: each.turn for each in node.links}
        self._far: dict[str, _Comer] = {}
        self._near: dict[str, _Comer] = {}

    def add(self, name: str) -> tuple[str, str, float] | None:
        """The edge and turn by which the vehicle next passes the junction, and its distance."""
        self._far.pop(name, None)
        self._near.pop(name, None)
        vehicles = self._vehicles
        ahead = vehicles.getRouteIndex(name) + vehicles.getRoadID(name).startswith(":")
        route = vehicles.getRoute(name)[ahead:]
        pair = next((each for each in pairwise(route) if each in self._turns), None)
        if pair is None:
            return None
        edge = self._network.edges[pair[0]]
        distance = max(vehicles.getDrivingDistance(name, edge.id, edge.length), 0.0)
        comer = _Comer(edge, vehicles.getDistance(name) + distance)
        (self._near if distance < _NEAR else self._far)[name] = comer
        return edge.id, self._turns[pair], distance

    def expects(self, name: str) -> bool:
        comer = self._far.get(name) or self._near.get(name)
        return comer is not None and comer.lane not in self._inner

    def update(self, frame: Frame) -> None:
        step = self._audit.limits.step
        for name in frame.arrived:
            self._far.pop(name, None)
            self._near.pop(name, None)
        if frame.step % whole_steps(_SCAN_TIME, step) == 0:
            for name, reading in zip(
                list(self._far), self._link.odometers(list(self._far)), strict=True
            ):
                if reading - self._far[name].origin > -_NEAR:
                    self._near[name] = self._far.pop(name)
        within = max(_AT_THE_LINE, _FASTEST * step)
        for name, reading in zip(
            list(self._near), self._link.odometers(list(self._near)), strict=True
        ):
            if (station := reading - self._near[name].origin) > -within:
                self._follow(name, self._near[name], station)

    def _follow(self, name: str, comer: _Comer, station: float) -> None:
        lane = self._vehicles.getLaneID(name)
        if lane == comer.lane:
            return
        was_inside, comer.lane = comer.lane in self._inner, lane
        own = next((each for each in comer.edge.lanes if each.id == lane), None)
        if own or not comer.marked:
            comer.marked = own or next(each for each in comer.edge.lanes if each.is_road)
            before, at = comer.marked.path.at(np.array([-min(max(-station, 0.5), 3.0), 0.0]))
            self._audit.set_stop_line(name, at, at - before)
        if self._watches and (was_inside or lane in self._inner):
            self._audit.watch(name, Attention.MARGINS if lane in self._inner else Attention.NONE)
        if not (own or lane in self._inner) and (was_inside or station > _AT_THE_LINE):
            del self._near[name]
