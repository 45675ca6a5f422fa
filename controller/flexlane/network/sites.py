"""Finding what a run controls.

A *site* is the junction that the user names, with all others that its signal governs. A *zone* is
the part of it that one controller books: a junction, or several so near each other that a vehicle
cannot wait between them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass

from flexlane.errors import InputError
from flexlane.network.graph import Edge, Link, Network, Node
from flexlane.network.traffic import Traffic

JOINED_WITHIN = 30.0  # m of road below which two junctions of one signal are one zone
ABSORBED_WITHIN = 20.0  # m of road below which a give-way junction is part of its neighbour's zone
_MOST_ABSORBED = 4
_LISTED = 30


@dataclass(frozen=True, eq=False)
class Zone:
    nodes: frozenset[str]
    inner: frozenset[str]  # the edges between its junctions
    entries: tuple[Edge, ...]  # clockwise from the north; each is an arm


@dataclass(frozen=True, eq=False)
class Site:
    node: Node  # the junction at whose stop lines travel times are taken
    signals: tuple[str, ...]  # they are switched off under control
    zones: tuple[Zone, ...]
    turns: Container[tuple[str, str]]  # those that traffic makes
    shared: Container[str]  # the junctions that people walk across, or trains run through

    def zone_of(self, node: str) -> Zone | None:
        return next((zone for zone in self.zones if node in zone.nodes), None)

    def foes(self, link: Link) -> list[Link]:
        return [foe for foe in link.foes if foe.edges in self.turns]

    def is_free(self, link: Link) -> bool:
        """Whether a vehicle may drive through it, outside the zones, without giving way."""
        right_of_way = link.signal in self.signals if link.signal else link.has_priority
        if link.node in self.shared:
            return False
        return self.zone_of(link.node) is None and (
            right_of_way or not (link.signal or self.foes(link))
        )


def find_junction(network: Network, name: str | None) -> Node:
    """By its id or its signal's; without a name, that of the only signal.

    Of several junctions under one signal it is the largest, unless another real one is named.
    """
    by_signal: dict[str, list[Node]] = {}
    for node in network.nodes.values():
        for signal in node.signals:
            by_signal.setdefault(signal, []).append(node)
    if named := network.nodes.get(name or ""):
        if not named.links:
            raise InputError(f"no road leads through junction {name}")
        if any(link.foes for link in named.links) or not named.signals:
            return named
        name = named.signals[0]
    if name is None and len(by_signal) == 1:
        name = next(iter(by_signal))
    if name in by_signal:
        return max(by_signal[name], key=lambda node: sum(len(link.foes) for link in node.links))
    listed = [
        nodes[0].id if [node.id for node in nodes] == [signal] else f"{signal} (a signal)"
        for signal, nodes in by_signal.items()
    ] or [
        node.id for node in network.nodes.values() if len({k.origin.edge for k in node.links}) > 2
    ]
    cause = f"there is no junction or signal '{name}'"
    if name is None:
        cause = f"the network has {len(by_signal) or 'no'} junctions with signals"
    more = f" and {len(listed) - _LISTED} more" if len(listed) > _LISTED else ""
    raise InputError(
        f"{cause}; choose with --junction: {', '.join(listed[:_LISTED]) or 'there is none'}{more}"
    )


def find_site(network: Network, node: Node, traffic: Traffic) -> Site:
    shared = traffic.walked.keys() | traffic.railed.keys()

    def is_contested(each: Node) -> bool:
        used = [link for link in each.links if link.edges in traffic.turns]
        return each.id in shared or any(
            foe.edges in traffic.turns for link in used for foe in link.foes
        )

    signals = tuple(node.signals)
    governed = [each for each in network.nodes.values() if set(each.signals) & set(signals)]
    cores = [node, *(each for each in governed if each is not node and is_contested(each))]
    groups = {each.id: {each.id} for each in cores}

    def is_passed(each: Node) -> bool:
        return not (each.id in groups or is_contested(each) or set(each.signals) - set(signals))

    for core in cores:
        absorbed = 0
        for length, road, far in sorted(
            _roads_from(network, core, traffic, is_passed), key=lambda r: r[0]
        ):
            if far not in cores:
                own_rules = far.signals or far.id in network.roundabouts or far.id in shared
                has_stop = any(edge.id in traffic.stop_edges for edge in road)
                if length >= ABSORBED_WITHIN or own_rules or has_stop or absorbed >= _MOST_ABSORBED:
                    continue
                # Short roads between absorbed junctions would let routes wander inside the zone.
                neighbours = {
                    end
                    for link in far.links
                    for end in (link.origin.edge.origin, link.target.edge.target)
                }
                if far.id not in groups and neighbours & groups.keys() - {
                    core.id,
                    *(edge.origin for edge in road),
                    *(edge.target for edge in road),
                }:
                    continue
                absorbed += far.id not in groups
            ends = {end for edge in road for end in (edge.origin, edge.target)}
            merged = set[str]().union(*(groups.get(end, {end}) for end in ends))
            groups.update(dict.fromkeys(merged, merged))
    zones = dict.fromkeys(frozenset(groups[core.id]) for core in cores)
    return Site(
        node, signals, tuple(_zone(network, nodes) for nodes in zones), traffic.turns, shared
    )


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
