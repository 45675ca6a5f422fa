"""A site's zones, each with the controller that a scenario asks for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flexlane.control.assembly import Uses, make_controller
from flexlane.control.controller import Controller, Log
from flexlane.control.fleet import Fleet
from flexlane.errors import InputError
from flexlane.junction.layout import Arm, Junction
from flexlane.network.graph import Network
from flexlane.network.sites import Site, Zone
from flexlane.network.traffic import Driver, Journey, Traffic
from flexlane.network.ways import Turn, Way, Ways
from flexlane.scenario import Scenario

MAX_MOVEMENTS = 400
_RAIL = ("rail", "rail_urban", "rail_electric", "rail_fast", "tram", "subway", "cable_car")


@dataclass(frozen=True, eq=False)
class Layout:
    """A zone with the ways that its traffic takes."""

    ways: Ways
    uses: list[tuple[Way, Driver]]

    def junction(self, changes_after: float) -> Junction:
        """Lanes are changed on an entry edge, from `changes_after` metres along it."""
        arms = (Arm(len(lanes), changes_after - lanes[0].length) for lanes in self.ways.entry_lanes)
        return Junction(tuple(self.ways.by_movement), tuple(arms))


@dataclass(frozen=True, eq=False)
class ControlledZone:
    layout: Layout
    controller: Controller
    uses: Uses  # with the types as they are planned


def is_rail(driver: Driver) -> bool:
    return driver.vehicle_class in _RAIL


def turns_of(network: Network, ways: Ways, journey: Journey) -> Iterator[tuple[int, Turn | None]]:
    """Each time that a journey comes to the zone: the number of the edge, and its turn there."""
    route, zone = journey.route, ways.zone
    for at, edge in enumerate(route):
        if network.edges[edge].target in zone.nodes and (at == 0 or edge not in zone.inner):
            yield at, ways.turn(route, at, journey.stops)


def lay_out(
    network: Network, site: Site, traffic: Traffic, lane_change_time: float
) -> list[Layout]:
    layouts = (_layout(network, site, zone, traffic, lane_change_time) for zone in site.zones)
    return [layout for layout in layouts if layout.uses]


def _layout(
    network: Network, site: Site, zone: Zone, traffic: Traffic, lane_change_time: float
) -> Layout:
    name = site.node.id if site.node.id in zone.nodes else min(zone.nodes)
    if not all(link.via for node in zone.nodes for link in network.nodes[node].links):
        raise InputError(
            "the network has no internal lanes; rebuild it without --no-internal-links"
        )
    near = [
        journey
        for journey in traffic.journeys
        if any(network.edges[edge].target in zone.nodes for edge in journey.route)
    ]
    longest = max((journey.driver.type.length for journey in near), default=0.0)
    ways = Ways(network, site, zone, longest, lane_change_time)
    uses = {
        (way, journey.driver): None
        for journey in near
        for _, turn in turns_of(network, ways, journey)
        if turn
        for way in ways.ways(turn, journey.driver.vehicle_class)
    }
    if not uses and site.node.id in zone.nodes:
        raise InputError(f"no vehicle passes junction {name}; choose another with --junction")
    if len(ways.by_movement) > MAX_MOVEMENTS:
        raise InputError(
            f"traffic takes {len(ways.by_movement)} different ways through junction {name};"
            f" the limit is {MAX_MOVEMENTS}"
        )
    return Layout(ways, sorted(uses, key=lambda use: use[0].movement.index))


def control(
    scenario: Scenario,
    layouts: Sequence[Layout],
    fleet: Fleet,
    log: Log,
    changes_after: float = -math.inf,
) -> list[ControlledZone]:
    zones = []
    for layout in layouts:
        lanes = layout.ways.entry_lanes
        uses = dict.fromkeys(
            (
                way.movement,
                fleet.planning_type(driver, lanes[way.movement.arm][way.movement.lane].speed),
            )
            for way, driver in layout.uses
        )
        junction = layout.junction(changes_after)
        controller = make_controller(scenario, junction, list(uses), fleet.margins, log)
        zones.append(ControlledZone(layout, controller, list(uses)))
    return zones
