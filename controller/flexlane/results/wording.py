"""A run's summary in words, for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from flexlane.results.summary import CRITICAL_PET, CRITICAL_TTC
from flexlane.scenario import Scenario
from flexlane.words import plural

_VERDICTS = {
    "collision": "COLLISION: {pair} touched; see collision_pairs in summary.json",
    "sumo_collision": "CONTACT among SUMO's own drivers and people: {pair} touched. The figures"
    " hold; publish the number of collisions beside them.",
    "unsafe": "UNSAFE: the run broke {rules}; see violations_by_rule in summary.json",
    "fallback": "FALLBACK",
    "unfinished": "UNFINISHED",
    "stuck": "STUCK",
    "crashed": "CRASHED",
    "closed": "ENDED EARLY",
    "interrupted": "ENDED EARLY",
}
_ROUTINE = ("solver_failure",)  # fallbacks whose messages are for summary.json alone
_MOST_TYPES = 6  # whose delays are shown; summary.json has all
_LINES = {
    "Vehicles": "{completed} of {vehicles} arrived; {measured} are measured",
    "Travel time": "mean {travel_time_mean_s}, 95th percentile {travel_time_p95_s},"
    " longest {travel_time_max_s}",
    "Delay": "mean {delay_mean_s}; control delay {control_delay_mean_s};"
    " mean wait to enter {entry_wait_mean_s}",
    "Whole trip": "mean {trip_time_mean_s}, time loss {time_loss_mean_s}",
    "Throughput": "{throughput_veh_h}",
    "Safety": "{collisions}, least clearance {min_clearance_m},"
    " peak lateral acceleration {lateral_accel_max_m_s2}",
    "Conflicts": f"{{conflicts_ttc}} with a time to collision under {CRITICAL_TTC:g} s,"
    f" {{conflicts_pet}} with a post-encroachment time under {CRITICAL_PET:g} s",
}
_TRACKING = (
    "lateral error up to {lateral_error_approach_max_m} on the approach and"
    " {lateral_error_turn_max_m} in turns; up to {timing_error_max_s} off time at the line"
)
_UNITS = {
    "error_max_s": "{:.2f} s",
    "_s": "{:z,.1f} s",
    "_ms": "{:,.0f} ms",
    "_m": "{:.2f} m",
    "_veh_h": "{:,.0f} veh/h",
    "_m_s2": "{:.1f} m/s²",
}


def describe(scenario: Scenario, summary: Mapping[str, Any]) -> str:
    method = scenario.method + " with short gaps" * scenario.short_gaps
    method += " without regrouping" * (not scenario.regroup)
    share = f", {scenario.automated * 100:g}% automated" if scenario.automated < 1 else ""
    share += f", automated types {', '.join(types)}" if (types := scenario.automated_types) else ""
    if people := scenario.pedestrians:
        share += ", counted pedestrians" if people == "counted" else f", {people:g} persons an hour"
    lines = [f"{method}: {_demand(scenario)}{share}, seed {scenario.seed}", *summary["notes"]]
    lines.append(f"  {'Fleet':<13}{_fleet(scenario, bool(summary['junctions_controlled']))}")
    lines += [f"  {label:<12} {text}" for label, text in _figures(scenario, summary)]
    lines += [
        f"  First {kind}: {text}"
        for kind, text in summary["fallback_messages"].items()
        if kind not in _ROUTINE
    ]
    if verdict := _VERDICTS.get(summary["status"]):
        pair = " and ".join(next(iter(summary["collision_pairs"]), ()))
        verdict = verdict.format(rules=", ".join(summary["violations_by_rule"]), pair=pair)
        lines.append(f"{verdict}: {summary['reason']}" if summary["reason"] else verdict)
    if summary["completed"] < summary["vehicles"]:
        lines.append("The figures cover only the vehicles that got that far; do not publish them.")
    return "\n".join(lines)


def _fleet(scenario: Scenario, is_controlled: bool) -> str:
    own = f"acceleration {scenario.max_accel:g} and braking {scenario.max_decel:g} m/s²"
    parts = ["your vehicle types" if scenario.own_network else own]
    if scenario.max_lateral_accel and scenario.method != "native":
        parts.append(f"turns at {scenario.max_lateral_accel:g} m/s²")
    if is_controlled:
        parts.append(f"following {scenario.reaction_time:g} s")
        parts.append(f"encroachment {scenario.encroachment_time:g} s")
    own_gaps = is_controlled or scenario.short_gaps
    if scenario.saturation_flow and (scenario.has_humans or not own_gaps):
        parts.append(f"saturation flow {scenario.saturation_flow:,.0f} veh/h")
    return f"{scenario.fleet}: {', '.join(parts)}"


def _demand(scenario: Scenario) -> str:
    growth = "" if scenario.scale == 1 else f" × {scenario.scale:g}"
    if source := scenario.own_network or scenario.counts:
        return source.name + growth
    grid = f"{scenario.grid} grid, " if scenario.grid else ""
    if scenario.periods:
        return f"{grid}{plural(len(scenario.periods), 'period')}{growth}"
    split = ",".join(f"{share:.4g}" for share in scenario.split)
    return f"{grid}{scenario.volume:g} veh/h{growth}, split {split} (right, straight, left)"


def _figures(scenario: Scenario, summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    shown = {key: _show(key, value) for key, value in summary.items()}
    shown["collisions"] = plural(summary["collisions"], "collision")
    lines = dict(_LINES)
    if summary["measured_at_line"] < summary["measured"]:
        lines["Vehicles"] += (
            ", and the {measured_at_line} that cross the line give travel time and delay"
        )
    if summary["junctions_controlled"] > 1:
        shown["control_delay_mean_s"] += " at each junction"
    if summary["throughput_veh_h"] is None:
        lines["Throughput"] = "n/a: the run is too short to measure it"
    if scenario.has_humans or summary["delay_human_mean_s"] is not None:
        lines["Delay"] += "; " + ("humans" if scenario.has_humans else "cyclists and trams")
        lines["Delay"] += " {delay_human_mean_s}, automated {delay_automated_mean_s}"
    if summary["collisions"]:
        lines["Collisions"] = (
            "{collisions_automated} with an automated vehicle, {collisions_persons} with a person"
        ) + ", {collisions_red_runners} with a red runner" * bool(scenario.red_runners)
    if summary["persons"] or scenario.pedestrians:
        lines["People"] = (
            "{persons_completed} of {persons} arrived; wait to cross: mean {walk_wait_mean_s},"
            " longest {walk_wait_max_s}; least clearance on a crossing {walk_clearance_min_m}"
        )
    if summary["collisions_elsewhere"]:
        elsewhere = plural(summary["collisions_elsewhere"], "collision")
        lines["Elsewhere"] = f"{elsewhere} among SUMO's own drivers"
    if summary["lateral_error_turn_max_m"] is not None:
        lines["Tracking"] = _TRACKING
    yield from ((label, line.format(**shown)) for label, line in lines.items())
    if 1 < len(types := summary["by_type"]) <= _MOST_TYPES or scenario.priority:
        named = types if len(types) <= _MOST_TYPES else [k for k in types if k in scenario.priority]
        delays = (f"{name} {_show('delay_s', types[name]['delay_mean_s'])}" for name in named)
        yield "Type delays", ", ".join(delays)
    if breakdown := summary.get("breakdown"):
        where = f"({scenario.breakdown_place}), for {scenario.breakdown_duration:g} s"
        yield "Breakdown", "{vehicle} at {time_s:g} s ".format(**breakdown) + where
    if summary["scheduler_booked_share"] is not None:
        yield (
            "Scheduler",
            "booked {scheduler_booked_share:.1%} of the vehicles itself".format(**summary),
        )
    if summary["controller_chosen_share"] is not None:
        overruled = plural(summary["fallbacks_by_kind"].get("signal_overruled", 0), "choice")
        own = f"{summary['controller_chosen_share']:.1%}"
        yield (
            "Controller",
            f"made {own} of the choices of phase itself; the rules overruled {overruled}",
        )
    if summary["junctions_controlled"]:
        cycles = "{cycles_adopted} of {cycles} rounds adopted, " if summary["cycles"] else ""
        kinds = ", ".join(f"{count} {kind}" for kind, count in summary["fallbacks_by_kind"].items())
        fallbacks = plural(summary["fallbacks"], "fallback")
        fallbacks += f" to a safe plan ({kinds})" * bool(kinds)
        yield "Planning", f"{cycles}{fallbacks}; slowest step {{plan_time_max_ms}}".format(**shown)


def _show(key: str, value: Any) -> str:
    for ending, form in _UNITS.items():
        if key.endswith(ending):
            return "n/a" if value is None else form.format(value)
    return str(value)
