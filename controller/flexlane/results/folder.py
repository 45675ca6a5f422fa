"""The files of a run folder, and putting them in place without losing anything."""

import contextlib
import errno
import os
import shutil
import weakref
from collections.abc import Iterator
from pathlib import Path
from tempfile import gettempdir, mkdtemp

from flexlane.errors import InputError, is_out_of_room

FORMAT = 1
MARK = "A run folder of flexlane"  # a comment in CONFIG

SUMMARY = "summary.json"
VEHICLES = "vehicles.csv"
MOVEMENTS = "movements.csv"
PERSONS = "persons.csv"
JUNCTIONS = "junctions.csv"
PASSAGES = "passages.csv"
SCENARIO = "scenario.toml"
CONFIG = "run.sumocfg"
NETWORK = "network.net.xml"
DEMAND = "demand.rou.xml"
TRIPS = "tripinfo.xml"
COLLISIONS = "collisions.xml"
TRACE = "trace.npy"
FCD = "fcd.xml"
SIGNALS = "signals.xml"
RECORDER = "signals.add.xml"
FILES = (
    CONFIG,
    VEHICLES,
    MOVEMENTS,
    PERSONS,
    JUNCTIONS,
    PASSAGES,
    SCENARIO,
    NETWORK,
    DEMAND,
    TRIPS,
    COLLISIONS,
    TRACE,
    FCD,
    "detectors.add.xml",  # in run folders of format 1
    SIGNALS,
    RECORDER,
    SUMMARY,
)
REPORT = "report"  # the subfolder that `flexlane report` fills
REPORT_FILES = (
    *("time-space.png", "speed.png", "delay.png", "lanes.png", "map.png"),
    *("replay.html", "replay.gif"),
)
_LOCK, _STAGE = ".flexlane.lock", ".flexlane.new"


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. If no run is published in it, it is left as it was."""
    from filelock import FileLock, Timeout

    _check_target(folder)
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                f"another run is writing to {folder}; wait for it, or choose another --out"
            ) from None
        except OSError as error:
            raise InputError(f"cannot write results to {folder}: {error.strerror}") from None
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # Windows deletes it only on release
                (folder / _LOCK).unlink()
            lock.release()
    finally:
        for path in made:
            with contextlib.suppress(OSError):
                path.rmdir()


def _check_target(folder: Path) -> None:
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


def publish(work: Path, folder: Path, keep: bool = False) -> None:
    """Replace the run in `folder`, and its report, by the run in `work`, which may `keep` its own.

    All is first copied beside the old files, so a full disk leaves those whole. Renaming needs no
    room. The summary goes first and comes last, so a mix of two runs never passes for one.
    """
    stage = folder / _STAGE
    try:
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        present = [name for name in FILES if (work / name).exists()]
        for name in present:
            (shutil.copyfile if keep else shutil.move)(work / name, stage / name)
        (folder / SUMMARY).unlink(missing_ok=True)
        for name in REPORT_FILES if (folder / REPORT).is_dir() else ():
            (folder / REPORT / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # it may hold the user's own files
            (folder / REPORT).rmdir()
        for name in FILES:
            if name in present:
                (stage / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write results to {folder}: {error.strerror}; make room or choose another --out"
        ) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


class Workspace:
    """A folder for SUMO to work in: it cannot take every path, and a run may fail to start.

    It lasts as long as this object. A copy, in this process or another, does not keep it.
    """

    def __init__(self) -> None:
        self.path = Path(mkdtemp(prefix="flexlane-"))
        self.remove = weakref.finalize(self, _remove, self.path, os.getpid())

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()


def _remove(path: Path, process: int) -> None:
    if process == os.getpid():
        shutil.rmtree(path, ignore_errors=True)


@contextlib.contextmanager
def needing_room() -> Iterator[None]:
    """For all that writes to a workspace."""
    try:
        yield
    except OSError as error:
        if not is_out_of_room(error):
            raise
        raise InputError(
            f"cannot write the run's working files in {gettempdir()}: {error.strerror}; make room,"
            " or name another folder in TMPDIR"
        ) from None


def require_whole(work: Path) -> None:
    """SUMO says nothing when it cannot write: its files just lack their ends."""
    for name, root in ((TRIPS, "tripinfos"), (COLLISIONS, "collisions"), (FCD, "fcd-export")):
        if (path := work / name).exists():
            with path.open("rb") as file:
                file.seek(max(path.stat().st_size - 64, 0))
                if f"</{root}>".encode() not in file.read():
                    raise OSError(errno.ENOSPC, f"no room for all of {name}")
