"""The figures of summary.json; docs/outputs.md defines them."""

import platform
from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np

from flexlane.audit.audit import Audit
from flexlane.audit.contacts import Contact
from flexlane.results.cells import rounded
from flexlane.results.trips import Row

_MEANS = {
    "delay_mean_s": "delay_s",
    "trip_time_mean_s": "trip_time_s",
    "time_loss_mean_s": "time_loss_s",
    "entry_wait_mean_s": "entry_wait_s",
    "stops_mean": "stops",
    "lane_changes_mean": "lane_changes",
    "control_energy_mean_m2_s3": "control_energy_m2_s3",
    "fuel_mean_g": "fuel_g",
    "co2_mean_g": "co2_g",
    "jerk_mean_m_s3": "jerk_m_s3",
}
_PEAKS = {
    "lateral_accel_max_m_s2": "lateral_accel_m_s2",
    "jerk_max_m_s3": "jerk_m_s3",
    "timing_error_max_s": "timing_error_s",
    "lateral_error_approach_max_m": "lateral_error_approach_m",
    "lateral_error_turn_max_m": "lateral_error_turn_m",
}
CRITICAL_TTC, CRITICAL_PET = 1.5, 1.0  # s
_MOST_NAMED = 20
_LEAST_CROSSINGS = 10
_PACKAGES = ("flexlane", "eclipse-sumo", "libsumo", "osqp", "daqp", "numpy", "numba")


def traffic_figures(rows: Sequence[Row]) -> dict[str, Any]:
    measured = [row for row in rows if row.measured]
    return {
        "vehicles": len(rows),
        "completed": sum(row.completed for row in rows),
        "measured": len(measured),
        "measured_at_line": sum(row.stop_line_s is not None for row in measured),
        "travel_time_mean_s": _over(measured, "travel_time_s", np.mean),
        "travel_time_p95_s": _over(measured, "travel_time_s", lambda v: np.percentile(v, 95)),
        "travel_time_max_s": _over(measured, "travel_time_s", np.max),
        "time_loss_total_s": _over(rows, "time_loss_s", np.sum),
        "throughput_veh_h": _throughput(rows),
        **{key: _over(measured, column, np.mean) for key, column in _MEANS.items()},
        "delay_human_mean_s": _over([r for r in measured if not r.automated], "delay_s", np.mean),
        "delay_automated_mean_s": _over([r for r in measured if r.automated], "delay_s", np.mean),
        **{key: _over(rows, column, lambda v: np.abs(v).max()) for key, column in _PEAKS.items()},
    }


def type_figures(rows: Sequence[Row], priority: Container[str]) -> dict[str, Any]:
    """`priority` has the types that the scenario gives one."""
    measured, by_type = [row for row in rows if row.measured], defaultdict[str, list[Row]](list)
    for row in measured:
        by_type[row.type].append(row)
    favoured = [row for row in measured if row.type in priority]
    others = [row for row in measured if row.type not in priority] if priority else []
    return {
        "delay_priority_mean_s": _over(favoured, "delay_s", np.mean),
        "delay_others_mean_s": _over(others, "delay_s", np.mean),
        "by_type": {
            name: {
                "measured": len(own),
                "delay_mean_s": _over(own, "delay_s", np.mean),
                "time_loss_mean_s": _over(own, "time_loss_s", np.mean),
            }
            for name, own in sorted(by_type.items())
        },
    }


def safety_figures(
    rows: Sequence[Row], audit: Audit, runs_red: Callable[[str], bool]
) -> dict[str, Any]:
    """Under a baseline SUMO drives everyone, so no contact is an automated vehicle's."""
    contacts, humans = audit.contacts, {row.id for row in rows if not row.automated}
    every, overlaps = contacts.all, contacts.seen - contacts.reported

    def automated(found: set[Contact]) -> int:
        return sum(not each.vehicles <= humans for each in found) * audit.limits.enforced

    return {
        "collisions": len(every),
        "collisions_automated": automated(every),
        "collisions_persons": sum(each.person is not None for each in every),
        "collisions_red_runners": sum(any(map(runs_red, k.vehicles & humans)) for k in every),
        "collisions_sumo": len(contacts.reported),
        "collisions_body": len(contacts.seen),
        "collisions_elsewhere": len(contacts.elsewhere - every),
        "collision_pairs": _named(every, humans),
        "overlaps": len(overlaps),
        "overlaps_automated": automated(overlaps),
        "overlap_pairs": _named(overlaps, humans),
        "min_clearance_m": _over(rows, "min_clearance_m", np.min),
        "min_ttc_s": _over(rows, "min_ttc_s", np.min),
        "min_pet_s": _over(rows, "min_pet_s", np.min),
        "conflicts_ttc": sum(k.is_ttc and k.seconds < CRITICAL_TTC for k in audit.conflicts),
        "conflicts_pet": sum(not k.is_ttc and k.seconds < CRITICAL_PET for k in audit.conflicts),
        "violations": sum(map(len, audit.violations.values())),
        "violations_by_rule": {
            rule: sorted(map(sorted, groups))[:_MOST_NAMED]
            for rule, groups in audit.violations.items()
            if groups
        },
    }


def _named(contacts: set[Contact], humans: set[str]) -> list[list[str]]:
    """Those of automated vehicles come first."""
    ordered = sorted(contacts, key=lambda each: (each.vehicles <= humans, each.names))
    return [each.names for each in ordered[:_MOST_NAMED]]


def timing_figures(cycles: Sequence[float], others: Sequence[float]) -> dict[str, Any]:
    typical = cycles or others
    return {
        "plan_time_p99_ms": rounded(float(np.percentile(typical, 99)) * 1000) if typical else None,
        "plan_time_max_ms": rounded(max([*cycles, *others]) * 1000) if typical else None,
    }


def versions() -> dict[str, str]:
    found = {name.removeprefix("eclipse-"): version(name) for name in _PACKAGES}
    return {**found, "python": platform.python_version()}


def _over(rows: Sequence[Row], column: str, statistic: Callable[[list[float]], Any]) -> Any:
    values = [value for row in rows if (value := getattr(row, column)) is not None]
    return rounded(float(statistic(values))) if values else None


def _throughput(rows: Sequence[Row]) -> Any:
    """Stop line crossings per hour, in a window as long as the measured vehicles' arrivals.

    It opens when as many have crossed as there are in the warm-up. A window with only a few
    crossings measures no rate.
    """
    passing = [row for row in rows if row.stop_line_s is not None]
    crossings = sorted(row.stop_line_s or 0.0 for row in passing)
    wishes = [row.wished_depart_s or 0.0 for row in passing if row.measured]
    if len(set(wishes)) < 2:
        return None
    start, span = crossings[len(passing) - len(wishes)], max(wishes) - min(wishes)
    count = sum(start < time <= start + span for time in crossings)
    return rounded(count / span * 3600) if count >= _LEAST_CROSSINGS else None
