import csv
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from typer.testing import CliRunner

from flexlane.cli import app

# A scheduler is made once per run, so this one can log each run and spoil chosen ones.
PROBE = """
import ctypes, os, subprocess, sys
from pathlib import Path
from flexlane import Slot

FOLDER = Path({folder!r})

class Probe:
    started = False

    def schedule(self, traffic):
        if not self.started:
            self.started = True
            with (FOLDER / "starts").open("a") as log:
                print(os.getpid(), file=log)
            # Its own last line gives its number: another process may have written since.
            starts = (FOLDER / "starts").read_text().split()
            self.begin(len(starts) - starts[::-1].index(str(os.getpid())))
        slots = {{}}
        for each in traffic.waiting:
            soonest = traffic.earliest(each, each.lane)
            slots[each.id] = Slot(each.lane, traffic.next_free(each, each.lane, soonest, slots))
        return slots

    def begin(self, number):
        print("a scheduler may print")
        if (FOLDER / f"crash-{{number}}").exists():
            ctypes.string_at(0)
        if (FOLDER / f"hang-{{number}}").exists():
            child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            (FOLDER / "hanging.part").write_text(f"{{os.getpid()}} {{child.pid}}")
            (FOLDER / "hanging.part").rename(FOLDER / "hanging")
            ctypes.PyDLL(None).sleep(600)  # holds the interpreter's lock, as compiled code does
"""


class Study:
    """A user's working folder, with the probe in it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.processes: list[subprocess.Popen[str]] = []
        (folder / "probe.py").write_text(PROBE.format(folder=str(folder)))

    def command(self, *arguments: str, status: int = 0) -> str:
        """Run in this process, which saves its imports. Returns all that was printed."""
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done.output

    def start(self, *arguments: str) -> subprocess.Popen[str]:
        command = [sys.executable, "-m", "flexlane", *arguments]
        pipe = subprocess.PIPE
        # A shell's background job ignores Ctrl-C, and so would the command.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.processes.append(subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True))
        signal.signal(signal.SIGINT, before)
        return self.processes[-1]

    def spoil(self, *names: str) -> None:
        for name in names:
            (self.folder / name).touch()

    def starts(self) -> list[int]:
        """The process of each run that the probe has begun."""
        return [int(word) for word in (self.folder / "starts").read_text().split()]

    def hanging(self, ended: Callable[[], object] = lambda: False) -> list[int]:
        """Wait for a run to hang; returns its process and that one's child."""
        self.wait_until(lambda: (self.folder / "hanging").exists() or ended(), 180)
        assert (self.folder / "hanging").exists(), "the sweep ended before a run could hang"
        processes = [int(word) for word in (self.folder / "hanging").read_text().split()]
        (self.folder / "hanging").unlink()
        return processes

    def wait_until_gone(self, processes: list[int]) -> None:
        def gone(process: int) -> bool:
            command = ["ps", "-o", "stat=", "-p", str(process)]
            state = subprocess.run(command, capture_output=True, text=True).stdout.strip()
            return not state or state.startswith("Z")

        self.wait_until(lambda: all(map(gone, processes)), 10)

    def table(self, name: str) -> list[dict[str, str]]:
        with (self.folder / name).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    @staticmethod
    def wait_until(condition: Callable[[], object], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)


@pytest.fixture
def study(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Study]:
    monkeypatch.chdir(tmp_path)
    yield (made := Study(tmp_path))
    for process in made.processes:
        process.kill()
        process.communicate()
