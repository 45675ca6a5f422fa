"""The signal programs of the baselines. SUMO runs them, and drives the vehicles."""

import math
from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import Arrival, Demand
from flexlane.demand.crossroads import U_TURN, Crossroads
from flexlane.demand.fleet import fleet
from flexlane.methods import SIGNALS
from flexlane.scenario import Scenario
from flexlane.scenario.checks import changed_fields
from flexlane.sumo import xml
from flexlane.sumo.generated.network import links
from flexlane.sumo.generated.phases import (
    MIN_GREEN,
    Phase,
    Turns,
    crosses,
    fitted_phases,
    papers_phases,
    with_walks,
)
from flexlane.sumo.generated.saturation import Discharge, lane_discharges
from flexlane.sumo.generated.streets import Cell, Streets
from flexlane.sumo.generated.timing_plan import WALK, crossing_time, planned_phases
from flexlane.sumo.generated.webster import phase_loads, webster_greens

_PROGRAM_TYPES = {"signal-actuated": "actuated", "signal-delay": "delay_based"}
_YELLOW_SPARE = 0.3  # s
_BLIND = "blind_{}"  # the id of a detector that sees nobody on a lane
_U_TURN_TIME = 4  # s that a walk waits for the last U-turn, which crosses it twice and slowly
WALKING = "walk"  # begins the names of the phases that only a walk needs

# SUMO's parameters of the adaptive programs, and their longest green: the best that
# scripts/tune_signals.py finds.
TUNING: dict[str, dict[str, float]] = {
    "signal-actuated": {"max-gap": 1.5, "detector-gap": 1, "maxDur": 60},
    "signal-delay": {"detectorRange": 40, "minTimeloss": 0.3, "maxDur": 60},
}


def programs(
    scenario: Scenario, demand: Demand, comers: Mapping[Cell, Sequence[Arrival]]
) -> list[Element]:
    """One for each junction, timed for those who come to it. A method without signals has none."""
    if scenario.method not in SIGNALS:
        return []
    scenario, discharges = _with_safe_yellow(scenario), {}
    if scenario.method == "signal-webster":
        discharges = lane_discharges(scenario, [k for each in comers.values() for k in each])
    span = max(demand.arrivals[-1].step * scenario.step, 1)
    return [
        _program(scenario, cell, _phases(scenario, arrivals, discharges, span))
        for cell, arrivals in comers.items()
    ]


def detectors(scenario: Scenario) -> Iterator[Element]:
    """SUMO's delay-based program cannot do without a lane's detector, so it gets a blind one."""
    cells = Streets(scenario.grid).junctions if scenario.method == "signal-delay" else []
    for lane in (lane for cell in cells for lane in _always_green(scenario, cell)):
        place = {"id": _BLIND.format(lane), "lane": lane, "pos": 0, "length": 1}
        yield xml.element("laneAreaDetector", {**place, "vTypes": "no.type", "file": "NUL"})


def _greens(scenario: Scenario) -> list[Turns]:
    if scenario.method == "signal" and not scenario.has_own_layout:
        return papers_phases()
    return list(fitted_phases(Crossroads.of(scenario)))


def yellow_notes(scenario: Scenario) -> list[str]:
    yellow = _with_safe_yellow(scenario).yellow_time
    if scenario.method not in SIGNALS or scenario.signal_plan or yellow == scenario.yellow_time:
        return []
    return [f"The yellow lasts {yellow:g} s, so that every driver can stop or reach the line."]


def _with_safe_yellow(scenario: Scenario) -> Scenario:
    """The default yellow grows until whoever can no longer stop has time to reach the line."""
    needed = max(kind.max_speed / (2 * kind.max_decel) for kind in fleet(scenario).values())
    needed = math.ceil((needed + _YELLOW_SPARE) * 10 - 1e-9) / 10
    if changed_fields(scenario, ("yellow_time",)):
        return scenario
    return scenario.model_copy(update={"yellow_time": max(scenario.yellow_time, needed)})


def _program(scenario: Scenario, cell: Cell, phases: Iterator[dict[str, object]]) -> Element:
    kind, name = _PROGRAM_TYPES.get(scenario.method, "static"), Streets(scenario.grid).node(cell)
    logic = xml.element("tlLogic", {"id": name, "type": kind, "programID": 0, "offset": 0})
    logic[:] = [xml.element("phase", each) for each in phases]
    tuning = {k: v for k, v in TUNING.get(scenario.method, {}).items() if k != "maxDur"}
    # Traffic on a lane that is always green must not prolong anyone's green.
    unseen = {
        lane: "NO_DETECTOR" if kind == "actuated" else _BLIND.format(lane)
        for lane in (_always_green(scenario, cell) if tuning else ())
    }
    logic.extend(
        xml.element("param", {"key": key, "value": value})
        for key, value in {**tuning, **unseen}.items()
    )
    return logic


def _phases(
    scenario: Scenario,
    arrivals: Sequence[Arrival],
    discharges: Mapping[tuple[int, int], Discharge],
    span: float,
) -> Iterator[dict[str, object]]:
    if scenario.method == "signal" and scenario.signal_plan:
        yield from planned_phases(scenario, scenario.signal_plan)
        return
    crossroads, greens = Crossroads.of(scenario), _greens(scenario)
    signalled = frozenset[tuple[int, str]]().union(*greens)
    if scenario.method != "signal":  # nobody would give green to a turn that has no traffic
        used = {(each.arm, each.turn) for each in arrivals}
        greens = [turns for turns in greens if turns & used] or greens
    phases = with_walks(crossroads, greens) or [Phase(frozenset())]
    times = [scenario.green_time if phase.turns else MIN_GREEN for phase in phases]
    if discharges:
        loads = phase_loads(crossroads, arrivals, phases[: len(greens)], discharges, span)
        if loads and all(loads):  # else all traffic is always green
            times[: len(greens)] = webster_greens(loads, scenario.yellow_time, span)
    for phase, green, coming in zip(phases, times, [*phases[1:], phases[0]], strict=True):
        yield from _intervals(scenario, phase, green, signalled, coming)


def _intervals(
    scenario: Scenario, phase: Phase, green: float, signalled: Turns, coming: Phase
) -> Iterator[dict[str, object]]:
    """A walk and the time to cross come first, so that a signal can skip them."""
    crossroads, tuning = Crossroads.of(scenario), TUNING.get(scenario.method)

    def state(colour: str, walking: bool = False) -> str:
        letters = []
        for turn in (each[:2] for each in links(scenario)):
            over, soon = (any(crosses(turn, k) for k in each.walks) for each in (phase, coming))
            if turn in phase.turns:
                letters.append("g" if over and colour == "G" else colour)
            elif turn in signalled:
                letters.append("r")
            else:  # it goes and gives way, but stops first while a walk is shown
                letters.append("s" if over and walking else "y" if soon and colour == "y" else "g")
        letters += ("G" if walking and k in phase.walks else "r" for k in crossroads.crosswalks)
        return "".join(letters)

    if phase.walks:
        crossing = max(crossing_time(scenario, walk) for walk in phase.walks)
        clearing = max(round(crossing - MIN_GREEN - scenario.yellow_time, 1), 1)
        if any(U_TURN in crossroads.arms[walk].turns for walk in phase.walks):
            held = state("G", walking=True)[: -len(crossroads.crosswalks)]
            lead_in = held + "r" * len(crossroads.crosswalks)
            yield {"duration": _U_TURN_TIME, "state": lead_in, "name": f"{WALKING} lead-in"}
        yield {"duration": WALK, "state": state("G", walking=True), "name": WALKING}
        yield {"duration": clearing, "state": state("G"), "name": f"{WALKING} clearance"}
        green = max(round(green - WALK - clearing, 1), MIN_GREEN)
    if tuning:
        bounds = {"minDur": MIN_GREEN, "maxDur": tuning["maxDur"]}
        yield {"duration": MIN_GREEN if phase.walks else green, "state": state("G"), **bounds}
    else:
        yield {"duration": green, "state": state("G")}
    if coming is not phase or phase.walks:
        yield {"duration": scenario.yellow_time, "state": state("y")}


def _always_green(scenario: Scenario, cell: Cell) -> list[str]:
    signalled, index = set().union(*_greens(scenario)), Crossroads.of(scenario).lane_index
    return [
        f"{Streets(scenario.grid).sides(cell, each.arm)[0]}_{index(each.lane)}"
        for each in links(scenario)
        if each[:2] not in signalled
    ]
