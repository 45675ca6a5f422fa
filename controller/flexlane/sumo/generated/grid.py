"""A grid of the built-in junction as a source of SUMO files, with routes across it."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from flexlane.audit.audit import Audit
from flexlane.audit.frame import Frame
from flexlane.demand.arrivals import Arrival, make_demand
from flexlane.demand.crossroads import ARMS, Crossroads, way_out
from flexlane.demand.fleet import fleet
from flexlane.errors import InputError
from flexlane.junction.layout import TURNS
from flexlane.network.area import Area
from flexlane.network.sites import find_sites
from flexlane.network.traffic import Departure, Journey, Traffic
from flexlane.results import folder as names
from flexlane.results.trips import Trip
from flexlane.scenario import Scenario
from flexlane.signals.design import Phasing, Signalled
from flexlane.sumo import xml
from flexlane.sumo.generated import routes, settings, signals
from flexlane.sumo.generated.allowed import allowed_phases
from flexlane.sumo.generated.attendants import Attendants
from flexlane.sumo.generated.network import build_network
from flexlane.sumo.generated.streets import Cell, Streets, beside
from flexlane.sumo.generated.vehicle_types import VehicleTypes
from flexlane.sumo.generated.walkers import Walkers
from flexlane.sumo.link import Link
from flexlane.sumo.observed.source import ObservedSource, Timing
from flexlane.sumo.source import Lights, Planned

_STREAM = 3  # keeps these random numbers apart from the arrivals'

Visit = tuple[Cell, Arrival]  # a junction, and the arm and turn there


class GeneratedGrid(ObservedSource):
    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._folder, self._streets = folder, Streets(scenario.grid)
        self._demand, self._types = make_demand(scenario), fleet(scenario)
        self._crossroads, self._walkers = Crossroads.of(scenario), Walkers(scenario, self._demand)
        random = np.random.default_rng([scenario.seed, _STREAM])
        walks = [
            list(walk(self._streets, arrival, scenario.split, random))
            for arrival in self._demand.arrivals
        ]
        comers: dict[Cell, list[Arrival]] = {cell: [] for cell in self._streets.junctions}
        for cell, arrival in chain.from_iterable(walks):
            comers[cell].append(arrival)
        programs = signals.programs(scenario, self._demand, comers)
        network = build_network(scenario, folder / names.NETWORK, programs)
        self._variants = VehicleTypes(scenario, network)
        sites = find_sites(network, ",".join(map(self._streets.node, comers)))
        traffic = self._traffic(scenario, walks)
        super().__init__(scenario, network, sites, traffic, Timing(scenario.step))
        # Only a junction that nobody passes can be left out.
        self.optional = not all(comers.values())
        self.warmup = self._demand.warmup
        self.notes += [*self._demand.notes, *signals.yellow_notes(scenario)]
        self.notes += self._variants.notes()

    def phasing(self, signalled: Signalled) -> Phasing:
        return allowed_phases(self._crossroads, signalled)

    def prepare(self, area: Area, controlled: bool, lights: Lights) -> list[str]:
        self.area, scenario = area, self.scenario
        for kind in self._types.values():
            if not routes.has_room_to_stop(kind, scenario.entry_speed, scenario.arm_length):
                raise InputError(
                    f"arm_length = {scenario.arm_length:g} m is too short for type {kind.name},"
                    f" entering at {scenario.entry_speed:g} m/s; lengthen the roads"
                )
        vehicles = (
            xml.element(
                "vehicle",
                routes.vehicle_attributes(scenario, self._crossroads, self._variants, arrival),
                xml.element("route", {"edges": " ".join(departure.journey.route)}),
            )
            for arrival, departure in zip(
                self._demand.arrivals, self.traffic.departures, strict=True
            )
        )
        types = self._variants.elements()
        xml.write(
            self._folder / names.DEMAND, "routes", chain(types, self._walkers.among(vehicles))
        )
        return settings.for_sumo_drivers(scenario, self._folder, lights)

    def start(self, link: Link, audit: Audit) -> None:
        self._attendants = Attendants(self.scenario, link, self.network)
        super().start(link, audit)

    def observe(self, frame: Frame) -> None:
        super().observe(frame)
        self._attendants.attend(frame)

    def finished(self, frame: Frame) -> bool:
        return super().finished(frame) and frame.step * self.step > self._walkers.last

    def trips(self, planned: Planned) -> list[Trip]:
        trips = super().trips(planned)
        return [trip._replace(type=trip.type.partition(".")[0]) for trip in trips]

    def facts(self) -> dict[str, object]:
        self.notes += self._attendants.notes()
        return super().facts()

    def _traffic(self, scenario: Scenario, walks: Sequence[Sequence[Visit]]) -> Traffic:
        drivers, traffic = (
            self._variants.drivers(),
            Traffic(walked=self._walkers.sidewalks),
        )
        for arrival, visits in zip(self._demand.arrivals, walks, strict=True):
            pairs = [self._streets.edges(cell, each.arm, each.turn) for cell, each in visits]
            journey = Journey(
                (pairs[0][0], *(edge for _, edge in pairs)),
                drivers[self._variants.name(arrival)],
            )
            time, lane = arrival.step * scenario.step, self._crossroads.lane_index(arrival.lane)
            traffic.departures.append(
                Departure(arrival.id, time, 0.0, scenario.entry_speed, journey, lane)
            )
        traffic.journeys = list(dict.fromkeys(each.journey for each in traffic.departures))
        return traffic


def walk(
    streets: Streets, arrival: Arrival, split: Sequence[float], random: np.random.Generator
) -> Iterator[Visit]:
    """In by any road of its side, turning by the split at each junction, until it is out.

    It comes back to a junction only where it has no other way.
    """
    entries = streets.along(arrival.arm)
    cell, seen = entries[random.integers(len(entries))], set[Cell]()
    while True:
        yield cell, arrival
        seen.add(cell)
        side = way_out(arrival.arm, arrival.turn)
        cell, arm = beside(cell, side), (side + 2) % len(ARMS)
        if streets.side_of(cell) is not None:
            return
        fresh = np.array([beside(cell, way_out(arm, turn)) not in seen for turn in TURNS])
        shares = next(each for each in (fresh * split, fresh, np.ones(len(TURNS))) if each.any())
        turn = TURNS[random.choice(len(TURNS), p=shares / shares.sum())]
        arrival = arrival._replace(arm=arm, turn=turn)
