"""Who is automated and who is human. It depends on the seed and the vehicle's id alone."""

import hashlib
from dataclasses import dataclass
from statistics import NormalDist

from flexlane.network.traffic import Driver
from flexlane.scenario import Scenario

_SPEED_FACTORS = 0.2, 2.0  # the least and the most, as in SUMO


@dataclass(frozen=True)
class Population:
    seed: int = 1
    automated: float = 1.0
    types: tuple[str, ...] = ()  # if there are any, only these can be automated
    red_runners: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario) -> "Population":
        return cls(
            scenario.seed, scenario.automated, scenario.automated_types, scenario.red_runners
        )

    def is_automated(self, name: str, driver: Driver) -> bool:
        return self.may_be_automated(driver) and self.is_in_share(name)

    def may_be_automated(self, driver: Driver) -> bool:
        return driver.can_be_automated and (not self.types or driver.type.name in self.types)

    def may_be_human(self, driver: Driver) -> bool:
        return self.automated < 1 or not self.may_be_automated(driver)

    def is_in_share(self, name: str) -> bool:
        """Each has one number at all shares, so a higher share only adds vehicles."""
        return self.automated == 1 or self._draw("automated", name) < self.automated

    def runs_red(self, name: str) -> bool:
        """For a human."""
        return self._draw("red", name) < self.red_runners

    def speed_factor(self, name: str, deviation: float) -> float:
        """For a human: the share of a speed limit at which it drives."""
        factor = NormalDist(1.0, deviation).inv_cdf(self._draw("speed", name))
        return round(min(max(factor, _SPEED_FACTORS[0]), _SPEED_FACTORS[1]), 3)

    def _draw(self, purpose: str, name: str) -> float:
        digest = hashlib.blake2b(f"{purpose} {self.seed} {name}".encode(), digest_size=6).digest()
        return (int.from_bytes(digest) + 0.5) / 2**48
