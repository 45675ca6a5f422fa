"""The signal programs. SUMO runs them, and drives the vehicles."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import Arrival, Demand
from flexlane.demand.fleet import fleet
from flexlane.junction.layout import TURNS, fixed_lanes
from flexlane.methods import SIGNALS
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.generated.network import links
from flexlane.sumo.generated.saturation import Discharge, measure_discharge
from flexlane.sumo.generated.streets import Cell, Streets

Phase = frozenset[tuple[int, str]]  # the arms and turns that have green

_EAST_WEST, _NORTH_SOUTH = (1, 3), (0, 2)
_PROGRAM_TYPES = {"signal-actuated": "actuated", "signal-delay": "delay_based"}
_MIN_GREEN = 5  # s
_YELLOW_SPARE = 0.3  # s
_MAX_CYCLE = 180  # s
_BLIND = "blind_{}"  # the id of a detector that sees nobody on a lane

# SUMO's parameters of the adaptive programs, and their longest green: the best that
# scripts/tune_signals.py finds.
TUNING: dict[str, dict[str, float]] = {
    "signal-actuated": {"max-gap": 1.5, "detector-gap": 1, "maxDur": 60},
    "signal-delay": {"detectorRange": 40, "minTimeloss": 0.3, "maxDur": 60},
}


def phases(scenario: Scenario) -> list[Phase]:
    """The paper's four, which suit a lane for each turn. A turn in no phase is always green.

    Except in the paper's own `signal`, turns that share a lane share a phase: else whoever waits
    at the head of the lane would block those who have green.
    """
    adapted = scenario.method != "signal"
    if adapted and scenario.lanes == 1:
        return [frozenset((arm, turn) for turn in TURNS) for arm in (*_EAST_WEST, *_NORTH_SOUTH)]
    through = ("right", "straight") if adapted and scenario.lanes == 2 else ("straight",)
    return [
        frozenset((arm, turn) for arm in arms for turn in turns)
        for arms in (_EAST_WEST, _NORTH_SOUTH)
        for turns in (through, ("left",))
    ]


def _with_safe_yellow(scenario: Scenario) -> Scenario:
    """The default yellow grows until whoever can no longer stop has time to reach the line."""
    needed = max(kind.max_speed / (2 * kind.max_decel) for kind in fleet(scenario).values())
    needed = math.ceil((needed + _YELLOW_SPARE) * 10 - 1e-9) / 10
    if scenario.yellow_time != Scenario.model_fields["yellow_time"].default:
        return scenario
    return scenario.model_copy(update={"yellow_time": max(scenario.yellow_time, needed)})


def programs(
    scenario: Scenario, demand: Demand, comers: Mapping[Cell, Sequence[Arrival]]
) -> list[Element]:
    """One for each junction, timed for those who come to it. A method without signals has none."""
    if scenario.method not in SIGNALS:
        return []
    scenario, discharges = _with_safe_yellow(scenario), {}
    if scenario.method == "signal-webster":
        everyone = Demand([each for arrivals in comers.values() for each in arrivals], 0)
        discharges = measure_discharge(scenario, everyone)
    span = max(demand.arrivals[-1].step * scenario.step, 1)
    return [
        _program(scenario, cell, arrivals, discharges, span) for cell, arrivals in comers.items()
    ]


def _program(
    scenario: Scenario,
    cell: Cell,
    arrivals: Sequence[Arrival],
    discharges: Mapping[int, Discharge],
    span: float,
) -> Element:
    kind, served = _PROGRAM_TYPES.get(scenario.method, "static"), phases(scenario)
    signalled = frozenset().union(*served)
    if scenario.method != "signal":  # nobody would give green to a turn that has no traffic
        used = {(each.arm, each.turn) for each in arrivals}
        served = [phase for phase in served if phase & used] or served
    greens = [scenario.green_time] * len(served)
    if scenario.method == "signal-webster":
        greens = _webster(scenario, arrivals, served, discharges, span)
    tuning = dict(TUNING.get(scenario.method, {}))
    bounds = {"minDur": _MIN_GREEN, "maxDur": tuning.pop("maxDur")} if tuning else {}
    name = Streets(scenario.grid).node(cell)
    logic = xml.element("tlLogic", {"id": name, "type": kind, "programID": 0, "offset": 0})
    for phase, green in zip(served, greens, strict=True):
        # A turn that is always green yields where it shares an exit lane.
        state = "".join(
            "G" if (arm, turn) in phase else "r" if (arm, turn) in signalled else "g"
            for arm, turn, _ in links(scenario)
        )
        logic.append(xml.element("phase", {"duration": green, "state": state, **bounds}))
        if len(served) > 1:
            yellow = {"duration": scenario.yellow_time, "state": state.replace("G", "y")}
            logic.append(xml.element("phase", yellow))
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


def detectors(scenario: Scenario) -> Iterator[Element]:
    """SUMO's delay-based program cannot do without a lane's detector, so it gets a blind one."""
    cells = Streets(scenario.grid).junctions if scenario.method == "signal-delay" else []
    for lane in (lane for cell in cells for lane in _always_green(scenario, cell)):
        place = {"id": _BLIND.format(lane), "lane": lane, "pos": 0, "length": 1}
        yield xml.element("laneAreaDetector", {**place, "vTypes": "no.type", "file": "NUL"})


def _always_green(scenario: Scenario, cell: Cell) -> list[str]:
    signalled = frozenset().union(*phases(scenario))
    return [
        f"{Streets(scenario.grid).edges(cell, arm, turn)[0]}_{lane}"
        for arm, turn, lane in links(scenario)
        if (arm, turn) not in signalled
    ]


class Load(NamedTuple):
    """The traffic of one lane."""

    flow: float  # vehicles a second
    discharge: Discharge

    @property
    def ratio(self) -> float:
        return self.flow * self.discharge.headway


def webster_greens(phases: Sequence[Sequence[Load]], yellow: float, span: float) -> list[float]:
    """Greens in proportion to the flow ratio of each phase's busiest lane.

    Webster's cycle, (1.5 L + 5) / (1 - Y), is for traffic that never ends and grows without bound
    near saturation. A shorter one is taken if it gives less delay over the `span` of the arrivals.
    """
    busiest = [max(loads, key=lambda load: load.ratio) for loads in phases]
    lost, total = sum(each.discharge.lost_time for each in busiest), sum(e.ratio for e in busiest)
    longest = min((1.5 * lost + 5) / max(1 - total, 1e-6), _MAX_CYCLE)

    def greens(cycle: float) -> list[float]:
        shares = (
            (cycle - lost) * each.ratio / total + each.discharge.lost_time for each in busiest
        )
        return [round(max(share - yellow, _MIN_GREEN), 1) for share in shares]

    def delay(timing: list[float]) -> float:
        cycle = sum(timing) + yellow * len(timing)
        return sum(
            load.flow * _delay(load, green + yellow, cycle, span)
            for loads, green in zip(phases, timing, strict=True)
            for load in loads
        )

    return min((greens(longest - less) for less in range(int(longest))), key=delay)


def _delay(load: Load, open_time: float, cycle: float, span: float) -> float:
    """The Highway Capacity Manual's uniform and incremental delay at a fixed-time signal."""
    share = max(open_time - load.discharge.lost_time, 1.0) / cycle
    capacity = share / load.discharge.headway
    degree = load.flow / capacity
    uniform = cycle / 2 * (1 - share) ** 2 / max(1 - min(degree, 1) * share, 1e-6)
    excess = degree - 1
    return uniform + span / 4 * (excess + math.sqrt(excess**2 + 4 * degree / (capacity * span)))


def _webster(
    scenario: Scenario,
    arrivals: Sequence[Arrival],
    served: Sequence[Phase],
    discharges: Mapping[int, Discharge],
    span: float,
) -> list[float]:
    flows: list[dict[tuple[int, int], float]] = [defaultdict(float) for _ in served]
    for (arm, turn), count in Counter((each.arm, each.turn) for each in arrivals).items():
        for phase, lanes in zip(served, flows, strict=True):
            for lane in (own := fixed_lanes(turn, scenario.lanes)) if (arm, turn) in phase else ():
                lanes[arm, lane] += count / len(own) / span
    if not all(flows):  # all traffic is always green
        return [scenario.green_time] * len(served)
    loads = [[Load(flow, discharges[lane]) for (_, lane), flow in each.items()] for each in flows]
    return webster_greens(loads, scenario.yellow_time, span)
