"""The protocol for your own signal controller; see docs/controllers.md. Times are in seconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol


class Detected(Protocol):
    """A vehicle before a line. A pressed button shows as one that stands at it."""

    @property
    def distance(self) -> float:
        """m to the stop line."""

    @property
    def speed(self) -> float:
        """m/s."""

    @property
    def length(self) -> float:
        """m."""


@dataclass(frozen=True, slots=True)
class Approach:
    """A lane that leads to the signal, or one of its crosswalks."""

    lane: str  # SUMO's id
    is_walk: bool
    heads: tuple[int, ...]  # its places in each of the signal's phases
    phases: tuple[int, ...]  # those in which any of its heads is green
    vehicles: Sequence[Detected]  # nearest first
    waited: float  # since someone first stood there for a green; 0 if nobody does
    beyond: float  # vehicles that stand on its exits, as a mean over its heads


@dataclass(frozen=True, slots=True)
class Signal:
    """All that its detectors show. They do not show where a vehicle is going."""

    id: str
    time: float
    phases: tuple[str, ...]  # SUMO's letters, one for each head
    phase: int  # the one that is shown, or on its way
    shown: str  # the letters that are shown now
    lasted: float  # since all greens of that phase came on; 0 until they have
    hold: float  # until another phase can be chosen, at least
    approaches: Sequence[Approach]


class SignalController(Protocol):
    """Made with the scenario's `parameters`, once for each signal. It may have a `reach` in m."""

    def choose(self, signal: Signal) -> int:
        """The number of the phase that is to be shown. Called twice a second, if it may change."""
