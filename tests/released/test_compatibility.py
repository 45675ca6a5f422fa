"""What release c1ece1e offered and wrote must keep working.

files/ holds its output as it was written, less the comments at the top of SUMO's two files.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import flexlane
from released.interface import describe

FILES = Path(__file__).parent / "files"


def lost(old, new, place=""):
    """Whatever `old` has that `new` lacks or has changed."""
    if not isinstance(old, dict):
        return [] if old == new else [f"{place}: {old!r} is now {new!r}"]
    return [
        fault
        for key, value in old.items()
        for fault in (lost(value, new[key], f"{place}.{key}") if key in new else [f"{place}.{key}"])
    ]


def test_every_name_argument_flag_and_default_is_still_there():
    released = json.loads((FILES / "interface.json").read_text())
    assert lost(released, describe()) == []
    assert lost({"names": {"run": {"gone": 1}}}, describe()) == [".names.run.gone"]


def test_drawing_a_report_does_not_hide_the_function(tmp_path):
    for _ in range(2):
        written = flexlane.report(FILES / "run", out=tmp_path)
    assert {path.name for path in written} >= {"time-space.png", "replay.html"}


def test_a_released_run_reruns_into_its_folder_with_the_same_keys_columns_and_vehicles(tmp_path):
    folder = Path(shutil.copytree(FILES / "run", tmp_path / "run"))
    result = flexlane.run(flexlane.load_scenario(folder / "scenario.toml"), out=folder)
    old, new = (pd.read_csv(each / "vehicles.csv") for each in (FILES / "run", folder))
    assert result.ok
    assert set(result.summary) >= set(json.loads((FILES / "run" / "summary.json").read_text()))
    assert {path.name for path in folder.iterdir()} >= {p.name for p in (FILES / "run").iterdir()}
    assert list(new.columns[: len(old.columns)]) == list(old.columns)
    demand = ["id", "type", "arm", "turn", "entry_lane", "wished_depart_s"]
    assert new[demand].equals(old[demand])
    assert new.travel_time_s.to_list() == pytest.approx(old.travel_time_s.to_list(), abs=0.25)


def test_a_released_sweep_is_drawn_and_run_again_in_its_folder(tmp_path):
    folder = Path(shutil.copytree(FILES / "sweep", tmp_path / "sweep"))
    assert folder / "report" / "travel-time.png" in flexlane.report(folder)
    result = flexlane.sweep(FILES / "study.toml", out=folder, jobs=1)
    assert result.ok and len(result.runs) == 8
    for name in ("runs.csv", "summary.csv"):
        old, new = (pd.read_csv(each / name) for each in (FILES / "sweep", folder))
        assert set(new.columns) >= set(old.columns)
