"""The plan check, and the book of the plans that have passed it."""

from __future__ import annotations

import math
from collections.abc import Collection, Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.junction.layout import Movement
from flexlane.motion.crossing import Crossings, Run
from flexlane.motion.following import first_breach
from flexlane.motion.plan import FRONT, POSITION, SPEED, TAIL, Plan

_TOLERANCE = 1e-6
_LAST_STEP = 1.0  # m before its gate at which a vehicle that starts from rest may be judged
_DRIFT = 0.1  # m


@dataclass(frozen=True)
class Refusal:
    kind: Literal["limits", "lane change", "following", "junction"]
    vehicle: str
    other: str | None = None

    def __str__(self) -> str:
        return {
            "limits": f"{self.vehicle} would break its limits of motion",
            "lane change": f"{self.vehicle} would not finish its lane change before the junction",
            "following": f"{self.vehicle} would come too close to {self.other} on the approach",
            "junction": f"{self.vehicle} would come too close to {self.other} in the junction",
        }[self.kind]


class Book:
    """One plan per controlled vehicle."""

    def __init__(self, crossings: Crossings) -> None:
        self.crossings, self.rules = crossings, crossings.rules
        self.plans: dict[str, Plan] = {}
        self.stalled: set[str] = set()  # broken down: they follow no new plan
        self._arms: dict[int, dict[str, Plan]] = {}

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.plans.values())

    def on_arm(self, arm: int) -> Collection[Plan]:
        return self._arms.get(arm, {}).values()

    def put(self, plan: Plan) -> None:
        self.plans[plan.vehicle.id] = plan
        self._arms.setdefault(plan.vehicle.arm, {})[plan.vehicle.id] = plan

    def remove(self, vehicle: str) -> None:
        del self._arms[self.plans.pop(vehicle).vehicle.arm][vehicle]

    def draft(self, plans: Iterable[Plan] = ()) -> Book:
        """A copy to try plans in, with `plans` put in unchecked."""
        copy = Book(self.crossings)
        copy.plans, copy.stalled = dict(self.plans), self.stalled
        copy._arms = {arm: dict(held) for arm, held in self._arms.items()}
        for plan in plans:
            copy.put(plan)
        return copy

    def check(self, plans: list[Plan], ignored: Container[str] = ()) -> Refusal | None:
        """Why these plans may not replace their vehicles' present ones, or None if they may.

        On the approach they need not keep clear of the `ignored`, who are about to get new plans.
        """
        draft = self.draft(plans) if len(plans) > 1 else self
        for plan in plans:
            name = plan.vehicle.id
            if not (self._continues(plan) and self._is_drivable(plan)):
                return Refusal("limits", name)
            if not self._changes_lane_in_time(plan):
                return Refusal("lane change", name)
            if refusal := draft.check_approach(plan, ignored) or draft.check_junction(plan):
                return refusal
        return None

    def _continues(self, plan: Plan) -> bool:
        """Whether it begins where the vehicle's present plan is, give or take its drift."""
        held, step = self.plans.get(plan.vehicle.id, plan), plan.begins
        slacks = (POSITION, 2 * self.rules.tracking_error + _DRIFT), (SPEED, 0.0), (FRONT, 0.0)
        return all(
            abs(plan.value(row, step) - held.value(row, step)) <= slack + _TOLERANCE
            for row, slack in slacks
        )

    def _is_drivable(self, plan: Plan) -> bool:
        """Whether it keeps the limits, and either stops before the gate or makes its crossing."""
        vehicle, rules, crossing = plan.vehicle, self.rules, plan.crossing
        kind, speeds = vehicle.type, plan.track[SPEED, plan.begins - plan.first :]
        if not _within(
            speeds, kind.max_speed, kind.max_accel * rules.step, kind.max_decel * rules.step
        ):
            return False
        options = vehicle.options(self.crossings.conflicts.junction)
        end = plan.value(POSITION, plan.last)
        if plan.lane not in options:
            return False
        if crossing is None:
            return (
                bool(speeds[-1] == 0) and end <= self.crossings.get(options[plan.lane], kind).gate
            )
        slot = int(plan.slot)
        reached = plan.value(POSITION, slot) + (plan.slot - slot) * rules.step * crossing.speed
        return abs(reached - crossing.gate) <= 0.01 and end >= crossing.positions[-1] - 0.05

    def _changes_lane_in_time(self, plan: Plan) -> bool:
        """One lane at a time, each taking its time, and the last over before the gate."""
        rules, vehicle = self.rules, plan.vehicle
        if any(abs(change.target - change.origin) != 1 for change in plan.changes) or any(
            later.start - earlier.start < rules.lane_change_steps
            for earlier, later in pairwise(plan.changes)
        ):
            return False
        junction = self.crossings.conflicts.junction
        options, first = vehicle.options(junction), junction.arms[vehicle.arm].changes_from
        if any(
            change.target not in options or plan.value(POSITION, change.start) < first
            for change in plan.changes
            if change.start >= plan.begins
        ):
            return False
        if plan.crossing is None:
            is_new = any(change.start >= plan.begins for change in plan.changes)
            return not is_new or self._tail_can_follow(plan, options[plan.lane])
        slot = int(plan.slot)
        return (
            plan.crossing.movement is options[plan.lane]
            and plan.value(FRONT, slot) == plan.lane
            and abs(plan.value(TAIL, slot) - plan.lane) <= rules.tail_settled
        )

    def _tail_can_follow(self, plan: Plan, movement: Movement) -> bool:
        """From a stop until the gate. Otherwise the vehicle could never be booked."""
        kind, rules = plan.vehicle.type, self.rules
        room = self.crossings.get(movement, kind).gate - plan.value(POSITION, plan.last)
        share = math.exp(-max(room - _LAST_STEP, 0.0) / (kind.length * rules.tail_factor))
        return abs(plan.value(TAIL, plan.last) - plan.lane) * share <= rules.tail_settled

    def waiting(self, step: int) -> list[Plan]:
        """Front first, the stop plans of the vehicles that could take a new plan."""
        plans = (plan for plan in self if not plan.crossing and plan.vehicle.id not in self.stalled)
        return sorted(plans, key=lambda plan: -plan.value(POSITION, step))

    def check_approach(self, plan: Plan, ignored: Container[str] = ()) -> Refusal | None:
        name = plan.vehicle.id
        for other_name, other in self._arms.get(plan.vehicle.arm, {}).items():
            if other_name == name or other_name in ignored:
                continue
            if first_breach(plan, other, self.rules) is not None:
                return Refusal("following", name, other_name)
        return None

    def check_junction(self, plan: Plan) -> Refusal | None:
        mine, name = plan.crossing, plan.vehicle.id
        if mine is None:
            return None
        run, goes_first = _run(plan), self.crossings.goes_first
        margin = self.rules.reaction_steps + self.rules.encroachment_steps
        earliest, latest = _at_gate(plan) - margin, plan.last + margin
        for other_name, other in self.plans.items():
            theirs = other.crossing
            if (
                not theirs
                or (other.slot > latest and _at_gate(other) > latest)
                or other_name == name
            ):
                continue
            if (other.last >= earliest) and not (
                goes_first(theirs, _run(other), mine, run)
                or goes_first(mine, run, theirs, _run(other))
            ):
                return Refusal("junction", name, other_name)
        return None


def _at_gate(plan: Plan) -> float:
    """The step from which it may be in others' way. One that starts at its gate is so at once."""
    assert plan.crossing
    return plan.first if plan.track.item(POSITION, 0) >= plan.crossing.gate else plan.slot


def _run(plan: Plan) -> Run:
    assert plan.crossing
    return float(plan.first), plan.track[POSITION], plan.crossing.onward_speed


@compiled
def _within(speeds: Floats, top: float, rise: float, fall: float) -> bool:
    for k in range(1, len(speeds)):
        change = speeds[k] - speeds[k - 1]
        if not (
            np.isfinite(change)
            and 0 <= speeds[k] <= top + _TOLERANCE
            and -fall - _TOLERANCE <= change <= rise + _TOLERANCE
        ):
            return False
    return True
