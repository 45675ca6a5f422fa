"""A finished run's status, notes and figures, as in summary.json."""

from typing import Any

from flexlane.control.controller import Log
from flexlane.results import folder as names
from flexlane.results import summary as figures
from flexlane.results.cells import rounded
from flexlane.results.overload import overload_note
from flexlane.results.persons import person_figures
from flexlane.results.trips import Row
from flexlane.scenario import Scenario
from flexlane.scenario.idle import idle_notes
from flexlane.simulation.ending import Ending
from flexlane.simulation.world import World
from flexlane.words import listing, plural

_LEAST_OWN = 0.9  # the share of the decisions that a user's class must make for a run to be its own
_COUNTS = (
    "cycles",
    "cycles_adopted",
    "regroupings",
    "replans",
    "breakdowns_noticed",
    "off_lane_crossings",
)


def summarise(
    scenario: Scenario, world: World, rows: list[Row], ending: Ending, method: str
) -> dict[str, Any]:
    """`method` is the name that the user knows it by."""
    log = world.log
    traffic = figures.traffic_figures(rows) | figures.type_figures(rows, scenario.priority)
    safety = figures.safety_figures(rows, world.audit, world.population.runs_red)
    facts, status, reason, notes = (
        world.facts(),
        ending.status,
        ending.reason,
        world.notes,
    )
    if scenario.red_runners and scenario.has_humans:
        runners = sum(not row.automated and world.population.runs_red(row.id) for row in rows)
        notes.append(f"{runners} of the humans drive through any red light that they meet.")
    if forced := world.audit.contacts.forced - world.audit.contacts.all:
        notes.append(
            "Pairs that overlapped or came nearer than the clearance, each in its own lane:"
            f" {len(forced)}, such as {' and '.join(min(each.names for each in forced))}. The"
            " network draws those lanes too narrow or short for them, or over each other, so they"
            " are not counted."
        )
    notes += idle_notes(scenario, any(world.plugins))
    broken: Any = facts["breakdown"]
    if broken and not any(row.measured for row in rows if row.id == broken["vehicle"]):
        notes.append(f"{broken['vehicle']}, which broke down, is in the warm-up and not measured.")
    share = _scheduler_share(rows, log) if world.plugins.scheduler else None
    if status == "finished" and (note := overload_note(rows, len(world.places) > 1)):
        notes.append(note)
    if missing := [row.id for row in rows if not row.completed]:
        reason = reason or f"{plural(len(missing), 'vehicle')} never arrived: {listing(missing)}"
    if safety["collisions_automated"]:
        status = "collision"
    elif safety["violations"]:
        status = "unsafe"
    elif status == "finished":
        status = "unfinished" if missing else "ok"
    if world.plugins.controller and not world.signals.adaptive:
        notes.append("The run has no adaptive signal, so your signal controller is never asked.")
    for own, words in (
        (share, "(first come, first served) booked {:.1%} of the vehicles"),
        (_controller_share(log), "(signal-wave) made {:.1%} of the choices of phase"),
    ):
        if own is not None and own < 1:
            mixed = f"the fallback {words.format(1 - own)}"
            notes.append(f"These figures are not all {method}'s: {mixed}.")
            if status == "ok" and own < _LEAST_OWN:
                status, reason = "fallback", mixed
    if status == "ok" and safety["collisions"]:
        status = "sumo_collision"
    return {
        "format": names.FORMAT,
        "method": method,
        "seed": scenario.seed,
        "fleet": scenario.fleet,
        "solver": scenario.solver_name,
        "status": status,
        "reason": reason,
        **traffic,
        **person_figures(world.persons()),
        **safety,
        **figures.timing_figures(log.cycle_times, log.other_times),
        **{key: log.tally[key] for key in _COUNTS},
        "fallbacks": log.fallbacks.total(),
        "fallbacks_by_kind": dict(sorted((+log.fallbacks).items())),
        "fallback_messages": log.messages,
        "scheduler_booked_share": rounded(share),
        "controller_chosen_share": rounded(_controller_share(log)),
        **facts,
        "centre": [(low + high) / 2 for low, high in zip(*world.bounds, strict=True)],
        "notes": notes,
        "versions": figures.versions(),
    }


def _scheduler_share(rows: list[Row], log: Log) -> float | None:
    crossed = [k.id in log.scheduled for k in rows if k.automated and k.stop_line_s is not None]
    return sum(crossed) / len(crossed) if crossed else None


def _controller_share(log: Log) -> float | None:
    choices = log.tally["phases_chosen"]
    return 1 - log.fallbacks["signal_error"] / choices if choices else None
