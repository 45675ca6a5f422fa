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
    u_turns: Mapping[str, int] = field(default_factory=dict)  # by direction of travel, like NB
    # By the arm that is crossed, like "north", or under "" where the file does not say which.
    pedestrians: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Approach:
    lane_use: tuple[str, ...] = ()  # each lane's turns from median to kerb, like ("L", "T", "TR")
    speed: float | None = None  # m/s
    length: float | None = None  # m
    street: str = ""
    bays: tuple[float, ...] = ()  # m for each lane, if any is a turning bay; 0 is a whole lane
    turn_on_red: bool | None = None


@dataclass(frozen=True)
class Green:
    movement: str  # like NBL
    start: float  # s into the cycle
    green: float  # s; may wrap round the end of the cycle
    yellow: float  # s
    protected: bool = True  # False where the movement must give way
    all_red: float = 0.0  # s after the yellow


@dataclass(frozen=True)
class Timing:
    cycle: float  # s
    greens: tuple[Green, ...] = ()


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
    heavy_share: float | None = None  # trucks and buses over all vehicles, if the file says
    listed: frozenset[str] = frozenset()  # movements that the file has, like NBL or NBU
    approaches: Mapping[str, Approach] = field(default_factory=dict)  # by direction of travel
    timing: Timing | None = None
    # By movement. The factors are not applied to the counts.
    growth: Mapping[str, float] = field(default_factory=dict)
    peak_hour_factors: Mapping[str, float] = field(default_factory=dict)
    saturation_flows: Mapping[str, float] = field(default_factory=dict)  # cars an hour in one lane
    us_terms: bool = False  # whether the file is in feet, or names its movements like NBL

    @property
    def duration(self) -> float:
        """Seconds."""
        return sum(interval.duration for interval in self.intervals)


class SeveralSitesError(InputError):
    """The file holds several sites and none was chosen."""

    def __init__(self, message: str, sites: Sequence[Site] = ()) -> None:
        super().__init__(message)
        self.sites = tuple(sites)
