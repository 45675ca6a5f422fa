"""SUMO's vehicle types on a generated road: who drives them, and with what gaps."""

from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import Arrival
from flexlane.demand.crossroads import ARMS, Crossroads
from flexlane.demand.fleet import car, fleet
from flexlane.demand.population import Population
from flexlane.errors import InputError
from flexlane.methods import is_controlled
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import VehicleType
from flexlane.network.graph import Network
from flexlane.network.traffic import Driver
from flexlane.scenario import Scenario
from flexlane.scenario.checks import changed_fields
from flexlane.sumo import xml
from flexlane.sumo.generated.dimensions import is_papers
from flexlane.sumo.generated.streets import Streets
from flexlane.sumo.generated.time_gaps import Queue, flows, time_gap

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
_HUMAN = ".human"  # ends the name of a type with a human driver
_MIN_GAP, _TIME_GAP, _DAWDLING = 2.5, 1.0, 0.5  # SUMO's defaults, like the next
_SPEED_DEVIATIONS = {"passenger": 0.1, "delivery": 0.05, "truck": 0.05, "bus": 0.1}
_SLOWNESS = 0.5  # s between a slow driver's decisions, which is added to the time gap too
_SLOW_STOP = 2.5  # m before the line
_NOTICE = 0.3  # s to see one that cuts in
_FAULTS: dict[str, dict[str, float]] = {
    "yellow": {"jmDriveAfterYellowTime": 2},
    "blind": {"jmIgnoreJunctionFoeProb": 1, "jmIgnoreFoeProb": 1, "jmIgnoreFoeSpeed": 100},
}
_STRAIGHT = 1, "straight"  # on a grid, this movement stands for all

Movement = tuple[int, str]  # an arm and a turn
Gaps = dict[str, float]  # as SUMO's attributes


def speed_factor(scenario: Scenario, arrival: Arrival) -> float:
    """It is drawn here, so that a human has the same at every share and under every method."""
    population = Population.of(scenario)
    if population.is_in_share(arrival.id):
        return 1.0
    return population.speed_factor(arrival.id, _SPEED_DEVIATIONS[_class_of(arrival.type)])


def saturation_flow(scenario: Scenario, movement: Movement) -> float | None:
    arms = (own for name, own in scenario.road.items() if name == ARMS[movement[0]])
    found = (n for own in arms for turn, n in own.saturation_flow.items() if turn == movement[1])
    return next(found, scenario.saturation_flow)


def automated_gaps(scenario: Scenario, rules: Rules | None) -> Gaps | None:
    """For automated vehicles, while SUMO drives them. None if they keep a human's."""
    if rules:
        # As closely as plans follow, and a step more: the drivers dip below it as they close up.
        return {"minGap": rules.gap, "tau": (rules.reaction_steps + 1) * rules.step}
    as_drivers = scenario.grid and not scenario.has_own_signal
    # Room for the corners of two bodies in a bend.
    gap = round(scenario.clearance + max(kind.width for kind in fleet(scenario).values()) / 2, 3)
    if is_controlled(scenario.method) and not as_drivers:
        tau = max(scenario.reaction_time + _NOTICE, scenario.encroachment_time + scenario.step)
        return {"minGap": gap, "tau": round(tau, 3)}
    if scenario.short_gaps:
        tau = max(scenario.reaction_time, scenario.encroachment_time, scenario.step)
        return {"minGap": scenario.clearance if is_papers(scenario) else gap, "tau": tau}
    return None


class VehicleTypes:
    """Each of the scenario's types has a variant for each time gap that the saturation flow asks
    for, since that depends on the speeds of a movement. A dot and the movement end its name."""

    def __init__(self, scenario: Scenario, network: Network) -> None:
        self._scenario, self._population = scenario, Population.of(scenario)
        self._types, self._own_gaps = fleet(scenario), automated_gaps(scenario, None)
        has_flows = scenario.saturation_flow or any(
            k.saturation_flow for k in scenario.road.values()
        )
        self._queues = _queues(scenario, network) if has_flows else {}
        kinds = {(k[1], queue, saturation_flow(scenario, k)) for k, queue in self._queues.items()}
        alike = len(kinds) == len({turn for _, turn in self._queues})
        self._endings = {
            (arm, turn): f".{ARMS[arm]}" * (not alike) + f".{turn}" * (turn != "straight")
            for arm, turn in self._queues
        }

    def name(self, arrival: Arrival) -> str:
        human = not self._population.is_in_share(arrival.id)
        return self.variant(arrival.type, (arrival.arm, arrival.turn), human)

    def variant(self, kind: str, movement: Movement, human: bool = False) -> str:
        ending = self._endings.get(movement, "") if human or not self._own_gaps else ""
        return kind + ending + _HUMAN * human

    def drivers(self) -> dict[str, Driver]:
        """By the names that SUMO knows them by."""
        found = {}
        for name, (kind, movement, human) in self._variants().items():
            named, own = replace(kind, name=name), _class_of(kind.name)
            if human:
                found[name] = Driver(named, own)
            else:
                gaps = self.gaps(movement)
                found[name] = Driver(named, own, gaps["minGap"], gaps["tau"])
        return found

    def gaps(self, movement: Movement, human: bool = False) -> Gaps:
        if self._own_gaps and not human:
            return self._own_gaps
        if not (flow := saturation_flow(self._scenario, movement)):
            return {"minGap": _MIN_GAP, "tau": _TIME_GAP}
        return {"minGap": _MIN_GAP, "tau": time_gap(self._queue(movement, human), flow)}

    def notes(self) -> list[str]:
        """Refuse a saturation flow that was asked for, if the speed limits do not allow it."""
        scenario = self._scenario
        through = [each for each in self._queues if each[1] == "straight"]
        if not through or (self._own_gaps and not scenario.has_humans):
            return []
        reached = ((flows(self._queue(k, scenario.has_humans)).max(), k) for k in through)
        pairs = ((most, saturation_flow(scenario, k) or 0.0) for most, k in reached)
        most, flow = min(pairs, key=lambda pair: pair[0] - pair[1])
        if most >= flow:
            return []
        limit = f"at these speeds and sizes a queue discharges at most {most:,.0f} veh/h a lane"
        if changed_fields(scenario, ("saturation_flow",)):
            raise InputError(f"saturation_flow = {flow:g}: {limit}")
        return [f"The saturation flow is not reached: {limit}."]

    def elements(self, rules: Rules | None = None) -> Iterator[Element]:
        for name, (kind, movement, human) in self._variants().items():
            gaps = (rules and automated_gaps(self._scenario, rules)) or self.gaps(movement, human)
            attributes: dict[str, object] = {
                "id": name,
                "vClass": _class_of(kind.name),
                "emissionClass": _emission_class(kind),
                "length": float(kind.length),
                "width": float(kind.width),
                "maxSpeed": float(kind.max_speed),
                "accel": float(kind.max_accel),
                "decel": float(kind.max_decel),
                "emergencyDecel": float(kind.max_decel),
                "sigma": _DAWDLING * human,
                "speedFactor": 1,
                "speedDev": 0,
            }
            yield xml.element("vType", attributes | gaps | (self._faults(gaps) if human else {}))

    def _variants(self) -> dict[str, tuple[VehicleType, Movement, bool]]:
        return {
            self.variant(kind.name, movement, human): (kind, movement, human)
            for kind in self._types.values()
            for human in (False, True)[: 1 + self._scenario.has_humans]
            for movement in self._queues or [_STRAIGHT]
        }

    def _queue(self, movement: Movement, human: bool) -> Queue:
        queue, deviation = self._queues[movement], _SPEED_DEVIATIONS["passenger"]
        return replace(queue, dawdling=_DAWDLING, speed_deviation=deviation) if human else queue

    def _faults(self, gaps: Gaps) -> dict[str, float]:
        scenario, found = self._scenario, dict[str, float]()
        for fault in scenario.human_faults:
            found |= _FAULTS.get(fault, {})
        if "slow" in scenario.human_faults:
            steps = int(_SLOWNESS / scenario.step + 1e-9)
            found["actionStepLength"] = round(steps * scenario.step, 3)
            found["tau"] = gaps["tau"] + _SLOWNESS
            if scenario.pedestrians:  # they stop late, and people pass just beyond the line
                found["jmStoplineGap"] = _SLOW_STOP
        return found


def _queues(scenario: Scenario, network: Network) -> dict[Movement, Queue]:
    """From each movement's usual lanes, which every method has."""
    crossroads, streets, found = Crossroads.of(scenario), Streets(scenario.grid), {}
    for arm, turn in [_STRAIGHT] if scenario.grid else crossroads.movements:
        origin, target = streets.edges((0, 0), arm, turn)
        lane = crossroads.lane_index(crossroads.arms[arm].lanes_for(turn)[0])
        link = network.edges[origin].lanes[lane].links_to(target)[0]
        limits = link.origin.speed, round(link.via[0].speed, 1), link.target.speed
        found[arm, turn] = Queue(car(scenario), _MIN_GAP, limits, round(link.length), scenario.step)
    return found


def _class_of(kind: str) -> str:
    return _CLASSES.get(kind, "passenger")


def _emission_class(kind: VehicleType) -> str:
    if kind.name == "bus":
        return _BUS
    return next(name for longest, name in _EMISSIONS if kind.length <= longest)
