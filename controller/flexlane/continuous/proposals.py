"""Asking a user's scheduler for slots, and telling it which are refused."""

import importlib
import importlib.util
import math
import sys
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path

from flexlane.errors import InputError
from flexlane.motion.method import FallBack
from flexlane.scheduling import Scheduler, Slot, Traffic

SLACK = 0.5  # s after a proposed time within which a drivable slot counts as that proposal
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


class Proposals:
    def __init__(self, scheduler: Scheduler, fall_back: FallBack) -> None:
        self._scheduler, self._fall_back = scheduler, fall_back
        self._standing: dict[str, float] = {}  # when each waiting vehicle stopped

    def ask(self, traffic: Traffic, stands: Mapping[str, bool]) -> tuple[dict[str, Slot], set[str]]:
        """The proposals for the waiting vehicles, and those who are not to wait for one any more.

        `stands` has every waiting vehicle.
        """
        try:
            slots = dict(self._scheduler.schedule(traffic))
        except (Exception, SystemExit) as error:
            self._fall_back("scheduler_error", f"schedule raised {type(error).__name__}: {error}")
            return {}, set(stands)
        for name in slots.keys() - stands.keys():
            self.refuse(str(name), "it is not among the waiting vehicles")
        left = (name for name, is_still in stands.items() if is_still and name not in slots)
        self._standing = {name: self._standing.get(name, traffic.time) for name in left}
        for name, since in self._standing.items():
            if traffic.time - since >= _PATIENCE - 1e-6:
                self.refuse(name, f"it stood for {_PATIENCE:g} s without a proposal")
                return slots, set(stands)
        return slots, set()

    def refuse(self, vehicle: str, reason: str) -> None:
        self._fall_back("scheduler_refused", f"{vehicle}: {reason}")
        try:
            if tell := getattr(self._scheduler, "refused", None):
                tell(vehicle, reason)
        except (Exception, SystemExit) as error:
            self._fall_back("scheduler_error", f"refused raised {type(error).__name__}: {error}")

    @staticmethod
    def conflict(slot: Slot, free: float) -> str:
        return (
            f"{slot.time:.1f} s conflicts with another vehicle's slot; that lane is next free"
            f" at {free:.1f} s"
        )


def fault_of(
    slot: object, lanes: tuple[int, ...], soonest: Callable[[int], float], horizon: float
) -> str:
    """What is wrong with a proposal, whatever the other vehicles do. Times are in seconds."""
    if not (isinstance(slot, Slot) and isinstance(slot.time, Real) and math.isfinite(slot.time)):
        return f"{slot!r:.80} is not a Slot with a finite time"
    if slot.lane not in lanes:
        return f"lane {slot.lane!r} is not one of {lanes}"
    if slot.time < (alone := soonest(slot.lane)) - 0.02:
        return f"{slot.time:.1f} s is before its soonest, {alone:.1f} s"
    if slot.time > alone + horizon + 1e-6:
        return f"{slot.time:.1f} s is more than booking_horizon after the soonest it can be there"
    return ""
