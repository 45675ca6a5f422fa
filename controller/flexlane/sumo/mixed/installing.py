"""Giving each zone a signal of its own, at its entries, in the run's copy of the network."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from flexlane.audit.signals import SignalRules
from flexlane.network.area import Area
from flexlane.network.graph import Lane, Link
from flexlane.network.traffic import Driver
from flexlane.results import folder as names
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.zones import ControlledZone
from flexlane.windows.heads import Head, conflicts_among, end_abreast, find_heads, gives_way
from flexlane.windows.signal import GREEN, RED, YELLOW

_STOP_SHORT = 1.0  # m before a line at which SUMO's drivers stop anyway
_GIVE_WAY = ("priority", "priority_stop", "right_before_left", "left_before_right", "allway_stop")
_PLAIN_GREEN = 10  # s


@dataclass(frozen=True, eq=False)
class Installed:
    id: str
    heads: list[Head]
    conflicts: list[set[int]]
    drivers: Sequence[Driver]  # the types that humans may have
    stops: dict[Lane, float]  # the station at which a red stops them
    gives_way: bool  # whether the network's right of way holds between links that end abreast

    def line(self, head: int) -> float:
        """The station of its stop line. SUMO's drivers ignore a red once they are beyond it."""
        stop = self.stops[self.heads[head].lane]
        return stop if stop < -_STOP_SHORT else 0.0

    @cached_property
    def links(self) -> list[tuple[Link, int]]:
        """In the order of SUMO's states, each with the number of its head."""
        return [(link, number) for number, head in enumerate(self.heads) for link in head.links]

    @cached_property
    def _priorities(self) -> list[set[int]]:
        """Per link, the heads that it gives way to while they are not red."""
        return [
            {n for other, n in self.links if self.gives_way and gives_way(link, other)}
            for link, _ in self.links
        ]

    def state(self, colours: Sequence[str]) -> str:
        """As SUMO writes it: a letter for each link."""
        return "".join(
            "g" if colours[n] == GREEN and any(colours[k] != RED for k in over) else colours[n]
            for (_, n), over in zip(self.links, self._priorities, strict=True)
        )

    @property
    def rules(self) -> SignalRules:
        """For the audit."""
        needs = [
            max(
                min(link.origin.speed, each.type.max_speed) / (2 * each.type.max_decel)
                for each in self.drivers
                if link.origin.allows(each.vehicle_class)
            )
            for link, _ in self.links
        ]
        foes = [
            (i, j)
            for i, (one, head) in enumerate(self.links)
            for j, (other, their_head) in enumerate(self.links)
            if head != their_head and (one in other.foes or one.target is other.target)
            if their_head in self.conflicts[head] or not end_abreast(one, other)
        ]
        return SignalRules(self.id, needs, foes)


def install(
    scenario: Scenario,
    folder: Path,
    area: Area,
    zones: Sequence[ControlledZone],
    automated_class: str,
) -> list[Installed]:
    """Each zone's signal, if there are humans. A baseline keeps its own, which are recorded too."""
    if not scenario.has_humans:
        return []
    signals = [_design(scenario, zone, automated_class) for zone in zones]
    if signals:
        _rewrite(folder, area, signals)
    _record(folder, [each.id for each in signals if each.heads] if signals else area.signals)
    return signals


def _design(scenario: Scenario, zone: ControlledZone, automated_class: str) -> Installed:
    ways, crossings = zone.layout.ways, zone.controller.book.crossings
    every = dict.fromkeys(driver for _, driver in zone.layout.uses)
    drivers = [driver for driver in every if driver.vehicle_class != automated_class] or list(every)
    heads = find_heads(ways, drivers, scenario.yellow_time)
    stops = {head.lane: -_STOP_SHORT for head in heads}
    # Where long vehicles sweep across the end of a lane, its stop line is set back. Not for slow
    # drivers: they overshoot a line, and SUMO then takes them through the red.
    for movement, kind in () if "slow" in scenario.human_faults else zone.uses:
        if (lane := ways.entry_lanes[movement.arm][movement.lane]) in stops:
            gate = crossings.gate((movement, kind.body))
            stops[lane] = min(stops[lane], max(gate - 0.5, 0.5 - lane.length))

    def are_apart(one: Link, other: Link) -> bool:
        car = min(kind.body for _, kind in zone.uses)
        mine, theirs = (
            [(way.movement, car) for way in ways.by_movement.values() if link in way.links]
            for link in (one, other)
        )
        return not any(crossings.conflicts.precedence(a, b) for a in mine for b in theirs)

    name = f"flexlane_{min(ways.zone.nodes)}"
    return Installed(
        name,
        heads,
        conflicts_among(heads, ways.zone.inner, are_apart),
        drivers,
        stops,
        not automated_class,
    )


def _rewrite(folder: Path, area: Area, signals: Sequence[Installed]) -> None:
    """The sites' own signals go. Inside a zone, whoever had green has right of way."""
    tree = ElementTree.parse(folder / names.NETWORK)
    root, nodes = tree.getroot(), {node for zone in area.zones for node in zone.nodes}
    for logic in [each for each in root.findall("tlLogic") if each.get("id") in area.signals]:
        root.remove(logic)
    first = next(n for n, each in enumerate(root) if each.tag in ("tlLogic", "junction"))
    root[first:first] = [_program(signal) for signal in signals if signal.heads]
    signalled = {
        link.via[0].id: {"tl": signal.id, "linkIndex": str(index), "state": "o"}
        for signal in signals
        for index, (link, _) in enumerate(signal.links)
    }
    entries = {edge for zone in area.zones for edge in zone.entries}
    inner = {lane.id: k for k in area.links for lane in k.via[:1]}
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
        each.attrib |= signalled.get(via, {})
    for each in root.iter("junction"):
        if each.get("id") in nodes and each.get("type") in _GIVE_WAY:
            each.set("type", "traffic_light")
    for signal in (each for each in signals if not each.gives_way):
        _part_foes(root, signal)
    stops = {lane.id: -at for signal in signals for lane, at in signal.stops.items()}
    for edge in root.iter("edge"):
        for given in edge.findall("stopOffset") if f"{edge.get('id')}_0" in stops else ():
            edge.remove(given)
    for each in root.findall("edge/lane"):
        for given in each.findall("stopOffset") if each.attrib["id"] in stops else ():
            each.remove(given)
        if stops.get(each.attrib["id"], 0.0) > _STOP_SHORT:
            each.append(xml.element("stopOffset", {"value": round(stops[each.attrib["id"]], 2)}))
    tree.write(folder / names.NETWORK, encoding="UTF-8", xml_declaration=True)


def _part_foes(root: Element, signal: Installed) -> None:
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


def _record(folder: Path, signals: Collection[str]) -> None:
    """An additional file that has SUMO write down each change of these signals."""
    events = (
        xml.element(
            "timedEvent", {"type": "SaveTLSSwitchStates", "source": each, "dest": names.SIGNALS}
        )
        for each in sorted(signals)
    )
    xml.write(folder / names.RECORDER, "additional", events)


def _merges(link: Link) -> bool:
    return any(foe.origin.edge is link.origin.edge for foe in link.foes)


def _program(signal: Installed) -> Element:
    """It is replaced at the first step, and only lets plain SUMO run the network."""
    attributes = {"id": signal.id, "type": "static", "programID": 0, "offset": 0}
    return xml.element("tlLogic", attributes, *_phases(signal))


def _phases(signal: Installed) -> Iterator[Element]:
    yield xml.element("phase", {"duration": 1, "state": signal.state(RED * len(signal.heads))})
    for head in signal.heads:
        for colour, duration in ((GREEN, _PLAIN_GREEN), (YELLOW, head.yellow)):
            state = signal.state([colour if each is head else RED for each in signal.heads])
            yield xml.element("phase", {"duration": duration, "state": state})
