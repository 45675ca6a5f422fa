import json
import signal
import subprocess
import sys

import pytest

import flexlane
from flexlane import InputError, Scenario

SMALL = {"vehicles": 4, "arm_length": 200}
FLAGS = ("--vehicles", "4", "--set", "arm_length=200", "--splits", "0.25,0.5,0.25", "--out", "out")
PROBED = ("sweep", "--methods", "probe.py:Probe", "--volumes", "2000", "--jobs", "1", *FLAGS)


def test_rows_equal_single_runs_and_changed_settings_never_mix(study):
    arguments = ("sweep", "--methods", "fcfs,signal", "--volumes", "2000", "--seeds", "2", *FLAGS)
    assert "4/4 runs" in study.command(*arguments, "--jobs", "2")
    rows, times = study.table("out/runs.csv"), {}
    base = Scenario(volume=2000, split="0.25,0.5,0.25", **SMALL)
    for row in rows:
        alone = flexlane.run(base.replace(method=row["method"], seed=int(row["seed"]))).summary
        assert (row["volume"], row["split"], row["status"]) == ("2000", "0.25,0.5,0.25", "ok")
        assert float(row["travel_time_mean_s"]) == alone["travel_time_mean_s"]
        times[row["method"]] = times.get(row["method"], 0) + alone["travel_time_mean_s"] / 2
    gap = float(study.table("out/summary.csv")[0]["travel_time_vs_signal_s"])
    assert len(rows) == 4
    assert gap == pytest.approx(times["fcfs"] - times["signal"], abs=1e-3)
    manifest = json.loads((study.folder / "out/sweep.json").read_text())
    assert (manifest["format"], set(manifest["varied"])) == (1, {"method", "volume", "split"})

    all_left = base.replace(method="fcfs", split="0,0,1")  # 50 m is too short to change lane twice
    changed = flexlane.sweep(all_left, vary={"arm_length": [300, 50]}, seeds=1, jobs=1, out="out")
    assert changed.runs["status"].tolist() == ["ok", "refused"]
    assert changed.runs["travel_time_mean_s"][0] > float(rows[0]["travel_time_mean_s"]) + 4
    assert changed.summary["failed"].tolist() == [0, 1]
    assert len(study.table("out/runs.csv")) == 2


def test_a_stopped_sweep_leaves_no_process_and_resumes_where_it_was(study):
    study.spoil("hang-2", "hang-4")
    process = study.start(*PROBED, "--seeds", "3")
    hanging = study.hanging(process.poll)
    with pytest.raises(InputError, match="another sweep is running"):
        flexlane.sweep(Scenario(**SMALL), out="out")
    process.kill()
    study.wait_until_gone(hanging)

    process = study.start(*PROBED, "--seeds", "3")
    hanging = study.hanging(process.poll)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    study.wait_until_gone(hanging)
    assert [row["seed"] for row in study.table("out/runs.csv")] == ["1", "2"]

    assert "2 of 3 runs are already" in study.command(*PROBED, "--seeds", "3")
    assert [row["status"] for row in study.table("out/runs.csv")] == ["ok"] * 3
    assert len(study.starts()) == 3 + 2  # only the two runs that were cut off began twice


def test_a_crash_and_a_hang_are_failed_rows_and_the_rest_go_on(study):
    flexlane.run(Scenario(method="fcfs", **SMALL))  # compiling would outlast the timeout
    study.spoil("crash-1", "hang-2")
    study.command(*PROBED, "--seeds", "4", "--timeout", "5", status=3)
    rows = study.table("out/runs.csv")
    assert [row["status"] for row in rows] == ["crashed", "timeout", "ok", "ok"]
    assert "Segmentation fault" in rows[0]["reason"]
    assert rows[0]["method"] == "probe.py:Probe"
    assert len(set(study.starts())) == 3  # the last two runs shared a process
    study.wait_until_gone(study.hanging() + study.starts())
    (cell,) = study.table("out/summary.csv")
    assert (cell["runs"], cell["failed"], cell["travel_time_mean_s"]) == ("4", "2", "")


def test_a_script_without_a_main_guard_can_sweep_counts(study):
    (study.folder / "a.csv").write_text("Time,NBL,NBT,NBR\n07:00,1,2,1\n07:01,0,1,0\n")
    (study.folder / "study.py").write_text(
        "import flexlane\n"
        "fields = {'counts': 'a.csv', 'start': '07:00', 'end': '07:02', 'arm_length': 200}\n"
        "runs = flexlane.sweep(\n"
        "    methods=['signal'], vary={'scale': [1, 2]}, settings=fields, seeds=1, jobs=1\n"
        ").runs\n"
        "print(runs['vehicles'].tolist(), runs['volume'].isna().all())\n"
    )
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True)
    assert done.stdout == "[5, 10] True\n", done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": ["signal", "flexibel"]}, "flexibel"),
        ({"methods": ["absent:Mine"]}, "no module 'absent'"),
        ({"methods": ["__main__:Mine"]}, "put the class in a file"),
        ({"methods": ["probe:Absent"]}, "no attribute 'Absent'"),
        ({"settings": {"counts": "absent.csv"}}, "does not exist"),
        ({"settings": {"warmup": 200}}, "leaves none"),
        ({"jobs": 0}, "jobs = 0"),
        ({"timeout": 0}, "timeout = 0"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(study, arguments, message):
    with pytest.raises(InputError, match=message):
        flexlane.sweep(seeds=1, out="out", **arguments)
    assert not (study.folder / "out").exists()


def test_other_files_are_not_overwritten(study):
    (study.folder / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match="not from a sweep"):
        flexlane.sweep(Scenario(**SMALL), out=".")
    assert (study.folder / "runs.csv").read_text() == "mine"


def test_shares_of_automation_may_be_written_as_for_one_run(study):
    arguments = ("sweep", "--methods", "signal", "--volumes", "2000", "--seeds", "1", *FLAGS)
    study.command(*arguments, "--jobs", "1", "--automated", "1/4,50%,1")
    assert [row["automated"] for row in study.table("out/runs.csv")] == ["0.25", "0.5", "1"]
    for wrong in ("half", "50"):
        with pytest.raises(InputError, match="50%"):
            study.command(*arguments, "--automated", wrong)


def test_a_split_that_the_road_lacks_is_refused_before_any_run(study):
    road = {arm: {"lane_use": "T"} for arm in ("north", "east", "south", "west")}
    base = Scenario(method="signal", road=road, **SMALL)
    with pytest.raises(InputError, match="none of the turns"):
        flexlane.sweep(base, splits=["1,0,0", "0,1,0"], seeds=1, jobs=1, out="out")
    assert not (study.folder / "out").exists()
