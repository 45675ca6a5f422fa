"""One run: SUMO's files, the sites in them, their control and the audit, a step at a time.

Whether the files are generated or the user's, all that follows them is the same.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from flexlane.audit.audit import Audit, Criteria
from flexlane.audit.frame import Frame
from flexlane.continuous.plugin import PluginMethod
from flexlane.control.controller import Log
from flexlane.control.disturbances import Breakdown, is_disturbed
from flexlane.control.lights import Lights
from flexlane.control.setting import Setting, take_over
from flexlane.control.zones import PlannedZone
from flexlane.demand.population import Population
from flexlane.demand.weights import Weights
from flexlane.methods import LAYERED, is_controlled
from flexlane.network.area import Zone, find_area
from flexlane.plugins.loading import Plugins
from flexlane.plugins.phases import Controlled
from flexlane.results import folder as names
from flexlane.results.passages import Place
from flexlane.results.persons import PersonRow
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.scheduling import Traffic
from flexlane.signals.calls import Reading
from flexlane.signals.choices import CHOICES, Wave
from flexlane.simulation.ending import Ending, Watchdog
from flexlane.simulation.entrance import Entrance
from flexlane.simulation.shared import Shared
from flexlane.simulation.signals import sort_signals
from flexlane.sumo.generated.road import GeneratedRoad
from flexlane.sumo.link import Link
from flexlane.sumo.people import People
from flexlane.sumo.signalling import Signalling
from flexlane.sumo.source import Source
from flexlane.sumo.studied import Studied
from flexlane.words import OUTSIDE_FORMATION, listing


class World:
    def __init__(
        self, scenario: Scenario, folder: Path, socket: bool = False, plugins: Plugins | None = None
    ) -> None:
        self.source = source = _source(scenario, folder, socket)
        self.plugins = plugins or Plugins()
        self._scenario, self.log, self.notes = scenario, Log(), source.notes
        self.population, self.setting = Population.of(scenario), self._take_over()
        given = source.network, source.sites, source.traffic
        self.area = area = self.setting.area if self.setting else find_area(*given)
        self.signals = signals = sort_signals(scenario, source, area, self.setting)
        self.choice = CHOICES.get(scenario.signal if self.setting else scenario.method, Wave())
        self._signalling = Signalling(source, folder, signals.adaptive, signals.recorded)
        self._entrance = self._make_entrance()
        self.arguments = source.prepare(area, bool(self.setting), self._signalling.use)
        refused = self.setting.refused if self.setting else {}
        self.notes += [f"Junction {name} keeps its signal: {why}." for name, why in refused.items()]
        if self.setting and scenario.own_network and (nearby := self.setting.nearby):
            self.notes.append(
                "Automated vehicles are also driven through these junctions nearby, which keep"
                f" their own rules: {listing(sorted(nearby))}."
            )
        reach = scenario.control_range if scenario.own_network else math.inf
        self._studied = Studied(source.network, area, reach)
        trace = folder / names.TRACE
        self.audit = Audit(
            self._criteria(), self._studied.roads(), trace, source.begin, list(source.network.lanes)
        )
        self._breakdown = Breakdown(scenario, self._approach())
        self._shared: Shared | None = None
        self._people: People | None = None
        self.frame: Frame | None = None  # the last
        self.readings: Mapping[str, Reading] = {}  # the detectors' last

    @property
    def zones(self) -> list[PlannedZone]:
        """Those whose vehicles follow plans."""
        return list(self.setting.formations.values()) if self.setting else []

    @property
    def places(self) -> list[Place]:
        controlled = self.area.named if self.setting else ()
        return [Place(k.id, *k.node.place, k.id in controlled) for k in self.source.sites]

    @property
    def bounds(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The south-west and north-east corners of the sites."""
        xs, ys = zip(*(each.node.place for each in self.source.sites), strict=True)
        return (min(xs), min(ys)), (max(xs), max(ys))

    def start(self, link: Link) -> None:
        source, signals, setting = self.source, self.signals, self.setting
        link.drivers.population, self._link = self.population, link
        source.start(link, self.audit)
        self.lights, reach = Lights(signals.adaptive, self.choice, self.log), self.choice.reach
        if make := self.plugins.controller:
            for each in signals.adaptive:
                own = Controlled(make(), each, self.choice, self.log.fall_back)
                self.lights.own[each.id], reach = own, own.reach or reach
        self._signalling.start(
            link, reach, signals.off if setting else (), Weights.of(self._scenario)
        )
        if source.has_people:
            nodes = (source.network.nodes[name] for name in sorted(self._studied.nodes))
            crosswalks = [each for node in nodes for each in node.crosswalks]
            self._people = People(link, source, crosswalks, self._studied, self.audit)
        if self._entrance:
            self._entrance.start(link, self._breakdown)
        elif setting:
            given = self.audit, self.lights, signals.kept, self._breakdown, self.log
            self._shared = Shared(setting, source, link, *given)
        self.watchdog = Watchdog(self._scenario, source, link)
        self._read_detectors()

    @property
    def now(self) -> int:
        """The next step."""
        return self.frame.step + 1 if self.frame else 0

    def step(self) -> Ending | None:
        """Decide, make one step, and record it. Returns how the run has ended, if it has."""
        now, shared = self.now, self._shared
        readings = self.readings if self._signalling.is_read_before(now) else {}
        if shared and self.frame:
            shared.act(self.frame, readings)
        else:
            self.lights.step(now * self.source.step, readings)
        self._signalling.show(self.lights.shown)
        if self._entrance:
            self._entrance.before(now)
        self.frame = frame = self._link.advance(now)
        self._record(frame)
        self._read_detectors()
        stuck = self.watchdog.check(frame, shared.road.blockers.explain_longest if shared else str)
        if self.source.finished(frame) and (not self._people or self._people.are_done(now)):
            return Ending("finished")
        return stuck

    def traffic(self) -> Iterable[tuple[Zone, Traffic]]:
        """As a user's scheduler would see it in the next step."""
        if self._shared:
            return self._shared.road.traffic()
        (zone,) = self.zones
        method, lead = zone.controller.method, zone.controller.rules.lead_steps
        assert isinstance(method, PluginMethod)
        return [(zone.ways.zone, method.traffic(self.now + lead, zone.controller.book))]

    def _read_detectors(self) -> None:
        if self._signalling.is_read_before(self.now):
            unseen = self._shared.road.unseen() if self._shared else ()
            self.readings = self._signalling.read(unseen)

    @property
    def unseen_losses(self) -> Mapping[str, float]:
        """By vehicle: the time loss that SUMO did not count."""
        return self._shared.commander.unseen_losses if self._shared else {}

    def _record(self, frame: Frame) -> None:
        if self._scenario.has_humans or self._scenario.own_network:
            self._link.drivers.meet(frame.departed, frame.arrived)
        self._signalling.look(self._shared.road.holders if self._shared else ())
        self.source.observe(frame)
        self.audit.record(frame)
        if self._people:
            self._people.record(frame.step)
        if self._entrance:
            self._entrance.after(frame)

    def trips(self) -> list[Trip]:
        planned, shared = defaultdict[tuple[str, str], list[float]](list), self._shared
        control = self._entrance or (shared and shared.road)
        for name, node, time in control.times_at_lines if control else ():
            planned[name, node].append(self.source.begin + time)
        known, population = self._link.drivers.known, self.population
        unseen = self.unseen_losses

        def completed(trip: Trip) -> Trip:
            automated = population.is_in_share(trip.id)
            if driver := known.get(trip.type):
                automated = population.is_automated(trip.id, driver)
            return trip._replace(automated=automated, unseen_loss=unseen.get(trip.id, 0.0))

        return list(map(completed, self.source.trips(dict(planned))))

    def persons(self) -> list[PersonRow]:
        return self._people.rows() if self._people else []

    def finish(self) -> None:
        """Complete the audit, once SUMO has written its files."""
        self.audit.finish()
        self._signalling.finish(self.audit)
        if self._people:
            operated = {each.id for each in self.signals.adaptive}.union(self.signals.off)
            self._people.finish(self.source.network.signals.keys() - operated)
            self.notes += self._people.notes()

    def facts(self) -> dict[str, object]:
        scenario, road = self._scenario, self._shared and self._shared.road
        if not self.setting and (scenario.breakdown is not None or is_disturbed(scenario)):
            self.notes.append(
                "Disturbances and breakdowns act only on controlled vehicles, so this run has none."
            )
        elif scenario.breakdown is not None and not self._breakdown.record:
            self.notes.append(
                "No breakdown took place: no controlled vehicle was in a place for it from then on."
            )
        if scenario.method in LAYERED and (count := self.log.tally["outside_formation"]):
            self.notes.append(
                f"{OUTSIDE_FORMATION}, and were booked first come, first served: {count}."
            )
        self.notes += road.notes() if road else ()
        return {
            "breakdown": self._breakdown.record,
            "junctions_controlled": sum(place.controlled for place in self.places),
            **self.source.facts(),
            **({"handed_back_early": road.handed_back_early} if road else {}),
        }

    def _take_over(self) -> Setting | None:
        if not is_controlled((scenario := self._scenario).method):
            return None
        source = self.source
        given = source.network, source.sites, source.traffic, source.begin, source.optional
        setting = take_over(scenario, *given, self.log, self.plugins)
        self.notes += setting.notes
        return setting

    def _make_entrance(self) -> Entrance | None:
        """At the paper's junction, vehicles wait outside until they have plans."""
        if not self.setting or self._scenario.shares_road:
            return None
        assert isinstance(self.source, GeneratedRoad)
        return Entrance(self._scenario, self.source, *self.zones)

    def _approach(self) -> float:
        """The metres before the first site's lines in which a vehicle may break down."""
        zone, scenario = self.area.zone_of(self.area.sites[0].id), self._scenario
        longest = max((edge.length for edge in zone.entries), default=0.0) if zone else 0.0
        return min(max(longest, 50.0), scenario.control_range) if scenario.own_network else longest

    def _criteria(self) -> Criteria:
        scenario, source = self._scenario, self.source
        return Criteria(
            step=source.step,
            clearance=scenario.clearance,
            encroachment_time=scenario.encroachment_time,
            lane_change_time=scenario.lane_change_time,
            lane_width=source.lane_width,
            junction_length=max(link.length for link in source.sites[0].node.links),
            lateral_accel=scenario.lateral_limit,
            speed_noise=scenario.speed_noise,
            speed_trim=min(scenario.position_noise + 5 * scenario.speed_noise, 1.0),
            lateral_error=0.2 if scenario.plant == "bicycle" else 0.0,
            enforced=bool(self.setting),
            steered=scenario.shares_road,
        )


def _source(scenario: Scenario, folder: Path, socket: bool) -> Source:
    if scenario.own_network:
        from flexlane.sumo.given.files import GivenFiles

        return GivenFiles(scenario, folder, socket)
    if scenario.grid:
        from flexlane.sumo.generated.grid import GeneratedGrid

        return GeneratedGrid(scenario, folder)
    return GeneratedRoad(scenario, folder)
