"""Describing a network to the audit, with the ground that a run studies."""

import heapq
import math

import numpy as np

from flexlane.audit.roads import Ground, Roads, Strip
from flexlane.network.area import EXIT_RANGE, Area
from flexlane.network.graph import Edge, Lane, Network

Stretches = dict[str, tuple[float, float]]  # by edge: between which metres along it
_WHOLE = -math.inf, math.inf


class Studied:
    """The sites and their zones, the roads to them within `reach`, and the roads away."""

    def __init__(self, network: Network, area: Area, reach: float) -> None:
        self._network, self._area = network, area
        self.nodes = area.junctions
        self._inner = {name for zone in area.zones for name in zone.inner}
        self._stretches = self._along(False, reach if reach == math.inf else EXIT_RANGE)
        self._stretches |= self._along(True, reach)

    def roads(self) -> Roads:
        return Roads(self._strip)

    def has(self, edge: str) -> bool:
        known = self._network.edges.get(edge)
        return bool(known and self._ground(known))

    def _ground(self, edge: Edge) -> Ground:
        if edge.id in self._inner or (edge.function and edge.node in self.nodes):
            return Ground.JUNCTION
        return Ground.ROAD if edge.id in self._stretches else Ground.ELSEWHERE

    def _along(self, upstream: bool, reach: float) -> Stretches:
        """From the junctions on, for as far as their traffic has the right of way."""
        edges, found = self._network.edges, Stretches()
        ends = ((e.target if upstream else e.origin, e.id) for e in edges.values())
        pending = sorted((0.0, name) for node, name in ends if node in self.nodes)
        while pending:
            covered, name = heapq.heappop(pending)
            if name in found:
                continue
            edge = edges[name]
            found[name] = _WHOLE if upstream else (-math.inf, reach - covered)
            links = (k for lane in edge.lanes for k in (lane.feeders if upstream else lane.links))
            for link in links if covered + edge.length < reach else ():
                if link.signal in self._area.signals if link.signal else link.has_priority:
                    found.update((lane.edge.id, _WHOLE) for lane in link.via)
                    further = (link.origin if upstream else link.target).edge.id
                    heapq.heappush(pending, (covered + edge.length + link.length, further))
        return found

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
            studied=self._stretches.get(edge.id, _WHOLE) if ground < Ground.JUNCTION else _WHOLE,
        )

    def _shared_with(self, lane: Lane) -> list[Lane]:
        if lane.owner:
            return [each for foe in lane.owner.foes for each in foe.via]
        reverse = self._network.edges.get(lane.edge.reverse)
        return reverse.lanes if reverse else []


def _before(lane: Lane) -> list[Lane]:
    if link := lane.owner:
        return [(link.origin, *link.via)[link.via.index(lane)]]
    return [(each.origin, *each.via)[-1] for each in lane.feeders]
