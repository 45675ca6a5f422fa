"""One run from its start to its result, for whoever makes its steps. Internal."""

import json
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import Self

from flexlane.compiled import seal_cache
from flexlane.demand.as_counted import as_counted
from flexlane.errors import is_out_of_room
from flexlane.plugins.loading import Plugins
from flexlane.result import Result, stamp
from flexlane.results import folder as names
from flexlane.results.cells import write_table
from flexlane.results.movements.table import MovementRow, mean_control_delay, measure_movements
from flexlane.results.passages import write_tables
from flexlane.results.persons import PersonRow
from flexlane.results.trips import Row, make_rows
from flexlane.scenario import Scenario
from flexlane.scenario.file import save_scenario
from flexlane.simulation.ending import Ending
from flexlane.simulation.summary import summarise
from flexlane.simulation.world import World
from flexlane.sumo import gui as window
from flexlane.sumo.link import connect


class Episode:
    """It holds SUMO and a workspace until it is finished or closed."""

    def __init__(
        self,
        scenario: Scenario,
        plugins: Plugins,
        *,
        fcd: bool = False,
        gui: bool = False,
        traci: bool = False,
    ) -> None:
        self._scenario, notes = as_counted(scenario)
        self._workspace: names.Workspace | None = names.Workspace()
        self.work, self._sumo = self._workspace.path, ExitStack()
        self.ending: Ending | None = None
        with ExitStack() as failing:
            failing.callback(self.close)
            self.world = world = World(self._scenario, self.work, traci, plugins)
            world.notes += notes
            arguments = world.arguments + (window.arguments(self.work) if gui else [])
            arguments += ["--fcd-output", str(self.work / names.FCD)] * fcd
            self.link = self._sumo.enter_context(connect(arguments, self.work, gui, traci))
            world.start(self.link)
            if gui:
                window.look_at(self.link, *world.bounds)
            failing.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        self._sumo.close()
        seal_cache()
        if self._workspace:
            self._workspace.remove()

    def step(self) -> None:
        try:
            self.ending = self.world.step()
        except self.link.errors as error:
            if is_out_of_room(error):
                raise
            reason = self.link.failure(error)
            self.ending = (
                Ending("crashed", reason) if reason else Ending("closed", "the window was closed")
            )

    def finish(self, given: Scenario, method: str, folder: Path | None) -> Result:
        """`given` and `method` are recorded. The `folder` must have been claimed."""
        world, source, work = self.world, self.world.source, self.work
        ending = self.ending or Ending("interrupted", "interrupted")
        self._sumo.close()
        world.finish()
        if ending.status in ("finished", "stuck"):
            names.require_whole(work)
        self.link.withheld.strike_from(work / names.FCD)
        trips = world.trips()
        rows = make_rows(trips, world.audit.records, work / names.TRIPS)
        movements, layout = measure_movements(
            work,
            [place.junction for place in world.places],
            rows,
            source.passages()[0],
            bool(self._scenario.counts),
            {trip.id: trip.onward for trip in trips},
            source.loads() if ending.status == "finished" else {},
        )
        summary = summarise(self._scenario, world, rows, ending, method)
        summary["control_delay_mean_s"] = mean_control_delay(movements)
        write_table(work / names.VEHICLES, Row._fields, rows)
        write_table(work / names.MOVEMENTS, MovementRow._fields, movements)
        if persons := world.persons():
            write_table(work / names.PERSONS, PersonRow._fields, persons)
        if len(world.places) > 1:
            write_tables(work, world.places, rows, *source.passages())
        save_scenario(given, work / names.SCENARIO)
        (work / names.SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
        kept, home = None, folder.absolute() if folder else work
        if folder:
            names.publish(work, folder)
        else:
            kept, self._workspace = self._workspace, None
        return Result(given, summary, folder, rows, movements, layout, (home, stamp(home)), kept)
