"""The files of a run folder, and putting them in place without losing anything."""

import os
import shutil
from pathlib import Path

from flexlane.errors import InputError

FORMAT = 1
MARK = "A run folder of flexlane"  # a comment in CONFIG

SUMMARY = "summary.json"
VEHICLES = "vehicles.csv"
SCENARIO = "scenario.toml"
CONFIG = "run.sumocfg"
NETWORK = "network.net.xml"
DEMAND = "demand.rou.xml"
TRIPS = "tripinfo.xml"
COLLISIONS = "collisions.xml"
TRACE = "trace.npy"
FCD = "fcd.xml"
FILES = (CONFIG, VEHICLES, SCENARIO, NETWORK, DEMAND, TRIPS, COLLISIONS, TRACE, FCD, SUMMARY)
REPORT = "report"  # the subfolder that `flexlane report` fills


def check_target(folder: Path) -> None:
    """Refuse a folder that cannot be written, or in which a run would overwrite other files."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise InputError(f"cannot write results to {folder}: {existing} is a file")
        if not os.access(existing, os.W_OK):
            raise InputError(f"cannot write results to {folder}: no permission for {existing}")
        config = folder / CONFIG
        ours = config.is_file() and MARK.encode() in config.read_bytes()[:200]
        clashes = [name for name in FILES if (folder / name).exists()]
    except OSError as error:
        raise InputError(f"cannot write results to {folder}: {error.strerror}") from None
    if clashes and not ours:
        raise InputError(
            f"{folder} holds a {clashes[0]} that is not from a flexlane run; choose another --out"
        )


def publish(work: Path, folder: Path) -> None:
    """Replace the run in `folder` by the one in `work`. The summary goes first and comes last."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / SUMMARY).unlink(missing_ok=True)
        for name in FILES:
            if (work / name).exists():
                shutil.move(work / name, folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write results to {folder}: {error.strerror}") from None
