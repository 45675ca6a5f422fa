"""The road beyond a zone: where a vehicle may have to stop, and where a queue would be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

from flexlane.network.area import Area
from flexlane.network.graph import Lane, Link

EXIT_RANGE = 100.0  # m beyond a zone in which a queue matters
_CHANGING_ROOM = 15.0  # m before a lane's end that SUMO's driver may leave for others to change in


@dataclass
class Exit:
    """Distances are metres from the end of the zone."""

    barrier: float = math.inf  # the first place where SUMO's drivers may have to stop
    # Per lane: its start, and the place before which a vehicle's rear must be to be in the way.
    lanes: dict[Lane, tuple[float, float]] = field(default_factory=dict)
    # The junctions before the barrier that SUMO's drivers do not block: each one's start and end.
    kept_clear: list[tuple[float, float]] = field(default_factory=list)

    @cached_property
    def roads(self) -> frozenset[str]:
        return frozenset(k.edge.id for k, (_, limit) in self.lanes.items() if limit == math.inf)

    @cached_property
    def sidings(self) -> list[tuple[Lane, float]]:
        """The zone's lanes that lead onto its first road beside it, each with its start."""
        first, found = next(iter(self.lanes)), []
        for link in (k for lane in first.edge.lanes if lane is not first for k in lane.feeders):
            ends = accumulate(lane.length for lane in link.via[::-1])
            found += [(lane, -end) for lane, end in zip(link.via[::-1], ends, strict=True)]
        return found

    @cached_property
    def neighbours(self) -> list[tuple[Lane, float]]:
        """The other lanes of its roads and of the junctions on them, each with its start."""
        return [
            (other, start)
            for lane, (start, limit) in self.lanes.items()
            if limit == math.inf
            for other in lane.edge.lanes
            if other is not lane and (other.is_road or other.owner)
        ]


def trace_exit(
    area: Area, first: Lane, known: Sequence[Link], dead_end: bool, reach: float
) -> Exit:
    """Along the `known` links, and then, unless that is a `dead_end`, wherever traffic goes.

    `reach` is how far beyond the zone a vehicle may still be under control.
    """
    found, pending = Exit(), [(first, 0.0, 0)]
    while pending:
        lane, start, place = pending.pop()
        end = start + lane.length
        found.lanes[lane] = start, math.inf
        if end >= EXIT_RANGE:
            continue
        links, lacking = _next_links(
            area, lane, known[place : place + 1], dead_end and place == len(known)
        )
        if lacking:
            found.barrier = min(found.barrier, start + waiting_place(lane))
        for link in lane.links:
            # Those who give way to a vehicle under control expect it to brake for them if need be.
            passes = area.is_free(link) and not (end < reach and area.foes(link))
            # A way back into the zone counts as a stop, or its queue would wait for itself.
            passes = passes and area.zone_of(link.target.edge.target) is not area.zone_of(
                first.edge.origin
            )
            if link in links and passes and link.target not in found.lanes:
                pending.append((link.target, end + link.length, place + 1))
                _add(found, link.via, end)
                found.kept_clear += [(end, end + link.length)] * bool(link.foes)
                continue
            if link in links and not passes:
                short = min(reach / 3, end / 2) if area.zone_of(link.node) else 0.0  # of its gate
                short = max(short, min(area.setbacks.get(lane.edge.id, 0.0), end - 1))
                found.barrier = min(found.barrier, end - short)
            for each, beyond in link.tail_lanes:  # one that has turned off may still reach back
                found.lanes.setdefault(each, (end + beyond, end + 2))
    return found


def waiting_place(lane: Lane) -> float:
    """How far along a lane SUMO's driver may stop who has to leave it, and cannot yet."""
    return max(lane.length - _CHANGING_ROOM, lane.length / 2)


def _next_links(
    area: Area, lane: Lane, known: Sequence[Link], lacking: bool
) -> tuple[list[Link], bool]:
    """The links that a vehicle may take from a lane, and whether one that it needs is missing."""
    if known:
        return list(known), False
    if lacking:
        return [], True
    turns = (link.edges for each in lane.edge.lanes for link in each.links)
    wanted = {target for origin, target in turns if (origin, target) in area.turns}
    links = [link for link in lane.links if link.edges[1] in wanted]
    return links, len({link.edges[1] for link in links}) < len(wanted)


def _add(found: Exit, lanes: Sequence[Lane], start: float) -> None:
    for lane in lanes:
        found.lanes.setdefault(lane, (start, math.inf))
        start += lane.length
