"""flexlane run"""

from __future__ import annotations

import contextlib
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from flexlane.cli import counts as selectors
from flexlane.cli import options
from flexlane.words import COMPLETE

if TYPE_CHECKING:
    from flexlane.scenario import Scenario


def run(
    scenario: options.ScenarioOption = None,
    method: options.MethodOption = None,
    fleet: options.FleetOption = None,
    volume: Annotated[float | None, Option(metavar="V", help="veh/h over all arms. [3000]")] = None,
    split: options.SplitOption = None,
    seed: Annotated[int | None, Option(metavar="N", help="Draws the random traffic. [1]")] = None,
    vehicles: options.VehiclesOption = None,
    duration: options.DurationOption = None,
    warmup: options.WarmupOption = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The run folder. [out/...]")] = None,
    fcd: Annotated[bool, Option("--fcd", help="Write SUMO's fcd.xml at every step.")] = False,
    gui: Annotated[bool, Option("--gui", help="Watch in sumo-gui.")] = False,
    traci: Annotated[bool, Option("--traci", help="Run SUMO in its own process (slower).")] = False,
    solver: Annotated[
        str | None,
        Option(
            metavar="NAME", help="osqp, daqp or cvxpy. [osqp for flexible and fixed; else daqp]"
        ),
    ] = None,
    plant: Annotated[
        str | None,
        Option(
            metavar="NAME", help="How cars move: sumo, or bicycle for a model with steering. [sumo]"
        ),
    ] = None,
    speed_noise: Annotated[
        float | None, Option(metavar="SD", help="Standard deviation, m/s.")
    ] = None,
    position_noise: Annotated[
        float | None, Option(metavar="SD", help="In what the controller sees, m.")
    ] = None,
    command_delay: Annotated[float | None, Option(metavar="S", help="Seconds.")] = None,
    packet_loss: Annotated[
        float | None, Option(metavar="SHARE", help="Share of messages lost.")
    ] = None,
    breakdown: Annotated[
        float | None, Option(metavar="T", help="At this time a vehicle stops for 60 s.")
    ] = None,
    counts: options.CountsOption = None,
    site: selectors.SiteOption = None,
    date: selectors.DateOption = None,
    start: options.FromOption = None,
    end: options.ToOption = None,
    directions: selectors.DirectionsOption = None,
    date_order: selectors.DateOrderOption = None,
    sheet: selectors.SheetOption = None,
    arms: selectors.ArmsOption = None,
    codes: selectors.CodesOption = None,
    as_counted: options.AsCountedOption = False,
    scale: options.ScaleOption = None,
    automated: options.AutomatedOption = None,
    automated_types: options.AutomatedTypesOption = None,
    pedestrians: Annotated[
        str | None,
        Option(metavar="N", help="Persons an hour over all crossings, or the word counted. [0]"),
    ] = None,
    grid: options.GridOption = None,
    sumocfg: options.SumocfgOption = None,
    net: options.NetOption = None,
    routes: options.RoutesOption = None,
    junction: options.JunctionOption = None,
    open_lanes: options.OpenLanesOption = False,
    settings: options.SetOption = None,
    param: options.ParamOption = None,
) -> None:
    """Simulate one scenario and write its run folder."""
    flags = dict(locals())
    for key in ("scenario", "out", "fcd", "gui", "traci"):
        del flags[key]
    chosen = options.make_scenario(scenario, options.given(**flags))

    from flexlane import runner
    from flexlane.results.wording import describe

    with _progress_bar(chosen.method) as progress:
        result = runner.run(
            chosen,
            out=out or _default_folder(chosen),
            fcd=fcd,
            gui=gui,
            traci=traci,
            progress=progress,
        )
    print(describe(chosen, result.summary))
    folder = shlex.quote(str(result.folder))
    print(f"Results are in {folder}; for pictures and a replay: flexlane report {folder}")
    # Closing the window is a way to say "seen enough", and no failure.
    exits = dict.fromkeys((*COMPLETE, "closed"), 0) | {"interrupted": 130}
    raise typer.Exit(exits.get(result.summary["status"], 3))


def _default_folder(scenario: Scenario) -> Path:
    """Its name differs for different settings, so that one run never replaces another's results."""
    source = scenario.own_network or scenario.counts
    demand = source.stem if source else "periods" if scenario.periods else f"{scenario.volume:g}"
    rest = scenario.model_dump_json(exclude_defaults=True, exclude={"method", "seed", "volume"})
    source_file, _, method = scenario.method.rpartition(":")
    name = f"{method}-{demand}-seed{scenario.seed}"
    return options.out_folder(name, source_file + ("" if rest == "{}" else rest))


@contextlib.contextmanager
def _progress_bar(label: str) -> Iterator[Callable[[int, int | None], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("vehicles"),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda arrived, total: bar.update(task, completed=arrived, total=total)
