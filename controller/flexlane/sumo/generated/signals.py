"""The fixed-time programs of the generated roads. An adaptive signal takes the place of one."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import Arrival, Demand
from flexlane.demand.crossroads import ARMS, U_TURN, Crossroads
from flexlane.demand.fleet import fleet
from flexlane.methods import FIXED_TIME, SIGNALS
from flexlane.scenario import Scenario
from flexlane.scenario.checks import changed_fields
from flexlane.sumo import xml
from flexlane.sumo.generated.dimensions import dimensions
from flexlane.sumo.generated.green_wave import Interval, Junction, Stream, coordinate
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
from flexlane.sumo.generated.timing_plan import WALK, all_red, crossing_time, planned_phases
from flexlane.sumo.generated.webster import phase_loads, webster_greens

_YELLOW_SPARE = 0.3  # s
_U_TURN_TIME = 4  # s that a walk waits for the last U-turn, which crosses it twice and slowly


def programs(
    scenario: Scenario, demand: Demand, comers: Mapping[Cell, Sequence[Arrival]]
) -> list[Element]:
    """One for each junction, timed for those who come to it. A method without signals has none."""
    if not (scenario.method in SIGNALS or scenario.has_own_signal):
        return []
    scenario, discharges = _with_safe_yellow(scenario), {}
    if scenario.method == "signal-webster":
        discharges = lane_discharges(scenario, [k for each in comers.values() for k in each])
    span = max(demand.arrivals[-1].step * scenario.step, 1)
    timings = [(list(_phases(scenario, k, discharges, span)), 0.0) for k in comers.values()]
    rows, columns = Streets(scenario.grid).size
    if discharges and min(rows, columns) == 1 < len(comers):
        junctions = [
            Junction(intervals, _streams(scenario, arrivals, discharges, span))
            for (intervals, _), arrivals in zip(timings, comers.values(), strict=True)
        ]
        onward = ARMS.index("east" if rows == 1 else "south")
        timings = coordinate(junctions, onward, _travel_time(scenario))
    return [_program(scenario, cell, *each) for cell, each in zip(comers, timings, strict=True)]


def _streams(
    scenario: Scenario,
    arrivals: Sequence[Arrival],
    discharges: Mapping[tuple[int, int], Discharge],
    span: float,
) -> dict[tuple[int, str], Stream]:
    heads, arms = (
        [each[:2] for each in Crossroads.of(scenario).connections(fixed=True)],
        Crossroads.of(scenario).arms,
    )
    return {
        (arm, turn): Stream(
            heads.index((arm, turn)),
            count / span,
            sum(1 / discharges[arm, lane].headway for lane in arms[arm].lanes_for(turn)),
        )
        for (arm, turn), count in Counter((each.arm, each.turn) for each in arrivals).items()
    }


def _travel_time(scenario: Scenario) -> float:
    """From one stop line of a grid to the next, for a car that starts from a queue."""
    across = 2 * (scenario.lanes * scenario.lane_width + dimensions(scenario).radius)
    speed = scenario.max_speed
    return (scenario.arm_length + across) / speed + speed / (2 * scenario.max_accel)


def _greens(scenario: Scenario) -> list[Turns]:
    if scenario.method == "signal" and not scenario.has_own_layout:
        return papers_phases()
    return list(fitted_phases(Crossroads.of(scenario)))


def yellow_notes(scenario: Scenario) -> list[str]:
    yellow = _with_safe_yellow(scenario).yellow_time
    if scenario.method not in FIXED_TIME or scenario.signal_plan or yellow == scenario.yellow_time:
        return []
    return [f"The yellow lasts {yellow:g} s, so that every driver can stop or reach the line."]


def _with_safe_yellow(scenario: Scenario) -> Scenario:
    """The default yellow grows until whoever can no longer stop has time to reach the line."""
    needed = max(kind.max_speed / (2 * kind.max_decel) for kind in fleet(scenario).values())
    needed = math.ceil((needed + _YELLOW_SPARE) * 10 - 1e-9) / 10
    if changed_fields(scenario, ("yellow_time",)):
        return scenario
    return scenario.model_copy(update={"yellow_time": max(scenario.yellow_time, needed)})


def _program(
    scenario: Scenario, cell: Cell, intervals: Sequence[Interval], offset: float
) -> Element:
    name = Streets(scenario.grid).node(cell)
    phases = (xml.element("phase", {"duration": k.duration, "state": k.state}) for k in intervals)
    attributes = {"id": name, "type": "static", "programID": 0, "offset": offset}
    return xml.element("tlLogic", attributes, *phases)


def _phases(
    scenario: Scenario,
    arrivals: Sequence[Arrival],
    discharges: Mapping[tuple[int, int], Discharge],
    span: float,
) -> Iterator[Interval]:
    if scenario.method == "signal" and scenario.signal_plan:
        yield from planned_phases(scenario, scenario.signal_plan)
        return
    crossroads, greens = Crossroads.of(scenario), _greens(scenario)
    signalled = frozenset[tuple[int, str]]().union(*greens)
    if discharges:  # nobody would give green to a turn that has no traffic
        used = {(each.arm, each.turn) for each in arrivals}
        greens = [turns for turns in greens if turns & used] or greens
    phases = with_walks(crossroads, greens) or [Phase(frozenset())]
    times = [scenario.green_time if phase.turns else MIN_GREEN for phase in phases]
    if discharges:
        loads = phase_loads(crossroads, arrivals, phases[: len(greens)], discharges, span)
        reds = sum(all_red(scenario, phase.turns) for phase in phases)
        if loads and all(loads):  # else all traffic is always green
            times[: len(greens)] = webster_greens(loads, scenario.yellow_time, span, reds)
    for phase, green, coming in zip(phases, times, [*phases[1:], phases[0]], strict=True):
        yield from _intervals(scenario, phase, green, signalled, coming)


def _intervals(
    scenario: Scenario, phase: Phase, green: float, signalled: Turns, coming: Phase
) -> Iterator[Interval]:
    crossroads = Crossroads.of(scenario)

    def state(colour: str, walking: bool = False) -> str:
        letters = []
        for turn in (each[:2] for each in Crossroads.of(scenario).connections(fixed=True)):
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
            yield Interval(_U_TURN_TIME, lead_in)
        yield Interval(WALK, state("G", walking=True))
        yield Interval(clearing, state("G"))
        green = max(round(green - WALK - clearing, 1), MIN_GREEN)
    yield Interval(green, state("G"), is_green=True)
    if coming is not phase or phase.walks:
        yield Interval(scenario.yellow_time, state("y"))
        if red := all_red(scenario, phase.turns):
            yield Interval(red, state("r"))
