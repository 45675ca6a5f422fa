"""The protocol for your own scheduler; see docs/schedulers.md. Times are simulation seconds."""

from collections.abc import Mapping, Sequence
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
    arm: int  # clockwise from the north; on the built-in road 0 north, 1 east, 2 south, 3 west
    turn: str  # "right", "straight", "left" or "u-turn"
    length: float  # m
    distance: float  # m to the stop line
    speed: float  # m/s
    lane: int
    lanes: tuple[int, ...]  # those from which it may cross
    slot: Slot | None  # None until it is booked


class Traffic(Protocol):
    """What a scheduler may know. It is valid only during the call that receives it."""

    @property
    def time(self) -> float:
        """Now."""

    @property
    def waiting(self) -> Sequence[Request]:
        """The vehicles without a slot, nearest first. Left so, each stops before the line."""

    @property
    def booked(self) -> Sequence[Request]:
        """The vehicles with a slot, soonest first."""

    def earliest(self, vehicle: Request, lane: int) -> float:
        """The soonest that it could cross from that lane if it were alone on the road."""

    def headway(self, first: Request, first_lane: int, second: Request, second_lane: int) -> float:
        """The least time from the first's slot to the second's; -inf if they never meet."""

    def next_free(
        self, vehicle: Request, lane: int, time: float, also: Mapping[str, Slot] | None = None
    ) -> float:
        """The first time from `time` on that is clear of the booked slots, and of `also`."""


class Scheduler(Protocol):
    """Made without arguments, once for each zone. It may have `refused(vehicle_id, reason)`."""

    def schedule(self, traffic: Traffic) -> Mapping[str, Slot]:
        """Slots for any of the waiting vehicles, by id. Called every `reorder_interval`."""
