"""Following a run's people step by step, for the audit and the results."""

import math
from collections.abc import Container, Iterator, Sequence

import numpy as np

from flexlane.audit.audit import Audit
from flexlane.audit.frame import Place
from flexlane.audit.people import PeopleAudit, Walker
from flexlane.network.graph import Crosswalk
from flexlane.results.cells import rounded
from flexlane.results.persons import PersonRow
from flexlane.sumo.crowd import Crowd
from flexlane.sumo.link import Link
from flexlane.sumo.source import Source
from flexlane.sumo.studied import Studied

_LAST_WALK = 3600.0  # s after the last vehicle for which people are followed


class People:
    def __init__(
        self,
        link: Link,
        source: Source,
        crosswalks: Sequence[Crosswalk],
        studied: Studied,
        audit: Audit,
    ) -> None:
        self._link, self._source, self._audit = link, source, audit
        self._crowd = link.crowd = Crowd(
            link.api, link.events, crosswalks, source.end - source.begin
        )
        self._checks = PeopleAudit(audit, self._place_of, self._is_passing)
        self._studied, self._near = studied, list[str]()
        self._sizes: dict[str, tuple[float, float]] = {}
        self._nodes = {foe.node for each in crosswalks for foe in each.foes}
        self._numbers: dict[str, int] = {}
        self._last_step = math.inf

    def record(self, step: int) -> None:
        """After the audit has recorded the vehicles."""
        crowd = self._crowd
        crowd.advance(step * self._source.step)
        if self._audit.is_traced(step):
            crowd.look()
            self._near = [name for name, road in crowd.roads.items() if self._studied.has(road)]
            for name in (each for each in crowd.poses if each not in self._numbers):
                self._numbers[name] = self._audit.next_number()
            if crowd.poses:
                numbers = np.array([self._numbers[name] for name in crowd.poses])
                poses = np.array(list(crowd.poses.values())).T
                count = len(numbers)
                self._audit.trace(step, numbers, poses, np.full(count, np.nan), [-1] * count)

        self._check()

    def _check(self) -> None:
        persons, crowd = self._link.api.person, self._crowd
        crossing = {k: v for each in crowd.crossing.values() for k, v in each.items()}
        near = (k for k in self._near if k in crowd.present and not persons.getVehicle(k))
        walkers = {}
        for name in dict.fromkeys([*near, *crossing]):
            if name not in self._sizes:
                self._sizes[name] = persons.getLength(name), persons.getWidth(name)
            x, y = crossing.get(name) or persons.getPosition(name)
            walkers[name] = Walker(x, y, persons.getAngle(name), *self._sizes[name])
        self._checks.record(walkers, crossing)

    def _place_of(self, name: str) -> Place:
        persons = self._link.api.person
        return Place(persons.getLaneID(name), persons.getLanePosition(name))

    def are_done(self, step: int) -> bool:
        """Once the vehicles are. Whoever waits for a ride now waits for ever."""
        self._last_step = min(self._last_step, step + _LAST_WALK / self._source.step)
        return step > self._last_step or not any(map(self._crowd.is_walking, self._crowd.present))

    def finish(self, programmed: Container[str]) -> None:
        """People wait as long as the signals that are `programmed` by the network make them."""
        self._crowd.close()
        self._checks.check_waits(
            (name, wait)
            for name, each in self._crowd.people.items()
            for wait, crosswalk in zip(each.waits, each.crosswalks, strict=True)
            if crosswalk.signal not in programmed
        )

    def notes(self) -> Iterator[str]:
        if count := len(self._checks.bystanders):
            yield (
                f"{count} vehicles began or ended their trips within 1 m of a person on a crossing."
                " SUMO puts them there, so that is no breach."
            )
        if left := self._crowd.present:
            yield (
                f"Persons who had not arrived when the run ended: {len(left)}, such as"
                f" {next(iter(left))}. One who misses the last bus or tram never does."
            )

    def rows(self) -> list[PersonRow]:
        begin = self._source.begin
        return [
            PersonRow(
                id=name,
                completed=not math.isnan(each.arrival),
                depart_s=rounded(begin + each.depart),
                arrival_s=rounded(begin + each.arrival),
                crossings=len(each.waits),
                walk_wait_s=rounded(sum(each.waits)) if each.waits else None,
                walk_wait_max_s=rounded(max(each.waits, default=None)),
                min_clearance_m=rounded(self._checks.clearances.get(name)),
                trace_id=self._numbers.get(name),
            )
            for name, each in self._crowd.people.items()
        ]

    def _is_passing(self, name: str) -> bool:
        vehicles, edges = self._link.api.vehicle, self._source.network.edges
        route, at = vehicles.getRoute(name), vehicles.getRouteIndex(name)
        if not (edge := edges.get(vehicles.getRoadID(name))) or edge.function:
            return True
        at_start = vehicles.getLanePosition(name) < edge.length / 2
        if at_start:
            return not (at == 0 and edge.origin in self._nodes)
        return not (at == len(route) - 1 and edge.target in self._nodes)
