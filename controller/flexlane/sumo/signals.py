"""The signal programs. SUMO runs them, and drives the vehicles."""

from collections import Counter
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from flexlane.demand.arrivals import Demand
from flexlane.demand.fleet import fleet
from flexlane.junction.layout import fixed_lanes
from flexlane.scenario import Scenario
from flexlane.sumo import xml
from flexlane.sumo.network import CENTRE, links

_EAST_WEST, _NORTH_SOUTH = (1, 3), (0, 2)
PHASES = (
    (_EAST_WEST, "straight"),
    (_EAST_WEST, "left"),
    (_NORTH_SOUTH, "straight"),
    (_NORTH_SOUTH, "left"),
)
_PROGRAM_TYPES = {"signal-actuated": "actuated", "signal-delay": "delay_based"}
_MIN_GREEN, _MAX_GREEN = 5, 50  # s; netconvert's defaults for adaptive programs
_MAX_CYCLE = 180  # s
_TIME_GAP, _STANDING_GAP = 1.0, 2.5  # s and m; SUMO's default driver


def program(scenario: Scenario, demand: Demand) -> Element:
    kind = _PROGRAM_TYPES.get(scenario.method, "static")
    greens = [scenario.green_time] * len(PHASES)
    if scenario.method == "signal-webster":
        greens = webster_greens(_flow_ratios(scenario, demand), scenario.yellow_time)
    bounds = {"minDur": _MIN_GREEN, "maxDur": _MAX_GREEN} if kind != "static" else {}
    logic = xml.element("tlLogic", {"id": CENTRE, "type": kind, "programID": 0, "offset": 0})
    for (arms, served), green in zip(PHASES, greens, strict=True):
        # A right turn is always green, and yields where it shares an exit lane.
        state = "".join(
            "g" if turn == "right" else "G" if arm in arms and turn == served else "r"
            for arm, turn, _ in links(scenario)
        )
        logic.append(xml.element("phase", {"duration": green, "state": state, **bounds}))
        yellow = {"duration": scenario.yellow_time, "state": state.replace("G", "y")}
        logic.append(xml.element("phase", yellow))
    return logic


def webster_greens(flow_ratios: Iterable[float], yellow: float) -> list[float]:
    """Webster's cycle, (1.5 L + 5) / (1 - Y), shared out by the critical flow ratios."""
    ratios = list(flow_ratios)
    lost, total = yellow * len(ratios), sum(ratios)
    cycle = min((1.5 * lost + 5) / max(1 - total, 1e-6), _MAX_CYCLE)
    return [round(max((cycle - lost) * each / max(total, 1e-9), _MIN_GREEN), 1) for each in ratios]


def _flow_ratios(scenario: Scenario, demand: Demand) -> list[float]:
    """Per phase, the busiest lane's flow over its saturation flow."""
    types, busy = fleet(scenario), Counter[tuple[int, str]]()
    speeds = {
        "right": scenario.formation_speed,
        "straight": scenario.max_speed,
        "left": scenario.formation_speed,
    }
    for arrival in demand.arrivals:
        spacing = types[arrival.type].length + _STANDING_GAP
        busy[arrival.arm, arrival.turn] += round(100 * (_TIME_GAP + spacing / speeds[arrival.turn]))
    span = max(demand.arrivals[-1].step * scenario.step, 1)
    return [
        max(busy[arm, turn] for arm in arms) / 100 / span / len(fixed_lanes(turn, scenario.lanes))
        for arms, turn in PHASES
    ]
