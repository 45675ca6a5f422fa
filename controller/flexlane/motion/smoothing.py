"""Minimum-energy speeds that also keep behind the vehicles ahead."""

from functools import lru_cache, partial

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.motion.following import FRONT_CEILING, REACH_CEILING
from flexlane.motion.method import FallBack
from flexlane.motion.qp import Solver, SpeedProblem, solve
from flexlane.motion.rules import Rules

_ROUNDS = 12
_CUT_SPACING = 8  # steps in which one round makes at most one cut of each kind
_CUT_DEPTH = 0.03  # m inside the ceiling, so that few rounds are needed


class Smoother:
    """Solves speed problems, remembering the answers to those that recur."""

    def __init__(self, solver: Solver, rules: Rules, fall_back: FallBack) -> None:
        self._rules, self._fall_back = rules, fall_back
        self._solve = partial(solve, solver=solver)
        self._recall = lru_cache(maxsize=2048)(self._solve)

    def alone(self, problem: SpeedProblem) -> Floats | None:
        """The speeds, or None. To a planner, a solver's failure is a way that is not open."""
        try:
            return (self._solve if problem.cuts else self._recall)(problem)
        except Exception as error:
            self._fall_back("solver_failure", f"{type(error).__name__}: {error}")
            return None

    def behind(self, problem: SpeedProblem, position: float, ceiling: Floats) -> Floats | None:
        """Solve from `position` under a ceiling on position and reach.

        The reach is convex in speed, so tangents are added where it is broken, until it holds.
        """
        braking = self._rules.braking(problem.type)
        speeds = self.alone(problem)
        for _ in range(_ROUNDS):
            if speeds is None:
                return None
            cuts = _cuts(speeds, position, ceiling, braking, problem.step)
            if not len(cuts):
                return speeds
            problem = problem.with_cuts([(int(at), c, d) for at, c, d in cuts.tolist()])
            speeds = self.alone(problem)
        return None


@compiled
def _cuts(speeds: Floats, position: float, ceiling: Floats, braking: float, step: float) -> Floats:
    steps = len(speeds) - 1
    cuts = np.zeros((2 * (steps // _CUT_SPACING + 1), 3))
    worst = np.full(len(cuts), 1e-3)
    covered = 0.0
    for k in range(1, min(steps + 1, ceiling.shape[1])):
        covered += speeds[k] * step
        moving = max(speeds[k] - braking * step / 2, 0.0)
        # The first and last steps are all but given, and cannot make room for a deep cut.
        depth = _CUT_DEPTH * min(1.0, (min(k, steps - k) / 10) ** 2)
        for kind in (FRONT_CEILING, REACH_CEILING):
            slope = moving / braking if kind == REACH_CEILING else 0.0
            excess = position + covered + slope * moving / 2 - ceiling[kind, k]
            row = 2 * (k // _CUT_SPACING) + kind
            if excess > worst[row]:
                worst[row] = excess
                cuts[row, 0], cuts[row, 1] = k, slope
                cuts[row, 2] = covered + slope * speeds[k] - excess - depth
    broken: Floats = cuts[cuts[:, 0] > 0]
    return broken
