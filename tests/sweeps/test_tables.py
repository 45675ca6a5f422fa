import csv

import pytest

from flexlane import Scenario
from flexlane.sweeps.folder import publish
from flexlane.sweeps.grid import Run
from flexlane.sweeps.tables import runs_table, summary_table

LABELS = ["method", "volume", "split"]


def finished(method, times, status="ok", first_seed=1, **labels):
    labels = {"method": method, "volume": 1000, "split": "0,1,0", **labels}
    return [
        (Run(Scenario(), seed, labels), {"status": status, "reason": "", "travel_time_mean_s": t})
        for seed, t in enumerate(times, first_seed)
    ]


def test_means_intervals_and_differences_paired_by_seed():
    runs = finished("a", [10, 20, 30]) + finished("b", [11, 22, 33])[::-1]
    first, second = summary_table(LABELS, runs).rows
    assert (first["runs"], first["failed"]) == (3, 0)
    assert (first["travel_time_mean_s"], first["travel_time_mean_s_sd"]) == (20, 10)
    student = 4.3027  # for two degrees of freedom, from a table
    assert first["travel_time_mean_s_ci95"] == pytest.approx(student * 10 / 3**0.5, abs=1e-3)
    assert (first["travel_time_vs_b_s"], second["travel_time_vs_a_s"]) == (-2, 2)
    assert first["travel_time_vs_b_s_ci95"] == pytest.approx(student / 3**0.5, abs=1e-3)
    assert first["travel_time_vs_a_s"] is None


def test_a_failed_run_leaves_its_cell_without_means_or_differences():
    runs = finished("a", [10, 20]) + finished("a", [5], "stuck", 3) + finished("b", [11, 22, 33])
    first, second = summary_table(LABELS, runs).rows
    assert (first["runs"], first["failed"], first["travel_time_mean_s"]) == (3, 1, None)
    assert (second["travel_time_mean_s"], second["travel_time_vs_a_s"]) == (22, None)


def test_a_varied_field_keeps_its_column_and_text_stays_text(tmp_path):
    labels = [*LABELS, "vehicles", "breakdown", "site"]
    runs = finished("a", [-1.5], vehicles=10, breakdown=30, site="=1+1")
    runs[0][1].update(vehicles=9, breakdown={"vehicle": "v3"}, notes=[], new_figure=4)
    publish(tmp_path, {"runs.csv": runs_table(labels, runs)}, {}, {})
    (row,) = csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())
    assert row == {
        **{"method": "a", "volume": "1000", "split": "0,1,0", "seed": "1", "vehicles": "10"},
        **{"breakdown": "30", "site": "'=1+1", "status": "ok", "reason": ""},
        **{"travel_time_mean_s": "-1.5", "vehicles_result": "9", "new_figure": "4"},
    }
