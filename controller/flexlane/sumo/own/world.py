"""A run on the user's own network."""

import math
import shutil
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote
from xml.etree.ElementTree import Element

import numpy as np

from flexlane.control.assembly import make_controller
from flexlane.control.controller import Controller
from flexlane.errors import InputError
from flexlane.results import folder as names
from flexlane.results.audit import Attention, Audit, Subject
from flexlane.results.audit import Limits as AuditLimits
from flexlane.results.frame import Frame
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.sumo import files, xml
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.disturbances import Breakdown, Disturbances
from flexlane.sumo.link import Link, connect
from flexlane.sumo.own.config import adapted, open_xml, read_config
from flexlane.sumo.own.horizon import Horizon
from flexlane.sumo.own.limits import Limits
from flexlane.sumo.own.open_lanes import open_lanes
from flexlane.sumo.own.passers import Passer, Passers
from flexlane.sumo.own.site import find_junction, read_network, read_site, refuse_shared_signal
from flexlane.sumo.own.survey import Driver, read_driver, take_survey
from flexlane.sumo.own.takeover import Takeover
from flexlane.sumo.pilots import SumoPlant

_SUMO_SEED = 23423  # SUMO's default
_BRAKING_RANGE = 150.0  # m beyond the control range in which speeds may need a cap
_LINE_RANGE = 40.0  # m before the stop line from which the audit knows where it is
# Plans are made for these; the user's other options stand.
_PLANNED = {
    "step-method.ballistic": "false",
    "default.action-step-length": 0,
    "lateral-resolution": -1,
    "lanechange.duration": 0,
    "max-depart-delay": -1,
}


class OwnWorld:
    def __init__(self, scenario: Scenario, folder: Path, socket: bool) -> None:
        assert scenario.sumocfg
        self._socket = socket
        self._scenario, self._folder, self.notes = scenario, folder, list[str]()
        self._config = config = read_config(scenario.sumocfg, folder)
        self.begin, self._end = config.time("begin", 0), config.time("end", -1)
        self._prepare_network()
        self.centre = self._site.centre
        self.expected: int | None = None
        self.controller: Controller | None = None
        options = self._options()
        self.step = config.time("step-length", 1)
        if scenario.method != "native":
            self._prepare_control(options)
            self.step = scenario.step
            options |= {**_PLANNED, **files.STRICT, "step-length": self.step}
        self._launch = options | files.OUTPUTS
        files.write_config(folder / "launch.sumocfg", self._launch)
        self.arguments = ["-c", str(folder / "launch.sumocfg")]
        site, controlled = self._site, self.controller is not None
        self.lanes_in_charge = set(site.inner_lanes).union(
            *(each.starts for each in site.approaches),
            *(each.starts for each in site.exits.values()),
        )
        longest = max(way.movement.length for way in site.ways.values())
        limits = AuditLimits(
            self.step, scenario.clearance, scenario.encroachment_time, scenario.lane_change_time,
            0.0, longest, enforced=controlled, count_contacts=controlled,
        )  # fmt: skip
        self.audit = Audit(limits, folder / names.TRACE, self.begin)
        self._drivers: dict[str, Driver] = {}
        self._trips: dict[str, Trip] = {}
        self._routes: dict[str, str] = {}
        self._lines: dict[str, str] = {}  # the lane by which each vehicle's stop line was set
        self._takeover: Takeover | None = None
        self._teleports = 0

    def start(self, link: Link) -> None:
        self._api, site, scenario = link.api, self._site, self._scenario
        self._horizon = Horizon(link.api, self._end)
        self._passers = Passers(link, site, scenario.control_range + _BRAKING_RANGE)
        if controller := self.controller:
            if site.signal:
                lights = link.api.trafficlight
                lights.setRedYellowGreenState(
                    site.signal, "O" * len(lights.getRedYellowGreenState(site.signal))
                )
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
        self._horizon.update()
        self._teleports += self._api.simulation.getStartingTeleportNumber()
        self._passers.forget(frame.arrived)
        for name in frame.departed:
            if name not in frame.arrived:
                self._meet(name)
        takeover, pilots = self._takeover, self._dispatch.pilots if self._takeover else {}
        for name in frame.arrived:
            if name in pilots:
                self._dispatch.hand_back(name, present=False)
        if takeover and frame.step % 10 == 0:
            for name in self._passers.reroute([name for name in frame.ids if name not in pilots]):
                takeover.uncap(name)
        near = self._passers.near()
        for passer in near:
            self._mark_line(passer)
        self.audit.record(frame)
        through = takeover.step(frame.step, near) if takeover else []
        for passer in near:
            if not takeover:
                self.audit.watch(
                    passer.id,
                    Attention.MARGINS if self._passers.is_inside(passer) else Attention.NONE,
                )
            left = (
                passer.station > 0
                and passer.id not in pilots
                and not self._passers.is_inside(passer)
            )
            if left or passer.id in through:
                self._passers.look(passer.id)
                if takeover:
                    takeover.uncap(passer.id)

    def finished(self, frame: Frame) -> bool:
        return self._horizon.is_over(len(frame.ids))

    def waiting(self, frame: Frame) -> int:
        """While someone makes a planned stop, a long wait is no deadlock."""
        if any(self._api.vehicle.isStopped(name) for name in frame.ids):
            return 0
        return len(frame.ids) + len(self._api.simulation.getPendingVehicles())

    def trips(self) -> list[Trip]:
        wishes, warmup = self._horizon.wishes, self._scenario.warmup or 0
        slots = self._dispatch.slots if self._takeover else {}
        trips = []
        for number, name in enumerate(sorted(wishes, key=wishes.__getitem__)):
            trip = self._trips.get(name) or Trip(name, "", "", "", None, 0.0, True, math.nan)
            planned = self.begin + slots[name] if name in slots else None
            trips.append(
                trip._replace(
                    wished_depart=wishes[name], measured=number >= warmup, planned_time=planned
                )
            )
        self._write_record(trips)
        return trips

    def facts(self) -> dict[str, object]:
        if self._teleports:
            self.notes.append(
                f"SUMO teleported vehicles {self._teleports} times, which flatters these figures."
            )
        early = self._takeover.tally["handed_back_early"] if self._takeover else 0
        return {
            "junction_id": self._site.id,
            "teleports": self._teleports,
            "handed_back_early": early,
        }

    def _prepare_network(self) -> None:
        scenario, network = self._scenario, self._folder / names.NETWORK
        try:
            with open_xml(self._config.network) as source, network.open("wb") as target:
                shutil.copyfileobj(source, target)
        except (OSError, EOFError) as error:
            raise InputError(f"cannot read {self._config.network}: {error}") from None
        net = self._net = read_network(network)
        node = find_junction(net, scenario.junction)
        self._site = read_site(net, node, scenario.control_range)
        self._removed_signal = self._site.signal if scenario.open_lanes else None
        if scenario.method != "native" and (signal := self._site.signal):
            refuse_shared_signal(net, signal)
        if scenario.open_lanes:
            open_lanes(node, network)
            net = self._net = read_network(network)
            self._site = read_site(net, net.getNode(self._site.id), scenario.control_range)

    def _options(self) -> dict[str, object]:
        """Seed 1 is the configuration's own seed, so `native` repeats a plain run of it."""
        config, scenario = self._config, self._scenario
        paths = {**config.files, "net-file": [Path(names.NETWORK)]}
        for key in ("additional-files", "route-files"):
            paths[key] = [
                adapted(path, self._folder, scenario.method != "native", self._removed_signal)
                for path in paths.get(key, ())
            ]
        return {
            **config.options,
            **{
                key: ",".join(quote(str(path)) for path in each)
                for key, each in paths.items()
                if each
            },
            **files.OFFLINE,
            "random": "false",
            "seed": (int(config.options.get("seed", _SUMO_SEED)) + scenario.seed - 1) % 2**31,
            "scale": float(config.options.get("scale", 1)) * scenario.scale,
        }

    def _prepare_control(self, options: dict[str, object]) -> None:
        quick = {**options, **_PLANNED, "step-length": 1, "no-step-log": "true"}
        files.write_config(self._folder / "survey.sumocfg", quick)
        with connect(
            ["-c", str(self._folder / "survey.sumocfg")], self._folder, False, self._socket
        ) as link:
            try:
                survey = take_survey(link, self._site, self._end)
            except link.errors as error:
                raise InputError(f"SUMO cannot run {self._scenario.sumocfg}: {error}") from None
        node = self._net.getNode(self._site.id)
        self._site = read_site(self._net, node, self._scenario.control_range, survey.turns)
        self._limits, self.expected = Limits(self._scenario, self._site, survey), survey.vehicles
        self.controller = make_controller(
            self._scenario, self._site.junction, self._limits.uses, self._limits.margins
        )
        self.notes.append(f"Junction {self._site.id} is taken over.")

    def _meet(self, name: str) -> None:
        vehicles = self._api.vehicle
        type_id, route = vehicles.getTypeID(name), vehicles.getRoute(name)
        if type_id not in self._drivers:
            self._drivers[type_id] = read_driver(self._api, type_id)
        kind = self._drivers[type_id].type
        self.audit.meet(
            name, Subject(kind.length, kind.width, kind.max_speed, kind.max_accel, kind.max_decel)
        )
        self._routes[name] = " ".join(route)
        arm, turn, best = "", "", math.nan
        if passer := self._passers.look(name):
            arm = passer.edges[0]
            turn = next(way.turn for way in self._site.ways.values() if way.edges == passer.edges)
            lanes = [f"{edge}_0" for edge in route[: route.index(arm) + 1]]
            lengths = np.array([self._api.lane.getLength(lane) for lane in lanes])
            speeds = np.minimum(
                [self._api.lane.getMaxSpeed(lane) for lane in lanes], kind.max_speed
            )
            best = (passer.origin - vehicles.getDistance(name)) * float(
                (lengths / speeds).sum() / lengths.sum()
            )
        self._trips[name] = Trip(
            name, type_id, arm, turn, vehicles.getLaneIndex(name), 0.0, True, best
        )

    def _mark_line(self, passer: Passer) -> None:
        """Tell the audit where the vehicle's stop line is, once it is near."""
        reach = max(_LINE_RANGE * self.step, _LINE_RANGE / 4)
        known = passer.id in self._lines
        if passer.station < -reach or (
            known and (passer.arm is None or self._lines[passer.id] == passer.lane)
        ):
            return
        self._lines[passer.id] = passer.lane
        ways = [way for way in self._site.ways.values() if way.edges[0] == passer.edges[0]]
        way = next((way for way in ways if way.movement.arm == passer.arm), ways[0])
        before, at = way.movement.path.at(np.array([-min(max(-passer.station, 0.5), 3.0), 0.0]))
        self.audit.set_stop_line(passer.id, at, at - before)

    def _write_record(self, trips: list[Trip]) -> None:
        """The demand as it was drawn and routed, with a configuration to view it by."""
        xml.write(self._folder / names.DEMAND, "routes", self._demand_elements(trips))
        kept = {
            key: value
            for key, value in self._launch.items()
            if key not in (*self._config.files, "scale", "end")
        }
        files.write_config(
            self._folder / names.CONFIG,
            {"net-file": names.NETWORK, "route-files": names.DEMAND, **kept},
        )

    def _demand_elements(self, trips: list[Trip]) -> Iterator[Element]:
        for name, driver in self._drivers.items():
            kind = driver.type
            yield xml.element("vType", {
                "id": name, "vClass": driver.vehicle_class, "length": kind.length,
                "width": kind.width, "maxSpeed": kind.max_speed, "accel": kind.max_accel,
                "decel": kind.max_decel, "minGap": driver.min_gap, "tau": driver.time_gap,
            })  # fmt: skip
        for trip in trips:
            if trip.id in self._routes:
                route = xml.element("route", {"edges": self._routes[trip.id]})
                yield xml.element(
                    "vehicle",
                    {"id": trip.id, "type": trip.type, "depart": trip.wished_depart},
                    route,
                )
