"""Plans for vehicles without a slot: drive on, and stop before the junction or behind a queue."""

from collections.abc import Iterator

import numpy as np

from flexlane.booking.booker import Booker
from flexlane.booking.lane_changes import Goal, RunUp, ceilings_ahead, lanes_in_use, run_ups_to
from flexlane.compiled import Floats
from flexlane.motion.check import Book
from flexlane.motion.fastest import fastest
from flexlane.motion.kinematics import best_time
from flexlane.motion.plan import Plan, State, braking_plan, make_plan
from flexlane.motion.qp import SpeedProblem
from flexlane.motion.rules import Rules

STOP_SHORT = 1.0  # m before its gate that a vehicle without a slot stops at the latest
_GENTLE = 0.5  # the share of its braking that a vehicle plans to stop with
_LANE_CHANGE_ROOM = 15  # body lengths before the gate, for each lane change still to make
_DRIVEN_TIME = 9.0  # s of a holding plan that are driven before it is replaced, at most
_NO_LOSS = 0.01  # s
_WAIT_COST = 0.1  # s of loss that a lane change one second sooner is worth
_SMOOTHING_ROOM = 0.3  # m that a smooth plan may trail the fastest
_SPARE_TIME = 20.0  # s that a stop may take after the last booked vehicle has gone


def gentle_reach(state: State) -> float:
    """The station at which the front would come to rest, if the vehicle braked gently now."""
    return state.position + state.speed**2 / (2 * _GENTLE * state.vehicle.type.max_decel)


def stop_station(state: State, booker: Booker) -> float:
    """With a run-up to the crossing speed if the vehicle can still stop there, else at the gate."""
    kind, rules = state.vehicle.type, booker.crossings.rules
    choices = booker.choices(state.vehicle)
    last = choices.first_gate - STOP_SHORT - rules.tracking_error
    run_up = choices.top_speed**2 / (2 * kind.max_accel)
    return min(max(last - run_up, gentle_reach(state)), last)


def holding_plans(state: State, lane: int, book: Book, booker: Booker) -> Iterator[Plan]:
    """Plans that keep pace and end standing in `lane`, those that lose the least time first."""
    rules, kind = book.rules, state.vehicle.type
    station = stop_station(state, booker)
    goal = Goal(lane, station, 0.0, _GENTLE * kind.max_decel)
    ranked: list[tuple[float, int, RunUp]] = []
    for run_up in run_ups_to(state, goal, _ceilings(state, book), rules):
        loss = _time_lost(state, run_up, rules)
        if loss < _NO_LOSS and not ranked:
            yield _plan(state, run_up.speeds, run_up, rules)
        else:
            wait = (run_up.changes[-1].start - state.step) * rules.step if run_up.changes else 0
            ranked.append((loss + _WAIT_COST * wait, len(ranked), run_up))
    for _, _, run_up in sorted(ranked):
        yield _plan(state, _smoothed(state, run_up, booker), run_up, rules)


def first_holding_plan(state: State, book: Book, booker: Booker) -> Plan | None:
    """The best in its own lane, if that passes the check."""
    plan = next(holding_plans(state, state.lane, book, booker), None)
    return plan if plan and not book.check([plan]) else None


def safe_stop(state: State, book: Book, booker: Booker) -> Plan:
    """A stop without a further lane change. The following rule guarantees that there is one."""
    booker.fall_back("safe_stop", "")
    rules, kind = book.rules, state.vehicle.type
    wanted = min(booker.lanes(state.vehicle), key=lambda lane: abs(lane - state.lane))
    ceilings, own = _ceilings(state, book), lanes_in_use(state, rules)
    # One that still has to change lane keeps behind the traffic there, so that it can later.
    across = [*own, *range(min(wanted, state.lane), max(wanted, state.lane) + 1)]
    room = _LANE_CHANGE_ROOM * kind.length * abs(wanted - state.lane)
    for used, share in ((across, _GENTLE), (own, _GENTLE), (own, 1.0)):
        ceiling = ceilings[used].min(axis=0)
        station = min(stop_station(state, booker) - room, float(ceiling[:, -1].min()) - STOP_SHORT)
        speeds, safe = fastest(state, ceiling, station, 0.0, rules, share * kind.max_decel)
        if safe and speeds[-1] == 0:
            return _plan(state, speeds, None, rules)
    return braking_plan(state, kind.max_decel, rules)


def _ceilings(state: State, book: Book) -> Floats:
    kind, rules = state.vehicle.type, book.rules
    own = rules.steps(
        best_time(kind, -state.position, state.speed, 0.0) + kind.max_speed / kind.max_decel
    )
    others = max((plan.last for plan in book.on_arm(state.vehicle.arm)), default=0) - state.step
    return ceilings_ahead(state, book, max(own, others) + rules.steps(_SPARE_TIME))


def _time_lost(state: State, run_up: RunUp, rules: Rules) -> float:
    """Against full pace, over the part of the run-up that is likely to be driven."""
    kind, speeds = state.vehicle.type, run_up.speeds[: rules.steps(_DRIVEN_TIME)]
    pace = np.minimum(
        state.speed + kind.max_accel * rules.step * np.arange(len(speeds)), kind.max_speed
    )
    return float(pace.sum() - speeds.sum()) * rules.step / kind.max_speed


def _smoothed(state: State, run_up: RunUp, booker: Booker) -> Floats:
    """The speed QP's way to the state that the fastest way reaches some seconds on.

    At full pace the two are the same. The stop beyond is replaced before it is driven.
    """
    rules, speeds = booker.crossings.rules, run_up.speeds
    steps = min(max(rules.steps(_DRIVEN_TIME), run_up.floor[1] + 1), len(speeds) - 1)
    distance = float(speeds[1 : steps + 1].sum()) * rules.step - _SMOOTHING_ROOM
    if steps < rules.steps(_DRIVEN_TIME) or distance <= 0:
        return speeds
    problem = SpeedProblem(
        state.vehicle.type,
        rules.step,
        state.speed,
        float(speeds[steps]),
        ((steps, distance),),
        run_up.floor,
    )
    smooth = booker.smoother.behind(problem, state.position, run_up.ceiling)
    return speeds if smooth is None else np.concatenate([smooth, speeds[steps + 1 :]])


def _plan(state: State, speeds: Floats, run_up: RunUp | None, rules: Rules) -> Plan:
    speeds = np.concatenate([speeds, np.zeros(rules.lane_change_steps)])
    return make_plan(state, speeds, run_up.changes if run_up else (), rules)
