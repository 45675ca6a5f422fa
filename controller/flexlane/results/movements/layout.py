"""The lanes that meet at a junction, read from a run's network file."""

import gzip
import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

TURNS = ("left", "straight", "right", "u-turn")
COMPASS = ("north", "east", "south", "west")
LANE_WIDTH = 3.2  # m, SUMO's default
_DIRECTIONS = {"l": "left", "L": "left", "s": "straight", "r": "right", "R": "right"}

Point = tuple[float, float]


class Lane(NamedTuple):
    """Where a lane meets the junction."""

    x: float
    y: float
    bearing: float  # degrees clockwise from north, looking away from the junction
    width: float
    turns: list[str]  # those open to every driver; none for a lane that leads out


class Arm(NamedTuple):
    """One direction of a road."""

    junction: str
    length: float
    speed: float
    lanes: list[Lane]  # from the kerb, without the sidewalk


class Layout(NamedTuple):
    entries: dict[str, Arm]  # by the names that vehicles.csv gives them
    exits: list[Arm]
    outlines: list[list[Point]]  # of the junctions
    crosswalks: list[tuple[float, list[Point]]]  # each one's width and line
    keep_left: bool


def read_layout(path: Path, junctions: Collection[str], arms: Collection[str]) -> Layout:
    """Of some junctions, and of the `arms` wherever they end."""
    entries: dict[str, Element] = {}
    exits, outlines, crosswalks, keep_left, places = [], [], [], False, dict[str, Point]()
    turns = defaultdict[tuple[str, str], list[tuple[bool, str]]](list)
    for element, keep_left in network_elements(path):  # noqa: B007
        name, function = element.get("id", ""), element.get("function", "normal")
        if element.tag == "junction" and name in COMPASS:
            places[name] = float(element.attrib["x"]), float(element.attrib["y"])
        if element.tag == "junction" and name in junctions:
            outlines.append(_points(element.get("shape", "")))
        elif element.tag == "connection" and element.attrib["from"] in entries:
            turn = _DIRECTIONS.get(element.get("dir", "s"), "u-turn")
            if not element.attrib["to"].startswith(":"):
                lane = element.attrib["from"], element.attrib["fromLane"]
                turns[lane].append(("allow" in element.attrib, turn))
        elif function == "crossing" and name[1:].rsplit("_", 1)[0] in junctions:
            crosswalks += [(_width(k), _points(k.attrib["shape"])) for k in element.iter("lane")]
        elif element.tag == "edge" and function in ("normal", "connector") and _road_lanes(element):
            if name in arms or element.get("to") in junctions:
                entries[name] = element
            if element.get("from") in junctions:
                exits.append(_arm(element, "from", {}))
    # The built-in junction's arms are named after the ends of the road, all others by their edges.
    key = "from" if entries.keys().isdisjoint(arms) else "id"
    named = {edge.attrib[key]: _arm(edge, "to", turns) for edge in entries.values()}
    for name in [each for each in named if key == "from" and each.partition(".")[0] in places]:
        arm, end = named.pop(name), name.partition(".")[0]  # With turning bays, it is in parts.
        length = max(abs(a - b) for a, b in zip(places[end], arm.lanes[0][:2], strict=True))
        named[end] = arm._replace(length=arm.length if end == name else round(length, 2))
    return Layout(named, exits, outlines, crosswalks, keep_left)


def network_elements(path: Path) -> Iterator[tuple[Element, bool]]:
    """Edges, junctions and connections, each with whether traffic keeps left."""
    with path.open("rb") as file:
        packed = file.peek(2).startswith(b"\x1f\x8b")
        events = iterparse(gzip.GzipFile(fileobj=file) if packed else file, ("start", "end"))
        _, root = next(events)
        keep_left = root.get("lefthand") in ("true", "1")
        for event, element in events:
            if event == "end" and element.tag in ("edge", "junction", "connection"):
                yield element, keep_left
                root.clear()  # A town's network need not fit in memory.


def arm_order(arm: str) -> tuple[int, str]:
    return COMPASS.index(arm) if arm in COMPASS else len(COMPASS), arm


def movement_order(movement: tuple[str, str, str]) -> tuple[str, tuple[int, str], int]:
    junction, arm, turn = movement
    return junction, arm_order(arm), TURNS.index(turn)


def _arm(edge: Element, end: str, turns: dict[tuple[str, str], list[tuple[bool, str]]]) -> Arm:
    lanes, elements = [], _road_lanes(edge)
    for lane in elements:
        line = _points(lane.attrib["shape"])[:: -1 if end == "to" else 1]
        (x, y), further = line[0], next((k for k in line if math.dist(k, line[0]) > 5), line[-1])
        bearing = round(math.degrees(math.atan2(further[0] - x, further[1] - y)), 1)
        own = turns.get((edge.attrib["id"], lane.attrib["index"]), [])
        usual = {turn for reserved, turn in own if not reserved} or {turn for _, turn in own}
        lanes.append(Lane(x, y, bearing, _width(lane), [turn for turn in TURNS if turn in usual]))
    speed = max(float(lane.attrib["speed"]) for lane in elements)
    return Arm(edge.attrib[end], float(elements[0].attrib["length"]), speed, lanes)


def _road_lanes(edge: Element) -> list[Element]:
    lanes = edge.iter("lane")
    return [k for k in lanes if k.get("allow") != "pedestrian" and k.get("disallow") != "all"]


def _width(lane: Element) -> float:
    return float(lane.get("width", LANE_WIDTH))


def _points(text: str) -> list[Point]:
    corners = (corner.split(",") for corner in text.split())
    return [(round(float(x), 2), round(float(y), 2)) for x, y, *_ in corners]
