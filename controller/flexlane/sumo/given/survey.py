"""A quick run of the user's files, to learn what traffic the site must take.

Each vehicle is taken off the road as soon as it departs. At the run's own step and seed, SUMO draws
the same vehicles again.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from flexlane.motion.rules import whole_steps
from flexlane.network.graph import Network
from flexlane.network.traffic import Departure, Journey, Traffic
from flexlane.sumo.link import Link
from flexlane.sumo.observed.horizon import Horizon
from flexlane.sumo.vehicles import stops_of

_IDLE = 1800.0  # s with only persons or blocked vehicles left, after which nothing is learnt
NEMA = 4  # SUMO's number for that type of signal
_WALK, _TRIP = 2, 5  # SUMO's numbers for these kinds of stage


class Program(NamedTuple):
    kind: int
    states: list[str]
    shown: str  # at the start, if there are vehicles on the road then


def read_programs(link: Link, signals: Iterable[str]) -> dict[str, Program]:
    """The one that each signal starts with, from whichever file that comes."""
    lights, is_warm = link.api.trafficlight, bool(link.api.vehicle.getIDList())
    return {
        name: Program(
            logic.type,
            [phase.state for phase in logic.phases],
            lights.getRedYellowGreenState(name) * is_warm,
        )
        for name in signals
        for logic in lights.getAllProgramLogics(name)
        if logic.programID == lights.getProgram(name)
    }


def take_survey(link: Link, network: Network, end: float) -> Traffic:
    api, traffic = link.api, Traffic()
    vehicles, drivers, horizon = api.vehicle, link.drivers, Horizon(link, end)
    journeys: dict[Journey, Journey] = {}
    seen: set[str] = set()
    second, step, idle = whole_steps(1.0, api.simulation.getDeltaT()), 0, 0
    while idle < _IDLE and (step % second or vehicles.getIDCount() or not horizon.is_over()):
        api.simulationStep()
        horizon.update()
        for name in vehicles.getIDList():
            journey = Journey(
                tuple(vehicles.getRoute(name))[vehicles.getRouteIndex(name) :],
                drivers.of(name),
                stops_of(vehicles, name),
            )
            if name in horizon.wishes:
                place = vehicles.getLanePosition(name), vehicles.getSpeed(name)
                journey = journeys.setdefault(journey, journey)
                lane = vehicles.getLaneIndex(name)
                traffic.departures.append(
                    Departure(name, horizon.wishes[name], *place, journey, lane)
                )
            vehicles.remove(name)
            idle = 0
        if (step := step + 1) % second == 0:
            persons = api.person.getIDList()
            idle += bool(persons or api.simulation.getPendingVehicles())
            for name in set(persons) - seen:
                traffic.walked.update(_walks_of(api.person, name, network))
            seen.update(persons)
    traffic.journeys = list(journeys)
    return traffic


def _walks_of(persons: Any, name: str, network: Network) -> Iterator[str]:
    """SUMO routes a later trip only when it begins, so that may lead anywhere."""
    for number in range(persons.getRemainingStages(name)):
        stage = persons.getStage(name, number)
        roads = stage.edges if stage.type == _WALK else network.edges if stage.type == _TRIP else ()
        yield from (each for each in roads if not network.edges[each].function)
