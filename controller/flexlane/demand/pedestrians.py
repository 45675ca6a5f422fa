"""The seeded pedestrians of the built-in road. They never depend on the method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexlane.demand.counted import read_window
from flexlane.demand.crossroads import ARMS
from flexlane.errors import InputError
from flexlane.scenario import Scenario

MAX_PERSONS = 100_000
WALKING_SPEED = 1.2  # m/s, for which signals are timed
_STREAM = 4  # keeps these random numbers apart from the vehicles'
_SPEED, _DEVIATION, _SPEEDS = 1.39, 0.1, (0.6, 1.4)  # SUMO's m/s, and the factors on it


class Walker(NamedTuple):
    id: str
    time: float  # s
    crosswalk: int  # its place in the list that was given
    from_entry: bool  # whether it starts beside the lanes that lead into the junction
    speed: float


def make_walkers(scenario: Scenario, arms: Sequence[int], span: float) -> list[Walker]:
    """`arms` has the arm of each crosswalk. They set out during the first `span` seconds."""
    random = np.random.default_rng([scenario.seed, _STREAM])
    if scenario.pedestrians == "counted":
        drawn = _counted(scenario, arms, random)
    else:
        expected = (scenario.pedestrians or 0) * scenario.scale * span / 3600
        _limit(expected)
        times = random.uniform(0, span, random.poisson(expected))
        drawn = [(time, int(random.integers(len(arms)))) for time in times.tolist()]
    factors = random.normal(1, _DEVIATION, len(drawn)).clip(*_SPEEDS).tolist()
    return [
        Walker(f"p{n}", round(time, 1), place, random.random() < 0.5, round(_SPEED * factors[n], 2))
        for n, (time, place) in enumerate(sorted(drawn))
    ]


def _counted(
    scenario: Scenario, arms: Sequence[int], random: np.random.Generator
) -> list[tuple[float, int]]:
    intervals, drawn = read_window(scenario).intervals, list[tuple[float, int]]()
    if not (total := sum(sum(each.pedestrians.values()) for each in intervals)):
        raise InputError(
            f"{scenario.counts} counts no pedestrians in this time; give --pedestrians a number"
        )
    _limit(total * scenario.scale)
    so_far = 0
    for interval in intervals:
        for name, counted in sorted(interval.pedestrians.items()):
            so_far += counted  # The running total is scaled, so that rounding never adds up.
            count = int(so_far * scenario.scale + 0.5) - len(drawn)
            places = [n for n, arm in enumerate(arms) if ARMS[arm] == name] or range(len(arms))
            times = interval.start + random.uniform(0, interval.duration, count)
            drawn += zip(times.tolist(), random.choice(places, count).tolist(), strict=True)
    return drawn


def _limit(persons: float) -> None:
    if persons > MAX_PERSONS:
        raise InputError(f"the demand is {persons:,.0f} pedestrians; the limit is {MAX_PERSONS:,}")
