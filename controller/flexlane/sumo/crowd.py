"""The people in a run: where they walk, and who waits at the sites' crosswalks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flexlane.junction.layout import Point
from flexlane.network.graph import Crosswalk
from flexlane.sumo.events import Events
from flexlane.traffic.snapshot import STANDING

_WALKING = 2  # SUMO's number for that kind of stage
_QUEUE = 15.0  # m from a kerb within which standing counts as waiting for it


class Pose(NamedTuple):
    x: float
    y: float
    angle: float
    speed: float


@dataclass
class Person:
    """Times are seconds from the first step."""

    depart: float
    arrival: float = math.nan
    waits: list[float] = field(default_factory=list)  # one for each crosswalk that it came to
    crosswalks: list[Crosswalk] = field(default_factory=list)  # in the order of `waits`
    queued: float = 0.0  # s that it has stood since it was at `queued_at`
    queued_at: Point = (math.inf, math.inf)


class Crowd:
    """Those on the crosswalks are read at each step, and all others when `look` is called."""

    def __init__(
        self, api: Any, events: Events, crosswalks: Sequence[Crosswalk], end: float
    ) -> None:
        """Nobody sets out from `end` on, in seconds from the first step."""
        self._api, self._persons, self._end = api, api.person, end
        self._events = events
        self._by_id = {each.id: each for each in crosswalks}
        self._kerbs = {kerb.id for each in crosswalks for kerb in each.kerbs}
        self._time = self._looked = 0.0
        self.people: dict[str, Person] = {}
        self.present: dict[str, None] = {}
        self.waiting: dict[Crosswalk, dict[str, float]] = {each: {} for each in crosswalks}  # since
        self.crossing: dict[Crosswalk, dict[str, Point]] = {each: {} for each in crosswalks}
        self.poses: dict[str, Pose] = {}  # of those on foot, at the last look
        self.roads: dict[str, str] = {}  # likewise

    def advance(self, time: float) -> None:
        self._time, arrived = time, self._events.of("ArrivedPerson")
        departed = self._events.of("DepartedPerson") if time else self._persons.getIDList()
        for name in departed:
            if time < self._end:
                self.people[name], self.present[name] = Person(time), None
            elif name not in arrived:
                self._persons.remove(name)
        for name in (each for each in arrived if each in self.present):
            self.people[name].arrival = time
            del self.present[name]
        if self.present or any(self.crossing.values()):
            self._read_crosswalks()

    def look(self) -> None:
        persons, interval, self._looked = self._persons, self._time - self._looked, self._time
        before, self.poses, self.roads = self.poses, {}, {}
        for name in (each for each in self.present if not persons.getVehicle(each)):
            x, y = persons.getPosition(name)
            pose = Pose(x, y, persons.getAngle(name), persons.getSpeed(name))
            self.poses[name], self.roads[name] = pose, persons.getRoadID(name)
            if pose.speed < STANDING and name in before and self.is_walking(name):
                self._note_standing(name, pose, interval)
        for waiting in self.waiting.values():  # they may have changed their minds
            for name in [each for each in waiting if self.roads.get(each) not in self._kerbs]:
                del waiting[name]

    def is_walking(self, name: str) -> bool:
        """As opposed to riding, or waiting for a ride."""
        return name in self.present and self._persons.getStage(name, 0).type == _WALKING

    def close(self) -> None:
        """Count the waits that have not ended."""
        for crosswalk, waiting in self.waiting.items():
            for name in list(waiting):
                self._end_wait(name, crosswalk)

    def _read_crosswalks(self) -> None:
        for crosswalk, known in self.crossing.items():
            names = self._api.edge.getLastStepPersonIDs(crosswalk.id)
            self.crossing[crosswalk] = places = {n: self._persons.getPosition(n) for n in names}
            for name, place in places.items():
                # SUMO shows one who makes a stop 3 m to the side of where that is.
                if math.dist(place, known.get(name, place)) > 1 and not self.is_walking(name):
                    places[name] = known[name]
                if name not in known:
                    self._end_wait(name, crosswalk)

    def _note_standing(self, name: str, pose: Pose, interval: float) -> None:
        person = self.people[name]
        if math.dist(person.queued_at, pose[:2]) > _QUEUE:
            person.queued, person.queued_at = 0.0, pose[:2]
        if self.roads[name] in self._kerbs:
            if crosswalk := self._by_id.get(self._persons.getNextEdge(name)):
                since = self._withdraw(name, self._time - interval - person.queued)
                self.waiting[crosswalk][name] = since
                person.queued = 0.0
        elif not self.roads[name].startswith(":"):  # a full kerb makes a queue on the sidewalk
            person.queued += interval

    def _end_wait(self, name: str, crosswalk: Crosswalk) -> None:
        person = self.people[name]
        person.crosswalks.append(crosswalk)
        person.waits.append(self._time - self._withdraw(name, self._time))
        person.queued = 0.0

    def _withdraw(self, name: str, otherwise: float) -> float:
        """Take back a person's call, and return when it was made.

        SUMO's people turn to another crosswalk if that opens first. Their wait goes with them.
        """
        calls = [each.pop(name) for each in self.waiting.values() if name in each]
        return min(calls, default=otherwise)
