"""Why a site cannot be taken over. Each check yields sites with their reasons."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from flexlane.motion.plan import State
from flexlane.motion.vehicle import Vehicle
from flexlane.network.approaches import free_length
from flexlane.network.area import Area
from flexlane.network.sites import Site
from flexlane.sumo.zones import ControlledZone, Layout
from flexlane.windows.signal import MAX_ROUND

if TYPE_CHECKING:
    from flexlane.sumo.mixed.design import Design

MAX_MOVEMENTS = 400
GRID_RANGE = 1000.0  # m before the line from which the paper's methods take a vehicle over
_LENGTH_STEP = 10  # m

Refusals = Iterator[tuple[Site, str]]


def for_traffic(area: Area, layouts: Sequence[Layout]) -> Refusals:
    used = {layout.ways.zone for layout in layouts}
    for site in area.sites:
        if area.zone_of(site.id) not in used:
            yield site, f"no vehicle passes junction {site.id}, other than bicycles or trams"
    for layout in layouts:
        edges = {piece.lane.edge for way, _ in layout.planned_uses for piece in way.pieces}
        names = {edge.id for edge in edges if not edge.function}
        if shared := sorted(edge.id for edge in edges if edge.reverse in names):
            site = _smallest_site(area, layout)
            yield site, f"{shared[0]}, at junction {site.id}, is one track for both directions"
        if (count := len(layout.ways.by_movement)) > MAX_MOVEMENTS:
            site = _smallest_site(area, layout)
            reason = f"traffic takes {count} different ways through junction {site.id}"
            yield site, f"{reason}; the limit is {MAX_MOVEMENTS}"


def is_slow(signal: Design | None) -> bool:
    return bool(signal and signal.round_time > MAX_ROUND)


def for_signals(
    area: Area, zones: Sequence[ControlledZone], signals: Sequence[Design | None]
) -> Refusals:
    for zone, signal in zip(zones, signals, strict=True):
        # Cyclists and trams alone are too few to wait in all lanes at once.
        if signal and is_slow(signal) and any(head.times.recalled for head in signal.heads):
            yield (
                _smallest_site(area, zone.layout),
                f"junctions {', '.join(sorted(zone.layout.ways.zone.nodes))} lie so close that they"
                f" share one signal, and a round of its greens would take {signal.round_time:.0f}"
                f" s, which keeps drivers at red too long; the limit is {MAX_ROUND:.0f} s",
            )


def for_approaches(method: str, area: Area, zones: Sequence[ControlledZone]) -> Refusals:
    """Each vehicle must be able to join the paper's grid, coming at the speed limit."""
    for zone in zones:
        if reason := _too_short(method, area, zone):
            yield from ((site, reason) for site in area.sites_in(zone.layout.ways.zone))


def _smallest_site(area: Area, layout: Layout) -> Site:
    """The one to give up when a zone is too large."""
    return min(area.sites_in(layout.ways.zone), key=lambda site: len(site.node.links))


def _too_short(method: str, area: Area, zone: ControlledZone) -> str:
    for movement, kind in zone.uses:
        lane = zone.layout.ways.entry_lanes[movement.arm][movement.lane]
        length = free_length(area, lane, GRID_RANGE)
        vehicle = Vehicle("", kind, movement.arm, movement.turn, (movement,))
        state = State(vehicle, 0, kind.length - length, kind.max_speed, movement.lane)
        if zone.controller.can_always_admit(state):
            continue
        longer = range(
            int(length // _LENGTH_STEP + 1) * _LENGTH_STEP, int(GRID_RANGE), _LENGTH_STEP
        )
        needed = next(
            (
                f"{each} m"
                for each in longer
                if zone.controller.can_always_admit(state._replace(position=kind.length - each))
            ),
            f"over {GRID_RANGE:g} m",
        )
        return (
            f"method {method} needs {needed} of approach for the paper's grid, and lane"
            f" {lane.id} has {length:.0f} m after the last place where traffic gives way; use"
            " --method continuous or fcfs"
        )
    return ""
