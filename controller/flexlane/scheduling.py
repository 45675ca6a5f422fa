"""The protocol for your own scheduler; see docs/schedulers.md. Times are simulation seconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class Slot:
    """Cross from this lane (0 is at the kerb) at this time."""

    lane: int
    time: float


@dataclass(frozen=True)
class Request:
    """A vehicle on its way to the junction."""

    id: str
    arm: int  # on the built-in road: 0 north, 1 east, 2 south, 3 west
    turn: str  # on the built-in road: "right", "straight" or "left"
    length: float  # m
    distance: float  # m to the stop line
    speed: float  # m/s
    lane: int
    lanes: tuple[int, ...]  # those from which it may cross
    slot: Slot | None  # what it holds; None for a newcomer


class Traffic(Protocol):
    """What a scheduler may know. It is valid only during the call that receives it."""

    @property
    def time(self) -> float:
        """Now."""

    @property
    def booked(self) -> Sequence[Request]:
        """Every vehicle that holds a slot, soonest first."""

    def earliest(self, vehicle: Request, lane: int) -> float:
        """The soonest that it could cross from that lane behind the vehicles ahead of it there.

        Infinite if it cannot get into the lane.
        """

    def next_free(self, vehicle: Request, lane: int, time: float) -> float:
        """The first time from `time` on that conflicts with no other vehicle's slot."""

    def headway(self, first: Request, first_lane: int, second: Request, second_lane: int) -> float:
        """The least time from the first's slot to the second's; -inf if they never meet."""


class Scheduler(Protocol):
    """Made once per run, without arguments.

    Two more methods are optional: `revise(traffic) -> dict[str, Slot]`, called every
    `reorder_interval` to move booked vehicles, and `refused(vehicle_id, reason)`.
    """

    def choose(self, vehicle: Request, traffic: Traffic) -> Slot | None:
        """A slot for a newcomer, or None to keep it waiting and be asked again."""
