"""An area's zones, each with the controller that a scenario asks for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flexlane.control.assembly import Uses, make_conflicts, make_controller
from flexlane.control.controller import Controller, Log
from flexlane.control.fleet import Fleet
from flexlane.control.handover import HOLD_SHORT
from flexlane.errors import InputError
from flexlane.junction.conflicts import Precedence
from flexlane.junction.layout import Arm, Junction, Walkway
from flexlane.network.area import Area, Zone
from flexlane.network.graph import Crosswalk, Network
from flexlane.network.traffic import Driver, Journey, Traffic
from flexlane.network.ways import Turn, Way, Ways
from flexlane.scenario import Scenario

_KERBSIDE = 0.25  # m from the side of a crosswalk within which SUMO puts the middle of nobody


@dataclass(frozen=True, eq=False)
class Layout:
    """A zone with the ways that its traffic takes."""

    ways: Ways
    uses: list[tuple[Way, Driver]]
    crosswalks: list[Crosswalk]

    @property
    def planned_uses(self) -> list[tuple[Way, Driver]]:
        return [use for use in self.uses if use[1].can_be_automated]

    def junction(self, changes_after: float) -> Junction:
        """Lanes are changed on an entry edge, from `changes_after` metres along it."""
        arms = (Arm(len(lanes), changes_after - lanes[0].length) for lanes in self.ways.entry_lanes)
        walkways = (
            Walkway(each.lane.shape, max(each.lane.width - 2 * _KERBSIDE, 0.0))
            for each in self.crosswalks
        )
        return Junction(tuple(self.ways.by_movement), tuple(arms), tuple(walkways))


@dataclass(frozen=True, eq=False)
class ControlledZone:
    layout: Layout
    controller: Controller
    uses: Uses  # with the types as they are planned


def turns_of(network: Network, ways: Ways, journey: Journey) -> Iterator[tuple[int, Turn | None]]:
    """Each time that a journey comes to the zone: the number of the edge, and its turn there."""
    route, zone = journey.route, ways.zone
    for at, edge in enumerate(route):
        if network.edges[edge].target in zone.nodes and (at == 0 or edge not in zone.inner):
            yield at, ways.turn(route, at, journey.stops)


def lay_out(
    network: Network, area: Area, traffic: Traffic, lane_change_time: float
) -> list[Layout]:
    """Of the zones that have traffic to control."""
    layouts = (_layout(network, area, zone, traffic, lane_change_time) for zone in area.zones)
    return [layout for layout in layouts if layout.planned_uses]


def _layout(
    network: Network, area: Area, zone: Zone, traffic: Traffic, lane_change_time: float
) -> Layout:
    if not all(link.via for node in zone.nodes for link in network.nodes[node].links):
        raise InputError(
            "the network has no internal lanes; rebuild it without --no-internal-links"
        )
    edges = (*(edge.id for edge in zone.entries), *sorted(zone.inner))
    near = {id(each): each for edge in edges for each in traffic.by_edge.get(edge, ())}
    journeys = [each for each in traffic.journeys if id(each) in near]
    longest = max((journey.driver.type.body.cab.length for journey in journeys), default=0.0)
    ways = Ways(network, area, zone, longest, lane_change_time)
    uses = {
        (way, journey.driver): None
        for journey in journeys
        for _, turn in turns_of(network, ways, journey)
        if turn
        for way in ways.ways(turn, journey.driver.vehicle_class)
    }
    return Layout(
        ways, sorted(uses, key=lambda use: use[0].movement.index), area.crosswalks(network, zone)
    )


def control(
    scenario: Scenario,
    layouts: Sequence[Layout],
    fleet: Fleet,
    log: Log,
    changes_after: float = -math.inf,
) -> list[ControlledZone]:
    zones, alike = [], dict[object, Precedence | None]()
    for layout in layouts:
        uses = dict.fromkeys(
            (
                way.movement,
                fleet.planning_type(driver, way.lane_at(0.0).limit(driver.vehicle_class)),
            )
            for way, driver in layout.planned_uses
        )
        passages = [(w.movement, fleet.planning_type(d, math.inf).body) for w, d in layout.uses]
        conflicts = make_conflicts(
            scenario, layout.junction(changes_after), passages, fleet.margins, alike
        )
        controller = make_controller(scenario, conflicts, list(uses), fleet.margins, log)
        zones.append(ControlledZone(layout, controller, list(uses)))
    return zones


def setbacks(zones: Sequence[ControlledZone]) -> dict[str, float]:
    """For `Area.setbacks`, where an exit leads to a place of holding that it did not allow for."""
    found: dict[str, float] = {}
    for zone in zones:
        crossings, entries = zone.controller.book.crossings, zone.layout.ways.zone.entries
        for movement, kind in zone.uses:
            edge, hold = (
                entries[movement.arm].id,
                crossings.gate((movement, kind.body)) - HOLD_SHORT,
            )
            found[edge] = max(found.get(edge, 0.0), -hold)
    exits = (way.exit for zone in zones for way in zone.layout.ways.by_movement.values())
    unforeseen = any(
        start + lane.length - found[lane.edge.id] < way_out.barrier < math.inf
        for way_out in exits
        for lane, (start, limit) in way_out.lanes.items()
        if lane.edge.id in found and limit == math.inf
    )
    return found if unforeseen else {}
