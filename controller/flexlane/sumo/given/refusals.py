"""What a user's site must be like for a method to take it over."""

from collections.abc import Sequence
from dataclasses import replace

from flexlane.errors import InputError
from flexlane.motion.plan import State
from flexlane.motion.vehicle import Vehicle
from flexlane.network.approaches import free_length
from flexlane.network.sites import Site
from flexlane.network.traffic import Traffic
from flexlane.sumo.zones import ControlledZone

GRID_RANGE = 1000.0  # m before the line from which the paper's methods take a vehicle over
_LENGTH_STEP = 10  # m


def check_users(site: Site, traffic: Traffic) -> None:
    for node in sorted(node for zone in site.zones for node in zone.nodes):
        if crossing := traffic.walked.get(node):
            raise InputError(
                f"pedestrians use crossing {crossing} of junction {node}, and flexlane cannot"
                " schedule them; only --method native and native-matched can run these files"
            )
        if driver := traffic.railed.get(node):
            raise InputError(
                f"rail vehicles (type {driver.type.name}, class {driver.vehicle_class}) pass"
                f" junction {node}, and flexlane cannot control them; only --method native and"
                " native-matched can run these files"
            )


def check_approaches(method: str, site: Site, zones: Sequence[ControlledZone]) -> None:
    """Each vehicle must be able to join the paper's grid, coming at the speed limit."""
    for zone in zones:
        for movement, kind in zone.uses:
            lane = zone.layout.ways.entry_lanes[movement.arm][movement.lane]
            length = free_length(site, lane, GRID_RANGE)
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
            raise InputError(
                f"method {method} needs {needed} of approach for the paper's grid, and lane"
                f" {lane.id} has {length:.0f} m after the last place where traffic gives way; use"
                " --method continuous or fcfs"
            )
