"""A vehicle's path: lanes in a row, and the slides from one to the next. Stations run along it."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from flexlane.compiled import Floats
from flexlane.junction.swept_path import Body
from flexlane.network.graph import Lane, Link
from flexlane.right_of_way.ground import make_poses

SEAM = 0.5  # m; a shorter lane only joins two others, and its shape means nothing
_FAR = 1000.0  # m for which a path runs straight on beyond its ends
_EXACT = 1e-6


class Piece(NamedTuple):
    """Where a path changes lane, two pieces share an edge."""

    lane: Lane
    start: float  # the station of the lane's start
    since: float  # the station from which the front is on it
    edge: int = 0  # the number in the route of its road, or in a junction of the road before

    @property
    def end(self) -> float:
        return self.start + self.lane.length


class Slide(NamedTuple):
    """It spreads a sideways jump of the lanes, which lies between `leaves` and `joins`."""

    start: float
    end: float
    leaves: float
    joins: float
    jump: complex
    speed: float = math.inf  # at most; only a lane change has one
    returns: bool = False  # then there is no jump: it is that far aside from `leaves` to `joins`
    lag: float = 1.0  # the share of its length by which the rear follows the front

    @property
    def changes_lane(self) -> bool:
        return self.speed < math.inf

    def moved(self, by: float) -> Slide:
        a, b, c, d = (round(station + by, 3) for station in self[:4])
        return Slide(a, b, c, d, self.jump, self.speed, self.returns, self.lag)


@dataclass(frozen=True)
class Path:
    pieces: tuple[Piece, ...]
    slides: tuple[Slide, ...] = ()

    @cached_property
    def _sinces(self) -> list[float]:
        return [each.since for each in self.pieces]

    @cached_property
    def entered(self) -> dict[Lane, float]:
        """The station at which it first comes onto each of its lanes."""
        return {each.lane: each.since for each in self.pieces[::-1]}

    def number_at(self, station: float) -> int:
        return (bisect_left(self._sinces, station) or 1) - 1

    def at(self, station: float) -> Piece:
        return self.pieces[(bisect_left(self._sinces, station) or 1) - 1]

    def between(self, start: float, end: float) -> Sequence[Piece]:
        sinces = self._sinces
        return self.pieces[(bisect_left(sinces, start) or 1) - 1 : bisect_left(sinces, end) or 1]

    def followed(self, start: float, end: float, station: float) -> set[Lane]:
        """The lanes between two stations whose drivers have the vehicle ahead of them, once its
        front is at a third. Those of a lane that it has changed out of do not."""
        pieces = self.between(start, end)
        left = (a for a, b in pairwise(pieces) if a.lane.edge is b.lane.edge and b.since < station)
        return {each.lane for each in set(pieces).difference(left)}

    def spans(self, start: float, end: float) -> Iterator[tuple[Piece, float]]:
        """The same, each with the station at which the front leaves it."""
        for n in range(self.number_at(start), self.number_at(end) + 1):
            piece = self.pieces[n]
            yield piece, self._sinces[n + 1] if n + 1 < len(self.pieces) else piece.end

    def straight_from(self, station: float) -> float:
        """The first station from there on at which no slide is under way."""
        for each in sorted(self.slides, key=lambda each: each.start):
            station = max(station, each.end) if each.jump and each.start < station else station
        return station

    def links(self, start: float, end: float) -> list[Link]:
        owners = (each.lane.owner for each in self.between(start, end))
        return list(dict.fromkeys(filter(None, owners)))

    def lines(self, start: float, end: float) -> Iterator[tuple[Link, float]]:
        """The links that it enters, each with the station of its line."""
        sinces = self._sinces
        low, high = (bisect_left(sinces, start) or 1) - 1, bisect_left(sinces, end) or 1
        return filter(None, self._lines[low:high])

    @cached_property
    def _lines(self) -> list[tuple[Link, float] | None]:
        return [
            (lane.owner, line) if lane.owner and lane is lane.owner.via[0] else None
            for lane, line, *_ in self.pieces
        ]

    @cached_property
    def changes(self) -> list[Slide]:
        """The slides that change lane."""
        return [each for each in self.slides if each.changes_lane]

    def points(self, stations: Floats, behind: float = 0.0) -> Any:
        """Of a body, so many metres `behind` its front; as complex numbers, for rising stations."""
        own = stations - behind
        points = np.interp(own, *self._line)
        for slide in (k for k in self.slides if k.end > own[0] and k.start < stations[-1]):
            start, end, leaves, joins, jump, _, returns, lag = slide
            if returns:
                at = stations - lag * behind
                points += jump * (_eased(at, start, leaves) - _eased(at, joins, end))
            else:
                jumped = ((own - leaves) / max(joins - leaves, _EXACT)).clip(0, 1)
                points += jump * (_eased(stations - lag * behind, start, end) - jumped)
        return points

    def poses(self, body: Body, stations: Floats, is_plain: Callable[[Lane], bool]) -> Floats:
        plain, first, last = np.ones(len(stations)), stations.item(0), stations.item(-1)
        spans = self.spans(first - body.length, last)
        busy = [(piece.since, until) for piece, until in spans if not is_plain(piece.lane)]
        for start, end in (*busy, *(each[:2] for each in self.slides if each.jump)):
            low, high = stations.searchsorted((start, end + body.length))
            plain[low:high] = 0
        fronts, rears = (
            self.points(stations, behind).view(float).reshape(-1, 2) for behind in (0, body.length)
        )
        return make_poses(fronts, rears, plain, body.length, body.width)

    @cached_property
    def _line(self) -> tuple[Floats, Any]:
        marks, corners = [], []
        spans = list(self.spans(-math.inf, math.inf))
        spans = [k for k in spans if _has_shape(k[0].lane)] or spans
        for piece, until in spans:
            along, shape = piece.lane.line
            if piece.since > piece.start or until < piece.end - _EXACT:
                ends = piece.since - piece.start, until - piece.start
                kept = np.r_[ends[0], along[(along > ends[0]) & (along < ends[1])], ends[1]]
                along, shape = kept, np.interp(kept, along, shape)
            marks.append(along + piece.start)
            marks[-1][0] += _EXACT
            corners.append(shape)
        first, last = spans[0][0].lane, spans[-1][0].lane
        return (
            np.concatenate([marks[0][:1] - _FAR, *marks, marks[-1][-1:] + _FAR]),
            np.concatenate(
                [
                    corners[0][:1] - _FAR * first.direction(0),
                    *corners,
                    corners[-1][-1:] + _FAR * last.direction(-1),
                ]
            ),
        )


def _has_shape(lane: Lane) -> bool:
    return lane.length >= SEAM and len(lane.line[1]) > 1


def _eased(stations: Floats, start: float, end: float) -> Floats:
    """From 0 to 1 by two parabolas: no other curve has a lower peak of sideways force."""
    done = ((stations - start) / (end - start)).clip(0, 1)
    share: Floats = np.where(done < 0.5, 2 * done**2, 1 - 2 * (1 - done) ** 2)
    return share


def in_a_row(lanes: Iterable[Lane], start: float, edge: int = 0) -> Iterator[Piece]:
    """`edge` is the first one's number."""
    for count, lane in enumerate(lanes):
        edge += bool(count and not lane.owner)
        yield Piece(lane, start, start, edge)
        start += lane.length


def lead_ins(
    lane: Lane, metres: float, is_used: Callable[[Link], bool] = bool
) -> Iterator[tuple[Lane, ...]]:
    """The rows of lanes that may lie under so many metres before a lane."""
    if link := lane.owner:
        before = [(link.origin, *link.via)[link.via.index(lane)]]
    else:
        before = [(each.origin, *each.via)[-1] for each in lane.feeders if is_used(each)]
    if metres <= 0 or not before:
        yield ()
        return
    for each in before:
        yield from ((*row, each) for row in lead_ins(each, metres - each.length, is_used))


def seams(pieces: Sequence[Piece]) -> Iterator[tuple[Piece, Piece, complex]]:
    """Each two lanes in a row, with the sideways jump from the one's end to the other's start."""
    for one, other in pairwise(each for each in pieces if _has_shape(each.lane)):
        if one.lane.edge is not other.lane.edge:
            ahead = one.lane.direction(-1)
            jump = complex(other.lane.line[1][0] - one.lane.line[1][-1]) / ahead
            yield one, other, 1j * jump.imag * ahead
