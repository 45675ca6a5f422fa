"""One step of control: observe, plan, check, command."""

import math
from collections.abc import Callable, Iterable, Mapping

from flexlane.control.controller import Controller
from flexlane.formation.trajectories import is_in_formation
from flexlane.junction.layout import Movement
from flexlane.motion.plan import POSITION, SPEED, Plan
from flexlane.motion.vehicle import VehicleType
from flexlane.sumo.disturbances import Breakdown, Disturbances
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import SPOT_CHECK, Pilot, Plant


class Dispatch:
    def __init__(
        self,
        link: Link,
        controller: Controller,
        plant: Plant,
        disturbances: Disturbances,
        breakdown: Breakdown,
        lines: Callable[[Movement], Mapping[str, float]],
    ) -> None:
        """`lines` gives the stations of the stop lines on a movement, by junction."""
        self.controller, self.pilots = controller, dict[str, Pilot]()
        self._link, self._plant = link, plant
        self._disturbances, self._breakdown = disturbances, breakdown
        self._lines, self._now = lines, 0
        self._exact = plant.exact and not (disturbances.active or breakdown.is_due)
        self._next_end = math.inf  # no plan through the zone ends before this step
        self.times_at_lines: list[tuple[str, str, float]] = []  # vehicle, junction, and s by plan

    def take(self, plan: Plan, kind: VehicleType, origin: float) -> None:
        """Take control of a vehicle that is at its plan's first step."""
        speeds = plan.track[SPEED].tolist()
        pilot = Pilot(
            plan.vehicle.id, kind, plan, speeds, plan.state(0).lane, speeds[0], origin=origin
        )
        self.pilots[pilot.id] = pilot
        self._plant.take(pilot)

    def hand_back(self, vehicle: str) -> None:
        self._plant.hand_back(self._drop(vehicle))

    def is_broken(self, vehicle: str) -> bool:
        return vehicle == self._breakdown.vehicle or vehicle in self.controller.book.stalled

    def forget(self, arrived: Iterable[str]) -> None:
        """A short trip can end before its plan does."""
        for vehicle in arrived:
            if vehicle in self.pilots:
                self._drop(vehicle)

    def _drop(self, vehicle: str) -> Pilot:
        controller = self.controller
        plan, step = controller.book.plans[vehicle], controller.rules.step
        for node, line in self._lines(plan.crossing.movement).items() if plan.crossing else ():
            if plan.value(POSITION, self._now + 1) > line:
                self.times_at_lines.append((vehicle, node, plan.time_at(line) * step))
        controller.release(vehicle)
        self._disturbances.void(vehicle)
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
            self.hand_back(plan.vehicle.id)
            self.controller.log.tally["outside_formation"] += not is_in_formation(plan)
        return done

    def step(self, now: int) -> list[Plan]:
        """Returns the new plans."""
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
        return fresh

    @property
    def is_idle(self) -> bool:
        return not (self.pilots or self._disturbances.active)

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
        halting = self._breakdown.speed(now, self.pilots, self.controller.book.crossings)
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
