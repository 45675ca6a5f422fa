"""persons.csv, and the figures of the summary that come from it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flexlane.results.cells import rounded


class PersonRow(NamedTuple):
    """Defined in docs/outputs.md. None is an empty cell."""

    id: str
    completed: bool
    depart_s: float
    arrival_s: float | None
    crossings: int
    walk_wait_s: float | None
    walk_wait_max_s: float | None
    min_clearance_m: float | None
    trace_id: int | None


def person_figures(rows: Sequence[PersonRow]) -> dict[str, Any]:
    crossings = sum(row.crossings for row in rows)
    waited = sum(row.walk_wait_s or 0.0 for row in rows)
    waits = (row.walk_wait_max_s for row in rows if row.walk_wait_max_s is not None)
    gaps = (row.min_clearance_m for row in rows if row.min_clearance_m is not None)
    return {
        "persons": len(rows),
        "persons_completed": sum(row.completed for row in rows),
        "walk_wait_mean_s": rounded(waited / crossings) if crossings else None,
        "walk_wait_max_s": max(waits, default=None),
        "walk_clearance_min_m": min(gaps, default=None),
    }
