"""One run, from scenario to results."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from flexlane.control.controller import Log
from flexlane.demand.as_counted import as_counted
from flexlane.errors import is_out_of_room
from flexlane.methods import is_plugin
from flexlane.results import folder as names
from flexlane.results import summary as figures
from flexlane.results.cells import rounded, write_table
from flexlane.results.movements.layout import Layout
from flexlane.results.movements.table import MovementRow, mean_control_delay, measure_movements
from flexlane.results.overload import overload_note
from flexlane.results.passages import write_tables
from flexlane.results.persons import PersonRow, person_figures
from flexlane.results.trips import Row, make_rows
from flexlane.scenario import Scenario
from flexlane.scenario.file import save_scenario
from flexlane.scenario.idle import idle_notes
from flexlane.simulation.ending import Ending
from flexlane.simulation.simulation import Simulation
from flexlane.sumo import gui as window
from flexlane.sumo.link import Link, connect, require_display
from flexlane.words import listing, plural

if TYPE_CHECKING:
    import pandas as pd

Progress = Callable[[int, int | None], None]  # vehicles arrived, and how many there are if known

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
        simulation = Simulation(scenario, work, traci)
        simulation.notes += notes
        arguments = simulation.arguments + (window.arguments(work) if gui else [])
        if fcd:
            arguments += ["--fcd-output", str(work / names.FCD)]
        with connect(arguments, work, gui, traci) as link:
            simulation.start(link)
            if gui:
                window.look_at(link, *_bounds(simulation))
            ending = _simulate(simulation, link, progress)
        simulation.finish()
        if ending.status in ("finished", "stuck"):
            names.require_whole(work)
        trips, source = simulation.trips(), simulation.source
        rows = make_rows(trips, simulation.audit.records, work / names.TRIPS)
        movements, layout = measure_movements(
            work,
            [place.junction for place in simulation.places],
            rows,
            source.passages()[0],
            bool(scenario.counts),
            {trip.id: trip.onward for trip in trips},
            source.loads() if ending.status == "finished" else {},
        )
        summary = _summarise(scenario, simulation, rows, ending)
        summary["control_delay_mean_s"] = mean_control_delay(movements)
        if folder:
            write_table(work / names.VEHICLES, Row._fields, rows)
            write_table(work / names.MOVEMENTS, MovementRow._fields, movements)
            if persons := simulation.persons():
                write_table(work / names.PERSONS, PersonRow._fields, persons)
            if len(simulation.places) > 1:
                write_tables(work, simulation.places, rows, *simulation.source.passages())
            save_scenario(given, work / names.SCENARIO)
            (work / names.SUMMARY).write_text(
                json.dumps(summary, indent=2) + "\n", encoding="utf-8"
            )
            names.publish(work, folder)
    return Result(given, summary, folder, rows, movements, layout)


def _bounds(simulation: Simulation) -> tuple[tuple[float, float], tuple[float, float]]:
    """The south-west and north-east corners of the sites."""
    xs, ys = [place.x for place in simulation.places], [place.y for place in simulation.places]
    return (min(xs), min(ys)), (max(xs), max(ys))


def _simulate(simulation: Simulation, link: Link, progress: Progress | None) -> Ending:
    try:
        ending, arrived = None, 0
        while not ending:
            ending = simulation.step()
            if progress and arrived < (arrived := simulation.watchdog.arrived):
                progress(arrived, simulation.source.expected)
    except KeyboardInterrupt:
        return Ending("interrupted", "interrupted")
    except link.errors as error:
        if is_out_of_room(error):
            raise
        reason = link.failure(error)
        return Ending("crashed", reason) if reason else Ending("closed", "the window was closed")
    return ending


def _summarise(
    scenario: Scenario, simulation: Simulation, rows: list[Row], ending: Ending
) -> dict[str, Any]:
    log = simulation.log
    traffic = figures.traffic_figures(rows)
    safety = figures.safety_figures(rows, simulation.audit, simulation.population.runs_red)
    facts, status, reason, notes = (
        simulation.facts(),
        ending.status,
        ending.reason,
        simulation.notes,
    )
    if scenario.red_runners and scenario.has_humans:
        runners = sum(not row.automated and simulation.population.runs_red(row.id) for row in rows)
        notes.append(f"{runners} of the humans drive through any red light that they meet.")
    if forced := simulation.audit.contacts.forced - simulation.audit.contacts.all:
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
    share = _scheduler_share(rows, log) if is_plugin(scenario.method) else None
    if status == "finished" and (note := overload_note(rows, len(simulation.places) > 1)):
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
        **person_figures(simulation.persons()),
        **safety,
        **figures.timing_figures(log.cycle_times, log.other_times),
        **{key: log.tally[key] for key in _COUNTS},
        "fallbacks": log.fallbacks.total(),
        "fallbacks_by_kind": dict(sorted((+log.fallbacks).items())),
        "fallback_messages": log.messages,
        "scheduler_booked_share": rounded(share),
        **facts,
        "centre": [(low + high) / 2 for low, high in zip(*_bounds(simulation), strict=True)],
        "notes": notes,
        "versions": figures.versions(),
    }


def _scheduler_share(rows: list[Row], log: Log) -> float | None:
    crossed = [k.id in log.scheduled for k in rows if k.automated and k.stop_line_s is not None]
    return sum(crossed) / len(crossed) if crossed else None
