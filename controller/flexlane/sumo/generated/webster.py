"""Webster's timing of a fixed-time signal."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flexlane.demand.arrivals import Arrival
from flexlane.demand.crossroads import Crossroads
from flexlane.sumo.generated.phases import MIN_GREEN, Phase
from flexlane.sumo.generated.saturation import Discharge

_MAX_CYCLE = 180  # s


class Load(NamedTuple):
    """The traffic of one lane."""

    flow: float  # vehicles a second
    discharge: Discharge

    @property
    def ratio(self) -> float:
        return self.flow * self.discharge.headway


def webster_greens(
    phases: Sequence[Sequence[Load]], yellow: float, span: float, reds: float = 0.0
) -> list[float]:
    """Greens in proportion to the flow ratio of each phase's busiest lane.

    Webster's cycle, (1.5 L + 5) / (1 - Y), is for traffic that never ends and grows without bound
    near saturation. A shorter one is taken if it gives less delay over the `span` of the arrivals.
    `reds` are the seconds of all-red in a cycle.
    """
    busiest = [max(loads, key=lambda load: load.ratio) for loads in phases]
    lost, total = sum(each.discharge.lost_time for each in busiest), sum(e.ratio for e in busiest)
    lost += reds
    longest = min((1.5 * lost + 5) / max(1 - total, 1e-6), _MAX_CYCLE)

    def greens(cycle: float) -> list[float]:
        shares = (
            (cycle - lost) * each.ratio / total + each.discharge.lost_time for each in busiest
        )
        return [round(max(share - yellow, MIN_GREEN), 1) for share in shares]

    def delay(timing: list[float]) -> float:
        cycle = sum(timing) + yellow * len(timing) + reds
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


def phase_loads(
    crossroads: Crossroads,
    arrivals: Sequence[Arrival],
    phases: Sequence[Phase],
    discharges: Mapping[tuple[int, int], Discharge],
    span: float,
) -> list[list[Load]]:
    """`discharges` are by arm and lane."""
    flows: list[dict[tuple[int, int], float]] = [defaultdict(float) for _ in phases]
    for (arm, turn), count in Counter((each.arm, each.turn) for each in arrivals).items():
        own = crossroads.arms[arm].lanes_for(turn)
        for phase, lanes in zip(phases, flows, strict=True):
            for lane in own if (arm, turn) in phase.turns else ():
                lanes[arm, lane] += count / len(own) / span
    return [[Load(flow, discharges[lane]) for lane, flow in each.items()] for each in flows]
