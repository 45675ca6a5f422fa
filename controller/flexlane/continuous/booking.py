"""Booking one vehicle: a lane, a free slot, and a smooth trajectory that meets it."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from flexlane.continuous.routes import Route, ceilings_ahead, routes_to
from flexlane.junction.layout import Movement
from flexlane.motion.check import Book, Refusal
from flexlane.motion.crossing import Crossing, Crossings
from flexlane.motion.kinematics import best_time, least_distance
from flexlane.motion.plan import Plan, State, make_plan
from flexlane.motion.qp import SpeedProblem
from flexlane.motion.reservations import Reservations
from flexlane.motion.smoothing import Smoother
from flexlane.motion.vehicle import Vehicle

LANE_CHANGE_COST = 0.2  # s that a lane change must save
_SPEED_SHARES = (1.0, 0.75, 0.5, 0.25, 0.1)  # of the crossing speed, for those with a short run-up
_ATTEMPTS = 8  # trajectories tried per booking

LaneRule = Callable[[Vehicle], dict[int, Movement]]  # the lanes from which a vehicle may cross


@dataclass(frozen=True, eq=False)
class Booker:
    crossings: Crossings
    smoother: Smoother
    lanes: LaneRule
    horizon: int  # steps of delay beyond which nothing is booked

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
        courteous: Callable[[Plan], bool] = lambda plan: True,
        approach_only: bool = False,
    ) -> Plan | None:
        """The plan with the soonest slot that fits among the book's plans."""
        rules, kind = self.crossings.rules, state.vehicle.type
        crossings = [self.crossings.get(movement, kind) for movement in movements]
        latest = (
            max(min(self.free_slot(state, each) for each in crossings), not_before) + self.horizon
        )
        ceilings = ceilings_ahead(state, book, latest - state.step)
        # Entries are (cost, order, slot, route, further routes). A lane enters without a route, at
        # a bound on its cost, so that routes are worked out only for lanes that can still win.
        queue: list[tuple[int, int, int, Route | None, Iterator[Route]]] = []
        for order, crossing in enumerate(crossings):
            slot = reservations.soonest(crossing, max(self.free_slot(state, crossing), not_before))
            cost = rules.steps(LANE_CHANGE_COST) * abs(crossing.movement.lane - state.lane)
            queue.append(
                (slot + cost, order, slot, None, routes_to(state, crossing, ceilings, rules))
            )
        heapq.heapify(queue)
        attempts, order = 0, len(queue)
        while queue and attempts < _ATTEMPTS:
            cost, _, slot, route, further = heapq.heappop(queue)
            if slot > latest:
                continue
            if route is None:
                if (route := next(further, None)) is None:
                    continue
                heapq.heappush(queue, (cost, order + 1, slot, None, further))
                wish = max(route.earliest, slot)
            else:
                plan = self.drive(state, route, slot)
                if plan and courteous(plan) and not refusal(plan, book, approach_only):
                    return plan
                # Later is easier: by a step or two at first, then by more.
                wish, attempts = slot + 1 + attempts**2, attempts + 1
                if plan and route.changes:
                    continue
            if fitted := self._fit(state, route, reservations, wish):
                heapq.heappush(
                    queue, (cost + fitted[1] - slot, order, fitted[1], fitted[0], further)
                )
            order += 2
        return None

    def drive(self, state: State, route: Route, slot: int) -> Plan | None:
        """The minimum-energy plan along a route that passes the gate at `slot`."""
        crossing, rules = route.crossing, self.crossings.rules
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

    def _fit(
        self, state: State, route: Route, reservations: Reservations, wish: int
    ) -> tuple[Route, int] | None:
        """The first free slot from `wish` on, at the highest gate speed that the run-up allows."""
        kind, step = state.vehicle.type, self.crossings.rules.step
        for share in _SPEED_SHARES:
            crossing = self.crossings.get(route.crossing.movement, kind, share)
            slot = reservations.soonest(crossing, wish)
            time, room = (slot - state.step) * step, crossing.gate - state.position
            reachable = crossing.speed <= state.speed + kind.max_accel * time
            if reachable and least_distance(kind, time, state.speed, crossing.speed) <= 0.9 * room:
                return (route if share == 1 else replace(route, crossing=crossing)), slot
            if reachable and crossing.speed <= state.speed and time * state.speed <= room + 1:
                return replace(route, crossing=crossing), slot
        return None


def refusal(plan: Plan, book: Book, approach_only: bool) -> Refusal | None:
    if approach_only:
        return book.check_alone(plan) or book.check_approach(plan)
    return book.check([plan])
