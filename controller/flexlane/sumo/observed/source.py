"""What the sources have in common whose vehicles SUMO inserts: a user's files, and the grid."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flexlane.audit.audit import Audit, Subject
from flexlane.audit.frame import Frame
from flexlane.methods import is_controlled
from flexlane.motion.rules import whole_steps
from flexlane.network.area import Area
from flexlane.network.graph import Network
from flexlane.network.sites import Site
from flexlane.network.traffic import Departure, Traffic
from flexlane.results.passages import Passage, Queue
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.sumo.link import Link
from flexlane.sumo.observed.horizon import Horizon
from flexlane.sumo.observed.idle import Idlers
from flexlane.sumo.observed.lines import Lines
from flexlane.sumo.observed.register import Register
from flexlane.sumo.observed.teleports import Teleports
from flexlane.sumo.source import Planned
from flexlane.words import plural


class Timing(NamedTuple):
    """In seconds."""

    step: float
    begin: float = 0.0
    end: float = -1.0  # of the departures; negative for none
    teleport: float = math.inf  # of waiting, after which SUMO teleports a vehicle


class ObservedSource:
    area: Area  # set by `prepare`

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        sites: list[Site],
        traffic: Traffic,
        timing: Timing,
    ) -> None:
        self.scenario, self.network, self.sites, self.traffic = scenario, network, sites, traffic
        self._timing, self.step, self.begin = timing, timing.step, timing.begin
        self.optional, self.notes = False, list[str]()
        self.warmup = scenario.warmup or 0
        self.end = timing.end if timing.end >= 0 else math.inf
        self.has_people = bool(traffic.walked)
        self.teleport_time = timing.teleport
        self.expected = len(traffic.departures) or None
        self.lane_width = 0.0
        self.patience = timing.teleport if math.isfinite(timing.teleport) else 0.0

    def start(self, link: Link, audit: Audit) -> None:
        self.link, self._audit = link, audit
        link.follow_changes()
        self._horizon = Horizon(link, self._timing.end)
        self._teleports = Teleports(link, self.area, self.step)
        self._idlers = Idlers(link)
        self.register = Register(link)
        self._lines = Lines(link, self.network, self.sites, audit)

    def observe(self, frame: Frame) -> None:
        link = self.link
        self._horizon.update()
        for name in self._horizon.loaded.intersection(() if frame.step else frame.arrived):
            del self._horizon.wishes[name]  # of a saved state, and gone before it is seen
        self._teleports.update(frame)
        for name in frame.departed:
            if name not in frame.arrived:
                self.settle_route(name)
                kind = self.register.add(name)
                limits = kind.max_speed, kind.max_accel, kind.max_decel
                self._audit.meet(
                    name, Subject(kind.length, kind.width, *limits, carriage=kind.carriage)
                )
                self._lines.add(name, frame.step)
        for name in (*link.rerouted, *link.appeared):
            if name not in frame.departed and name in link.speeds:
                self._lines.follow_route(name, frame.step)
        self._lines.update(frame)

    def settle_route(self, name: str) -> None:
        """Called as a vehicle departs, before its route is read."""

    def wishes(self) -> Mapping[str, float]:
        return self._horizon.wishes

    def finished(self, frame: Frame) -> bool:
        link = self.link
        if link.withheld.names or (frame.ids and frame.step % whole_steps(1.0, self.step)):
            return False
        if frame.ids and not self._idlers.are_all(frame.ids, frame.step * self.step):
            return False
        cruising = sum(not link.drivers.awaits_someone(name) for name in frame.ids)
        return not link.pending() and self._horizon.is_over(cruising)

    def waiting(self, frame: Frame) -> int:
        """While someone makes a planned stop or is being teleported, a long wait is no deadlock."""
        link, idle = self.link, self._idlers.among(frame.ids)
        if link.in_teleport or any(map(link.drivers.is_at_stop, set(frame.ids).difference(idle))):
            return 0
        if idle and self._idlers.may_get_work():
            return 0
        return len(frame.ids) - len(idle) + len(link.pending()) + len(link.withheld.names)

    def trips(self, planned: Planned) -> list[Trip]:
        trips = []
        for trip in self.register.trips(self._horizon.wishes, self.warmup):
            trip = trip._replace(measured=trip.measured and trip.id not in self._horizon.loaded)
            if goal := self._lines.goals.get(trip.id):
                times = planned.get((trip.id, goal.node), ())
                # With several sites a trip is timed to its last line, and else to its first.
                time = times[-1 if len(self.sites) > 1 else 0] if times else None
                trip = trip._replace(
                    arm=goal.arm, turn=goal.turn, best_time=goal.best_time, planned_time=time
                )
                trip = trip._replace(onward=goal.onward)
            trips.append(trip)
        return trips

    def passages(self) -> tuple[Sequence[Passage], Mapping[str, Queue]]:
        return self._lines.passages, self._lines.queues

    def loads(self) -> Mapping[tuple[str, str], float]:
        return {}

    def facts(self) -> dict[str, object]:
        here, elsewhere = self._teleports.here, self._teleports.elsewhere
        if here or elsewhere:
            self.notes.append(
                f"SUMO made {plural(here + elsewhere, 'teleport')}, {elsewhere} of them away from"
                " the junction; a teleport cuts a wait short, which flatters these figures."
            )
        controlled = is_controlled(self.scenario.method)
        if count := controlled and sum(map(self._starts_in_a_zone, self.traffic.departures)):
            self.notes.append(
                f"Vehicles that start on an exit with their tails in the junction: {count}. They"
                ' have to wait for a gap there. With departPos="base" they start clear of it,'
                " if the road is long enough."
            )
        if count := len(self._horizon.loaded):
            self.notes.append(
                f"Vehicles that were on the road in the saved state: {count}. Only part of their"
                " trips is seen, so they are not measured."
            )
        return {
            "junction_id": ",".join(site.id for site in self.sites),
            "teleports": here if self.scenario.method != "native" else here + elsewhere,
            "teleports_elsewhere": elsewhere,
            "handed_back_early": 0,
        }

    def _starts_in_a_zone(self, departure: Departure) -> bool:
        edge, zone_of = self.network.edges[departure.journey.route[0]], self.area.zone_of
        is_exit = zone_of(edge.origin) and zone_of(edge.origin) is not zone_of(edge.target)
        return bool(is_exit) and departure.position < departure.journey.driver.type.length
