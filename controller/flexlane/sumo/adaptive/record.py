"""What is kept of the adaptive signals: for the audit, and for repeating a run in plain SUMO."""

from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

from flexlane.audit.signals import SignalRules
from flexlane.demand.pedestrians import WALKING_SPEED
from flexlane.network.traffic import Traffic
from flexlane.signals.design import Adaptive
from flexlane.sumo import xml
from flexlane.sumo.adaptive.detectors import is_called
from flexlane.sumo.link import Link
from flexlane.traffic.snapshot import STANDING

_AT_THE_LINE = 25.0  # m; a queue's first vehicle stands within this
_SPARE = 3600.0  # s for which the last state is held beyond the run's end


def waiting(
    link: Link, signals: Sequence[Adaptive], controlled: Container[str]
) -> Iterator[tuple[str, int]]:
    """The signals and heads before which somebody stands. Unlike a detector, this asks SUMO which
    head each vehicle needs. Those that are `controlled` need none."""
    vehicles, known = link.api.vehicle, {each.id for each in signals}
    for name in (each for each, speed in link.speeds.items() if 0 <= speed < STANDING):
        for signal, head, distance, _ in (
            () if name in controlled else vehicles.getNextTLS(name)[:1]
        ):
            if signal in known and distance < _AT_THE_LINE and not vehicles.isStopped(name):
                yield signal, head
    for each in signals:
        for crosswalk in each.signalled.crosswalks:
            if is_called(link.api, crosswalk):
                yield from ((each.id, head) for head in crosswalk.heads)


def rules(signal: Adaptive, traffic: Traffic) -> SignalRules:
    """The times come from the road and its traffic, and not from the signal's plan."""
    signalled, drivers = signal.signalled, {journey.driver for journey in traffic.journeys}
    walks = {n: k.lane.length / WALKING_SPEED for k in signalled.crosswalks for n in k.heads}
    yellows: list[float | None] = [None] * len(signal.plan.heads)
    for link in signalled.links:
        types = (each.type for each in drivers if link.origin.allows(each.vehicle_class))
        needs = (min(link.origin.speed, k.max_speed) / (2 * k.max_decel) for k in types)
        yellows[link.head] = max([yellows[link.head] or 0.0, *needs])
        walks.pop(link.head, None)
    return SignalRules(signal.id, yellows, sorted(signalled.foes), signal.plan.phases, walks)


def write_programs(
    network: Path, changes: Mapping[str, Sequence[tuple[float, str]]], end: float
) -> None:
    """Give each signal one fixed program: all that it showed, in order."""
    tree = ElementTree.parse(network)
    root = tree.getroot()
    for name, shown in ((name, shown) for name, shown in changes.items() if shown):
        own = [each for each in root.findall("tlLogic") if each.get("id") == name]
        phases = (
            xml.element("phase", {"duration": round(until - time, 3), "state": state})
            for (time, state), (until, _) in pairwise([*shown, (end + _SPARE, "")])
        )
        attributes = {"id": name, "type": "static", "programID": 0, "offset": shown[0][0]}
        program = xml.element("tlLogic", attributes, *phases)
        ElementTree.indent(program, "    ", level=1)
        root.insert(list(root).index(own[0]), program)
        for each in own:
            root.remove(each)
    tree.write(network, encoding="UTF-8", xml_declaration=True)
