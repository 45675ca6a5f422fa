"""One step of control on a road that SUMO's drivers share: a snapshot in, commands out."""

import math
from collections.abc import Iterator, Mapping
from time import perf_counter

import numpy as np

from flexlane.control.controller import Log
from flexlane.control.faults import Faults
from flexlane.control.lights import Lights
from flexlane.control.scheduling import Scheduling
from flexlane.control.setting import Setting
from flexlane.control.tracking import Tracking
from flexlane.driving import speeds
from flexlane.driving.approach import Approach, to_stop
from flexlane.driving.departures import Departures
from flexlane.driving.lane_changes import LaneChanges
from flexlane.driving.neighbours import Neighbours
from flexlane.driving.overhangs import overhang
from flexlane.driving.routes import Router
from flexlane.driving.takeover import Takeover
from flexlane.network.area import Zone
from flexlane.right_of_way import bodies, ledger
from flexlane.right_of_way.admission import Admission
from flexlane.right_of_way.comers import Comers
from flexlane.right_of_way.holder import Holder, Why
from flexlane.right_of_way.humans import Humans
from flexlane.right_of_way.lights import Head, Shown
from flexlane.right_of_way.lookout import Lookout
from flexlane.right_of_way.people import People
from flexlane.right_of_way.safe_speeds import safe_speeds
from flexlane.right_of_way.scene import Scene
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.right_of_way.tails import tails_behind, tails_beside
from flexlane.scheduling import Traffic
from flexlane.signals.calls import Reading
from flexlane.traffic.snapshot import LOOK, STANDING, Commands, Itinerary, Place, Sensed, Snapshot

_WANTING_GREEN = (Why.HUMAN, Why.LED, Why.PERSON, Why.RED)


class SharedRoad:
    def __init__(self, setting: Setting, lights: Lights, faults: Faults, log: Log) -> None:
        self._setting, self._lights, self._faults, self._log = setting, lights, faults, log
        network, area, margins = setting.network, setting.area, setting.margins
        self._margins, self._trail = margins, math.ceil(margins.time_gap / margins.step) + 1
        memory = 2 * (self._trail + faults.oldest)
        self._book = book = ledger.Ledger(margins.near, margins.touch, margins.step, memory)
        sweeps = Sweeps(network, area, setting.traffic, margins.near)
        limits = setting.exit_range, setting.whole, setting.nearby
        router = Router(network, area, sweeps, margins, *limits)
        self._scene = Scene(sweeps.is_plain)
        self._tracking = Tracking(book, self._scene, faults)
        longest = max(each.driver.type.length for each in setting.traffic.journeys)
        comers = Comers(router.is_gate, setting.attentive, longest)
        self._humans = Humans(comers, sweeps, setting.attentive)
        self._people = People(network)
        self._approach = Approach(router, sweeps, setting.reach)
        self._takeover = Takeover(self._approach, router, sweeps, book, margins)
        self._scheduling = Scheduling(setting, router, sweeps, self._humans.comers, log)
        lookout = Lookout(self._humans, self._people, margins.time_gap)
        self._admission = Admission(
            book, lookout, self._scheduling, setting.nearby, network.roundabouts
        )
        self._changes = LaneChanges(router, self._takeover, self._admission, margins)
        departures, is_automated = setting.traffic.departures, setting.is_automated
        automated = {each.id for each in departures if is_automated(each.id, each.journey.driver)}
        given = book, self._takeover, self._admission, self._humans.comers
        self._departures = Departures(network, departures, automated, *given)
        self.holders, self.blockers = self._tracking.holders, self._admission.blockers
        self.handed_back_early, self._was_ruled = 0, False
        self._trips: dict[str, Itinerary] = {}
        # These hold from one look to the next.
        self._caps: dict[str, float] = {}
        self._others = self._people.bodies, list[str]()  # people and tails, with their names
        self._stopping, self._waiting, self._barred = set[str](), set[str](), set[Head]()
        self._aims, self._looks = speeds.aims_of((), book), 0

    @property
    def times_at_lines(self) -> list[tuple[str, str, float]]:
        return self._scheduling.times_at_lines

    def notes(self) -> list[str]:
        note = "While drivers were near a junction, it had no schedule: its lights and signs ruled."
        return [note] * self._was_ruled + self.blockers.notes()

    def traffic(self) -> Iterator[tuple[Zone, Traffic]]:
        """As a user's scheduler would see it now."""
        given = self.holders.values(), self._changes, self.blockers
        return self._scheduling.traffic(self._admission.around.time, *given)

    def unseen(self) -> set[str]:
        """Those whom the signals need not count. Among drivers, all need a green who do not hold
        the right of way."""
        if self._admission.around.ruled:
            return self.holders.keys() - self._waiting
        free = (k for k in self.holders.values() if not self.blockers.is_held(k, _WANTING_GREEN))
        return {each.name for each in free}

    def decide(self, snapshot: Snapshot, readings: Mapping[str, Reading]) -> Commands:
        began, commands, scene = perf_counter(), Commands(), self._scene
        time = snapshot.step * self._margins.step
        scene.see(snapshot)
        self._follow(snapshot, commands)
        if sensed := snapshot.sensed:
            self._hand_over(snapshot, sensed, commands)
            self._look(snapshot, sensed)
        scene.complete(*self._others)
        around = self._admission.around._replace(time=time, bodies=scene.bodies, names=scene.names)
        self._admission.around = around
        asking = self._book.extend(self._margins.notice)
        has_planned = sensed and self._admit(snapshot, sensed, asking.tolist())
        self._switch(time + self._margins.step, readings)
        if self.holders:
            self._drive(snapshot, commands)
        commands.caps, commands.stopping = self._caps, self._stopping
        commands.waiting = self._waiting
        next_time = self._setting.begin + time + self._margins.step
        self._departures.decide(next_time, scene.rows, sensed, commands)
        if sensed and self.holders:
            times = self._log.cycle_times if has_planned else self._log.other_times
            times.append(perf_counter() - began)
        return commands

    def _follow(self, snapshot: Snapshot, commands: Commands) -> None:
        """Take in where those under control have got to, and what they have to tell."""
        for name in snapshot.gone:
            self._caps.pop(name, None)
            if name in self.holders:
                self._release(self.holders[name], commands)
            if name not in self._scene.rows:
                self._trips.pop(name, None)
        slow = self._tracking.follow(snapshot)
        self._book.advance(snapshot.step, self._trail)
        for holder in map(self._admission.holders.__getitem__, slow):
            if holder.name not in self._stopping and not holder.is_stalled:
                self._log.tally["breakdowns_noticed"] += 1
                self._admission.stall(holder)
        self._trips.update(snapshot.itineraries)
        for holder in [self.holders[k] for k in snapshot.itineraries if k in self.holders]:
            if not self._takeover.reroute(holder, self._trips[holder.name]):
                self._release(holder, commands)

    def _hand_over(self, snapshot: Snapshot, sensed: Sensed, commands: Commands) -> None:
        """Release those who are through, and take over those who have come near."""
        for holder, is_astray in self._tracking.astray(snapshot):
            is_through = holder.name not in snapshot.off_lane and self._takeover.is_through(holder)
            if is_astray or is_through:
                self._release(holder, commands)
            else:
                self._takeover.renew(holder)
        self._caps = {}
        for name, place in sensed.places.items():
            if name in self._trips:
                self._meet(name, place, snapshot, commands)

    def _meet(self, name: str, place: Place, snapshot: Snapshot, commands: Commands) -> None:
        """Take over an automated vehicle that SUMO drives, or else hold it back as needed."""
        approach, scene, is_new = self._approach, self._scene, name in snapshot.appeared
        driver, trip, pose = (
            snapshot.drivers[name],
            self._trips[name],
            snapshot.poses[:, scene.rows[name]],
        )
        speed, is_due = pose.item(3), approach.is_due(driver, trip, place, pose.item(3))
        cap = to_stop(self._takeover.derated(driver), approach.room(driver, trip, place))
        if is_new and speed > cap:  # SUMO put it in too fast
            commands.entry_speeds[name] = cap
        elif is_due:
            found = self._takeover.take(name, driver, trip, place, pose, scene.but(name))
            if isinstance(found, Holder):
                self._tracking.add(found)
                self._admission.holders[found.number] = found
                commands.taken.append(name)
                return
            cap = found
        if cap < speed + driver.type.max_accel * LOOK:
            self._caps[name] = cap

    def _release(self, holder: Holder, commands: Commands) -> None:
        self._book.leave(holder.number)
        self._tracking.remove(holder)
        self._scheduling.forget(holder)
        del self._admission.holders[holder.number]
        if holder.name in self._scene.rows:
            commands.released.append(holder.name)
            passages = holder.course.route.passages
            self.handed_back_early += any(each.clear > holder.station for each in passages)

    def _look(self, snapshot: Snapshot, sensed: Sensed) -> None:
        """At all who are not under control."""
        rows, time = self._scene.rows, self._setting.begin + snapshot.step * self._margins.step
        seen = Neighbours(snapshot, sensed, rows, self.holders, self._trips)
        for lane, coming in self._departures.coming(time):
            if coming.name not in rows and (coming.due or seen.has_room(lane, coming)):
                seen.driven[lane].append(coming)
        self._humans.see(dict(seen.driven), seen.firsts(self._scene), seen.inside())
        self._people.see(sensed.persons)
        tails = [*tails_beside(seen.driven), *tails_behind(seen.driven)]
        self._others = (
            np.vstack([self._people.bodies, *(body for _, body in tails)]),
            [*(each.name for each in sensed.persons), *(name for name, _ in tails)],
        )
        self._changes.lanes = seen.lanes
        self._stopping, followed, wanted = seen.stopping, set(seen.followed()), seen.wanted()
        awaited = {each.waits_for for each in sensed.persons}
        around = seen.lanes, wanted, awaited, self._humans.comers
        for holder in self.holders.values():
            holder.is_followed = holder in followed and self._margins.has_humans
            has_company = self._margins.has_humans or awaited
            holder.overhang = overhang(holder, *around) if has_company else 0.0
        for name, cap in (k for each in self.holders.values() for k in self._changes.shadows(each)):
            self._caps[name] = min(cap, self._caps.get(name, cap))

    def _admit(self, snapshot: Snapshot, sensed: Sensed, asking: list[int]) -> bool:
        """Review the rights of way, revise the schedules, and hear the requests, oldest first.
        Returns whether a schedule was revised."""
        admission, scheduling, lights = self._admission, self._scheduling, self._lights
        states, time = {**sensed.lights, **lights.shown}, admission.around.time
        scheduling.see(time, self._changes.lanes, Shown(states))
        admission.around = admission.around._replace(
            states=states,
            operated=frozenset(lights.signals),
            ruled=scheduling.ruled,
            calls=lights.calls(time),
        )
        self._was_ruled |= bool(admission.around.ruled and self.holders)
        self._barred.clear()
        self._looks += 1
        for holder in (k for k in self.holders.values() if k.name != self._faults.broken):
            holder.set(ledger.STALLED, False)
        for holder in admission.review():
            self._changes.put_off(holder)
        for holder in self.holders.values():
            if (self._looks + holder.number) % 3 == 0 and not holder.is_stalled:
                self._takeover.swerve(holder, self._scene.bodies, self._humans.are_about)
                self._changes.consider(holder)
            holder.top = self._changes.falling_in(holder)
        ends = {admission.holders[number]: self._book.end(number) for number in asking}
        given = self.holders.values(), ends, self._changes, self.blockers
        has_planned = scheduling.revise(snapshot.step, *given)
        for holder in sorted(ends, key=lambda each: (each.course.stands_at(each.end), each.since)):
            course, end = holder.course, holder.end
            at_stretch = end == ends[holder] and not course.stands_at(min(end + 1, course.last))
            if not course.stands_at(end) or (at_stretch and scheduling.is_due(holder, time)):
                admission.ask(holder)
        self._aims = speeds.aims_of(self.holders.values(), self._book)
        if self._margins.has_humans:
            self._waiting = {k.name for k in self.holders.values() if k.waits_for_signal}
        self.blockers.note_waits(time)
        return has_planned

    def _switch(self, time: float, readings: Mapping[str, Reading]) -> None:
        """A walk does not wait for one that stands. So that one stays until it has looked again."""
        lights, walks = self._lights, set[object]()
        before = lights.shown if lights.walks else {}
        lights.step(time, readings, self._admits)
        if before and (shown := lights.shown) != before:
            walks = {k for (s, n), k in lights.walks.items() if before[s][n] == "r" != shown[s][n]}
        for each in (k for k in self.holders.values() if k.speed < STANDING) if walks else ():
            if any(k.sweep.place in walks for k in each.meetings(each.pose, each.end)):
                self._aims[each.number, speeds.TOP] = 0.0

    def _admits(self, head: Head, coming: Mapping[Head, str]) -> bool:
        walk = self._lights.walks.get(head)
        if head not in self._barred and self._admission.blocker_of(head, coming, walk):
            self._barred.add(head)
        return head not in self._barred

    def _drive(self, snapshot: Snapshot, commands: Commands) -> None:
        book, margins, seen = self._book, self._margins, self._scene.bodies
        for holder, speed in self._scheduling.planned_speeds(snapshot.step):
            self._aims[holder.number, [speeds.SLOT, speeds.TOP]] = math.nan, speed
        safe = safe_speeds(book, margins.time_gap)
        times = snapshot.step * margins.step, margins.step, margins.time_gap, margins.human_gap
        chosen, leaders = speeds.choose_speeds(book.table, book.rows, self._aims, seen, safe, times)
        self.blockers.see(leaders, self._scene.names, seen[:, bodies.OWNER])
        self._tracking.command(snapshot, chosen, commands)
