"""A run folder, read for drawing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from flexlane.audit.trace import INTERVAL, RECORD
from flexlane.methods import is_controlled
from flexlane.reports.files import number, read_description, read_table, reading
from flexlane.reports.settings import differences
from flexlane.reports.style import label
from flexlane.results import folder as names

Records = NDArray[np.void]  # of trace.RECORD
T = TypeVar("T")
_DRAWN = 7  # the first fields of a trace
_BUILT_IN = "centre"  # its junction's id
_CHUNK = 1_000_000  # records in memory at once; a town's trace may not fit as a whole


@dataclass(frozen=True)
class Vehicle:
    id: str
    arm: str  # empty if it does not pass the junction
    turn: str
    measured: bool
    stop_line: float  # s; NaN if it did not get there
    delay: float  # s; likewise
    length: float  # m
    width: float
    trace_id: int | None  # None if it never entered
    human: bool = False
    lane: int | None = None  # at the stop line; known only on the built-in junction
    trailing: bool = False  # a carriage behind the first, as a scene cuts a tram
    # With several sites there is also a record for each passage, with these:
    junction: str = ""
    start: float = -math.inf  # s: at the last stop line
    distance: float = math.nan  # m from there


@dataclass(frozen=True)
class Junction:
    id: str
    place: tuple[float, float]
    controlled: bool
    delay: float  # s; NaN if nobody was measured


@dataclass(frozen=True, eq=False)
class Recording:
    folder: Path
    method: str
    is_controlled: bool
    warning: str  # empty for a good run
    mean_delay: float | None  # s
    centre: tuple[float, float]
    vehicles: list[Vehicle]
    trace: Records  # in order of time, mapped from disk
    interval: float  # s between a vehicle's records
    junctions: list[Junction]  # empty for a run with one site
    passages: list[Vehicle]  # each vehicle's in order
    site: str  # the id of the junction at the centre
    people: dict[int, str]  # their ids, by their numbers in the trace

    def chunks(self, start: float = -math.inf, end: float = math.inf) -> Iterator[Records]:
        """The trace between two times; always at least one array, so that they can be joined."""
        yield self.trace[:0]
        for first in range(0, len(self.trace), _CHUNK):
            chunk = self.trace[first : first + _CHUNK]
            if chunk["time"][0] <= end and chunk["time"][-1] >= start:
                yield chunk[(chunk["time"] >= start) & (chunk["time"] <= end)]

    def tracks(self, records: Records) -> Iterator[tuple[Vehicle, Records]]:
        """Records as unbroken stretches of one vehicle; one that leaves and returns has two."""
        known = {each.trace_id: each for each in self.vehicles if each.trace_id is not None}
        return self._stretches(records, known)

    def walks(self, records: Records) -> Iterator[tuple[str, Records]]:
        """The same of people, each with the person's id."""
        return self._stretches(records, self.people)

    def _stretches(self, records: Records, known: Mapping[int, T]) -> Iterator[tuple[T, Records]]:
        records = records[np.isin(records["vehicle"], list(known))]
        records = records[np.argsort(records["vehicle"], kind="stable")]
        breaks = (np.diff(records["vehicle"]) != 0) | (
            np.diff(records["time"]) > 1.5 * self.interval
        )
        for track in np.split(records, np.flatnonzero(breaks) + 1):
            if len(track):
                yield known[int(track["vehicle"][0])], track


def read_recording(folder: Path) -> Recording:
    summary = read_description(folder / names.SUMMARY, names.FORMAT)
    with reading(folder / names.VEHICLES):
        vehicles = [_vehicle(row) for row in read_table(folder / names.VEHICLES)]
    with reading(folder / names.TRACE):
        trace = np.asarray(np.load(folder / names.TRACE, mmap_mode="r"))
        if trace.dtype.descr[:_DRAWN] != RECORD.descr[:_DRAWN] or trace.ndim != 1:
            raise ValueError("it holds other fields than a trace")
    with reading(folder / names.SUMMARY):
        x, y = map(float, summary["centre"])
        method, delay = str(summary["method"]), summary["delay_mean_s"]
        warning = _warning(summary)
    junctions, passages = _read_sites(folder, vehicles)
    # Close-ups show the junction in the middle.
    middle = min(junctions, key=lambda each: math.dist(each.place, (x, y)), default=None)
    return Recording(
        folder=folder,
        method=method,
        is_controlled=bool(summary.get("junctions_controlled", is_controlled(method))),
        warning=warning,
        mean_delay=delay,
        centre=middle.place if middle else (x, y),
        vehicles=vehicles,
        trace=trace,
        interval=_interval(trace),
        junctions=junctions,
        passages=passages,
        site=middle.id if middle else str(summary.get("junction_id", _BUILT_IN)),
        people=_read_people(folder / names.PERSONS),
    )


def _read_people(path: Path) -> dict[int, str]:
    with reading(path):
        rows = read_table(path) if path.exists() else []
        return {int(row["trace_id"]): row["id"] for row in rows if row["trace_id"]}


def _read_sites(folder: Path, vehicles: list[Vehicle]) -> tuple[list[Junction], list[Vehicle]]:
    if not (folder / names.JUNCTIONS).exists():
        return [], [vehicle for vehicle in vehicles if vehicle.arm]
    with reading(folder / names.JUNCTIONS):
        junctions = [
            Junction(
                id=row["junction"],
                place=(float(row["x_m"]), float(row["y_m"])),
                controlled=row["controlled"].lower() == "true",
                delay=number(row["delay_mean_s"]),
            )
            for row in read_table(folder / names.JUNCTIONS)
        ]
    by_id = {vehicle.id: vehicle for vehicle in vehicles}
    with reading(folder / names.PASSAGES):
        return junctions, [
            replace(
                by_id[row["id"]],
                junction=row["junction"],
                arm=row["arm"],
                turn=row["turn"],
                start=float(row["start_s"]),
                stop_line=float(row["stop_line_s"]),
                lane=None,
                distance=float(row["distance_m"]),
                delay=float(row["delay_s"]),
            )
            for row in read_table(folder / names.PASSAGES)
        ]


def titles(runs: Sequence[Recording]) -> list[str]:
    """The methods, with the folders where that is needed to tell the runs apart."""
    if len({label(run.method) for run in runs}) == len(runs):
        return [label(run.method) for run in runs]
    folders = [run.folder.resolve() for run in runs]
    same_name = len({folder.name for folder in folders}) < len(runs)
    return [
        f"{label(run.method)} ({label(str(folder) if same_name else folder.name)})"
        for run, folder in zip(runs, folders, strict=True)
    ]


def warnings(runs: Sequence[Recording]) -> list[str]:
    pairs = zip(runs, titles(runs), strict=True)
    found = [f"{title}: {run.warning}." for run, title in pairs if run.warning]
    if unlike := differences([run.folder for run in runs]):
        found.append(f"The runs differ in these settings: {', '.join(unlike)}.")
    return found


def busiest(moments: Sequence[NDArray[np.float64]], span: float) -> tuple[float, float]:
    """The `span` seconds that hold most of each run's moments; less if they all fit in less."""
    every = np.concatenate(moments)
    if not len(every):
        return 0.0, span
    first, last = float(every.min()), float(every.max())
    if last - first <= span:
        return first, last
    starts = np.arange(first, last - span, 1.0)
    counts = [
        np.searchsorted(times, starts + span) - np.searchsorted(times, starts)
        for times in map(np.sort, moments)
    ]
    # Square roots favour a time at which both runs are busy over one at which either peaks.
    start = float(starts[np.sqrt(counts).sum(axis=0).argmax()])
    return start, start + span


def _vehicle(row: Mapping[str, str]) -> Vehicle:
    return Vehicle(
        id=row["id"],
        arm=row["arm"],
        turn=row["turn"],
        measured=row["measured"].lower() == "true",
        stop_line=number(row["stop_line_s"]),
        delay=number(row["delay_s"]),
        length=number(row["length_m"]),
        width=number(row["width_m"]),
        trace_id=int(row["trace_id"]) if row["trace_id"] else None,
        human=row.get("automated") == "0",
        lane=int(row["lane"]) if row["lane"] else None,
    )


def _warning(summary: Mapping[str, Any]) -> str:
    if summary["status"] == "ok":
        teleports = summary.get("teleports", 0)
        return f"{teleports} teleports, which cut waits short" if teleports else ""
    return "status {status}, {completed} of {vehicles} vehicles arrived".format_map(summary)


def _interval(trace: Records) -> float:
    gaps = np.diff(np.unique(trace["time"][:_CHUNK]))
    return round(float(gaps.min()), 6) if len(gaps) else INTERVAL
