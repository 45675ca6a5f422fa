"""From a path on the relative grid to a plan on the road (the paper's section 4.3)."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from flexlane.compiled import Floats
from flexlane.formation.grid import Grid, Path
from flexlane.formation.iga import Place
from flexlane.formation.layers import Layers
from flexlane.motion.check import Book
from flexlane.motion.following import lane_ceilings
from flexlane.motion.plan import LANES, POSITION, LaneChange, Plan, State, make_plan
from flexlane.motion.qp import SpeedProblem
from flexlane.motion.smoothing import Smoother


@dataclass(frozen=True)
class Course:
    """The note of a plan on the grid."""

    place: Place
    tick: int  # of the path's first cell
    path: Path
    joined: int  # the first tick at which the vehicle is on the grid; before, the cell is nominal

    def from_tick(self, tick: int) -> Path:
        if tick < self.tick:
            return self.path[:1] * (self.tick - tick) + self.path
        return self.path[tick - self.tick :] or self.path[-1:]


def is_in_formation(plan: Plan) -> bool:
    return isinstance(plan.note, Course)


@dataclass(frozen=True)
class Trajectories:
    grid: Grid
    layers: Layers
    smoother: Smoother

    def follow(self, state: State, course: Course, book: Book) -> Plan | None:
        """The minimum-energy plan through the course's road points, from the measured state.

        Between road points it may stray from the grid. Where that brings it too close to a plan
        in the book, it is solved again with the vehicles ahead as constraints.
        """
        grid = self.grid
        path = course.path if len(course.path) > 1 else course.path * 2
        ticks = [(course.tick + i) * grid.cycle_steps for i in range(len(path))]
        waypoints = tuple(
            (step - state.step, round(grid.position(row, step) - state.position, 6))
            for step, (row, _) in zip(ticks[1:], path[1:], strict=True)
        )
        floor = 0, waypoints[-1][0], grid.min_speed
        problem = SpeedProblem(
            state.vehicle.type, grid.step, state.speed, grid.formation_speed, waypoints, floor
        )
        changes = tuple(
            LaneChange(step, origin[1], target[1])
            for step, (origin, target) in zip(ticks, pairwise(path), strict=False)
            if origin[1] != target[1]
        )
        plan = self._plan(state, course, changes, self.smoother.alone(problem), book)
        if plan and book.check_approach(plan):
            speeds = self.smoother.behind(problem, state.position, _ceiling(plan, problem, book))
            return self._plan(state, course, changes, speeds, book) or plan
        return plan

    def _plan(
        self,
        state: State,
        course: Course,
        changes: tuple[LaneChange, ...],
        speeds: Floats | None,
        book: Book,
    ) -> Plan | None:
        if speeds is None:
            return None
        crossing = self.layers.options(state.vehicle)[course.place.lane]
        slot = self.layers.slot(course.place.layer, crossing)
        steps = math.ceil(slot) + len(crossing.speeds) - state.step
        speeds = np.concatenate([speeds, np.full(steps - len(speeds), self.grid.formation_speed)])
        return make_plan(state, speeds, changes, book.rules, crossing, slot, course)


def _ceiling(plan: Plan, problem: SpeedProblem, book: Book) -> Floats:
    """The limits set by each vehicle at the steps when it is ahead in one of the plan's lanes."""
    steps = np.arange(problem.steps + 1) + plan.begins
    lanes = plan.lanes_used.bit_length()
    masks = _row(plan, LANES, steps).astype(int)
    masks |= _row(plan, LANES, steps - book.rules.reaction_steps).astype(int)
    outside = (masks >> np.arange(lanes)[:, None, None] & 1) == 0
    ceiling = np.full((2, len(steps)), np.inf)
    for other in book.on_arm(plan.vehicle.arm):
        if other.vehicle.id != plan.vehicle.id and other.lanes_used & plan.lanes_used:
            behind = _row(other, POSITION, steps) <= _row(plan, POSITION, steps)
            limits = lane_ceilings([other], lanes, plan.begins, problem.steps, book.rules)
            np.minimum(ceiling, np.where(outside | behind, np.inf, limits).min(axis=0), out=ceiling)
    return ceiling


def _row(plan: Plan, row: int, steps: np.ndarray) -> Floats:
    values: Floats = plan.track[row].take(steps - plan.first, mode="clip")
    return values
