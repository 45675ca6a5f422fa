"""The view of the book that a user's scheduler gets."""

import math
from functools import cached_property

from flexlane.continuous.booking import Booker
from flexlane.motion.check import Book
from flexlane.motion.crossing import NO_CONFLICT, Crossing
from flexlane.motion.plan import State
from flexlane.motion.reservations import Reservations
from flexlane.scheduling import Request, Slot


class TrafficView:
    def __init__(self, booker: Booker, book: Book, step: int, newcomer: State | None) -> None:
        self._booker, self._book, self._step, self._newcomer = booker, book, step, newcomer
        self.time = step * book.rules.step

    @cached_property
    def booked(self) -> list[Request]:
        plans = sorted((plan for plan in self._book if plan.crossing), key=lambda plan: plan.slot)
        return [self.request(plan.state(self._step)) for plan in plans]

    def request(self, state: State) -> Request:
        vehicle, plan = state.vehicle, state.past
        slot = Slot(plan.lane, plan.slot * self._book.rules.step) if plan else None
        return Request(
            vehicle.id, vehicle.arm, vehicle.turn, vehicle.type.length, -state.position,
            state.speed, state.lane, tuple(self._booker.lanes(vehicle)), slot,
        )  # fmt: skip

    def earliest(self, vehicle: Request, lane: int) -> float:
        state, book = self._state(vehicle), self._book
        empty = Reservations(book.crossings, ())
        movement = self._crossing(vehicle, lane).movement
        plan = self._booker.soonest(state, book, empty, [movement], approach_only=True)
        return plan.slot * book.rules.step if plan else math.inf

    def next_free(self, vehicle: Request, lane: int, time: float) -> float:
        if math.isinf(time):
            return time
        rules, others = self._book.rules, (p for p in self._book if p.vehicle.id != vehicle.id)
        reservations = Reservations(self._book.crossings, others)
        return reservations.soonest(self._crossing(vehicle, lane), rules.steps(time)) * rules.step

    def headway(self, first: Request, first_lane: int, second: Request, second_lane: int) -> float:
        one, other = self._crossing(first, first_lane), self._crossing(second, second_lane)
        steps = int(self._book.crossings.headways([one.index], [other.index])[0, 0])
        return -math.inf if steps == NO_CONFLICT else steps * self._book.rules.step

    def _state(self, request: Request) -> State:
        if self._newcomer and request.id == self._newcomer.vehicle.id:
            return self._newcomer
        return self._book.plans[request.id].state(self._step)

    def _crossing(self, request: Request, lane: int) -> Crossing:
        vehicle = self._state(request).vehicle
        if lane not in request.lanes:
            raise ValueError(f"{request.id} may cross from lanes {request.lanes}, not from {lane}")
        return self._book.crossings.get(self._booker.lanes(vehicle)[lane], vehicle.type)
