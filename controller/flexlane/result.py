"""What a run gives back to a program."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from flexlane.errors import InputError
from flexlane.results import folder as names
from flexlane.results.elements import read_elements
from flexlane.results.movements.layout import Layout
from flexlane.results.movements.table import MovementRow
from flexlane.results.trips import Row
from flexlane.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """As a path, it is its run folder. Without `out`, that is a temporary one which lasts as long
    as the result does."""

    scenario: Scenario
    summary: dict[str, Any]  # as in summary.json
    folder: Path | None
    _rows: list[Row] = field(repr=False)
    _movements: list[MovementRow] = field(repr=False)
    _layout: Layout = field(repr=False)
    _files: tuple[Path, int] = field(repr=False, compare=False)  # and when they were written
    _workspace: names.Workspace | None = field(repr=False, compare=False)

    @property
    def ok(self) -> bool:
        """Whether every vehicle arrived with no contact and no broken rule."""
        return bool(self.summary["status"] == "ok")

    @property
    def vehicles(self) -> pd.DataFrame:
        """A row per vehicle, as in vehicles.csv."""
        import pandas as pd

        return pd.DataFrame(self._rows, columns=list(Row._fields))

    @property
    def movements(self) -> pd.DataFrame:
        """A row per turn from each arm, as in movements.csv."""
        import pandas as pd

        return pd.DataFrame(self._movements, columns=list(MovementRow._fields))

    def trajectories(self) -> pd.DataFrame:
        """A row per vehicle every 0.2 s, vehicle by vehicle; see docs/outputs.md."""
        import pandas as pd

        trace = np.load(Path(self, names.TRACE), mmap_mode="r")
        ids = {row.trace_id: row.id for row in self._rows if row.trace_id is not None}
        trace = trace[np.isin(trace["vehicle"], list(ids))]
        trace = trace[np.argsort(trace["vehicle"], kind="stable")]
        edges = read_elements(Path(self, names.NETWORK), "edge")
        lanes = [lane.attrib["id"] for edge in edges for lane in edge.iter("lane")]
        numbers = sorted(ids)
        table = pd.DataFrame(
            {
                "id": pd.Categorical.from_codes(
                    np.searchsorted(numbers, trace["vehicle"]), pd.Index([ids[n] for n in numbers])
                ),
                "time_s": trace["time"].round(3),
                "x_m": trace["x"],
                "y_m": trace["y"],
                "angle_deg": trace["angle"],
                "lane": pd.Categorical.from_codes(trace["lane"], pd.Index(lanes)),
                "station_m": trace["station"],
                "speed_m_s": trace["speed"],
            }
        )
        changes = table.groupby("id", observed=True)[["speed_m_s", "time_s"]].diff()
        table["acceleration_m_s2"] = changes["speed_m_s"] / changes["time_s"]
        return table

    def save(self, folder: str | os.PathLike[str]) -> Result:
        """The same result, with its run folder written there."""
        with names.claim(folder := Path(folder)):
            names.publish(Path(self), folder, keep=True)
        return replace(
            self, folder=folder, _files=(folder.absolute(), stamp(folder)), _workspace=None
        )

    def __fspath__(self) -> str:
        folder, written = self._files
        if not (folder / names.SUMMARY).exists() or stamp(folder) != written:
            raise InputError(
                f"{self.folder} no longer holds this run"
                if self.folder
                else "this copy of a result has no files; make the run with out=FOLDER to keep them"
            )
        return str(folder)


def stamp(folder: Path) -> int:
    return (folder / names.SUMMARY).stat().st_mtime_ns
