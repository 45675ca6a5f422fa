"""Why a site cannot be taken over. Each check yields sites with their reasons."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flexlane.motion.plan import State
from flexlane.motion.vehicle import Vehicle
from flexlane.network.approaches import free_length
from flexlane.network.area import Area
from flexlane.network.sites import Site
from flexlane.network.traffic import Traffic
from flexlane.sumo.zones import ControlledZone, Layout

MAX_MOVEMENTS = 400
GRID_RANGE = 1000.0  # m before the line from which the paper's methods take a vehicle over
_LENGTH_STEP = 10  # m

Refusals = Iterator[tuple[Site, str]]


def for_users(area: Area, traffic: Traffic) -> Refusals:
    for zone in area.zones:
        for node in sorted(zone.nodes):
            if crossing := traffic.walked.get(node):
                reason = (
                    f"pedestrians use crossing {crossing} of junction {node}, and flexlane cannot"
                    " schedule them"
                )
            elif driver := traffic.railed.get(node):
                reason = (
                    f"rail vehicles (type {driver.type.name}, class {driver.vehicle_class}) pass"
                    f" junction {node}, and flexlane cannot control them"
                )
            else:
                continue
            # Its neighbours in the zone may do without it.
            sites = area.sites_in(zone)
            own = [s for s in sites if any(each.id == node for each in (s.node, *s.others))]
            yield from ((site, reason) for site in own or sites)


def for_traffic(area: Area, layouts: Sequence[Layout]) -> Refusals:
    used = {layout.ways.zone for layout in layouts}
    for site in area.sites:
        if area.zone_of(site.id) not in used:
            yield site, f"no vehicle passes junction {site.id}"
    for layout in layouts:
        if (count := len(layout.ways.by_movement)) > MAX_MOVEMENTS:
            site = min(area.sites_in(layout.ways.zone), key=lambda site: len(site.node.links))
            reason = f"traffic takes {count} different ways through junction {site.id}"
            yield site, f"{reason}; the limit is {MAX_MOVEMENTS}"


def for_approaches(method: str, area: Area, zones: Sequence[ControlledZone]) -> Refusals:
    """Each vehicle must be able to join the paper's grid, coming at the speed limit."""
    for zone in zones:
        if reason := _too_short(method, area, zone):
            yield from ((site, reason) for site in area.sites_in(zone.layout.ways.zone))


def _too_short(method: str, area: Area, zone: ControlledZone) -> str:
    for movement, kind in zone.uses:
        lane = zone.layout.ways.entry_lanes[movement.arm][movement.lane]
        length = free_length(area, lane, GRID_RANGE)
        vehicle = Vehicle("", kind, movement.arm, movement.turn, (movement,))
        state = State(vehicle, 0, kind.length - length, kind.max_speed, movement.lane)
        if zone.controller.can_admit(state):
            continue
        longer = range(
            int(length // _LENGTH_STEP + 1) * _LENGTH_STEP, int(GRID_RANGE), _LENGTH_STEP
        )
        needed = next(
            (
                f"{each} m"
                for each in longer
                if zone.controller.can_admit(replace(state, position=kind.length - each))
            ),
            f"over {GRID_RANGE:g} m",
        )
        return (
            f"method {method} needs {needed} of approach for the paper's grid, and lane"
            f" {lane.id} has {length:.0f} m after the last place where traffic gives way; use"
            " --method continuous or fcfs"
        )
    return ""
