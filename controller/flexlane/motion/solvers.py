"""Three ways to solve a `SpeedProblem`. Each starts cold, so no result depends on call order."""

from typing import Any

import numpy as np

from flexlane.compiled import Floats
from flexlane.motion.qp import Solver, SolverError, SpeedProblem

_DAQP_EQUALITY = 5
_DAQP_INFEASIBLE = -1
_OSQP_ROUNDS = [100 * round(1.2**k) for k in range(42)]  # iterations; most need the first alone
_OSQP_SETUPS = 400


class WithOsqp:
    """Setting OSQP up takes longer than solving, so problems of one shape share a setup."""

    def __init__(self) -> None:
        self._setups: dict[tuple[float, ...], Any] = {}

    def __call__(self, problem: SpeedProblem) -> Floats | None:
        hessian, rows, lower, upper = _from_waypoints(problem)
        key = problem.step, *(at for at, _ in problem.waypoints)
        solver = None if problem.cuts else self._setups.pop(key, None)
        solver = solver or _set_up_osqp(hessian, rows)
        if not problem.cuts:
            self._setups[key] = solver
            if len(self._setups) > _OSQP_SETUPS:
                del self._setups[next(iter(self._setups))]
        solver.update(l=lower, u=upper)
        solver.warm_start(x=np.zeros(len(hessian)), y=np.zeros(len(lower)))
        return _iterate(solver)


def _iterate(solver: Any) -> Floats | None:
    """Adapt the step size rho ever more rarely: at OSQP's fixed intervals it can cycle for ever."""
    rho = 1.0
    for iterations in _OSQP_ROUNDS:
        solver.update_settings(rho=rho, max_iter=iterations)
        result = solver.solve(raise_error=False)
        if result.info.status == "primal infeasible":
            return None
        if result.info.status == "solved":
            return np.array(result.x)
        rho = result.info.rho_estimate
    raise SolverError(f"OSQP: {result.info.status}")


def _from_waypoints(problem: SpeedProblem) -> tuple[Floats, Floats, Floats, Floats]:
    """The same problem, with each distance counted from a waypoint nearby.

    Counted from the start, the rows are nearly parallel, and OSQP converges slowly.
    """
    hessian, rows, lower, upper = problem.matrices()
    steps, distances = np.array([(0, 0.0), *problem.waypoints]).T
    nearest = [*range(len(problem.waypoints)), *(abs(steps - k[0]).argmin() for k in problem.cuts)]
    marks = slice(-len(nearest), None)
    rows[marks] -= np.vstack([np.zeros(len(hessian)), rows[marks]])[nearest]
    lower[marks] -= distances[nearest]
    upper[marks] -= distances[nearest]
    return hessian, rows, lower, upper


def _set_up_osqp(hessian: Floats, rows: Floats) -> Any:
    import osqp

    constraints = _sparse(np.concatenate([np.eye(len(hessian)), rows]))
    bounds = np.ones(len(hessian) + len(rows))
    solver = osqp.OSQP(algebra="builtin")
    solver.setup(
        _sparse(np.triu(hessian)),
        np.zeros(len(hessian)),
        constraints,
        -bounds,
        bounds,
        verbose=False,
        eps_abs=1e-5,
        eps_rel=1e-7,
        check_dualgap=False,  # what must be exact is the constraints, and `solve` checks those
        scaling=0,  # speeds, accelerations and these distances are already of one size
        adaptive_rho=False,
    )
    return solver


def _sparse(dense: Floats) -> Any:
    """SciPy's own conversion goes by way of another format, at several times the cost."""
    from scipy import sparse

    columns, rows = np.nonzero(dense.T)
    starts = np.searchsorted(columns, np.arange(dense.shape[1] + 1))
    parts = dense[rows, columns], rows.astype(np.int32), starts.astype(np.int32)
    return sparse.csc_matrix(parts, shape=dense.shape)


def with_daqp(problem: SpeedProblem) -> Floats | None:
    """An active-set method: exact, and quick even where hardly any trajectory is feasible."""
    import daqp

    hessian, rows, lower, upper = problem.matrices()
    sense = np.where(lower == upper, _DAQP_EQUALITY, 0).astype(np.int32)
    speeds, _, status, _ = daqp.solve(hessian, np.zeros(len(hessian)), rows, upper, lower, sense)
    if status < _DAQP_INFEASIBLE:
        raise SolverError(f"DAQP: exit flag {status}")
    return np.asarray(speeds) if status > 0 else None


def with_cvxpy(problem: SpeedProblem) -> Floats | None:
    """The reference: the same problem written plainly, with unknowns at every step."""
    import cvxpy as cp

    n, dt, knots = problem.steps, problem.step, problem.knots
    s, v, a = cp.Variable(n + 1), cp.Variable(n + 1), cp.Variable(n)
    lower, upper = problem.speed_bounds()
    constraints = [
        s[0] == 0,
        s[1:] == s[:-1] + v[1:] * dt,
        v[1:] == v[:-1] + a * dt,
        a == a[np.repeat(knots[:-1], np.diff(knots))],
        v[knots] >= lower,
        v[knots] <= upper,
        a >= -problem.type.max_decel,
        a <= problem.type.max_accel,
        *(s[at] == distance for at, distance in problem.waypoints),
        *(s[at] + c * v[at] <= d for at, c, d in problem.cuts),
    ]
    cp.Problem(cp.Minimize(cp.sum_squares(a)), constraints).solve(solver=cp.CLARABEL)
    return None if v.value is None else np.array(v.value[knots])


def make_solver(name: str) -> Solver:
    if name == "osqp":
        return WithOsqp()
    return with_cvxpy if name == "cvxpy" else with_daqp
