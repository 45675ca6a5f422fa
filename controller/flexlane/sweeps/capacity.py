"""Capacity: the highest volume at which the mean travel time stays within a limit."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from flexlane.errors import InputError
from flexlane.scenario import Scenario
from flexlane.scenario.checks import DEMAND_SOURCES, changed_fields
from flexlane.sweeps.batch import Batch, Options, SweepResult
from flexlane.sweeps.design import from_scenario, make_design, override
from flexlane.sweeps.runs import expand
from flexlane.sweeps.search import MAX_VOLUME, STEP, highest_passing
from flexlane.sweeps.tasks import Outcome
from flexlane.words import COMPLETE

TRAVEL_TIME_LIMIT = 60.0  # s


@dataclass(frozen=True)
class Trial:
    volume: int  # veh/h
    seeds: int
    travel_time_mean_s: float | None  # None if a run failed
    failure: str = ""

    @property
    def passed(self) -> bool:
        return self.travel_time_mean_s is not None and self.travel_time_mean_s <= TRAVEL_TIME_LIMIT


@dataclass(frozen=True)
class CapacityResult:
    capacity: int  # veh/h; 0 if even the lowest volume fails
    trials: tuple[Trial, ...]  # by volume
    sweep: SweepResult  # every run that was made


def find_capacity(
    scenario: Scenario,
    seeds: int,
    duration: float,
    first_volume: int,
    options: Options,
    report: Callable[[Trial], None] = lambda trial: None,
) -> CapacityResult:
    _check(scenario, first_volume)
    fixed = {"duration": duration, "warmup": None}
    design = override(from_scenario(scenario), make_design(Path.cwd(), fixed, {}, (), seeds))
    trials: dict[tuple[int, int], Trial] = {}
    with Batch(["volume"], options) as batch:

        def passes(volume: int, count: int) -> bool:
            if (volume, count) not in trials:
                runs = expand(replace(design, vary={"volume": [volume]}, seeds=count))
                trials[volume, count] = _judge(volume, batch.complete(runs))
                report(trials[volume, count])
            return trials[volume, count].passed

        volume = highest_passing(
            first_volume, lambda volume: passes(volume, 1), lambda volume: passes(volume, seeds)
        )
        fullest = {trial.volume: trial for _, trial in sorted(trials.items())}
        return CapacityResult(volume, tuple(fullest.values()), batch.result())


def _check(scenario: Scenario, first_volume: int) -> None:
    if scenario.grid:
        raise InputError(
            "capacity is defined by the travel time to one junction; on a grid, sweep the volumes"
        )
    if stray := changed_fields(scenario, (*DEMAND_SOURCES, "scale")):
        raise InputError(
            f"capacity sets the volume itself, so it cannot take {stray[0]}; to grow a demand of"
            " your own, use flexlane sweep --scale 1,1.5,2"
        )
    if first_volume % STEP or not STEP <= first_volume <= MAX_VOLUME:
        raise InputError(
            f"first volume {first_volume}: give a multiple of {STEP} from {STEP} to {MAX_VOLUME}"
        )


def _judge(volume: int, outcomes: list[Outcome]) -> Trial:
    for seed, outcome in enumerate(outcomes, 1):
        if outcome["status"] == "refused":
            raise InputError(outcome["reason"])
        if outcome["status"] not in COMPLETE:
            failure = ": ".join(filter(None, (outcome["status"], outcome["reason"])))
            return Trial(volume, len(outcomes), None, f"seed {seed}: {failure}")
    mean = statistics.fmean(outcome["travel_time_mean_s"] for outcome in outcomes)
    return Trial(volume, len(outcomes), round(mean, 3))
