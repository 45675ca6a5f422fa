"""A run's summary in words, for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from flexlane.methods import is_controlled
from flexlane.scenario import Scenario

_VERDICTS = {
    "collision": "COLLISION: vehicles touched; see collisions.xml and summary.json",
    "unsafe": "UNSAFE: a safety margin was broken; see violations_by_rule in summary.json",
    "unfinished": "UNFINISHED: some vehicles never arrived",
    "stuck": "STUCK",
    "crashed": "CRASHED",
    "closed": "ENDED EARLY",
    "interrupted": "ENDED EARLY",
}


def describe(scenario: Scenario, summary: Mapping[str, Any]) -> str:
    lines = [f"{scenario.method}: {_demand(scenario)}, seed {scenario.seed}", *summary["notes"]]
    lines += [f"  {label:<13}{text}" for label, text in _figures(scenario, summary)]
    lines += [f"  First {kind}: {text}" for kind, text in summary["fallback_messages"].items()]
    if verdict := _VERDICTS.get(summary["status"]):
        lines.append(f"{verdict}: {summary['reason']}" if summary["reason"] else verdict)
    if summary["completed"] < summary["vehicles"]:
        lines.append("The figures cover only the vehicles that got that far; do not publish them.")
    return "\n".join(lines)


def _demand(scenario: Scenario) -> str:
    growth = "" if scenario.scale == 1 else f" × {scenario.scale:g}"
    if source := scenario.sumocfg or scenario.counts:
        return source.name + growth
    if scenario.periods:
        return f"{len(scenario.periods)} periods{growth}"
    split = ",".join(f"{share:g}" for share in scenario.split)
    return f"{scenario.volume:g} veh/h{growth}, split {split}"


def _figures(scenario: Scenario, summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    def show(key: str, unit: str, digits: int = 1) -> str:
        return "n/a" if summary[key] is None else f"{summary[key]:,.{digits}f} {unit}"

    yield "Vehicles", "{completed} of {vehicles} arrived; {measured} are measured".format(**summary)
    yield (
        "Travel time",
        (
            f"mean {show('travel_time_mean_s', 's')}, 95th percentile"
            f" {show('travel_time_p95_s', 's')}, longest {show('travel_time_max_s', 's')}"
        ),
    )
    yield (
        "Delay",
        f"mean {show('delay_mean_s', 's')}, of which {show('entry_wait_mean_s', 's')} waiting to enter",
    )
    yield (
        "Whole trip",
        f"mean {show('trip_time_mean_s', 's')}, time loss {show('time_loss_mean_s', 's')}",
    )
    yield "Throughput", show("throughput_veh_h", "veh/h", 0)
    yield (
        "Safety",
        (
            f"{summary['collisions']} collisions, least clearance {show('min_clearance_m', 'm', 2)},"
            f" peak lateral acceleration {show('lateral_accel_max_m_s2', 'm/s²')}"
        ),
    )
    if summary["collisions_elsewhere"]:
        yield (
            "Elsewhere",
            "{collisions_elsewhere} collisions of SUMO's drivers, away from the junction".format(
                **summary
            ),
        )
    if scenario.plant == "bicycle":
        yield (
            "Tracking",
            (
                f"lateral error up to {show('lateral_error_approach_max_m', 'm', 2)} on the approach and"
                f" {show('lateral_error_turn_max_m', 'm', 2)} in turns;"
                f" up to {show('timing_error_max_s', 's', 2)} off time at the line"
            ),
        )
    if breakdown := summary.get("breakdown"):
        yield "Breakdown", "{vehicle} at {time_s:g} s".format(**breakdown)
    if is_controlled(scenario.method):
        cycles = "{cycles_adopted} of {cycles} cycles adopted, " if summary["cycles"] else ""
        kinds = ", ".join(f"{count} {kind}" for kind, count in summary["fallbacks_by_kind"].items())
        yield (
            "Planning",
            (
                f"{cycles.format(**summary)}{summary['fallbacks']} fallbacks{f' ({kinds})' * bool(kinds)};"
                f" slowest step {show('plan_time_max_ms', 'ms', 0)}"
            ),
        )
