"""The bodies, speeds and margins with which the user's vehicles are planned."""

import math
from dataclasses import replace

from flexlane.control.margins import Margins, margins_for
from flexlane.junction.layout import Movement
from flexlane.motion.vehicle import VehicleType
from flexlane.scenario import Scenario
from flexlane.sumo.own.site import Site
from flexlane.sumo.own.survey import Survey

LATERAL_ACCEL = 3.0  # m/s², unless the scenario sets another
_EXACT_BODIES = 8  # with more different bodies than this, sizes are rounded up
_ROUNDING_ERROR = 0.05  # m by which a rounded body's sweep may miss the true one's


class Limits:
    def __init__(self, scenario: Scenario, site: Site, survey: Survey) -> None:
        drivers = list(survey.drivers.values())
        self._rounded = len({driver.type.body for driver in drivers}) > _EXACT_BODIES
        types = [self.planning_type(driver.type, math.inf, 1.0) for driver in drivers]
        # SUMO's drivers take over at the exit, or when someone cuts in: keep the gaps they expect.
        reaction = max(scenario.reaction_time, *(driver.time_gap for driver in drivers))
        margins = margins_for(scenario, types)
        rules = replace(
            margins.rules,
            gap=max(margins.rules.gap, *(driver.min_gap + 0.05 for driver in drivers)),
            reaction_steps=max(margins.rules.reaction_steps, margins.rules.steps(reaction)),
            crossing_speed=math.inf,
            max_lateral_accel=scenario.max_lateral_accel or LATERAL_ACCEL,
        )
        self.margins: Margins = replace(
            margins, rules=rules, lateral_error=_ROUNDING_ERROR * self._rounded
        )
        self.site = site
        uses = (
            (
                way.movement,
                self.planning_type(driver.type, site.approaches[way.movement.arm].speed_limit, 1.0),
            )
            for way in self.site.ways.values()
            if way.edges in survey.turns or way.turn != "u-turn"
            for driver in drivers
            if driver.vehicle_class in way.classes or driver.vehicle_class == "ignoring"
        )
        self.uses: list[tuple[Movement, VehicleType]] = list(
            {(m, k.body): (m, k) for m, k in uses}.values()
        )

    def planning_type(
        self, kind: VehicleType, speed_limit: float, speed_factor: float
    ) -> VehicleType:
        """Rounded on the safe side, so that like vehicles share their tables.

        A driver who would speed keeps to the limit; one who would stay below it still does.
        """
        share = math.floor(min(speed_factor, 1.0) * 20 + 1e-9) / 20 or speed_factor
        length, width = kind.length, kind.width
        if self._rounded:
            length, width = math.ceil(length * 2 - 1e-9) / 2, math.ceil(width * 5 - 1e-9) / 5
        accel, decel = (
            math.floor(rate * 10 + 1e-9) / 10 or rate for rate in (kind.max_accel, kind.max_decel)
        )
        top = min(kind.max_speed, speed_limit) * share
        return VehicleType("", length, width, top, accel, decel)
