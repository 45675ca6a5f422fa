"""The built-in road's vehicle types, routes and vehicles, as SUMO's elements."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import Arrival
from flexlane.demand.crossroads import ARMS, Crossroads
from flexlane.demand.fleet import car, fleet
from flexlane.demand.population import Population
from flexlane.errors import InputError
from flexlane.methods import is_controlled
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import VehicleType
from flexlane.network.traffic import Driver
from flexlane.scenario import Scenario
from flexlane.scenario.checks import changed_fields
from flexlane.sumo import xml
from flexlane.sumo.generated.dimensions import is_papers
from flexlane.sumo.generated.network import edges
from flexlane.sumo.generated.plain_files import AUTOMATED_CLASS
from flexlane.sumo.generated.time_gaps import Queue, flows, time_gap
from flexlane.sumo.gui import COLOURS
from flexlane.sumo.link import Link

_CLASSES = {"van": "delivery", "bus": "bus", "truck": "truck"}
# HBEFA's Euro 4 petrol car, which is SUMO's default, and diesels; each up to a length in metres.
_EMISSIONS = (
    (5.5, "HBEFA4/PC_petrol_Euro-4"),
    (7.0, "HBEFA4/LCV_diesel_N1-III_Euro-6ab"),
    (9.0, "HBEFA4/RT_le7.5t_Euro-VI_A-C"),
    (12.5, "HBEFA4/RT_gt20-26t_Euro-VI_A-C"),
    (20.0, "HBEFA4/TT_AT_gt34-40t_Euro-VI_A-C"),
)
_BUS = "HBEFA4/UBus_Std_gt15-18t_Euro-VI_A-C"
HUMAN = ".human"  # ends the name of a type with a human driver
_MIN_GAP, _TIME_GAP = 2.5, 1.0  # SUMO's defaults, like the dawdling and the deviations
_SLOWNESS = 0.5  # s between a slow driver's decisions, which is added to the time gap too
_NOTICE = 0.3  # s to see one that cuts in
_SLOW_STOP = 2.5  # m before the line
_DAWDLING = 0.5
_SPEED_DEVIATIONS = {"passenger": 0.1, "delivery": 0.05, "truck": 0.05, "bus": 0.1}
_FAULTS: dict[str, dict[str, float]] = {
    "yellow": {"jmDriveAfterYellowTime": 2},
    "blind": {"jmIgnoreJunctionFoeProb": 1, "jmIgnoreFoeProb": 1, "jmIgnoreFoeSpeed": 100},
}


def vehicle_class(kind: VehicleType) -> str:
    return _CLASSES.get(kind.name, "passenger")


def emission_class(kind: VehicleType) -> str:
    if kind.name == "bus":
        return _BUS
    return next(name for longest, name in _EMISSIONS if kind.length <= longest)


def route_id(arm: int, turn: str) -> str:
    return f"{ARMS[arm]}_{turn}"


def driver_gaps(scenario: Scenario, rules: Rules | None, arm: int) -> dict[str, float]:
    """SUMO's attributes for the gaps that it keeps with the vehicles that are not humans'."""
    if rules:
        # As closely as plans follow, and a step more: the drivers dip below it as they close up.
        return {"minGap": rules.gap, "tau": (rules.reaction_steps + 1) * rules.step}
    as_drivers = scenario.grid and scenario.fleet == "paper" and not scenario.has_own_signal
    # Room for the corners of two bodies in a bend.
    gap = round(scenario.clearance + max(kind.width for kind in fleet(scenario).values()) / 2, 3)
    if is_controlled(scenario.method) and not as_drivers:
        tau = max(scenario.reaction_time + _NOTICE, scenario.encroachment_time + scenario.step)
        return {"minGap": gap, "tau": round(tau, 3)}
    if scenario.short_gaps:
        tau = max(scenario.reaction_time, scenario.encroachment_time, scenario.step)
        return {"minGap": scenario.clearance if is_papers(scenario) else gap, "tau": tau}
    return _human_gaps(scenario, arm, dawdles=False)


def _human_gaps(scenario: Scenario, arm: int, dawdles: bool) -> dict[str, float]:
    if not (flow := scenario.saturation_flow):
        return {"minGap": _MIN_GAP, "tau": _TIME_GAP}
    return {"minGap": _MIN_GAP, "tau": time_gap(_queue(scenario, arm, dawdles), flow)}


def _queue(scenario: Scenario, arm: int, dawdles: bool) -> Queue:
    manner = (_DAWDLING, _SPEED_DEVIATIONS["passenger"]) if dawdles else (0.0, 0.0)
    return Queue(car(scenario), _MIN_GAP, _limits(scenario)[arm], *manner, scenario.step)


def _limits(scenario: Scenario) -> list[tuple[float, float]]:
    """Per arm: the speed limits before the line and in the junction, going straight on."""
    settings = {str(name): each for name, each in scenario.road.items()}
    speeds = [(k.speed_limit if (k := settings.get(n)) else 0) or scenario.max_speed for n in ARMS]
    return [(own, (own + speeds[arm - 2]) / 2) for arm, own in enumerate(speeds)]


def _suffixes(scenario: Scenario) -> list[str]:
    """Per arm. Where speed limits differ, so do the time gaps that give the saturation flow."""
    differ = scenario.saturation_flow and len(set(_limits(scenario))) > 1
    return [f".{name}" * bool(differ) for name in ARMS]


def _variants(scenario: Scenario) -> dict[str, int]:
    """The endings of the types' names, each with an arm that it is for."""
    return {suffix: arm for arm, suffix in enumerate(_suffixes(scenario))}


def flow_notes(scenario: Scenario) -> list[str]:
    """Refuse a saturation flow that was asked for, if the speed limits do not allow it."""
    flow, arms = scenario.saturation_flow, Crossroads.of(scenario).arms
    if not flow or (is_controlled(scenario.method) and not scenario.has_humans):
        return []
    queues = (_queue(scenario, n, scenario.has_humans) for n, k in enumerate(arms) if k.lanes)
    if (most := min(flows(queue).max() for queue in queues)) >= flow:
        return []
    limit = f"at these speeds and sizes a queue discharges at most {most:,.0f} veh/h a lane"
    if changed_fields(scenario, ("saturation_flow",)):
        raise InputError(f"saturation_flow = {flow:g}: {limit}")
    return [f"The saturation flow is not reached: {limit}."]


def drivers(scenario: Scenario, types: Mapping[str, VehicleType]) -> dict[str, Driver]:
    """Where SUMO inserts the vehicles. By the names that SUMO knows them by."""
    found = {}
    for (base, kind), (suffix, arm) in product(types.items(), _variants(scenario).items()):
        name, own = base + suffix, AUTOMATED_CLASS if scenario.is_mixed else vehicle_class(kind)
        gaps = driver_gaps(scenario, None, arm)
        found[name] = Driver(replace(kind, name=name), own, gaps["minGap"], gaps["tau"])
        if scenario.has_humans:
            found[name + HUMAN] = Driver(replace(kind, name=name + HUMAN), vehicle_class(kind))
    return found


def open_all_lanes(scenario: Scenario, link: Link, types: Mapping[str, VehicleType]) -> None:
    """To the automated types. Set in the file, the class would change their other defaults too."""
    for name, suffix in product(types, _variants(scenario)) if scenario.is_mixed else ():
        link.api.vehicletype.setVehicleClass(name + suffix, AUTOMATED_CLASS)


def type_name(scenario: Scenario, arrival: Arrival) -> str:
    automated = Population.of(scenario).is_in_share(arrival.id)
    return arrival.type + _suffixes(scenario)[arrival.arm] + HUMAN * (not automated)


def speed_factor(scenario: Scenario, arrival: Arrival) -> float:
    """It is drawn here, so that a human has the same at every share and under every method."""
    if Population.of(scenario).is_in_share(arrival.id):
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
    for kind, (suffix, arm) in product(types.values(), _variants(scenario).items()):
        attributes: dict[str, object] = {
            "id": kind.name + suffix,
            "vClass": vehicle_class(kind),
            "emissionClass": emission_class(kind),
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
        yield xml.element("vType", {**attributes, **driver_gaps(scenario, rules, arm)})
        if scenario.has_humans:
            gaps = _human_gaps(scenario, arm, dawdles=True)
            attributes |= {"id": kind.name + suffix + HUMAN, "sigma": _DAWDLING, **gaps}
            for fault in scenario.human_faults:
                attributes |= _FAULTS.get(fault, {})
            if "slow" in scenario.human_faults:
                steps = int(_SLOWNESS / scenario.step + 1e-9)
                attributes["tau"] = gaps["tau"] + _SLOWNESS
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
