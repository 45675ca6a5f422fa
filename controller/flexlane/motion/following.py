"""The rule between two vehicles that share a lane on an approach.

With the leader taken as it was one reaction time ago, the follower's front stays a gap behind the
leader's rear, and, while the leader is before the stop line, the follower could stop a gap behind
the place where the leader would stop. So a leader may brake its hardest at any moment.
"""

from collections.abc import Iterable

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.motion.plan import HEEL, LANES, NOSE, POSITION, REACH, REAR, REST, SPEED, Plan
from flexlane.motion.rules import ROUNDING, Rules

FRONT_CEILING, REACH_CEILING = 0, 1
_TOLERANCE = 2e-3  # m of solver error
GONE = 1.5  # m past the stop line, beyond the gap, at which a rear is the junction's business


def first_breach(plan: Plan, other: Plan, rules: Rules) -> int | None:
    """The first step, from where `plan` is new, at which the two are too close."""
    if not plan.lanes_used & other.lanes_used:
        return None
    step = _breach(
        plan.track,
        plan.first,
        other.track,
        other.first,
        max(plan.begins, other.first),
        rules.reaction_steps,
        rules.gap,
    )
    return step if step >= 0 else None


def lane_ceilings(
    leaders: Iterable[Plan], lanes: int, start: int, steps: int, rules: Rules
) -> Floats:
    """Limits on a follower's position and reach, indexed by lane, kind of limit and step."""
    ceilings = np.full((lanes, 2, steps + 1), np.inf)
    for plan in leaders:
        _lower(ceilings, plan.track, start - plan.first, rules.reaction_steps, rules.gap)
    return ceilings


@compiled
def _column(track: Floats, offset: int) -> int:
    return min(max(offset, 0), int(track.shape[1]) - 1)


@compiled
def _lanes(track: Floats, then: int, now: int) -> int:
    """All that it has been in between two columns."""
    lanes = 0
    for column in range(then, now + 1):
        lanes |= int(track[LANES, column])
    return lanes


@compiled
def _corner_limit(track: Floats, then: int, now: int, gap: float) -> float:
    """What a leader allows its follower's foremost corner. It binds only if one is askew."""
    left = track[REAR, then] - track[HEEL, then]
    return float(min(left, track[REAR, now] - track[HEEL, now] - gap + ROUNDING))


@compiled
def _limits(track: Floats, then: int, gap: float) -> tuple[float, float]:
    """What a leader in column `then` allows its follower's position and reach."""
    front, rear = track[POSITION, then], track[REAR, then]
    return (
        rear - gap if rear < gap + GONE else np.inf,
        track[REST, then] - gap if front < 0 else np.inf,
    )


@compiled
def _breach(
    a: Floats,
    a_first: int,
    b: Floats,
    b_first: int,
    start: int,
    reaction: int,
    gap: float,
) -> int:
    unbroken = True  # the two have shared a lane at every step so far
    end = max(a_first + a.shape[1], b_first + b.shape[1], start + 1) + reaction
    for step in range(start, end):
        a_now, a_then = _column(a, step - a_first), _column(a, step - reaction - a_first)
        b_now, b_then = _column(b, step - b_first), _column(b, step - reaction - b_first)
        if not _lanes(a, a_then, a_now) & _lanes(b, b_then, b_now):
            unbroken = False
            continue
        if a[POSITION, a_now] > b[POSITION, b_now]:
            follower, now, limits = b, b_now, _limits(a, a_then, gap)
            corner = _corner_limit(a, a_then, a_now, gap)
        else:
            follower, now, limits = a, a_now, _limits(b, b_then, gap)
            corner = _corner_limit(b, b_then, b_now, gap)
        if limits[0] == np.inf:
            break
        # An emergency stop can end a little inside the margins; that must not bar driving off.
        if unbroken and follower[SPEED, now] == 0 and min(a_now, b_now) > 0:
            continue
        front = min(limits[0], corner - follower[NOSE, now])
        if max(follower[POSITION, now] - front, follower[REACH, now] - limits[1]) > _TOLERANCE:
            return step
    return -1


@compiled
def _lower(ceilings: Floats, track: Floats, offset: int, reaction: int, gap: float) -> None:
    for k in range(ceilings.shape[2]):
        then = _column(track, offset + k - reaction)
        front, reach = _limits(track, then, gap)
        if front == np.inf:
            return
        lanes = _lanes(track, then, _column(track, offset + k))
        for lane in range(ceilings.shape[0]):
            if lanes >> lane & 1:
                ceilings[lane, FRONT_CEILING, k] = min(ceilings[lane, FRONT_CEILING, k], front)
                ceilings[lane, REACH_CEILING, k] = min(ceilings[lane, REACH_CEILING, k], reach)
