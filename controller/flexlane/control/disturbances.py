"""What goes wrong between the controller and the vehicles. All of it is seeded."""

from collections import deque
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from flexlane.motion.plan import Plan
from flexlane.motion.rules import whole_steps
from flexlane.motion.vehicle import VehicleType
from flexlane.scenario import Scenario

STREAM = 7  # keeps these random numbers apart from the demand's

Message = tuple[str, Plan, float]  # vehicle, its plan, and its speed trim


class Motor(Protocol):
    type: VehicleType
    motor: float  # the speed that it last set, without noise
    trim: float


def is_disturbed(scenario: Scenario) -> bool:
    noises = scenario.speed_noise, scenario.position_noise
    return scenario.plant != "sumo" or any((*noises, scenario.command_delay, scenario.packet_loss))


class Disturbances:
    """Of vehicles that follow plans."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._step = scenario, scenario.step
        self._random = np.random.default_rng([scenario.seed, STREAM])
        delay = whole_steps(scenario.command_delay, scenario.step)
        self._in_flight: deque[list[Message]] = deque([[] for _ in range(delay)])
        self.active = is_disturbed(scenario)

    def blur(self, positions: list[float]) -> list[float]:
        if not (spread := self._scenario.position_noise):
            return positions
        blurred: list[float] = (positions + self._random.normal(0, spread, len(positions))).tolist()
        return blurred

    def transmit(self, messages: list[Message]) -> list[Message]:
        """Send this step's messages. Returns those that arrive now."""
        heard = self._random.random(len(messages)) >= self._scenario.packet_loss
        self._in_flight.append([each for each, kept in zip(messages, heard, strict=True) if kept])
        return self._in_flight.popleft()

    def speeds(self, pilots: Sequence[Motor], wishes: Sequence[float]) -> list[float]:
        """The motor reaches what it can of the wish; noise acts on the speed after that."""
        noises = self._random.normal(0, self._scenario.speed_noise, len(pilots)).tolist()
        speeds = []
        for pilot, wish, noise in zip(pilots, wishes, noises, strict=True):
            kind = pilot.type
            wish = wish + pilot.trim if wish > 0 else 0.0
            lowest = max(pilot.motor - kind.max_decel * self._step, 0.0)
            pilot.motor = min(
                max(wish, lowest), pilot.motor + kind.max_accel * self._step, kind.max_speed
            )
            speeds.append(
                min(max(pilot.motor + noise, 0.0), kind.max_speed) if pilot.motor else 0.0
            )
        return speeds


class Candidate(NamedTuple):
    """A vehicle that could break down. Places are metres from its stop line."""

    name: str
    position: float
    speed: float
    decel: float
    rest: float  # where its front would stop
    is_clear: bool  # whether it would be in nobody's way there
    crossing: float = 0.0  # where its rear is out of the junction


class Breakdown:
    """One vehicle brakes its hardest, unannounced, and stands."""

    def __init__(self, scenario: Scenario, approach: float) -> None:
        """It happens about halfway along `approach` metres, or else in the junction."""
        time, self._step, self._approach = scenario.breakdown, scenario.step, approach
        self._due = None if time is None else whole_steps(time, self._step)
        self._standing = whole_steps(scenario.breakdown_duration, self._step)
        self._inside = scenario.breakdown_place == "junction"
        self._speed = self._decel = 0.0
        self.vehicle: str | None = None  # while it is broken down
        self.record: dict[str, object] | None = None

    @property
    def is_coming(self) -> bool:
        return self._due is not None

    def is_due(self, now: int) -> bool:
        return self._due is not None and now >= self._due

    def choose(self, now: int, candidates: Iterable[Candidate]) -> None:
        """On an approach, it stops in nobody's way, at this junction or at the one behind."""
        middle = -self._approach / 2

        def fits(each: Candidate) -> bool:
            if self._inside:
                return 0.5 < each.rest / each.crossing < 0.8
            return each.is_clear and 1.5 * middle < each.rest < middle / 3

        if able := [each for each in candidates if each.speed > 2 and fits(each)]:
            chosen = min(able, key=lambda each: abs(each.position - middle))
            self.vehicle, self._speed, self._decel = chosen.name, chosen.speed, chosen.decel
            self.record = {"vehicle": chosen.name, "time_s": round(now * self._step, 3)}
            self._due = None

    def speed(self, controlled: Container[str]) -> float | None:
        """The broken-down vehicle's for the next step, if there is one."""
        if self.vehicle is not None and self._speed == 0:
            self._standing -= 1
        self._speed = max(self._speed - self._decel * self._step, 0)
        if self._standing < 0 or self.vehicle not in controlled:
            self.vehicle = None
        return None if self.vehicle is None else self._speed
