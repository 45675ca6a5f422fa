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


def notes_on(window: CountWindow, scenario: Scenario) -> tuple[str, ...]:
    """The reader's notes, which must not call left out what this scenario uses."""
    from flexlane.demand.counts.notes import LEFT_OUT, on_left_out

    used = {"U-turns": scenario.as_counted, "pedestrians": scenario.pedestrians == "counted"}
    rest = {kind: count for kind, count in window.left_out.items() if not used.get(kind)}
    notes: list[str] = []
    for note in filter(None, window.notes):
        notes += on_left_out(rest) if note.startswith(LEFT_OUT) else [note]
    return tuple(notes)
