"""Telling the audit where each vehicle's next stop line is, and noting when it has crossed it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flexlane.audit.audit import Audit
from flexlane.audit.frame import Frame
from flexlane.motion.rules import whole_steps
from flexlane.network.graph import Edge, Lane, Network
from flexlane.network.sites import Site
from flexlane.network.traffic import Driver
from flexlane.results.movements.tracks import STANDING
from flexlane.results.onward import Onward
from flexlane.results.passages import Passage, Queue
from flexlane.sumo.gui import COLOURS
from flexlane.sumo.link import Link
from flexlane.sumo.observed.queues import queue_of
from flexlane.sumo.observed.site_lines import Line, SiteLines

_AT_THE_LINE = 10.0  # m before it from which the audit knows where it is
_FASTEST = 40.0  # m/s: with long steps, it must know sooner
_LONGEST_PAUSE, _SPEEDING_UP = 2.0, 10.0  # s between looks, and m/s gained in them on average


class Goal(NamedTuple):
    """The line up to which a vehicle's travel time runs."""

    node: str
    arm: str
    turn: str
    best_time: float  # s from its departure, at the speed limits
    onward: Onward


@dataclass(slots=True)
class _Timed:
    """A vehicle whose times at the stop lines are being taken."""

    driver: Driver
    route: Sequence[str]
    lines: list[Line]  # those still to come
    start: float  # the odometer's reading at its last line
    start_at: int  # the number in its route of the edge after that
    spent: float = 0.0  # s that it would have needed up to there
    origin: float = 0.0  # the odometer's reading at the next line
    best_time: float = 0.0  # s between the two
    due: int = 0  # the step at which it is next looked at
    lane: str = ""  # in which it was last seen near the line
    marked: Lane | None = None  # the lane whose end the audit has as its stop line


class Lines:
    """It also has the audit measure those who are inside a site's junction."""

    def __init__(self, link: Link, network: Network, sites: Sequence[Site], audit: Audit) -> None:
        self._link, self._vehicles, self._network = link, link.api.vehicle, network
        self._audit, self._step = audit, audit.limits.step
        self._finder, self._several = SiteLines(network, sites), len(sites) > 1
        self._inner = {lane.id for site in sites for each in site.node.links for lane in each.via}
        self._timed: dict[str, _Timed] = {}
        self._due = defaultdict[int, list[str]](list)
        self._inside: set[str] = set()
        self.goals: dict[str, Goal] = {}
        self.passages: list[Passage] = []
        self.queues: dict[str, Queue] = {}

    def add(self, name: str, now: int) -> None:
        """As it departs."""
        driver, reading = self._link.drivers.of(name), self._vehicles.getDistance(name)
        self._timed[name] = _Timed(driver, (), [], reading, 0)
        self.follow_route(name, now)

    def follow_route(self, name: str, now: int) -> None:
        """Its route has changed, or it is back from a teleport."""
        vehicles, timed = self._vehicles, self._timed.get(name)
        if timed is None or not self._note_crossing(name, timed):
            return
        ahead = self._edge_ahead(name)
        self._skip_lines(name, timed, ahead, now)
        if name not in self._timed:
            return
        timed.route = vehicles.getRoute(name)
        timed.lines = self._finder.along(timed.route, ahead)
        self._aim(name, timed, now)

    def update(self, frame: Frame) -> None:
        now = frame.step
        for name in frame.arrived:
            ended = self._several or name in self._link.teleported_out
            if timed := self._timed.get(name):
                self._skip_lines(name, timed, len(timed.route) * ended, now)
            self._timed.pop(name, None)
            self._inside.discard(name)
        for name in [each for each in self._inside if not self._is_inside(each)]:
            self._inside.remove(name)
            self._audit.measure(name, False)
        for name in self._due.pop(now, ()):
            if (timed := self._timed.get(name)) and timed.due == now and timed.lines:
                self._look(name, timed, now)
        if self._several and now % whole_steps(1.0, self._step) == 0:
            self._measure_queues()

    def _aim(self, name: str, timed: _Timed, now: int) -> None:
        """Begin the stretch up to its next line."""
        if not timed.lines:
            return
        vehicles, line, edge = self._vehicles, timed.lines[0], self._edge(timed)
        ahead = self._edge_ahead(name)
        distance = vehicles.getDrivingDistance(name, edge.id, edge.length) * (ahead <= line.at)
        timed.origin = vehicles.getDistance(name) + max(distance, 0.0)
        timed.lane, timed.marked = "", None
        self._set_goal(name, timed)
        if line.turn in COLOURS and not self._link.drivers.is_human(name):
            vehicles.setColor(name, (*COLOURS[line.turn], 255))
        self._look_again(name, timed, now)

    def _set_goal(self, name: str, timed: _Timed) -> None:
        line = timed.lines[0]
        edges = timed.route[min(timed.start_at, line.at) : line.at + 1]
        pace = self._finder.pace(edges, timed.driver)
        timed.best_time = (timed.origin - timed.start) * pace
        onward = self._finder.onward(timed.route[line.at : line.at + 2], timed.driver)
        best_time = timed.spent + timed.best_time
        self.goals[name] = Goal(line.node, edges[-1], line.turn, best_time, onward)
        self._audit.clear_stop_line(name)

    def _skip_lines(self, name: str, timed: _Timed, ahead: int, now: int) -> None:
        """A teleport past lines counts as crossing them as it ends, so that no wait is lost."""
        while timed.lines and timed.lines[0].at < ahead:
            self._audit.cross_line(name, now)
            if self._note_crossing(name, timed) and timed.lines:
                edges = timed.route[timed.start_at : timed.lines[0].at + 1]
                timed.origin += sum(self._network.edges[edge].length for edge in edges)
                self._set_goal(name, timed)

    def _look(self, name: str, timed: _Timed, now: int) -> None:
        if timed.marked and self._is_inside(name):
            self._inside.add(name)
            self._audit.measure(name)
        lines = len(timed.lines)
        if not self._note_crossing(name, timed):
            return
        if len(timed.lines) < lines:
            self._aim(name, timed, now + 1)
            if not timed.lines:
                return
        reading = self._link.odometers([name])[0]
        spare = timed.origin - reading - max(_AT_THE_LINE, _FASTEST * self._step)
        if spare < 0 <= reading:
            self._mark(name, timed, reading - timed.origin)
        pause = min(spare / (max(self._link.speeds[name], 0) + _SPEEDING_UP), _LONGEST_PAUSE)
        self._look_again(name, timed, now + max(int(pause / self._step), 1))

    def _look_again(self, name: str, timed: _Timed, step: int) -> None:
        timed.due = step
        self._due[step].append(name)

    def _note_crossing(self, name: str, timed: _Timed) -> bool:
        """Returns whether its time is still being taken."""
        if not (timed.lines and math.isfinite(time := self._audit.time_at_line(name))):
            return True
        arm, line = self._edge(timed).id, timed.lines.pop(0)
        way = timed.origin - timed.start, timed.best_time, self.goals[name].onward
        self.passages.append(Passage(name, line.site, arm, line.turn, time, *way))
        timed.start, timed.start_at = timed.origin, line.at + 1
        timed.spent += timed.best_time
        if not self._several:
            del self._timed[name]
        return self._several

    def _mark(self, name: str, timed: _Timed, station: float) -> None:
        """Tell the audit where the line is, in the lane that the vehicle is in."""
        lane, lanes = self._vehicles.getLaneID(name), self._edge(timed).lanes
        if lane == timed.lane:
            return
        timed.lane, own = lane, next((each for each in lanes if each.id == lane), None)
        if own or not timed.marked:
            timed.marked = own or next(each for each in lanes if each.is_road)
            before, at = map(timed.marked.path.point, (-min(max(-station, 0.5), 3.0), 0.0))
            self._audit.set_stop_line(name, at, at - before)

    def _measure_queues(self) -> None:
        arms = defaultdict[tuple[str, str], list[tuple[float, float]]](list)
        slow = [
            name
            for name, speed in self._link.speeds.items()
            if 0 <= speed < STANDING and (timed := self._timed.get(name)) and timed.lines
        ]
        for name, reading in zip(slow, self._link.odometers(slow), strict=True):
            timed = self._timed[name]
            if not (self._link.drivers.stops(name) and self._vehicles.isStopped(name)):
                place = timed.origin - reading, timed.driver.type.length
                arms[timed.lines[0].site, self._edge(timed).id].append(place)
        for (site, _), vehicles in arms.items():
            old, new = self.queues.get(site, Queue()), queue_of(vehicles)
            self.queues[site] = Queue(max(old.vehicles, new.vehicles), max(old.length, new.length))

    def _edge(self, timed: _Timed) -> Edge:
        return self._network.edges[timed.route[timed.lines[0].at]]

    def _edge_ahead(self, name: str) -> int:
        """The number in its route of the edge that it is on or, from a junction, comes to next."""
        inside = self._vehicles.getRoadID(name).startswith(":")
        return int(self._vehicles.getRouteIndex(name) + inside)

    def _is_inside(self, name: str) -> bool:
        return self._vehicles.getLaneID(name) in self._inner
