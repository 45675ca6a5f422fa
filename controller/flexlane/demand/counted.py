"""A scenario's count file."""

from __future__ import annotations

from typing import TYPE_CHECKING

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
