"""Ways up an approach: when to change lane, and how soon each way reaches the gate."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexlane.compiled import Floats
from flexlane.motion.check import Book
from flexlane.motion.fastest import fastest
from flexlane.motion.following import lane_ceilings
from flexlane.motion.plan import POSITION, LaneChange, State
from flexlane.motion.rules import Rules

STANDING_ROOM = 1.0  # m beyond the least gap at which a vehicle stops behind another
_WAITS = (0, 1, 2, 3, 4.5, 6)  # s before the first lane change
_PAUSES = (0, 2)  # s between two lane changes


@dataclass(frozen=True)
class Goal:
    lane: int
    station: float  # a crossing's gate, or where to stop
    speed: float
    decel: float = 0.0  # to plan with, if not the hardest


@dataclass(frozen=True, eq=False)
class RunUp:
    """One way up the approach: its lane changes, and the room that they leave."""

    changes: tuple[LaneChange, ...]
    ceiling: Floats
    floor: tuple[int, int, float]  # as in SpeedProblem
    speeds: Floats  # the fastest


def ceilings_ahead(state: State, book: Book, steps: int) -> Floats:
    """Per lane, the limits set by all who are ahead now: nobody overtakes and cuts back in."""
    arm, name = state.vehicle.arm, state.vehicle.id
    leaders = [
        plan
        for plan in book.on_arm(arm)
        if plan.vehicle.id != name and plan.value(POSITION, state.step) >= state.position
    ]
    lanes = book.crossings.conflicts.junction.arms[arm].lanes
    return lane_ceilings(leaders, lanes, state.step, steps, book.rules)


def lanes_in_use(state: State, rules: Rules) -> list[int]:
    """The lanes in which the following rule binds the vehicle now."""
    mask = state.lanes_lately(rules)
    return [lane for lane in range(mask.bit_length()) if mask >> lane & 1]


def run_ups_to(state: State, goal: Goal, ceilings: Floats, rules: Rules) -> Iterator[RunUp]:
    """The drivable run-ups to a goal, those that change lane soonest first."""
    for changes in _lane_changes(state, goal.lane, rules):
        ceiling = _ceiling(state, changes, ceilings, rules)
        station = goal.station
        if not goal.speed:
            station = min(station, float(ceiling[:, -1].min()) - STANDING_ROOM)
        speeds, safe = fastest(state, ceiling, station, goal.speed, rules, goal.decel)
        if not safe or len(speeds) == ceiling.shape[1]:
            continue
        floor = 0, 0, 0.0
        if changes:
            first, last = changes[0].start, changes[-1].start + rules.lane_change_steps
            floor = first - state.step, last - state.step, rules.lane_change_speed
            if floor[1] >= len(speeds) - 1:
                continue
            if speeds[floor[0] : floor[1] + 1].min() < floor[2]:
                continue
        yield RunUp(changes, ceiling, floor, speeds)


def _lane_changes(state: State, target: int, rules: Rules) -> Iterator[tuple[LaneChange, ...]]:
    if target == state.lane:
        yield ()
        return
    duration, side = rules.lane_change_steps, 1 if target > state.lane else -1
    ready = max([state.step, *(change.start + duration for change in state.changes)])
    lanes = range(state.lane, target, side)
    for wait in _WAITS:
        for pause in _PAUSES[: len(lanes)]:
            start, spacing = ready + rules.steps(wait), duration + rules.steps(pause)
            yield tuple(
                LaneChange(start + i * spacing, lane, lane + side) for i, lane in enumerate(lanes)
            )


def _ceiling(
    state: State, changes: tuple[LaneChange, ...], ceilings: Floats, rules: Rules
) -> Floats:
    """The lowest of the lanes' ceilings while the body is in each."""
    held = [lane for lane in lanes_in_use(state, rules) if lane != state.lane]
    if not changes and not held:
        own: Floats = ceilings[state.lane]
        return own
    end, linger = ceilings.shape[2], _lingering_steps(state, rules)
    # A vehicle that has all but stopped between two lanes stays in both for long.
    left = linger if state.speed >= rules.lane_change_speed else end
    spans = [(lane, 0, left) for lane in held]
    entered = 0
    for change in changes:
        spans.append((change.origin, entered, change.start - state.step + linger))
        entered = change.start - state.step
    spans.append((changes[-1].target if changes else state.lane, entered, end))
    ceiling = np.full(ceilings.shape[1:], np.inf)
    for lane, first, last in spans:
        np.minimum(
            ceiling[:, first:last], ceilings[lane, :, first:last], out=ceiling[:, first:last]
        )
    return ceiling


def _lingering_steps(state: State, rules: Rules) -> int:
    """From the start of a lane change until the old lane no longer binds, at low speed."""
    catch_up = state.vehicle.type.length * rules.tail_factor / rules.lane_change_speed
    duration = rules.lane_change_steps * rules.step
    lag = catch_up / duration * (1 - math.exp(-duration / catch_up))
    settle = catch_up * math.log(max(lag / rules.tail_clear, 1))
    return rules.lane_change_steps + rules.steps(settle) + rules.reaction_steps + 1
