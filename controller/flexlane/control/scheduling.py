"""Keeping each zone's schedule up to date, by the method that a scenario asks for."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence

from flexlane.continuous.proposals import Proposals
from flexlane.control.controller import Log
from flexlane.control.formations import Formations
from flexlane.control.pauses import Pauses
from flexlane.control.setting import Setting
from flexlane.demand.weights import Weights
from flexlane.driving.lane_changes import LaneChanges
from flexlane.driving.neighbours import Neighbour
from flexlane.driving.routes import Change, Router
from flexlane.methods import is_plugin
from flexlane.motion.rules import whole_steps
from flexlane.network.area import Zone
from flexlane.network.graph import Lane, Link
from flexlane.right_of_way.blockers import Blockers
from flexlane.right_of_way.comers import Comers
from flexlane.right_of_way.course import Passage
from flexlane.right_of_way.ground import SPACING
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.lights import Shown
from flexlane.right_of_way.sweeps import Sweeps
from flexlane.slots.headways import Headways
from flexlane.slots.methods import FirstCome, Searching
from flexlane.slots.plugin import Plugin
from flexlane.slots.schedule import Entry, Method, Schedule
from flexlane.slots.view import Sight, View

_RANGE = 250.0  # m before a line from which a vehicle is scheduled
_BY_RULES = "continuous", "fcfs"  # the methods that leave the order to a junction among drivers
_NEARLY_DUE = 1.0  # s that a vehicle may have left to lose when it asks for its right of way


class Scheduling:
    def __init__(
        self, setting: Setting, router: Router, sweeps: Sweeps, comers: Comers, log: Log
    ) -> None:
        scenario = self._scenario = setting.scenario
        self._log, self._step = log, setting.margins.step
        self._formations = Formations(setting.formations, log)
        self.pauses, self._sight = Pauses(setting.network, setting.area), Sight({}, Shown(), comers)
        self._schedules = {
            zone: Schedule(Headways(router, sweeps, setting.margins), self._method(setting, zone))
            for zone in setting.area.zones
        }
        self._interval = whole_steps(scenario.reorder_interval, self._step)
        self._due = dict.fromkeys(self._schedules, 0)
        self._is_plugin = is_plugin(scenario.method)
        self._chooses_lanes = (
            scenario.method == "continuous" or self._is_plugin
        ) and not scenario.keep_lanes
        zones = set(setting.area.zones) - setting.whole if scenario.method in _BY_RULES else ()
        self._shared = {k: [n for n in setting.area.links if n.node in k.nodes] for k in zones}
        self._ruled: set[Zone] = set()
        self._expected: dict[tuple[str, int], list[tuple[str, str, float]]] = {}

    @property
    def times_at_lines(self) -> list[tuple[str, str, float]]:
        """By vehicle and junction: when it was expected at the line, shortly before."""
        return [each for own in self._expected.values() for each in own]

    def see(self, time: float, lanes: Mapping[Lane, Sequence[Neighbour]], shown: Shown) -> None:
        self._sight = self._sight._replace(lanes=lanes, shown=shown)
        self.pauses.see(time, lanes, shown)
        self._ruled = {zone for zone, links in self._shared.items() if self._has_drivers(links)}

    @property
    def ruled(self) -> frozenset[str]:
        """The junctions that have no schedule now. Drivers keep none, and one that they upset is
        worse than the order of the lights and signs."""
        return frozenset(node for zone in self._ruled for node in zone.nodes)

    def _has_drivers(self, links: Iterable[Link]) -> bool:
        return any(not k.driven.automated for each in links for k in self._sight.comers.to(each))

    def traffic(
        self, time: float, holders: Collection[Holder], changes: LaneChanges, blockers: Blockers
    ) -> Iterator[tuple[Zone, View]]:
        """As a user's scheduler would see it now."""
        entries = self._entries(time, self._schedules, holders, changes, blockers)
        for zone, schedule in self._schedules.items():
            assert isinstance(schedule.method, Plugin)
            schedule.revise(time, entries[zone], schedule.method.fill)
            yield zone, View(schedule, zone, self._sight)

    def withholds(self, holder: Holder, passage: Passage) -> str | None:
        """One that was left out of the schedule, since it was held up, goes as soon as it can."""
        entries = (k for k in self._schedules[passage.zone].open if k.holder is holder)
        needs_slot = self._is_plugin and passage.line >= holder.station
        lacks_slot = needs_slot and all(each.slot is None for each in entries)
        return self._scenario.method if lacks_slot or self.pauses.holds(holder, passage) else None

    def sooner(self, holder: Holder, passage: Passage) -> Iterable[tuple[Holder, Passage]]:
        return list(self._schedules[passage.zone].sooner(holder))

    def is_due(self, holder: Holder, time: float) -> bool:
        """Whether it should ask for the stretch ahead, and so fix its place in the order."""
        passage = holder.passage_after(holder.end * SPACING - 1)
        goal = holder.course.standing_from(holder.end + 1) * SPACING
        if not passage or passage.line > goal or holder.refusal or holder.speed > 3:
            return True
        if time - holder.since > self._scenario.max_postponement:
            return True
        slot = holder.slots.get(passage.edge, time)
        return slot - time - holder.soonest_slot(passage) < _NEARLY_DUE

    def forget(self, holder: Holder) -> None:
        self._formations.forget(holder)
        for zone in {each.zone for each in holder.course.route.passages}:
            self._schedules[zone].open = [
                k for k in self._schedules[zone].open if k.holder is not holder
            ]

    def planned_speeds(self, now: int) -> Iterator[tuple[Holder, float]]:
        return self._formations.speeds(now)

    def revise(
        self,
        now: int,
        holders: Collection[Holder],
        askers: Iterable[Holder],
        changes: LaneChanges,
        blockers: Blockers,
    ) -> bool:
        """Each zone's in its turn, and at once for a newcomer. Returns whether any was."""
        self._formations.look(now, holders, changes)
        zones = {zone for zone, due in self._due.items() if now >= due}
        for holder in () if self._is_plugin else askers:
            passage = holder.passage_after(holder.end * SPACING - 1)
            is_new = passage and passage.edge not in holder.slots and not holder.refusal
            if passage and is_new and passage.line - holder.station < _RANGE:
                zones |= {passage.zone} - self._ruled
        if not zones:
            return False
        time = now * self._step
        entries = self._entries(time, zones, holders, changes, blockers)
        for zone in (each for each in self._schedules if each in zones):
            self._due[zone] = now + self._interval - now % self._interval
            self._schedules[zone].revise(time, entries[zone])
            self._log.tally.update(cycles=bool(entries[zone]), cycles_adopted=bool(entries[zone]))
            for each in entries[zone]:
                self._carry_out(time, each, changes)
        return any(entries.values())

    def _entries(
        self,
        time: float,
        zones: Container[Zone],
        holders: Iterable[Holder],
        changes: LaneChanges,
        blockers: Blockers,
    ) -> dict[Zone, list[Entry]]:
        entries = defaultdict[Zone, list[Entry]](list)
        for holder in holders:
            for passage in (k for k in holder.course.route.passages if k.clear > holder.station):
                is_firm, route = passage.edge in holder.turns, holder.itinerary.route
                if passage.edge < 0 or route[passage.edge] != passage.entry.edge.id:
                    continue  # it has departed with its tail there
                if passage.zone in zones and passage.line - holder.station < _RANGE:
                    may_be_held = holder.speed < 1 if is_firm else not self._is_plugin
                    if passage.zone in self._ruled or (may_be_held and blockers.is_held(holder)):
                        holder.slots.pop(passage.edge, None)
                    else:
                        entries[passage.zone].append(self._entry(time, holder, passage, changes))
                if not is_firm:
                    break
        return entries

    def _entry(self, time: float, holder: Holder, passage: Passage, changes: LaneChanges) -> Entry:
        lanes, headways = [passage.entry], self._schedules[passage.zone].headways
        if self._chooses_lanes and passage.edge not in holder.turns:
            lanes += changes.choices(holder, passage)
        crossings = {lane: headways.crossing(holder, passage, lane) for lane in lanes}
        return Entry(holder, passage, time + holder.soonest_slot(passage), crossings, passage.entry)

    def _carry_out(self, time: float, entry: Entry, changes: LaneChanges) -> None:
        holder, passage = entry.holder, entry.passage
        if shift := entry.lane.index - passage.entry.index:
            changes.change(holder, Change(1 if shift > 0 else -1, holder.speed), self._is_plugin)
        if entry.slot is not None and entry.distance > 0 and holder.time_to(passage.line) < 4:
            delay, path = entry.slot - entry.soonest, holder.course.route.path
            self._expected[holder.name, passage.edge] = [
                (holder.name, link.node, time + delay + holder.time_to(line))
                for link, line in path.lines(passage.line, passage.clear)
            ]

    def _method(self, setting: Setting, zone: Zone) -> Method:
        scenario = self._scenario
        if scenario.method == "continuous":
            return Searching(
                scenario.reorder_trials, scenario.max_postponement, Weights.of(scenario)
            )
        if setting.plugins.scheduler:
            return Plugin(
                Proposals(setting.plugins.scheduler(), self._log.fall_back),
                lambda schedule: View(schedule, zone, self._sight),
                scenario.booking_horizon,
                self._log.scheduled,
            )
        return self._formations.method(FirstCome())
