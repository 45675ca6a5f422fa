"""Turning bays. An arm's way in is cut where one begins, and its lane is closed before that.

So a lane keeps its number and its place all along the arm, and a bay that is full backs up into
the lane beside it.
"""

from copy import deepcopy
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from flexlane.demand.crossroads import ARMS, Crossroads
from flexlane.sumo import xml
from flexlane.sumo.generated.streets import CENTRE, Streets, part_of


class Plain(NamedTuple):
    """What netconvert is given."""

    nodes: list[Element]
    edges: list[Element]
    connections: list[Element]


def add_bays(
    plain: Plain, crossroads: Crossroads, number: int, line: complex, out: complex, across: complex
) -> None:
    """`line` is the inner end of the arm's stop line; `across` leads from there to the kerb."""
    name, end = Streets().sides((0, 0), number)[0], ARMS[number]
    parts, index = crossroads.arms[number].parts, crossroads.lane_index
    whole = next(each for each in plain.edges if each.get("id") == name)
    plain.edges.remove(whole)
    nodes = [CENTRE, *(part_of(end, n) for n in range(1, len(parts))), end]
    for n, part in enumerate(parts):
        edge, start = deepcopy(whole), part.near if n else -(line / out).real
        edge.attrib |= {"id": part_of(name, n), "from": nodes[n + 1], "to": nodes[n]}
        edge.set("shape", xml.shape(line + out * each for each in (part.far, start)))
        closed = {str(index(lane)) for lane in parts[0].lanes if lane not in part.lanes}
        edge[:] = [lane for lane in edge if lane.get("index") not in closed]
        edge.extend(xml.element("lane", {"index": k, "disallow": "all"}) for k in sorted(closed))
        plain.edges.append(edge)
    width = len(parts[0].lanes) * float(whole.attrib["width"])
    for n, (part, before) in enumerate(pairwise(parts), 1):
        near, far = line + out * part.far, line + out * before.near
        outline, middle = (near, far, far + across * width, near + across * width), (near + far) / 2
        node = {"id": nodes[n], "x": middle.real, "y": middle.imag, "shape": xml.shape(outline)}
        plain.nodes.append(xml.element("node", node | {"type": "priority", "keepClear": "false"}))
        ends = {"from": part_of(name, n), "to": part_of(name, n - 1)}
        for lane in part.lanes:
            lanes = {"fromLane": index(before.nearest(lane)), "toLane": index(lane)}
            plain.connections.append(xml.element("connection", ends | lanes))
