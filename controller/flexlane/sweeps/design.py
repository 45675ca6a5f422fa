"""What a sweep varies, and how a file, flags and defaults combine."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

from flexlane.errors import InputError
from flexlane.methods import ADAPTIVE, NATIVE
from flexlane.scenario import Scenario
from flexlane.scenario.checks import DEMAND_SOURCES
from flexlane.scenario.file import settle, yielding_to
from flexlane.scenario.model import chosen_fields
from flexlane.sweeps.fields import Fields, flatten, overlay, overrides

PAPER_METHODS = ("flexible", "fixed", "signal")
PAPER_VOLUMES = (1000, 2000, 3000, 4000, 5000)
PAPER_SPLITS = ((0.33, 0.33, 0.34), (0.25, 0.25, 0.5), (0.25, 0.5, 0.25), (0.5, 0.25, 0.25))
PAPER_SEEDS = 10
OWN_NETWORK_METHODS = ("continuous", "fcfs", *NATIVE, *ADAPTIVE)
MIXED_METHODS = ("continuous", *ADAPTIVE)


@dataclass(frozen=True)
class Design:
    """Every case is crossed with every combination in `vary`. All keys are dotted."""

    scenario: Fields = field(default_factory=dict)  # nested, as in a scenario file
    fixed: Fields = field(default_factory=dict)
    vary: dict[str, list[Any]] = field(default_factory=dict)
    cases: tuple[Fields, ...] = ()
    seeds: int | None = None
    spellings: dict[str, str] = field(default_factory=dict)  # paths as the user wrote them

    @property
    def varied(self) -> list[str]:
        keys = dict.fromkeys([*self.vary, *(key for case in self.cases for key in case)])
        return [key for key in keys if key != "seed"]

    @property
    def base(self) -> Fields:
        """What every run starts from: a copy of the scenario with the fixed fields set."""
        return overlay(self.scenario, self.fixed)

    def sets(self, key: str) -> bool:
        return key in self.varied or bool(self.base.get(key))


def make_design(
    folder: Path,
    fixed: Mapping[str, Any],
    vary: Mapping[str, Any],
    cases: Iterable[Mapping[str, Any]],
    seeds: int | None,
) -> Design:
    """A design from values as a user gave them, with paths relative to `folder`."""
    spellings: dict[str, str] = {}

    def settled(key: str, value: Any) -> Any:
        value = str(value) if isinstance(value, Path) else value
        result = settle({key: value}, folder)[key]
        if isinstance(value, str) and result != value:
            spellings[str(result)] = value
        return result

    def settled_table(table: Mapping[str, Any]) -> Fields:
        return {key: settled(key, value) for key, value in flatten(table).items()}

    axes = {
        key: [settled(key, value) for value in _values(key, values)]
        for key, values in flatten(vary).items()
    }
    design = Design(
        {}, settled_table(fixed), axes, tuple(map(settled_table, cases)), seeds, spellings
    )
    _check(design)
    return design


def from_scenario(scenario: Scenario) -> Design:
    design = make_design(Path.cwd(), {"method": scenario.method}, {}, (), None)
    return replace(design, scenario=settle(chosen_fields(scenario), Path.cwd()))


def override(design: Design, flags: Design) -> Design:
    """Whatever `flags` fixes or varies no longer comes from `design`."""
    taken = [*flags.fixed, *flags.vary, *flags.varied, *(["seed"] if flags.seeds else [])]

    def rest(table: Fields) -> Fields:
        return {
            key: value
            for key, value in table.items()
            if not any(overrides(mine, key) for mine in taken)
        }

    return Design(
        yielding_to(taken, design.base),
        flags.fixed,
        {**rest(design.vary), **flags.vary},
        flags.cases or tuple(map(rest, design.cases)),
        flags.seeds or design.seeds,
        {**design.spellings, **flags.spellings},
    )


def with_paper_defaults(design: Design) -> Design:
    """Take from the paper's experiment whatever applies and has not been given."""
    axes: dict[str, Iterable[Any]] = {"method": PAPER_METHODS}
    shares = [
        *design.vary.get("automated", ()),
        *(case.get("automated", 1) for case in design.cases),
        design.base.get("automated", 1),
    ]
    if any(share != 1 for share in shares):
        axes["method"] = (*MIXED_METHODS, *["signal"] * bool(design.base.get("as_counted")))
    if design.sets("sumocfg") or design.sets("net"):
        axes["method"] = OWN_NETWORK_METHODS
    if not any(map(design.sets, DEMAND_SOURCES)):
        axes.update(volume=PAPER_VOLUMES, split=PAPER_SPLITS)
    given = [*design.fixed, *design.varied]
    defaults = {key: list(values) for key, values in axes.items() if key not in given}
    return replace(design, vary={**defaults, **design.vary})


def _values(key: str, given: Any) -> list[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        return [given]
    values = list(given)
    if not values:
        raise InputError(f"{key} is varied over no values; list at least one")
    one_split = key.split(".")[-1] == "split" and all(isinstance(each, Real) for each in values)
    return [values] if one_split else values


def _check(design: Design) -> None:
    seeds = design.seeds
    if seeds is not None and (isinstance(seeds, bool) or not isinstance(seeds, int) or seeds < 1):
        raise InputError(
            f"seeds = {seeds!r:.80}: give how many, such as 10; to choose them, vary seed"
        )
    if "seed" in design.fixed or any("seed" in case for case in design.cases):
        raise InputError("seed: a sweep runs seeds 1 to N; give seeds, or list seed under [vary]")
    if seeds and "seed" in design.vary:
        raise InputError("seeds and a varied seed both choose the seeds; keep one")
    for number, case in enumerate(design.cases, 1):
        if both := [key for key in case if key in design.vary]:
            raise InputError(f"case {number} sets {both[0]}, which is varied too; keep one")
