"""The roads round a run's area that are studied with it, and the junctions along them."""

import heapq
import math

from flexlane.network.area import EXIT_RANGE, Area, short_roads
from flexlane.network.graph import Network, Node
from flexlane.network.traffic import Traffic

Stretches = dict[str, tuple[float, float]]  # by edge: between which metres along it
WHOLE = -math.inf, math.inf
_TURNING = 5.0  # m of a road that a car sweeps at a junction, and needs to stand clear


def roads_round(network: Network, area: Area, reach: float) -> Stretches:
    """Those that lead to it within `reach` metres, and those that lead away."""
    away = _along(network, area, False, reach if reach == math.inf else EXIT_RANGE)
    return away | _along(network, area, True, reach)


def junctions_nearby(network: Network, area: Area, traffic: Traffic, reach: float) -> set[str]:
    """Those outside the zones at which ways meet, on the roads round the area, and on from there
    for as long as a road is too short to be clear of what turns at its two ends."""

    def counts(node: Node) -> bool:
        return not (node.id in area.quiet or area.zone_of(node.id) or node.is_railway)

    ends = set[str]()
    for name, (_, until) in roads_round(network, area, reach).items():
        if name in traffic.by_edge:
            edge = network.edges[name]
            ends |= {edge.origin, edge.target} if edge.length < until + _TURNING else {edge.origin}
    pending = [network.nodes[name] for name in sorted(ends)]
    pending = [node for node in pending if counts(node)]
    found = {node.id for node in pending}
    for node in pending:
        roads = short_roads(network, node, traffic, lambda k: k.id in area.quiet, EXIT_RANGE)
        for length, road, far in roads:
            is_short = length < 2 * traffic.longest(road) + _TURNING
            if is_short and counts(far) and far.id not in found:
                found.add(far.id)
                pending.append(far)
    return found


def _along(network: Network, area: Area, upstream: bool, reach: float) -> Stretches:
    """From the junctions on, for as far as their traffic has the right of way."""
    edges, found = network.edges, Stretches()
    ends = ((e.target if upstream else e.origin, e.id) for e in edges.values())
    pending = sorted((0.0, name) for node, name in ends if node in area.junctions)
    while pending:
        covered, name = heapq.heappop(pending)
        if name in found:
            continue
        edge = edges[name]
        found[name] = WHOLE if upstream else (-math.inf, reach - covered)
        links = (k for lane in edge.lanes for k in (lane.feeders if upstream else lane.links))
        for link in links if covered + edge.length < reach else ():
            if link.signal in area.signals if link.signal else link.has_priority:
                found.update((lane.edge.id, WHOLE) for lane in link.via)
                further = (link.origin if upstream else link.target).edge.id
                heapq.heappush(pending, (covered + edge.length + link.length, further))
    return found
