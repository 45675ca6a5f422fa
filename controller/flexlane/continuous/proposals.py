"""Asking a user's scheduler for slots, and telling it which are refused."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real

from flexlane.motion.method import FallBack
from flexlane.plugins.loading import describe_error
from flexlane.scheduling import Scheduler, Slot, Traffic

SLACK = 0.5  # s after a proposed time within which a drivable slot counts as that proposal
_PATIENCE = 60.0  # s that a scheduler may leave a vehicle standing

Proposal = Slot | int


class Proposals:
    def __init__(self, scheduler: Scheduler, fall_back: FallBack) -> None:
        self._scheduler, self._fall_back = scheduler, fall_back
        self._standing: dict[str, float] = {}  # when each waiting vehicle stopped

    def ask(
        self, traffic: Traffic, stands: Mapping[str, bool]
    ) -> tuple[dict[str, Proposal], set[str]]:
        """The proposals for the waiting vehicles, and those who are not to wait for one any more.
        Slots are in the order of `stands`, and then come lanes in the scheduler's own.

        `stands` has every waiting vehicle.
        """
        try:
            slots = self._scheduler.schedule(traffic)
        except (Exception, SystemExit) as error:
            self._fall_back("scheduler_error", f"schedule raised {describe_error(error)}")
            return {}, set(stands)
        if not isinstance(slots, Mapping):
            wanted = "a dictionary from vehicle id to Slot or lane"
            self._fall_back("scheduler_error", f"schedule returned {slots!r:.60}, and not {wanted}")
            return {}, set(stands)
        for name in slots.keys() - stands.keys():
            self.refuse(str(name), "it is not among the waiting vehicles")
        timed = {k: slots[k] for k in stands if k in slots and not is_lane(slots[k])}
        slots = timed | {name: each for name, each in slots.items() if name in stands}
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
            self._fall_back("scheduler_error", f"refused raised {describe_error(error)}")

    @staticmethod
    def conflict(slot: Slot, free: float) -> str:
        return (
            f"{slot.time:.1f} s conflicts with another vehicle's slot; that lane is next free"
            f" at {free:.1f} s"
        )


def is_lane(proposal: object) -> bool:
    return isinstance(proposal, Integral) and not isinstance(proposal, bool)


def lane_of(proposal: Proposal) -> int:
    return proposal.lane if isinstance(proposal, Slot) else int(proposal)


def fault_of(
    slot: object, lanes: tuple[int, ...], soonest: Callable[[int], float], horizon: float
) -> str:
    """What is wrong with a proposal, whatever the other vehicles do. Times are in seconds."""
    if is_lane(slot):
        return "" if slot in lanes else f"lane {slot} is not one of {lanes}"
    if not (isinstance(slot, Slot) and isinstance(slot.time, Real) and math.isfinite(slot.time)):
        return f"{slot!r:.80} is not a Slot with a finite time, or a lane"
    if slot.lane not in lanes:
        return f"lane {slot.lane!r} is not one of {lanes}"
    if slot.time < (alone := soonest(slot.lane)) - 0.02:
        return f"{slot.time:.1f} s is before its soonest, {alone:.1f} s"
    if slot.time > alone + horizon + 1e-6:
        return f"{slot.time:.1f} s is more than booking_horizon after the soonest it can be there"
    return ""
