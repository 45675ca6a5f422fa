"""The zones whose vehicles get plans: the paper's junction, and any under the paper's methods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flexlane.control.assembly import Uses, make_conflicts, make_controller
from flexlane.control.controller import Controller, Log
from flexlane.control.fleet import Fleet, SharedFleet
from flexlane.formation.grid import GridError
from flexlane.junction.conflicts import Precedence
from flexlane.junction.layout import Arm, Junction, Movement
from flexlane.motion.plan import State
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.network.area import Area, Zone
from flexlane.network.traffic import Driver, Traffic
from flexlane.network.ways import Ways, free_length
from flexlane.plugins.loading import Plugins
from flexlane.scenario import Scenario
from flexlane.scenario.checks import changed_fields

_CHANGES_AFTER = 30.0  # m along a shared road; nearer its start, a vehicle could appear alongside
_GRID_TRIES = 8
_LENGTH_STEP = 10  # m

_Layout = tuple[Ways, list[tuple[Movement, Driver]]]


@dataclass(frozen=True, eq=False)
class PlannedZone:
    ways: Ways
    controller: Controller
    fleet: Fleet
    uses: Uses  # with the types as they are planned

    def movements(self, edges: Sequence[str], driver: Driver) -> list[tuple[Movement, VehicleType]]:
        """Those that were planned for, along a stretch of a route."""
        ways = self.ways.ways(edges, driver.vehicle_class)
        uses = (_use(self.ways, self.fleet, each.movement, driver) for each in ways)
        return [each for each in uses if each in self.uses]


def plan_zones(
    given: Scenario, area: Area, traffic: Traffic, log: Log, plugins: Plugins
) -> tuple[dict[Zone, PlannedZone], list[str]]:
    """With notes. What the user has left open of the paper's grid is fitted to road and fleet."""
    layouts = [each for zone in area.zones if (each := _lay_out(area, zone, traffic))[1]]
    fitted, tries = given, _GRID_TRIES
    while layouts:
        try:
            zones = _control(fitted, layouts, log, plugins)
        except GridError as error:
            as_published, tries = given.fleet == "paper" and not given.shares_road, tries - 1
            if as_published or changed_fields(given, tuple(error.remedy)) or not tries:
                raise
            fitted = fitted.replace(**error.remedy)
        else:
            note = (
                f"The paper's grid is fitted to this road and fleet: formation_speed ="
                f" {fitted.formation_speed:g}, row_gap = {fitted.row_gap:g},"
                f" cycle = {fitted.cycle:g}."
            )
            return zones, [note] * (fitted is not given)
    return {}, []


def too_short(method: str, area: Area, zone: PlannedZone, reach: float) -> str:
    """Why a vehicle that comes at the speed limit cannot join the paper's grid, if it cannot."""
    can_join = zone.controller.can_always_admit
    for movement, kind in zone.uses:
        lane = zone.ways.entry_of(movement)
        length = free_length(area, lane, reach)
        vehicle = Vehicle("", kind, movement.arm, movement.turn, (movement,))
        state = State(vehicle, 0, kind.length - length, kind.max_speed, movement.lane)
        if not can_join(state):
            longer = range(int(length // _LENGTH_STEP + 1) * _LENGTH_STEP, int(reach), _LENGTH_STEP)
            enough = (
                f"{k} m" for k in longer if can_join(state._replace(position=kind.length - k))
            )
            return (
                f"method {method} needs {next(enough, f'over {reach:g} m')} of approach for the"
                f" paper's grid, and lane {lane.id} has {length:.0f} m after the last place where"
                " traffic gives way; use --method continuous or fcfs"
            )
    return ""


def _lay_out(area: Area, zone: Zone, traffic: Traffic) -> _Layout:
    ways = Ways(area, zone)
    near = {id(each) for edge in zone.entries for each in traffic.by_edge.get(edge.id, ())}
    uses = {
        (way.movement, journey.driver): None
        for journey in traffic.journeys
        if id(journey) in near and journey.driver.can_be_automated
        for edges in ways.passes(journey.route)
        for way in ways.ways(edges, journey.driver.vehicle_class)
    }
    return ways, sorted(uses, key=lambda use: use[0].index)


def _control(
    scenario: Scenario, layouts: Sequence[_Layout], log: Log, plugins: Plugins
) -> dict[Zone, PlannedZone]:
    drivers = dict.fromkeys(driver for _, uses in layouts for _, driver in uses)
    width = min(ways.entry_of(movement).width for ways, uses in layouts for movement, _ in uses)
    shared, zones, alike = scenario.shares_road, {}, dict[object, Precedence | None]()
    fleet = SharedFleet(scenario, drivers, width) if shared else Fleet(scenario, drivers)
    for ways, own in layouts:
        uses = list(dict.fromkeys(_use(ways, fleet, *each) for each in own))
        after = _CHANGES_AFTER if shared else -math.inf
        arms = tuple(Arm(len(lanes), after - lanes[0].length) for lanes in ways.entry_lanes)
        junction = Junction(tuple(ways.by_movement), arms)
        passages = [(movement, kind.body) for movement, kind in uses]
        conflicts = make_conflicts(scenario, junction, passages, fleet.margins, alike)
        controller = make_controller(scenario, conflicts, uses, fleet.margins, log, plugins)
        zones[ways.zone] = PlannedZone(ways, controller, fleet, uses)
    return zones


def _use(
    ways: Ways, fleet: Fleet, movement: Movement, driver: Driver
) -> tuple[Movement, VehicleType]:
    return movement, fleet.planning_type(
        driver, ways.entry_of(movement).limit(driver.vehicle_class)
    )
