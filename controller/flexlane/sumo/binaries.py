"""Finding and running the programs of SUMO's wheel, whatever SUMO_HOME says."""

import importlib.util
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

from flexlane.errors import InputError, SimulatorError

SYSTEM_PACKAGES = "libx11-6 libxext6 libxrender1 libgl1 libatomic1"


def home() -> Path:
    # Importing the wheel's package would set environment variables; its place is all we need.
    spec = importlib.util.find_spec("sumo")
    if not (spec and spec.origin and (Path(spec.origin).parent / "bin").is_dir()):
        raise SimulatorError("SUMO's programs are missing; run: pip install eclipse-sumo")
    return Path(spec.origin).parent


def program(name: str) -> str:
    return str(home() / "bin" / name)


def environment() -> dict[str, str]:
    projections = str(home() / "data" / "proj")
    return {"PROJ_DATA": projections, **os.environ, "SUMO_HOME": str(home())}


def explain(output: str) -> str:
    """The part of a program's output that says why it failed."""
    if "error while loading shared libraries" in output:
        return (
            f"{output.strip().splitlines()[-1]}\nSUMO needs system libraries even without a"
            f" window. On Debian or Ubuntu: apt-get install {SYSTEM_PACKAGES}"
        )
    lines = [line for line in output.splitlines() if line.strip() and "Quitting" not in line]
    first = next((i for i, line in enumerate(lines) if line.startswith("Error")), len(lines) - 2)
    return "\n".join(lines[max(first, 0) :][:4])


def run_tool(name: str, arguments: Sequence[str], folder: Path) -> bytes:
    """Returns what it prints."""
    done = subprocess.run(
        [program(name), *arguments],
        cwd=folder,
        env=environment(),
        capture_output=True,
        check=False,
    )
    reason = explain(done.stderr.decode(errors="replace"))
    if done.returncode == 1:  # SUMO's programs exit with 1 for what they were given
        raise InputError(f"{name} refused its input: {reason}")
    if done.returncode:
        raise SimulatorError(f"{name} could not run: {reason}")
    return done.stdout
