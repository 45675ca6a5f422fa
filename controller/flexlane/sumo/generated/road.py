"""The built-in road as a source of SUMO files, and of the vehicles in them."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from flexlane.audit.audit import Attention, Audit, Subject
from flexlane.audit.frame import Frame
from flexlane.control.controller import Controller
from flexlane.control.fleet import Fleet, SharedFleet
from flexlane.demand.arrivals import ARMS, Arrival, make_demand
from flexlane.demand.fleet import fleet
from flexlane.errors import InputError
from flexlane.junction.layout import TURNS
from flexlane.methods import FIXED_LANES, is_controlled
from flexlane.motion import bicycle
from flexlane.motion.kinematics import best_time
from flexlane.motion.plan import State
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.network.area import Area
from flexlane.network.sites import find_sites
from flexlane.network.traffic import Departure, Driver, Journey, Traffic
from flexlane.results import folder as names
from flexlane.results.passages import Passage, Queue
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.sumo import options, xml
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.generated import routes, settings, signals
from flexlane.sumo.generated.entrance import Entrance
from flexlane.sumo.generated.network import AUTOMATED_CLASS, build_network, edges, turn_speed
from flexlane.sumo.generated.streets import CENTRE
from flexlane.sumo.generated.untangling import Untangling
from flexlane.sumo.link import Link
from flexlane.sumo.mixed.installing import Installed
from flexlane.sumo.pilots import Plant, SumoPlant
from flexlane.sumo.shared.placing import PlacingPlant
from flexlane.sumo.shared.road import CHANGES_AFTER, Road, SharedRoad
from flexlane.sumo.source import Entry, Planned
from flexlane.sumo.steering import BicyclePlant
from flexlane.sumo.zones import ControlledZone, Layout

_TYPES_FILE = "types.rou.xml"


class GeneratedRoad:
    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._scenario, self._folder = scenario, folder
        self._demand, self._types = make_demand(scenario), fleet(scenario)
        programs = signals.programs(scenario, self._demand, {(0, 0): self._demand.arrivals})
        self.network = build_network(scenario, folder / names.NETWORK, programs)
        self.sites, self.optional = find_sites(self.network, CENTRE), False
        self._drivers = {name: Driver(kind) for name, kind in self._types.items()}
        if scenario.is_mixed:
            self._drivers = routes.drivers(scenario, self._types)
        self.traffic = Traffic(
            [
                Journey(edges(arm, turn), driver)
                for arm in range(len(ARMS))
                for turn in TURNS
                for driver in self._drivers.values()
            ],
            [self._departure(each) for each in self._demand.arrivals] if scenario.is_mixed else [],
        )
        self.step, self.begin, self.patience = scenario.step, 0.0, 0.0
        self.changes_after = CHANGES_AFTER if scenario.is_mixed else -math.inf
        self.lane_width, self.automated_class = scenario.lane_width, AUTOMATED_CLASS
        self.expected: int | None = len(self._demand.arrivals)
        self.notes = list(self._demand.notes)
        self._arrivals = {arrival.id: arrival for arrival in self._demand.arrivals}
        self._arrived = 0
        self._best_speeds: dict[tuple[str, str], float] = {}
        self._planning_types: dict[str, VehicleType] = {}
        self._steering: BicyclePlant | None = None
        self._untangling: Untangling | None = None

    def fleet(self, scenario: Scenario, layouts: Sequence[Layout]) -> Fleet:
        if scenario.is_mixed:
            return SharedFleet(scenario, self._drivers.values(), scenario.lane_width)
        made = Fleet(scenario, self._drivers.values())
        self._planning_types = {
            name: made.planning_type(driver, scenario.max_speed)
            for name, driver in self._drivers.items()
        }
        return made

    def prepare(
        self, area: Area, zones: Sequence[ControlledZone], rules: Rules | None
    ) -> list[str]:
        scenario, folder, self._area = self._scenario, self._folder, area
        rules = None if scenario.is_mixed else rules  # among humans, SUMO inserts everyone
        self._check_room(zones[0].controller if rules else None)
        shared = [*routes.type_elements(scenario, self._types, rules), *routes.route_elements()]
        vehicles = routes.vehicle_elements(scenario, self._demand)
        xml.write(folder / names.DEMAND, "routes", chain(shared, vehicles))
        if not rules:
            return settings.for_sumo_drivers(scenario, folder)
        chosen = settings.common(scenario)
        chosen["lanechange.duration"] = rules.lane_change_steps * rules.step
        options.write_config(folder / names.CONFIG, chosen)
        xml.write(folder / _TYPES_FILE, "routes", shared)
        types_only = ["--route-files", str(folder / _TYPES_FILE), "--insertion-checks", "none"]
        return ["-c", str(folder / names.CONFIG), *types_only, "--eager-insert"]

    def start(self, link: Link, audit: Audit) -> None:
        self._audit = audit
        routes.open_all_lanes(self._scenario, link, self._types)
        if self._scenario.is_mixed:
            link.follow_changes()
        if (mixed := self._scenario.is_mixed) or not is_controlled(self._scenario.method):
            self._untangling = Untangling(link, self.network, self.step, mixed)

    def plant(self, link: Link, zone: ControlledZone) -> Plant:
        if self._scenario.is_mixed:
            return PlacingPlant(link, zone.controller.rules, zone.layout.ways)
        if self._scenario.plant == "bicycle":
            self._steering = BicyclePlant(link, zone.controller.book.crossings, zone.layout.ways)
        return self._steering or SumoPlant(link, zone.controller.rules)

    def entry(
        self,
        link: Link,
        fleet: Fleet,
        zones: Sequence[ControlledZone],
        dispatches: Sequence[Dispatch],
        signals: Sequence[Installed],
    ) -> Entry:
        scenario = self._scenario
        if not scenario.is_mixed:
            types = self._types, self._planning_types
            return Entrance(scenario, self._demand, link, dispatches[0], *types)
        road = Road(
            network=self.network,
            area=self._area,
            traffic=self.traffic,
            fleet=fleet,
            begin=self.begin,
            teleport_time=math.inf,
            control_range=scenario.arm_length,
            chooses_lanes=scenario.method not in FIXED_LANES,
            may_wait=True,
            signals=signals,
        )
        return SharedRoad(road, link, zones, dispatches, self._audit)

    def observe(self, frame: Frame) -> None:
        for name in frame.departed:
            self._meet(name)
        self._arrived += len(frame.arrived)
        if self._untangling:
            self._untangling.step(frame.step + 1)

    def finished(self, frame: Frame) -> bool:
        return self._arrived == self.expected

    def waiting(self, frame: Frame) -> int:
        due = bisect.bisect(self._demand.arrivals, frame.step, key=lambda arrival: arrival.step)
        return due - self._arrived

    def trips(self, planned: Planned) -> list[Trip]:
        errors = self._steering.errors if self._steering else {}
        return [
            Trip(
                id=each.id,
                type=each.type,
                arm=ARMS[each.arm],
                turn=each.turn,
                entry_lane=each.lane,
                wished_depart=each.step * self.step,
                measured=number >= self._demand.warmup,
                best_time=self._best_time(each),
                planned_time=next(iter(planned.get((each.id, CENTRE), ())), None),
                lateral_errors=errors.get(each.id),
            )
            for number, each in enumerate(self._demand.arrivals)
        ]

    def passages(self) -> tuple[list[Passage], dict[str, Queue]]:
        return [], {}

    def facts(self) -> dict[str, object]:
        self.notes += self._untangling.notes() if self._untangling else []
        return {}

    def concerns_site(self, pair: frozenset[str]) -> bool:
        return True

    def _meet(self, name: str) -> None:
        arrival = self._arrivals[name]
        kind = self._types[arrival.type]
        pivot = bicycle.nose(kind.body) if self._steering else 0.0
        limits = kind.max_speed, kind.max_accel, kind.max_decel
        self._audit.meet(name, Subject(kind.length, kind.width, *limits, pivot))
        if not self._scenario.is_mixed:  # there, it is watched while it has a plan
            self._audit.watch(name, Attention.CORNERING)
        kerb_lane = self.network.edges[edges(arrival.arm, arrival.turn)[0]].lanes[0]
        before, at = np.array(kerb_lane.shape[-2:])
        self._audit.set_stop_line(name, at, at - before)

    def _departure(self, arrival: Arrival) -> Departure:
        scenario = self._scenario
        driver = self._drivers[routes.type_name(scenario, arrival)]
        start = arrival.step * scenario.step, 0.0, routes.entry_speed(scenario, arrival)
        return Departure(
            arrival.id, *start, Journey(edges(arrival.arm, arrival.turn), driver), arrival.lane
        )

    def _best_time(self, arrival: Arrival) -> float:
        """To the line, alone on the road, and for a human at the speeds that it wishes for."""
        scenario, kind, key = (
            self._scenario,
            self._types[arrival.type],
            (arrival.type, arrival.turn),
        )
        if key not in self._best_speeds:  # on the turn's widest path that the network has
            links = (k for k in self.sites[0].node.links if k.edges == edges(0, arrival.turn))
            usual = (k for k in links if k.allows(routes.vehicle_class(kind)))
            self._best_speeds[key] = max(turn_speed(scenario, link, kind.body) for link in usual)
        factor = routes.speed_factor(scenario, arrival)
        kind = replace(kind, max_speed=min(kind.max_speed, factor * scenario.max_speed))
        at_line = min(factor * self._best_speeds[key], kind.max_speed)
        return best_time(kind, scenario.arm_length, routes.entry_speed(scenario, arrival), at_line)

    def _check_room(self, controller: Controller | None) -> None:
        """Refuse a road on which some vehicle could not even get through alone."""
        scenario = self._scenario
        ways = {(each.type, each.turn, each.lane) for each in self._demand.arrivals}
        for name, turn, lane in sorted(ways):
            kind = self._types[name]
            fits = (
                scenario.entry_speed**2 / (2 * kind.max_decel) + 2 * kind.length
                < scenario.arm_length
            )
            if fits and controller:
                vehicle = Vehicle("", self._planning_types[name], 0, turn)
                state = State(vehicle, 0, -scenario.arm_length, scenario.entry_speed, lane)
                fits = controller.can_admit(state)
            if not fits:
                raise InputError(
                    f"arm_length = {scenario.arm_length:g} m is too short for method"
                    f" {scenario.method}: type {name}, entering lane {lane} at"
                    f" {scenario.entry_speed:g} m/s, cannot get ready to go {turn}; lengthen them"
                )
