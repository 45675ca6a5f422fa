"""A sweep folder, read for its study."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from flexlane.methods import is_controlled
from flexlane.reports.files import number, read_description, read_table, reading
from flexlane.reports.sweep_table import Settings
from flexlane.results.estimates import estimate
from flexlane.results.gains import BEST
from flexlane.results.movements.layout import Layout
from flexlane.results.overload import OVERLOAD
from flexlane.results.sweep_files import (
    FORMAT,
    MANIFEST,
    MOVEMENTS,
    MOVEMENTS_SUMMARY,
    RUNS,
    STUDY,
    SUMMARY,
)
from flexlane.words import COMPLETE

_TODAY = {"scale": "1", "automated": "1"}  # what the main case has, if it was run

Key = tuple[str, ...]  # a cell's labels


class Estimate(NamedTuple):
    mean: float = math.nan
    margin: float = math.nan  # half the width of the 95% interval

    @property
    def known(self) -> bool:
        return math.isfinite(self.mean)

    @classmethod
    def over(cls, values: Sequence[float]) -> "Estimate":
        mean, _, margin = estimate([each for each in values if math.isfinite(each)])
        return cls(*(math.nan if each is None else each for each in (mean, margin)))

    @property
    def is_positive(self) -> bool:
        """Beyond chance."""
        return self.mean > self.margin

    @classmethod
    def of(cls, row: Mapping[str, str], column: str) -> "Estimate":
        return cls(number(row.get(column, "")), number(row.get(f"{column}_ci95", "")))


class Movement(NamedTuple):
    junction: str
    arm: str
    turn: str


class Service(NamedTuple):
    """How one movement fared."""

    volume: float
    delay: Estimate
    level: str
    queue: Estimate
    load: float = math.nan  # volume over capacity


class Sample(NamedTuple):
    """How one movement fared in one run."""

    vehicles: float
    delay: float


class Counted(BaseModel):
    """What a count file or a scenario says of its junction."""

    site_name: str = ""
    streets: dict[str, str] = {}  # by arm
    period: str = ""
    us_terms: bool = False
    has_timing: bool = False
    heavy_share: float | None = None
    is_peak_rate: bool = False  # whether it has a peak-hour factor
    growth: list[float] = []  # its different factors, in order
    bays: dict[str, dict[str, float]] = {}  # m by arm and turn, for turns that have only bays
    has_permitted_turns: bool = False  # in its signal's plan


@dataclass(eq=False)
class Cell:
    """One method in one case, over all seeds."""

    method: str
    case: Settings  # the values of the fields that differ within the sweep
    figures: Mapping[str, Estimate]  # by the columns of summary.csv
    runs: Sequence[Mapping[str, str]]
    movements: dict[Movement, Service] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)  # those that are not the default
    layout: Layout | None = None
    notes: Mapping[str, int] = field(default_factory=dict)  # with the number of runs
    counted: Counted = field(default_factory=Counted)
    samples: dict[Movement, dict[str, Sample]] = field(default_factory=dict)  # by seed
    measure: str = "delay"  # what the study means by delay

    def figure(self, column: str) -> Estimate:
        return self.figures.get(column, Estimate())

    @property
    def delay(self) -> Estimate:
        return self.figure(f"{self.measure}_mean_s")

    @property
    def is_controlled(self) -> bool:
        """A user's class may only choose a signal's phases."""
        counts = {run.get("junctions_controlled") for run in self.runs} - {"", None}
        return is_controlled(self.method) and counts != {"0"}

    @property
    def is_existing(self) -> bool:
        """Whether it is the signal that the junction has today."""
        timed = self.counted.has_timing and self.settings.get("as_counted")
        is_planned = self.method == "signal" and (timed or self.settings.get("signal_plan"))
        return bool(is_planned) or self.method == "native-matched"

    @property
    def failed(self) -> list[Mapping[str, str]]:
        return [run for run in self.runs if run["status"] not in COMPLETE]

    @property
    def overloaded(self) -> bool:
        return any(note.startswith(OVERLOAD) for note in self.notes)


@dataclass(frozen=True)
class Study:
    cases: dict[Settings, list[Cell]]  # the main case comes first
    notes: Sequence[str]  # on reading the counts
    defaults: Mapping[str, Any]  # of the scenario's fields; none in a folder without study.json
    missing: int  # runs that were planned and have not been made
    release: str

    @property
    def main(self) -> Settings:
        return next(iter(self.cases))

    @property
    def in_order(self) -> list[Settings]:
        """The cases by their values, as far as those are numbers."""

        def values(case: Settings) -> list[float]:
            return [float(k) if k.replace(".", "", 1).isdecimal() else 0.0 for _, k in case]

        return sorted(self.cases, key=values)

    @property
    def cells(self) -> list[Cell]:
        return [cell for cells in self.cases.values() for cell in cells]

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(cell.method for cell in self.cells))

    @property
    def has_control(self) -> bool:
        return any(cell.is_controlled for cell in self.cells)

    @property
    def us_terms(self) -> bool:
        return all(cell.counted.us_terms for cell in self.cells)

    @property
    def seeds(self) -> list[int]:
        """The different numbers of runs that the cells have."""
        return sorted({len(cell.runs) for cell in self.cells})

    @property
    def has_pedestrians(self) -> bool:
        return any(cell.figure("walk_wait_mean_s").known for cell in self.cells)

    def values_of(self, key: str) -> list[Any]:
        """The different values that the runs give a scenario field."""
        values = [cell.settings.get(key, self.defaults.get(key)) for cell in self.cells]
        return list({repr(value): value for value in values}.values())

    def along(self, varied: str) -> list[Cell]:
        """The cells that differ from the main case in at most this field, by its value."""
        held = [pair for pair in self.main if pair[0] != varied]
        cells = [cell for cell in self.cells if set(held) <= set(cell.case)]
        values = {dict(cell.case).get(varied, "") for cell in cells}
        if len(values) < 2 or not all(each.replace(".", "", 1).isdecimal() for each in values):
            return []
        return sorted(cells, key=lambda cell: float(dict(cell.case)[varied]))


class _CellContext(Counted):
    labels: dict[str, Any]
    settings: dict[str, Any]
    layout: int | None
    notes: dict[str, int]


class _Context(BaseModel):
    notes: list[str] = []
    defaults: dict[str, Any] = {}
    layouts: list[Layout] = []
    cells: list[_CellContext] = []


def read_study(folder: Path) -> Study:
    """Folders of earlier releases have no movements and no study.json."""
    description = read_description(folder / MANIFEST, FORMAT)
    labels, cells = _read_cells(folder)
    if (folder / MOVEMENTS_SUMMARY).exists():
        _add_movements(folder / MOVEMENTS_SUMMARY, labels, cells)
        _add_samples(folder / MOVEMENTS, labels, cells)
    context = _add_context(folder / STUDY, labels, cells)
    cases: dict[Settings, list[Cell]] = {}
    for cell in cells.values():
        cases.setdefault(cell.case, []).append(cell)
    main = max(cases, key=lambda case: (len(cases[case]), len(_TODAY.items() & set(case))))
    missing = int(description.get("planned", 0)) - sum(len(cell.runs) for cell in cells.values())
    release = str(description.get("release", "flexlane"))
    return Study({main: [], **cases}, context.notes, context.defaults, max(missing, 0), release)


def _read_cells(folder: Path) -> tuple[list[str], dict[Key, Cell]]:
    with reading(folder / SUMMARY):
        rows = read_table(folder / SUMMARY)
        columns = list(rows[0])
        labels, figures = columns[: columns.index("runs")], columns[columns.index("runs") :]
        figures = [column for column in figures if column != BEST]
        # Runs of earlier releases have only the delay up to the stop line.
        is_new = all(row.get("control_delay_mean_s") for row in rows if row["delay_mean_s"])
    runs = defaultdict[Key, list[Mapping[str, str]]](list)
    with reading(folder / RUNS):
        for run in read_table(folder / RUNS):
            runs[_key(run, labels)].append(run)
    changing = [key for key in labels[1:] if len({row[key] for row in rows}) > 1]
    with reading(folder / SUMMARY):
        return labels, {
            _key(row, labels): Cell(
                method=row["method"],
                case=tuple((key, row[key]) for key in changing),
                figures={column: Estimate.of(row, column) for column in figures},
                runs=runs[_key(row, labels)],
                measure="control_delay" if is_new else "delay",
            )
            for row in rows
        }


def _add_movements(path: Path, labels: Sequence[str], cells: Mapping[Key, Cell]) -> None:
    with reading(path):
        for row in read_table(path):
            if cell := cells.get(_key(row, labels)):  # a running sweep may be a step ahead
                cell.movements[_movement(row)] = Service(
                    volume=number(row["volume_veh_h"]),
                    delay=Estimate.of(row, f"{cell.measure}_mean_s"),
                    level=row["level_of_service"],
                    queue=Estimate.of(row, "queue_p95_m"),
                    load=number(row.get("volume_to_capacity", "")),
                )


def _add_samples(path: Path, labels: Sequence[str], cells: Mapping[Key, Cell]) -> None:
    with reading(path):
        for row in read_table(path) if path.exists() else ():
            if (cell := cells.get(_key(row, labels))) and not cell.failed:
                vehicles = number(row.get("vehicles_result", row["vehicles"]))
                sample = Sample(vehicles, number(row.get(f"{cell.measure}_mean_s", "")))
                cell.samples.setdefault(_movement(row), {})[row["seed"]] = sample


def _movement(row: Mapping[str, str]) -> Movement:
    return Movement(row.get("junction_result", row["junction"]), row["arm"], row["turn"])


def _add_context(path: Path, labels: Sequence[str], cells: Mapping[Key, Cell]) -> _Context:
    with reading(path):
        try:
            context = _Context(**read_description(path, FORMAT) if path.exists() else {})
        except ValidationError as error:
            raise ValueError(f"at {error.errors()[0]['loc'][0]}") from None
        for each in context.cells:
            if cell := cells.get(_key(each.labels, labels)):
                cell.settings, cell.notes = each.settings, each.notes
                cell.counted = each
                cell.layout = None if each.layout is None else context.layouts[each.layout]
    return context


def _key(row: Mapping[str, Any], labels: Sequence[str]) -> Key:
    return tuple("" if row[label] is None else str(row[label]) for label in labels)
