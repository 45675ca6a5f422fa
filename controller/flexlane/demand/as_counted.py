"""`as_counted`: the junction that a count file describes. What the scenario sets itself stands."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flexlane.demand.counted import TRAVEL, arm_of, read_window
from flexlane.demand.crossroads import (
    ARMS,
    BAYS_APART,
    BEFORE_BAYS,
    LEAST_BAY,
    LETTERS,
    Crossroads,
    bay_fault,
    usual_lane_use,
    way_out,
)
from flexlane.errors import InputError
from flexlane.scenario import Scenario
from flexlane.scenario.checks import changed_fields
from flexlane.scenario.fields import ArmSettings
from flexlane.words import FOOT, LANES_TAKEN, TIMING_TAKEN, span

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
    _take_factors(window, found)
    if window.timing and not scenario.signal_plan:
        found.changes["signal_plan"] = _signal_plan(window.timing, uses)
        found.taken.append(
            f"{TIMING_TAKEN}, a cycle of {window.timing.cycle:g} s, for method signal"
        )
        found.taken += ["its all-red times, for every signal"] * any(
            each.all_red for each in window.timing.greens
        )
        found.assumed.append("that this signal runs fixed times")
        if all(each.turn_on_red is None for each in window.approaches.values()):
            found.assumed.append("that it allows right turns on red")
    has_bays = any(each.bays for each in window.approaches.values())
    found.assumed += [
        f"straight arms of {_length(window, scenario.arm_length)}"
        + " whose lanes all run their whole length" * (not has_bays),
        f"cars that accelerate at up to {scenario.max_accel:g} m/s² and brake at up to"
        f" {scenario.max_decel:g} m/s²",
    ]
    try:
        modelled = scenario.replace(**found.changes)
        arms = "; ".join(_describe(Crossroads.of(modelled), window.us_terms))
    except InputError as error:
        raise InputError(
            f"--as-counted cannot build the junction of {scenario.counts}: {error}"
        ) from None
    return modelled, [
        f"Taken from the count file: {'; '.join(dict.fromkeys(found.taken))}.",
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
    details = [dict(_details(scenario, window, arm, uses[arm], found)) for arm in range(len(ARMS))]
    found.changes["road"] = _road(scenario, window, uses, limits, details)
    if window.approaches:
        found.taken.append(LANES_TAKEN)
    else:
        found.taken.append("the arms and turns, leaving out any turn that nobody made")
        found.assumed.append(f"the lanes, {scenario.lanes} in and out on each arm")
    if speeds:
        found.taken.append("the speed limits")
    else:
        found.assumed.append(f"a speed limit of {scenario.max_speed * 3.6:.0f} km/h")


def _details(
    scenario: Scenario, window: CountWindow, arm: int, use: Sequence[str], found: _Findings
) -> Iterator[tuple[str, object]]:
    """What UTDF tells of an arm besides its lanes."""
    way = TRAVEL[arm]
    if not (use and (given := window.approaches.get(way))):
        return
    if given.turn_on_red is not None and not scenario.signal_plan:
        found.taken.append("where right turns on red are allowed")
        yield "turn_on_red", given.turn_on_red
    flows = {LETTERS[k[2]]: n for k, n in window.saturation_flows.items() if k[:2] == way}
    if flows and not changed_fields(scenario, ("saturation_flow",)):
        found.taken.append("the saturation flows")
        yield "saturation_flow", {turn: min(max(n, 600), 3000) for turn, n in flows.items()}
    if given.bays and len(given.bays) == len(use):
        lengths = (each.length for name, each in scenario.road.items() if name == ARMS[arm])
        bays = _fitted_bays(given.bays, next(lengths, None) or scenario.arm_length)
        built, asked = (
            ", ".join(_length(window, k) for k in own if k) for own in (bays, given.bays)
        )
        found.taken += [f"the {way} turning bays, of {built}"] * bool(built)
        found.assumed += [
            f"that the {way} bays of {asked} can be built as {built or 'whole lanes'}"
        ] * (built != asked)
        yield "bays", bays if any(bays) else ()


def _fitted_bays(bays: Sequence[float], length: float) -> list[float]:
    """The longest is a whole lane if none is. Those of nearly one length get the shorter."""
    longest = min(length - BEFORE_BAYS, max(bays) - 1 if all(bays) else math.inf)
    fitted, shorter = {0.0: 0.0}, -math.inf
    for each in sorted(set(bays) - {0}):
        shorter = shorter if each - shorter < BAYS_APART else max(each, LEAST_BAY)
        fitted[each] = shorter if each <= longest else 0.0
    found = [fitted[each] for each in bays]
    return [0.0] * len(bays) if bay_fault(found, len(bays), length) else found


def _length(window: CountWindow, metres: float) -> str:
    return f"{metres / FOOT:,.0f} ft" if window.us_terms else f"{metres:.0f} m"


def _take_factors(window: CountWindow, found: _Findings) -> None:
    for factors, words in (
        (window.growth, "growth by a factor of {}"),
        (
            window.peak_hour_factors,
            "a peak-hour factor of {}, so the hour runs at its busiest quarter's rate",
        ),
    ):
        used = {factors.get(key, 1) for key, count in window.movements.items() if count}
        if used - {1}:
            found.taken.append(words.format(span(used)))


def _take_traffic(scenario: Scenario, window: CountWindow, found: _Findings) -> None:
    if count := sum(_u_turns(window).values()):
        found.taken.append(f"{count} U-turns")
    if (heavy := window.heavy_share) is not None and not scenario.mix:
        found.changes["mix"] = {"truck": round(heavy, 4)} if heavy else {}
        found.taken.append(f"{heavy:.1%} heavy vehicles, run as trucks of {_length(window, 12)}")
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
    scenario: Scenario,
    window: CountWindow,
    uses: Sequence[list[str]],
    speeds: Mapping[int, float],
    details: Sequence[Mapping[str, object]],
) -> dict[str, ArmSettings | dict[str, object]]:
    feeding = [0] * len(ARMS)
    for arm, lanes in enumerate(uses):
        for letter, count in Counter("".join(lanes)).items():
            out = way_out(arm, LETTERS[letter])
            feeding[out] = max(feeding[out], count)
    road: dict[str, ArmSettings | dict[str, object]] = {}
    for arm, name in enumerate(ARMS):
        found: dict[str, object] = {"lane_use": uses[arm]} if uses[arm] else {"one_way": "out"}
        found |= details[arm]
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
            "all_red": each.all_red,
        }
        for each in timing.greens
        if each.movement[2] in "".join(uses[arm_of(each.movement)])
    ]
    return {"cycle": timing.cycle, "greens": greens, "turn_on_red": True}


def _describe(crossroads: Crossroads, us_terms: bool) -> Iterator[str]:
    order = crossroads.order if crossroads.near == "left" else crossroads.order[::-1]
    letters = {turn: letter for letter, turn in LETTERS.items()}
    for name, way, arm in zip(ARMS, TRAVEL, crossroads.arms, strict=True):
        use = arm.lane_use if crossroads.near == "left" else arm.lane_use[::-1]
        lanes = ",".join("".join(letters[k] for k in order if k in lane) for lane in use)
        own = f"{way} (from the {name})" if us_terms else name
        yield f"{own} {lanes or 'none'} and {arm.exit_lanes}" if arm.exists else f"no {name} arm"
