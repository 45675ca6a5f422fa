"""The *area* of a run: its sites, divided into zones.

A *zone* is what one controller books: a junction, or several so near each other that a vehicle
cannot wait between them, whatever their kind.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from flexlane.network.graph import Edge, Link, Network, Node
from flexlane.network.sites import Site
from flexlane.network.traffic import Traffic

JOINED_WITHIN = 30.0  # m of road below which two junctions under control are one zone
ABSORBED_WITHIN = 20.0  # m of road below which a give-way junction is part of its neighbour's zone
EXIT_RANGE = 100.0  # m beyond a zone of a user's network that are studied and controlled
_SPARE_ROOM = 3.0  # m


@dataclass(frozen=True, eq=False)
class Zone:
    nodes: frozenset[str]
    inner: frozenset[str]  # the edges between its junctions
    entries: tuple[Edge, ...]  # clockwise from the north; each is an arm


@dataclass(frozen=True, eq=False)
class Area:
    sites: tuple[Site, ...]
    signals: frozenset[str]  # those of its sites and zones
    zones: tuple[Zone, ...]
    turns: Container[tuple[str, str]]  # those that traffic makes
    shared: Container[str]  # the junctions at which people may walk across the traffic's way
    links: Sequence[Link]  # all in the zones
    junctions: frozenset[str]  # those of its sites, zones and signals
    quiet: Container[
        str
    ]  # the junctions where all go straight on, meet nobody, and heed no other signal

    @cached_property
    def named(self) -> frozenset[str]:
        return frozenset(site.id for site in self.sites)

    @cached_property
    def _zones(self) -> dict[str, Zone]:
        return {node: zone for zone in self.zones for node in zone.nodes}

    def zone_of(self, node: str) -> Zone | None:
        return self._zones.get(node)

    def sites_in(self, zone: Zone) -> list[Site]:
        """Those for whose sake it is a zone."""
        return [
            site
            for site in self.sites
            if any(node.id in zone.nodes for node in (site.node, *site.others))
        ]

    def foes(self, link: Link) -> list[Link]:
        return [foe for foe in link.foes if foe.edges in self.turns]

    def has_right_of_way(self, link: Link) -> bool:
        if link.signal and link.signal not in self.signals:
            return False
        return bool(
            self.zone_of(link.node) or link.signal or link.has_priority or not self.foes(link)
        )


def find_area(network: Network, sites: Sequence[Site], traffic: Traffic) -> Area:
    shared = _where_people_walk(network, traffic)
    groups, signals = _group_junctions(network, sites, traffic, shared)
    zones = tuple(_zone(network, nodes) for nodes in groups)
    nodes = [name for group in groups for name in sorted(group)]
    links = [link for name in nodes for link in network.nodes[name].links]
    junctions = frozenset([*nodes, *(node.id for k in signals for node in network.signals[k])])
    quiet = {
        node.id
        for node in network.nodes.values()
        if signals.issuperset(node.signals) and not _is_contested(node, traffic, shared)
        if all(link.turn == "straight" for link in node.links if link.edges in traffic.turns)
    }
    given = tuple(sites), frozenset(signals), zones, traffic.turns, shared
    return Area(*given, links, junctions, quiet)


def signals_nearby(network: Network, area: Area, traffic: Traffic) -> list[str]:
    """The junctions that keep their own signals, so near a zone that a queue would reach it."""
    nodes = (network.nodes[name] for zone in area.zones for name in zone.nodes)
    ends = (far for node in nodes for *_, far in short_roads(network, node, traffic, _is_plain))
    return sorted({k.id for k in ends if set(k.signals) - area.signals and not k.is_railway})


def _is_plain(node: Node) -> bool:
    return not (node.signals or any(link.foes for link in node.links))


def _is_contested(node: Node, traffic: Traffic, shared: Container[str]) -> bool:
    used = [link for link in node.links if link.edges in traffic.turns]
    crossed = node.id in shared and bool(node.crosswalks or node.open_areas)
    return crossed or any(foe.edges in traffic.turns for link in used for foe in link.foes)


def _where_people_walk(network: Network, traffic: Traffic) -> set[str]:
    """The junctions at the ends of their roads."""
    return _ends_of(network.edges[name] for name in traffic.walked)


def _group_junctions(
    network: Network, sites: Sequence[Site], traffic: Traffic, shared: Container[str]
) -> tuple[list[frozenset[str]], set[str]]:
    """The ids of each zone's junctions, and those of their signals.

    A *core* is a junction that must be controlled: a site's own, or another under a zone's signal
    at which traffic meets. Cores near each other are joined, and absorb nearby give-way junctions.
    From there a zone grows over every road that is too short for its vehicles to stand on.
    """

    def is_contested(each: Node) -> bool:
        return _is_contested(each, traffic, shared)

    def is_passed(each: Node) -> bool:
        return not (each.id in groups or is_contested(each) or set(each.signals) - signals)

    def is_joined(node: Node, length: float, road: list[Edge], far: Node) -> bool:
        longest = traffic.longest(road)
        if length < longest + _SPARE_ROOM or node not in cores:
            return length < longest + _SPARE_ROOM and not far.is_railway
        own_rules = far.signals or far.id in network.roundabouts
        return far in cores or (length < ABSORBED_WITHIN and not own_rules)

    def govern(node: Node) -> None:
        for signal in [each for each in node.signals if each not in signals]:
            signals.add(signal)
            for each in filter(is_contested, network.signals[signal]):
                cores[each] = None
                if each.id not in groups:
                    groups[each.id] = {each.id}
                    pending.append(each)

    cores, signals = dict.fromkeys(site.node for site in sites), set[str]()
    groups, pending = {each.id: {each.id} for each in cores}, list(cores)
    for site in sites:
        govern(site.node)
    for node in pending:
        for length, road, far in list(short_roads(network, node, traffic, is_passed)):
            if is_joined(node, length, road, far):
                pending += [far] * (far.id not in groups)
                merged = set[str]().union(*(groups.get(end, {end}) for end in _ends_of(road)))
                groups.update(dict.fromkeys(merged, merged))
                govern(far)
    return list(dict.fromkeys(frozenset(groups[core.id]) for core in cores)), signals


def _ends_of(edges: Iterable[Edge]) -> set[str]:
    return {end for edge in edges for end in (edge.origin, edge.target)}


def short_roads(
    network: Network,
    core: Node,
    traffic: Traffic,
    is_passed: Callable[[Node], bool],
    within: float = JOINED_WITHIN,
) -> Iterator[tuple[float, list[Edge], Node]]:
    """The short roads in use to or from other junctions: length, edges and far junction."""
    for outward in (True, False):
        end = int(outward)
        used = dict.fromkeys(link.edges[end] for link in core.links if link.edges in traffic.turns)
        pending = [(network.edges[name].length, [network.edges[name]]) for name in used]
        while pending:
            length, road = pending.pop()
            far = network.nodes[road[-1].target if outward else road[-1].origin]
            if length >= within or far is core:
                continue
            if not is_passed(far):
                yield length, road, far
                continue
            onward = {
                network.edges[link.edges[end]]: link.length
                for link in far.links
                if link.edges[1 - end] == road[-1].id and link.edges in traffic.turns
            }
            pending += [(length + via + edge.length, [*road, edge]) for edge, via in onward.items()]


def _zone(network: Network, nodes: frozenset[str]) -> Zone:
    links = [link for name in sorted(nodes) for link in network.nodes[name].links]
    arriving = list(dict.fromkeys(link.origin.edge for link in links))
    inner = {
        e.id
        for e in arriving
        if e.origin in nodes and e.origin != e.target and e.length < JOINED_WITHIN
    }
    entries = sorted((edge for edge in arriving if edge.id not in inner), key=_bearing)
    return Zone(nodes, frozenset(inner), tuple(entries))


def _bearing(edge: Edge) -> float:
    """Of the side that the edge comes from, in degrees clockwise from just west of north."""
    (x, y), (end_x, end_y) = edge.lanes[0].shape[-2:]
    return (math.degrees(math.atan2(x - end_x, y - end_y)) + 1) % 360
