"""Fitting a newcomer into its arm's formation, between ticks and without moving anyone else."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from flexlane.formation.astar import Agent, find_path
from flexlane.formation.footprints import ClashTable, Footprints
from flexlane.formation.grid import Grid
from flexlane.formation.iga import Place
from flexlane.formation.layers import Layers
from flexlane.formation.moves import Moves
from flexlane.formation.trajectories import Course, Trajectories
from flexlane.motion.check import Book
from flexlane.motion.plan import Plan, State
from flexlane.motion.reservations import Reservations
from flexlane.motion.vehicle import Vehicle

_SEARCHES = 10  # per newcomer and attempt
_RESERVE = 0.9  # the share of its acceleration with which a newcomer plans to reach the grid


@dataclass(frozen=True)
class Joining:
    grid: Grid
    layers: Layers
    moves: Moves
    table: ClashTable
    trajectories: Trajectories
    lane_counts: tuple[int, ...]  # by arm

    def plan(self, state: State, book: Book) -> Plan | None:
        """The plan for the first layer with a free lane that the newcomer finds a path to."""
        tick, rows = self._first_cells(state)
        others = [
            (plan.vehicle.type.name, plan.note.from_tick(tick))
            for plan in book.on_arm(state.vehicle.arm)
            if isinstance(plan.note, Course)
        ]
        rows = [row for row in rows if all(path[0] != (row, state.lane) for _, path in others)]
        if not rows:
            return None
        kinds = [state.vehicle.type.name, *(kind for kind, _ in others)]
        paths = [((rows[0], state.lane),), *(path for _, path in others)]
        footprints = Footprints.of(self.table, kinds, paths)
        for row, place in islice(self._places(state, book, tick, rows), _SEARCHES):
            if row not in rows:
                continue
            agent = self.agent(state.vehicle, (row, state.lane), tick, place)
            if not (path := find_path(agent, (), footprints, 0, strict=True)):
                continue
            nominal = round(self.grid.row_at(state.position, state.step))
            before = min(max(nominal, row - 1), row + 1), state.lane
            course = Course(place, tick - 1, (before, *path), tick)
            plan = self.trajectories.follow(state, course, book)
            if plan and not book.check([plan]):
                return plan
            rows.remove(row)  # most likely it is the way to this first cell that is barred
        return None

    def agent(self, vehicle: Vehicle, cell: tuple[int, int], tick: int, place: Place) -> Agent:
        grid, layers = self.grid, self.layers
        goal, cycles = layers.goal(place), layers.cycles_left(place.layer, tick)
        room = layers.gate - grid.position(goal[0], (tick + cycles) * grid.cycle_steps)
        lanes = self.lane_counts[vehicle.arm]
        not_last = self.moves.unfinished(vehicle.type.name, round(room, 3))
        return Agent(cell, goal, max(cycles, 0), lanes, grid.diagonal, vehicle.type.name, not_last)

    def _first_cells(self, state: State) -> tuple[int, list[int]]:
        """The first tick by which the newcomer can be on the grid, and its rows then, front first.

        It gains no more than a row a cycle, beyond the half row of snapping to the grid.
        """
        grid, kind = self.grid, state.vehicle.type
        agility = _RESERVE * kind.max_accel * kind.max_decel / (kind.max_accel + kind.max_decel)
        change = grid.formation_speed - state.speed
        adapting = abs(change) / (kind.max_accel if change > 0 else kind.max_decel)
        natural = grid.row_at(state.position - change * adapting / 2, state.step)
        first = state.step // grid.cycle_steps + 1
        for tick in range(first, first + 4):
            steps = tick * grid.cycle_steps - state.step
            time = steps * grid.step - adapting
            if time < grid.cycle_steps * grid.step / 4:
                continue
            limit = steps / grid.cycle_steps + 0.5
            gain, loss = (
                min(_offset(agility, time, spare) / grid.row_gap, limit)
                for spare in (
                    kind.max_speed - grid.formation_speed,
                    grid.formation_speed - grid.min_speed,
                )
            )
            if rows := list(range(math.ceil(natural - gain), math.floor(natural + loss) + 1)):
                return tick, rows
        return first, []

    def _places(
        self, state: State, book: Book, tick: int, rows: list[int]
    ) -> Iterator[tuple[int, Place]]:
        """First rows and the free places that they lead to: soonest, then least lane change."""
        layers, reservations = self.layers, Reservations.of(book)
        taken: dict[int, int] = {}
        for plan in book:
            if isinstance(plan.note, Course) and plan.crossing:
                layer = plan.note.place.layer
                taken[layer] = taken.get(layer, 0) | layers.conflicts[plan.crossing.index]
        options = sorted(
            layers.options(state.vehicle).items(), key=lambda o: abs(o[0] - state.lane)
        )
        for layer in range(
            layers.first_layer(rows[0], tick), layers.last_layer(rows[-1], tick) + 1
        ):
            for lane, crossing in options:
                if taken.get(layer, 0) >> crossing.index & 1:
                    continue
                slot, place = round(layers.slot(layer, crossing)), Place(layer, lane)
                starts = [
                    row
                    for row in rows
                    if abs(lane - state.lane)
                    <= layers.lanes_within_reach((row, state.lane), tick, layer)
                ]
                if starts and reservations.soonest(crossing, slot) == slot:
                    goal = layers.goal(place)[0]
                    yield from ((row, place) for row in sorted(starts, key=lambda r: abs(r - goal)))


def _offset(agility: float, time: float, spare_speed: float) -> float:
    """The most that a vehicle can shift against the grid, from and to the formation speed."""
    peak = min(agility * time, _RESERVE * spare_speed)
    return peak * time - peak**2 / (2 * agility)
