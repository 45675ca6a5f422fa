"""A sweep's runs, arranged in panels and points. Only seeds are ever averaged."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from flexlane.errors import InputError
from flexlane.reports.files import number, read_description, read_table, reading
from flexlane.results.sweep_files import FORMAT, MANIFEST, RUNS
from flexlane.words import COMPLETE

# On a user's network it can be that no vehicle passes the junction, and so has a travel time.
_MEASURES = {"travel_time_mean_s": "Mean travel time", "time_loss_mean_s": "Mean time loss"}
# Humans wish for speeds of their own, which only the delay allows for.
_BY_SHARE = {"delay_mean_s": "Mean delay", "time_loss_mean_s": "Mean time loss"}

Settings = tuple[tuple[str, str], ...]  # fields and their values


@dataclass(frozen=True)
class Point:
    method: str
    place: str  # the value of the sweep's axis
    values: tuple[float, ...]  # s, one for each seed; none if any run failed
    failed: int

    @property
    def mean(self) -> float:
        return statistics.fmean(self.values) if self.values else math.nan

    @property
    def deviation(self) -> float:
        return statistics.stdev(self.values) if len(self.values) > 1 else math.nan


@dataclass(frozen=True)
class Sweep:
    measure: str
    axis: str  # the field along the horizontal axis
    places: list[str]  # its numbers, in order; none if the axis is the method
    shared: Settings  # the demand, where all runs have the same
    panels: dict[Settings, list[Point]]
    missing: int  # runs that were planned and have not been made

    @property
    def points(self) -> list[Point]:
        return [point for points in self.panels.values() for point in points]


def read_sweep(folder: Path) -> Sweep:
    description = read_description(folder / MANIFEST, FORMAT)
    with reading(folder / MANIFEST):
        varied = [str(field) for field in description["varied"] if field not in ("method", "seed")]
        planned = int(description.get("planned", 0))
    with reading(folder / RUNS):
        if not (folder / RUNS).exists() or not (rows := read_table(folder / RUNS)):
            raise InputError(f"{folder} holds no runs yet; give its flexlane sweep command again")
        return _arrange(rows, list(dict.fromkeys(["volume", "split", *varied])), planned)


def _arrange(rows: Sequence[Mapping[str, str]], fields: Sequence[str], planned: int) -> Sweep:
    values = {field: list(dict.fromkeys(row[field] for row in rows)) for field in fields}
    changing = [field for field in fields if len(values[field]) > 1]
    by_share = sorted(changing, key=lambda field: field != "automated")
    axis = next((field for field in by_share if _are_numbers(values[field])), "method")
    places = sorted(values[axis], key=float) if axis != "method" else []
    measures = _BY_SHARE if axis == "automated" else _MEASURES
    column = next((key for key in measures if any(row.get(key) for row in rows)), None)
    column = column or next(iter(measures))
    cells: dict[Settings, dict[tuple[str, str], list[Mapping[str, str]]]] = {}
    for row in rows:
        settings = tuple((field, row[field]) for field in changing if field != axis)
        cells.setdefault(settings, {}).setdefault((row["method"], row[axis]), []).append(row)
    panels = {
        settings: [_point(method, place, runs, column) for (method, place), runs in cell.items()]
        for settings, cell in cells.items()
    }
    shared = tuple((f, values[f][0]) for f in fields if f not in changing and values[f][0])
    return Sweep(measures[column], axis, places, shared, panels, max(0, planned - len(rows)))


def _point(method: str, place: str, runs: Sequence[Mapping[str, str]], column: str) -> Point:
    """As in summary.csv: failing runs tend to be hard, so a mean of the rest would flatter."""
    failed = sum(run["status"] not in COMPLETE for run in runs)
    figures = [] if failed else [number(run.get(column, "")) for run in runs]
    return Point(method, place, tuple(filter(math.isfinite, figures)), failed)


def _are_numbers(cells: Sequence[str]) -> bool:
    try:
        return all(math.isfinite(float(cell)) for cell in cells)
    except ValueError:
        return False
