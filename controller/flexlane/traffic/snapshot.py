"""What goes into a step's decisions, and what comes out of them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flexlane.compiled import Floats
from flexlane.network.graph import Lane
from flexlane.network.traffic import Driver

STANDING = 0.1  # m/s, below which SUMO counts anyone as waiting
HELD_UP = 1.0  # m/s, below which a vehicle is taken to be waiting
QUEUEING = 2.0  # m/s, below which a vehicle is taken to be in a queue
LOOK = 0.3  # s from one reading of the sensors to the next


class Place(NamedTuple):
    """Of a front bumper."""

    lane: Lane
    position: float
    edge: int = 0  # the number in an automated vehicle's route of the last road that it entered


class Itinerary(NamedTuple):
    """What an automated vehicle tells of itself. A human tells nothing."""

    route: tuple[str, ...]
    speed_factor: float = 1.0
    stop: Place | None = None  # its next, until that is over
    parks: bool = False  # whether it leaves the road for that


class Person(NamedTuple):
    name: str
    x: float  # of the middle of the front
    y: float
    angle: float  # degrees clockwise from north
    speed: float
    length: float
    width: float
    road: str
    waits_for: str = ""  # the crosswalk that comes next, for one at a corner


class Sensed(NamedTuple):
    places: Mapping[str, Place]  # of all on the road that SUMO drives
    persons: Sequence[Person] = ()
    overdue: Collection[str] = ()  # those that found no room to depart
    withheld: Collection[str] = ()  # those that wait off the road, since they were barred
    lights: Mapping[str, str] = {}  # of the signals nearby that keep their programs
    indicating: Mapping[str, int] = {}  # drivers who wait for a gap, with the side of their lane


@dataclass(frozen=True, slots=True)
class Snapshot:
    step: int
    ids: Sequence[str]  # the same object for as long as nobody comes or goes
    poses: Floats  # rows: the front bumper's x and y, its angle as a person's, and its speed
    drivers: Mapping[str, Driver]
    sensed: Sensed | None = None  # every `LOOK`, and when an automated vehicle appears
    appeared: Collection[str] = ()
    gone: Collection[str] = ()  # arrived, teleported, parked, or moved along its route by SUMO
    itineraries: Mapping[str, Itinerary] = field(default_factory=dict)  # those that are news
    off_lane: Collection[str] = ()  # SUMO has them on a wrong lane, so they must be placed again


class Placement(NamedTuple):
    """Where to put a vehicle that is off the line which SUMO would take."""

    x: float
    y: float
    angle: float
    place: Place
    tail: float = 0.0  # m by which SUMO is to take it to be longer than it is


@dataclass(slots=True)
class Commands:
    """For the next step."""

    taken: list[str] = field(default_factory=list)
    released: list[str] = field(default_factory=list)
    speeds: dict[str, float] = field(default_factory=dict)  # of all under control
    placements: dict[str, Placement] = field(default_factory=dict)
    arriving: list[str] = field(default_factory=list)  # were placed, and are at their trips' ends
    stopping: Collection[str] = ()  # those that SUMO may brake further, for their stops
    waiting: Collection[str] = ()  # those without the right of way across their next signal
    caps: Mapping[str, float] = field(default_factory=dict)  # on those not yet taken over
    entry_speeds: dict[str, float] = field(default_factory=dict)  # for those put in too fast
    barred: set[str] = field(default_factory=set)  # may not depart
    let_in: dict[str, Placement] = field(default_factory=dict)  # of those that were withheld
