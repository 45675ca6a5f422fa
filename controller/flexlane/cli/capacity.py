"""flexlane capacity"""

from __future__ import annotations

from typing import Annotated

import typer
from typer import Option

from flexlane.cli import options
from flexlane.cli import sweep as shared
from flexlane.errors import InputError
from flexlane.sweeps import CAPACITY_DURATION, CAPACITY_FIRST_VOLUME, CAPACITY_SEEDS, TIMEOUT

_SET_BY_THE_SEARCH = ("volume", "vehicles", "warmup", "seed")


def capacity(
    method: options.MethodOption = None,
    fleet: options.FleetOption = None,
    scenario: options.ScenarioOption = None,
    split: options.SplitOption = None,
    seeds: Annotated[int, Option(metavar="N", help="Average over seeds 1 to N.")] = CAPACITY_SEEDS,
    duration: Annotated[
        float, Option(metavar="S", help="Seconds of arrivals; the second half is measured.")
    ] = CAPACITY_DURATION,
    first_volume: Annotated[
        int, Option(metavar="V", help="Where the search starts; a good guess saves runs.")
    ] = CAPACITY_FIRST_VOLUME,
    jobs: shared.JobsOption = None,
    out: shared.OutOption = None,
    scheduler: shared.SchedulerOption = None,
    timeout: shared.TimeoutOption = TIMEOUT,
    settings: options.SetOption = None,
) -> None:
    """Find the highest volume with a mean travel time of at most 60 s, in steps of 500 veh/h."""
    fields = options.given(settings, method=method, fleet=fleet, split=split)
    if stray := [key for key in _SET_BY_THE_SEARCH if key in fields]:
        raise InputError(
            f"--set {stray[0]}: the search sets that itself; see --first-volume, --duration and"
            " --seeds"
        )
    chosen = options.make_scenario(scenario, {"duration": duration, **fields})
    assert chosen.duration

    from flexlane.sweeps.batch import Options
    from flexlane.sweeps.capacity import find_capacity
    from flexlane.sweeps.wording import describe_capacity, describe_trial

    changed = chosen.model_dump(exclude_defaults=True, exclude={"method", *_SET_BY_THE_SEARCH})
    if chosen.duration == CAPACITY_DURATION:
        del changed["duration"]
    source_file, _, name = chosen.method.rpartition(":")
    changed |= {"method": source_file} if source_file else {}
    out = out or shared.default_folder(f"capacity-{name}", changed)
    with shared.resumable(out):
        result = find_capacity(
            chosen,
            seeds,
            chosen.duration,
            first_volume,
            Options(out, jobs, scheduler, timeout, notify=shared.tell),
            lambda trial: print(describe_trial(trial), flush=True),
        )
    print(describe_capacity(name, result))
    print(f"The runs are in {out}")
    raise typer.Exit(3 if result.sweep.failed else 0)
