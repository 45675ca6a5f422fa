"""Getting from one phase to another. The lights are lawful whichever phases are asked for."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from flexlane.signals.plan import ALL_RED, GREENS, LEAST_GREEN, Plan, strength

_EXACT = 1e-6  # s
_COLOURS = {"G": "green", "g": "green", "y": "yellow", "s": "red", "r": "red"}

# Whether a head's green may begin, given what the lights are on their way to.
Admits = Callable[[int, str], bool]


@dataclass(frozen=True)
class Lights:
    shown: str
    since: tuple[float, ...]  # when each head's green, yellow or red began
    lowered: tuple[float, ...]  # when each last went from `G` to `g`
    phase: int = 0  # the one that is shown, or on its way
    walks: frozenset[int] = frozenset()  # those that are shown, or on their way
    begun: float = math.inf  # when the last of the phase's greens came on

    @classmethod
    def all_red(cls, plan: Plan) -> "Lights":
        never = (-math.inf,) * len(plan.heads)
        return cls("r" * len(plan.heads), never, never)

    @classmethod
    def taken_over(cls, plan: Plan, shown: str) -> "Lights":
        """Nobody knows how long that has been shown, so it counts as new."""

        def likeness(phase: int) -> int:
            return sum(a == b for a, b in zip(plan.phases[phase], shown, strict=True))

        new = (0.0,) * len(shown)
        return cls(shown, new, new, max(range(len(plan.phases)), key=likeness))

    def towards(self, phase: int, walks: frozenset[int]) -> "Lights":
        return replace(self, phase=phase, walks=walks, begun=math.inf)

    def has_had_its_turn(self, time: float) -> bool:
        return time - self.begun >= LEAST_GREEN - _EXACT and not self.walks


def crossing(plan: Plan, lights: Lights, time: float) -> dict[int, float]:
    """The walks that have ended, each with the seconds for which people may still be crossing."""
    left = (
        (n, lights.since[n] + head.passage - time)
        for n, head in enumerate(plan.heads)
        if head.is_walk and lights.shown[n] not in GREENS
    )
    return {n: seconds for n, seconds in left if seconds > _EXACT}


def upcoming(plan: Plan, lights: Lights, time: float) -> str:
    """What the lights are on their way to."""
    return _goal(plan, lights, lights.walks, time)


def advance(plan: Plan, lights: Lights, time: float, admits: Admits | None = None) -> Lights:
    """End the greens that may end, and begin those that may begin."""
    over = (n for n in lights.walks if lights.shown[n] in GREENS)
    walks = lights.walks - {n for n in over if time - lights.since[n] >= LEAST_GREEN - _EXACT}
    goal = _goal(plan, lights, walks, time)
    if goal == lights.shown and lights.begun <= time:
        return lights
    shown = "".join(_letter(plan, lights, goal, n, time) for n in range(len(goal)))
    if admits:
        steps = enumerate(zip(lights.shown, shown, strict=True))
        shown = "".join(
            old if new in GREENS and strength(new) > strength(old) and not admits(n, goal) else new
            for n, (old, new) in steps
        )
    wanted = zip(plan.heads, plan.phases[lights.phase], shown, strict=True)
    is_on = shown == goal and all(head.is_walk or own == "r" or k != "r" for head, own, k in wanted)
    since, lowered = list(lights.since), list(lights.lowered)
    for n, (old, new) in enumerate(zip(lights.shown, shown, strict=True)):
        since[n] = since[n] if _COLOURS[old] == _COLOURS[new] else time
        lowered[n] = time if old + new == "Gg" else lowered[n]
    begun = min(lights.begun, time if is_on else math.inf)
    return Lights(shown, tuple(since), tuple(lowered), lights.phase, walks, begun)


def _goal(plan: Plan, lights: Lights, walks: frozenset[int], time: float) -> str:
    shown = {n for n, head in enumerate(plan.heads) if head.is_walk and lights.shown[n] in GREENS}
    in_use, letters = {*walks, *shown, *crossing(plan, lights, time)}, []
    for n, (head, letter) in enumerate(zip(plan.heads, plan.phases[lights.phase], strict=True)):
        if head.is_walk:
            letter = letter if n in walks else "r"
        elif in_use and letter in GREENS:
            letter = min([letter, *(head.beside.get(k, "G") for k in in_use)], key=strength)
            # A driver who is already turning could not give way to those who set out.
            letter = "r" if letter == "g" and head.foes & (walks - shown) else letter
        letters.append(letter)
    return "".join(letters)


def _letter(plan: Plan, lights: Lights, goal: str, n: int, time: float) -> str:
    now, wanted, head = lights.shown[n], goal[n], plan.heads[n]
    lasted = time - lights.since[n] + _EXACT
    if now == wanted:
        return now
    if now == "y":
        return now if lasted < head.yellow else "r" if wanted in GREENS else wanted
    if wanted not in GREENS:
        return wanted if now not in GREENS else now if lasted < LEAST_GREEN else "yr"[head.is_walk]
    if now == "G":
        return wanted
    if now != "g" and lasted < ALL_RED:
        return now
    is_clear = all(_is_clear(plan, lights, goal, n, k, time) for k in head.foes | head.conflicts)
    return wanted if is_clear else now


def _is_clear(plan: Plan, lights: Lights, goal: str, n: int, other: int, time: float) -> bool:
    """Whether head `n` need no longer wait for the other one."""
    own, head, now = plan.heads[n], plan.heads[other], lights.shown[other]
    if head.is_walk:  # the goal allows for those
        return True
    run_out = head.passage * (own.is_walk and other in own.foes)
    clearance = max(ALL_RED, head.all_red, run_out) - _EXACT
    if now not in GREENS:
        return now != "y" and time - lights.since[other] >= clearance
    # One that must now give way keeps its green, and gets the time of an arrow's yellow and red.
    stays = goal[other] in GREENS and now + goal[other] != "Gg"
    return stays and time - lights.lowered[other] >= head.yellow + clearance
