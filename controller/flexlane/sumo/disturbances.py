"""What goes wrong between the controller and the vehicles. All of it is seeded."""

from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from flexlane.control.handover import HOLD_SHORT
from flexlane.motion.crossing import Crossings
from flexlane.motion.plan import POSITION, REACH, Plan
from flexlane.motion.rules import whole_steps
from flexlane.scenario import Scenario
from flexlane.sumo.pilots import Pilot

_STREAM = 7  # keeps these random numbers apart from the demand's

Message = tuple[str, Plan, float]  # vehicle, its plan, and its speed trim


class Disturbances:
    def __init__(self, scenario: Scenario, zone: int) -> None:
        self._scenario, self._step = scenario, scenario.step
        self._random = np.random.default_rng([scenario.seed, _STREAM + zone])
        delay = whole_steps(scenario.command_delay, scenario.step)
        self._in_flight: deque[list[Message]] = deque([[] for _ in range(delay)])
        self.active = scenario.plant != "sumo" or any(
            (scenario.speed_noise, scenario.position_noise, delay, scenario.packet_loss)
        )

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

    def void(self, vehicle: str) -> None:
        """It has given up its plan, and must not go back to that when it is taken over again."""
        for messages in self._in_flight:
            messages[:] = [each for each in messages if each[0] != vehicle]

    def speeds(self, pilots: Sequence[Pilot], wishes: Sequence[float]) -> list[float]:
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


class Breakdown:
    """One vehicle brakes its hardest, unannounced, and stands."""

    def __init__(self, time: float | None, duration: float, approach: float, step: float) -> None:
        """It happens `time` seconds into the run, about halfway along `approach` metres."""
        self._step, self._approach = step, approach
        self._due = None if time is None else whole_steps(time, step)
        self._standing = whole_steps(duration, step)
        self._speed = 0.0
        self.vehicle: str | None = None  # while it is broken down
        self.record: dict[str, object] | None = None

    @property
    def is_due(self) -> bool:
        """Whether it is still to come."""
        return self._due is not None

    def speed(self, now: int, pilots: Mapping[str, Pilot], crossings: Crossings) -> float | None:
        """The broken-down vehicle's speed for the next step, if there is one."""
        if self._due is not None and now >= self._due:
            self._choose(now, pilots, crossings)
        if self.vehicle is None or self.vehicle not in pilots:
            self.vehicle = None
            return None
        if self._speed == 0:
            self._standing -= 1
        self._speed = max(self._speed - pilots[self.vehicle].type.max_decel * self._step, 0)
        if self._standing < 0:
            self.vehicle = None
            return None
        return self._speed

    def _choose(self, now: int, pilots: Mapping[str, Pilot], crossings: Crossings) -> None:
        """The moving vehicle nearest the middle of its approach that will stop in nobody's way,
        neither at this junction nor at the one behind."""
        middle = -self._approach / 2

        def stops_in_time(plan: Plan) -> bool:
            gate = crossings.gate(plan.crossing.passage) if plan.crossing else 0.0
            return 1.5 * middle < plan.value(REACH, now) < min(middle / 3, gate - HOLD_SHORT)

        able = [each for each in pilots.values() if each.motor > 2 and stops_in_time(each.plan)]
        if able:
            pilot = min(able, key=lambda pilot: abs(pilot.plan.value(POSITION, now) - middle))
            self.vehicle, self._speed, self._due = pilot.id, pilot.motor, None
            self.record = {"vehicle": pilot.id, "time_s": round(now * self._step, 3)}
