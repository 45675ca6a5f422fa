"""Volume over capacity at the built-in signal, by the Highway Capacity Manual's method.

The greens are those that the signal showed, so it holds for an adaptive one too.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from flexlane.demand.arrivals import Arrival
from flexlane.demand.crossroads import ARMS, Arm, Crossroads
from flexlane.demand.fleet import fleet
from flexlane.scenario import Scenario
from flexlane.sumo.generated.vehicle_types import Movement, saturation_flow

_HEAVY = 7.0  # m from which a vehicle counts as two cars
_CRITICAL_GAP, _FOLLOW_UP = 4.5, 2.5  # s, of a turn across oncoming traffic
_SNEAKERS = 2  # vehicles that make such a turn as each green ends


def volume_to_capacity(
    scenario: Scenario, arrivals: Sequence[Arrival], changes: Sequence[tuple[float, str]]
) -> dict[tuple[str, str], float]:
    """Movements that share lanes have one figure. Turns on red add no capacity."""
    crossroads, types, span = (
        Crossroads.of(scenario),
        fleet(scenario),
        arrivals[-1].step * scenario.step,
    )
    rates = {movement: saturation_flow(scenario, movement) for movement in crossroads.movements}
    if not (span and all(rates.values())) or scenario.short_gaps:
        return {}
    cars, flows = Counter[Movement](), {k: (rate or 0) / 3600 for k, rate in rates.items()}
    for each in arrivals:
        cars[each.arm, each.turn] += 1 + (types[each.type].length > _HEAVY)
    heads = [each[:2] for each in crossroads.connections(fixed=True)]
    shown = [*(change for change in changes if change[0] < span), (span, "")]

    def capacity(movement: Movement) -> float:
        """The cars that one lane could pass."""
        seconds, head, ends = Counter[str](), heads.index(movement), 0
        for (start, state), (end, after) in pairwise(shown):
            seconds[state[head]] += round(1000 * (end - start))
            ends += state[head] == "g" and after[head : head + 1] == "y"
        protected, yielding = seconds["G"] / 1000, seconds["g"] / 1000
        oncoming = (movement[0] + 2) % len(ARMS), "straight"
        if movement[1] not in crossroads.order[2:] or not (yielding and cars[oncoming]):
            return (protected + yielding) * flows[movement]
        stream = cars[oncoming] / span
        discharge = flows[oncoming] * len(crossroads.arms[oncoming[0]].lanes_for("straight"))
        # Gaps come only after the oncoming queue has gone.
        free = max(yielding * discharge - cars[oncoming], 0) / max(discharge - stream, 1e-9)
        gaps = stream * math.exp(-stream * _CRITICAL_GAP) / -math.expm1(-stream * _FOLLOW_UP)
        return protected * flows[movement] + free * gaps + _SNEAKERS * ends

    found = {}
    for number, arm in enumerate(crossroads.arms):
        for turn in arm.turns:
            turns, lanes = _lane_group(arm, turn)
            own = [(cars[number, k], capacity((number, k))) for k in turns if cars[number, k]]
            if all(most for _, most in own):
                found[ARMS[number], turn] = sum(count / most for count, most in own) / lanes
    return found


def _lane_group(arm: Arm, turn: str) -> tuple[list[str], int]:
    """The turns that share lanes with this one, directly or not, and how many lanes they have."""
    turns = {turn}
    for _ in arm.lane_use:
        turns = turns.union(*(lane for lane in arm.lane_use if lane & turns))
    return sorted(turns), sum(bool(lane & turns) for lane in arm.lane_use)
