"""The view of the book that a user's scheduler gets."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from flexlane.booking.booker import Booker
from flexlane.continuous.revision import Revision
from flexlane.motion.crossing import NO_CONFLICT, Crossing
from flexlane.motion.plan import Plan
from flexlane.scheduling import Human, Request, Slot


class TrafficView:
    def __init__(self, booker: Booker, revision: Revision, held_up: Mapping[str, float]) -> None:
        """Vehicles are `held_up` since a time. At the paper's junction no exit ever fills."""
        self.humans, self.lights, self._held_up = list[Human](), dict[Any, str](), held_up
        self._booker, self._revision, self._step = booker, revision, revision.step
        self._book, self._rules = revision.draft, revision.draft.rules
        self.time = self._step * self._rules.step
        self.waiting = [self._request(self._book.plans[name]) for name in revision.unbooked]

    @cached_property
    def booked(self) -> list[Request]:
        plans = sorted((plan for plan in self._book if plan.crossing), key=lambda plan: plan.slot)
        return [self._request(plan) for plan in plans]

    def earliest(self, vehicle: Request, lane: int) -> float:
        state = self._book.plans[vehicle.id].state(self._step)
        return self._booker.free_slot(state, self.crossing(vehicle.id, lane)) * self._rules.step

    def headway(self, first: Request, first_lane: int, second: Request, second_lane: int) -> float:
        one, other = self.crossing(first.id, first_lane), self.crossing(second.id, second_lane)
        steps = float(self._book.crossings.headways([one.index], [other.index])[0, 0])
        return -math.inf if steps == NO_CONFLICT else steps * self._rules.step

    def next_free(
        self, vehicle: Request, lane: int, time: float, also: Mapping[str, Slot] | None = None
    ) -> float:
        more = [
            (self.crossing(name, slot.lane), self._rules.slot(slot.time))
            for name, slot in (also or {}).items()
            if name != vehicle.id
        ]
        taken = self._revision.reservations.plus(more)
        return (
            taken.soonest(self.crossing(vehicle.id, lane), self._rules.slot(time))
            * self._rules.step
        )

    def crossing(self, name: str, lane: int) -> Crossing:
        vehicle = self._book.plans[name].vehicle
        movements = self._booker.lanes(vehicle)
        if lane not in movements:
            raise ValueError(f"{name} may cross from lanes {tuple(movements)}, not from {lane!r}")
        return self._book.crossings.get(movements[lane], vehicle.type)

    def _request(self, plan: Plan) -> Request:
        vehicle, state = plan.vehicle, plan.state(self._step)
        slot = Slot(plan.lane, plan.slot * self._rules.step) if plan.crossing else None
        return Request(
            vehicle.id,
            vehicle.arm,
            vehicle.turn,
            vehicle.type.length,
            -state.position,
            state.speed,
            state.lane,
            tuple(self._booker.lanes(vehicle)),
            slot,
            vehicle.type.name,
            self.time - self._held_up.get(vehicle.id, self.time),
        )
