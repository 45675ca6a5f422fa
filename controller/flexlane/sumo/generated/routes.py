"""The built-in road's vehicle types, routes and vehicles, as SUMO's elements."""

from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import ARMS, Arrival, Demand
from flexlane.junction.layout import TURNS
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import VehicleType
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.generated.network import edges
from flexlane.sumo.gui import COLOURS

_CLASSES = {"van": "delivery", "bus": "bus", "truck": "truck"}


def vehicle_class(kind: VehicleType) -> str:
    return _CLASSES.get(kind.name, "passenger")


def route_id(arm: int, turn: str) -> str:
    return f"{ARMS[arm]}_{turn}"


def driver_gaps(scenario: Scenario, rules: Rules | None) -> dict[str, float]:
    """SUMO's attributes for the gaps that its drivers keep."""
    if rules:
        # As closely as plans follow, and a step more: the drivers dip below it as they close up.
        return {"minGap": rules.gap, "tau": (rules.reaction_steps + 1) * rules.step}
    if scenario.short_gaps:
        time_gap = max(scenario.reaction_time, scenario.encroachment_time, scenario.step)
        return {"minGap": scenario.clearance, "tau": time_gap}
    return {"minGap": 2.5, "tau": 1.0}  # its defaults


def type_elements(
    scenario: Scenario, types: Mapping[str, VehicleType], rules: Rules | None
) -> Iterator[Element]:
    for kind in types.values():
        attributes: dict[str, object] = {
            "id": kind.name,
            "vClass": vehicle_class(kind),
            "length": float(kind.length),
            "width": float(kind.width),
            "maxSpeed": float(kind.max_speed),
            "accel": float(kind.max_accel),
            "decel": float(kind.max_decel),
            "emergencyDecel": float(kind.max_decel),
            "sigma": 0,
            "speedFactor": 1,
            "speedDev": 0,
        }
        yield xml.element("vType", {**attributes, **driver_gaps(scenario, rules)})


def route_elements() -> Iterator[Element]:
    for arm in range(len(ARMS)):
        for turn in TURNS:
            yield xml.element(
                "route", {"id": route_id(arm, turn), "edges": " ".join(edges(arm, turn))}
            )


def vehicle_elements(scenario: Scenario, demand: Demand) -> Iterator[Element]:
    for arrival in demand.arrivals:
        route = {"route": route_id(arrival.arm, arrival.turn)}
        yield xml.element("vehicle", vehicle_attributes(scenario, arrival) | route)


def vehicle_attributes(scenario: Scenario, arrival: Arrival) -> dict[str, object]:
    return {
        "id": arrival.id,
        "type": arrival.type,
        "depart": arrival.step * scenario.step,
        "departLane": arrival.lane,
        "departPos": 0,
        "departSpeed": float(scenario.entry_speed),
        "color": ",".join(map(str, COLOURS[arrival.turn])),
    }
