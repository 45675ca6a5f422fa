"""Booking one vehicle: a lane, a free slot, and a smooth trajectory that meets it."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from flexlane.booking.lane_changes import Goal, RunUp, ceilings_ahead, run_ups_to
from flexlane.junction.layout import Movement
from flexlane.motion.check import Book
from flexlane.motion.crossing import Crossing, Crossings
from flexlane.motion.kinematics import best_time, least_distance
from flexlane.motion.method import FallBack
from flexlane.motion.plan import Plan, State, make_plan
from flexlane.motion.qp import SpeedProblem
from flexlane.motion.reservations import Reservations
from flexlane.motion.rules import SLOTS_PER_STEP
from flexlane.motion.smoothing import Smoother
from flexlane.motion.vehicle import Vehicle

LANE_CHANGE_COST = 0.2  # s that a lane change must save
_GATE_SPEEDS = (24, 20, 17, 14, 12, 10, 8, 7, 6, 5, 4, 3, 2, 1)  # m/s, for a short run-up
_LEAST_RUN_UP = 2.0  # m; with less, a vehicle crosses from where it is
_LATER = (0.5, 0.5, 1, 2, 5, 10, 17, 26, 37, 50)  # steps added after each trajectory that fails
_RECALLED = 1024  # vehicles
_NUDGE = 1 / SLOTS_PER_STEP

LaneRule = Callable[[Vehicle], dict[int, Movement]]  # the lanes from which a vehicle may cross


@dataclass(order=True)
class _Option:
    """Without a run-up, it stands for a lane's further run-ups, at a bound on their cost."""

    cost: float
    order: int
    slot: float = field(compare=False)
    crossing: Crossing = field(compare=False)
    run_up: RunUp | None = field(compare=False)
    further: Iterator[RunUp] = field(compare=False)


class Choices(NamedTuple):
    """The fastest crossings that are open to a vehicle."""

    by_lane: dict[int, Crossing]
    first_gate: float
    top_speed: float


@dataclass(frozen=True, eq=False)
class Booker:
    crossings: Crossings
    smoother: Smoother
    lanes: LaneRule
    horizon: int  # steps of delay beyond which nothing is booked
    fall_back: FallBack

    @cached_property
    def choices(self) -> Callable[[Vehicle], Choices]:
        @lru_cache(_RECALLED)  # asked for in every cycle
        def of(vehicle: Vehicle) -> Choices:
            found = {n: self.crossings.get(k, vehicle.type) for n, k in self.lanes(vehicle).items()}
            every = found.values()
            return Choices(found, min(k.gate for k in every), max(k.speed for k in every))

        return of

    def free_slot(self, state: State, crossing: Crossing) -> int:
        """The slot that the vehicle could make alone on the road."""
        distance = crossing.gate - state.position
        time = best_time(state.vehicle.type, distance, state.speed, crossing.speed)
        return state.step + max(self.crossings.rules.steps(time), 1)

    def soonest(
        self,
        state: State,
        book: Book,
        reservations: Reservations,
        movements: Iterable[Movement],
        not_before: float = 0,
        fits: Callable[[Plan], bool] | None = None,
    ) -> Plan | None:
        """The plan with the soonest slot that `fits`; by default, that passes the book's check."""
        crossings = [self.crossings.get(movement, state.vehicle.type) for movement in movements]
        fits = fits or (lambda plan: not book.check([plan]))
        room = crossings[0].gate - state.position
        if room < _LEAST_RUN_UP + 2 * state.speed * self.crossings.rules.step:
            plan = self._from_here(state, book, crossings, reservations, not_before)
            if plan and fits(plan):
                return plan
            if state.speed == 0 or room <= 0:
                return None
        return self._with_run_up(state, book, reservations, crossings, not_before, fits)

    def gate_crossing(self, state: State, full: Crossing) -> Crossing:
        """Of those along the same movement, the fastest that the vehicle's run-up allows."""
        if full.speed <= state.speed:
            return full
        return next(self._crossings_within_reach(state, full.movement))

    def _crossings_within_reach(self, state: State, movement: Movement) -> Iterator[Crossing]:
        kind = state.vehicle.type
        full = self.crossings.get(movement, kind)
        top = math.sqrt(state.speed**2 + 2 * kind.max_accel * max(full.gate - state.position, 0))
        if full.speed <= max(top, _GATE_SPEEDS[-1]):
            yield full
        for speed in _GATE_SPEEDS:
            if speed < full.speed and speed <= max(top, _GATE_SPEEDS[-1]):
                yield self.crossings.get(movement, kind, float(speed))

    def _with_run_up(
        self,
        state: State,
        book: Book,
        reservations: Reservations,
        crossings: list[Crossing],
        not_before: float,
        fits: Callable[[Plan], bool],
    ) -> Plan | None:
        rules, order = self.crossings.rules, count()
        crossings = [self.gate_crossing(state, each) for each in crossings]
        frees = [max(self.free_slot(state, crossing), not_before) for crossing in crossings]
        latest = min(frees) + self.horizon
        ceilings = ceilings_ahead(state, book, int(latest) - state.step)
        queue: list[_Option] = []
        for crossing, free in zip(crossings, frees, strict=True):
            lane, slot = crossing.movement.lane, reservations.soonest(crossing, free)
            cost = slot + rules.steps(LANE_CHANGE_COST) * abs(lane - state.lane)
            run_ups = run_ups_to(state, Goal(lane, crossing.gate, crossing.speed), ceilings, rules)
            heapq.heappush(queue, _Option(cost, next(order), slot, crossing, None, run_ups))
        attempts = 0
        too_soon: dict[int, float] = {}  # per lane, the last slot that no trajectory was found for
        while queue and attempts < len(_LATER) and queue[0].slot <= latest:
            option = heapq.heappop(queue)
            run_up = option.run_up or next(option.further, None)
            if run_up is None:
                continue
            lane = option.crossing.movement.lane
            if option.run_up is None or option.slot <= too_soon.get(lane, 0):
                # The fastest speeds pass the gate during their last step: a slot in it may do.
                arrival = state.step + len(run_up.speeds) - 1
                wish = option.slot if option.slot >= arrival - 1 else arrival
                wish = max(wish, too_soon.get(lane, 0) + _NUDGE)
            else:
                plan = self.drive(state, run_up, option.crossing, option.slot)
                if plan and fits(plan):
                    return plan
                wish, attempts = option.slot + _LATER[attempts], attempts + 1
                if not plan:
                    too_soon[lane] = wish - _NUDGE
                elif run_up.changes:
                    continue
            if fitted := self._fit(state, option.crossing.movement, reservations, wish):
                cost = option.cost + fitted[0] - option.slot
                heapq.heappush(queue, _Option(cost, next(order), *fitted, run_up, option.further))
            if option.run_up is None:
                option.order = next(order)
                heapq.heappush(queue, option)
        return None

    def drive(self, state: State, run_up: RunUp, crossing: Crossing, slot: float) -> Plan | None:
        """The minimum-energy plan along a run-up that passes the gate at `slot`."""
        rules = self.crossings.rules
        if (steps := int(slot) - state.step) < max(2, run_up.floor[1] + 1):
            return None
        short = slot % 1 * rules.step * crossing.speed  # of the gate, at the last step before
        waypoint = steps, round(crossing.gate - short - state.position, 6)
        problem = SpeedProblem(
            state.vehicle.type, rules.step, state.speed, crossing.speed, (waypoint,), run_up.floor
        )
        speeds = self.smoother.behind(problem, state.position, run_up.ceiling)
        if speeds is None:
            return None
        speeds = np.concatenate([speeds, crossing.speeds_after(slot)])
        return make_plan(state, speeds, run_up.changes, rules, crossing, slot)

    def _from_here(
        self,
        state: State,
        book: Book,
        crossings: list[Crossing],
        reservations: Reservations,
        not_before: float,
    ) -> Plan | None:
        """Drive off from the spot: at once if it is moving, else as soon as there is a slot."""
        held = {plan.crossing.index for plan in book if plan.crossing}
        for movement in (each.movement for each in crossings if each.movement.lane == state.lane):
            kind = state.vehicle.type
            crossing = self.crossings.from_here(movement, kind, state.position, state.speed, held)
            slot = float(state.step)
            if state.speed == 0:
                slot = reservations.soonest(crossing, max(state.step, not_before))
            waiting = np.full(int(slot) - state.step + 1, state.speed)
            speeds = np.concatenate([waiting, crossing.speeds_after(slot)])
            return make_plan(state, speeds, (), self.crossings.rules, crossing, slot)
        return None

    def _fit(
        self, state: State, movement: Movement, reservations: Reservations, wish: float
    ) -> tuple[float, Crossing] | None:
        """The first free slot from `wish` on, at the highest gate speed that the run-up allows."""
        kind, step = state.vehicle.type, self.crossings.rules.step
        for crossing in self._crossings_within_reach(state, movement):
            slot = reservations.soonest(crossing, wish)
            time = (int(slot) - state.step) * step
            room = crossing.gate - slot % 1 * step * crossing.speed - state.position
            room -= 2 * step * max(crossing.speed - state.speed, 0)  # the QP's knots cost run-up
            if (
                crossing.speed <= state.speed + kind.max_accel * time
                and least_distance(kind, time, state.speed, crossing.speed) <= 0.97 * room
            ):
                return slot, crossing
        return None
