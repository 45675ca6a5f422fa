"""Putting the zones' own signals into the run's copy of the network."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from flexlane.network.area import Area
from flexlane.network.graph import Link
from flexlane.results import folder as names
from flexlane.sumo import xml
from flexlane.sumo.mixed.design import Design
from flexlane.sumo.vehicles import DRIVERS_SHORT
from flexlane.windows.heads import end_abreast
from flexlane.windows.signal import GREEN, RED, YELLOW

_GIVE_WAY = ("priority", "priority_stop", "right_before_left", "left_before_right", "allway_stop")
_PLAIN_GREEN = 10  # s


def install(folder: Path, area: Area, signals: Sequence[Design]) -> None:
    """The sites' own signals go. Inside a zone, whoever had green has right of way."""
    tree = ElementTree.parse(folder / names.NETWORK)
    root = tree.getroot()
    zones = {area.zone_of(each.heads[0].links[0].node) for each in signals}
    nodes = {node for zone in filter(None, zones) for node in zone.nodes}
    for logic in [each for each in root.findall("tlLogic") if each.get("id") in area.signals]:
        root.remove(logic)
    first = next(n for n, each in enumerate(root) if each.tag in ("tlLogic", "junction"))
    root[first:first] = [_program(signal) for signal in signals]
    signalled = {
        link.via[0].id: {"tl": signal.id, "linkIndex": str(index), "state": "o"}
        for signal in signals
        for index, (link, _) in enumerate(signal.links)
    }
    walks = {
        crosswalk.id: {"tl": signal.id, "linkIndex": str(index)}
        for signal in signals
        for index, crosswalk in enumerate(signal.crosswalks, len(signal.links))
    }
    entries = {edge for zone in area.zones for edge in zone.entries}
    inner = {lane.id: k for k in area.links for lane in k.via[:1] if k.node in nodes}
    for each in root.iter("connection"):
        via = each.get("via", "")
        if each.get("tl") in area.signals:
            each.attrib = {k: v for k, v in each.items() if not k.startswith(("tl", "linkIndex"))}
            each.set("state", "M" if each.get("state") in ("O", "M") else "m")
        if link := inner.get(via):
            # SUMO's drivers prefer lanes with right of way, so an entry without a head has none.
            each.set(
                "state",
                "m"
                if link.origin.edge in entries
                else each.attrib["state"]
                if _merges(link)
                else "M",
            )
        each.attrib |= signalled.get(via) or walks.get(each.attrib["to"], {})
    for each in root.iter("junction"):
        if each.get("id") in nodes and each.get("type") in _GIVE_WAY:
            each.set("type", "traffic_light")
    for signal in (each for each in signals if not each.gives_way):
        _part_foes(root, signal)
    for signal in signals:
        _protect_turns(root, signal)
    stops = {lane.id: -at for signal in signals for lane, at in signal.stops.items()}
    for edge in root.iter("edge"):
        for given in edge.findall("stopOffset") if f"{edge.get('id')}_0" in stops else ():
            edge.remove(given)
    for each in root.findall("edge/lane"):
        for given in each.findall("stopOffset") if each.attrib["id"] in stops else ():
            each.remove(given)
        if stops.get(each.attrib["id"], 0.0) > DRIVERS_SHORT:
            each.append(xml.element("stopOffset", {"value": round(stops[each.attrib["id"]], 2)}))
    tree.write(folder / names.NETWORK, encoding="UTF-8", xml_declaration=True)


def _part_foes(root: Element, signal: Design) -> None:
    """Where every lane turns every way, netconvert makes foes of all links into one road.

    The baselines' network has no such foes among the humans' links, so this one must not either.
    """
    apart = {
        (one.via[-1].id, other.via[-1].id)
        for one, head in signal.links
        for other, theirs in signal.links
        if end_abreast(one, other) and theirs not in signal.conflicts[head]
    }
    nodes = {link.node for link, _ in signal.links}
    for junction in (each for each in root.iter("junction") if each.get("id") in nodes):
        lanes = junction.attrib["intLanes"].split()
        for lane, request in zip(lanes, junction.iter("request"), strict=True):
            for key in ("foes", "response"):  # SUMO lists them from the right
                bits = zip(lanes[::-1], request.attrib[key], strict=True)
                request.set(key, "".join("0" if (lane, k) in apart else bit for k, bit in bits))


def _protect_turns(root: Element, signal: Design) -> None:
    """At a waiting point inside a junction, a driver gives way only to lanes that share its green.

    SUMO takes a vehicle with a plan to be coming in spite of its red, even while it stands.
    A driver who gave way to it would wait inside the junction for one that waits for the driver.
    """
    watched: dict[str, set[str]] = defaultdict(set)  # by the lane that leads up to the point
    for head, conflicts in zip(signal.heads, signal.conflicts, strict=False):
        friends = (each for number, each in enumerate(signal.heads) if number not in conflicts)
        lanes = {link.origin.id for each in friends for link in each.passed}
        for lane in (lane for link in head.passed for lane in link.via[:-1]):
            watched[lane.id] |= lanes
    for point in root.iterfind("junction[@type='internal']"):
        own, *others = point.attrib["incLanes"].split() or [""]
        if own in watched:
            point.set("incLanes", " ".join([own, *(k for k in others if k in watched[own])]))


def _merges(link: Link) -> bool:
    return any(foe.origin.edge is link.origin.edge for foe in link.foes)


def _program(signal: Design) -> Element:
    """It is replaced at the first step, and only lets plain SUMO run the network."""
    attributes = {"id": signal.id, "type": "static", "programID": 0, "offset": 0}
    return xml.element("tlLogic", attributes, *_phases(signal))


def _phases(signal: Design) -> Iterator[Element]:
    times = signal.make_signal().times
    yield xml.element("phase", {"duration": 1, "state": signal.state(RED * len(times))})
    for head, own in enumerate(times):
        ending = (YELLOW, own.yellow) if own.yellow else (RED, own.turn)
        for colour, duration in ((GREEN, _PLAIN_GREEN), ending):
            state = signal.state([colour if each == head else RED for each in range(len(times))])
            yield xml.element("phase", {"duration": duration, "state": state})
