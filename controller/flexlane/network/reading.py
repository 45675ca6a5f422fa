"""Reading a SUMO network from its .net.xml file."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from flexlane.errors import InputError
from flexlane.network.graph import Crosswalk, Edge, Lane, Link, Network, Node

_LANE_WIDTH = 3.2  # m, SUMO's default
_RAILWAY = ("rail_signal", "rail_crossing")
_TURNS = {"r": "right", "R": "right", "s": "straight", "l": "left", "L": "left"}


def read_network(path: Path, name: str = "") -> Network:
    """`name` is what the user calls the file."""
    network, connections, requests, types = Network(), [], [], {}
    try:
        for element in _elements(path):
            if element.tag == "edge":
                _add_edge(network, element)
            elif element.tag == "junction" and element.get("type") != "internal":
                place = float(element.attrib["x"]), float(element.attrib["y"])
                node = Node(element.attrib["id"], place, element.get("type") in _RAILWAY)
                network.nodes[node.id] = node
                rows = [dict(request.attrib) for request in element.iter("request")]
                requests.append((node, element.get("intLanes", "").split(), rows))
            elif element.tag == "connection":
                connections.append(dict(element.attrib))
            elif element.tag == "type":
                types[element.attrib["id"]] = class_limits(element)
            elif element.tag == "roundabout":
                network.roundabouts.update(element.attrib["nodes"].split())
        _add_links(network, connections)
        _add_footways(network, connections)
        for edge_type, limits in types.items():
            network.limit_classes(edge_type, limits)
        for node, inner, rows in requests:
            _add_foes(network, node, inner, rows)
    except (ElementTree.ParseError, OSError, LookupError, ValueError) as error:
        raise InputError(
            f"cannot read the network {name or path} ({type(error).__name__}: {error}); it must be"
            " a .net.xml file as netconvert writes it"
        ) from None
    if not network.nodes:
        raise InputError(f"{name or path} has no junctions; the network must be a .net.xml file")
    return network


def class_limits(edge_type: Element) -> dict[str, float]:
    rules = edge_type.iter("restriction")
    return {each.attrib["vClass"]: float(each.attrib["speed"]) for each in rules}


def _elements(path: Path) -> Iterator[Element]:
    for _, element in ElementTree.iterparse(path):
        if element.tag in ("edge", "junction", "connection", "roundabout", "type"):
            yield element
            element.clear()


def _add_edge(network: Network, element: Element) -> None:
    function = element.get("function", "")
    edge = network.edges[element.attrib["id"]] = Edge(
        id=element.attrib["id"],
        origin=element.get("from", ""),
        target=element.get("to", ""),
        function="" if function in ("normal", "connector") else function,
        type=element.get("type", ""),
        street=element.get("name", ""),
        reverse=element.get("bidi", ""),
    )
    for index, each in enumerate(element.iter("lane")):
        lane = network.lanes[each.attrib["id"]] = Lane(
            id=each.attrib["id"],
            edge=edge,
            index=index,
            length=float(each.attrib["length"]),
            speed=float(each.attrib["speed"]),
            width=float(each.get("width", _LANE_WIDTH)),
            attributes=dict(each.attrib),
        )
        edge.lanes.append(lane)


def _lane_at(network: Network, connection: dict[str, str], end: str) -> Lane:
    return network.edges[connection[end]].lanes[int(connection[f"{end}Lane"])]


def _add_links(network: Network, connections: list[dict[str, str]]) -> None:
    # netconvert splits a turn in two where a vehicle may wait inside the junction.
    further = {
        _lane_at(network, each, "from").id: each.get("via")
        for each in connections
        if each["from"][0] == ":"
    }
    for each in connections:
        origin, target = _lane_at(network, each, "from"), _lane_at(network, each, "to")
        if not (origin.is_road and target.is_road):
            continue
        via, name = list[Lane](), each.get("via")
        while name and len(via) < 8:
            via.append(network.lanes[name])
            name = further.get(name)
        link = Link(
            origin=origin,
            target=target,
            via=tuple(via),
            turn=_TURNS.get(each.get("dir", "s"), "u-turn"),
            state=each.get("state", "M"),
            signal=each.get("tl", ""),
            head=int(each.get("linkIndex", -1)),
        )
        for held in (origin.links, target.feeders, network.nodes[link.node].links):
            held.append(link)
        for inner in via:
            inner.owner = link


def _add_footways(network: Network, connections: list[dict[str, str]]) -> None:
    crosswalks = {
        e: Crosswalk(e.lanes[0]) for e in network.edges.values() if e.function == "crossing"
    }
    for edge in (each for each in network.edges.values() if each.function == "walkingarea"):
        network.nodes[edge.node].corners.append(edge)
    for edge, crosswalk in crosswalks.items():
        network.nodes[edge.node].crosswalks.append(crosswalk)
    for each in connections:
        ends = [_lane_at(network, each, end) for end in ("from", "to")]
        for area, other in (ends, ends[::-1]):
            if area.edge.function != "walkingarea":
                continue
            node, end = network.nodes[area.edge.node], -1 if other is ends[0] else 0
            entrance = complex(other.line[1][end]), other.direction(end) * (1 if end else -1)
            node.entrances.setdefault(area.edge, []).append(entrance)
            if other.edge in crosswalks:
                crosswalk = crosswalks[other.edge]
                crosswalk.kerbs.append(area.edge)
                if "tl" in each:
                    crosswalk.signal = each["tl"]
                    crosswalk.heads.append(int(each["linkIndex"]))
            elif other.is_road and area.edge not in node.open_areas:
                node.open_areas.append(area.edge)


def _add_foes(network: Network, node: Node, inner: list[str], rows: list[dict[str, str]]) -> None:
    """SUMO lists a link's foes from the right. Without such lists, as at an unregulated junction,
    any two links from different roads count as foes."""
    links = [network.lanes[name].owner for name in inner]
    if len(rows) != len(links) or not rows:
        for one in node.links:
            one.foes = [each for each in node.links if each.origin.edge is not one.origin.edge]
        node.is_regulated = bool(rows) or not any(each.foes for each in node.links)
        return
    crosswalks = {each.lane.id: each for each in node.crosswalks}

    def marked(bits: str) -> list[Link]:
        return [foe for foe, bit in zip(links, bits[::-1], strict=True) if foe and bit == "1"]

    for name, link, row in zip(inner, links, rows, strict=True):
        if holder := link or crosswalks.get(name):
            holder.foes = marked(row["foes"])
        if link:
            link.yields_to = marked(row["response"])
