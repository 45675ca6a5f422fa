"""The user's SUMO files as a source."""

from pathlib import Path

from flexlane.audit.frame import Frame
from flexlane.errors import InputError
from flexlane.methods import is_controlled
from flexlane.network.area import JOINED_WITHIN, Area, find_area, signals_nearby
from flexlane.network.nearby import junctions_nearby
from flexlane.network.traffic import Traffic
from flexlane.results import folder as names
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.signals.design import Phasing, Signalled, Unfit
from flexlane.sumo.given.launch import Launch
from flexlane.sumo.given.limits import limit_turns
from flexlane.sumo.given.survey import NEMA
from flexlane.sumo.observed.source import ObservedSource, Timing
from flexlane.sumo.source import Lights, Planned
from flexlane.sumo.studied import Studied
from flexlane.words import listing

_LISTED = 30


class GivenFiles(ObservedSource):
    def __init__(self, scenario: Scenario, folder: Path, socket: bool) -> None:
        self._folder = folder
        self._launch = launch = Launch(scenario, folder)
        traffic = launch.survey(socket) if launch.matched else Traffic()
        if launch.matched and not traffic.departures:
            raise InputError(
                f"no vehicle departs in the route files of {scenario.own_network};"
                " check them, the configuration's begin and end, and --from and --to"
            )
        known = sorted({journey.driver.type.name for journey in traffic.journeys})
        for key in ("automated_types", "priority") if launch.matched else ():
            if unknown := [name for name in getattr(scenario, key) if name not in known]:
                raise InputError(
                    f"{key}: no vehicle has the type '{unknown[0]}'; the route files use"
                    f" {', '.join(known[:_LISTED])}{' and more' * (len(known) > _LISTED)}"
                )
        ridden = {k.driver.type.name for k in traffic.journeys if not k.driver.can_be_automated}
        launch.notes += (
            f"Type {name} is a cyclist or a tram, and those are never automated."
            for name in sorted(ridden.intersection(scenario.automated_types))
        )
        if launch.matched:
            self._limit_speeds(scenario, traffic)
        timing = Timing(launch.step, launch.begin, launch.end, launch.teleport_time)
        super().__init__(scenario, launch.network, launch.sites, traffic, timing)
        self.notes, self.optional = launch.notes, launch.optional
        self._journeys = {each.id: each.journey for each in traffic.departures}
        self._strays, self.has_people = 0, True  # those who only ride count too

    def _limit_speeds(self, scenario: Scenario, traffic: Traffic) -> None:
        """The same turns are slowed under every method, whichever sites then keep their signals."""
        launch, network = self._launch, self._launch.network
        area, reach = find_area(network, launch.sites, traffic), scenario.control_range
        studied = Studied(network, area, reach)
        nodes = studied.nodes | junctions_nearby(network, area, traffic, reach)
        every = (link for node in network.nodes.values() for link in node.links if link.via)
        links = (k for k in every if k.node in nodes or studied.has(k.via[0].edge.id))
        limit_turns(self._folder / names.NETWORK, links, scenario.lateral_limit)
        near = {lane: sign for lane, sign in launch.signs.items() if studied.has(lane.edge.id)}
        if not (near and is_controlled(scenario.method)):
            return
        if lane := next((lane for lane in near if 0 in lane.signs), None):
            raise InputError(
                f"speed sign {near[lane]} closes lane {lane.id}, and no plan can lead through a"
                " limit of 0; take it out, or use --method native-matched"
            )
        launch.notes.append(
            "Plans keep to the lowest speed that a sign ever shows. While it shows more, that costs"
            f" the control time. Signs that change: {listing(near.values())}."
        )

    def phasing(self, signalled: Signalled) -> Phasing:
        kind, states, shown = self._launch.programs[signalled.id]
        if kind == NEMA:
            raise Unfit("it is of SUMO's type NEMA, whose phases each show only one ring")
        return Phasing.of_program(signalled, states, shown)

    def prepare(self, area: Area, controlled: bool, lights: Lights) -> list[str]:
        self.area = area
        if controlled:
            others = sorted({node for zone in area.zones for node in zone.nodes} - area.named)
            one = len(area.sites) == 1
            taken = f"Junction {area.sites[0].id} is" if one else f"{len(area.sites)} junctions are"
            beside = f", and with {'it' if one else 'them'} {', '.join(others)}" if others else ""
            self.notes.append(f"{taken} taken over{beside}.")
            if near := signals_nearby(self.network, area, self.traffic):
                self.notes.append(
                    f"Less than {JOINED_WITHIN:g} m away, the signal at {', '.join(near)} keeps its"
                    " own program. Its queues can block the junction, and even end in gridlock. To"
                    " control it too, add it to --junction."
                )
        if lights.recorded:
            self._launch.add_recorder(lights.replaced)
        return self._launch.arguments()

    def trips(self, planned: Planned) -> list[Trip]:
        """Also completes the run folder, now that the demand is known."""
        trips = super().trips(planned)
        self.register.write(self._folder / names.DEMAND, trips)
        self._launch.write_record()
        return trips

    def facts(self) -> dict[str, object]:
        facts = super().facts()
        if strays := self._strays:
            self.notes.append(
                f"{strays} vehicles depend on the traffic for their start or type, so other methods"
                " may get different ones."
            )
        return facts

    def observe(self, frame: Frame) -> None:
        super().observe(frame)
        for name in self.link.rerouted if self._launch.matched else ():
            # Else a taxi that is sent to a stop on its own road never changes lane for it.
            self.link.api.vehicle.updateBestLanes(name)

    def settle_route(self, name: str) -> None:
        """A route that SUMO picks at departure depends on the traffic, and so on the method."""
        if not self._launch.matched:
            return
        vehicles, journey = self.link.api.vehicle, self._journeys.get(name)
        route = tuple(vehicles.getRoute(name))[vehicles.getRouteIndex(name) :]
        if (
            journey is None
            or journey.route[0] != route[0]
            or journey.driver.type.name != self.link.drivers.of(name).type.name
        ):
            self._strays += 1
        elif journey.route != route:
            vehicles.setRoute(name, journey.route)
