"""Measure the speed figures. Run it on an idle machine (Unix).

python scripts/speed.py [--data FOLDER]
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from figures import save
from flexlane.sumo.binaries import program

FLEXLANE = [sys.executable, "-m", "flexlane"]
PAIRS, METHODS = 5, ("continuous", "flexible")
ROWS: list[dict[str, str]] = []


def measure(command: list[str]) -> tuple[float, float]:
    """The whole process's seconds and peak megabytes."""
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return time.perf_counter() - began, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def run(folder: Path, flags: str) -> tuple[float, float, dict[str, Any]]:
    seconds, megabytes = measure([*FLEXLANE, "run", *flags.split(), "--out", str(folder)])
    return seconds, megabytes, json.loads((folder / "summary.json").read_text())


def plain_sumo(folder: Path, flags: str) -> list[str]:
    """Make a run under signals, and give the command that repeats it without flexlane."""
    run(folder, flags)
    return [program("sumo"), "-c", str(folder / "run.sumocfg"), "--no-warnings"]


def against_plain(seconds: Sequence[float], plains: Sequence[float]) -> str:
    ratios = [own / plain for own, plain in zip(seconds, plains, strict=True)]
    spread = f"{min(ratios):.1f} to {max(ratios):.1f}"
    return f"{median(seconds):.1f} s, {median(ratios):.1f} times ({spread})"


def show(figure: str, measured: str) -> None:
    print(f"{figure}: {measured}", flush=True)
    ROWS.append({"Figure": figure, "Measured": measured})


def show_cycles(label: str, summary: dict[str, Any]) -> None:
    measured = "{plan_time_p99_ms:.0f} ms, {plan_time_max_ms:.0f} ms".format(**summary)
    show(f"Planning round, {label}: 99th percentile, worst", measured)


def main(folder: Path) -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    for method in METHODS:  # fills the caches, if nothing has yet
        run(folder, f"--method {method} --vehicles 20")
    show(
        "`flexlane --help`",
        f"{min(measure([*FLEXLANE, '--help'])[0] for _ in range(3)):.2f} s",
    )
    show("The default run", "{:.1f} s, {:.0f} MB".format(*run(folder, "")))
    quarter = "--volume 5000 --duration 900"
    sumo, turns = plain_sumo(folder / "signal", f"--method signal {quarter}"), []
    for _ in range(PAIRS):  # each has a plain run right beside it, since a machine's pace drifts
        first = run(folder, f"--method continuous {quarter}")[0]
        plain = measure(sumo)[0]
        second, _, summary = run(folder, f"--method flexible {quarter}")
        turns.append((plain, first, second))
        print(f"{first:.1f} s, plain {plain:.1f} s, {second:.1f} s", file=sys.stderr)
    plains, *others = zip(*turns, strict=True)
    show("15 minutes at 5,000 veh/h, plain `sumo` on the signal run", f"{median(plains):.1f} s")
    for method, seconds in zip(METHODS, others, strict=True):
        measured = against_plain(seconds, plains)
        show(f"The same under `{method}`", measured)
    show_cycles("`flexible` at 5,000 veh/h", summary)
    summary = run(folder, "--method continuous --volume 12000 --duration 900")[2]
    show_cycles("`continuous` at 12,000 veh/h", summary)
    show("Longest travel time in that run", "{travel_time_max_s:.1f} s".format(**summary))
    for method, volume, queue in (("continuous", 5000, ""), ("fixed", 10_000, ", queue outside")):
        few, many = (
            run(folder, f"--method {method} --volume {volume} --vehicles {n}") for n in (200, 2000)
        )
        measured = f"{many[0] / few[0]:.1f} times, {many[1] / few[1]:.2f} times"
        show(
            f"2,000 vehicles against 200, `{method}` at {volume:,}{queue}: time, memory",
            measured,
        )


def grids(folder: Path) -> None:
    """Each junction gets about 2,000 veh/h."""
    costs = {}
    for side, duration in ((2, 1200), (4, 300), (8, 150)):
        flags = f"--grid {side}x{side} --volume {2000 * side} --duration {duration}"
        seconds, megabytes, _ = run(folder, f"--method continuous {flags}")
        passages = len((folder / "passages.csv").read_text().splitlines()) - 1
        costs[side] = seconds / passages, megabytes
        if side == 4:
            sumo = plain_sumo(folder / "signal", f"--method signal-wave {flags}")
            pairs = [
                (run(folder, f"--method continuous {flags}")[0], measure(sumo)[0])
                for _ in range(PAIRS)
            ]
            measured = against_plain(*zip(*pairs, strict=True))
            show("A 4x4 grid, `continuous` against plain `sumo` with signals", measured)
    time_each, memory = (large / small for small, large in zip(costs[2], costs[8], strict=True))
    measured = f"{time_each:.2f} times, {memory:.1f} times"
    show("64 junctions against 4: time for each passage, memory", measured)


def town(folder: Path, data: Path) -> None:
    sumocfg = data / "ingolstadt7" / "ingolstadt7.sumocfg"
    flags = "--method continuous --junction all --duration 600 --automated"
    span = ["--step-length", "0.1", "--end", "58200", "--no-warnings", "--no-step-log"]
    sumo = [program("sumo"), "-c", str(sumocfg), *span]
    for share in (1, 0.5):
        own = [*FLEXLANE, "run", *flags.split(), str(share), "--sumocfg", str(sumocfg)]
        pairs = [(measure([*own, "--out", str(folder)])[0], measure(sumo)[0]) for _ in range(PAIRS)]
        figure = f"Ten minutes of `ingolstadt7`, {share:.0%} automated"
        show(figure, against_plain(*zip(*pairs, strict=True)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    data = parser.parse_args().data
    with TemporaryDirectory() as name:
        main(Path(name))
        grids(Path(name))
        if data:
            town(Path(name), data)
    save("speed", ROWS)
