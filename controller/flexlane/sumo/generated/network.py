"""The built-in network: junctions whose arms meet at right angles."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from flexlane.demand.crossroads import U_TURN, Connection, Crossroads
from flexlane.demand.fleet import fleet
from flexlane.junction.swept_path import Body
from flexlane.methods import FIXED_LANES, SIGNALS
from flexlane.network.graph import Lane, Link, Network
from flexlane.network.turning import cornering_speed
from flexlane.scenario import Scenario
from flexlane.scenario.fleets import LATERAL_ACCEL
from flexlane.sumo.generated.dimensions import dimensions
from flexlane.sumo.generated.plain_files import PlainFiles
from flexlane.sumo.generated.streets import Streets, part_of

_S_CURVE = 1.5  # times as steep in its middle as a straight line


def edges(arm: int, turn: str) -> tuple[str, str]:
    """Of the single junction."""
    return Streets().edges((0, 0), arm, turn)


def route(crossroads: Crossroads, arm: int, turn: str) -> tuple[str, ...]:
    entry, exit_ = edges(arm, turn)
    return *(part_of(entry, n) for n in reversed(range(len(crossroads.arms[arm].parts)))), exit_


def links(scenario: Scenario) -> list[Connection]:
    # Where SUMO's drivers bring each vehicle into its lane, the network must say which.
    fixed = scenario.method in SIGNALS or (scenario.shares_road and scenario.method in FIXED_LANES)
    # One that waits for a person in a lane for all turns holds up those whom the walk does not.
    fixed |= scenario.method == "continuous" and bool(scenario.pedestrians)
    return list(Crossroads.of(scenario).connections(fixed or scenario.is_mixed))


def build_network(scenario: Scenario, target: Path, programs: Sequence[Element] = ()) -> Network:
    """Write the network with netconvert, and read back its lanes' real shapes."""
    files = PlainFiles(scenario, dimensions(scenario), links(scenario), programs)
    network = files.build(target)
    limits = _limit_turns(target, network, scenario)
    # At the paper's junction the plans find their own speeds. SUMO still needs the same limits as
    # under a signal, since it measures time loss against them.
    for lane, limit in limits.items() if programs or scenario.shares_road else ():
        lane.speed = limit
    return network


def turn_speed(scenario: Scenario, link: Link, body: Body) -> float:
    limit = min(scenario.formation_speed, link.origin.speed, link.target.speed)
    lateral = scenario.max_lateral_accel or (LATERAL_ACCEL if link.turn == U_TURN else None)
    return min(cornering_speed(link, body, lateral), limit) if lateral else limit


def tapers(network: Network) -> list[Link]:
    """The links by which vehicles move over into turning bays."""
    links = (link for node in network.nodes.values() for link in node.links)
    return [k for k in links if "." in k.node and k.origin.index != k.target.index]


def _limit_turns(target: Path, network: Network, scenario: Scenario) -> dict[Lane, float]:
    """Write the speed limit of each turn into the file."""
    shortest = min(kind.body for kind in fleet(scenario).values())
    turns = (k for node in network.nodes.values() for k in node.links if k.turn != "straight")
    limits = {lane: round(turn_speed(scenario, k, shortest), 3) for k in turns for lane in k.via}
    for link in tapers(network):
        seconds = abs(link.origin.index - link.target.index) * _S_CURVE * scenario.lane_change_time
        cornering = cornering_speed(link, shortest, scenario.max_lateral_accel or LATERAL_ACCEL)
        speed = min(cornering, link.length / seconds, link.origin.speed)
        limits |= dict.fromkeys(link.via, round(speed, 3))
    tree = ElementTree.parse(target)
    for each in tree.iter("lane"):
        lane = network.lanes[each.attrib["id"]]
        each.set("speed", f"{limits.get(lane, lane.speed):.3f}")
    tree.write(target, encoding="UTF-8", xml_declaration=True)
    return limits
