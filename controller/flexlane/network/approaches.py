"""The road before a zone, as one vehicle will drive it."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations, repeat

from flexlane.network.area import Area
from flexlane.network.graph import Lane, Link

_EVEN = 0.5  # m


@dataclass(frozen=True)
class Approach:
    """The lanes from a vehicle's own to the stop line, or as far as they lead without a change."""

    lanes: tuple[tuple[Lane, float], ...]  # each with the station of its start
    entry: Lane | None  # None if the vehicle has to change lane first
    free_from: float  # the station beyond which it need give way to nobody
    # Others' lanes across it, each with the stations between which they meet.
    crossed: tuple[tuple[Lane, float, float], ...]
    # Links that leave it for another road, each with the station of its start.
    turnoffs: tuple[tuple[Link, float], ...]
    # Lanes that fork off it to the same road: each with its start, and the end of the fork.
    branches: tuple[tuple[Lane, float, float], ...]
    slowest: float  # the lowest and highest speed limits
    fastest: float

    @property
    def partings(self) -> tuple[float, ...]:
        """The stations at which others may take another link."""
        return tuple(at + lane.length for lane, at in self.lanes[:-1] if len(lane.links) > 1)


def trace_approach(
    area: Area,
    lane: Lane,
    edges: Sequence[str],
    preferred: Container[str],
    start: float,
    vehicle_class: str,
) -> Approach:
    """From `lane` along `edges`, the last of which is the entry edge.

    At a fork it takes the `preferred` lanes. `start` is an estimate of the station at which `lane`
    starts; it stands only if the lanes do not lead to the line.
    """
    lanes, links = [lane], list[Link]()
    if owner := lane.owner:
        lanes, links = [*owner.via[owner.via.index(lane) :], owner.target], [owner]
    for edge in edges[1:]:
        if not (options := [k for k in lanes[-1].links_to(edge) if k.allows(vehicle_class)]):
            break
        links.append(max(options, key=lambda link: link.target.id in preferred))
        lanes += [*links[-1].via, links[-1].target]
    arrives = len(links) - bool(owner) == len(edges) - 1
    if arrives:
        start = -sum(each.length for each in lanes)
    starts, ends_of_links = dict[Lane, float](), []
    for number, each in enumerate(lanes):  # a route may go round a roundabout and pass one twice
        starts.setdefault(each, start)
        ends_of_links += [start] * bool(number and not each.owner)
        start += each.length
    free_from, crossed, branches = -math.inf, [], list[tuple[Lane, float, float]]()
    turnoffs = list[tuple[Link, float]]()
    for link, end in zip(links, ends_of_links, strict=True):
        if not area.is_free(link):
            free_from = end
        # One that turns off stays in the way for as long as its rear is at the fork.
        leaving = [k for k in link.origin.links if k.target.edge is not link.target.edge]
        crossed += [
            (via, end - link.length, end) for k in (*area.foes(link), *leaving) for via in k.via
        ]
        turnoffs += ((each, end - link.length) for each in leaving if each.via)
        forks = (k for k in link.origin.links_to(link.target.edge.id) if k is not link)
        for fork in forks:
            ends = accumulate((each.length for each in fork.via), initial=end - link.length)
            branches += zip((*fork.via, fork.target), ends, repeat(end))
    speeds = [each.limit(vehicle_class) for each in lanes]
    return Approach(
        lanes=tuple(starts.items()),
        entry=lanes[-1] if arrives else None,
        free_from=free_from if arrives else start,
        crossed=tuple(crossed),
        turnoffs=tuple(turnoffs),
        branches=tuple(branches),
        slowest=min(speeds),
        fastest=max(speeds),
    )


def forks(area: Area, entry_lanes: Sequence[Lane], reach: float) -> list[tuple[float, int]]:
    """Per entry lane, as in `Vehicle.fork`: where it parts from others that share a lane."""
    behind = [_upstream(area, lane, reach) for lane in entry_lanes]
    groups, stations = list(range(len(behind))), [-math.inf] * len(behind)
    for one, mine in enumerate(behind):
        for other, theirs in enumerate(behind):
            if one != other and (shared := mine.keys() & theirs.keys()):
                stations[one] = max(
                    stations[one], *(max(mine[each][1], theirs[each][1]) for each in shared)
                )
                low, high = sorted((groups[one], groups[other]))
                groups = [low if group == high else group for group in groups]
    return [
        (station, len(behind) + group) if math.isfinite(station) else (station, 0)
        for station, group in zip(stations, groups, strict=True)
    ]


def even_from(area: Area, entry_lanes: Sequence[Lane], reach: float) -> float:
    """The station from which a lane is as far from the line by one branch as by another."""
    behind = [_upstream(area, lane, reach) for lane in entry_lanes]
    return max(
        (
            max(mine[lane][1], theirs[lane][1])
            for mine, theirs in combinations(behind, 2)
            for lane in mine.keys() & theirs.keys()
            if abs(mine[lane][0] - theirs[lane][0]) > _EVEN
        ),
        default=-math.inf,
    )


def free_length(area: Area, entry: Lane, reach: float) -> float:
    """The metres before the line from which a vehicle need give way to nobody, up to `reach`."""
    starts = (end - lane.length for lane, (end, _) in _upstream(area, entry, reach).items())
    return min(-min(starts, default=-entry.length), reach)


def _upstream(area: Area, entry: Lane, reach: float) -> dict[Lane, tuple[float, float]]:
    """The lanes that lead freely to an entry lane, each with the stations of its link's ends."""
    found: dict[Lane, tuple[float, float]] = {}
    pending = [(entry, -entry.length)]
    while pending:
        lane, start = pending.pop()
        for link in lane.feeders if start > -reach else ():
            if area.is_free(link) and link.origin not in found:
                found[link.origin] = start - link.length, start
                pending.append((link.origin, start - link.length - link.origin.length))
    return found
