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
from flexlane.motion.smoothing import Smoother
from flexlane.motion.vehicle import Vehicle

LANE_CHANGE_COST = 0.2  # s that a lane change must save
_SPEED_SHARES = (1.0, 0.75, 0.5, 0.25, 0.1)  # of the crossing speed, for a short run-up
_LEAST_RUN_UP = 0.6  # m; with less, a standing vehicle crosses from rest
_ATTEMPTS = 8  # trajectories tried per booking

LaneRule = Callable[[Vehicle], dict[int, Movement]]  # the lanes from which a vehicle may cross


@dataclass(order=True)
class _Option:
    """Without a route, it stands for a lane's further routes, at a bound on their cost."""

    cost: int
    order: int
    slot: int = field(compare=False)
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
        not_before: int = 0,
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
        ceilings = ceilings_ahead(state, book, latest - state.step)
        queue: list[_Option] = []
        for crossing, free in zip(crossings, frees, strict=True):
            lane, slot = crossing.movement.lane, reservations.soonest(crossing, free)
            cost = slot + rules.steps(LANE_CHANGE_COST) * abs(lane - state.lane)
            routes = routes_to(state, Goal(lane, crossing.gate, crossing.speed), ceilings, rules)
            heapq.heappush(queue, _Option(cost, next(order), slot, crossing, None, routes))
        attempts = 0
        too_soon: dict[int, int] = {}  # per lane, the last slot that no trajectory was found for
        while queue and attempts < _ATTEMPTS and queue[0].slot <= latest:
            option = heapq.heappop(queue)
            route = option.route or next(option.further, None)
            if route is None:
                continue
            lane = option.crossing.movement.lane
            if option.route is None or option.slot <= too_soon.get(lane, 0):
                wish = max(
                    state.step + len(route.speeds) - 1, option.slot, too_soon.get(lane, 0) + 1
                )
            else:
                plan = self.drive(state, route, option.crossing, option.slot)
                if plan and (fits(plan) if fits else not book.check([plan])):
                    return plan
                # Later is easier: by a step or two at first, then by more.
                wish, attempts = option.slot + 1 + attempts**2, attempts + 1
                if not plan:
                    too_soon[lane] = wish - 1
                elif route.changes:
                    continue
            if fitted := self._fit(state, option.crossing.movement, reservations, wish):
                cost = option.cost + fitted[0] - option.slot
                heapq.heappush(queue, _Option(cost, next(order), *fitted, route, option.further))
            if option.route is None:
                option.order = next(order)
                heapq.heappush(queue, option)
        return None

    def drive(self, state: State, route: Route, crossing: Crossing, slot: int) -> Plan | None:
        """The minimum-energy plan along a route that passes the gate at `slot`."""
        rules = self.crossings.rules
        if slot - state.step < max(2, route.floor[1] + 1):
            return None
        waypoint = slot - state.step, round(crossing.gate - state.position, 6)
        problem = SpeedProblem(
            crossing.type, rules.step, state.speed, crossing.speed, (waypoint,), route.floor
        )
        speeds = self.smoother.behind(problem, state.position, route.ceiling)
        if speeds is None:
            return None
        speeds = np.concatenate([speeds, crossing.speeds[1:]])
        return make_plan(state, speeds, route.changes, rules, crossing, slot)

    def _from_rest(
        self, state: State, crossings: list[Crossing], reservations: Reservations, not_before: int
    ) -> Plan | None:
        """Wait on the spot, then drive off."""
        for movement in (each.movement for each in crossings if each.movement.lane == state.lane):
            crossing = self.crossings.from_rest(movement, state.vehicle.type, state.position)
            slot = reservations.soonest(crossing, max(state.step, not_before))
            speeds = np.concatenate([np.zeros(slot - state.step), crossing.speeds])
            return make_plan(state, speeds, (), self.crossings.rules, crossing, slot)
        return None

    def _fit(
        self, state: State, movement: Movement, reservations: Reservations, wish: int
    ) -> tuple[int, Crossing] | None:
        """The first free slot from `wish` on, at the highest gate speed that the run-up allows."""
        kind, step = state.vehicle.type, self.crossings.rules.step
        for share in _SPEED_SHARES:
            crossing = self.crossings.get(movement, kind, share)
            slot = reservations.soonest(crossing, wish)
            time, room = (slot - state.step) * step, crossing.gate - state.position
            room -= 2 * step * max(crossing.speed - state.speed, 0)  # the QP's knots cost run-up
            if (
                crossing.speed <= state.speed + kind.max_accel * time
                and least_distance(kind, time, state.speed, crossing.speed) <= 0.97 * room
            ):
                return slot, crossing
        return None
