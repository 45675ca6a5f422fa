"""Speed limits on a user's network: those of its turns, and those that its other files set."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from flexlane.network.graph import Lane, Link, Network
from flexlane.network.reading import class_limits
from flexlane.network.turning import CAR, cornering_speed
from flexlane.sumo import xml
from flexlane.sumo.given.adapting import read_xml
from flexlane.sumo.given.config import seconds

_SLOWEST = 1.0  # m/s; a sharper corner is a flaw in the drawing


def limit_turns(path: Path, links: Iterable[Link], lateral_accel: float) -> None:
    """In the network and its file, slow each link to what a car can take its bend at."""
    lanes = dict[str, Lane]()
    for link in (each for each in links if each.via):
        speed = max(round(cornering_speed(link, CAR, lateral_accel), 2), _SLOWEST)
        for lane in link.via:
            lane.speed, lanes[lane.id] = min(lane.speed, speed), lane
    tree, types = ElementTree.parse(path), list[Element]()
    for element in tree.getroot().iterfind("edge"):
        own = [(each, lanes[name]) for each in element if (name := each.get("id")) in lanes]
        for each, lane in own:
            each.set("speed", f"{lane.speed:g}")
        if own and (edge := own[0][1].edge).limits:  # for its classes, SUMO ignores a lane's limit
            slowest = min(lane.speed for lane in edge.lanes)
            edge.limits = {name: min(speed, slowest) for name, speed in edge.limits.items()}
            rules = ({"vClass": name, "speed": speed} for name, speed in edge.limits.items())
            element.set("type", name := f"flexlane{edge.id}")
            types.append(
                xml.element("type", {"id": name}, *(xml.element("restriction", k) for k in rules))
            )
    first = next(n for n, each in enumerate(tree.getroot()) if each.tag == "edge")
    tree.getroot()[first:first] = types
    tree.write(path, encoding="UTF-8", xml_declaration=True)


def note_limits(
    network: Network, elements: Iterable[Element], begin: float, end: float
) -> dict[Lane, str]:
    """Enter the class limits and speed signs of additional files. Returns the lanes whose limit
    changes during the run, each with its sign."""
    changing = {}
    for element in elements:
        if element.tag == "type":
            network.limit_classes(element.get("id", ""), class_limits(element))
            continue
        steps = sorted(_steps(element))
        first = [speed for time, speed in steps if time <= begin][-1:] or [math.inf]
        shown = {*first, *(speed for time, speed in steps if begin < time <= end)}
        for lane in _lanes(network, element):
            lane.signs += tuple(lane.speed if speed == math.inf else speed for speed in shown)
            if len(set(lane.signs)) > 1 or 0 in lane.signs:
                changing[lane] = element.get("id", "")
    return changing


def _steps(sign: Element) -> Iterator[tuple[float, float]]:
    """Each time with the speed from then on. Without one, the lane has its own again."""
    file = sign.get("file")
    for each in (*sign, *(read_xml(Path(file)).iter() if file else ())):
        if each.tag in ("step", "flow"):
            speed = float(each.get("speed", -1))
            yield (
                seconds(each.get("time") or each.get("begin", "0")),
                speed if speed >= 0 else math.inf,
            )
            if "end" in each.attrib:
                yield seconds(each.attrib["end"]), math.inf


def _lanes(network: Network, sign: Element) -> list[Lane]:
    names = (sign.get("lanes") or sign.get("lane", "")).split()
    edge = network.edges.get(sign.get("edge", ""))
    return [*(network.lanes[k] for k in names if k in network.lanes), *(edge.lanes if edge else ())]
