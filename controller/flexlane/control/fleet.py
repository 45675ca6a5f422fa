"""The bodies, speeds and margins with which a run's vehicles are planned."""

import math
from collections.abc import Collection
from dataclasses import replace

from flexlane.control.margins import Margins, margins_for
from flexlane.methods import LAYERED
from flexlane.motion.vehicle import VehicleType
from flexlane.network.traffic import Driver
from flexlane.scenario import Scenario

_EXACT_BODIES = 8  # with more different bodies than this, sizes are rounded up
_LENGTHS_PER_METRE = 2
_SHORT = 4.0  # m; below it, half a metre more would hide how sharply a body turns
_ROUNDING_ERROR = 0.05  # m by which a rounded body's sweep may miss the true one's
_ROUNDING_SHARE = 0.88  # of the lateral limit for it: the true, shorter body turns more sharply
# On an approach, plans keep these shares of the gaps that SUMO's drivers keep. So a vehicle that
# follows as SUMO does can be taken over, and one that is handed back is not far too close.
_GAP_SHARE, _TIME_GAP_SHARE = 0.8, 0.6


def lateral_limit(scenario: Scenario) -> float:
    return scenario.max_lateral_accel or math.inf


class Fleet:
    """Types that exist to be controlled: SUMO's drivers follow as closely as the plans do."""

    def __init__(self, scenario: Scenario, drivers: Collection[Driver]) -> None:
        self.margins: Margins = margins_for(scenario, [driver.type for driver in drivers])

    def planning_type(
        self, driver: Driver, speed_limit: float, speed_factor: float = 1.0
    ) -> VehicleType:
        return self.margins.derate(driver.type)


class SharedFleet(Fleet):
    """Types that SUMO's drivers drive up to the zone, with gaps and speeds of their own."""

    def __init__(self, scenario: Scenario, drivers: Collection[Driver], lane_width: float) -> None:
        self._rounded = len({driver.type.body for driver in drivers}) > _EXACT_BODIES
        self._alike = scenario.method in LAYERED  # the grid needs a few types, all of one speed
        margins = margins_for(scenario, [self._sized(each.type) for each in drivers], lane_width)
        rules = margins.rules
        gaps, time_gaps = [each.min_gap for each in drivers], [each.time_gap for each in drivers]
        # In a bend, two bodies' inner corners are nearer than their bumpers' middles.
        in_bends = max(each.type.width for each in drivers) / 2 if scenario.own_network else 0.0
        rules = replace(
            rules,
            gap=max(rules.gap + in_bends, _GAP_SHARE * min(gaps)),
            reaction_steps=max(rules.reaction_steps, rules.steps(_TIME_GAP_SHARE * min(time_gaps))),
            exit_gap=max(rules.gap + in_bends, *gaps),
            exit_steps=max(rules.reaction_steps, rules.steps(max(time_gaps))),
            crossing_speed=rules.crossing_speed if self._alike else math.inf,
            max_lateral_accel=lateral_limit(scenario) * (_ROUNDING_SHARE if self._rounded else 1),
            length_error=self._rounded / _LENGTHS_PER_METRE,
        )
        self.margins = replace(margins, rules=rules, lateral_error=_ROUNDING_ERROR * self._rounded)

    def planning_type(
        self, driver: Driver, speed_limit: float, speed_factor: float = 1.0
    ) -> VehicleType:
        """A vehicle keeps its driver's speed factor, rounded so that like ones share tables."""
        factor = 1.0 if self._alike else speed_factor
        kind = self._sized(driver.type)
        able = max(kind.max_speed - self.margins.speed_reserve, kind.max_speed / 2)
        top = math.ceil(min(able, speed_limit * factor) * 1000 - 1e-3) / 1000
        name = f"{kind.body} {kind.max_accel} {kind.max_decel} {top}" if self._alike else ""
        factor = math.floor(factor * 20 + 1e-9) / 20 or factor
        kind = self.margins.derate(replace(kind, name=name, max_speed=top, speed_factor=factor))
        return replace(kind, max_speed=max(kind.max_speed, top / 2))

    def _sized(self, kind: VehicleType) -> VehicleType:
        """Rounded on the safe side."""
        length, width = kind.length, kind.width
        if self._rounded:
            parts = _LENGTHS_PER_METRE if length > _SHORT else 10
            length, width = (
                math.ceil(length * parts - 1e-9) / parts,
                math.ceil(width * 5 - 1e-9) / 5,
            )
        accel, decel = (
            math.floor(rate * 10 + 1e-9) / 10 or rate for rate in (kind.max_accel, kind.max_decel)
        )
        return replace(kind, length=length, width=width, max_accel=accel, max_decel=decel)
