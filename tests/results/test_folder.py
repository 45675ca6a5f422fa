"""A run folder holds one whole run, whatever happens."""

import errno
import resource
import shutil
import subprocess
import sys

import pytest

from flexlane import InputError, Scenario, report, run

SMALL = Scenario(method="fcfs", vehicles=6, arm_length=150)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_new_run_removes_the_old_report_but_not_the_users_files(tmp_path):
    run(SMALL, out=tmp_path)
    assert len(report(tmp_path)) == 5
    (tmp_path / "report" / "mine.txt").write_text("notes")
    run(SMALL.replace(seed=2), out=tmp_path)
    assert [path.name for path in (tmp_path / "report").iterdir()] == ["mine.txt"]
    assert not list(tmp_path.glob(".*"))


def test_a_second_run_into_a_busy_folder_is_refused_at_once(tmp_path):
    command, seen = [sys.executable, "-m", "flexlane", "run", "--out", tmp_path], []

    def rival(arrived, total):
        if not seen:
            seen.append(subprocess.run(command, capture_output=True, text=True))

    assert run(SMALL, out=tmp_path, progress=rival).ok
    assert seen[0].returncode == 2 and "another run is writing" in seen[0].stderr
    assert '"method": "fcfs"' in (tmp_path / "summary.json").read_text()
    assert run(SMALL, out=tmp_path).ok


def test_a_run_that_cannot_start_leaves_no_folder(tmp_path):
    with pytest.raises(InputError, match="cannot load"):
        run(SMALL.replace(method="nowhere:None"), out=tmp_path / "a" / "b")
    assert not list(tmp_path.iterdir())


def test_a_full_disk_under_the_folder_leaves_the_earlier_run_whole(tmp_path, monkeypatch):
    run(SMALL, out=tmp_path)
    report(tmp_path)
    before, move = contents(tmp_path), shutil.move

    def filling(source, target):
        if source.name == "trace.npy":
            raise OSError(errno.ENOSPC, "No space left on device")
        return move(source, target)

    monkeypatch.setattr(shutil, "move", filling)
    with pytest.raises(InputError, match="No space left on device"):
        run(SMALL.replace(seed=2), out=tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("flags", "limit"), [([], 100_000), (["--fcd"], 600_000)], ids=["ours", "SUMO's"]
)
def test_a_working_file_that_does_not_fit_is_a_clear_error(tmp_path, flags, limit):
    run(SMALL, out=tmp_path)
    before = contents(tmp_path)
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "flexlane",
            "run",
            "--method=fcfs",
            "--vehicles=30",
            *flags,
            "--out",
            tmp_path,
        ],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 2
    assert "working files" in done.stderr and "Traceback" not in done.stderr
    assert contents(tmp_path) == before
