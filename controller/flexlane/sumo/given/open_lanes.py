"""--open-lanes: rebuilding the junction so that any lane may turn any way."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from flexlane.network.graph import Lane, Node
from flexlane.network.sites import Site
from flexlane.sumo import xml
from flexlane.sumo.binaries import run_tool


def open_lanes(sites: Sequence[Site], path: Path) -> int:
    """Rewrite the network's file, and return the number of connections that it has gained.

    The signals go, since their links would no longer fit.
    """
    folder, governed = path.parent, [each for site in sites for each in (site.node, *site.others)]
    added = [connection for site in sites for connection in _connections(site.node)]
    xml.write(folder / "open.con.xml", "connections", added)
    xml.write(
        folder / "open.nod.xml",
        "nodes",
        (xml.element("node", {"id": each.id, "type": "priority"}) for each in governed),
    )
    inputs = ["-s", path.name, "-x", "open.con.xml", "-n", "open.nod.xml"]
    settings = ["--offset.disable-normalization", "--xml-validation", "never"]
    run_tool("netconvert", [*inputs, "-o", "open.net.xml", *settings], folder)
    (folder / "open.net.xml").replace(path)
    return len(added)


def _connections(node: Node) -> Iterator[Element]:
    """For each turn that an arm has, other than a U-turn, a link from each lane that lacks one.

    It leads to the exit lane in the same place, or else the nearest; a left turn counts its
    places from the middle of the road.
    """
    turns = {link.edges: link for link in node.links if link.turn != "u-turn"}
    for (origin, target), link in turns.items():
        entries, exits = _car_lanes(link.origin), _car_lanes(link.target)
        if link.turn == "left":
            entries, exits = entries[::-1], exits[::-1]
        for place, lane in enumerate(entries):
            if exits and not lane.links_to(target):
                ends = {"fromLane": lane.index, "toLane": exits[min(place, len(exits) - 1)].index}
                yield xml.element("connection", {"from": origin, "to": target, **ends})


def _car_lanes(beside: Lane) -> list[Lane]:
    return [lane for lane in beside.edge.lanes if lane.allows("passenger")]
