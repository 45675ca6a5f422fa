"""flexlane sweep"""

from __future__ import annotations

import contextlib
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from flexlane.cli import counts as selectors
from flexlane.cli import options
from flexlane.errors import InputError
from flexlane.sweeps import TIMEOUT

JobsOption = Annotated[int | None, Option(metavar="N", help="Runs at a time. [all cores]")]
OutOption = Annotated[Path | None, Option(metavar="DIR", help="The results' folder. [out/...]")]
SchedulerOption = Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")]
TimeoutOption = Annotated[float, Option(metavar="S", help="Seconds that one run may take.")]


def sweep(
    file: Annotated[
        Path | None, Argument(metavar="[FILE.toml]", help="Sweep file; flags override it.")
    ] = None,
    scenario: options.ScenarioOption = None,
    methods: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Names, or module:Class. [those that suit the run]"),
    ] = None,
    volumes: Annotated[
        list[str] | None, Option(metavar="V,V", help="veh/h over all arms. [1000 to 5000]")
    ] = None,
    splits: Annotated[
        list[str] | None, Option(metavar="R,S,L", help="Repeat for more. [the paper's four]")
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Run seeds 1 to N. [10]")] = None,
    fleet: options.FleetOption = None,
    jobs: JobsOption = None,
    out: OutOption = None,
    scheduler: SchedulerOption = None,
    timeout: TimeoutOption = TIMEOUT,
    vehicles: options.VehiclesOption = None,
    duration: options.DurationOption = None,
    warmup: options.WarmupOption = None,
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
    scale: Annotated[
        list[str] | None, Option(metavar="F,F", help="Growth factors for the demand. [1]")
    ] = None,
    automated: Annotated[
        list[str] | None, Option(metavar="S,S", help="Shares of automated vehicles, 0 to 1. [1]")
    ] = None,
    automated_types: options.AutomatedTypesOption = None,
    pedestrians: Annotated[
        list[str] | None, Option(metavar="N,N", help="Persons an hour, or the word counted. [0]")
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
    """Run many scenarios into CSV tables; by default, the paper's experiment.

    The same command resumes a sweep that was stopped.
    """
    fixed = options.given(
        settings,
        param,
        fleet=fleet,
        vehicles=vehicles,
        duration=duration,
        warmup=warmup,
        counts=counts,
        site=site,
        date=date,
        start=start,
        end=end,
        directions=directions,
        date_order=date_order,
        sheet=sheet,
        arms=arms,
        codes=codes,
        as_counted=as_counted,
        automated_types=automated_types,
        grid=grid,
        sumocfg=sumocfg,
        net=net,
        routes=routes,
        junction=junction,
        open_lanes=open_lanes,
    )
    lists = {
        "method": _items(methods),
        "volume": _numbers("--volumes", volumes),
        "split": splits,
        "scale": _numbers("--scale", scale),
        "automated": _shares(automated),
        "pedestrians": _items(pedestrians),
    }
    vary = {key: values for key, values in lists.items() if values is not None}

    from flexlane.sweeps import wording
    from flexlane.sweeps.api import combine
    from flexlane.sweeps.batch import Batch, Options
    from flexlane.sweeps.design import make_design
    from flexlane.sweeps.progress import Meter
    from flexlane.sweeps.runs import expand

    if file and scenario:
        raise InputError(f'--scenario: with a sweep file, write scenario = "{scenario}" in {file}')
    base = options.make_scenario(scenario, {}) if scenario else file
    design = combine(base, make_design(Path.cwd(), fixed, vary, (), seeds))
    runs = expand(design)
    name = (
        given.stem if (given := file or scenario) else "sweep" if fixed or vary else "paper-sweep"
    )
    out = out or default_folder(name, {**fixed, **vary})
    tell(wording.describe_plan(runs))
    with resumable(out), Meter() as meter:
        how = Options(out, jobs, scheduler, timeout, meter, tell)
        with Batch(design.varied, how) as batch:
            outcomes, result = batch.complete(runs, announce_reuse=True), batch.result()
    if all(outcome["status"] == "refused" for outcome in outcomes):
        raise InputError(f"every run was refused: {outcomes[0]['reason']}")
    print(wording.describe_cells(result._summary))
    if result.failed:
        tell(wording.describe_failures(runs, outcomes))
    print(f"Results are in {out}; for the study: flexlane report {shlex.quote(str(out))}")
    raise typer.Exit(3 if result.failed else 0)


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def default_folder(name: str, flags: dict[str, Any]) -> Path:
    """Its name differs for different flags, so that one study never replaces another's tables."""
    return options.out_folder(name, repr(sorted(flags.items())) if flags else "")


@contextlib.contextmanager
def resumable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        tell(f"Interrupted. Finished runs are kept in {out}; the same command resumes.")
        raise typer.Exit(130) from None


def _items(lists: list[str] | None) -> list[str] | None:
    if lists is None:
        return None
    return [item.strip() for item in ",".join(lists).split(",") if item.strip()]


def _numbers(
    flag: str, lists: list[str] | None, parse: Callable[[str], float] = float, what: str = "numbers"
) -> list[float] | None:
    items = _items(lists)
    try:
        return None if items is None else [parse(item) for item in items]
    except ValueError:
        given = ",".join(lists or ())
        raise InputError(f"{flag} {given}: give {what} with commas between them") from None


def _shares(lists: list[str] | None) -> list[float] | None:
    """As for `flexlane run`, each may be a fraction or a percentage."""
    from flexlane.scenario.values import parse_share

    return _numbers("--automated", lists, parse_share, "shares such as 0.5 or 50%,")
