"""A run on the user's own network."""

from pathlib import Path

import numpy as np

from flexlane.audit import audit
from flexlane.audit.audit import Attention, Audit, Subject
from flexlane.audit.frame import Frame
from flexlane.control.assembly import make_controller
from flexlane.control.controller import Controller
from flexlane.results import folder as names
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.disturbances import Breakdown, Disturbances
from flexlane.sumo.link import Link
from flexlane.sumo.own.horizon import Horizon
from flexlane.sumo.own.launch import Launch
from flexlane.sumo.own.limits import Limits
from flexlane.sumo.own.passers import Passer, Passers
from flexlane.sumo.own.register import Register
from flexlane.sumo.own.takeover import Takeover
from flexlane.sumo.pilots import SumoPlant

_BRAKING_RANGE = 150.0  # m beyond the control range in which speeds may need a cap
_LINE_RANGE = 10.0  # m before the stop line from which the audit knows where it is
_FASTEST = 40.0  # m/s: with long steps, it must know sooner
_REROUTE_STEPS = 10  # between looks for new routes


class OwnWorld:
    def __init__(self, scenario: Scenario, folder: Path, socket: bool) -> None:
        self._scenario, self._folder = scenario, folder
        self._launch = launch = Launch(scenario, folder)
        self.step, self.centre, self.notes = launch.step, launch.site.centre, list[str]()
        self.expected: int | None = None
        self.controller: Controller | None = None
        if launch.controlled:
            survey = launch.survey(socket)
            self._limits = limits = Limits(scenario, launch.site, survey)
            self.controller = make_controller(
                scenario, launch.site.junction, limits.uses, limits.margins
            )
            self.expected = survey.vehicles
            self.notes.append(f"Junction {launch.site.id} is taken over.")
        self._site = site = launch.site
        self.arguments = launch.arguments()
        self.lanes_in_charge = set(site.inner_lanes).union(
            *(each.starts for each in site.approaches),
            *(each.starts for each in site.exits.values()),
        )
        rules = audit.Limits(
            self.step, scenario.clearance, scenario.encroachment_time, scenario.lane_change_time,
            0.0, max(way.movement.length for way in site.ways.values()),
            enforced=launch.controlled, count_contacts=launch.controlled,
        )  # fmt: skip
        self.audit = Audit(rules, folder / names.TRACE, launch.begin)
        self._lines: dict[str, str] = {}  # the lane by which each vehicle's stop line was set
        self._takeover: Takeover | None = None
        self._teleports = 0

    def start(self, link: Link) -> None:
        self._api, site, scenario = link.api, self._site, self._scenario
        self._horizon, self._register = (
            Horizon(link.api, self._launch.end),
            Register(link.api, site),
        )
        self._passers = Passers(link, site, scenario.control_range + _BRAKING_RANGE)
        if controller := self.controller:
            if site.signal:
                lights = link.api.trafficlight
                off = "O" * len(lights.getRedYellowGreenState(site.signal))
                lights.setRedYellowGreenState(site.signal, off)
            plant = SumoPlant(link, controller.rules)
            self._dispatch = Dispatch(
                link, controller, plant, Disturbances(scenario), Breakdown(scenario)
            )
            self._takeover = Takeover(
                link,
                self._dispatch,
                self._passers,
                self._limits,
                self.audit,
                scenario.control_range,
            )

    def before(self, step: int) -> None:
        """SUMO inserts the vehicles."""

    def after(self, frame: Frame) -> None:
        self._note_comings_and_goings(frame)
        takeover, pilots = self._takeover, self._dispatch.pilots if self._takeover else {}
        if takeover and frame.step % _REROUTE_STEPS == 0:
            for name in self._passers.reroute([name for name in frame.ids if name not in pilots]):
                takeover.uncap(name)
        near = self._passers.near()
        for passer in near:
            self._mark_line(passer)
        self.audit.record(frame)
        through = takeover.step(frame.step, near) if takeover else []
        for passer in near:
            name, inside = passer.id, self._passers.is_inside(passer)
            if not takeover:
                self.audit.watch(name, Attention.MARGINS if inside else Attention.NONE)
            if name in through or (passer.station > 0 and name not in pilots and not inside):
                self._passers.look(name)
                if takeover:
                    takeover.uncap(name)

    def finished(self, frame: Frame) -> bool:
        return self._horizon.is_over(len(frame.ids))

    def waiting(self, frame: Frame) -> int:
        """While someone makes a planned stop, a long wait is no deadlock."""
        if any(self._api.vehicle.isStopped(name) for name in frame.ids):
            return 0
        return len(frame.ids) + len(self._api.simulation.getPendingVehicles())

    def trips(self) -> list[Trip]:
        """Also completes the run folder, now that the demand is known."""
        slots = self._dispatch.slots if self._takeover else {}
        planned = {name: self._launch.begin + time for name, time in slots.items()}
        trips = self._register.trips(self._horizon.wishes, self._scenario.warmup or 0, planned)
        self._register.write(self._folder / names.DEMAND, trips)
        self._launch.write_record()
        return trips

    def facts(self) -> dict[str, object]:
        if self._teleports:
            self.notes.append(
                f"SUMO teleported vehicles {self._teleports} times, which flatters these figures."
            )
        early = self._takeover.handed_back_early if self._takeover else 0
        return {
            "junction_id": self._site.id,
            "teleports": self._teleports,
            "handed_back_early": early,
        }

    def _note_comings_and_goings(self, frame: Frame) -> None:
        self._horizon.update()
        self._teleports += self._api.simulation.getStartingTeleportNumber()
        self._passers.forget(frame.arrived)
        for name in frame.departed:
            if name not in frame.arrived:
                kind = self._register.add(name, self._passers.look(name))
                self.audit.meet(
                    name,
                    Subject(
                        kind.length, kind.width, kind.max_speed, kind.max_accel, kind.max_decel
                    ),
                )
        if self._takeover:
            self._dispatch.forget(frame.arrived)

    def _mark_line(self, passer: Passer) -> None:
        """Tell the audit where the vehicle's stop line is, once it is near."""
        if passer.id not in self._lines:
            self.audit.set_station(passer.id, passer.station)
        known = passer.id in self._lines and (
            passer.arm is None or self._lines[passer.id] == passer.lane
        )
        if known or passer.station < -max(_LINE_RANGE, _FASTEST * self.step):
            return
        self._lines[passer.id] = passer.lane
        ways = [way for way in self._site.ways.values() if way.edges[0] == passer.edges[0]]
        way = next((way for way in ways if way.movement.arm == passer.arm), ways[0])
        before, at = way.movement.path.at(np.array([-min(max(-passer.station, 0.5), 3.0), 0.0]))
        self.audit.set_stop_line(passer.id, at, at - before)
