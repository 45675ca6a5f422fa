"""Seeded arrivals. They depend on the demand fields and the seed alone, never on the method."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexlane.demand.counted import arm_of, design_factors, notes_on, read_window
from flexlane.demand.crossroads import ALL_TURNS, ARMS, LETTERS, Arm, Crossroads
from flexlane.demand.fleet import shares
from flexlane.errors import InputError
from flexlane.junction.layout import TURNS
from flexlane.scenario import MAX_VEHICLES, Scenario

_PAPER_WARMUP = 100

Batch = NDArray[np.float64]  # rows of time, arm and turn


class Arrival(NamedTuple):
    id: str
    step: int  # of the wished departure
    arm: int
    turn: str
    lane: int
    type: str


@dataclass(frozen=True)
class Demand:
    arrivals: list[Arrival]  # in order of time
    warmup: int  # how many of the first are left out of the figures
    notes: tuple[str, ...] = ()


def make_demand(scenario: Scenario) -> Demand:
    times, lanes, types = np.random.default_rng(scenario.seed).spawn(3)
    arms = Crossroads.of(scenario).arms
    notes: tuple[str, ...] = ()
    if scenario.counts:
        batches, notes = _counted(scenario, times)
    elif scenario.periods:
        batches = list(_periodic(scenario, arms, times))
    else:
        batches = [_steady(scenario, arms, times)]
    rows = np.concatenate([np.empty((0, 3)), *batches])
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    if not len(rows):
        raise InputError("the demand holds no vehicle; raise the volume or widen the time window")
    mix = shares(scenario)
    names = types.choice(list(mix), len(rows), p=list(mix.values())).tolist()
    arrivals, entrances = [], [arm.parts[-1] for arm in arms]
    for number, (time, origin, way) in enumerate(rows.tolist()):
        arm, turn = int(origin), ALL_TURNS[int(way)]
        if not (own := arms[arm].lanes_for(turn)):
            raise InputError(
                f"the demand has vehicles that go {turn} from the {ARMS[arm]}, but the road has no"
                " lane for that; change road or the demand"
            )
        choices = own if scenario.entry_lane == "turn" else range(arms[arm].lanes)
        lane, step = choices[int(lanes.random() * len(choices))], int(time / scenario.step)
        lane = entrances[arm].nearest(lane)
        arrivals.append(Arrival(f"v{number}", step, arm, turn, lane, names[number]))
    return Demand(arrivals, _warmup(scenario, rows[:, 0]), notes)


def _warmup(scenario: Scenario, times: NDArray[np.float64]) -> int:
    if scenario.warmup is not None:
        if scenario.warmup >= len(times):
            raise InputError(
                f"warmup = {scenario.warmup} leaves none of the {len(times)} vehicles to measure"
            )
        return scenario.warmup
    if scenario.counts or scenario.periods:
        return 0
    if scenario.duration:
        return min(int(np.searchsorted(times, scenario.duration / 2)), len(times) - 1)
    return min(_PAPER_WARMUP, len(times) // 2)


def _limit(vehicles: float) -> None:
    if vehicles > MAX_VEHICLES:
        raise InputError(f"the demand is {vehicles:,.0f} vehicles; the limit is {MAX_VEHICLES:,}")


def _fitted(split: Sequence[float], arm: Arm) -> NDArray[np.float64]:
    """The scenario's split, without the turns that an arm lacks."""
    return np.array([share * (turn in arm.turns) for share, turn in zip(split, TURNS, strict=True)])


def _turns(splits: NDArray[np.float64], random: np.random.Generator) -> NDArray[np.int64]:
    """One for each row of shares."""
    totals = splits.cumsum(axis=1)
    turns: NDArray[np.int64] = (totals / totals[:, -1:] <= random.random((len(splits), 1))).sum(1)
    return turns


def _steady(scenario: Scenario, arms: Sequence[Arm], random: np.random.Generator) -> Batch:
    rate = scenario.volume * scenario.scale / 3600
    if scenario.duration:
        _limit(rate * scenario.duration)
        times = random.uniform(0, scenario.duration, random.poisson(rate * scenario.duration))
    else:
        times = random.exponential(1 / rate, scenario.vehicles).cumsum()
    splits = np.array([_fitted(scenario.split, arm) for arm in arms])
    if not len(sending := np.flatnonzero(splits.any(axis=1))):
        raise InputError("split: the road has none of the turns that have a share")
    origins = sending[random.integers(len(sending), size=len(times))]
    return np.column_stack([times, origins, _turns(splits[origins], random)])


def _periodic(
    scenario: Scenario, arms: Sequence[Arm], random: np.random.Generator
) -> Iterator[Batch]:
    start = total = 0.0
    for period in scenario.periods:
        for arm, name in enumerate(ARMS):
            if flow := getattr(period, name):
                expected = flow.volume * scenario.scale * period.duration / 3600
                _limit(total := total + expected)
                count = random.poisson(expected)
                times = start + random.uniform(0, period.duration, count)
                fitted = _fitted(scenario.split, arms[arm])
                split = flow.split or (fitted if fitted.any() else scenario.split)
                turns = _turns(np.tile(split, (count, 1)), random)
                yield np.column_stack([times, np.full(count, arm), turns])
        start += period.duration


def _counted(
    scenario: Scenario, random: np.random.Generator
) -> tuple[list[Batch], tuple[str, ...]]:
    window = read_window(scenario)
    factors = design_factors(window) if scenario.as_counted else {}
    _limit(sum(n * factors.get(key, 1) for key, n in window.movements.items()) * scenario.scale)
    batches, so_far = [], dict[str, int]()
    for interval in window.intervals:
        turning_back = {
            f"{k}U": n for k, n in interval.u_turns.items() if scenario.as_counted and n
        }
        for key, counted in (*sorted(interval.counts.items()), *sorted(turning_back.items())):
            # Scale the running total, so that rounding never adds up.
            scale = scenario.scale * factors.get(key, 1)
            before = int(so_far.get(key, 0) * scale + 0.5)
            so_far[key] = so_far.get(key, 0) + counted
            count = int(so_far[key] * scale + 0.5) - before
            times = interval.start + random.uniform(0, interval.duration, count)
            movement = np.full((count, 2), (arm_of(key), ALL_TURNS.index(LETTERS[key[2]])))
            batches.append(np.column_stack([times, movement]))
    return batches, notes_on(window, scenario)
