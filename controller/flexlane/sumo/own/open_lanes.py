"""--open-lanes: rebuilding the junction so that any lane may turn any way."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from flexlane.sumo import xml
from flexlane.sumo.binaries import run_tool
from flexlane.sumo.own.site import Lane, Node


def open_lanes(node: Node, network: Path) -> None:
    """Rewrite `network` in place. The junction loses its signal, whose links would not fit."""
    folder = network.parent
    xml.write(folder / "open.con.xml", "connections", _connections(node))
    xml.write(
        folder / "open.nod.xml",
        "nodes",
        [xml.element("node", {"id": node.getID(), "type": "priority"})],
    )
    arguments = [
        "-s",
        network.name,
        "-x",
        "open.con.xml",
        "-n",
        "open.nod.xml",
        "-o",
        "open.net.xml",
    ]
    run_tool(
        "netconvert",
        [*arguments, "--offset.disable-normalization", "--xml-validation", "never"],
        folder,
    )
    (folder / "open.net.xml").replace(network)


def _connections(node: Node) -> Iterator[Element]:
    """For each turn that an arm has, other than a U-turn, a link from each lane that lacks one.

    It leads to the exit lane in the same place, or else the nearest; a left turn counts its
    places from the middle of the road.
    """
    for edge in node.getIncoming():
        for target, links in edge.getOutgoing().items():
            if edge.getFunction() or target.getFunction() or links[0].getDirection() in "tT":
                continue
            entries, exits = _car_lanes(edge.getLanes()), _car_lanes(target.getLanes())
            if links[0].getDirection() in "lL":
                entries, exits = entries[::-1], exits[::-1]
            served = {link.getFromLane() for link in links}
            for place, lane in enumerate(entries):
                if exits and lane not in served:
                    ends = {
                        "fromLane": lane.getIndex(),
                        "toLane": exits[min(place, len(exits) - 1)].getIndex(),
                    }
                    yield xml.element(
                        "connection", {"from": edge.getID(), "to": target.getID(), **ends}
                    )


def _car_lanes(lanes: list[Lane]) -> list[Lane]:
    return [lane for lane in lanes if lane.allows("passenger")]
