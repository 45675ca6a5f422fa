import itertools
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flexlane.errors import InputError
from flexlane.methods import NAMES
from flexlane.reports import report, style, sweep_figure
from flexlane.reports.sweep_table import read_sweep

SPLITS = ["0.33,0.33,0.34", "0.25,0.25,0.5", "0.25,0.5,0.25", "0.5,0.25,0.25"]


def table(**varied: list[Any]) -> pd.DataFrame:
    """Seeds 1 to 3 take 28, 30 and 32 s: a mean of 30 and a standard deviation of 2."""
    fields = {"method": ["flexible"], "volume": [""], "split": [""], "seed": [1, 2, 3], **varied}
    runs = pd.DataFrame(itertools.product(*fields.values()), columns=list(fields))
    return runs.assign(status="ok", travel_time_mean_s=26.0 + 2 * runs.seed, time_loss_mean_s=7.0)


def save(folder: Path, runs: pd.DataFrame) -> Path:
    varied = list(runs.columns[: runs.columns.get_loc("status")])
    (folder / "sweep.json").write_text(json.dumps({"format": 1, "varied": varied}))
    runs.to_csv(folder / "runs.csv", index=False)
    return folder


def draw(folder: Path, runs: pd.DataFrame) -> Figure:
    (figure,) = sweep_figure.draw_sweep(read_sweep(save(folder, runs)))
    return figure


def lines(axes: Axes) -> dict[str, list[list[float]]]:
    return {each.get_label(): each[0].get_xydata().tolist() for each in axes.containers}


def test_the_papers_figure(tmp_path: Path) -> None:
    runs = table(method=["signal", "flexible"], volume=[10000, 2000], split=SPLITS)
    runs.travel_time_mean_s += runs.volume / 1000 + 10 * (runs.method == "signal")
    runs.travel_time_mean_s += runs.split.map(SPLITS.index)
    figure = draw(tmp_path, runs)
    assert len(figure.axes) == 4
    assert figure.axes[1].get_title() == "right 0.25, straight 0.25, left 0.5"
    assert lines(figure.axes[1]) == {
        "flexible": [[2000, 33], [10000, 41]],
        "signal": [[2000, 43], [10000, 51]],
    }
    bar = figure.axes[1].containers[0][2][0].get_segments()[0]
    assert bar.tolist() == [[2000, 31], [2000, 35]]
    assert "3 seeds; bars are ± one standard deviation" in figure.get_supxlabel()


def test_a_real_sweep_agrees_with_its_summary(tmp_path: Path) -> None:
    flags = "--methods signal --volumes 1000,3000 --splits 0.2,0.5,0.3 --seeds 2 --jobs 1"
    flags += " --vehicles 6 --warmup 0"
    command = [sys.executable, "-m", "flexlane", "sweep", *flags.split(), "--out", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    (points,) = read_sweep(tmp_path).panels.values()
    columns = ["volume", "travel_time_mean_s", "travel_time_mean_s_sd"]
    found = [(float(point.place), point.mean, point.deviation) for point in points]
    np.testing.assert_allclose(found, pd.read_csv(tmp_path / "summary.csv")[columns], atol=0.001)


def test_other_fields_get_their_own_panels(tmp_path: Path) -> None:
    runs = table(volume=[1000, 2000], split=SPLITS[:1], lanes=[2, 3])
    runs.travel_time_mean_s += runs.lanes
    figure = draw(tmp_path, runs)
    found = {axes.get_title(): lines(axes)["flexible"][0][1] for axes in figure.axes}
    assert found == {"lanes = 2": 32, "lanes = 3": 33}
    assert "All runs: right 0.33" in figure.get_supxlabel()


def test_without_volumes_another_number_is_the_axis(tmp_path: Path) -> None:
    (axes,) = draw(tmp_path, table(scale=[1.5, 1.0])).axes
    assert (axes.get_xlabel(), lines(axes)) == ("scale", {"flexible": [[1, 30], [1.5, 30]]})


def test_without_numbers_the_methods_are_the_axis(tmp_path: Path) -> None:
    runs = table(method=["native", "fcfs"]).assign(travel_time_mean_s=None)
    (axes,) = draw(tmp_path, runs).axes
    assert [each.get_text() for each in axes.get_xticklabels()] == ["fcfs", "native"]
    assert lines(axes) == {"fcfs": [[0, 7]], "native": [[1, 7]]}
    assert axes.get_ylabel() == "Mean time loss (s)"


def test_failed_runs_are_marked_and_leave_a_gap(tmp_path: Path) -> None:
    runs = table(volume=[1000, 2000, 3000])
    runs.loc[(runs.volume == 2000) | ((runs.volume == 3000) & (runs.seed == 1)), "status"] = "stuck"
    figure = draw(tmp_path, runs)
    expected = [[1000, 30], [2000, np.nan], [3000, np.nan]]
    np.testing.assert_equal(lines(figure.axes[0])["flexible"], expected)
    marks = [(each.xy[0], each.get_text()) for each in figure.axes[0].texts]
    assert marks == [(2000, "×3"), (3000, "×1")]
    assert "4 in all" in " ".join(figure.get_supxlabel().split())
    assert "No point has a result" in draw(tmp_path, runs.assign(status="stuck")).get_supxlabel()


def test_an_unfinished_sweep_says_so(tmp_path: Path) -> None:
    save(tmp_path, table())
    (tmp_path / "sweep.json").write_text('{"format": 1, "varied": [], "planned": 10}')
    (figure,) = sweep_figure.draw_sweep(read_sweep(tmp_path))
    assert figure.get_supxlabel().startswith("UNFINISHED SWEEP: 7 runs")


def test_colours_are_distinct_and_stable() -> None:
    every = style.method_looks([*NAMES, *(f"mine:Method{n}" for n in range(9))])
    assert len({colour for colour, _ in every.values()}) == len(NAMES) + 9
    assert all(style.method_looks([name])[name] == every[name] for name in NAMES)


def test_files_and_pages(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(sweep_figure, "PANELS_PER_PAGE", 1)
    written = report(save(tmp_path, table(method=[r"_$\oops$:M"], plant=["sumo", r"$\b$"])))
    names = ["travel-time.png", "travel-time-page2.png", "travel-time.pdf"]
    assert written == [tmp_path / "report" / name for name in names]
    assert b"/Count 2" in written[-1].read_bytes()
    assert set(report(save(tmp_path, table()))) == set((tmp_path / "report").iterdir())


def test_refusals(tmp_path: Path) -> None:
    save(tmp_path, table()[:0])
    with pytest.raises(InputError, match="no runs yet"):
        report(tmp_path)
    with pytest.raises(InputError, match=r"is a sweep.*--gif"):
        report(tmp_path, gif=True)
    (tmp_path / "sweep.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="upgrade"):
        report(tmp_path)
