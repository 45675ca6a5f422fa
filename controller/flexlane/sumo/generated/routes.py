"""The built-in road's vehicle types, routes and vehicles, as SUMO's elements."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import Arrival
from flexlane.demand.crossroads import ARMS, Crossroads
from flexlane.demand.fleet import fleet
from flexlane.demand.population import Population
from flexlane.methods import is_controlled
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import VehicleType
from flexlane.network.traffic import Driver
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.generated.network import AUTOMATED_CLASS, edges
from flexlane.sumo.gui import COLOURS
from flexlane.sumo.link import Link

_CLASSES = {"van": "delivery", "bus": "bus", "truck": "truck"}
HUMAN = ".human"  # ends the name of a type with a human driver
_USUAL_GAPS = {"minGap": 2.5, "tau": 1.0}  # SUMO's defaults, like the next two
_NOTICE = 0.3  # s
_SLOW_STOP = 2.5  # m before the line
_DAWDLING = 0.5
_SPEED_DEVIATIONS = {"passenger": 0.1, "delivery": 0.05, "truck": 0.05, "bus": 0.1}
_FAULTS: dict[str, dict[str, float]] = {
    "slow": {"actionStepLength": 0.5, "tau": 1.5},
    "yellow": {"jmDriveAfterYellowTime": 2},
    "blind": {"jmIgnoreJunctionFoeProb": 1, "jmIgnoreFoeProb": 1, "jmIgnoreFoeSpeed": 100},
}


def vehicle_class(kind: VehicleType) -> str:
    return _CLASSES.get(kind.name, "passenger")


def route_id(arm: int, turn: str) -> str:
    return f"{ARMS[arm]}_{turn}"


def driver_gaps(scenario: Scenario, rules: Rules | None) -> dict[str, float]:
    """SUMO's attributes for the gaps that its drivers keep."""
    if rules:
        # As closely as plans follow, and a step more: the drivers dip below it as they close up.
        return {"minGap": rules.gap, "tau": (rules.reaction_steps + 1) * rules.step}
    single = scenario.has_own_layout and not scenario.grid
    if scenario.has_own_signal or (single and is_controlled(scenario.method)):
        # Room for the corners of two bodies in a bend, and time to see one that cuts in.
        gap = scenario.clearance + max(kind.width for kind in fleet(scenario).values()) / 2
        return {"minGap": round(gap, 3), "tau": round(scenario.reaction_time + _NOTICE, 3)}
    if scenario.short_gaps:
        time_gap = max(scenario.reaction_time, scenario.encroachment_time, scenario.step)
        return {"minGap": scenario.clearance, "tau": time_gap}
    return _USUAL_GAPS


def drivers(scenario: Scenario, types: Mapping[str, VehicleType]) -> dict[str, Driver]:
    """Where SUMO inserts the vehicles. By the names that SUMO knows them by."""
    found, gaps = {}, driver_gaps(scenario, None)
    for name, kind in types.items():
        own = AUTOMATED_CLASS if scenario.is_mixed else vehicle_class(kind)
        found[name] = Driver(kind, own, gaps["minGap"], gaps["tau"])
        if scenario.has_humans:
            found[name + HUMAN] = Driver(replace(kind, name=name + HUMAN), vehicle_class(kind))
    return found


def open_all_lanes(scenario: Scenario, link: Link, types: Mapping[str, VehicleType]) -> None:
    """To the automated types. Set in the file, the class would change their other defaults too."""
    for name in types if scenario.is_mixed else ():
        link.api.vehicletype.setVehicleClass(name, AUTOMATED_CLASS)


def type_name(scenario: Scenario, arrival: Arrival) -> str:
    automated = Population.of(scenario).is_in_share(arrival.id)
    return arrival.type if automated else arrival.type + HUMAN


def speed_factor(scenario: Scenario, arrival: Arrival) -> float:
    """It is drawn here, so that a human has the same at every share and under every method."""
    if type_name(scenario, arrival) == arrival.type:
        return 1.0
    deviation = _SPEED_DEVIATIONS[_CLASSES.get(arrival.type, "passenger")]
    return Population.of(scenario).speed_factor(arrival.id, deviation)


def entry_speed(scenario: Scenario, crossroads: Crossroads, arrival: Arrival) -> float:
    wished = speed_factor(scenario, arrival) * crossroads.arms[arrival.arm].speed
    return min(scenario.entry_speed, round(wished, 6))


def has_room_to_stop(kind: VehicleType, speed: float, arm_length: float) -> bool:
    """Whether one that enters an arm at this speed can stop on it, with two lengths to spare."""
    return speed**2 / (2 * kind.max_decel) + 2 * kind.length < arm_length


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
        if scenario.has_humans:
            attributes |= {"id": kind.name + HUMAN, "sigma": _DAWDLING, **_USUAL_GAPS}
            for fault in scenario.human_faults:
                attributes |= _FAULTS[fault]
            if "slow" in scenario.human_faults:
                steps = int(_FAULTS["slow"]["actionStepLength"] / scenario.step + 1e-9)
                attributes["actionStepLength"] = round(steps * scenario.step, 3)
                if scenario.pedestrians:  # they stop late, and people pass just beyond the line
                    attributes["jmStoplineGap"] = _SLOW_STOP
            yield xml.element("vType", attributes)


def route_elements(scenario: Scenario) -> Iterator[Element]:
    for arm, turn in Crossroads.of(scenario).movements:
        yield xml.element("route", {"id": route_id(arm, turn), "edges": " ".join(edges(arm, turn))})


def vehicle_attributes(
    scenario: Scenario, crossroads: Crossroads, arrival: Arrival
) -> dict[str, object]:
    factor = speed_factor(scenario, arrival)
    return {
        "id": arrival.id,
        "type": type_name(scenario, arrival),
        "depart": arrival.step * scenario.step,
        "departLane": crossroads.lane_index(arrival.lane),
        "departPos": 0,
        "departSpeed": float(entry_speed(scenario, crossroads, arrival)),
        "color": ",".join(map(str, COLOURS[arrival.turn])),
        **({} if factor == 1 else {"speedFactor": factor}),
    }
