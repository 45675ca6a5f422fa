"""One run, from scenario to results."""

import os
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path

from threadpoolctl import threadpool_limits

from flexlane.episode import Episode
from flexlane.plugins.loading import load_plugins
from flexlane.result import Result
from flexlane.results import folder as names
from flexlane.scenario import Scenario
from flexlane.sumo.link import require_display

Progress = Callable[[int, int | None], None]  # vehicles arrived, and how many there are if known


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
    if gui:
        require_display()
    with (
        names.claim(folder) if folder else nullcontext(),
        names.needing_room(),
        threadpool_limits(1),  # the matrices are too small to gain from threads
        Episode(*load_plugins(given), fcd=fcd, gui=gui, traci=traci) as episode,
    ):
        world, arrived = episode.world, 0
        with suppress(KeyboardInterrupt):
            while not episode.ending:
                episode.step()
                if progress and arrived < (arrived := world.watchdog.arrived):
                    progress(arrived, world.source.expected)
        return episode.finish(given, given.method, folder)
