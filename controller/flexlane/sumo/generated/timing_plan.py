"""A scenario's own fixed-time plan, as SUMO's phases."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, permutations

from flexlane.demand.crossroads import ARMS, U_TURN, Crossroads, way_out
from flexlane.demand.pedestrians import WALKING_SPEED
from flexlane.errors import InputError
from flexlane.scenario import Scenario
from flexlane.scenario.fields import Green, SignalPlan
from flexlane.sumo.generated.dimensions import dimensions
from flexlane.sumo.generated.green_wave import Interval
from flexlane.sumo.generated.network import links
from flexlane.sumo.generated.phases import crosses

WALK = 5  # s
_STRENGTH = "rsygG"


def crossing_time(scenario: Scenario, number: int) -> float:
    arm, size = Crossroads.of(scenario).arms[number], dimensions(scenario)
    lanes = (arm.lanes + arm.exit_lanes) * scenario.lane_width
    return (lanes + size.medians[number % 2] + 2 * size.verge) / WALKING_SPEED


def all_red(scenario: Scenario, turns: Collection[tuple[int, str]]) -> float:
    """The seconds that the scenario's plan gives these turns to clear the junction."""
    greens = scenario.signal_plan.greens if scenario.signal_plan else ()
    return max((k.all_red for k in greens if (ARMS.index(k.arm), k.turn) in turns), default=0.0)


def planned_phases(scenario: Scenario, plan: SignalPlan) -> Iterator[Interval]:
    crossroads, turns = Crossroads.of(scenario), [each[:2] for each in links(scenario)]
    _check(crossroads, plan)
    greens = {turn: _greens_of(crossroads, plan, *turn) for turn in turns}
    walks = {k: _walk(scenario, plan, k) for k in crossroads.crosswalks}
    moments = {0.0, plan.cycle} | {
        round((each.start + time) % plan.cycle, 1)
        for each in (*plan.greens, *walks.values())
        for time in (0, each.green, each.green + each.yellow)
    }
    for start, end in pairwise(sorted(moments)):
        time, letters = (start + end) / 2, []
        shown = {arm: _letter(each, time, plan.cycle) for arm, each in walks.items()}
        for turn in turns:
            own = crossroads.arms[turn[0]].turn_on_red
            may = (plan.turn_on_red if own is None else own) and turn[1] == crossroads.near
            red = "s" if may else "r"
            lit = [red, *(_letter(each, time, plan.cycle) for each in greens[turn])]
            letter = max(lit, key=_STRENGTH.index) if greens[turn] else "g"
            yields = any(crosses(turn, arm) and k != "r" for arm, k in shown.items())
            letters.append("g" if yields and letter == "G" else letter)
        letters += ("G" if each == "G" else "r" for each in shown.values())
        yield Interval(round(end - start, 1), "".join(letters))


def _check(crossroads: Crossroads, plan: SignalPlan) -> None:
    for each in plan.greens:
        if (ARMS.index(each.arm), each.turn) not in crossroads.movements:
            raise InputError(
                f"signal_plan has a green for going {each.turn} from the {each.arm}, but the road"
                " has no lane for that"
            )
    for one, other in permutations((each for each in plan.greens if each.protected), 2):
        if (other.start - one.start) % plan.cycle < one.green and _cross(crossroads, one, other):
            raise InputError(
                f"signal_plan: at {other.start:g} s, going {other.turn} from the {other.arm} gets"
                f" green across the green for going {one.turn} from the {one.arm}; move one, or let"
                " it give way with protected = false"
            )


def _cross(crossroads: Crossroads, one: Green, other: Green) -> bool:
    """Two paths cross if their ends alternate round the junction."""
    side = crossroads.near == "right"  # clockwise, an arm's way in then comes before its way out
    (a, b), (c, d) = (
        (2 * (arm := ARMS.index(each.arm)) + 1 - side, 2 * way_out(arm, each.turn) + side)
        for each in (one, other)
    )
    return len({a, b, c, d}) == 4 and (min(a, b) < c < max(a, b)) != (min(a, b) < d < max(a, b))


def _greens_of(crossroads: Crossroads, plan: SignalPlan, arm: int, turn: str) -> Sequence[Green]:
    """A U-turn goes with the far turn. The near turn may have none, and then always gives way."""
    found = [each for each in plan.greens if (each.arm, each.turn) == (ARMS[arm], turn)]
    if not found and turn == U_TURN:
        return _greens_of(crossroads, plan, arm, crossroads.order[2])
    if not found and turn != crossroads.near:
        raise InputError(f"signal_plan has no green for going {turn} from the {ARMS[arm]}")
    return found


def _walk(scenario: Scenario, plan: SignalPlan, arm: int) -> Green:
    """It begins with the longest green beside it. Its yellow stands for the time to cross."""
    beside = [each for each in plan.greens if (ARMS.index(each.arm) - arm) % 2]
    if not beside:
        raise InputError(f"signal_plan has no green beside the {ARMS[arm]} crosswalk for its walk")
    own = max(beside, key=lambda each: (each.turn == "straight", each.green))
    walk = max(own.green + own.yellow - crossing_time(scenario, arm), WALK)
    rest = max(own.green + own.yellow - walk, 0.0)
    return own.model_copy(update={"green": walk, "yellow": rest, "protected": True})


def _letter(green: Green, time: float, cycle: float) -> str:
    since = (time - green.start) % cycle
    if since < green.green:
        return "G" if green.protected else "g"
    return "y" if since < green.green + green.yellow else "r"
