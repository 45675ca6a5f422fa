"""What each grid move looks like on the road, and so which two cannot be made together."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from flexlane.compiled import Ints
from flexlane.formation.footprints import CLASH_LANES, CLASH_ROWS, MOVES, SHAPE
from flexlane.formation.grid import EIGHT_CONNECTED, Cell, Grid, GridError, Move
from flexlane.motion.following import first_breach
from flexlane.motion.plan import TAIL, LaneChange, Plan, State, make_plan
from flexlane.motion.qp import SpeedProblem
from flexlane.motion.rules import Rules
from flexlane.motion.smoothing import Smoother
from flexlane.motion.vehicle import Vehicle, VehicleType

_FAR = -10_000.0  # m: a station well before the junction
_ADVICE = "Set formation_speed well between min_speed and max_speed, or use method continuous."
_LANE = 3  # far enough from the kerb for any neighbour


class Moves:
    """Each move is driven from and to the formation speed, and judged by the following rule."""

    def __init__(
        self, grid: Grid, rules: Rules, smoother: Smoother, types: Iterable[VehicleType]
    ) -> None:
        self._grid, self._rules, self._smoother = grid, rules, smoother
        self._types = {kind.name: kind for kind in types}
        self._plans: dict[tuple[str, Cell, Move], Plan] = {}
        self.unfinished = cache(self._unfinished)
        if fault := self._fault(grid):
            advice = _ADVICE
            remedy = {"formation_speed": round(0.7 * grid.formation_speed, 1)}
            if nearest := self._nearest():
                advice = "It would with row_gap = {:g} and cycle = {:g}.".format(*nearest)
                remedy = dict(zip(("row_gap", "cycle"), nearest, strict=True))
            raise GridError(f"the paper's grid cannot work: {fault}. {advice}", remedy)

    def clashes(self, kind: str, other: str) -> Ints:
        """As `ClashTable` holds them."""
        masks, own = np.zeros(SHAPE, dtype=np.int64), [self._plan(kind, (0, 0), k) for k in MOVES]
        for row, lane, move in np.ndindex(SHAPE):
            theirs = self._plan(other, (row - CLASH_ROWS, lane - CLASH_LANES), MOVES[move])
            breaches = (first_breach(plan, theirs, self._rules) for plan in own)
            masks[row, lane, move] = sum(1 << n for n, k in enumerate(breaches) if k is not None)
        return masks

    def _unfinished(self, kind: str, room: float) -> frozenset[Move]:
        """The moves after which the rear would not be in lane within `room` metres."""
        rules = self._rules
        fading = math.exp(-room / (self._types[kind].length * rules.tail_factor))
        lags = {
            move: self._plan(kind, (0, 0), move).value(TAIL, self._grid.cycle_steps)
            - _LANE
            - move[1]
            for move in EIGHT_CONNECTED
        }
        return frozenset(
            move for move in lags if abs(lags[move]) * fading > 0.8 * rules.tail_settled
        )

    def _plan(self, kind: str, cell: Cell, move: Move) -> Plan:
        if (kind, cell, move) not in self._plans:
            grid, lane = self._grid, _LANE + cell[1]
            speeds = self._smoother.alone(self._problem(grid, self._types[kind], move[0]))
            assert speeds is not None
            vehicle = Vehicle("", self._types[kind], 0, "")
            state = State(vehicle, 0, _FAR + grid.position(cell[0], 0), grid.formation_speed, lane)
            speeds = np.pad(speeds, (0, grid.cycle_steps), mode="edge")
            changes = (LaneChange(0, lane, lane + move[1]),) if move[1] else ()
            plan = make_plan(state, speeds, changes, self._rules)
            self._plans[kind, cell, move] = plan
        return self._plans[kind, cell, move]

    def _problem(self, grid: Grid, kind: VehicleType, rows_back: int) -> SpeedProblem:
        speed, steps = grid.formation_speed, grid.cycle_steps
        waypoint = steps, grid.position(rows_back, steps)
        return SpeedProblem(kind, grid.step, speed, speed, (waypoint,), (0, steps, grid.min_speed))

    def _fault(self, grid: Grid) -> str | None:
        rules, speed = self._rules, grid.formation_speed
        for kind in self._types.values():
            needed = max(other.length for other in self._types.values()) + rules.gap
            needed += speed * rules.reaction_steps * rules.step
            needed += speed**2 / 2 * max(1 / kind.max_decel - 1 / rules.hardest_braking, 0)
            if grid.row_gap < needed:
                return (
                    f"row_gap = {grid.row_gap:g} m is less than the {needed:.1f} m that type"
                    f" {kind.name} needs to follow safely"
                )
            for rows_back, way in ((-1, "gain"), (1, "drop back")):
                if self._smoother.alone(self._problem(grid, kind, rows_back)) is None:
                    return (
                        f"within its speed and acceleration limits, type {kind.name} cannot {way}"
                        f" one row ({grid.row_gap:g} m) in one cycle"
                        f" ({grid.cycle_steps * grid.step:g} s)"
                    )
        return None

    def _nearest(self) -> tuple[float, float] | None:
        """The nearest row gap and cycle that would hold every type."""
        grid = self._grid
        for row_gap in grid.row_gap + 2.5 * np.arange(12):
            for cycle in range(math.ceil(grid.cycle_steps * grid.step), 21):
                steps = round(cycle / grid.step)
                if not self._fault(replace(grid, row_gap=float(row_gap), cycle_steps=steps)):
                    return float(row_gap), float(cycle)
        return None
