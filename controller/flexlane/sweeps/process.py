"""One worker process, as its parent sees it.

It is started as a program of its own, not by multiprocessing, so that the caller's script needs
no `__main__` guard and nothing of the caller's state is forked.
"""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from subprocess import DEVNULL, PIPE

from flexlane.errors import SimulatorError
from flexlane.sweeps import guard
from flexlane.sweeps.fields import Fields
from flexlane.sweeps.tasks import Outcome

_START_TIME = 300.0  # s for the imports, on a slow network disk
_LOG_TAIL = 20_000  # bytes


class Worker:
    def __init__(self) -> None:
        folder = tempfile.mkdtemp(prefix="flexlane-worker-")
        self._log = Path(folder, "output.log")
        environment = {
            **os.environ,
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
            "TMPDIR": folder,
        }
        # In sessions of their own: Ctrl-C is for the sweep, which then ends them in order.
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "flexlane.sweeps.worker"],
                stdin=PIPE,
                stdout=PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,
            )
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", guard.__file__, str(self._process.pid), folder],
            stdin=PIPE,
            stdout=DEVNULL,
            stderr=DEVNULL,
            start_new_session=True,
        )
        self._ready = self._timed_out = self.closed = False

    def ask(self, request: Fields, timeout: float) -> Outcome:
        """After a crash or a timeout the worker is closed."""
        assert self._process.stdin
        if not self._ready:
            self._wait_until_ready()
        os.truncate(self._log, 0)
        with contextlib.suppress(OSError):
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()
        if (line := self._read_line(timeout)).endswith(b"\n"):
            outcome: Outcome = json.loads(line)
            # An error may have left a simulation open in libsumo.
            if self._timed_out or outcome["status"] in ("crashed", "interrupted"):
                self.close()
            return outcome
        reason = self._post_mortem()
        if self._timed_out:
            reason = f"not finished after {timeout:g} s; if it only needs longer, raise --timeout"
        return {"status": "timeout" if self._timed_out else "crashed", "reason": reason}

    def kill(self) -> None:
        """May be called from any thread."""
        if not self.closed:
            guard.kill(self._process.pid)

    def close(self) -> None:
        if self.closed:
            return
        self.kill()
        self.closed = True
        self._guard.communicate()  # first, while the worker's process id cannot be reused
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()

    def _wait_until_ready(self) -> None:
        while (line := self._read_line(_START_TIME)) and line.strip() != b"ready":
            pass  # a library may print as it is imported
        if not line:
            raise SimulatorError(f"a worker process could not start: {self._post_mortem()}")
        self._ready = True

    def _read_line(self, timeout: float) -> bytes:
        assert self._process.stdout
        alarm = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self._time_out)
        alarm.daemon = True
        alarm.start()
        try:
            return self._process.stdout.readline()
        finally:
            alarm.cancel()

    def _time_out(self) -> None:
        self._timed_out = True
        self.kill()

    def _post_mortem(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(2)  # its pipe closes a moment before it has an exit status
        with self._log.open("rb") as log:
            log.seek(max(self._log.stat().st_size - _LOG_TAIL, 0))
            output = log.read().decode(errors="replace").strip()
        self.close()
        if (code := self._process.returncode) >= 0:
            last_line = f": {output.splitlines()[-1]:.300}" if output else ""
            return f"the process exited with status {code}{last_line}"
        frame = re.search(r'Current thread.*\n\s*File "(.*)", line (\d+)', output)
        place = f" at {Path(frame[1]).name} line {frame[2]}" if frame else ""
        return f"the process died of signal {-code} ({signal.strsignal(-code)}){place}"
