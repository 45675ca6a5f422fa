"""`flexlane.sweep` and `flexlane.capacity`."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from flexlane.scenario import Scenario
from flexlane.sweeps import CAPACITY_DURATION, CAPACITY_FIRST_VOLUME, CAPACITY_SEEDS, TIMEOUT
from flexlane.sweeps.batch import Batch, Options, SweepResult
from flexlane.sweeps.capacity import CapacityResult, find_capacity
from flexlane.sweeps.design import Design, from_scenario, make_design, override, with_paper_defaults
from flexlane.sweeps.file import read_sweep
from flexlane.sweeps.runs import expand

__all__ = ["CapacityResult", "SweepResult", "capacity", "sweep"]


def sweep(
    base: Scenario | str | os.PathLike[str] | None = None,
    *,
    methods: Iterable[str] | None = None,
    volumes: Iterable[float] | None = None,
    splits: Iterable[Sequence[float] | str] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    cases: Iterable[Mapping[str, Any]] = (),
    settings: Mapping[str, Any] | None = None,
    seeds: int | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
    progress: Callable[[int, int], None] | None = None,
) -> SweepResult:
    """Run every combination of some scenario fields, on seeds 1 to `seeds`.

    `base` is a scenario or a sweep file; without it, what is not given is the paper's experiment.
    `settings` fixes fields in every run. With `out` the tables are written there, and a repeated
    call resumes. `progress` is called with the number of finished runs and their total. Bad input
    raises `InputError` before anything runs; a run that fails is a row with its `status`.
    """
    named = {"method": methods, "volume": volumes, "split": splits}
    axes = {**{key: values for key, values in named.items() if values is not None}, **(vary or {})}
    design = combine(base, make_design(Path.cwd(), settings or {}, axes, cases, seeds))
    options = Options(None if out is None else Path(out), jobs, scheduler, timeout, progress)
    with Batch(design.varied, options) as batch:
        batch.complete(expand(design))
        return batch.result()


def capacity(
    scenario: Scenario | None = None,
    *,
    seeds: int = CAPACITY_SEEDS,
    duration: float = CAPACITY_DURATION,
    first_volume: int = CAPACITY_FIRST_VOLUME,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
) -> CapacityResult:
    """The highest volume, in steps of 500 veh/h, with a mean travel time of at most 60 s.

    That is measured on the second half of `duration` seconds of arrivals, over seeds 1 to `seeds`.
    The scenario's own volume, length, warm-up and seed play no part.
    """
    options = Options(None if out is None else Path(out), jobs, scheduler, timeout)
    return find_capacity(scenario or Scenario(), seeds, duration, first_volume, options)


def combine(base: Scenario | str | os.PathLike[str] | None, flags: Design) -> Design:
    if base is None:
        return with_paper_defaults(flags)
    below = from_scenario(base) if isinstance(base, Scenario) else read_sweep(Path(base))
    return override(below, flags)
