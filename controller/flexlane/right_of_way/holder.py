"""A vehicle under control, and why it may have been refused ground."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from flexlane.network.traffic import Driver
from flexlane.right_of_way import ledger
from flexlane.right_of_way.course import Course, Passage
from flexlane.right_of_way.ground import PLACED, ROUNDING, SPACING
from flexlane.right_of_way.sweeps import Meeting
from flexlane.right_of_way.timing import soonest_slot, time_to
from flexlane.traffic.snapshot import Itinerary


class Why(Enum):
    """Each reads on from a vehicle's name, and ends with its blocker's."""

    ROOM = "has no room behind"
    BODY = "has its way blocked by"
    TURN = "leaves the ground to"
    RING = "would lock a ring of queues ahead of"
    HUMAN = "gives way to"
    LED = "gives way to the driver ahead of"
    PERSON = "gives way to person"
    PRIORITY = "yields to"
    SIGN = "stops at the sign of junction"
    RED = "waits at signal"
    SLOT = "has no slot from"


class Refusal(NamedTuple):
    why: Why
    blocker: str
    room: float = 0.0  # the station that it could get to, where a body is the cause
    number: int = ledger.NOBODY  # the blocker's, if that is under control


@dataclass(eq=False, slots=True, weakref_slot=True)
class Holder:
    name: str
    driver: Driver  # with the limits that it is driven by
    true_driver: Driver
    itinerary: Itinerary
    course: Course
    book: ledger.Ledger
    number: int  # in the ledger
    taken_at: float = -math.inf  # the station of its takeover
    is_on_trial: bool = False  # whether it has yet to depart, and so is committed to nothing
    refusal: Refusal | None = None  # of its last request
    give_way: float = math.inf  # the station before which it must be able to stop for others
    top: float = math.inf  # m/s at most, until the next look
    hurry: float = -math.inf  # the station up to which others need it to drive on
    is_followed: bool = False  # whether a driver is behind it in its lane
    lacks_gap: bool = False  # whether it was last refused a lane change that its route needs
    first_since: float = math.inf  # the time from which it has stood first before its next gate
    overhang: float = 0.0  # m by which SUMO is to take it to be longer, until the next look
    rank: int = -1  # among those who were let onto ground between standing places
    late: float = 0.0  # s that it has yet to lose for those before it, where that matters
    red: float = -math.inf  # the station before the line of the last red that it stood for
    placed: float = -math.inf  # the station up to which it is placed, since SUMO had lost its lane
    # By the `edge` of a passage: its time at the line, and its place among those let through.
    slots: dict[int, float] = field(default_factory=dict)
    turns: dict[int, int] = field(default_factory=dict)

    @property
    def station(self) -> float:
        return self.book.table.item(self.number, ledger.STATION)

    @property
    def speed(self) -> float:
        return self.book.table.item(self.number, ledger.SPEED)

    @property
    def pose(self) -> int:
        return min(math.floor(self.station / SPACING), self.course.last)

    @property
    def end(self) -> int:
        return self.book.end(self.number)

    @property
    def reach(self) -> int:
        """The pose at which it can be standing."""
        return ledger.reach(self.book.table, self.number, self.book.step)

    @property
    def since(self) -> float:
        """The time from which it has been held up before its next gate."""
        return self.book.table.item(self.number, ledger.SINCE)

    @since.setter
    def since(self, time: float) -> None:
        self.set(ledger.SINCE, time)

    @property
    def heeds(self) -> float:
        """As `give_way`, for drivers and people alone."""
        return self.book.table.item(self.number, ledger.HEEDS)

    @heeds.setter
    def heeds(self, station: float) -> None:
        self.set(ledger.HEEDS, station)

    @property
    def is_stalled(self) -> bool:
        return bool(self.book.table.item(self.number, ledger.STALLED))

    @property
    def is_placed(self) -> bool:
        rows, first = self.course.rows, self.course.first
        return self.station < self.placed or bool(rows.item(self.pose - first, PLACED))

    @property
    def straight_at(self) -> float:
        """The station at which it has finished any lane change that it has begun, if that is before
        the next gate; else its own."""
        station, length = self.station, self.driver.type.length
        begun = (k for k in self.course.route.path.changes if k.start < station)
        end = max([station, *(each.end + each.lag * length + SPACING for each in begun)])
        enters = any(line < end and clear > station for line, clear in self.course.route.gates)
        return station if enters else end

    @property
    def waits_for_signal(self) -> bool:
        """Whether it still lacks the right of way across the next that its rear comes to."""
        route, rear = self.course.route, self.station - self.driver.type.length
        lines = (at for k, at in route.path.lines(rear, math.inf) if k.signal and at >= rear)
        line = next(lines, -math.inf)
        return self.end * SPACING < line and route.is_in_gate(line + ROUNDING)

    def can_stop_at(self, station: float) -> bool:
        return (self.reach - 1) * SPACING <= station

    def set(self, column: int, value: float) -> None:
        self.book.table[self.number, column] = value

    def stretches(self) -> Iterator[tuple[int, int]]:
        """Those that it holds between standing places, each by its first pose and the one after."""
        course, pose, end = self.course, self.pose, self.end
        while (start := course.stretch_from(pose)) <= end:
            pose = course.standing_from(start)
            yield start, min(pose, end)

    def meetings(self, start: int, goal: int) -> list[Meeting]:
        """Those between two poses that it has yet to get clear of."""
        return self.course.meetings_before(goal, max((start - 1) * SPACING, self.station))

    def passages(self, start: int, goal: int) -> list[Passage]:
        low, high = (start + 1) * SPACING, goal * SPACING
        return [k for k in self.course.route.passages if k.line < high and k.clear > low]

    def passage_after(self, station: float) -> Passage | None:
        return next((each for each in self.course.route.passages if each.line > station), None)

    def time_to(self, station: float) -> float:
        return time_to(self.book.table, self.book.rows, self.number, station)

    def soonest_slot(self, passage: Passage) -> float:
        """In seconds from now."""
        return soonest_slot(
            self.book.table, self.book.rows, self.number, passage.line, passage.clear
        )

    def delay(self, time: float) -> float:
        """The seconds that it has yet to lose for its next slot, or for those before it."""
        for each in self.course.route.passages:
            if each.clear > self.station:
                slot = self.slots.get(each.edge)
                if slot is not None:
                    return max(slot - time - self.soonest_slot(each), self.late)
                break
        return self.late
