"""The ground that people may take: on the crosswalks, and on the corners that a vehicle cuts."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from flexlane.compiled import Floats
from flexlane.network.graph import Crosswalk, Edge, Network
from flexlane.right_of_way import bodies
from flexlane.right_of_way.course import pose_at
from flexlane.right_of_way.ground import PAD, SPACING
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.humans import Outlook, Threat
from flexlane.right_of_way.margins import HUMAN_ROOM, WALKING_ROOM
from flexlane.right_of_way.sweeps import Meeting
from flexlane.right_of_way.waiting import can_stay_off_footways
from flexlane.traffic.snapshot import LOOK, QUEUEING, STANDING, Person

_BRISK = 1.6  # m/s that anyone may walk at


class People:
    def __init__(self, network: Network) -> None:
        self._network, self._roads_at = network, cache(self._roads_at_)
        self._persons: Sequence[Person] = ()
        self.see(())

    def see(self, persons: Sequence[Person]) -> None:
        before = {each.name: each for each in self._persons}
        self._persons, self._by_road = persons, dict[str, list[int]]()
        for number, each in enumerate(persons):
            self._by_road.setdefault(each.road, []).append(number)
        rows = [self._body(_with_sidesteps(k, before.get(k.name, k))) for k in persons]
        self.bodies: Floats = np.array(rows).reshape(-1, bodies.COLUMNS)

    def threats(
        self, holder: Holder, meetings: Iterable[Meeting], outlook: Outlook
    ) -> Iterator[Threat]:
        """A vehicle enters a crosswalk or cuts a corner only if it will be over before anyone can
        get near. Once it is there, or only passes along an edge, it stands before they can."""
        for meeting in meetings if self._persons else ():
            place = meeting.sweep.place
            if not (isinstance(place, Crosswalk | Edge) and (near := self._near(place, outlook))):
                continue
            is_corner = isinstance(place, Edge)
            across = () if is_corner else self._by_road.get(place.id, ())  # these only pause
            walking = [n for n in near if self._persons[n].speed >= STANDING or n in across]
            is_on = outlook.committed and holder.station > meeting.enters + SPACING
            if isinstance(place, Crosswalk) and not is_on and _runs_beside(holder, meeting, place):
                yield from self._stops_for(holder, meeting, near)
                continue
            if is_on or meeting.sweep.is_verge:
                yield from self._stops_for(holder, meeting, walking)
                continue
            if is_corner and not can_stay_off_footways(holder, meeting.enters):
                yield from self._stops_for(holder, meeting, walking)
                near = [n for n in near if n not in walking]
            # One who stands at the kerb may be waiting for the junction to be empty.
            if outlook.committed and holder.speed < QUEUEING:
                near = [n for n in near if n in walking]
            for person in self._before_it_is_over(holder, meeting, near, outlook):
                # It is enough to be able to stop for one who may never come.
                signalled = isinstance(place, Crosswalk) and bool(place.heads)
                will_come = (
                    signalled
                    or person.speed < STANDING
                    or (person.road == place.id and not is_corner)
                )
                yield Threat(person.name, meeting.enters, not will_come)

    def has(self, name: str) -> bool:
        return any(each.name == name for each in self._persons)

    def is_crossing(self, name: str) -> bool:
        edges = self._network.edges
        return any(k.name == name and edges[k.road].function == "crossing" for k in self._persons)

    def _stops_for(self, holder: Holder, meeting: Meeting, who: list[int]) -> list[Threat]:
        """Those who could get near before it stands, if it gathers speed until the next look."""
        kind = holder.driver.type
        speed = holder.speed + kind.max_accel * LOOK
        rest = holder.station + speed * LOOK + speed**2 / (2 * kind.max_decel)
        seconds = LOOK + speed / kind.max_decel
        near = self._reaching(holder, meeting, who, min(rest, meeting.leaves), (seconds, seconds))
        return [Threat(each.name, meeting.enters, True) for each in near]

    def _before_it_is_over(
        self, holder: Holder, meeting: Meeting, who: list[int], outlook: Outlook
    ) -> list[Person]:
        late = outlook.delay + outlook.spare / 2
        times = holder.time_to(meeting.enters) + late, holder.time_to(meeting.leaves) + late
        return self._reaching(holder, meeting, who, meeting.leaves, times)

    def _reaching(
        self,
        holder: Holder,
        meeting: Meeting,
        who: list[int],
        end: float,
        times: tuple[float, float],
    ) -> list[Person]:
        course, people = holder.course, self.bodies[who]
        low, high = (pose_at(k) - course.first for k in (max(meeting.enters, holder.station), end))
        rows = course.rows[low : max(high + 1, low)]
        people[:, bodies.SPEED] = np.maximum(1.2 * people[:, bodies.SPEED], _BRISK)
        if isinstance(meeting.sweep.place, Crosswalk):
            people[:, bodies.ROOM] = WALKING_ROOM
        found = bodies.could_reach(rows, np.linspace(*times, len(rows)), people)
        return [self._persons[who[each]] for each in found.tolist()]

    def _near(self, place: Crosswalk | Edge, outlook: Outlook) -> list[int]:
        """Those who may step onto it. Whoever else stands is a body like any other."""
        shown, persons = outlook.shown, self._persons
        edge = place.lane.edge if isinstance(place, Crosswalk) else place
        around = [n for road in self._roads_at(edge.node) for n in self._by_road.get(road, ())]
        # Where there is no signal, SUMO lets a person go as soon as a vehicle is past its line.
        going = {
            each.id
            for each in self._network.nodes[edge.node].crosswalks
            if shown.opens(each) and (not shown.only or _is_among(each, outlook))
        }
        moving = [n for n in around if persons[n].speed >= STANDING and not shown.only]
        if isinstance(place, Edge):
            return sorted({*moving, *(n for n in around if persons[n].waits_for in going)})
        coming = [n for n in around if persons[n].waits_for == place.id]
        coming += (n for n in moving if not persons[n].road.startswith(":"))
        coming *= place.id in going
        return coming if shown.only else [*self._by_road.get(place.id, ()), *coming]

    def _roads_at_(self, name: str) -> list[str]:
        edges = self._network.edges.values()
        return [k.id for k in edges if name in ((k.node,) if k.function else (k.origin, k.target))]

    def _body(self, person: Person) -> list[float]:
        """It covers wherever the person may be by the next look."""
        edge, angle = self._network.edges[person.road], math.radians(person.angle)
        cos, sin, stride = math.sin(angle), math.cos(angle), person.speed * LOOK
        ahead, crossing = stride - person.length / 2, edge.function == "crossing"
        on_sidewalk = not (edge.function or (edge.footway and edge.footway.is_road))
        box = person.x + ahead * cos, person.y + ahead * sin, cos, sin, stride + person.length / 2
        room = WALKING_ROOM + PAD if crossing else HUMAN_ROOM
        return [*box, 0.0 if crossing else person.width / 2, on_sidewalk, person.speed, 0, room, -1]


def _is_among(crosswalk: Crosswalk, outlook: Outlook) -> bool:
    return any((crosswalk.signal, head) in outlook.shown.only for head in crosswalk.heads)


def _runs_beside(holder: Holder, meeting: Meeting, crosswalk: Crosswalk) -> bool:
    """Whether it goes straight on along a crosswalk, which may reach into its lane."""
    links = holder.course.route.path.links(meeting.enters, meeting.leaves)
    foes = crosswalk.foes  # a junction without rules lists none
    return bool(foes) and all(each.turn == "straight" and each not in foes for each in links)


def _with_sidesteps(person: Person, before: Person) -> Person:
    """SUMO gives a person who only steps aside the speed 0. Nobody may brush past that one."""
    has_stepped = math.hypot(person.x - before.x, person.y - before.y) > STANDING * LOOK
    return person._replace(speed=max(person.speed, STANDING * has_stepped))
