"""Ends a worker and removes its folder once standard input closes, as it does when a sweep dies.

It is a process of its own because a worker that hangs in compiled code cannot watch anything.
It runs as a script without site packages, so it imports the standard library only.
"""

import contextlib
import os
import shutil
import signal
import sys
import time


def kill(worker: int) -> None:
    """Where there are process groups, what the worker started goes with it."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(worker, signal.SIGTERM)
        else:
            os.killpg(worker, signal.SIGKILL)


def _remove(folder: str) -> None:
    for _ in range(20):  # a dying process may still be writing there
        with contextlib.suppress(OSError):
            shutil.rmtree(folder)
            return
        time.sleep(0.05)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    kill(int(sys.argv[1]))
    _remove(sys.argv[2])
