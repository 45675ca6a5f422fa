"""The protocol for your own scheduler; see docs/controllers.md. Times are simulation seconds."""

import math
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
    type: str = "car"
    waited: float = 0.0  # since it was first held up before this junction
    room: float = math.inf  # m on its exit, up to the first vehicle that queues there


@dataclass(frozen=True)
class Human:
    """A driver, a cyclist or a tram that the detectors show. Its route is not known."""

    arm: int
    lane: int
    distance: float  # m to the stop line; negative inside the junction
    speed: float  # m/s
    length: float  # m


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

    @property
    def humans(self) -> Sequence[Human]:
        """Nearest first."""

    @property
    def lights(self) -> Mapping[tuple[int, int, str], str]:
        """By arm, lane and turn: green, give way, stop, yellow or red. Empty without a signal."""

    def earliest(self, vehicle: Request, lane: int) -> float:
        """The soonest that it could cross from that lane if it were alone on the road."""

    def headway(self, first: Request, first_lane: int, second: Request, second_lane: int) -> float:
        """The least time from the first's slot to the second's; -inf if they never meet."""

    def next_free(
        self, vehicle: Request, lane: int, time: float, also: Mapping[str, Slot] | None = None
    ) -> float:
        """The first time from `time` on that is clear of the booked slots, and of `also`."""


class Scheduler(Protocol):
    """Made with the scenario's `parameters`, once for each zone. It may have a method
    `refused(vehicle_id, reason)`."""

    def schedule(self, traffic: Traffic) -> Mapping[str, Slot | int]:
        """For any of the waiting vehicles, by id: a slot, or a lane for its first free slot there.
        Called every `reorder_interval`."""
