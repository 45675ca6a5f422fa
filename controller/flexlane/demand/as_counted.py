"""`as_counted`: the junction that a count file describes. What the scenario sets itself stands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flexlane.demand.counted import TRAVEL, arm_of, read_window
from flexlane.demand.crossroads import ARMS, LETTERS, Crossroads, usual_lane_use, way_out
from flexlane.errors import InputError
from flexlane.scenario import Scenario
from flexlane.scenario.checks import changed_fields
from flexlane.scenario.fields import ArmSettings
from flexlane.words import LANES_TAKEN

if TYPE_CHECKING:
    from flexlane.demand.counts import CountWindow, Timing

_LEFT_TO_RIGHT = "ULTR"
_SHARED_FROM = 2  # times the kerb lane's traffic in each through lane, from which it takes some
_MOST_PER_LANE = 2400  # veh/h; human drivers do not reach it even without a signal


@dataclass
class _Findings:
    changes: dict[str, Any] = field(default_factory=dict)  # to the scenario's fields
    taken: list[str] = field(default_factory=list)  # from the file, in words
    assumed: list[str] = field(default_factory=list)


def as_counted(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The scenario to simulate, and notes on what was taken from the file and what was assumed."""
    if not scenario.as_counted:
        return scenario, []
    window, found = read_window(scenario), _Findings()
    uses = [_lane_use(scenario, window, arm) for arm in range(len(ARMS))]
    _take_road(scenario, window, uses, found)
    _take_traffic(scenario, window, found)
    if window.timing and not scenario.signal_plan:
        found.changes["signal_plan"] = _signal_plan(window.timing, uses)
        found.taken.append(
            f"the signal's timing, a cycle of {window.timing.cycle:g} s, for method signal"
        )
        found.assumed.append("that this signal runs fixed times and allows right turns on red")
    found.assumed += [
        f"straight arms of {scenario.arm_length:g} m whose lanes all run their whole length",
        f"cars that accelerate at up to {scenario.max_accel:g} m/s² and brake at up to"
        f" {scenario.max_decel:g} m/s²",
    ]
    try:
        modelled = scenario.replace(**found.changes)
        arms = "; ".join(_describe(Crossroads.of(modelled)))
    except InputError as error:
        raise InputError(
            f"--as-counted cannot build the junction of {scenario.counts}: {error}"
        ) from None
    return modelled, [
        f"Taken from the count file: {'; '.join(found.taken)}.",
        f"Assumed, or set by the scenario: {'; '.join(found.assumed)}.",
        f"Lanes in, from the driver's left to right, and lanes out: {arms}.",
        *_doubts(window, uses),
    ]


def _take_road(
    scenario: Scenario, window: CountWindow, uses: Sequence[list[str]], found: _Findings
) -> None:
    speeds = {arm_of(key): each.speed for key, each in window.approaches.items() if each.speed}
    top = scenario.max_speed
    if speeds and not changed_fields(scenario, ("max_speed",)):
        top = found.changes["max_speed"] = round(max(top, *speeds.values()), 2)
    limits = {arm: min(speed, top) for arm, speed in speeds.items()}
    found.changes["road"] = _road(scenario, window, uses, limits)
    if window.approaches:
        found.taken.append(LANES_TAKEN)
    else:
        found.taken.append("the arms and turns, leaving out any turn that nobody made")
        found.assumed.append(f"the lanes, {scenario.lanes} in and out on each arm")
    if speeds:
        found.taken.append("the speed limits")
    else:
        found.assumed.append(f"a speed limit of {scenario.max_speed * 3.6:.0f} km/h")


def _take_traffic(scenario: Scenario, window: CountWindow, found: _Findings) -> None:
    if count := sum(_u_turns(window).values()):
        found.taken.append(f"{count} U-turns")
    if (heavy := window.heavy_share) is not None and not scenario.mix:
        found.changes["mix"] = {"truck": round(heavy, 4)} if heavy else {}
        found.taken.append(f"{heavy:.1%} heavy vehicles, run as trucks of 12 m")
    elif not scenario.mix:
        found.assumed.append("cars only")
    people = sum(sum(each.pedestrians.values()) for each in window.intervals)
    if people and scenario.pedestrians is None:
        found.changes["pedestrians"] = "counted"
        found.taken.append(f"{people} pedestrians")
    elif scenario.pedestrians is None:
        found.assumed.append("no pedestrians")


def _doubts(window: CountWindow, uses: Sequence[list[str]]) -> Iterator[str]:
    for key, count in window.movements.items():
        lanes, volume = "".join(uses[arm_of(key)]).count(key[2]), count * 3600 / window.duration
        if volume > _MOST_PER_LANE * lanes:
            yield f"Check {key}: {volume:,.0f} veh/h are more than its lanes can carry today."


def _u_turns(window: CountWindow) -> Counter[str]:
    return sum((Counter(each.u_turns) for each in window.intervals), Counter[str]())


def _lane_use(scenario: Scenario, window: CountWindow, arm: int) -> list[str]:
    """From the driver's left to right. Every turn that was counted gets a lane."""
    travel, far = TRAVEL[arm], "R" if scenario.keep_left else "L"
    made = [letter for letter in "LTR" if window.movements.get(travel + letter)]
    turns_back = bool(_u_turns(window)[travel])
    own = next((each for name, each in scenario.road.items() if name == ARMS[arm]), None)
    given = window.approaches.get(travel)
    if own and own.lane_use:
        return list(own.lane_use)
    if given and given.lane_use and not (own and own.lanes):
        lanes = list(given.lane_use)
    else:
        from_kerb = "LTR" if scenario.keep_left else "RTL"
        turns = [LETTERS[k] for k in from_kerb if k in made or (k == far and turns_back)]
        use = usual_lane_use((own and own.lanes) or scenario.lanes, turns) if turns else ()
        lanes = ["".join(k for k in made if LETTERS[k] in lane) for lane in use]
        through, near = (window.movements.get(travel + k, 0) for k in ("T", from_kerb[0]))
        if lanes[:2] == [from_kerb[0], "T"] and through > _SHARED_FROM * near * lanes.count("T"):
            lanes[0] += "T"
        lanes = lanes if scenario.keep_left else lanes[::-1]
    for letter in (each for each in made if each not in "".join(lanes)):
        before = sum(
            min(map(_LEFT_TO_RIGHT.index, k)) < _LEFT_TO_RIGHT.index(letter) for k in lanes
        )
        lanes[max(before - 1, 0)] += letter
    if turns_back and "U" not in "".join(lanes):
        lanes[-scenario.keep_left] += "U"
    return [lane or "U" for lane in lanes]


def _road(
    scenario: Scenario, window: CountWindow, uses: Sequence[list[str]], speeds: Mapping[int, float]
) -> dict[str, ArmSettings | dict[str, object]]:
    feeding = [0] * len(ARMS)
    for arm, lanes in enumerate(uses):
        for letter, count in Counter("".join(lanes)).items():
            out = way_out(arm, LETTERS[letter])
            feeding[out] = max(feeding[out], count)
    road: dict[str, ArmSettings | dict[str, object]] = {}
    for arm, name in enumerate(ARMS):
        found: dict[str, object] = {"lane_use": uses[arm]} if uses[arm] else {"one_way": "out"}
        if not feeding[arm]:
            found["one_way"] = "in"
        elif window.approaches:
            found["exit_lanes"] = feeding[arm]
        if speeds:
            found["speed_limit"] = round(speeds.get(arm, min(speeds.values())), 2)
        road[name] = found if uses[arm] or feeding[arm] else {"absent": True}
    for name, own in scenario.road.items():
        if own.absent or "absent" in road[name]:
            road[name] = own
        else:
            road[name] = dict(road[name]) | own.model_dump(exclude_defaults=True)
    return road


def _signal_plan(timing: Timing, uses: Sequence[list[str]]) -> dict[str, object]:
    greens = [
        {
            "arm": ARMS[arm_of(each.movement)],
            "turn": LETTERS[each.movement[2]],
            "start": each.start,
            "green": each.green,
            "yellow": each.yellow,
            "protected": each.protected,
        }
        for each in timing.greens
        if each.movement[2] in "".join(uses[arm_of(each.movement)])
    ]
    return {"cycle": timing.cycle, "greens": greens, "turn_on_red": True}


def _describe(crossroads: Crossroads) -> Iterator[str]:
    order = crossroads.order if crossroads.near == "left" else crossroads.order[::-1]
    letters = {turn: letter for letter, turn in LETTERS.items()}
    for name, arm in zip(ARMS, crossroads.arms, strict=True):
        use = arm.lane_use if crossroads.near == "left" else arm.lane_use[::-1]
        lanes = ",".join("".join(letters[k] for k in order if k in lane) for lane in use)
        yield f"{name} {lanes or 'none'} and {arm.exit_lanes}" if arm.exists else f"no {name} arm"
