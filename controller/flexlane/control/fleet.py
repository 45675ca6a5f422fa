"""The bodies, speeds and margins with which plans are made."""

import math
from collections.abc import Collection
from dataclasses import replace

from flexlane.control.margins import Margins, margins_for
from flexlane.motion.vehicle import VehicleType
from flexlane.network.traffic import Driver
from flexlane.right_of_way.margins import GENTLE
from flexlane.right_of_way.sweeps import rounded
from flexlane.scenario import Scenario

_NOTICE = 0.5  # s from asking for a lane change until it could begin, beyond the time to brake


class Fleet:
    """At the paper's junction, where nothing but plans drives a vehicle."""

    def __init__(self, scenario: Scenario, drivers: Collection[Driver]) -> None:
        self.margins: Margins = margins_for(scenario, [driver.type for driver in drivers])

    def planning_type(self, driver: Driver, speed_limit: float) -> VehicleType:
        return self.margins.derate(driver.type)


class SharedFleet(Fleet):
    """For the paper's formation on a shared road, where plans have to fit the rights of way."""

    def __init__(self, scenario: Scenario, drivers: Collection[Driver], lane_width: float) -> None:
        self._bodies = rounded({driver.type.body for driver in drivers})
        margins = margins_for(scenario, [self._sized(each.type) for each in drivers], lane_width)
        rules = margins.rules
        braking = scenario.formation_speed / (2 * GENTLE * min(k.type.max_decel for k in drivers))
        rules = replace(
            rules,
            gap=max(rules.gap + 1, *(each.min_gap for each in drivers)),
            lead_steps=rules.lead_steps + rules.steps(braking + _NOTICE),
        )
        self.margins = replace(margins, rules=rules)

    def planning_type(self, driver: Driver, speed_limit: float) -> VehicleType:
        """The grid needs a few types, all of one speed."""
        kind = self._sized(driver.type)
        able = max(kind.max_speed - self.margins.speed_reserve, kind.max_speed / 2)
        top = math.ceil(min(able, speed_limit) * 1000 - 1e-3) / 1000
        name = f"{kind.body} {kind.max_accel} {kind.max_decel} {top}"
        kind = self.margins.derate(replace(kind, name=name, max_speed=top))
        return replace(kind, max_speed=max(kind.max_speed, top / 2))

    def _sized(self, kind: VehicleType) -> VehicleType:
        body = self._bodies.get(kind.body, kind.body)
        accel, decel = (
            math.floor(rate * 10 + 1e-9) / 10 or rate for rate in (kind.max_accel, kind.max_decel)
        )
        return replace(kind, length=body.length, width=body.width, max_accel=accel, max_decel=decel)
