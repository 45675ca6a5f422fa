"""A scenario's count file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from flexlane.errors import InputError
from flexlane.scenario import Scenario
from flexlane.scenario.checks import COUNT_SELECTORS

if TYPE_CHECKING:
    from flexlane.demand.counts import CountWindow

TRAVEL = ("SB", "WB", "NB", "EB")  # the direction of those who come in by each arm


def arm_of(movement: str) -> int:
    """Of a key such as NBL."""
    return TRAVEL.index(movement[:2])


def read_window(scenario: Scenario) -> CountWindow:
    from flexlane.demand.counts import read_counts

    assert scenario.counts
    chosen = {
        key: value for key in COUNT_SELECTORS if (value := getattr(scenario, key)) is not None
    }
    return read_counts(scenario.counts, **chosen)


def design_factors(window: CountWindow) -> dict[str, float]:
    """From an hour's volumes to the flows of its busiest quarter, after growth."""
    growth, peaks = window.growth, window.peak_hour_factors
    for key, factor in peaks.items():
        if window.movements.get(key) and not 0.25 <= factor <= 1:
            raise InputError(f"The PHF of {key} is {factor:g}; it must be from 0.25 to 1.")
    if negative := [key for key, factor in growth.items() if factor < 0]:
        raise InputError(f"The Growth of {negative[0]} is negative; 100 means no growth.")
    return {key: growth.get(key, 1) / (peaks.get(key) or 1) for key in {*growth, *peaks}}


def notes_on(window: CountWindow, scenario: Scenario) -> tuple[str, ...]:
    """The reader's notes, which must not call left out what this scenario uses."""
    from flexlane.demand.counts.notes import LEFT_OUT, on_left_out

    used = {"U-turns": scenario.as_counted, "pedestrians": scenario.pedestrians == "counted"}
    rest = {kind: count for kind, count in window.left_out.items() if not used.get(kind)}
    notes: list[str] = []
    for note in filter(None, window.notes):
        notes += on_left_out(rest) if note.startswith(LEFT_OUT) else [note]
    if not scenario.as_counted and any(k != 1 for k in design_factors(window).values()):
        notes.append("The file's growth and peak-hour factors apply only with --as-counted.")
    return tuple(notes)
