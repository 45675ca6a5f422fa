"""The *area* of a run: its sites, divided into zones.

A *zone* is what one controller books: a junction, or several so near each other that a vehicle
cannot wait between them, whichever sites they belong to.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from flexlane.network.graph import Crosswalk, Edge, Lane, Link, Network, Node
from flexlane.network.sites import Site
from flexlane.network.traffic import Traffic

JOINED_WITHIN = 30.0  # m of road below which two junctions under control are one zone
ABSORBED_WITHIN = 20.0  # m of road below which a give-way junction is part of its neighbour's zone
_SPARE_ROOM = 3.0  # m
_MOST_ABSORBED = 4


@dataclass(frozen=True, eq=False)
class Zone:
    nodes: frozenset[str]
    inner: frozenset[str]  # the edges between its junctions
    entries: tuple[Edge, ...]  # clockwise from the north; each is an arm


@dataclass(frozen=True, eq=False)
class Area:
    sites: tuple[Site, ...]
    signals: frozenset[str]
    zones: tuple[Zone, ...]
    turns: Container[tuple[str, str]]  # those that traffic makes
    shared: Container[str]  # the junctions at which people may walk across the traffic's way
    strolled: frozenset[Lane]  # the carriageways that they walk on, for want of a sidewalk
    links: Sequence[Link]  # all in the zones
    # Per entry edge: the metres before its line at which vehicles may be held, once that is known.
    setbacks: Mapping[str, float] = field(default_factory=dict)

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

    def crosswalks(self, network: Network, zone: Zone) -> list[Crosswalk]:
        """Those that people may use."""
        nodes = (network.nodes[name] for name in sorted(zone.nodes) if name in self.shared)
        return [each for node in nodes for each in node.crosswalks]

    def foes(self, link: Link) -> list[Link]:
        return [foe for foe in link.foes if foe.edges in self.turns]

    def is_free(self, link: Link) -> bool:
        """Whether a vehicle may drive through it, outside the zones, without giving way."""
        return link.node not in self.shared and self.has_right_of_way(link)

    def has_right_of_way(self, link: Link) -> bool:
        """Over other vehicles."""
        right_of_way = link.signal in self.signals if link.signal else link.has_priority
        return self.zone_of(link.node) is None and (
            right_of_way or not (link.signal or self.foes(link))
        )


def find_area(
    network: Network, sites: Sequence[Site], traffic: Traffic, apart: Container[str] = ()
) -> Area:
    """Junctions that are `apart` share a zone only where a vehicle would not fit between them."""
    strolled, shared = _where_people_walk(network, traffic)
    signals = frozenset(signal for site in sites for signal in site.signals)
    groups = _group_junctions(network, sites, traffic, signals, shared, apart)
    zones = tuple(_zone(network, nodes) for nodes in groups)
    links = [
        link for nodes in groups for node in sorted(nodes) for link in network.nodes[node].links
    ]
    return Area(tuple(sites), signals, zones, traffic.turns, shared, strolled, links)


def signals_nearby(network: Network, area: Area, traffic: Traffic) -> list[str]:
    """The junctions that keep their own signals, so near a zone that a queue would reach it."""
    nodes = (network.nodes[name] for zone in area.zones for name in zone.nodes)
    ends = (far for node in nodes for *_, far in _roads_from(network, node, traffic, _is_plain))
    return sorted({k.id for k in ends if set(k.signals) - area.signals and not k.is_railway})


def _is_plain(node: Node) -> bool:
    return not (node.signals or any(link.foes for link in node.links))


def _where_people_walk(network: Network, traffic: Traffic) -> tuple[frozenset[Lane], set[str]]:
    """The carriageways, and the junctions, that they share with the traffic."""
    walked = [network.edges[name] for name in traffic.walked]
    strolled = frozenset(k for edge in walked if (k := edge.footway) and k.is_road)
    ends = (network.nodes[end] for edge in walked for end in (edge.origin, edge.target))
    shared = {node.id for node in ends if node.crosswalks or node.open_areas}
    return strolled, shared | _ends_of(lane.edge for lane in strolled)


def _group_junctions(
    network: Network,
    sites: Sequence[Site],
    traffic: Traffic,
    signals: frozenset[str],
    shared: Container[str],
    apart: Container[str],
) -> list[frozenset[str]]:
    """The ids of each zone's junctions.

    A *core* is a junction that must be controlled: a site's own, or another under its signal at
    which traffic meets. Cores near each other are joined, and absorb nearby give-way junctions.
    """

    def is_contested(each: Node) -> bool:
        used = [link for link in each.links if link.edges in traffic.turns]
        crossed = each.id in shared and bool(each.crosswalks or each.open_areas)
        return crossed or any(foe.edges in traffic.turns for link in used for foe in link.foes)

    cores = dict.fromkeys(
        node for site in sites for node in (site.node, *filter(is_contested, site.others))
    )
    bodies = (journey.driver.type.body.cab for journey in traffic.journeys)
    room = max((each.length for each in bodies), default=0.0) + _SPARE_ROOM
    groups = {each.id: {each.id} for each in cores}

    def is_passed(each: Node) -> bool:
        return not (each.id in groups or is_contested(each) or set(each.signals) - signals)

    for core in cores:
        absorbed, roads = 0, _roads_from(network, core, traffic, is_passed)
        for length, road, far in sorted(roads, key=lambda each: each[0]):
            if length >= room and (core.id in apart or far.id in apart):
                continue
            if far not in cores and far.id not in groups[core.id]:
                own_rules = far.signals or far.id in network.roundabouts
                has_stop = any(edge.id in traffic.stop_edges for edge in road)
                # Inside a zone they would set out beyond its signal, and nothing would hold them.
                riders = road[0].target == core.id and any(
                    k.id in traffic.ridden_from for k in road
                )
                full = absorbed >= _MOST_ABSORBED
                if length >= ABSORBED_WITHIN or own_rules or has_stop or riders or full:
                    continue
                # Short roads between absorbed junctions would let routes wander inside the zone.
                others = groups.keys() - {core.id, *_ends_of(road)}
                if far.id not in groups and _neighbours(far) & others:
                    continue
                absorbed += far.id not in groups
            merged = set[str]().union(*(groups.get(end, {end}) for end in _ends_of(road)))
            groups.update(dict.fromkeys(merged, merged))
    return list(dict.fromkeys(frozenset(groups[core.id]) for core in cores))


def _ends_of(edges: Iterable[Edge]) -> set[str]:
    return {end for edge in edges for end in (edge.origin, edge.target)}


def _neighbours(node: Node) -> set[str]:
    return {end for k in node.links for end in (k.origin.edge.origin, k.target.edge.target)}


def _roads_from(
    network: Network, core: Node, traffic: Traffic, is_passed: Callable[[Node], bool]
) -> Iterator[tuple[float, list[Edge], Node]]:
    """The short roads in use to or from other junctions: length, edges and far junction."""
    for outward in (True, False):
        end = int(outward)
        used = dict.fromkeys(link.edges[end] for link in core.links if link.edges in traffic.turns)
        pending = [(network.edges[name].length, [network.edges[name]]) for name in used]
        while pending:
            length, road = pending.pop()
            far = network.nodes[road[-1].target if outward else road[-1].origin]
            if length >= JOINED_WITHIN or far is core:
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
