"""One step of control at the paper's junction: observe, plan, check, command."""

import math
from collections.abc import Iterable, Iterator

from flexlane.control.controller import Controller
from flexlane.control.disturbances import Breakdown, Candidate, Disturbances
from flexlane.formation.trajectories import is_in_formation
from flexlane.motion.plan import POSITION, REACH, SPEED, Plan
from flexlane.motion.vehicle import VehicleType
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import SPOT_CHECK, Pilot, Plant

_CLEAR = 1.5  # m before its gate at which a vehicle may break down, at the latest


class Dispatch:
    def __init__(
        self,
        link: Link,
        controller: Controller,
        plant: Plant,
        disturbances: Disturbances,
        breakdown: Breakdown,
    ) -> None:
        self.controller, self.pilots = controller, dict[str, Pilot]()
        self._link, self._plant = link, plant
        self._disturbances, self._breakdown = disturbances, breakdown
        self._now = 0
        self._exact = plant.exact and not (disturbances.active or breakdown.is_coming)
        self._next_end = math.inf  # no plan through the zone ends before this step
        self.times_at_lines: dict[str, float] = {}  # s by plan

    def take(self, plan: Plan, kind: VehicleType, origin: float) -> None:
        """Take control of a vehicle that is at its plan's first step."""
        speeds = plan.track[SPEED].tolist()
        pilot = Pilot(
            plan.vehicle.id, kind, plan, speeds, plan.state(0).lane, speeds[0], origin=origin
        )
        self.pilots[pilot.id] = pilot
        self._plant.take(pilot)

    def forget(self, arrived: Iterable[str]) -> None:
        """A short trip can end before its plan does."""
        for vehicle in arrived:
            if vehicle in self.pilots:
                self._drop(vehicle)

    def _drop(self, vehicle: str) -> Pilot:
        controller = self.controller
        plan, step = controller.book.plans[vehicle], controller.rules.step
        if plan.crossing and plan.value(POSITION, self._now + 1) > 0:
            self.times_at_lines[vehicle] = plan.time_at(0.0) * step
        controller.release(vehicle)
        return self.pilots.pop(vehicle)

    def finish(self, now: int) -> list[Plan]:
        """First in each step: give back to SUMO those whose plans have ended."""
        self._now = now
        if self._exact and now < self._next_end:
            return []
        plans = [plan for plan in self.controller.book if plan.crossing]
        self._next_end = min((plan.last for plan in plans if now < plan.last), default=math.inf)
        done = [plan for plan in plans if now >= plan.last]
        for plan in done:
            self._plant.hand_back(self._drop(plan.vehicle.id))
            self.controller.log.tally["outside_formation"] += not is_in_formation(plan)
        return done

    def step(self, now: int) -> None:
        pilots, seen = list(self.pilots.values()), None
        if not self._exact or now % SPOT_CHECK == 0:
            positions = self._disturbances.blur(self._plant.positions(pilots))
            seen = zip(self.pilots, positions, strict=True), self._link.speeds
        unready = [self._breakdown.vehicle] if self._breakdown.vehicle else []
        fresh = self.controller.update(now, seen, unready)
        self._send(fresh)
        if self._exact:
            self._command_changes(now, pilots)
        else:
            self._command(now, pilots)

    def _candidates(self, now: int) -> Iterator[Candidate]:
        for name, pilot in self.pilots.items():
            plan, crossings = pilot.plan, self.controller.book.crossings
            gate = crossings.gate(plan.crossing.passage) if plan.crossing else 0.0
            position, rest = plan.value(POSITION, now), plan.value(REACH, now)
            yield Candidate(
                name, position, pilot.motor, pilot.type.max_decel, rest, rest < gate - _CLEAR
            )

    def _send(self, fresh: list[Plan]) -> None:
        if not self._disturbances.active:
            for plan in fresh:
                self._next_end = min(self._next_end, plan.last)
                if pilot := self.pilots.get(plan.vehicle.id):
                    pilot.hear(plan)
            return
        plans, trims = self.controller.book.plans, self.controller.watch.trims()
        # Also to those about to enter: their plans may change before they do.
        messages = [(name, plan, trims.get(name, 0.0)) for name, plan in plans.items()]
        for pilot in self.pilots.values():
            pilot.trim = 0.0
        for name, plan, trim in self._disturbances.transmit(messages):
            if pilot := self.pilots.get(name):
                pilot.hear(plan)
                pilot.trim = trim

    def _command_changes(self, now: int, pilots: list[Pilot]) -> None:
        plant, rules = self._plant, self.controller.rules
        for pilot in pilots:
            if now >= pilot.due:
                if now >= pilot.turning and pilot.next_lane(now, rules) is not None:
                    plant.change_lane(pilot, now)
                plant.move(pilot, speed := pilot.wish(now), now)
                pilot.speed = speed
                pilot.due = pilot.next_change(now)

    def _command(self, now: int, pilots: list[Pilot]) -> None:
        if self._breakdown.is_due(now):
            self._breakdown.choose(now, self._candidates(now))
        halting = self._breakdown.speed(self.pilots)
        broken, plant, rules = self._breakdown.vehicle, self._plant, self.controller.rules
        speeds = [pilot.wish(now) for pilot in pilots]
        exact = not self._disturbances.active
        if not exact:
            speeds = self._disturbances.speeds(pilots, speeds)
        for pilot, speed in zip(pilots, speeds, strict=True):
            if halting is not None and pilot.id == broken:
                speed = pilot.motor = halting
            elif now >= pilot.turning and pilot.next_lane(now, rules) is not None:
                plant.change_lane(pilot, now)
            plant.move(pilot, speed, now)
            pilot.speed = speed
            if exact:
                pilot.motor = speed
