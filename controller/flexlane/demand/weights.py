"""How much each vehicle's delay counts, in a schedule and in a signal's choice of phase."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from flexlane.network.traffic import Driver
from flexlane.scenario import Scenario

_EMERGENCY = 1000.0  # more than all the other vehicles at a junction


@dataclass(frozen=True)
class Weights:
    by_type: Mapping[str, float] = field(default_factory=dict)
    variant: str = "."  # what follows this in a type's name marks a variant of that type

    @classmethod
    def of(cls, scenario: Scenario) -> "Weights":
        return cls(scenario.priority, "@" if scenario.own_network else ".")

    def __call__(self, driver: Driver) -> float:
        name = driver.type.name.partition(self.variant)[0]
        usual = _EMERGENCY if "emergency" in (name, driver.vehicle_class) else 1.0
        return self.by_type.get(name, usual)
