"""The figure and the study of a sweep; pictures and a replay of one run, or of two side by side."""

import os
from pathlib import Path

from flexlane.errors import InputError
from flexlane.reports import files
from flexlane.reports.animation import write_animation
from flexlane.reports.corridor import draw_corridor
from flexlane.reports.delay_map import draw_map
from flexlane.reports.delays import draw_delays
from flexlane.reports.lanes import draw_lanes
from flexlane.reports.recording import Recording, read_recording
from flexlane.reports.replay import write_replay
from flexlane.reports.scene import make_scenes
from flexlane.reports.speeds import draw_speeds
from flexlane.reports.study.cells import read_study
from flexlane.reports.study.page import write_study
from flexlane.reports.style import house_style
from flexlane.reports.sweep_figure import write_sweep_figure
from flexlane.reports.sweep_table import read_sweep
from flexlane.reports.time_space import draw_time_space
from flexlane.results.folder import REPORT
from flexlane.results.sweep_files import SUMMARY

__all__ = ["report"]

_CHARTS = {
    "time-space.png": draw_time_space,
    "speed.png": draw_speeds,
    "delay.png": draw_delays,
    "lanes.png": draw_lanes,
}
_FOR_SEVERAL = {"time-space.png": draw_corridor, "map.png": draw_map}


def report(
    folder: str | os.PathLike[str],
    other: str | os.PathLike[str] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    gif: bool = False,
) -> list[Path]:
    """Draw a run or a sweep, given as its folder or its result, into `out`; return the files.

    By default `out` is `report` in that folder, or a new folder in `out` for a result without one.

    `other` is a second run to show beside the first, and `gif` adds a short animation of the
    junction. Raises `InputError` for a folder that cannot be read or written.
    """
    folders = [Path(each) for each in (folder, other) if each is not None]
    home = folders[0] if getattr(folder, "folder", folder) else Path("out", folders[0].name)
    target = home / REPORT if out is None else Path(out)
    if sweeps := [each for each in folders if files.is_sweep(each)]:
        if other is not None or gif:
            raise InputError(
                f"{sweeps[0]} is a sweep; a second folder and --gif need the folders of single runs"
            )
        return _report_sweep(sweeps[0], target)
    runs = [read_recording(each) for each in folders]
    if len({frozenset(each.id for each in run.junctions) for run in runs}) > 1:
        raise InputError(
            "the two runs are of different junctions; give both the same --junction or --grid"
        )
    with files.writing_to(target), house_style():
        return _report_runs(runs, target, gif)


def _report_sweep(folder: Path, target: Path) -> list[Path]:
    """The figure needs only runs.csv, so a folder that holds no more still gets that."""
    sweep = read_sweep(folder)
    study = read_study(folder) if (folder / SUMMARY).exists() else None
    with files.writing_to(target), house_style():
        written = write_sweep_figure(sweep, target)
        return [*written, write_study(study, target / "study.html")] if study else written


def _report_runs(runs: list[Recording], target: Path, gif: bool) -> list[Path]:
    scenes = make_scenes(runs)
    charts = _CHARTS | _FOR_SEVERAL if runs[0].junctions else _CHARTS
    for name, draw in charts.items():
        draw(runs).savefig(target / name)
    written = [*(target / name for name in charts), write_replay(scenes, target / "replay.html")]
    return [*written, write_animation(scenes, target / "replay.gif")] if gif else written
