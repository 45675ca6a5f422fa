"""The plan check, and the book of the plans that have passed it."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.motion.crossing import Crossings, Run
from flexlane.motion.following import first_breach
from flexlane.motion.plan import FRONT, POSITION, SPEED, TAIL, Plan

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Refusal:
    kind: Literal["limits", "lane change", "following", "junction"]
    vehicle: str
    other: str | None = None

    def __str__(self) -> str:
        return {
            "limits": f"{self.vehicle} would break its speed or acceleration limits",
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

    def check(self, plans: list[Plan]) -> Refusal | None:
        """Why these plans may not replace their vehicles' present ones, or None if they may."""
        draft = self.draft(plans) if len(plans) > 1 else self
        for plan in plans:
            refusal = (
                draft.check_alone(plan) or draft.check_approach(plan) or draft.check_junction(plan)
            )
            if refusal:
                return refusal
        return None

    def check_alone(self, plan: Plan) -> Refusal | None:
        kind, rules, name = plan.vehicle.type, self.rules, plan.vehicle.id
        speeds = plan.track[SPEED, plan.begins - plan.first :]
        limits = kind.max_speed, kind.max_accel * rules.step, kind.max_decel * rules.step
        if not _within(speeds, *limits):
            return Refusal("limits", name)
        if plan.crossing is None:
            options = self.crossings.conflicts.junction.options(plan.vehicle.arm, plan.vehicle.turn)
            gate = min(self.crossings.get(movement, kind).gate for movement in options.values())
            stops = speeds[-1] == 0 and plan.track[POSITION, -1] <= gate
            return None if stops else Refusal("limits", name)
        movement, slot = plan.crossing.movement, int(plan.slot)
        reached = plan.value(POSITION, slot) + (plan.slot - slot) * rules.step * plan.crossing.speed
        through = plan.track[POSITION, -1] >= plan.crossing.positions[-1] - 0.05
        if abs(reached - plan.crossing.gate) > 0.01 or not through:
            return Refusal("limits", name)
        if (
            (movement.arm, movement.turn) != (plan.vehicle.arm, plan.vehicle.turn)
            or (plan.lane, plan.value(FRONT, slot)) != (movement.lane, movement.lane)
            or abs(plan.value(TAIL, slot) - movement.lane) > rules.tail_settled
            or any(abs(change.target - change.origin) != 1 for change in plan.changes)
            or any(
                later.start - earlier.start < rules.lane_change_steps
                for earlier, later in zip(plan.changes, plan.changes[1:], strict=False)
            )
        ):
            return Refusal("lane change", name)
        return None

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
        earliest, latest = plan.slot - margin, plan.last + margin
        for other_name, other in self.plans.items():
            if other.slot > latest or other.last < earliest or other_name == name:
                continue
            theirs = other.crossing
            if theirs and not (
                goes_first(theirs, _run(other), mine, run)
                or goes_first(mine, run, theirs, _run(other))
            ):
                return Refusal("junction", name, other_name)
        return None


def _run(plan: Plan) -> Run:
    return plan.first, plan.track[POSITION], plan.track[SPEED, -1]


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
