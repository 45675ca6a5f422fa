"""The built-in junction: its arms, their lanes, and the turns that each lane serves.

Lanes are counted from the kerb. The *near* turn is the one at the kerb: right, or left where
traffic keeps left. The *far* turn crosses the oncoming traffic.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from flexlane.errors import InputError
from flexlane.junction.layout import TURNS, fixed_lanes
from flexlane.scenario import Scenario
from flexlane.scenario.fields import ArmSettings

ARMS = ("north", "east", "south", "west")
U_TURN = "u-turn"
ALL_TURNS = (*TURNS, U_TURN)
LETTERS = dict(zip("RTLU", ALL_TURNS, strict=True))

TAPER = 40.0  # m in which a bay opens, where there is room
LEAST_BAY, BAYS_APART, BEFORE_BAYS = 10.0, 20.0, 90.0  # m
_LEAST_PART = 5.0  # m

LaneUse = tuple[frozenset[str], ...]  # each lane's turns


def way_out(arm: int, turn: str) -> int:
    return (arm + 3 - ALL_TURNS.index(turn)) % len(ARMS)


class Part(NamedTuple):
    """A stretch of an arm on which no lane begins. Between two there is a taper."""

    near: float  # m before the stop line
    far: float
    lanes: list[int]  # those that it has

    def nearest(self, lane: int) -> int:
        return min(self.lanes, key=lambda each: abs(each - lane))


@dataclass(frozen=True)
class Arm:
    lane_use: LaneUse  # empty if nobody comes in by it
    exit_lanes: int
    length: float
    speed: float
    bays: tuple[float, ...] = ()  # m for each lane, if any is a turning bay; 0 is a whole lane
    turn_on_red: bool | None = None  # unless it is up to the signal

    @property
    def lanes(self) -> int:
        return len(self.lane_use)

    @property
    def exists(self) -> bool:
        return bool(self.lane_use or self.exit_lanes)

    @property
    def turns(self) -> list[str]:
        return [turn for turn in ALL_TURNS if self.lanes_for(turn)]

    def lanes_for(self, turn: str) -> list[int]:
        """Where lane directions are fixed."""
        return [lane for lane, turns in enumerate(self.lane_use) if turn in turns]

    @property
    def parts(self) -> list[Part]:
        """Of the way in, from the stop line back."""
        ends, found = [*sorted(set(self.bays) - {0}), self.length], list[Part]()
        for before, end in pairwise([0.0, *ends]):
            start = before and min(before + TAPER, end - _LEAST_PART)
            lanes = [n for n in range(self.lanes) if not (self.bays and 0 < self.bays[n] < end)]
            found.append(Part(start, end, lanes))
        return found


class Connection(NamedTuple):
    arm: int
    turn: str
    lane: int
    exit_lane: int
    usual: bool  # whether the lane serves the turn where lane directions are fixed


@dataclass(frozen=True)
class Crossroads:
    arms: tuple[Arm, ...]
    order: tuple[str, ...]  # of the turns, from the kerb
    has_sidewalks: bool

    @classmethod
    def of(cls, scenario: Scenario) -> "Crossroads":
        order = (*TURNS[:: -1 if scenario.keep_left else 1], U_TURN)
        settings = {str(name): each for name, each in scenario.road.items()}
        given = [settings.get(name, ArmSettings.model_construct()) for name in ARMS]
        arms = [_arm(scenario, number, given, order) for number in range(len(ARMS))]
        if sum(arm.exists for arm in arms) < 3 or not any(arm.lanes for arm in arms):
            raise InputError("road: a junction needs three arms, and traffic that comes in by one")
        for number, arm in enumerate(arms):
            for turn in arm.turns:
                out, needed = way_out(number, turn), len(arm.lanes_for(turn))
                if (given[out].exit_lanes or needed) < needed:
                    raise InputError(
                        f"road.{ARMS[out]}.exit_lanes = {given[out].exit_lanes} is too few for the"
                        f" {needed} lanes that go {turn} from the {ARMS[number]}"
                    )
                arms[out] = replace(arms[out], exit_lanes=max(arms[out].exit_lanes, needed))
        return cls(tuple(arms), order, bool(scenario.pedestrians))

    @property
    def near(self) -> str:
        return self.order[0]

    @property
    def movements(self) -> list[tuple[int, str]]:
        return [(number, turn) for number, arm in enumerate(self.arms) for turn in arm.turns]

    @property
    def crosswalks(self) -> list[int]:
        """The arms that have one."""
        return [n for n, arm in enumerate(self.arms) if arm.exists and self.has_sidewalks]

    def lane_index(self, lane: int) -> int:
        """SUMO's, which counts a sidewalk and its verge as lanes."""
        return lane + 2 * self.has_sidewalks

    def connections(self, fixed: bool) -> Iterator[Connection]:
        """In the order of the paper's movement numbers. A U-turn always keeps to its lanes."""
        for number, turn in self.movements:
            arm = self.arms[number]
            usual, last = arm.lanes_for(turn), self.arms[way_out(number, turn)].exit_lanes - 1
            to_median = last - usual[-1]
            # A U-turn ends at the kerb, where its curve is widest.
            shift = {self.order[1]: min(to_median, 0), self.order[2]: to_median}.get(
                turn, -usual[0]
            )
            for lane in usual if fixed or turn == U_TURN else range(arm.lanes):
                yield Connection(number, turn, lane, min(max(lane + shift, 0), last), lane in usual)


def _arm(
    scenario: Scenario, number: int, given: Sequence[ArmSettings], order: Sequence[str]
) -> Arm:
    own = given[number]
    has_exit = [not each.absent and each.one_way != "in" for each in given]
    possible = [turn for turn in order if has_exit[way_out(number, turn)]]
    lanes = len(own.lane_use) if own.lane_use else own.lanes or scenario.lanes
    if own.absent or own.one_way == "out":
        use: LaneUse = ()
    elif own.lane_use:
        use = _read_lane_use(ARMS[number], own.lane_use, order, possible)
    elif turns := [turn for turn in possible if turn != U_TURN]:
        use = usual_lane_use(lanes, turns)
    else:
        raise InputError(f"road: traffic from the {ARMS[number]} has no arm to leave by")
    length = own.length or scenario.arm_length
    if fault := own.bays and bay_fault(own.bays, len(use), length):
        raise InputError(f"road.{ARMS[number]}.bays: {fault}")
    return Arm(
        lane_use=use,
        exit_lanes=(own.exit_lanes or lanes) if has_exit[number] else 0,
        length=length,
        speed=own.speed_limit or scenario.max_speed,
        bays=own.bays[::-1] if order[0] == "right" else own.bays,
        turn_on_red=own.turn_on_red,
    )


def bay_fault(bays: Sequence[float], lanes: int, length: float) -> str:
    if len(bays) != lanes or all(bays):
        return f"give a length for each of the {lanes} lanes, with 0 for at least one whole lane"
    full, lengths = bays.index(0), sorted(set(bays) - {0})
    sides = ([each or length for each in side] for side in (bays[:full], bays[:full:-1]))
    if any(side != sorted(side) for side in sides):
        return "a bay must lie outside the whole lanes and the longer bays"
    if not all(LEAST_BAY <= each <= length - BEFORE_BAYS for each in lengths):
        return f"a bay is at least {LEAST_BAY:g} m long, and {BEFORE_BAYS:g} m shorter than its arm"
    if any(longer - shorter < BAYS_APART for shorter, longer in pairwise(lengths)):
        return f"the bays of an arm must be of one length, or differ by {BAYS_APART:g} m or more"
    return ""


def usual_lane_use(lanes: int, turns: Sequence[str]) -> LaneUse:
    """For `turns` in order from the kerb: a lane each, and the rest for going straight."""
    if len(turns) == len(TURNS):
        own = [fixed_lanes(turn, lanes) for turn in TURNS]
    elif len(turns) == 1 or lanes == 1:
        own = [range(lanes)] * len(turns)
    else:
        first = {turns[0]: lanes - 1, turns[1]: 1}.get("straight", lanes // 2)
        own = [range(first), range(first, lanes)]
    return tuple(
        frozenset(turn for turn, each in zip(turns, own, strict=True) if lane in each)
        for lane in range(lanes)
    )


def _read_lane_use(
    name: str, text: Sequence[str], order: Sequence[str], possible: Sequence[str]
) -> LaneUse:
    from_kerb = text[::-1] if order[0] == "right" else text
    use = tuple(frozenset(LETTERS[letter] for letter in lane) for lane in from_kerb)
    for turn in sorted(frozenset[str]().union(*use).difference(possible)):
        out = ARMS[way_out(ARMS.index(name), turn)]
        raise InputError(
            f"road.{name}.lane_use has a lane that goes {turn}, but the {out} has no exit"
        )
    for outer, inner in pairwise(use):
        if max(map(order.index, outer)) > min(map(order.index, inner)):
            raise InputError(
                f"road.{name}.lane_use = {','.join(text)} makes the paths of two lanes cross; list"
                " the lanes from the driver's left to right"
            )
    return use
