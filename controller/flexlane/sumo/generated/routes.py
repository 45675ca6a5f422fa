"""The built-in road's routes and vehicles, as SUMO's elements."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import Arrival
from flexlane.demand.crossroads import ARMS, Crossroads
from flexlane.motion.vehicle import VehicleType
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.generated.network import route
from flexlane.sumo.generated.vehicle_types import VehicleTypes, speed_factor
from flexlane.sumo.gui import COLOURS


def route_id(arm: int, turn: str) -> str:
    return f"{ARMS[arm]}_{turn}"


def entry_speed(scenario: Scenario, crossroads: Crossroads, arrival: Arrival) -> float:
    wished = speed_factor(scenario, arrival) * crossroads.arms[arrival.arm].speed
    return min(scenario.entry_speed, round(wished, 6))


def has_room_to_stop(kind: VehicleType, speed: float, arm_length: float) -> bool:
    """Whether one that enters an arm at this speed can stop on it, with two lengths to spare."""
    return speed**2 / (2 * kind.max_decel) + 2 * kind.length < arm_length


def route_elements(scenario: Scenario) -> Iterator[Element]:
    crossroads = Crossroads.of(scenario)
    for arm, turn in crossroads.movements:
        edges = " ".join(route(crossroads, arm, turn))
        yield xml.element("route", {"id": route_id(arm, turn), "edges": edges})


def vehicle_attributes(
    scenario: Scenario, crossroads: Crossroads, types: VehicleTypes, arrival: Arrival
) -> dict[str, object]:
    factor = speed_factor(scenario, arrival)
    return {
        "id": arrival.id,
        "type": types.name(arrival),
        "depart": arrival.step * scenario.step,
        "departLane": crossroads.lane_index(arrival.lane),
        "departPos": 0,
        "departSpeed": float(entry_speed(scenario, crossroads, arrival)),
        "color": ",".join(map(str, COLOURS[arrival.turn])),
        **({} if factor == 1 else {"speedFactor": factor}),
    }
