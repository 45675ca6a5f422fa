"""Which turns and crosswalks share a green at the built-in signals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flexlane.demand.crossroads import U_TURN, Crossroads, way_out

MIN_GREEN = 5  # s
AXES = (1, 3), (0, 2)

Turns = frozenset[tuple[int, str]]  # each with its arm


class Phase(NamedTuple):
    turns: Turns
    walks: tuple[int, ...] = ()  # the arms whose crosswalks it serves


def papers_phases() -> list[Turns]:
    """They suit a lane for each turn. A turn in no phase is always green."""
    return [
        frozenset((arm, turn) for arm in axis) for axis in AXES for turn in ("straight", "left")
    ]


def fitted_phases(crossroads: Crossroads) -> Iterator[Turns]:
    """The paper's, but turns that share a lane share a phase: else whoever waits at the head of
    the lane would block those who have green."""
    near, far = crossroads.near, {crossroads.order[2], U_TURN}
    for axis in AXES:
        uses = {arm: use for arm in axis if (use := crossroads.arms[arm].lane_use)}
        turns = frozenset(
            (arm, turn)
            for arm, use in uses.items()
            for lane in use
            if lane != {near} or crossroads.arms[arm].turn_on_red is False
            for turn in lane
        )
        if len(uses) == 1 or any(lane & far and lane - far for k in uses.values() for lane in k):
            groups = [frozenset(each for each in turns if each[0] == arm) for arm in uses]
        else:
            crossing = frozenset(each for each in turns if each[1] in far)
            groups = [turns - crossing, crossing]
        yield from filter(None, groups)


def crosses(turn: tuple[int, str], crosswalk: int) -> bool:
    return crosswalk in (turn[0], way_out(*turn))


def with_walks(crossroads: Crossroads, greens: Sequence[Turns]) -> list[Phase]:
    """A walk runs beside the traffic that goes the same way, and turning drivers give way to it.

    Where no phase allows that, the walk gets one of its own.
    """
    phases = [*map(Phase, greens), Phase(frozenset())]
    for walk in crossroads.crosswalks:
        over = [[each for each in phase.turns if crosses(each, walk)] for phase in phases]
        fits = [
            (
                not phases[n].turns,
                sum(turn != crossroads.near for _, turn in turns),
                -len(phases[n].walks),
                n,
            )
            for n, turns in enumerate(over)
            if all(arm != walk and turn != "straight" for arm, turn in turns)
        ]
        best = min(fits)[-1]
        phases[best] = phases[best]._replace(walks=(*phases[best].walks, walk))
    return [phase for phase in phases if phase.turns or phase.walks]
