"""The invariant: each controlled vehicle always holds a plan through the junction or to a stop."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from time import perf_counter
from typing import TypeVar

import numpy as np

from flexlane.booking.booker import Booker
from flexlane.control import recovery
from flexlane.control.watch import Watch
from flexlane.motion.check import Book
from flexlane.motion.following import first_breach
from flexlane.motion.method import Method, NoPlanError
from flexlane.motion.plan import POSITION, REAR, Plan, State, make_plan, unforeseen_stop

_RESTART_INTERVAL = 1.0  # s
_EXACT = 1e-3  # m
_PHASES = 8  # moments of a cycle that are tried
Answer = TypeVar("Answer")
Sight = tuple[Iterable[tuple[str, float]], Mapping[str, float]]  # positions and speeds, by vehicle


@dataclass
class Log:
    tally: Counter[str] = field(default_factory=Counter)
    fallbacks: Counter[str] = field(default_factory=Counter)
    messages: dict[str, str] = field(default_factory=dict)  # the first of each kind of fallback
    scheduled: set[str] = field(default_factory=set)  # booked by a user's scheduler itself
    cycle_times: list[float] = field(default_factory=list)  # s, of steps that ran a cycle
    other_times: list[float] = field(default_factory=list)  # s, of other steps that planned

    def fall_back(self, kind: str, message: str = "") -> None:
        self.fallbacks[kind] += 1
        if message:
            self.messages.setdefault(kind, message)


class Controller:
    def __init__(self, method: Method, booker: Booker, watch: Watch, log: Log) -> None:
        self.book, self.watch, self.log = Book(booker.crossings), watch, log
        self.rules = booker.crossings.rules
        self.method, self._booker = method, booker
        self._stopping = False  # whether anyone may hold a stop plan
        self._fresh: list[Plan] = []
        self._busy = 0.0  # s spent planning since the last step ended

    def has_room(self, state: State) -> bool:
        """A quick test that a newcomer would not be too close to anyone at its first step."""
        near = state.position + 2 * state.speed**2 / state.vehicle.type.max_decel + 50
        probe, rules = None, self.rules
        for plan in self.book.on_arm(state.vehicle.arm):
            if plan.lanes_used >> state.lane & 1 and plan.value(POSITION, state.step) < near:
                probe = probe or make_plan(state, np.array([state.speed]), (), rules)
                if first_breach(probe, plan, rules) == state.step:
                    return False
        return True

    def admit(self, state: State) -> Plan | None:
        """A newcomer's first plan, or None if it has to wait."""
        began = perf_counter()
        plan = self._guarded(lambda: self.method.admit(state, self.book))
        if not (plan and self._adopt([plan])):
            plan = None
        self._busy += perf_counter() - began
        return plan

    def release(self, vehicle: str) -> None:
        self.book.remove(vehicle)
        self.watch.forget(vehicle)
        self.book.stalled.discard(vehicle)

    def update(self, now: int, seen: Sight | None, unready: Collection[str]) -> list[Plan]:
        """Observe, plan and check. Returns the plans adopted since the last call.

        `unready` vehicles are not asking for a new plan; that matters only once they have stalled.
        """
        slow = self.watch.observe(now, *seen) if seen else []
        began, step = perf_counter(), now + self.rules.lead_steps
        if seen and (slow or self.book.stalled):
            self._recover(now, slow, seen[1], unready)
        restarting = self._stopping and now % self.rules.steps(_RESTART_INTERVAL) == 0
        if restarting:
            self._restart(step)
        cycle = self.method.cycle_steps
        cycling = bool(cycle and step % cycle == 0 and self.book.plans)
        if cycling:
            self._revise(step)
        if cycling or restarting or slow or self._busy:
            times = self.log.cycle_times if cycling else self.log.other_times
            times.append(self._busy + perf_counter() - began)
        fresh, self._fresh, self._busy = self._fresh, [], 0.0
        return fresh

    def _recover(
        self, now: int, slow: list[str], speeds: Mapping[str, float], unready: Collection[str]
    ) -> None:
        for vehicle in sorted(self.book.stalled):
            plan, ready = self.book.plans[vehicle], vehicle not in unready
            covered = plan.value(POSITION, plan.last) - plan.value(REAR, plan.last)
            # It starts again from where it really stands, and till then needs no more road.
            if speeds[vehicle] == 0 and (ready or covered > plan.vehicle.type.length + _EXACT):
                self._impose([self._halt(vehicle, 0.0, now)])
        self.book.stalled.intersection_update(unready)
        for vehicle in slow:
            self._stall(vehicle, speeds[vehicle], now, now + self.rules.lead_steps)

    def _revise(self, step: int) -> None:
        self.log.tally["cycles"] += 1
        plans = self._guarded(lambda: self.method.revise(step, self.book, self.watch.drifts))
        if plans is not None and self._adopt(plans):
            self.log.tally["cycles_adopted"] += 1
            self.log.tally["replans"] += len(plans)

    def _restart(self, step: int) -> None:
        plans = self._guarded(lambda: recovery.restart(step, self.book, self._booker))
        if plans and self._adopt(plans):
            self.log.tally["off_lane_crossings"] += sum(
                plan.lane not in self._booker.lanes(plan.vehicle) for plan in plans
            )
        self._stopping = any(plan.crossing is None for plan in self.book)

    def _stall(self, vehicle: str, speed: float, now: int, step: int) -> None:
        """Assume that the vehicle brakes to a stop, and stop all who would run into it.

        These plans are not open to refusal: the following rule has kept room for them.
        """
        old = self.book.plans[vehicle]
        if vehicle in self.book.stalled:
            return
        stalled = self._halt(vehicle, speed, now)
        if old.crossing and stalled.track[POSITION, -1] > max(
            old.crossing.gate, self.book.crossings.gate(old.crossing.passage)
        ):
            # Too late to stop before the junction: its own slot is its safest way.
            self.log.fall_back("late_in_junction", f"{vehicle} fell behind its plan")
            return
        self.book.stalled.add(vehicle)
        self._stopping = not self.method.books_late
        self.log.tally["breakdowns_noticed"] += 1
        self._impose([stalled])
        self._impose(recovery.stop_behind(stalled, step, self.book, self._booker))

    def _halt(self, vehicle: str, speed: float, now: int) -> Plan:
        """A stop from where the vehicle is seen."""
        planned = self.book.plans[vehicle].state(now)
        state = planned._replace(position=self.watch.position(vehicle), speed=speed)
        return unforeseen_stop(state, self.rules)

    def can_admit(self, state: State) -> bool:
        """Whether a newcomer could enter an empty road, at some step of a cycle."""
        steps = range(0, self.method.cycle_steps + 1, 2)
        return any(self.method.admit(state._replace(step=step), self.book) for step in steps)

    def can_always_admit(self, state: State) -> bool:
        """The same whenever in a cycle it comes, for one that cannot wait but drives on."""
        cycle, stride = self.method.cycle_steps, state.speed * self.rules.step
        steps = range(0, cycle, max(cycle // _PHASES, 1))

        def later(start: int, more: int) -> State:
            return state._replace(step=start + more, position=state.position + more * stride)

        return all(
            any(self.method.admit(later(start, more), self.book) for more in steps)
            for start in steps
        )

    def _guarded(self, propose: Callable[[], Answer]) -> Answer | None:
        """Whatever goes wrong in a method or a solver, the plans in the book still hold."""
        try:
            return propose()
        except NoPlanError as error:
            self.log.fall_back(*error.args)
        except Exception as error:
            self.log.fall_back("error", f"{type(error).__name__}: {error}")
        return None

    def _adopt(self, plans: list[Plan]) -> bool:
        if refusal := self.book.check(plans):
            self.log.fall_back("plan_refused", str(refusal))
            return False
        self._impose(plans)
        return True

    def _impose(self, plans: list[Plan]) -> None:
        for plan in plans:
            self.book.put(plan)
            self.watch.expect(plan)
        self._fresh += plans
