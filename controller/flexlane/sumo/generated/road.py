"""The built-in road as a source of SUMO files, and of the vehicles in them."""

import bisect
import math
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from flexlane.audit.audit import Attention, Audit, Subject
from flexlane.audit.frame import Frame
from flexlane.control.controller import Controller
from flexlane.control.fleet import Fleet
from flexlane.demand.arrivals import ARMS, make_demand
from flexlane.demand.fleet import fleet
from flexlane.errors import InputError
from flexlane.junction.layout import TURNS
from flexlane.methods import is_controlled
from flexlane.motion import bicycle
from flexlane.motion.kinematics import best_time
from flexlane.motion.plan import State
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.network.area import Area
from flexlane.network.sites import find_sites
from flexlane.network.traffic import Driver, Journey, Traffic
from flexlane.results import folder as names
from flexlane.results.passages import Passage, Queue
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.sumo import options, xml
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.generated import routes, settings, signals
from flexlane.sumo.generated.entrance import Entrance
from flexlane.sumo.generated.network import build_network, edges, turn_speed
from flexlane.sumo.generated.streets import CENTRE
from flexlane.sumo.generated.untangling import Untangling
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import Plant, SumoPlant
from flexlane.sumo.source import Planned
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
        self.traffic = Traffic(
            [
                Journey(edges(arm, turn), driver)
                for arm in range(len(ARMS))
                for turn in TURNS
                for driver in self._drivers.values()
            ]
        )
        self.step, self.begin, self.patience = scenario.step, 0.0, 0.0
        self.changes_after, self.lane_width = -math.inf, scenario.lane_width
        self.expected: int | None = len(self._demand.arrivals)
        self.notes = list(self._demand.notes)
        self._arrivals = {arrival.id: arrival for arrival in self._demand.arrivals}
        self._arrived = 0
        self._planning_types: dict[str, VehicleType] = {}
        self._steering: BicyclePlant | None = None
        self._untangling: Untangling | None = None

    def fleet(self, scenario: Scenario, layouts: Sequence[Layout]) -> Fleet:
        made = Fleet(scenario, self._drivers.values())
        self._planning_types = {
            name: made.planning_type(driver, scenario.max_speed)
            for name, driver in self._drivers.items()
        }
        return made

    def prepare(
        self, area: Area, zones: Sequence[ControlledZone], rules: Rules | None
    ) -> list[str]:
        self._check_room(zones[0].controller if zones else None)
        scenario, folder = self._scenario, self._folder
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
        if not is_controlled(self._scenario.method):
            self._untangling = Untangling(link.api, self.network, self.step)

    def plant(self, link: Link, zone: ControlledZone) -> Plant:
        if self._scenario.plant == "bicycle":
            self._steering = BicyclePlant(link, zone.controller.book.crossings, zone.layout.ways)
        return self._steering or SumoPlant(link, zone.controller.rules)

    def entry(
        self,
        link: Link,
        fleet: Fleet,
        zones: Sequence[ControlledZone],
        dispatches: Sequence[Dispatch],
    ) -> Entrance:
        return Entrance(
            self._scenario, self._demand, link, dispatches[0], self._types, self._planning_types
        )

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
        scenario, errors = self._scenario, self._steering.errors if self._steering else {}
        best = {
            (kind.name, turn): best_time(
                kind, scenario.arm_length, scenario.entry_speed, self._best_speed(kind, turn)
            )
            for kind in self._types.values()
            for turn in TURNS
        }
        return [
            Trip(
                id=each.id,
                type=each.type,
                arm=ARMS[each.arm],
                turn=each.turn,
                entry_lane=each.lane,
                wished_depart=each.step * self.step,
                measured=number >= self._demand.warmup,
                best_time=best[each.type, each.turn],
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
        self._audit.watch(name, Attention.CORNERING)
        kerb_lane = self.network.edges[edges(arrival.arm, arrival.turn)[0]].lanes[0]
        before, at = np.array(kerb_lane.shape[-2:])
        self._audit.set_stop_line(name, at, at - before)

    def _best_speed(self, kind: VehicleType, turn: str) -> float:
        """At the line, on the turn's widest path that the network has."""
        links = (link for link in self.sites[0].node.links if link.edges == edges(0, turn))
        return max(turn_speed(self._scenario, link, kind.body) for link in links)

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
