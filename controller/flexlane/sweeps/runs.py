"""From a design to its runs, each with a valid scenario."""

import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from flexlane.errors import InputError
from flexlane.scenario import Scenario
from flexlane.scenario.checks import demand_source
from flexlane.sweeps.design import PAPER_SEEDS, Design
from flexlane.sweeps.fields import Fields, look_up, overlay

MAX_RUNS = 100_000
ALWAYS_SHOWN = ("method", "volume", "split")

Label = str | float | bool | None


@dataclass(frozen=True)
class Run:
    cell: Scenario  # all but the seed
    seed: int
    labels: dict[str, Label]  # what tells its cell from the others, as table columns

    @property
    def scenario(self) -> Scenario:
        return self.cell.model_copy(update={"seed": self.seed})

    def __str__(self) -> str:
        return describe({**self.labels, "seed": self.seed})


def describe(labels: Fields) -> str:
    return ", ".join(f"{key} {value!s:.80}" for key, value in labels.items() if value is not None)


def expand(design: Design) -> list[Run]:
    """Cell by cell. Combinations that come to the same scenario are run once."""
    axes = {key: values for key, values in design.vary.items() if key != "seed"}
    seed_count = len(design.vary.get("seed", ())) or design.seeds or PAPER_SEEDS
    size = math.prod(map(len, axes.values())) * max(len(design.cases), 1) * seed_count
    if size > MAX_RUNS:
        raise InputError(f"the sweep has {size:,} runs; the limit is {MAX_RUNS:,}, so split it")
    seeds: Any = range(1, seed_count + 1)
    if "seed" in design.vary:
        seeds = dict.fromkeys(Scenario(seed=seed).seed for seed in design.vary["seed"])
    base = design.base
    base.pop("seed", None)
    made = [(changes, _scenario(base, changes)) for changes in _combinations(axes, design.cases)]
    # Unless it is chosen, the fleet must not change from one run to the next.
    if any(k.fleet == "ordinary" and "fleet" not in k.model_fields_set for _, k in made):
        made = [(changes, _scenario(base | {"fleet": "ordinary"}, changes)) for changes, _ in made]
    cells: dict[str, tuple[Scenario, dict[str, Label]]] = {}
    for changes, scenario in made:
        cells.setdefault(scenario.model_dump_json(), (scenario, _labels(scenario, design, changes)))
    return [Run(cell, seed, labels) for cell, labels in cells.values() for seed in seeds]


def _combinations(axes: dict[str, list[Any]], cases: tuple[Fields, ...]) -> Iterator[Fields]:
    for *values, case in itertools.product(*axes.values(), cases or ({},)):
        yield {**dict(zip(axes, values, strict=True)), **case}


def _scenario(base: Fields, changes: Fields) -> Scenario:
    try:
        return Scenario(**overlay(base, changes))
    except InputError as error:
        where = f"in the runs with {describe(changes)}:\n" if changes else ""
        raise InputError(f"{where}{error}") from None


def _unused(scenario: Scenario) -> tuple[str, ...]:
    return ("volume", "split") if demand_source(scenario) else ()


def _labels(scenario: Scenario, design: Design, changes: Fields) -> dict[str, Label]:
    fields = scenario.model_dump(mode="json", exclude_none=True)
    for key in _unused(scenario):
        if key not in changes:  # periods without a split of their own do take a varied one
            del fields[key]
    return {
        key: _label(key, look_up(fields, key), design.spellings)
        for key in (*ALWAYS_SHOWN, *design.varied)
    }


def _label(key: str, value: Any, spellings: dict[str, str]) -> Label:
    if isinstance(value, str):
        return spellings.get(value, value)
    if isinstance(value, list) and key.split(".")[-1] == "split":
        return ",".join(str(_label("", share, {})) for share in value)
    if isinstance(value, list | dict):
        return json.dumps(value, sort_keys=True)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    number: float | None = value
    return number
