"""runs.csv and summary.csv; docs/sweeps.md defines their columns."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from flexlane.methods import is_controlled
from flexlane.results.estimates import estimate
from flexlane.results.gains import BEST, GAINS, best_signal
from flexlane.scenario import Scenario
from flexlane.sweeps.fields import Fields
from flexlane.sweeps.runs import ALWAYS_SHOWN, Label, Run
from flexlane.sweeps.tasks import Outcome
from flexlane.words import COMPLETE

Finished = Sequence[tuple[Run, Outcome]]
Seeds = dict[int, Outcome]

_NOT_FIGURES = ("format", "method", "seed", "status", "reason", "layout")
_MAIN_FIGURES = (
    *("travel_time_mean_s", "travel_time_p95_s", "travel_time_max_s"),
    *("delay_mean_s", "time_loss_mean_s", "throughput_veh_h"),
    *("walk_wait_mean_s", "walk_wait_max_s"),
)
_CONFLICTS = ("conflicts_ttc", "conflicts_pet")
_PAIRED = ("travel_time", "time_loss", "delay", "control_delay")


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[Fields]  # a missing key is an empty cell


def column_name(figure: str, labels: Sequence[str]) -> str:
    """A varied field keeps its name, so the figure of the same name gives way."""
    return f"{figure}_result" if figure in labels else figure


def run_columns(labels: Sequence[str]) -> list[str]:
    """The first columns of a table with rows for single runs."""
    usual = len(ALWAYS_SHOWN)
    return [*labels[:usual], "seed", *labels[usual:], "status"]


def runs_table(labels: Sequence[str], finished: Finished) -> Table:
    names = {key: column_name(key, labels) for key in _figures(finished)}
    rows = [
        {
            **run.labels,
            "seed": run.seed,
            "status": outcome["status"],
            "reason": " ".join(outcome["reason"].split()),
            **{name: outcome.get(key) for key, name in names.items()},
        }
        for run, outcome in finished
    ]
    return Table([*run_columns(labels), "reason", *names.values()], rows)


def by_cell(finished: Finished) -> dict[tuple[Label, ...], Seeds]:
    cells: dict[tuple[Label, ...], Seeds] = {}
    for run, outcome in finished:
        cells.setdefault(tuple(run.labels.values()), {})[run.seed] = outcome
    return cells


def summary_table(labels: Sequence[str], finished: Finished) -> Table:
    cells = by_cell(finished)
    methods = list(dict.fromkeys(cell[0] for cell in cells))
    means = [key for key in _figures(finished) if "_mean" in key]
    figures = list(dict.fromkeys([*_MAIN_FIGURES, *means]))
    rows = {
        cell: {**dict(zip(labels, cell, strict=True)), **_cell(seeds, figures)}
        for cell, seeds in cells.items()
    }
    several = sum(not is_controlled(str(method)) for method in methods) > 1
    for cell, seeds in cells.items():
        row = rows[cell]
        if several:
            rivals = ((str(k), rows.get((k, *cell[1:]), {})) for k in methods)
            best = best_signal({name: each.get("time_loss_mean_s") for name, each in rivals})
            theirs = cells.get((best, *cell[1:]), {}) if best != cell[0] else {}
            row.update({BEST: best, **_gains(seeds, theirs)})
        for method in methods if len(methods) > 1 else ():
            others = cells.get((method, *cell[1:]), {}) if method != cell[0] else {}
            row.update(_differences(seeds, others, method))
    columns = next(iter(rows.values()), None) or [*labels, *_cell({}, figures)]
    return Table(list(columns), list(rows.values()))


def _figures(finished: Finished) -> list[str]:
    """The summaries' scalars. One that echoes a scenario field and is always empty is dropped."""
    kinds: dict[str, set[type]] = defaultdict(set)
    for _, outcome in finished:
        for key, value in outcome.items():
            kinds[key].add(type(value))
    return [
        key
        for key, seen in kinds.items()
        if key not in _NOT_FIGURES
        and not seen & {dict, list}
        and not (seen == {type(None)} and key in Scenario.model_fields)
    ]


def _failed(seeds: Seeds) -> int:
    return sum(outcome["status"] not in COMPLETE for outcome in seeds.values())


def _cell(seeds: Seeds, figures: Sequence[str]) -> Fields:
    def known(key: str) -> list[Any]:
        return [value for outcome in seeds.values() if (value := outcome.get(key)) is not None]

    row: Fields = {
        "runs": len(seeds),
        "failed": _failed(seeds),
        **{key: sum(known(key)) if known(key) else None for key in ("collisions", "overlaps")},
        **{key: fmean(known(key)) if known(key) else None for key in _CONFLICTS},
        "min_clearance_m": min(known("min_clearance_m"), default=None),
    }
    for figure in figures:
        # The runs that fail tend to be the hard ones, so a mean of the rest would flatter.
        values = [] if row["failed"] else known(figure)
        row[figure], row[f"{figure}_sd"], row[f"{figure}_ci95"] = estimate(values)
    return row


def _differences(ours: Seeds, theirs: Seeds, method: Label) -> Fields:
    row: Fields = {}
    for name in _PAIRED:
        column = f"{name}_vs_{method}_s"
        row[column], _, row[f"{column}_ci95"] = estimate(_paired(ours, theirs, f"{name}_mean_s"))
    return row


def _gains(ours: Seeds, best: Seeds) -> Fields:
    row: Fields = {}
    for figure, column in GAINS.items():
        row[column], _, row[f"{column}_ci95"] = estimate(_paired(best, ours, figure))
    return row


def _paired(one: Seeds, other: Seeds, figure: str) -> list[float]:
    """The first less the second, seed by seed."""
    shared = [] if _failed(one) or _failed(other) else [seed for seed in one if seed in other]
    pairs = ((one[seed].get(figure), other[seed].get(figure)) for seed in shared)
    return [a - b for a, b in pairs if a is not None and b is not None]
