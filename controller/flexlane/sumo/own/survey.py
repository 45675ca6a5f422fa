"""A quick run of the user's files as they are, to learn what traffic the junction must take."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from flexlane.errors import InputError
from flexlane.motion.vehicle import VehicleType
from flexlane.sumo.link import Link
from flexlane.sumo.own.horizon import Horizon
from flexlane.sumo.own.site import Site

_RAIL = ("rail", "rail_urban", "rail_electric", "rail_fast", "tram", "subway", "cable_car")
_PATIENCE = 60  # s
_FROZEN = 600  # s of red that mean that a signal does not cycle
_IDLE = 1800  # steps of a second without a departure, after which nothing more is learnt


@dataclass(frozen=True)
class Driver:
    """One of SUMO's vehicle types."""

    type: VehicleType
    vehicle_class: str
    min_gap: float
    time_gap: float


@dataclass
class Survey:
    turns: set[tuple[str, str]] = field(default_factory=set)  # all that its traffic makes
    drivers: dict[str, Driver] = field(default_factory=dict)  # the types that may come
    vehicles: int = 0


def read_driver(api: Any, name: str) -> Driver:
    types = api.vehicletype
    limits = types.getMaxSpeed(name), types.getAccel(name), types.getDecel(name)
    kind = VehicleType(name, types.getLength(name), types.getWidth(name), *limits)
    return Driver(kind, types.getVehicleClass(name), types.getMinGap(name), types.getTau(name))


def passage(route: Sequence[str], turns: set[tuple[str, str]]) -> int | None:
    """The place in a route of the first edge that leads through the junction."""
    return next((i for i, pair in enumerate(pairwise(route)) if pair in turns), None)


def take_survey(link: Link, site: Site, end: float) -> Survey:
    api, survey, idle = link.api, Survey(), 0
    horizon, turns = Horizon(api, end), {way.edges for way in site.ways.values()}
    if site.signal:
        api.trafficlight.setProgram(site.signal, "off")
    while not horizon.is_over(present := api.vehicle.getIDCount()) and idle < _IDLE:
        api.simulationStep()
        horizon.update()
        if used := [each for each in site.crosswalks if api.edge.getLastStepPersonIDs(each)]:
            raise InputError(
                f"pedestrians use crossing {used[0]} of junction {site.id}, and flexlane cannot"
                " schedule them; only --method native can run these files"
            )
        if api.simulation.getTime() % _PATIENCE < 1:
            _refuse_frozen_signals(api, site)
        departed = set(api.simulation.getDepartedIDList()) - set(api.simulation.getArrivedIDList())
        idle = 0 if departed or not present else idle + 1
        for name in sorted(departed):
            survey.vehicles += 1
            if turns.intersection(taken := set(pairwise(api.vehicle.getRoute(name)))):
                survey.turns |= taken
                if (kind := api.vehicle.getTypeID(name)) not in survey.drivers:
                    survey.drivers[kind] = _road_driver(api, kind, site)
    if not survey.turns:
        raise InputError(f"no vehicle passes junction {site.id}; choose another with --junction")
    # Types and routes may be drawn at random, so another run can bring any type that is defined.
    allowed = set().union(*(way.classes for way in site.ways.values())) - {*_RAIL, "pedestrian"}
    for kind in api.vehicletype.getIDList():
        if not kind.startswith("DEFAULT_") and api.vehicletype.getVehicleClass(kind) in allowed:
            survey.drivers.setdefault(kind, read_driver(api, kind))
    return survey


def _refuse_frozen_signals(api: Any, site: Site) -> None:
    lights = api.trafficlight
    for signal in lights.getIDList():
        left = lights.getNextSwitch(signal) - api.simulation.getTime()
        if signal == site.signal or left < _FROZEN:
            continue
        for lane, state in zip(
            lights.getControlledLanes(signal), lights.getRedYellowGreenState(signal), strict=False
        ):
            if state == "r" and api.lane.getWaitingTime(lane) > _PATIENCE:
                raise InputError(
                    f"another signal, {signal}, holds lane {lane} at red for {left:.0f} s more, so"
                    " its vehicles could arrive only by teleporting; give it a program that cycles"
                )


def _road_driver(api: Any, name: str, site: Site) -> Driver:
    driver = read_driver(api, name)
    if driver.vehicle_class in _RAIL:
        raise InputError(
            f"rail vehicles (type {name}, class {driver.vehicle_class}) pass junction {site.id},"
            " and flexlane cannot control them; only --method native can run these files"
        )
    return driver
