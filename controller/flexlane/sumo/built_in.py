"""A run on the built-in road."""

import bisect
from itertools import chain, product
from pathlib import Path

import numpy as np

from flexlane.audit.audit import Attention, Audit, Limits, Subject
from flexlane.audit.frame import Frame
from flexlane.control.assembly import make_controller
from flexlane.control.controller import Controller
from flexlane.control.margins import margins_for
from flexlane.demand.arrivals import ARMS, make_demand
from flexlane.demand.fleet import fleet
from flexlane.errors import InputError
from flexlane.methods import is_controlled
from flexlane.motion import bicycle
from flexlane.motion.kinematics import best_time
from flexlane.motion.plan import State
from flexlane.motion.vehicle import Vehicle, VehicleType
from flexlane.results import folder as names
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.sumo import files, signals, xml
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.disturbances import Breakdown, Disturbances
from flexlane.sumo.gate import Gate
from flexlane.sumo.link import Link
from flexlane.sumo.network import build_network, turn_speed
from flexlane.sumo.pilots import SumoPlant
from flexlane.sumo.steering import BicyclePlant
from flexlane.sumo.untangling import Untangling

_TYPES_FILE = "types.rou.xml"
# All but SUMO's check for lane changes, by which it discards some vehicles on a short arm.
_INSERTION_CHECKS = "collision leaderGap followerGap junction stop arrivalSpeed speedLimit"


class BuiltInWorld:
    centre = 0.0, 0.0
    lanes_in_charge = None  # all of them

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._scenario, self._folder = scenario, folder
        self._demand, self._types = make_demand(scenario), fleet(scenario)
        self.step = scenario.step
        self.expected, self.notes = len(self._demand.arrivals), list(self._demand.notes)
        controlled = is_controlled(scenario.method)
        signal = None if controlled else signals.program(scenario, self._demand)
        self._junction = build_network(scenario, folder / names.NETWORK, signal)
        self.controller: Controller | None = None
        if controlled:
            margins = margins_for(scenario, self._types.values())
            self._planning_types = {
                name: margins.derate(kind) for name, kind in self._types.items()
            }
            self.controller = make_controller(
                scenario,
                self._junction,
                list(product(self._junction.movements, self._planning_types.values())),
                margins,
            )
        self._check_room()
        self.arguments = self._write_files()
        self._dispatch: Dispatch | None = None
        self._gate: Gate | None = None
        self._untangling: Untangling | None = None
        self._steering: BicyclePlant | None = None
        self._breakdown = Breakdown(scenario)
        self._arrivals = {arrival.id: arrival for arrival in self._demand.arrivals}
        self._arrived = 0
        self.audit = Audit(self._limits(), folder / names.TRACE)

    def start(self, link: Link) -> None:
        if controller := self.controller:
            scenario, plant = self._scenario, SumoPlant(link, controller.rules)
            if scenario.plant == "bicycle":
                plant = self._steering = BicyclePlant(link, controller.rules, self._junction)
            self._dispatch = Dispatch(
                link, controller, plant, Disturbances(scenario), self._breakdown
            )
            self._gate = Gate(
                scenario, self._demand, link, self._dispatch, self._types, self._planning_types
            )
        else:
            self._untangling = Untangling(link.api, self._scenario, self._arrivals)

    def before(self, step: int) -> None:
        if self._gate:
            self._gate.before(step)
        if self._untangling:
            self._untangling.step(step)

    def after(self, frame: Frame) -> None:
        for name in frame.departed:
            self._meet(name)
        self.audit.record(frame)
        self._arrived += len(frame.arrived)
        if self._gate:
            self._gate.after(frame)

    def finished(self, frame: Frame) -> bool:
        return self._arrived == self.expected

    def waiting(self, frame: Frame) -> int:
        due = bisect.bisect(self._demand.arrivals, frame.step, key=lambda arrival: arrival.step)
        return due - self._arrived

    def trips(self) -> list[Trip]:
        best = {
            (kind.name, movement.turn): best_time(
                kind,
                self._scenario.arm_length,
                self._scenario.entry_speed,
                self._best_speed(kind, movement.turn),
            )
            for kind in self._types.values()
            for movement in self._junction.movements
        }
        slots = self._dispatch.slots if self._dispatch else {}
        errors = self._steering.errors if self._steering else {}
        return [
            Trip(
                each.id, each.type, ARMS[each.arm], each.turn, each.lane, each.step * self.step,
                number >= self._demand.warmup, best[each.type, each.turn], slots.get(each.id),
                errors.get(each.id),
            )
            for number, each in enumerate(self._demand.arrivals)
        ]  # fmt: skip

    def facts(self) -> dict[str, object]:
        if self._scenario.breakdown is not None and not self._breakdown.record:
            self.notes.append(
                "No breakdown took place: no controlled vehicle was on an approach from then on."
            )
        if self._untangling and (count := self._untangling.count):
            self.notes.append(
                f"SUMO's drivers blocked each other at the line; {count} were helped across it."
            )
        return {"breakdown": self._breakdown.record}

    def _meet(self, name: str) -> None:
        arrival = self._arrivals[name]
        kind = self._types[arrival.type]
        steered = bicycle.nose(kind.body) if self._steering else 0.0
        self.audit.meet(
            name,
            Subject(
                kind.length, kind.width, kind.max_speed, kind.max_accel, kind.max_decel, steered
            ),
        )
        self.audit.watch(name, Attention.MARGINS)
        kerb_lane = self._junction.options(arrival.arm, "right")[0].path
        before, at = kerb_lane.at(np.array([-1.0, 0.0]))
        self.audit.set_stop_line(name, at, at - before)

    def _limits(self) -> Limits:
        scenario, controlled = self._scenario, self.controller is not None
        return Limits(
            step=scenario.step,
            clearance=scenario.clearance,
            encroachment_time=scenario.encroachment_time,
            lane_change_time=scenario.lane_change_time,
            lane_width=scenario.lane_width,
            junction_length=max(movement.length for movement in self._junction.movements),
            speed_noise=scenario.speed_noise,
            lateral_error=0.2 if scenario.plant == "bicycle" else 0.0,
            enforced=controlled,
            count_contacts=True,
        )

    def _best_speed(self, kind: VehicleType, turn: str) -> float:
        """At the line, on the turn's widest path that the network has."""
        return max(
            turn_speed(self._scenario, each, kind.body)
            for each in self._junction.options(0, turn).values()
        )

    def _check_room(self) -> None:
        """Refuse a road on which some vehicle could not even get through alone."""
        scenario = self._scenario
        ways = {(each.type, each.turn, each.lane) for each in self._demand.arrivals}
        for name, turn, lane in sorted(ways):
            kind = self._types[name]
            fits = (
                scenario.entry_speed**2 / (2 * kind.max_decel) + 2 * kind.length
                < scenario.arm_length
            )
            if fits and self.controller:
                vehicle = Vehicle("", self._planning_types[name], 0, turn)
                fits = self.controller.can_admit(
                    State(vehicle, 0, -scenario.arm_length, scenario.entry_speed, lane)
                )
            if not fits:
                raise InputError(
                    f"arm_length = {scenario.arm_length:g} m is too short for method"
                    f" {scenario.method}: type {name}, entering lane {lane} at"
                    f" {scenario.entry_speed:g} m/s, cannot get ready to go {turn}; lengthen them"
                )

    def _write_files(self) -> list[str]:
        """Returns SUMO's arguments."""
        scenario, folder = self._scenario, self._folder
        rules = self.controller.rules if self.controller else None
        shared = [
            *files.type_elements(scenario, self._types, rules),
            *files.route_elements(),
        ]
        xml.write(
            folder / names.DEMAND,
            "routes",
            chain(shared, files.vehicle_elements(scenario, self._demand)),
        )
        options = {
            "net-file": names.NETWORK,
            "route-files": names.DEMAND,
            "step-length": scenario.step,
            "seed": scenario.seed,
            **files.STRICT,
            **files.OUTPUTS,
            **files.OFFLINE,
        }
        if not rules:
            # Else a blocked entry, or a queue on the left, would hold up the other lanes.
            options |= {"eager-insert": "true", "lanechange.overtake-right": "true"}
            options["insertion-checks"] = _INSERTION_CHECKS
            if detectors := list(signals.detectors(scenario)):
                xml.write(folder / names.DETECTORS, "additional", detectors)
                options["additional-files"] = names.DETECTORS
            files.write_config(folder / names.CONFIG, options)
            return ["-c", str(folder / names.CONFIG)]
        options["lanechange.duration"] = rules.lane_change_steps * rules.step
        files.write_config(folder / names.CONFIG, options)
        xml.write(folder / _TYPES_FILE, "routes", shared)
        routes = ["--route-files", str(folder / _TYPES_FILE), "--insertion-checks", "none"]
        return ["-c", str(folder / names.CONFIG), *routes, "--eager-insert"]
