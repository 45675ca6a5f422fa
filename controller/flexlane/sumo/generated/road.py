"""The built-in road as a source of SUMO files, and of the vehicles in them."""

import bisect
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path

import numpy as np

from flexlane.audit.audit import Audit, Subject
from flexlane.audit.frame import Frame
from flexlane.compiled import Floats
from flexlane.demand.arrivals import Arrival, make_demand
from flexlane.demand.crossroads import ARMS, Crossroads
from flexlane.demand.fleet import fleet
from flexlane.errors import InputError
from flexlane.methods import SIGNALS
from flexlane.motion import bicycle
from flexlane.motion.crossing import Crossings
from flexlane.motion.kinematics import best_time
from flexlane.motion.rules import Rules
from flexlane.network import graph
from flexlane.network.area import Area
from flexlane.network.sites import find_sites
from flexlane.network.traffic import Departure, Driver, Journey, Traffic
from flexlane.network.ways import Ways
from flexlane.results import folder as names
from flexlane.results.elements import read_signal_changes
from flexlane.results.onward import Onward
from flexlane.results.passages import Passage, Queue
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.signals.design import Phasing, Signalled
from flexlane.sumo import options, xml
from flexlane.sumo.generated import routes, settings, signals
from flexlane.sumo.generated.allowed import allowed_phases
from flexlane.sumo.generated.attendants import Attendants
from flexlane.sumo.generated.capacity import volume_to_capacity
from flexlane.sumo.generated.coasting import TWIN, CoastingPlant, twins
from flexlane.sumo.generated.network import build_network, edges, route, turn_speed
from flexlane.sumo.generated.streets import CENTRE
from flexlane.sumo.generated.timing_plan import all_red
from flexlane.sumo.generated.vehicle_types import VehicleTypes, speed_factor
from flexlane.sumo.generated.walkers import Walkers
from flexlane.sumo.gui import COLOURS
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import Plant, SumoPlant
from flexlane.sumo.source import Lights, Planned
from flexlane.sumo.steering import BicyclePlant

_TYPES_FILE = "types.rou.xml"


class GeneratedRoad:
    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._scenario, self._folder, self._shared = scenario, folder, scenario.shares_road
        self.demand, self.types = make_demand(scenario), fleet(scenario)
        self._crossroads, self._walkers = Crossroads.of(scenario), Walkers(scenario, self.demand)
        programs = signals.programs(scenario, self.demand, {(0, 0): self.demand.arrivals})
        self.network = build_network(scenario, folder / names.NETWORK, programs)
        self.sites, self.optional = find_sites(self.network, CENTRE), False
        self._variants = VehicleTypes(scenario, self.network)
        self._drivers = {name: Driver(kind) for name, kind in self.types.items()}
        if self._shared:
            self._drivers = self._variants.drivers()
        self.traffic = Traffic(
            [
                Journey(route(self._crossroads, *movement), driver)
                for movement in self._crossroads.movements
                for driver in self._drivers.values()
            ],
            [self._departure(each) for each in self.demand.arrivals] if self._shared else [],
            self._walkers.sidewalks,
        )
        self.step, self.begin, self.end, self.patience = scenario.step, 0.0, math.inf, 0.0
        self.has_people, self.teleport_time = bool(scenario.pedestrians), math.inf
        self.lane_width = scenario.lane_width * (-1 if scenario.keep_left else 1)
        self.expected: int | None = len(self.demand.arrivals)
        self.notes = [*self.demand.notes, *signals.yellow_notes(scenario)]
        self.notes += self._variants.notes()
        self._arrivals = {arrival.id: arrival for arrival in self.demand.arrivals}
        self._wishes = {each.id: each.step * self.step for each in self.demand.arrivals}
        self._arrived = 0
        self._best_link = cache(self._best_link_)
        self._stop_lines: dict[int, tuple[Floats, Floats]] = {}  # by arm: a point, and the way on
        self._steering: BicyclePlant | None = None
        self._coasts = False
        self._rules: Rules | None = None
        self._could_enter: Callable[[str, str, int], bool] = lambda *_: True

    def plan_with(self, rules: Rules, could_enter: Callable[[str, str, int], bool]) -> None:
        """Its vehicles will follow plans. `could_enter` takes a type, a turn and a lane."""
        self._rules, self._could_enter = rules, could_enter

    def phasing(self, signalled: Signalled) -> Phasing:
        phasing = allowed_phases(self._crossroads, signalled)
        turns = (each[:2] for each in self._crossroads.connections(fixed=True))
        return phasing._replace(all_reds=[all_red(self._scenario, [turn]) for turn in turns])

    def prepare(self, area: Area, controlled: bool, lights: Lights) -> list[str]:
        scenario, folder, rules = self._scenario, self._folder, self._rules
        self._check_room()
        shared = [
            *self._variants.elements(rules),
            *routes.route_elements(scenario),
        ]
        vehicles = (
            xml.element(
                "vehicle",
                routes.vehicle_attributes(scenario, self._crossroads, self._variants, each)
                | {"route": routes.route_id(each.arm, each.turn)},
            )
            for each in self.demand.arrivals
        )
        xml.write(folder / names.DEMAND, "routes", chain(shared, self._walkers.among(vehicles)))
        if not rules:
            return settings.for_sumo_drivers(scenario, folder, lights)
        chosen = settings.common(scenario)
        chosen["lanechange.duration"] = rules.lane_change_steps * rules.step
        chosen["step-method.ballistic"] = "false"  # else the twins' action steps would turn it on
        options.write_config(folder / names.CONFIG, chosen)
        xml.write(folder / _TYPES_FILE, "routes", [*shared, *twins(shared, rules.step)])
        types_only = ["--route-files", str(folder / _TYPES_FILE), "--insertion-checks", "none"]
        return ["-c", str(folder / names.CONFIG), *types_only, "--eager-insert"]

    def start(self, link: Link, audit: Audit) -> None:
        self._link, self._audit = link, audit
        self._attendants = Attendants(self._scenario, link, self.network)
        if self._shared:
            link.follow_changes()

    def plant(self, link: Link, crossings: Crossings, ways: Ways) -> Plant:
        if self._scenario.plant == "bicycle":
            self._steering = BicyclePlant(link, crossings, ways)
            return self._steering
        # SUMO's own record of every step should name the true types.
        self._coasts = not link.api.simulation.getOption("fcd-output")
        return (CoastingPlant if self._coasts else SumoPlant)(link, crossings.rules)

    def insert(self, arrival: Arrival) -> None:
        """One whose plan begins at the next step."""
        vehicles = self._link.api.vehicle
        vehicles.add(
            arrival.id,
            routes.route_id(arrival.arm, arrival.turn),
            arrival.type + TWIN * self._coasts,
            depart="now",
            departLane=str(arrival.lane),
            departPos="0",
            departSpeed=str(self._scenario.entry_speed),
        )
        vehicles.setColor(arrival.id, (*COLOURS[arrival.turn], 255))
        vehicles.setLaneChangeMode(arrival.id, 0)

    def observe(self, frame: Frame) -> None:
        for name in frame.departed:
            self._meet(name)
        self._arrived += len(frame.arrived)
        self._attendants.attend(frame)

    def wishes(self) -> dict[str, float]:
        return self._wishes

    def finished(self, frame: Frame) -> bool:
        return self._arrived == self.expected and frame.step * self.step > self._walkers.last

    def waiting(self, frame: Frame) -> int:
        due = bisect.bisect(self.demand.arrivals, frame.step, key=lambda arrival: arrival.step)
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
                measured=number >= self.demand.warmup,
                best_time=self._best_time(each),
                planned_time=next(iter(planned.get((each.id, CENTRE), ())), None),
                lateral_errors=errors.get(each.id),
                onward=self._onward(each),
            )
            for number, each in enumerate(self.demand.arrivals)
        ]

    def passages(self) -> tuple[list[Passage], dict[str, Queue]]:
        return [], {}

    def loads(self) -> dict[tuple[str, str], float]:
        if self._scenario.method not in SIGNALS:
            return {}
        changes = read_signal_changes(self._folder / names.SIGNALS)[CENTRE]
        return volume_to_capacity(self._scenario, self.demand.arrivals, changes)

    def facts(self) -> dict[str, object]:
        self.notes += self._attendants.notes()
        return {}

    def _meet(self, name: str) -> None:
        arrival = self._arrivals[name]
        kind = self.types[arrival.type]
        pivot = bicycle.nose(kind.body) if self._steering else 0.0
        limits = kind.max_speed, kind.max_accel, kind.max_decel
        self._audit.meet(name, Subject(kind.length, kind.width, *limits, pivot))
        self._audit.measure(name)
        if not self._shared:  # there, it is watched from its takeover
            self._audit.watch(name, True)
        if arrival.arm not in self._stop_lines:
            lanes = self.network.edges[edges(arrival.arm, arrival.turn)[0]].lanes
            before, at = np.array(lanes[self._crossroads.lane_index(0)].shape[-2:])
            self._stop_lines[arrival.arm] = at, at - before
        self._audit.set_stop_line(name, *self._stop_lines[arrival.arm])

    def _entry_speed(self, arrival: Arrival) -> float:
        return routes.entry_speed(self._scenario, self._crossroads, arrival)

    def _departure(self, arrival: Arrival) -> Departure:
        driver = self._drivers[self._variants.name(arrival)]
        return Departure(
            id=arrival.id,
            time=arrival.step * self._scenario.step,
            position=0.0,
            speed=self._entry_speed(arrival),
            journey=Journey(route(self._crossroads, arrival.arm, arrival.turn), driver),
            lane=self._crossroads.lane_index(arrival.lane),
        )

    def _best_time(self, arrival: Arrival) -> float:
        """At the paper's junction, the best vehicle too crosses at the speed of the formation."""
        speed = self._best_link(arrival.type, arrival.arm, arrival.turn)[0]
        slowed = not self._scenario.has_own_layout
        return self._alone(arrival, min(speed, self._scenario.formation_speed) if slowed else speed)

    def _onward(self, arrival: Arrival) -> Onward:
        speed, link = self._best_link(arrival.type, arrival.arm, arrival.turn)
        kind, factor = self.types[arrival.type], speed_factor(self._scenario, arrival)
        through, top = (min(factor * each, kind.max_speed) for each in (speed, link.target.speed))
        sooner = self._best_time(arrival) - self._alone(arrival, speed)
        return Onward(link.length, through, top, kind.max_accel, sooner)

    def _best_link_(self, kind: str, arm: int, turn: str) -> tuple[float, graph.Link]:
        """The fastest from the turn's usual lanes, which every method has, and its speed."""
        lanes = map(self._crossroads.lane_index, self._crossroads.arms[arm].lanes_for(turn))
        entry, exit_ = edges(arm, turn)
        usual = [k for n in lanes for k in self.network.edges[entry].lanes[n].links_to(exit_)]
        if turn == "straight":
            return min(usual[0].origin.speed, usual[0].target.speed), usual[0]
        speeds = (turn_speed(self._scenario, link, self.types[kind].body) for link in usual)
        return max(zip(speeds, usual, strict=True), key=lambda each: each[0])

    def _alone(self, arrival: Arrival, at_line: float) -> float:
        """The seconds to the line; for a human, at the speeds that it wishes for."""
        kind, arm = self.types[arrival.type], self._crossroads.arms[arrival.arm]
        factor = speed_factor(self._scenario, arrival)
        kind = replace(kind, max_speed=min(kind.max_speed, factor * arm.speed))
        at_line = min(factor * at_line, kind.max_speed)
        return best_time(kind, arm.length, self._entry_speed(arrival), at_line)

    def _check_room(self) -> None:
        """Refuse a road on which some vehicle could not even get through alone."""
        scenario, arms = self._scenario, self._crossroads.arms
        ways = {
            (arms[each.arm].length, arms[each.arm].speed, each.type, each.turn, each.lane)
            for each in self.demand.arrivals
        }
        for length, limit, name, turn, lane in sorted(ways):
            speed = min(scenario.entry_speed, limit)
            fits = routes.has_room_to_stop(self.types[name], speed, length)
            if not (fits and self._could_enter(name, turn, lane)):
                raise InputError(
                    f"arm_length = {length:g} m is too short for method {scenario.method}: type"
                    f" {name}, entering lane {lane} at {speed:g} m/s, cannot get ready to go"
                    f" {turn}; lengthen them"
                )
