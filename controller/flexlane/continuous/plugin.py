"""Running a user's scheduler. What it proposes is checked like any other plan."""

import importlib
import importlib.util
import math
import sys
from collections.abc import Container, Mapping
from numbers import Real
from pathlib import Path

from flexlane.booking.booker import Booker
from flexlane.booking.holding import first_holding_plan
from flexlane.continuous.revision import Revision
from flexlane.continuous.traffic import TrafficView
from flexlane.errors import InputError
from flexlane.motion.check import Book
from flexlane.motion.plan import Plan, State
from flexlane.scheduling import Scheduler, Slot

_SLACK = 0.5  # s after a proposed time within which a drivable slot counts as that proposal
_PATIENCE = 60.0  # s that a scheduler may leave a vehicle standing


def load_scheduler(method: str) -> Scheduler:
    """An instance of module:Class or file.py:Class. The working folder is searched too."""
    source, name = method.rsplit(":", 1)
    if (folder := str(Path(source).parent.absolute())) not in sys.path:
        sys.path.append(folder)  # for good: the scheduler may import its neighbours later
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
    if not callable(getattr(scheduler, "schedule", None)):
        raise InputError(f"scheduler {method} needs a method schedule(traffic)")
    return scheduler


class PluginMethod:
    """A vehicle whose proposal is refused is booked first come, first served instead."""

    books_late = True

    def __init__(
        self, scheduler: Scheduler, booker: Booker, interval: int, booked: set[str]
    ) -> None:
        """`booked` is kept as the vehicles whose slots are the scheduler's own."""
        self._booked = booked
        self._scheduler, self._booker, self._fall_back = scheduler, booker, booker.fall_back
        self.cycle_steps = interval
        self._standing: dict[str, int] = {}  # the step at which each waiting vehicle stopped

    def admit(self, state: State, book: Book) -> Plan | None:
        return first_holding_plan(state, book, self._booker)

    def revise(self, step: int, book: Book, drifts: Mapping[str, float]) -> list[Plan]:
        revision = Revision(self._booker, book, step)
        if not revision.unbooked:
            return []
        traffic = TrafficView(self._booker, revision)
        try:
            slots = dict(self._scheduler.schedule(traffic))
        except (Exception, SystemExit) as error:
            self._fall_back("scheduler_error", f"schedule raised {type(error).__name__}: {error}")
            slots, refused = {}, set(revision.unbooked)
        else:
            refused = self._neglected(step, revision, slots)
        for name in slots.keys() - revision.unbooked.keys():
            self._refuse(str(name), "it is not among the waiting vehicles")
        for name in [name for name in revision.unbooked if name in slots]:
            outcome = self._proposed(name, slots[name], revision, traffic)
            if isinstance(outcome, Plan):
                revision.book(outcome)
                self._booked.add(name)
            else:
                self._refuse(name, outcome)
                refused.add(name)
                self._first_come(name, revision)
        for name in [name for name in revision.unbooked if name in refused - slots.keys()]:
            self._first_come(name, revision)
        return revision.finish({})

    def _first_come(self, name: str, revision: Revision) -> None:
        movements = self._booker.lanes(revision.unbooked[name].vehicle).values()
        if plan := revision.booking(name, movements, 0, revision.reservations):
            revision.book(plan)
            self._booked.discard(name)

    def _neglected(self, step: int, revision: Revision, slots: Container[str]) -> set[str]:
        """Those left standing without a proposal for too long; then nobody waits for a proposal."""
        self._standing = {
            name: self._standing.get(name, step)
            for name, state in revision.unbooked.items()
            if state.speed == 0 and name not in slots
        }
        patience = revision.draft.rules.steps(_PATIENCE)
        for name, since in self._standing.items():
            if step - since >= patience:
                self._refuse(name, f"it stood for {_PATIENCE:g} s without a proposal")
                return set(revision.unbooked)
        return set()

    def _proposed(
        self, name: str, slot: object, revision: Revision, traffic: TrafficView
    ) -> Plan | str:
        """The plan for a proposal, or why there is none."""
        state, rules = revision.unbooked[name], revision.draft.rules
        lanes = tuple(self._booker.lanes(state.vehicle))
        if not (
            isinstance(slot, Slot) and isinstance(slot.time, Real) and math.isfinite(slot.time)
        ):
            return f"{slot!r:.80} is not a Slot with a finite time"
        if slot.lane not in lanes:
            return f"lane {slot.lane!r} is not one of {lanes}"
        crossing, step = traffic.crossing(name, slot.lane), rules.slot(slot.time)
        alone = self._booker.free_slot(state, crossing)
        if step < alone:
            return f"{slot.time:.1f} s is before its soonest, {alone * rules.step:.1f} s"
        if step > alone + self._booker.horizon:
            return (
                f"{slot.time:.1f} s is more than booking_horizon after the soonest it can be there"
            )
        # Earlier bookings may have slipped a little, and then so may this one.
        latest = step + rules.steps(_SLACK)
        if (free := revision.reservations.soonest(crossing, step)) > latest:
            return (
                f"{slot.time:.1f} s conflicts with another vehicle's slot; that lane is next free"
                f" at {free * rules.step:.1f} s"
            )
        plan = revision.booking(name, [crossing.movement], step, revision.reservations)
        return (
            plan
            if plan and plan.slot <= latest
            else "the vehicles around it leave no way to that slot"
        )

    def _refuse(self, vehicle: str, reason: str) -> None:
        self._fall_back("scheduler_refused", f"{vehicle}: {reason}")
        try:
            if tell := getattr(self._scheduler, "refused", None):
                tell(vehicle, reason)
        except (Exception, SystemExit) as error:
            self._fall_back("scheduler_error", f"refused raised {type(error).__name__}: {error}")
