"""Describing a network to the audit, with the ground that a run studies."""

import numpy as np

from flexlane.audit.roads import Ground, Roads, Strip
from flexlane.network.area import Area
from flexlane.network.graph import Edge, Lane, Network
from flexlane.network.nearby import WHOLE, roads_round


class Studied:
    """The sites and their zones, the roads to them within `reach`, and the roads away."""

    def __init__(self, network: Network, area: Area, reach: float) -> None:
        self._network = network
        self.nodes = area.junctions
        self._inner = {name for zone in area.zones for name in zone.inner}
        self._stretches = roads_round(network, area, reach)

    def roads(self) -> Roads:
        return Roads(self._strip)

    def has(self, edge: str) -> bool:
        known = self._network.edges.get(edge)
        return bool(known and self._ground(known))

    def _ground(self, edge: Edge) -> Ground:
        if edge.id in self._inner or (edge.function and edge.node in self.nodes):
            return Ground.JUNCTION
        return Ground.ROAD if edge.id in self._stretches else Ground.ELSEWHERE

    def _strip(self, name: str) -> Strip | None:
        if not (lane := self._network.lanes.get(name)):
            return None
        edge, link = lane.edge, lane.owner
        ground = self._ground(edge)
        through = bool(link and link.turn == "straight" and ground < Ground.JUNCTION)
        return Strip(
            shape=np.array([complex(*point) for point in lane.shape]),
            length=lane.length,
            width=lane.width,
            junctions=frozenset([edge.node] if edge.function else [edge.origin, edge.target]),
            before=tuple(each.id for each in _before(lane)),
            shares=frozenset(each.id for each in self._shared_with(lane)),
            is_plain=through or not edge.function,
            ground=ground,
            studied=self._stretches.get(edge.id, WHOLE) if ground < Ground.JUNCTION else WHOLE,
        )

    def _shared_with(self, lane: Lane) -> list[Lane]:
        if lane.owner:
            return [each for k in (*lane.owner.foes, *lane.owner.forks) for each in k.via]
        reverse = self._network.edges.get(lane.edge.reverse)
        return reverse.lanes if reverse else []


def _before(lane: Lane) -> list[Lane]:
    if link := lane.owner:
        return [(link.origin, *link.via)[link.via.index(lane)]]
    return [(each.origin, *each.via)[-1] for each in lane.feeders]
