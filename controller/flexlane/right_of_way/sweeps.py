"""The ground that the traffic sweeps, lane by lane, and where a path meets it.

A *standing place* is a pose that meets none of it: there a body is in nobody's way, and on no
crosswalk.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.swept_path import Body, SweptPath
from flexlane.network.area import Area
from flexlane.network.graph import Crosswalk, Edge, Lane, Link, Network, Node
from flexlane.network.overlaps import overlaid
from flexlane.network.traffic import Traffic
from flexlane.network.turning import CAR
from flexlane.right_of_way import ground
from flexlane.right_of_way.ground import PAD, SPACING
from flexlane.right_of_way.margins import HUMAN_ROOM, WALKING_ROOM
from flexlane.right_of_way.path import Path, Piece, Slide, in_a_row, lead_ins

_KERBSIDE = 0.25  # m from the side of a crosswalk within which SUMO puts the middle of nobody
_PERSON = 0.3  # m that one reaches beyond the pavement
_ASIDE = _PERSON + HUMAN_ROOM  # m from the pavement at which nobody on it is in the way
_WIDER = 0.3  # m; a turn is taken wide in these steps, by up to the room that its lane leaves
_RAMP = 5.0  # m before and beyond the junction in which that begins and ends
_SLIGHT = 0.2  # radians of a turn
_CHUNK = 50.0  # m of a lane that are handled together
_EXACT_BODIES = 8  # with more different bodies than this, sizes are rounded up
_REMEMBERED = 20_000


@dataclass(frozen=True, eq=False)
class Sweep:
    """Of one body along a link or a part of a lane, with stations from the start of that.

    A crosswalk and a corner are sweeps without a body.
    """

    place: Link | Lane | Crosswalk | Edge
    body: Body | None
    used: bool  # whether any route is known to lead there
    start: float
    lay: Callable[[], list[Floats]]  # a row of poses for each way that a tail can come by
    is_verge: bool = False  # whether people only stray onto it, and do not stay there

    @cached_property
    def rows(self) -> list[Floats]:
        return self.lay()


class Meeting(NamedTuple):
    sweep: Sweep
    enters: float  # the stations on the path between which a body there would be hit
    leaves: float
    first: float  # the same on the sweep
    last: float


class Met(NamedTuple):
    sweep: Sweep
    exposed: tuple[float, float]  # the stations between which the clearance is not kept
    meeting: Meeting | None


def rounded(bodies: Collection[Body]) -> dict[Body, Body]:
    """Each as it is or, if there are many, a little larger, so that like ones share sweeps."""
    return {
        k: Body(math.ceil(k.length * 2 - 1e-9) / 2, math.ceil(k.width * 5 - 1e-9) / 5, k.carriage)
        if len(bodies) > _EXACT_BODIES
        else k
        for k in bodies
    }


class Sweeps:
    def __init__(self, network: Network, area: Area, traffic: Traffic, clearance: float) -> None:
        self._network, self._area, self._clearance = network, area, clearance
        bodies = {journey.driver.type.body for journey in traffic.journeys}
        self._sizes = rounded(bodies)
        self._users: dict[object, set[Body]] = {}  # by edge, and by pair of edges
        for journey in traffic.journeys:
            for key in (*journey.route, *pairwise(journey.route)):
                self._users.setdefault(key, set()).add(self.sized(journey.driver.type.body))
        self._usual = min(sorted(self._sizes.values()), key=lambda k: abs(k.length - CAR.length))
        self.longest = max(body.cab.length for body in bodies)
        self.widest = max(body.width for body in bodies)
        self.least_gap = min(each.driver.min_gap for each in traffic.journeys)
        self._nodes = [node for node in network.nodes.values() if node.links]
        corners = [np.concatenate(list(_lines_of(node))) for node in self._nodes]
        self._bounds = np.array([_bounds(each) for each in corners]).reshape(-1, 4)
        self._in_node, self._along = cache(self._in_node_), cache(self._along_)
        self._wide, self._overlaid = cache(self._wide_), cache(partial(overlaid, network))
        self._near, self._met = cache(self._near_), lru_cache(_REMEMBERED)(self._met_)

    def sized(self, body: Body) -> Body:
        return self._sizes.get(body, body)

    def is_plain(self, lane: Lane) -> bool:
        """Whether bodies on it meet only those in line with them. Others may be on a bridge."""
        if not (link := lane.owner):
            return not self._overlaid(lane)
        meets = link.foes or link.forks or link.node in self._area.junctions
        return not meets and link.turn == "straight" and lane.bend < _SLIGHT

    def takes(self, body: Body, sweep: Sweep) -> bool:
        """Whether a body would cover that sweep. Where no route has it, it counts as a car."""
        body, place = self.sized(body), sweep.place
        key = place.edges if isinstance(place, Link) else isinstance(place, Lane) and place.edge.id
        return sweep.body == (body if body in self._users.get(key, ()) else self._usual)

    def along(
        self, path: Path, body: Body, start: float, end: float
    ) -> Iterator[tuple[float, Met]]:
        """All that a body meets between two stations, each with the station that is its zero."""
        body = self.sized(body)
        for piece, until in path.spans(start, end):
            zero = piece.start
            for chunk in _chunks(max(piece.since, start) - zero, min(until, end) - zero):
                low, high = max(chunk * _CHUNK, piece.since - zero), (chunk + 1) * _CHUNK
                high = min(high, until - zero)
                rear, front = zero + low - body.length, zero + high
                slides = [k for k in path.slides if k.jump and k.start < front and k.end > rear]
                pieces = path.between(
                    min([rear, *(k.leaves for k in slides)]),
                    max([front, *(k.joins + SPACING for k in slides)]),
                )
                local = tuple(
                    Piece(k.lane, round(k.start - zero, 3), round(k.since - zero, 3))
                    for k in pieces
                )
                moved = tuple(each.moved(-zero) for each in slides)
                for met in self._met(local, moved, body, round(low, 3), round(high, 3)):
                    yield zero, met

    def wide(self, link: Link, body: Body, line: float) -> list[Slide]:
        """The swerve, if any, by which a vehicle under control keeps off the pavement in a turn."""
        return [each.moved(line) for each in self._wide(link, self.sized(body))]

    def _wide_(self, link: Link, body: Body) -> list[Slide]:
        turn = link.origin.direction(-1) - link.target.direction(0)
        if not (link.via and link.node in self._area.shared and abs(turn) > _SLIGHT):
            return []
        kerbs = [k for each, _ in _corners(self._network.nodes[link.node]) for k in each.rows]
        pieces = tuple(in_a_row((link.origin, *link.via, link.target), -link.origin.length))
        stations, ends = _stations(0.0, link.length + body.length), (-_RAMP, link.length + _RAMP)
        plateau = min(_RAMP, link.length) / 4, link.length - min(_RAMP, link.length) / 4

        def cut(slides: list[Slide]) -> float:
            rows = Path(pieces, tuple(slides)).poses(body, stations, _never)
            first, last, *_ = _hull(rows, kerbs, _ASIDE) or (0.0, 0.0)
            return last - first

        offsets = np.arange(_WIDER, link.via[0].width - body.width, _WIDER) * turn / abs(turn)
        wider = ([Slide(*ends, *plateau, each, returns=True)] for each in offsets.tolist())
        return min([[], *wider], key=cut) if cut([]) else []

    def _met_(
        self, pieces: tuple[Piece, ...], slides: tuple[Slide, ...], body: Body, *ends: float
    ) -> list[Met]:
        path, stations = Path(pieces, slides), _stations(*ends)
        every, lane = path.poses(body, stations, self.is_plain), path.at(ends[1] - 1e-3).lane
        own = path.followed(-math.inf, ends[1] - 1e-3, 0.0)
        kept = path.followed(-math.inf, ends[1] - 1e-3, ends[1])
        plain, box = every[:, ground.PLAIN].all(), _bounds(every[:, 0] + 1j * every[:, 1])
        sweeps, bounds = self._near(lane, int(ends[0] // _CHUNK))
        found = []
        for number in _overlapping(bounds, box, body.length / 2):
            sweep, start, rows = sweeps[number], ends[0], every
            if (place := sweep.place) in own or (isinstance(place, Link) and place.origin in kept):
                continue
            if isinstance(place, Link) and place.origin in own:  # in line, until it is out of there
                passed = math.ceil((path.straight_from(start) - start) / SPACING)
                start, rows = start + passed * SPACING, every[passed:]
            if isinstance(place, Edge) and place in self._network.nodes[place.node].open_areas:
                if lane.owner and lane.owner.node == place.node:  # people cross as they like there
                    found.append(Met(sweep, (0.0, 0.0), Meeting(sweep, ends[0], ends[1], 0.0, 0.0)))
                continue
            joins = isinstance(place, Link) and place.target in own | {_target(lane)}
            # Once it is on the same lane, one that joins the path is followed like any other.
            count = int(place.length / SPACING) + 2 if joins and isinstance(place, Link) else None
            theirs = [k[:count] for k in sweep.rows if not (plain and k[:, ground.PLAIN].all())]
            near, hit = self._margins(sweep)
            if exposed := _hull(rows, theirs, near):
                meeting = None
                if span := (exposed if hit == near else _hull(rows, theirs, hit)):
                    trail = sweep.body.trail if sweep.body else 0.0
                    if sweep.body and joins:  # a long one's tail is still across the way
                        trail = max(sweep.body.length - CAR.length, 0.0)
                    zeros = start, start, sweep.start, sweep.start + trail
                    meeting = Meeting(sweep, *np.add(span, zeros).tolist())
                found.append(Met(sweep, (start + exposed[0], start + exposed[1]), meeting))
        return found

    def _margins(self, sweep: Sweep) -> tuple[float, float]:
        """For standing beside it, and for passing."""
        if sweep.body:
            return max(self._clearance, HUMAN_ROOM) + 3 * PAD, HUMAN_ROOM + PAD
        room = WALKING_ROOM + 2 * PAD if isinstance(sweep.place, Crosswalk) else _PERSON
        return room, room

    def _near_(self, lane: Lane, chunk: int) -> tuple[list[Sweep], Floats]:
        """The sweeps that may reach a part of a lane, with their bounds."""
        box = _bounds(_part(lane, chunk))
        nodes = [self._nodes[n] for n in _overlapping(self._bounds, box, 2 * self.longest)]
        edges = [
            k.edge for node in nodes for link in node.links for k in (link.origin, link.target)
        ]
        edges += (each.edge for each in self._overlaid(lane))
        roads = (k for edge in dict.fromkeys([*edges, lane.edge]) for k in edge.lanes if k.is_road)
        found = [each for node in nodes for each in self._in_node(node)]
        found += (each for road in roads for each in self._along(road))
        return [sweep for sweep, _ in found], np.array([box for _, box in found]).reshape(-1, 4)

    def _in_node_(self, node: Node) -> list[tuple[Sweep, Floats]]:
        found = []
        for link in (each for each in node.links if each.via):
            for body, used in self._bodies(link.edges):
                sweep = Sweep(link, body, used, 0.0, partial(self._lay, link.via[0], body, link))
                line = np.concatenate([lane.line[1] for lane in link.via])
                found.append((sweep, _bounds(line, body.cab.length + body.width)))
        walked = node.id in self._area.shared
        for each in node.crosswalks if walked else ():
            width = max(each.lane.width - 2 * _KERBSIDE, 0.0)
            found.append(_footway(each, each.lane.shape, width))
        if walked and node.corners:
            found += (*_corners(node), *self._sidewalks(node, node.corners[0]))
        return found

    def _sidewalks(self, node: Node, corner: Edge) -> Iterator[tuple[Sweep, Floats]]:
        """As far as a body may cut them, they count as part of a corner."""
        for edge in dict.fromkeys(
            k.edge for link in node.links for k in (link.origin, link.target)
        ):
            if (lane := edge.footway) and not lane.is_road:
                reach = min(self.longest, lane.length)
                start = 0.0 if edge.origin == node.id else lane.length - reach
                points = np.interp(np.linspace(start, start + reach, 4), *lane.line).tolist()
                yield _footway(corner, [(each.real, each.imag) for each in points], lane.width)

    def _along_(self, lane: Lane) -> list[tuple[Sweep, Floats]]:
        """Poses with a tail in a junction belong to the links' sweeps."""
        return [
            (
                Sweep(lane, body, used, start, partial(self._lay, lane, body, None, start, end)),
                _bounds(_part(lane, chunk), body.cab.length + body.width),
            )
            for body, used in self._bodies(lane.edge.id)
            for chunk in _chunks(body.cab.length, lane.length)
            for start, end in [(max(chunk * _CHUNK, body.cab.length), (chunk + 1) * _CHUNK)]
        ]

    def _bodies(self, key: object) -> list[tuple[Body, bool]]:
        users = self._users.get(key, set())
        return [(body, body in users) for body in sorted({*users, self._usual})]

    def _lay(
        self, lane: Lane, body: Body, link: Link | None, start: float = 0.0, end: float = math.inf
    ) -> list[Floats]:
        lanes, end, users = [lane], min(end, lane.length), self._users
        if link:
            lanes = [*link.via, link.target]
            end = link.length + min(body.cab.length, link.target.length)
        tails = lead_ins(lane, body.cab.length - start, lambda k: body in users.get(k.edges, ()))
        paths = [Path(tuple(in_a_row((*k, *lanes), -sum(n.length for n in k)))) for k in tails]
        if link and (slides := self._wide(link, body)):
            paths += [Path(each.pieces, tuple(slides)) for each in paths]
        rows = (each.poses(body.cab, _stations(start, end), self.is_plain) for each in paths)
        return [np.ascontiguousarray(each[:, : ground.RUN + 1]) for each in rows]


def _corners(node: Node) -> Iterator[tuple[Sweep, Floats]]:
    """Their outlines, which SUMO's people overstep by their own size; the ways over them; and the
    kerbs at which people wait. Ways and kerbs may lie beyond the outlines."""
    for corner in node.corners:
        outline, width = corner.lanes[0].shape, corner.lanes[0].width
        yield _footway(corner, [*outline, outline[0]], 2 * _PERSON)
        for (start, onward), (end, back) in combinations(node.entrances.get(corner, ()), 2):
            straight = min(abs(end - start) / 4, width / 2)  # as far as SUMO's people walk on
            way = start, start + straight * onward, end + straight * back, end
            line = [(each.real, each.imag) for each in way]
            sweep, box = _footway(corner, line, max(width - 2 * _KERBSIDE, 0.0))
            yield replace(sweep, is_verge=True), box
    for lane in (each.lane for each in node.crosswalks if node.corners):
        for end in (0, -1):
            side = 1j * lane.direction(end) * max(lane.width / 2 - _KERBSIDE, SPACING)
            kerb = lane.line[1][end] - side, lane.line[1][end] + side
            yield _footway(node.corners[0], [(each.real, each.imag) for each in kerb], 0.0)


def _never(_: Lane) -> bool:
    return False


def _footway(
    place: Crosswalk | Edge, line: list[tuple[float, float]], width: float
) -> tuple[Sweep, Floats]:
    strip = SweptPath.strip(line, width)
    count = len(strip.boxes)
    rows = np.column_stack([strip.boxes, np.zeros(count), strip.stride * np.arange(count)])
    box = _bounds(np.array([complex(*point) for point in line]), width + WALKING_ROOM)
    used = isinstance(place, Crosswalk)
    return Sweep(place, None, used, 0.0, lambda: [rows[n : n + 1] for n in range(count)]), box


def _hull(mine: Floats, theirs: list[Floats], reach: float) -> tuple[float, ...]:
    """In metres from the first poses: just before and after those that touch, for each of two."""
    hits = [hit for rows in theirs if (hit := ground.overlap(mine, rows, reach))[1] >= 0]
    if not hits:
        return ()
    firsts, lasts, lows, highs = zip(*hits, strict=True)
    poses = min(firsts) - 1, max(lasts) + 1, min(lows) - 1, max(highs) + 1
    return tuple(SPACING * each for each in poses)


def _target(lane: Lane) -> Lane:
    return lane.owner.target if lane.owner else lane


def _stations(start: float, end: float) -> Floats:
    return start + SPACING * np.arange(max(math.ceil((end - start) / SPACING), 0) + 1)


def _chunks(start: float, end: float) -> range:
    return range(max(int(start // _CHUNK), 0), math.ceil(end / _CHUNK)) if end > start else range(0)


def _part(lane: Lane, chunk: int) -> Floats:
    points: Floats = np.interp(np.linspace(chunk, chunk + 1, 26) * _CHUNK, *lane.line)
    return points


def _lines_of(node: Node) -> Iterator[Floats]:
    for link in node.links:
        yield from (link.origin.line[1][-1:], link.target.line[1][:1])


def _bounds(points: Floats, margin: float = 0.0) -> Floats:
    xs, ys = points.real, points.imag
    return np.array([xs.min() - margin, ys.min() - margin, xs.max() + margin, ys.max() + margin])


def _overlapping(bounds: Floats, box: Floats, margin: float) -> list[int]:
    near = (bounds[:, :2] <= box[2:] + margin) & (bounds[:, 2:] >= box[:2] - margin)
    found: list[int] = np.flatnonzero(near[:, 0] & near[:, 1]).tolist()
    return found
