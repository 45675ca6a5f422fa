"""One step of control on a road that SUMO's drivers share: a snapshot in, commands out."""

import math
from collections import defaultdict
from collections.abc import Mapping
from time import perf_counter

import numpy as np

from flexlane.control.controller import Log
from flexlane.control.faults import Faults
from flexlane.control.lights import Lights
from flexlane.control.scheduling import Scheduling
from flexlane.control.setting import Setting
from flexlane.driving import speeds
from flexlane.driving.approach import Approach
from flexlane.driving.lane_changes import LaneChanges, Neighbour
from flexlane.driving.routes import Router
from flexlane.driving.takeover import Takeover
from flexlane.network.graph import Lane
from flexlane.right_of_way import bodies, ledger
from flexlane.right_of_way.admission import Admission, Surroundings
from flexlane.right_of_way.blockers import Blockers
from flexlane.right_of_way.course import Ending
from flexlane.right_of_way.departures import Departures
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder, Why
from flexlane.right_of_way.humans import Driven, Humans
from flexlane.right_of_way.lights import Head, Shown
from flexlane.right_of_way.people import People
from flexlane.right_of_way.safe_speeds import safe_speeds
from flexlane.right_of_way.scene import Scene
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.right_of_way.timing import fronts_at
from flexlane.signals.calls import Reading
from flexlane.traffic.snapshot import (
    LOOK,
    STANDING,
    Commands,
    Itinerary,
    Place,
    Placement,
    Sensed,
    Snapshot,
)

_ASTRAY = 2.0  # m off its course at which SUMO has moved a vehicle by itself
_NEAR_STOP = 40.0  # m beyond its horizon from which SUMO may brake a vehicle for its stop
_OBSTRUCTED = (Why.BODY, Why.ROOM)
_WALKS_FIRST = 30.0  # s of waiting from which people no longer let longer waits go first


class SharedRoad:
    def __init__(self, setting: Setting, lights: Lights, faults: Faults, log: Log) -> None:
        self._setting, self._lights, self._faults, self._log = setting, lights, faults, log
        network, area, margins = setting.network, setting.area, setting.margins
        self._margins, self._trail = margins, math.ceil(margins.time_gap / margins.step) + 1
        self._book = book = ledger.Ledger(
            margins.near, margins.touch, 2 * (self._trail + faults.oldest)
        )
        sweeps = Sweeps(network, area, setting.traffic, margins.near)
        router = Router(network, area, margins, setting.exit_range, setting.whole)
        self._scene, self._people = Scene(sweeps.is_plain), People(network)
        self._humans = Humans(area, sweeps, setting.attentive)
        self._departures = Departures(network, setting.traffic.departures, setting.is_automated)
        self._approach = Approach(area, router, sweeps, setting.reach)
        self._takeover = Takeover(self._approach, router, sweeps, book, margins)
        self._scheduling = Scheduling(setting, router, sweeps, log)
        self._admission = Admission(book, self._humans, self._people, self._scheduling, margins)
        self._changes = LaneChanges(router, self._takeover, self._admission, margins)
        self.holders: dict[str, Holder] = {}
        self.blockers = Blockers(self._admission.holders)
        self._trips: dict[str, Itinerary] = {}
        self._caps: dict[str, float] = {}
        self._others = self._people.bodies, list[str]()  # people and departures, with their names
        self._stopping: set[str] = set()
        self._barred: set[Head] = set()  # until the next look
        self._walks = {
            (each.id, head): walk
            for each in lights.signals.values()
            for walk in each.signalled.crosswalks
            for head in walk.heads
        }
        self._aims = np.zeros((0, speeds.COLUMNS))
        self._stations, self._commanded = np.zeros(0), np.zeros(0)  # by number, without errors
        self._names, self._numbers, self._rows = list[str](), np.zeros(0, int), np.zeros(0, int)
        self._indexed: object = None
        self._looks, self._leading = 0, set[str]()
        self.handed_back_early = 0

    @property
    def times_at_lines(self) -> list[tuple[str, str, float]]:
        return self._scheduling.times_at_lines

    def unseen(self) -> set[str]:
        """Those whom the signals need not count, since they neither wait for a green nor keep a
        human waiting."""
        wanting = (Why.HUMAN, Why.LED, Why.PERSON, Why.RED)
        return {
            name for name, each in self.holders.items() if not self.blockers.is_held(each, wanting)
        } - self._leading

    def decide(self, snapshot: Snapshot, readings: Mapping[str, Reading]) -> Commands:
        began, commands, now = perf_counter(), Commands(), snapshot.step
        time = now * self._margins.step
        self._scene.see(snapshot)
        self._follow(snapshot, commands)
        if sensed := snapshot.sensed:
            self._look(snapshot, sensed, commands)
        self._scene.complete(snapshot, *self._others)
        around = self._admission.around._replace(
            time=time, bodies=self._scene.bodies, names=self._scene.names
        )
        self._admission.around = around
        asking = self._book.extend(self._margins.notice)
        has_planned = sensed and self._give_way(snapshot, sensed, asking.tolist())
        self._lights.step(time + self._margins.step, readings, self._admits)
        if self.holders:
            self._drive(snapshot, commands)
        commands.caps, commands.stopping = self._caps, self._stopping
        if sensed and self.holders:
            (self._log.cycle_times if has_planned else self._log.other_times).append(
                perf_counter() - began
            )
        return commands

    def _follow(self, snapshot: Snapshot, commands: Commands) -> None:
        """Take in where those under control have got to, and what they have to tell."""
        for name in snapshot.gone:
            self._caps.pop(name, None)
            if name in self.holders:
                self._release(self.holders[name], commands)
            if name not in self._scene.rows:
                self._trips.pop(name, None)
        self._index(snapshot)
        book, numbers, seen = self._book, self._numbers, snapshot.poses[3, self._rows]
        self._stations[numbers] += seen * self._margins.step
        commanded = self._commanded[numbers]
        slow = seen < commanded - self._faults.alarm
        book.table[numbers, ledger.STATION] = self._faults.blur(numbers, self._stations[numbers])
        book.table[numbers, ledger.SPEED] = (
            np.where(slow, seen, commanded) if self._faults.active else seen
        )
        book.table[numbers, ledger.AGE] = self._faults.ages(numbers)
        ledger.advance(book.table, book.past, book.waits, book.count, snapshot.step, self._trail)
        for number in numbers[slow].tolist():
            holder = self._admission.holders[number]
            if holder.name not in self._stopping and not holder.is_stalled:
                self._log.tally["breakdowns_noticed"] += 1
                self._admission.stall(holder)
        self._trips.update(snapshot.itineraries)
        for name in (each for each in snapshot.itineraries if each in self.holders):
            self._reroute(self.holders[name], self._trips[name], commands)

    def _reroute(self, holder: Holder, trip: Itinerary, commands: Commands) -> None:
        """One whose new route or stop cuts into its right of way is taken over anew."""
        path, old = holder.course.route.path, holder.itinerary
        self._book.retract(holder.number, holder.pose, self._margins.step)
        piece = path.at(path.straight_from(holder.end * SPACING))
        known = piece.edge + bool(piece.lane.owner) + 1
        stop = trip.stop and (trip.stop.edge, trip.stop.position)
        if old.route[:known] == trip.route[:known] and not (
            stop and stop < (piece.edge, holder.end * SPACING - piece.start)
        ):
            holder.itinerary = trip
            self._takeover.lay(holder, self._takeover.rerouted(holder))
        else:
            self._release(holder, commands)

    def _look(self, snapshot: Snapshot, sensed: Sensed, commands: Commands) -> None:
        """Release those who are through, and take over those who have come near."""
        book, takeover, poses = self._book, self._takeover, snapshot.poses
        self._index(snapshot)
        fronts = fronts_at(book.table, book.rows, self._numbers, self._stations[self._numbers])
        astray = np.hypot(*(fronts[:, :2].T - poses[:2, self._rows])) > _ASTRAY + fronts[:, 4]
        for holder, is_astray in zip(list(self.holders.values()), astray.tolist(), strict=True):
            if is_astray or takeover.is_through(holder):
                self._release(holder, commands)
            else:
                takeover.renew(holder)
        self._caps = {}
        for name, place in sensed.places.items():
            if name in self._trips:
                self._meet(name, place, snapshot, commands)
        self._people.see(sensed.persons)
        self._see_lanes(snapshot, sensed)
        for name, cap in (k for each in self.holders.values() for k in self._changes.shadows(each)):
            self._caps[name] = min(cap, self._caps.get(name, cap))

    def _meet(self, name: str, place: Place, snapshot: Snapshot, commands: Commands) -> None:
        """Take over an automated vehicle that SUMO drives, or else hold it back as needed."""
        approach, driver, trip = self._approach, snapshot.drivers[name], self._trips[name]
        pose, is_new = snapshot.poses[:, self._scene.rows[name]].tolist(), name in snapshot.appeared
        given = driver, trip, place, (speed := pose[3])
        if is_new and speed > (cap := approach.cap(*given, False)):  # SUMO put it in too fast
            self._caps[name] = commands.entry_speeds[name] = cap
            return
        if due := approach.is_due(*given, is_new):
            others = self._scene.but(name)
            if taken := self._takeover.take(name, driver, trip, place, pose, snapshot.step, others):
                self._enter(taken, commands)
                return
        cap = min(approach.cap(*given, due), approach.before_turn(*given, self._scene.vehicles))
        if cap < speed + driver.type.max_accel * LOOK:
            self._caps[name] = cap

    def _see_lanes(self, snapshot: Snapshot, sensed: Sensed) -> None:
        lanes, driven = (
            defaultdict[Lane, list[Neighbour]](list),
            defaultdict[Lane, list[Driven]](list),
        )
        seen, rows = snapshot.poses[3].tolist(), self._scene.rows
        for name, (lane, position, _) in sensed.places.items():
            if name not in self.holders:
                driver, speed = snapshot.drivers[name], seen[rows[name]]
                driven[lane].append(Driven(name, position, speed, driver, name in self._trips))
                lanes[lane].append(
                    Neighbour(position, speed, driver.type.length, None, False, driven[lane][-1])
                )
        self._leading, self._stopping = set[str](), set()
        for name, holder in self.holders.items():
            route, station = holder.course.route, holder.station
            piece, speed = route.path.at(station), seen[rows[name]]
            if route.ending is Ending.STOP and route.end - station < _NEAR_STOP + speed * 2:
                self._stopping.add(name)
            is_held = not (holder.is_stalled or name in self._stopping)
            lanes[piece.lane].append(
                Neighbour(station - piece.start, speed, holder.driver.type.length, holder, is_held)
            )
            if any(not each.automated for each in driven.get(piece.lane, ())):
                self._leading.add(name)
        for each in lanes.values():
            each.sort(key=lambda neighbour: neighbour.position)

        def is_taken(lane: Lane, start: float, end: float) -> bool:
            behind = (k for link in lane.feeders if start < 0 for k in (*link.via, link.origin))
            there = (k for k in lanes.get(lane, ()) if start < k.position < end + k.length)
            before = (
                k
                for each in behind
                for k in lanes.get(each, ())[-1:]
                if k.position > each.length + start
            )
            return any(each.speed < STANDING for each in (*there, *before))

        time = self._setting.begin + snapshot.step * self._margins.step
        departing = list(self._departures.due(time, rows, sensed.overdue, is_taken))
        for lane, coming in departing:
            driven[lane].append(coming)
        tails, names = self._scene.expect(departing)
        self._others = (
            np.vstack([self._people.bodies, tails]),
            [*(k.name for k in sensed.persons), *names],
        )
        self._humans.see(dict(driven))
        self._changes.lanes = dict(lanes)

    def _give_way(self, snapshot: Snapshot, sensed: Sensed, asking: list[int]) -> bool:
        """Review the rights of way, revise the schedules, and hear the requests, oldest first.
        Returns whether a schedule was revised."""
        admission, time = self._admission, self._admission.around.time
        states, operated = {**sensed.lights, **self._lights.shown}, frozenset(self._lights.signals)
        admission.around = Surroundings(
            time, *admission.around[1:3], states, operated, self._lights.calls(time)
        )
        self._scheduling.pauses.see(time, self._changes.lanes, Shown(states))
        self._barred.clear()
        self._looks += 1
        admission.note_drivers()
        awaited = defaultdict[int, set[Holder]](set)
        for number, other in self._book.behind_led():
            awaited[number].add(admission.holders[other])
        for holder in self.holders.values():
            if holder.is_stalled and holder.name == self._faults.broken:
                continue
            holder.set(ledger.STALLED, False)
            if admission.review(holder, awaited[holder.number]):
                self._changes.put_off(holder)
            if (self._looks + holder.number) % 3 == 0:
                if holder.refusal and holder.refusal.why in _OBSTRUCTED:
                    self._takeover.swerve(holder, self._scene.bodies)
                self._changes.consider(holder)
        askers = [admission.holders[number] for number in asking]
        has_planned = self._scheduling.revise(
            snapshot.step, self.holders.values(), askers, self._changes, self.blockers
        )
        ends = {each: each.end for each in askers}
        for holder in sorted(askers, key=lambda k: (k.course.stands_at(k.end), k.since)):
            course, end = holder.course, holder.end
            at_stretch = end == ends[holder] and not course.stands_at(min(end + 1, course.last))
            if (at_stretch or not course.stands_at(end)) and self._scheduling.is_due(holder, time):
                admission.ask(holder)
        self._aim()
        self.blockers.note_waits(time)
        return has_planned

    def _aim(self) -> None:
        for holder in self.holders.values():
            station, aim = holder.station, (math.nan, 0.0, 0.0)
            changes = (k for k in holder.course.route.path.slides if k.changes_lane)
            hurry = max(
                [holder.hurry, *(k.end for k in changes if k.start < station + holder.speed)]
            )
            for each in holder.course.route.passages:
                if each.line > station:
                    aim = holder.slots.get(each.edge, math.nan), each.line, each.clear
                    break
                hurry = max(hurry, each.clear)
            self._aims[holder.number] = *aim, hurry, holder.give_way, math.inf
        speeds.note_hurries(self._aims, self._book.waits[: self._book.count[0]])

    def _admits(self, head: Head, coming: Mapping[Head, str]) -> bool:
        if head not in self._barred:
            around = self._admission.around
            is_recent = around.time - around.calls.get(head, ("", around.time))[1] < _WALKS_FIRST
            if self._admission.blocker_of(
                head, coming, self._walks.get(head) if is_recent else None
            ):
                self._barred.add(head)
        return head not in self._barred

    def _drive(self, snapshot: Snapshot, commands: Commands) -> None:
        book, margins, now = self._book, self._margins, snapshot.step
        self._index(snapshot)
        for holder, speed in self._scheduling.planned_speeds(now):
            self._aims[holder.number, [speeds.SLOT, speeds.TOP]] = math.nan, speed
        safe = safe_speeds(
            book.table,
            book.past,
            book.waits,
            book.count.item(),
            now,
            margins.step,
            margins.time_gap,
        )
        times = now * margins.step, margins.step, margins.time_gap, margins.human_gap
        chosen, leaders = speeds.choose_speeds(
            book.table, book.rows, self._aims, self._scene.bodies, safe, times
        )
        self.blockers.see(leaders, self._scene.names, self._scene.bodies[:, bodies.OWNER])
        self._commanded[self._numbers] = chosen = chosen[self._numbers]
        chosen = self._faults.speeds(now, self.holders, chosen)
        commands.speeds = dict(zip(self._names, chosen.tolist(), strict=True))
        stations = self._stations[self._numbers] + chosen * margins.step
        fronts = fronts_at(book.table, book.rows, self._numbers, stations)
        for at in np.flatnonzero(fronts[:, 3]).tolist():
            holder, (x, y, heading, *_) = self.holders[self._names[at]], fronts[at].tolist()
            lane = holder.course.route.path.at(stations.item(at)).lane
            commands.placements[holder.name] = Placement(
                x, y, (90 - math.degrees(heading)) % 360, lane
            )

    def _enter(self, holder: Holder, commands: Commands) -> None:
        number, more = holder.number, len(self._book.table) - len(self._stations)
        self._stations, self._commanded = (
            (np.pad(k, (0, more)) for k in (self._stations, self._commanded))
            if more
            else (self._stations, self._commanded)
        )
        self._aims = np.pad(self._aims, ((0, more), (0, 0))) if more else self._aims
        self._stations[number], self._commanded[number] = holder.station, holder.speed
        self.holders[holder.name] = self._admission.holders[number] = holder
        self._scene.own(holder.name, number)
        self._faults.meet(number)
        self._indexed = None
        commands.taken.append(holder.name)

    def _release(self, holder: Holder, commands: Commands) -> None:
        self._book.leave(holder.number)
        del self.holders[holder.name], self._admission.holders[holder.number]
        self._scheduling.forget(holder)
        self._indexed = None
        if holder.name in self._scene.rows:
            self._scene.own(holder.name, ledger.NOBODY)
            commands.released.append(holder.name)
            self.handed_back_early += any(
                k.clear > holder.station for k in holder.course.route.passages
            )

    def _index(self, snapshot: Snapshot) -> None:
        if self._indexed is not snapshot.ids:
            self._indexed, self._names = snapshot.ids, list(self.holders)
            self._numbers = np.array([each.number for each in self.holders.values()], int)
            self._rows = np.array([self._scene.rows[name] for name in self._names], int)
