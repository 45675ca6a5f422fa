"""The phases that an engineer would allow an adaptive signal at a generated junction.

On each road these are: both ways together, the far turns together, and each way by itself. In any
order they give leading, lagging and permissive far turns.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum

from flexlane.demand.crossroads import U_TURN, Crossroads
from flexlane.signals.design import Phasing, Signalled
from flexlane.sumo.generated.phases import AXES, crosses

# Gaps are hard to judge, so engineers protect a far turn that has several lanes, or whose oncoming
# traffic has more lanes or goes faster than this.
_ONCOMING_LANES, _ONCOMING_SPEED = 3, 20.12  # m/s, which is 45 mph

Turn = tuple[int, str]  # with its arm


class _Rank(IntEnum):
    """Where two paths meet, the later gives way."""

    PROTECTED = 0
    NEAR = 1
    PERMISSIVE = 2
    FREE = 3  # a near turn with a lane of its own, while its arm has red


Greens = Mapping[Turn, _Rank]


def allowed_phases(crossroads: Crossroads, signalled: Signalled) -> Phasing:
    turns = [each[:2] for each in crossroads.connections(fixed=True)]
    walks = dict(enumerate(crossroads.crosswalks, len(turns)))
    foes = {(turns[a], turns[b]) for a, b in signalled.foes if a not in walks and b not in walks}
    free = {
        (number, crossroads.near): _Rank.FREE
        for number, arm in enumerate(crossroads.arms)
        if _has_own_lanes(arm.lane_use, {crossroads.near}) and arm.turn_on_red is not False
    }
    greens = [free | own for axis in AXES for own in _on_road(crossroads, axis) if own]
    greens = [each for each in greens if each.keys() != free.keys()] or [free]
    letters = [{turn: _letter(turn, each, foes) for turn in each} for each in greens]
    beside = [_walks_beside(crossroads, greens, letters, arm) for arm in walks.values()]
    if walks:  # all together: at a large junction, only that is quick enough for the 120 s
        letters.append({turn: _letter(turn, free, foes) for turn in free})
        beside = [[*each, len(greens)] for each in beside]
    phases = [
        "".join([*(own.get(turn, "r") for turn in turns), *("rG"[n in each] for each in beside)])
        for n, own in enumerate(letters)
    ]
    stopping = [
        (head, walk)
        for head, turn in enumerate(turns)
        for walk, arm in walks.items()
        if turn in free and turn[0] == arm
    ]
    return Phasing(phases, stopping)


def _on_road(crossroads: Crossroads, axis: Sequence[int]) -> Iterator[dict[Turn, _Rank]]:
    far = {crossroads.order[2], U_TURN}
    arms = {number: crossroads.arms[number] for number in axis}
    fars = {n: [(n, turn) for turn in arm.turns if turn in far] for n, arm in arms.items()}
    rest = {
        n: {
            (n, turn): _Rank.NEAR if turn == crossroads.near else _Rank.PROTECTED
            for turn in arm.turns
            if turn not in far
        }
        for n, arm in arms.items()
    }
    apart = {n: _has_own_lanes(arm.lane_use, far) for n, arm in arms.items()}
    may = {n: _may_give_way(crossroads, n) for n in axis}
    yielding = {n: dict.fromkeys(fars[n] if may[n] else (), _Rank.PERMISSIVE) for n in axis}
    arrows = {n: dict.fromkeys(fars[n], _Rank.PROTECTED) for n in axis}
    one, other = axis
    if all(may[n] or apart[n] or not fars[n] for n in axis):
        yield rest[one] | rest[other] | yielding[one] | yielding[other]
    if all(apart.values()):
        yield arrows[one] | arrows[other]
    for own, oncoming in ((one, other), (other, one)):
        # The oncoming far turn goes on giving way, so that it is not trapped by a yellow.
        if fars[own] or (not may[oncoming] and not apart[oncoming]):
            yield rest[own] | arrows[own] | (yielding[oncoming] if apart[oncoming] else {})


def _has_own_lanes(lane_use: Sequence[frozenset[str]], turns: set[str]) -> bool:
    lanes = [lane for lane in lane_use if lane & turns]
    return bool(lanes) and all(lane <= turns for lane in lanes)


def _may_give_way(crossroads: Crossroads, number: int) -> bool:
    """A U-turn does not, since it would wait in the way of others."""
    own, oncoming = crossroads.arms[number], crossroads.arms[number - 2]
    return not oncoming.lanes or (
        len(own.lanes_for(crossroads.order[2])) == 1
        and U_TURN not in own.turns
        and len(oncoming.lanes_for("straight")) <= _ONCOMING_LANES
        and oncoming.speed <= _ONCOMING_SPEED
    )


def _letter(turn: Turn, greens: Greens, foes: set[tuple[Turn, Turn]]) -> str:
    rank = greens[turn]
    met = (
        theirs for other, theirs in greens.items() if (turn, other) in foes and other[0] != turn[0]
    )
    return "g" if any(k < rank or k == rank >= _Rank.PERMISSIVE for k in met) else "G"


def _walks_beside(
    crossroads: Crossroads,
    greens: Sequence[Greens],
    letters: Sequence[Mapping[Turn, str]],
    arm: int,
) -> list[int]:
    """The phases in which only turning drivers cross that arm's crosswalk, and can give way.

    A far turn that need not look out for oncoming traffic is let in only if there is no other way.
    """
    near, found = crossroads.near, dict[int, bool]()
    for n, own in enumerate(greens):
        over = [turn for turn, rank in own.items() if crosses(turn, arm) and rank != _Rank.FREE]
        if all(origin != arm and turn != "straight" for origin, turn in over):
            found[n] = any(turn[1] != near and letters[n][turn] == "G" for turn in over)
    return [n for n, protected in found.items() if protected == min(found.values())]
