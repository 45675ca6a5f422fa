"""The roads near the junction, from any SUMO network, as shapes to paint in order."""

import gzip
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

import numpy as np
from numpy.typing import NDArray

from flexlane.reports import style
from flexlane.reports.files import reading

Points = NDArray[np.float64]  # rows of metres east and north of the centre
DASH = 3.0  # m of paint, and of gap
_DEFAULT_WIDTH = 3.2  # m, SUMO's
_LINE, _STOP_LINE = 0.15, 0.45  # m
_ORDER = (style.PATH, style.ASPHALT, style.MARKING)


@dataclass(frozen=True, eq=False)
class Shape:
    points: Points
    colour: str
    width: float = 0.0  # m; 0 is a filled outline
    dashed: bool = False


def read_edges(path: Path, aside: float) -> dict[str, Points]:
    """Each road's line, moved `aside` metres to its kerb so that two directions show apart."""
    with reading(path):
        lines = {
            element.attrib["id"]: (_lane(next(element.iter("lane")), (0, 0)).points, inward)
            for element, inward in _elements(path)
            if element.tag == "edge" and element.get("function", "normal") == "normal"
        }
    return {
        name: points - leftward(points) * inward * aside
        for name, (points, inward) in lines.items()
        if len(points) > 1
    }


def read_roads(
    path: Path, centre: tuple[float, float], reach: float, sites: Collection[str] = ()
) -> list[Shape]:
    """Everything that comes within `reach` metres of the centre, east-west and north-south.

    Stop lines are drawn at the `sites`, or else at the junction nearest the centre.
    """
    shapes: list[Shape] = []
    ends: dict[str, list[Shape]] = {}  # stop lines, by junction
    distances: dict[str, float] = {}
    with reading(path):
        for element, inward in _elements(path):
            if element.tag == "edge" and element.get("function", "normal") == "normal":
                lanes = [_lane(lane, centre) for lane in element.iter("lane")]
                if any(_is_near(lane.points, reach) for lane in lanes):
                    shapes += [*lanes, *_markings(lanes, inward)]
                    ends.setdefault(element.get("to", ""), []).extend(_stop_lines(lanes))
            elif element.tag == "junction" and element.get("type") != "internal":
                place = _points("{x},{y}".format_map(element.attrib), centre)
                distances[element.attrib["id"]] = float(np.linalg.norm(place))
                outline = _points(element.get("shape", ""), centre)
                if len(outline) > 2 and _is_near(outline, reach):
                    shapes.append(Shape(outline, style.ASPHALT))
    for site in sites or [min(distances, key=distances.__getitem__, default="")]:
        shapes += ends.get(site, [])
    drawable = (shape for shape in shapes if len(shape.points) > 1)
    return sorted(drawable, key=lambda shape: _ORDER.index(shape.colour))


def read_signalled_lanes(
    path: Path, centre: tuple[float, float]
) -> list[tuple[Points, str, list[int]]]:
    """For each lane that ends at a signal: its stop line, the signal, and its links' numbers."""
    lines: dict[str, Points] = {}
    links: dict[tuple[str, str], list[int]] = {}
    with reading(path):
        for element, _ in _elements(path):
            if element.tag == "edge" and element.get("function", "normal") == "normal":
                for lane in element.iter("lane"):
                    for line in _stop_lines([_lane(lane, centre)]):
                        lines[lane.attrib["id"]] = line.points
            elif element.tag == "connection" and element.get("tl"):
                key = "{from}_{fromLane}".format_map(element.attrib), element.attrib["tl"]
                links.setdefault(key, []).append(int(element.attrib["linkIndex"]))
    return [(lines[lane], signal, own) for (lane, signal), own in links.items() if lane in lines]


def _elements(path: Path) -> Iterator[tuple[Element, int]]:
    """Edges and junctions, with the side of the road's middle: 1 for left, -1 for right."""
    with path.open("rb") as file:
        packed = file.peek(2).startswith(b"\x1f\x8b")
        events = iterparse(gzip.GzipFile(fileobj=file) if packed else file, ("start", "end"))
        _, root = next(events)
        inward = -1 if root.get("lefthand") in ("true", "1") else 1
        for event, element in events:
            if event == "end" and element.tag in ("edge", "junction", "connection"):
                yield element, inward
                root.clear()  # A town's network need not fit in memory.


def _points(text: str, centre: tuple[float, float]) -> Points:
    pairs = [[float(value) for value in point.split(",")[:2]] for point in text.split()]
    distinct = [pair for index, pair in enumerate(pairs) if not index or pair != pairs[index - 1]]
    return np.asarray(np.reshape(distinct, (-1, 2)) - np.array(centre), dtype=np.float64)


def _is_near(points: Points, reach: float) -> bool:
    return bool(len(points) and (points.min(0) <= reach).all() and (points.max(0) >= -reach).all())


def _lane(lane: Element, centre: tuple[float, float]) -> Shape:
    allowed = set(lane.get("allow", "all").split())
    colour = style.PATH if allowed <= {"pedestrian", "bicycle"} else style.ASPHALT
    width = float(lane.get("width", _DEFAULT_WIDTH))
    return Shape(_points(lane.attrib["shape"], centre), colour, width)


def _markings(lanes: list[Shape], inward: int) -> Iterator[Shape]:
    driven = _driven(lanes)
    for lane in driven:
        border = lane.points + leftward(lane.points) * inward * lane.width / 2
        yield Shape(border, style.MARKING, _LINE, dashed=lane is not driven[-1])


def _stop_lines(lanes: list[Shape]) -> Iterator[Shape]:
    for lane in _driven(lanes):
        across = leftward(lane.points)[-1] * lane.width / 2
        yield Shape(lane.points[-1] + np.array([across, -across]), style.MARKING, _STOP_LINE)


def _driven(lanes: list[Shape]) -> list[Shape]:
    return [lane for lane in lanes if lane.colour == style.ASPHALT and len(lane.points) > 1]


def leftward(points: Points) -> Points:
    """At each point, the vector that moves the line one metre to its left."""
    steps = np.diff(points, axis=0)
    normals = steps[:, ::-1] * (-1, 1) / np.linalg.norm(steps, axis=1, keepdims=True).clip(1e-9)
    before, after = np.vstack((normals[:1], normals)), np.vstack((normals, normals[-1:]))
    mitre = (1 + (before * after).sum(axis=1, keepdims=True)).clip(0.5)  # bounded at hairpins
    return np.asarray((before + after) / mitre)
