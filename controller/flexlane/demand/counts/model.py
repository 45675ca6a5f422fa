"""What the reader hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from flexlane.errors import InputError

Directions = Literal["travel", "leg"]
DateOrder = Literal["mdy", "dmy"]

MOVEMENTS = tuple(f"{compass}B{turn}" for compass in "NSEW" for turn in "LTR")


@dataclass(frozen=True)
class Interval:
    start: float  # s from the start of the window
    duration: float  # s
    counts: Mapping[str, int]  # vehicles for each of MOVEMENTS, by direction of travel


@dataclass(frozen=True)
class Site:
    id: str  # what --site takes
    name: str = ""


@dataclass(frozen=True)
class CountWindow:
    """One site's counts over a stretch of time without gaps."""

    intervals: tuple[Interval, ...]
    total: int
    movements: dict[str, int]
    notes: tuple[str, ...]  # sentences for the user: what was taken, assumed and left out
    site: str | None = None
    date: str | None = None
    start: str | None = None  # HH:MM; None for volumes that have no time of day
    end: str | None = None
    peak: bool = False
    left_out: dict[str, int] = field(default_factory=dict)  # within the window, by kind
    sites: tuple[Site, ...] = ()  # all that the file names

    @property
    def duration(self) -> float:
        """Seconds."""
        return sum(interval.duration for interval in self.intervals)


class SeveralSitesError(InputError):
    """The file holds several sites and none was chosen."""

    def __init__(self, message: str, sites: Sequence[Site] = ()) -> None:
        super().__init__(message)
        self.sites = tuple(sites)
