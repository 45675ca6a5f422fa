"""The route and configuration files of a run folder."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import ARMS, Demand
from flexlane.junction.layout import TURNS
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import VehicleType
from flexlane.results import folder as names
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.network import edges

COLOURS = {"right": (230, 40, 40), "straight": (30, 180, 60), "left": (40, 100, 255)}
_CLASSES = {"van": "delivery", "bus": "bus", "truck": "truck"}

# What every run records. SUMO only reports collisions: it must neither prevent nor clear them.
OUTPUTS = {
    "tripinfo-output": names.TRIPS,
    "collision-output": names.COLLISIONS,
    "device.emissions.probability": 1,
    "no-step-log": "true",
    "precision": 4,
}
STRICT = {
    "collision.check-junctions": "true",
    "collision.action": "warn",
    "collision.mingap-factor": 0,
    "time-to-teleport": -1,
}
OFFLINE = {
    "xml-validation": "never",
    "xml-validation.routes": "never",
    "xml-validation.net": "never",
}


def route_id(arm: int, turn: str) -> str:
    return f"{ARMS[arm]}_{turn}"


def type_elements(types: Mapping[str, VehicleType], rules: Rules | None) -> Iterator[Element]:
    """With `rules`, the types follow as closely as plans do once SUMO takes them over."""
    for kind in types.values():
        attributes: dict[str, object] = {
            "id": kind.name,
            "vClass": _CLASSES.get(kind.name, "passenger"),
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
        if rules:
            # A step more, since SUMO's drivers dip below their time gap as they close up.
            attributes |= {"minGap": rules.gap, "tau": (rules.reaction_steps + 1) * rules.step}
        yield xml.element("vType", attributes)


def route_elements() -> Iterator[Element]:
    for arm in range(len(ARMS)):
        for turn in TURNS:
            yield xml.element(
                "route", {"id": route_id(arm, turn), "edges": " ".join(edges(arm, turn))}
            )


def vehicle_elements(scenario: Scenario, demand: Demand) -> Iterator[Element]:
    for arrival in demand.arrivals:
        attributes = {
            "id": arrival.id,
            "type": arrival.type,
            "route": route_id(arrival.arm, arrival.turn),
            "depart": arrival.step * scenario.step,
            "departLane": arrival.lane,
            "departPos": 0,
            "departSpeed": float(scenario.entry_speed),
            "color": ",".join(map(str, COLOURS[arrival.turn])),
        }
        yield xml.element("vehicle", attributes)


def write_config(path: Path, options: Mapping[str, object]) -> None:
    children = (xml.element(name, {"value": value}) for name, value in options.items())
    xml.write(path, "configuration", children, names.MARK)
