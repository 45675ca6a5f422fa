"""flexlane run, as a process."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from PIL import ImageGrab

from flexlane import Scenario
from flexlane.cli.run import _default_folder

COMMAND = [sys.executable, "-m", "flexlane", "run"]


def flexlane(*arguments, **options):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, **options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return found


def simulator_of(process):
    """SUMO's process, once flexlane has been talking to it for a moment."""

    def running():
        children = psutil.Process(process.pid).children()
        return [
            each
            for each in children
            if "--remote-port" in each.cmdline() and each.num_ctx_switches().voluntary > 3000
        ]

    return wait_for(running)[0]


def test_flags_override_the_file_and_sumo_home_does_not_matter(tmp_path):
    (tmp_path / "s.toml").write_text('method = "signal"\nvehicles = 500\nseed = 7')
    arguments = (
        "--scenario",
        "s.toml",
        "--vehicles",
        "12",
        "--method",
        "fcfs",
        "--set",
        "mix.van=0.5",
    )
    done = flexlane(
        *arguments, cwd=tmp_path, env={**os.environ, "SUMO_HOME": str(tmp_path / "nowhere")}
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "fcfs: 3000 veh/h, split 0.33,0.33,0.34 (right, straight, left), seed 7" in done.stdout
    assert "12 of 12 arrived" in done.stdout
    (folder,) = (tmp_path / "out").iterdir()
    assert ",van," in (folder / "vehicles.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--split", "0.5,0.5,0.5"], "must sum to 1"),
        (["--volume", "-1"], "volume = -1"),
        (["--scenario", "missing.toml"], "missing.toml"),
        (["--set", "lanes"], "KEY=VALUE"),
        (["--counts", "c.csv", "--volume", "3000"], "volume and counts"),
        (["--gui"], "needs a display"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(tmp_path, arguments, message):
    headless = {key: value for key, value in os.environ.items() if key != "DISPLAY"}
    done = flexlane(*arguments, cwd=tmp_path, env=headless)
    assert done.returncode == 2
    assert message in done.stderr and "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_help_imports_nothing_heavy():
    code = "import sys, flexlane.cli; print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_console_need_not_be_utf_8(tmp_path):
    plain = {**os.environ, "PYTHONIOENCODING": "ascii"}
    for arguments in (["--help"], ["--method", "signal", "--vehicles", "3", "--out", "été"]):
        done = flexlane(*arguments, cwd=tmp_path, env=plain)
        assert done.returncode == 0 and not done.stderr
    assert "m/s?" in done.stdout


@pytest.mark.parametrize(
    ("victim", "status", "outcome"), [("sumo", 3, "crashed"), ("flexlane", 130, "interrupted")]
)
def test_a_killed_run_leaves_its_results_so_far_and_no_process(tmp_path, victim, status, outcome):
    arguments = "--method", "fcfs", "--vehicles", "3000", "--traci", "--out", tmp_path
    with subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        sumo = simulator_of(process)
        sumo.kill() if victim == "sumo" else process.send_signal(signal.SIGTERM)
        output = process.communicate(timeout=60)[0]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (process.returncode, summary["status"]) == (status, outcome)
    assert summary["completed"] < summary["vehicles"] == 3000
    assert "Traceback" not in output and ("SUMO was killed" in output) == (victim == "sumo")
    assert not sumo.is_running()


@pytest.fixture
def display(tmp_path):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1200x900x24", "-nolisten", "tcp"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


def test_the_window_shows_coloured_traffic_and_closing_it_ends_the_run(tmp_path, display):
    def colours_shown():
        pixels = np.array(ImageGrab.grab(xdisplay=display).convert("RGB"), dtype=int)[200:750]
        wanted = np.array([(230, 40, 40), (30, 180, 60), (40, 100, 255)])
        return all((np.abs(pixels - colour).sum(axis=2) < 30).sum() > 80 for colour in wanted)

    environment = {**os.environ, "DISPLAY": display}
    arguments = (
        "--gui",
        "--method",
        "fcfs",
        "--volume",
        "6000",
        "--set",
        "arm_length=120",
        "--vehicles",
        "2000",
        "--out",
        tmp_path,
    )
    with subprocess.Popen(
        [*COMMAND, *arguments], env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            wait_for(colours_shown)
            subprocess.run(
                ["xdotool", "mousemove", "500", "400", "click", "1", "key", "ctrl+q"],
                env=environment,
                check=True,
            )
            output = process.communicate(timeout=60)[0]
        finally:
            process.terminate()
    assert process.returncode == 0
    assert "the window was closed" in output
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "closed"


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        (["--arm-length", "200"], "--set arm_length=VALUE"),
        (["sweep.toml"], "--scenario sweep.toml"),
        (["--scenario", "sweep.toml"], "flexlane sweep sweep.toml"),
    ],
)
def test_a_usual_slip_gets_the_right_spelling(tmp_path, typed, hint):
    (tmp_path / "sweep.toml").write_text("seeds = 2\n[vary]\nvolume = [1000, 2000]")
    done = flexlane(*typed, cwd=tmp_path)
    assert done.returncode == 2 and hint in done.stderr


def test_schedulers_of_one_name_in_two_files_get_two_folders():
    one, other = (Scenario().model_copy(update={"method": f"{k}.py:Mine"}) for k in "ab")
    assert _default_folder(one) != _default_folder(other)
    assert _default_folder(Scenario()).name == "flexible-3000-seed1"
