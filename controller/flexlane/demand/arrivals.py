"""Seeded arrivals. They depend on the demand fields and the seed alone, never on the method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexlane.demand.fleet import shares
from flexlane.errors import InputError
from flexlane.junction.layout import TURNS, fixed_lanes
from flexlane.scenario import MAX_VEHICLES, Scenario

ARMS = ("north", "east", "south", "west")
_PAPER_WARMUP = 100
_ARM_OF_TRAVEL = {"SB": 0, "WB": 1, "NB": 2, "EB": 3}
_TURN_OF_LETTER = {"R": 0, "T": 1, "L": 2}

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
    notes: tuple[str, ...] = ()
    if scenario.counts:
        batches, notes = _counted(scenario, times)
    elif scenario.periods:
        batches = list(_periodic(scenario, times))
    else:
        batches = [_steady(scenario, times)]
    rows = np.concatenate([np.empty((0, 3)), *batches])
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    if not len(rows):
        raise InputError("the demand holds no vehicle; raise the volume or widen the time window")
    mix = shares(scenario)
    names = types.choice(list(mix), len(rows), p=list(mix.values())).tolist()
    arrivals = []
    for number, (time, arm, turn) in enumerate(rows.tolist()):
        own = fixed_lanes(TURNS[int(turn)], scenario.lanes)
        choices = own if scenario.entry_lane == "turn" else range(scenario.lanes)
        lane, step = choices[int(lanes.random() * len(choices))], int(time / scenario.step)
        arrivals.append(
            Arrival(f"v{number}", step, int(arm), TURNS[int(turn)], lane, names[number])
        )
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


def _turns(split: tuple[float, ...], count: int, random: np.random.Generator) -> NDArray[np.int64]:
    return random.choice(len(TURNS), count, p=np.array(split) / sum(split))


def _steady(scenario: Scenario, random: np.random.Generator) -> Batch:
    rate = scenario.volume * scenario.scale / 3600
    if scenario.duration:
        _limit(rate * scenario.duration)
        times = random.uniform(0, scenario.duration, random.poisson(rate * scenario.duration))
    else:
        times = random.exponential(1 / rate, scenario.vehicles).cumsum()
    arms = random.integers(len(ARMS), size=len(times))
    return np.column_stack([times, arms, _turns(scenario.split, len(times), random)])


def _periodic(scenario: Scenario, random: np.random.Generator) -> Iterator[Batch]:
    start = total = 0.0
    for period in scenario.periods:
        for arm, name in enumerate(ARMS):
            if flow := getattr(period, name):
                expected = flow.volume * scenario.scale * period.duration / 3600
                _limit(total := total + expected)
                count = random.poisson(expected)
                times = start + random.uniform(0, period.duration, count)
                turns = _turns(flow.split or scenario.split, count, random)
                yield np.column_stack([times, np.full(count, arm), turns])
        start += period.duration


def _counted(
    scenario: Scenario, random: np.random.Generator
) -> tuple[list[Batch], tuple[str, ...]]:
    from flexlane.demand.counts import read_counts

    assert scenario.counts
    window = read_counts(
        scenario.counts,
        site=scenario.site,
        date=scenario.date,
        start=scenario.start,
        end=scenario.end,
        directions=scenario.directions,
        date_order=scenario.date_order,
        sheet=scenario.sheet,
    )
    _limit(window.total * scenario.scale)
    batches, so_far = [], dict.fromkeys(window.movements, 0)
    for interval in window.intervals:
        for key, counted in sorted(interval.counts.items()):
            # Scale the running total, so that rounding never adds up.
            before = int(so_far[key] * scenario.scale + 0.5)
            so_far[key] += counted
            count = int(so_far[key] * scenario.scale + 0.5) - before
            times = interval.start + random.uniform(0, interval.duration, count)
            movement = np.full((count, 2), (_ARM_OF_TRAVEL[key[:2]], _TURN_OF_LETTER[key[2]]))
            batches.append(np.column_stack([times, movement]))
    return batches, window.notes
