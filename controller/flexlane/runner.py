"""One run, from scenario to results."""

from __future__ import annotations

import json
import os
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from flexlane.control.controller import Log
from flexlane.demand.as_counted import as_counted
from flexlane.methods import is_plugin
from flexlane.motion.rules import whole_steps
from flexlane.results import folder as names
from flexlane.results import summary as figures
from flexlane.results.cells import rounded, write_table
from flexlane.results.movements.layout import Layout
from flexlane.results.movements.table import MovementRow, measure_movements
from flexlane.results.overload import overload_note
from flexlane.results.passages import write_tables
from flexlane.results.persons import PersonRow, person_figures
from flexlane.results.trips import Row, make_rows
from flexlane.scenario import Scenario
from flexlane.scenario.file import save_scenario
from flexlane.scenario.idle import idle_notes
from flexlane.sumo import gui as window
from flexlane.sumo.link import connect, require_display
from flexlane.sumo.loop import Ending, Progress, simulate
from flexlane.sumo.world import World
from flexlane.words import listing, plural

if TYPE_CHECKING:
    import pandas as pd

_PATIENCE = 300.0  # s without an arrival, beyond what the scenario explains, that mean deadlock
_LEAST_SCHEDULED = 0.9  # the share of vehicles that a scheduler must book for a run to be its own
_COUNTS = (
    "cycles",
    "cycles_adopted",
    "regroupings",
    "replans",
    "breakdowns_noticed",
    "off_lane_crossings",
)


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    summary: dict[str, Any]  # as in summary.json
    folder: Path | None
    _rows: list[Row] = field(repr=False)
    _movements: list[MovementRow] = field(repr=False)
    _layout: Layout = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether every vehicle arrived with no contact and no broken rule."""
        return bool(self.summary["status"] == "ok")

    @property
    def vehicles(self) -> pd.DataFrame:
        """A row per vehicle, as in vehicles.csv."""
        import pandas as pd

        return pd.DataFrame(self._rows, columns=list(Row._fields))

    @property
    def movements(self) -> pd.DataFrame:
        """A row per turn from each arm, as in movements.csv."""
        import pandas as pd

        return pd.DataFrame(self._movements, columns=list(MovementRow._fields))


def run(
    scenario: Scenario | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    fcd: bool = False,
    gui: bool = False,
    traci: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Simulate a scenario, and write its run folder to `out` if that is given.

    `traci` runs SUMO in a process of its own, as `gui` does. `progress` is called with the number
    of vehicles that have arrived and their total. Raises `InputError` or `SimulatorError` if the
    run cannot start; whatever happens after that is in the summary's `status`.
    """
    given, folder = scenario or Scenario(), None if out is None else Path(out)
    scenario, notes = as_counted(given)
    if gui:
        require_display()
    with (
        names.claim(folder) if folder else nullcontext(),
        names.workspace() as work,
        threadpool_limits(1),  # the matrices are too small to gain from threads
    ):
        world = World(scenario, work, traci)
        world.notes += notes
        arguments = world.arguments + (window.arguments(work) if gui else [])
        if fcd:
            arguments += ["--fcd-output", str(work / names.FCD)]
        with connect(arguments, work, gui, traci) as link:
            world.start(link)
            if gui:
                window.look_at(link, *_bounds(world))
            ending = simulate(
                link,
                world,
                whole_steps(_patience(scenario) + world.source.patience, world.source.step),
                progress,
            )
        world.finish()
        if ending.status in ("finished", "stuck"):
            names.require_whole(work)
        rows = make_rows(world.trips(), world.audit.records, work / names.TRIPS)
        summary = _summarise(scenario, world, rows, ending)
        sites, passages = [place.junction for place in world.places], world.source.passages()[0]
        movements, layout = measure_movements(work, sites, rows, passages, bool(scenario.counts))
        if folder:
            write_table(work / names.VEHICLES, Row._fields, rows)
            write_table(work / names.MOVEMENTS, MovementRow._fields, movements)
            if persons := world.persons():
                write_table(work / names.PERSONS, PersonRow._fields, persons)
            if len(world.places) > 1:
                write_tables(work, world.places, rows, *world.source.passages())
            save_scenario(given, work / names.SCENARIO)
            (work / names.SUMMARY).write_text(
                json.dumps(summary, indent=2) + "\n", encoding="utf-8"
            )
            names.publish(work, folder)
    return Result(given, summary, folder, rows, movements, layout)


def _bounds(world: World) -> tuple[tuple[float, float], tuple[float, float]]:
    """The south-west and north-east corners of the sites."""
    xs, ys = [place.x for place in world.places], [place.y for place in world.places]
    return (min(xs), min(ys)), (max(xs), max(ys))


def _patience(scenario: Scenario) -> float:
    longest = max([scenario.arm_length, *(arm.length or 0.0 for arm in scenario.road.values())])
    trip = 2 * longest / scenario.formation_speed + scenario.booking_horizon
    signal = 4 * (scenario.green_time + scenario.yellow_time)
    return _PATIENCE + trip + signal + scenario.breakdown_duration


def _summarise(scenario: Scenario, world: World, rows: list[Row], ending: Ending) -> dict[str, Any]:
    log = world.log
    traffic = figures.traffic_figures(rows)
    safety = figures.safety_figures(rows, world.audit, world.population.runs_red)
    facts, status, reason, notes = world.facts(), ending.status, ending.reason, world.notes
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
    notes += idle_notes(scenario)
    broken: Any = facts["breakdown"]
    if broken and not any(row.measured for row in rows if row.id == broken["vehicle"]):
        notes.append(f"{broken['vehicle']}, which broke down, is in the warm-up and not measured.")
    share = _scheduler_share(rows, log, world.has_signal) if is_plugin(scenario.method) else None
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
    if share is not None and share < 1:
        mixed = f"the fallback (first come, first served) booked {1 - share:.1%} of the vehicles"
        notes.append(f"These figures are not all {scenario.method}'s: {mixed}.")
        if status == "ok" and share < _LEAST_SCHEDULED:
            status, reason = "fallback", mixed
    if status == "ok" and safety["collisions"]:
        status = "sumo_collision"
    return {
        "format": names.FORMAT,
        "method": scenario.method,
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
        **facts,
        "centre": [(low + high) / 2 for low, high in zip(*_bounds(world), strict=True)],
        "notes": notes,
        "versions": figures.versions(),
    }


def _scheduler_share(rows: list[Row], log: Log, mixed: bool) -> float | None:
    """Among humans, only those count who crossed by a plan, and not on a green."""
    times = ((row.id, row.timing_error_s if mixed else row.stop_line_s) for row in rows)
    crossed = [name in log.scheduled for name, time in times if time is not None]
    return sum(crossed) / len(crossed) if crossed else None
