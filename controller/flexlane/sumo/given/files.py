"""The user's SUMO files as a source, and the vehicles that SUMO draws from them."""

import math
from collections.abc import Sequence
from pathlib import Path

from flexlane.audit.audit import Audit, Subject
from flexlane.audit.frame import Frame
from flexlane.control.fleet import Fleet, SharedFleet
from flexlane.errors import InputError
from flexlane.methods import LAYERED, is_controlled
from flexlane.motion.rules import Rules
from flexlane.network.sites import Site
from flexlane.network.traffic import Traffic
from flexlane.results import folder as names
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.sumo.dispatch import Dispatch
from flexlane.sumo.given import refusals
from flexlane.sumo.given.horizon import Horizon
from flexlane.sumo.given.incidents import Incidents
from flexlane.sumo.given.launch import Launch
from flexlane.sumo.given.lines import Lines
from flexlane.sumo.given.register import Register
from flexlane.sumo.link import Link
from flexlane.sumo.pilots import Plant
from flexlane.sumo.shared.placing import PlacingPlant
from flexlane.sumo.shared.road import Road, SharedRoad
from flexlane.sumo.zones import ControlledZone, Layout

_CHANGES_AFTER = 30.0  # m; nearer the start of an edge, a new vehicle could appear alongside


class GivenFiles:
    def __init__(self, scenario: Scenario, folder: Path, socket: bool) -> None:
        self._scenario, self._folder = scenario, folder
        self._launch = launch = Launch(scenario, folder)
        self.network, self.node, self.notes = launch.network, launch.node, launch.notes
        self.step, self.begin = launch.step, launch.begin
        self.traffic = launch.survey(socket) if launch.matched else Traffic()
        if launch.matched and not self.traffic.departures:
            raise InputError(
                f"no vehicle departs in the route files of {scenario.own_network};"
                " check them, and the configuration's begin and end"
            )
        self.expected = len(self.traffic.departures) if launch.matched else None
        self.changes_after, self.lane_width = _CHANGES_AFTER, 0.0
        self.patience = launch.teleport_time if math.isfinite(launch.teleport_time) else 0.0
        self._journeys = {each.id: each.journey for each in self.traffic.departures}
        self._road: SharedRoad | None = None
        self._plants: list[PlacingPlant] = []
        self._strays = 0

    def fleet(self, scenario: Scenario, layouts: Sequence[Layout]) -> Fleet:
        drivers = dict.fromkeys(driver for layout in layouts for _, driver in layout.uses)
        widths = (way.lane_at(0.0).width for layout in layouts for way, _ in layout.uses)
        return SharedFleet(scenario, drivers, min(widths))

    def prepare(
        self, site: Site, zones: Sequence[ControlledZone], rules: Rules | None
    ) -> list[str]:
        self._site = site
        if is_controlled(self._scenario.method):
            refusals.check_users(site, self.traffic)
            if self._scenario.method in LAYERED:
                refusals.check_approaches(self._scenario.method, site, zones)
            others = sorted({node for zone in site.zones for node in zone.nodes} - {self.node.id})
            beside = f", and with it {', '.join(others)}" if others else ""
            self.notes.append(f"Junction {self.node.id} is taken over{beside}.")
        return self._launch.arguments()

    def start(self, link: Link, audit: Audit) -> None:
        self._link, self._api, self._audit = link, link.api, audit
        link.follow_changes()
        self._horizon = Horizon(link.api, self._launch.end)
        self._incidents = Incidents(link, self.network, self._site, self.step)
        self._register = Register(link.api, self.network)
        watches = not is_controlled(self._scenario.method)
        self._lines = Lines(link, self.network, self.node, audit, watches)

    def plant(self, link: Link, zone: ControlledZone) -> Plant:
        self._plants.append(PlacingPlant(link, zone.controller.rules, zone.layout.ways))
        return self._plants[-1]

    def entry(
        self,
        link: Link,
        fleet: Fleet,
        zones: Sequence[ControlledZone],
        dispatches: Sequence[Dispatch],
    ) -> SharedRoad:
        scenario = self._scenario
        road = Road(
            network=self.network,
            site=self._site,
            traffic=self.traffic,
            fleet=fleet,
            begin=self.begin,
            teleport_time=self._launch.teleport_time,
            control_range=refusals.GRID_RANGE
            if scenario.method in LAYERED
            else scenario.control_range,
            chooses_lanes=scenario.method not in ("fcfs", "fixed"),
        )
        self._road = self._incidents.road = SharedRoad(road, link, zones, dispatches, self._audit)
        return self._road

    def observe(self, frame: Frame) -> None:
        link = self._link
        self._horizon.update()
        self._incidents.update(frame)
        for name in frame.departed:
            if name not in frame.arrived:
                self._keep_route(name)
                kind = self._register.add(name, self._lines.add(name))
                limits = kind.max_speed, kind.max_accel, kind.max_decel
                self._audit.meet(name, Subject(kind.length, kind.width, *limits))
        for name in (*link.rerouted, *link.appeared):
            if name not in frame.departed and self._lines.expects(name) and name in link.speeds:
                self._lines.add(name)
        self._lines.update(frame)

    def finished(self, frame: Frame) -> bool:
        return self._horizon.is_over(len(frame.ids))

    def waiting(self, frame: Frame) -> int:
        """While someone makes a planned stop or is being teleported, a long wait is no deadlock."""
        vehicles = self._api.vehicle
        if any(vehicles.isStopped(name) or not vehicles.getLaneID(name) for name in frame.ids):
            return 0
        return len(frame.ids) + len(self._api.simulation.getPendingVehicles())

    def trips(self, planned: dict[str, float]) -> list[Trip]:
        """Also completes the run folder, now that the demand is known."""
        trips = self._register.trips(self._horizon.wishes, self._scenario.warmup or 0, planned)
        self._register.write(self._folder / names.DEMAND, trips)
        self._launch.write_record()
        losses = [plant.unseen_losses for plant in self._plants]
        return [
            trip._replace(unseen_loss=sum(each.get(trip.id, 0.0) for each in losses))
            for trip in trips
        ]

    def facts(self) -> dict[str, object]:
        here, elsewhere = self._incidents.teleports, self._incidents.teleports_elsewhere
        if here or elsewhere:
            self.notes.append(
                f"SUMO teleported vehicles {here + elsewhere} times, {elsewhere} of them away from"
                " the junction; a teleport cuts a wait short, which flatters these figures."
            )
        if strays := self._strays:
            self.notes.append(
                f"{strays} vehicles depend on the traffic for their start or type, so other methods"
                " may get different ones."
            )
        return {
            "junction_id": self.node.id,
            "teleports": here if self._launch.matched else here + elsewhere,
            "teleports_elsewhere": elsewhere,
            "handed_back_early": self._road.handed_back_early if self._road else 0,
        }

    def concerns_site(self, pair: frozenset[str]) -> bool:
        return self._incidents.concerns_site(pair)

    def _keep_route(self, name: str) -> None:
        """A route that SUMO picks at departure depends on the traffic, and so on the method."""
        if not self._launch.matched:
            return
        vehicles, journey = self._api.vehicle, self._journeys.get(name)
        route = tuple(vehicles.getRoute(name))[vehicles.getRouteIndex(name) :]
        if (
            journey is None
            or journey.route[0] != route[0]
            or journey.driver.type.name != vehicles.getTypeID(name)
        ):
            self._strays += 1
        elif journey.route != route:
            vehicles.setRoute(name, journey.route)
