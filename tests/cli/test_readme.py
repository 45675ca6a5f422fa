"""The README's commands, as a user who has only the package would type them."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def flexlane(folder, *arguments):
    command = [sys.executable, "-m", "flexlane", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_commands_run_as_written(tmp_path):
    folder, blocks = tmp_path, README.split("```")[1::2]
    lines = re.findall(r"^(?:flexlane|cd) .*", "".join(blocks), re.MULTILINE)
    for program, *arguments in (shlex.split(line, comments=True) for line in lines):
        if program == "cd":
            folder /= arguments[0]
        else:
            done = flexlane(folder, *arguments)
            assert done.returncode == 0, (arguments, done.stdout, done.stderr)
    assert len(lines) > 8
    assert (folder / "out/study/report/study.html").exists()


def test_the_python_example_runs_as_written(capsys):
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1])
    assert 20.75 < float(capsys.readouterr().out.split()[0]) < 23


def test_the_examples_are_the_clones_and_overwrite_nothing(tmp_path):
    (tmp_path / "town.sumocfg").write_text("mine")
    done = flexlane(tmp_path, "examples", ".")
    assert "kept your 1 " in done.stdout and (tmp_path / "town.sumocfg").read_text() == "mine"
    written, shipped = (
        {k.name for k in (top / "scenarios").glob("*.*")} for top in (tmp_path, ROOT)
    )
    assert written == shipped
    refused = flexlane(tmp_path, "examples", "town.sumocfg")
    assert refused.returncode == 2 and "cannot write the examples" in refused.stderr


def test_the_help_groups_the_flags(tmp_path):
    groups = flexlane(tmp_path, "run", "--help").stdout.split("\n\n")
    people = next(each for each in groups if each.startswith("People:"))
    assert "--pedestrians" in people and "--counts" not in people


def test_a_sweep_starts_from_a_scenario_file(tmp_path):
    (tmp_path / "s.toml").write_text('method = "signal"\nvehicles = 10\narm_length = 100')
    done = flexlane(tmp_path, "sweep", "--scenario", "s.toml", "--seeds", "1", "--out", "o")
    rows = (tmp_path / "o" / "runs.csv").read_text().splitlines()
    assert done.returncode == 0 and len(rows) == 2 and rows[1].startswith("signal,3000")
