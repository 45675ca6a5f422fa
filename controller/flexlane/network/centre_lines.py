"""The centre line along a sequence of lanes, also where it slides from one lane to the next."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flexlane.junction.layout import Path
from flexlane.network.graph import Lane

_SLIDE_LENGTH = 16.0  # m for each lane, where there is that much room
_SAMPLING = 0.1  # m
_FAR = 60.0  # m before and beyond a zone


class Piece(NamedTuple):
    """A lane on a way. Where a way changes lane, two pieces share an edge."""

    lane: Lane
    start: float  # the station of the lane's start
    since: float  # the station from which the way is on it


class Slide(NamedTuple):
    start: float
    end: float
    lanes: int


class CentreLine(NamedTuple):
    path: Path
    pieces: tuple[Piece, ...]
    length: float  # of the zone
    slides: list[Slide]


def centre_line(pieces: tuple[Piece, ...], length: float) -> CentreLine:
    """`length` is the zone's along the lanes; a lane change begins and ends within it."""
    changes = [(a, b) for a, b in pairwise(pieces) if a.lane.edge is b.lane.edge]
    if not changes:
        lanes_driven = ((each.lane.length, each.lane.shape) for each in pieces)
        return CentreLine(Path.along(lanes_driven, pieces[0].start), pieces, length, [])
    last = pieces[-1].start + pieces[-1].lane.length
    stations = np.arange(max(pieces[0].start, -_FAR), min(last, length + _FAR), _SAMPLING)
    points, slides = np.empty((len(stations), 2)), []
    for piece in pieces:
        on = stations >= piece.since
        points[on] = piece.lane.path.at(stations[on] - piece.start - piece.lane.length)
    for old, new in changes:
        lanes = abs(new.lane.index - old.lane.index)
        start = max(new.since - lanes * _SLIDE_LENGTH / 2, 0.0)
        slides.append(Slide(start, min(start + lanes * _SLIDE_LENGTH, length + 2), lanes))
        there = np.array([new.since - new.start - new.lane.length])
        done = ((stations - start) / (slides[-1].end - start)).clip(0, 1)
        share = done**2 * (3 - 2 * done) - (stations >= new.since)
        points += share[:, None] * (new.lane.path.at(there) - old.lane.path.at(there))
    # A slide is longer than the lanes beside it, and stations must be metres really driven.
    extra = np.hypot(*np.diff(points, axis=0).T) - _SAMPLING
    extra[(stations[1:] <= 0) | (stations[:-1] >= max(each.end for each in slides))] = 0
    added = np.append(0.0, extra.cumsum())

    def driven(station: float) -> float:
        return station + float(np.interp(station, stations, added)) if station > 0 else station

    return CentreLine(
        path=Path(stations + added, points),
        pieces=tuple(Piece(each.lane, driven(each.start), driven(each.since)) for each in pieces),
        length=driven(length),
        slides=[Slide(driven(each.start), driven(each.end), each.lanes) for each in slides],
    )
