"""The ways through a zone that plans are made for. Each keeps its lane from entry to exit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flexlane.junction.layout import Movement, Path
from flexlane.network.area import Area, Zone
from flexlane.network.graph import Lane, Link, straightest

_SHAPE_RANGE = 45.0  # m of lane shapes before and after a zone


@dataclass(frozen=True, eq=False)
class Way:
    """A movement with the lanes that it follows, each with the station of its start."""

    movement: Movement
    lanes: tuple[tuple[Lane, float], ...]

    def lane_at(self, station: float) -> Lane:
        return next((lane for lane, at in self.lanes[::-1] if at < station), self.lanes[0][0])


class Ways:
    """Each way is made once, when a route first asks for it."""

    def __init__(self, area: Area, zone: Zone) -> None:
        self.zone, self._area = zone, area
        self.arms = {edge.id: arm for arm, edge in enumerate(zone.entries)}
        self.entry_lanes = [[lane for lane in edge.lanes if lane.is_road] for edge in zone.entries]
        self.by_movement: dict[Movement, Way] = {}
        self._made: dict[tuple[object, ...], Way] = {}

    def entry_of(self, movement: Movement) -> Lane:
        return self.entry_lanes[movement.arm][movement.lane]

    def passes(self, route: Sequence[str]) -> Iterator[tuple[str, ...]]:
        """The stretches of a route from an entry to an exit."""
        for start in (number for number, edge in enumerate(route) if edge in self.arms):
            ends = (n for n in range(start + 1, len(route)) if route[n] not in self.zone.inner)
            if end := next(ends, 0):
                yield tuple(route[start : end + 1])

    def ways(self, edges: Sequence[str], vehicle_class: str) -> list[Way]:
        """One from each lane that leads along such a stretch."""
        lanes = self.entry_lanes[self.arms[edges[0]]] if edges[0] in self.arms else []
        rows = (
            next(_links(k, edges[1:], vehicle_class), ()) for k in lanes if k.allows(vehicle_class)
        )
        return [self._way(links, vehicle_class) for links in rows if links]

    def _way(self, links: tuple[Link, ...], vehicle_class: str) -> Way:
        entry = links[0].origin
        before = [lane for link in _leading_to(entry) for lane in (link.origin, *link.via)]
        own = [entry, *(lane for link in links for lane in (*link.via, link.target))]
        limits = tuple(lane.limit(vehicle_class) for lane in (*before, *own))
        if (links, limits) not in self._made:
            after = [lane for link in _leading_on(own[-1]) for lane in (*link.via, link.target)]
            lanes, starts = [*before, *own, *after], [-sum(k.length for k in (*before, entry))]
            for lane in lanes[:-1]:
                starts.append(0.0 if lane is entry and starts[-1] < 0 else starts[-1] + lane.length)
            arm, named = self.arms[entry.edge.id], self._area.named
            movement = Movement(
                index=len(self._made),
                arm=arm,
                turn=next((link for link in links if link.node in named), links[0]).turn,
                lane=self.entry_lanes[arm].index(entry),
                exit_lane=own[-1].id,
                length=starts[len(limits) - 1],
                limits=tuple(zip(starts, limits, strict=False)),
                path=Path.along(((lane.length, lane.shape) for lane in lanes), starts[0]),
            )
            way = Way(movement, tuple(zip(lanes, starts, strict=True)))
            self._made[links, limits] = self.by_movement[movement] = way
        return self._made[links, limits]


def free_length(area: Area, lane: Lane, reach: float) -> float:
    """The metres before a lane's end from which a vehicle gives way to nobody, up to `reach`."""
    links = (k for k in lane.feeders if area.has_right_of_way(k) and not area.zone_of(k.node))
    further = (
        link.length + free_length(area, link.origin, reach - lane.length - link.length)
        for link in (links if lane.length < reach else ())
        if link.turn == "straight"
    )
    return min(lane.length + max(further, default=0.0), reach)


def _links(lane: Lane, edges: Sequence[str], vehicle_class: str) -> Iterator[tuple[Link, ...]]:
    if not edges:
        yield ()
    for link in (k for edge in edges[:1] for k in lane.links_to(edge) if k.allows(vehicle_class)):
        yield from ((link, *rest) for rest in _links(link.target, edges[1:], vehicle_class))


def _leading_to(lane: Lane) -> list[Link]:
    links, covered = list[Link](), lane.length
    while covered < _SHAPE_RANGE and (
        link := straightest(k for k in lane.feeders if k.turn != "u-turn")
    ):
        links.insert(0, link)
        lane, covered = link.origin, covered + link.length + link.origin.length
    return links


def _leading_on(lane: Lane) -> Iterator[Link]:
    covered = lane.length
    while covered < _SHAPE_RANGE and (
        link := straightest(k for k in lane.links if k.turn != "u-turn")
    ):
        yield link
        lane, covered = link.target, covered + link.length + link.target.length
