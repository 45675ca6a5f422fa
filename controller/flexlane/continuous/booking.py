"""Booking one vehicle: a lane, a free slot, and a smooth trajectory that meets it."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from flexlane.continuous.routes import Goal, Route, ceilings_ahead, routes_to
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
_SPEED_SHARES = (1.0, 0.75, 0.5, 0.25, 0.1)  # of the crossing speed, for a short run-up
_LEAST_RUN_UP = 0.6  # m; with less, a standing vehicle crosses from rest
_LATER = (0.5, 0.5, 1, 2, 5, 10, 17, 26, 37, 50)  # steps added after each trajectory that fails
_NUDGE = 1 / SLOTS_PER_STEP

LaneRule = Callable[[Vehicle], dict[int, Movement]]  # the lanes from which a vehicle may cross


@dataclass(order=True)
class _Option:
    """Without a route, it stands for a lane's further routes, at a bound on their cost."""

    cost: float
    order: int
    slot: float = field(compare=False)
    crossing: Crossing = field(compare=False)
    route: Route | None = field(compare=False)
    further: Iterator[Route] = field(compare=False)


@dataclass(frozen=True, eq=False)
class Booker:
    crossings: Crossings
    smoother: Smoother
    lanes: LaneRule
    horizon: int  # steps of delay beyond which nothing is booked
    fall_back: FallBack

    def free_slot(self, state: State, crossing: Crossing) -> int:
        """The slot that the vehicle could make alone on the road."""
        distance = crossing.gate - state.position
        time = best_time(crossing.type, distance, state.speed, crossing.speed)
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
        rules, order = self.crossings.rules, count()
        crossings = [self.crossings.get(movement, state.vehicle.type) for movement in movements]
        if state.speed == 0 and crossings[0].gate - state.position < _LEAST_RUN_UP:
            plan = self._from_rest(state, crossings, reservations, not_before)
            return plan if plan and (fits(plan) if fits else not book.check([plan])) else None
        frees = [max(self.free_slot(state, crossing), not_before) for crossing in crossings]
        latest = min(frees) + self.horizon
        ceilings = ceilings_ahead(state, book, int(latest) - state.step)
        queue: list[_Option] = []
        for crossing, free in zip(crossings, frees, strict=True):
            lane, slot = crossing.movement.lane, reservations.soonest(crossing, free)
            cost = slot + rules.steps(LANE_CHANGE_COST) * abs(lane - state.lane)
            routes = routes_to(state, Goal(lane, crossing.gate, crossing.speed), ceilings, rules)
            heapq.heappush(queue, _Option(cost, next(order), slot, crossing, None, routes))
        attempts = 0
        too_soon: dict[int, float] = {}  # per lane, the last slot that no trajectory was found for
        while queue and attempts < len(_LATER) and queue[0].slot <= latest:
            option = heapq.heappop(queue)
            route = option.route or next(option.further, None)
            if route is None:
                continue
            lane = option.crossing.movement.lane
            if option.route is None or option.slot <= too_soon.get(lane, 0):
                # The fastest speeds pass the gate during their last step: a slot in it may do.
                arrival = state.step + len(route.speeds) - 1
                wish = option.slot if option.slot >= arrival - 1 else arrival
                wish = max(wish, too_soon.get(lane, 0) + _NUDGE)
            else:
                plan = self.drive(state, route, option.crossing, option.slot)
                if plan and (fits(plan) if fits else not book.check([plan])):
                    return plan
                wish, attempts = option.slot + _LATER[attempts], attempts + 1
                if not plan:
                    too_soon[lane] = wish - _NUDGE
                elif route.changes:
                    continue
            if fitted := self._fit(state, option.crossing.movement, reservations, wish):
                cost = option.cost + fitted[0] - option.slot
                heapq.heappush(queue, _Option(cost, next(order), *fitted, route, option.further))
            if option.route is None:
                option.order = next(order)
                heapq.heappush(queue, option)
        return None

    def drive(self, state: State, route: Route, crossing: Crossing, slot: float) -> Plan | None:
        """The minimum-energy plan along a route that passes the gate at `slot`."""
        rules = self.crossings.rules
        if (steps := int(slot) - state.step) < max(2, route.floor[1] + 1):
            return None
        short = slot % 1 * rules.step * crossing.speed  # of the gate, at the last step before
        waypoint = steps, round(crossing.gate - short - state.position, 6)
        problem = SpeedProblem(
            crossing.type, rules.step, state.speed, crossing.speed, (waypoint,), route.floor
        )
        speeds = self.smoother.behind(problem, state.position, route.ceiling)
        if speeds is None:
            return None
        speeds = np.concatenate([speeds, crossing.speeds_after(slot)])
        return make_plan(state, speeds, route.changes, rules, crossing, slot)

    def _from_rest(
        self, state: State, crossings: list[Crossing], reservations: Reservations, not_before: float
    ) -> Plan | None:
        """Wait on the spot, then drive off."""
        for movement in (each.movement for each in crossings if each.movement.lane == state.lane):
            crossing = self.crossings.from_rest(movement, state.vehicle.type, state.position)
            slot = reservations.soonest(crossing, max(state.step, not_before))
            speeds = np.concatenate(
                [np.zeros(int(slot) - state.step + 1), crossing.speeds_after(slot)]
            )
            return make_plan(state, speeds, (), self.crossings.rules, crossing, slot)
        return None

    def _fit(
        self, state: State, movement: Movement, reservations: Reservations, wish: float
    ) -> tuple[float, Crossing] | None:
        """The first free slot from `wish` on, at the highest gate speed that the run-up allows."""
        kind, step = state.vehicle.type, self.crossings.rules.step
        for share in _SPEED_SHARES:
            crossing = self.crossings.get(movement, kind, share)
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
