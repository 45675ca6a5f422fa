"""Running a user's scheduler. What it proposes is checked like any other plan."""

import importlib
import importlib.util
import math
import numbers
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from flexlane.continuous.booking import Booker
from flexlane.continuous.first_come import FirstCome
from flexlane.continuous.rebooking import rebook
from flexlane.continuous.rolling import movable
from flexlane.continuous.traffic import TrafficView
from flexlane.errors import InputError
from flexlane.motion.check import Book
from flexlane.motion.crossing import Crossing
from flexlane.motion.method import NoPlanError
from flexlane.motion.plan import Plan, State
from flexlane.motion.reservations import Reservations
from flexlane.scheduling import Scheduler, Slot

_SLACK = 1.0  # s after a proposed time within which a drivable slot counts as that proposal
_PATIENCE = 60.0  # s that a scheduler may keep a newcomer waiting


class _RefusedError(Exception):
    """The arguments are the vehicle's id and the reason."""


def load_scheduler(method: str) -> Scheduler:
    """An instance of module:Class or file.py:Class. The working folder is searched too."""
    source, name = method.rsplit(":", 1)
    sys.path.append(folder := str(Path(source).parent.absolute()))
    try:
        if source.endswith(".py"):
            spec = importlib.util.spec_from_file_location(f"_scheduler_{Path(source).stem}", source)
            assert spec and spec.loader
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
        else:
            module = importlib.import_module(source)
        scheduler: Scheduler = getattr(module, name)()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot load scheduler {method}: {type(error).__name__}: {error}"
        ) from None
    finally:
        sys.path.remove(folder)
    if not callable(getattr(scheduler, "choose", None)):
        raise InputError(f"scheduler {method} needs a method choose(vehicle, traffic)")
    return scheduler


class PluginMethod(FirstCome):
    """A newcomer whose proposal fails is booked first come, first served instead."""

    def __init__(
        self,
        scheduler: Scheduler,
        booker: Booker,
        interval: int,
        fall_back: Callable[[str, str], None],
    ) -> None:
        super().__init__(booker)
        self._scheduler: Any = scheduler
        self._fall_back = fall_back
        self._first_asked: dict[str, int] = {}
        self.cycle_steps = interval if hasattr(scheduler, "revise") else 0

    def admit(self, state: State, book: Book) -> Plan | None:
        # Asking is pointless while no slot at all can be driven to.
        if not (default := super().admit(state, book)):
            return None
        name, traffic = state.vehicle.id, TrafficView(self.booker, book, state.step, state)
        waited = (state.step - self._first_asked.pop(name, state.step)) * book.rules.step
        try:
            slot = self._scheduler.choose(traffic.request(state), traffic)
            if slot is None and waited < _PATIENCE:
                self._first_asked[name] = state.step - round(waited / book.rules.step)
                return None
            return self._book(state, slot, book)
        except _RefusedError as refusal:
            self._refuse(*refusal.args)
        except (Exception, SystemExit) as error:
            self._fall_back("scheduler_error", f"choose raised {type(error).__name__}: {error}")
        return default

    def revise(self, step: int, book: Book, drifts: Mapping[str, float]) -> list[Plan]:
        try:
            slots = dict(self._scheduler.revise(TrafficView(self.booker, book, step, None)) or {})
        except (Exception, SystemExit) as error:
            message = f"revise raised {type(error).__name__}: {error}"
            raise NoPlanError("scheduler_error", message) from None
        try:
            return self._rebook(step, slots, book) if slots else []
        except _RefusedError as refusal:
            self._tell(*refusal.args)
            raise NoPlanError("scheduler_refused", ": ".join(refusal.args)) from None

    def _book(self, state: State, slot: object, book: Book) -> Plan:
        crossing, step = self._read(state, slot)
        reservations = Reservations(book.crossings, book)
        _require_free(state, crossing, step, reservations, book)
        plan = self.booker.soonest(state, book, reservations, [crossing.movement], step)
        if not plan or plan.slot > step + book.rules.steps(_SLACK):
            raise _RefusedError(state.vehicle.id, "the vehicles ahead leave no way to that slot")
        return plan

    def _rebook(self, step: int, slots: dict[str, object], book: Book) -> list[Plan]:
        states = {state.vehicle.id: state for state in movable(step, book)}
        wishes = {
            name: (plan.crossing, int(plan.slot))
            for name in states
            if (plan := book.plans[name]).crossing
        }
        reservations = Reservations(book.crossings, (p for p in book if p.vehicle.id not in slots))
        for name, slot in slots.items():
            if name not in states:
                raise _RefusedError(str(name), "it is not booked, or too near the junction to move")
            wishes[name] = self._read(states[name], slot)
            _require_free(states[name], *wishes[name], reservations, book)
            reservations.hold(name, *wishes[name])
        plans = rebook(self.booker, book, list(states.values()), wishes)
        slack = book.rules.steps(_SLACK)
        if plans is None or any(
            plan.lane != wishes[plan.vehicle.id][0].movement.lane
            or plan.slot > wishes[plan.vehicle.id][1] + slack
            for plan in plans
        ):
            raise _RefusedError(
                next(iter(slots)), "not all vehicles can drive to the revised slots"
            )
        return plans

    def _read(self, state: State, slot: object) -> tuple[Crossing, int]:
        name, lanes = state.vehicle.id, self.booker.lanes(state.vehicle)
        if slot is None:
            raise _RefusedError(name, f"it was kept waiting for {_PATIENCE:g} s")
        if not (
            isinstance(slot, Slot)
            and isinstance(slot.time, numbers.Real)
            and math.isfinite(slot.time)
        ):
            raise _RefusedError(name, f"{slot!r:.80} is not a Slot with a finite time")
        if slot.lane not in lanes:
            raise _RefusedError(name, f"lane {slot.lane!r} is not one of {tuple(lanes)}")
        rules = self.booker.crossings.rules
        crossing = self.booker.crossings.get(lanes[slot.lane], state.vehicle.type)
        free, step = self.booker.free_slot(state, crossing), rules.steps(slot.time)
        if not free <= step <= free + self.booker.horizon:
            raise _RefusedError(
                name,
                f"{slot.time:.1f} s is not between {free * rules.step:.1f} s, the soonest it can be"
                " there, and booking_horizon later",
            )
        return crossing, step

    def _refuse(self, vehicle: str, reason: str) -> None:
        self._fall_back("scheduler_refused", f"{vehicle}: {reason}")
        self._tell(vehicle, reason)

    def _tell(self, vehicle: str, reason: str) -> None:
        try:
            if hasattr(self._scheduler, "refused"):
                self._scheduler.refused(vehicle, reason)
        except (Exception, SystemExit) as error:
            self._fall_back("scheduler_error", f"refused raised {type(error).__name__}: {error}")


def _require_free(
    state: State, crossing: Crossing, step: int, reservations: Reservations, book: Book
) -> None:
    if (free := reservations.soonest(crossing, step)) != step:
        raise _RefusedError(
            state.vehicle.id,
            f"{step * book.rules.step:.1f} s conflicts with another vehicle's slot; that lane is"
            f" next free at {free * book.rules.step:.1f} s",
        )
