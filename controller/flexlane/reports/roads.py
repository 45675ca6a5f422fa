"""The roads near the junction, from any SUMO network, as shapes to paint in order."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from flexlane.reports import style
from flexlane.reports.files import reading
from flexlane.results.movements.layout import LANE_WIDTH, network_elements

Points = NDArray[np.float64]  # rows of metres east and north of the centre
_DASH, _ZEBRA = 3.0, 0.5  # m of paint, and of gap
_LINE, _STOP_LINE = 0.15, 0.45  # m
_ORDER = (style.PATH, style.ASPHALT, style.CYCLE_LANE, style.MARKING)
_LEFT_TO_RIGHT = "tlLsRrT"  # SUMO's directions
_CYCLES = {"bicycle", "scooter", "moped"}


@dataclass(frozen=True, eq=False)
class Shape:
    points: Points
    colour: str
    width: float = 0.0  # m; 0 is a filled outline
    dash: float = 0.0  # m; 0 is an unbroken line


def read_edges(path: Path, aside: float) -> dict[str, Points]:
    """Each road's line, moved `aside` metres to its kerb so that two directions show apart."""
    with reading(path):
        lines = {
            element.attrib["id"]: (_lane(next(element.iter("lane")), (0, 0)).points, inward)
            for element, inward in _elements(path)
            if _is_road(element)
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
    footways: list[Shape] = []  # they lie on top of the junctions
    ends: dict[str, list[Shape]] = {}  # stop lines, by junction
    distances: dict[str, float] = {}
    with reading(path):
        for element, inward in _elements(path):
            if _is_road(element):
                lanes = [_lane(lane, centre) for lane in element.iter("lane")]
                if any(_is_near(lane.points, reach) for lane in lanes):
                    shapes += [*lanes, *_markings(lanes, inward)]
                    ends.setdefault(element.get("to", ""), []).extend(_stop_lines(lanes))
            elif element.get("function") in ("crossing", "walkingarea"):
                footways += (k for k in _footways(element, centre) if _is_near(k.points, reach))
            elif element.tag == "junction" and element.get("type") != "internal":
                place = _points("{x},{y}".format_map(element.attrib), centre)
                distances[element.attrib["id"]] = float(np.linalg.norm(place))
                outline = _points(element.get("shape", ""), centre)
                if len(outline) > 2 and _is_near(outline, reach):
                    shapes.append(Shape(outline, style.ASPHALT))
    for site in sites or [min(distances, key=distances.__getitem__, default="")]:
        shapes += ends.get(site, [])
    shapes.sort(key=lambda shape: _ORDER.index(shape.colour))
    return [shape for shape in (*shapes, *footways) if len(shape.points) > 1]


def read_signalled_lanes(
    path: Path, centre: tuple[float, float]
) -> list[tuple[Points, str, list[int]]]:
    """Each stop line or crosswalk's end under a signal, with that signal's id, and the link
    numbers of its turns from left to right."""
    lines: dict[str, list[Points]] = {}
    links: dict[tuple[str, str], list[tuple[int, int]]] = {}
    with reading(path):
        for element, _ in _elements(path):
            if _is_road(element):
                for lane in element.iter("lane"):
                    lines[lane.attrib["id"]] = [
                        k.points for k in _stop_lines([_lane(lane, centre)])
                    ]
            elif element.get("function") == "crossing":
                for lane in element.iter("lane"):
                    lines[lane.attrib["id"]] = list(_kerbs(_lane(lane, centre)))
            elif element.tag == "connection" and element.get("tl"):
                # A crosswalk's link comes from the walking area at its kerb.
                end = "{from}_{fromLane}".format_map(element.attrib)
                if end.startswith(":") and end not in lines:
                    end = "{to}_{toLane}".format_map(element.attrib)
                key = end, element.attrib["tl"]
                side = _LEFT_TO_RIGHT.find(element.get("dir", "s"))
                links.setdefault(key, []).append((side, int(element.attrib["linkIndex"])))
    return [
        (line, signal, [number for _, number in sorted(own)])
        for (lane, signal), own in links.items()
        for line in lines.get(lane, ())
    ]


def _elements(path: Path) -> Iterator[tuple[Element, int]]:
    """Edges and junctions, with the side of the road's middle: 1 for left, -1 for right."""
    return ((element, -1 if keep_left else 1) for element, keep_left in network_elements(path))


def _is_road(element: Element) -> bool:
    return element.tag == "edge" and element.get("function", "normal") == "normal"


def _points(text: str, centre: tuple[float, float]) -> Points:
    pairs = [[float(value) for value in point.split(",")[:2]] for point in text.split()]
    distinct = [pair for index, pair in enumerate(pairs) if not index or pair != pairs[index - 1]]
    return np.asarray(np.reshape(distinct, (-1, 2)) - np.array(centre), dtype=np.float64)


def _is_near(points: Points, reach: float) -> bool:
    return bool(len(points) and (points.min(0) <= reach).all() and (points.max(0) >= -reach).all())


def _lane(lane: Element, centre: tuple[float, float]) -> Shape:
    allowed = set(lane.get("allow", "all").split())
    closed = allowed <= {"pedestrian", "bicycle"} or lane.get("disallow") == "all"
    is_cycle_lane = "bicycle" in allowed and allowed <= _CYCLES
    colour = style.CYCLE_LANE if is_cycle_lane else style.PATH if closed else style.ASPHALT
    width = float(lane.get("width", LANE_WIDTH))
    return Shape(_points(lane.attrib["shape"], centre), colour, width)


def _markings(lanes: list[Shape], inward: int) -> Iterator[Shape]:
    driven = _driven(lanes)
    for lane in driven:
        border = lane.points + leftward(lane.points) * inward * lane.width / 2
        yield Shape(border, style.MARKING, _LINE, _DASH * (lane is not driven[-1]))


def _stop_lines(lanes: list[Shape]) -> Iterator[Shape]:
    for lane in _driven(lanes):
        yield Shape(_bar_across(lane, -1), style.MARKING, _STOP_LINE)


def _footways(edge: Element, centre: tuple[float, float]) -> Iterator[Shape]:
    for lane in (_lane(each, centre) for each in edge.iter("lane")):
        zebra = Shape(lane.points, style.MARKING, lane.width, _ZEBRA)
        yield zebra if edge.get("function") == "crossing" else Shape(lane.points, style.PATH)


def _kerbs(crosswalk: Shape) -> Iterator[Points]:
    for end in (0, -1) if len(crosswalk.points) > 1 else ():
        yield _bar_across(crosswalk, end)[:: -1 if end else 1]


def _bar_across(lane: Shape, end: int) -> Points:
    across = leftward(lane.points)[end] * lane.width / 2
    return np.asarray(lane.points[end] + np.array([across, -across]))


def _driven(lanes: list[Shape]) -> list[Shape]:
    return [lane for lane in lanes if lane.colour != style.PATH and len(lane.points) > 1]


def leftward(points: Points) -> Points:
    """At each point, the vector that moves the line one metre to its left."""
    steps = np.diff(points, axis=0)
    normals = steps[:, ::-1] * (-1, 1) / np.linalg.norm(steps, axis=1, keepdims=True).clip(1e-9)
    before, after = np.vstack((normals[:1], normals)), np.vstack((normals, normals[-1:]))
    mitre = (1 + (before * after).sum(axis=1, keepdims=True)).clip(0.5)  # bounded at hairpins
    return np.asarray((before + after) / mitre)
