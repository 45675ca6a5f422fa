"""The part of a sweep that runs inside a Dask worker.

Runs are made in child processes here too: a Dask worker has threads, libsumo holds one simulation
per process, and a crash must not take the Dask worker with it.
"""

import base64
import threading
from dataclasses import dataclass, field

from flexlane.sweeps.fields import Fields
from flexlane.sweeps.pool import Pool
from flexlane.sweeps.tasks import Outcome, release

_IDLE_TIME = 30.0  # s after which a sweep that was killed, and never said so, is given up


@dataclass
class _Children:
    """The child processes that one sweep holds in this Dask worker."""

    release: str = field(default_factory=release)
    pool: Pool = field(default_factory=Pool)
    running: int = 0
    expiry: threading.Timer | None = None


# A task has nowhere else to keep its processes for the next one.
_by_sweep: dict[str, _Children] = {}
_lock = threading.RLock()


def run_task(sweep: str, expected: str, request: Fields, archive: bytes, timeout: float) -> Outcome:
    """The paths in `request` are names in `archive`."""
    children = _enter(sweep)
    try:
        if children.release != expected:
            return {
                "status": "refused",
                "reason": f"a worker has {children.release}, not {expected}",
            }
        return children.pool.ask(
            {**request, "archive": base64.b64encode(archive).decode()}, timeout
        )
    finally:
        _leave(sweep, children)


def hold(archive: bytes) -> bytes:
    """As a task's result it outlives the loss of a worker, which scattered data does not."""
    return archive


def end(sweep: str, only_if_idle: bool = False) -> None:
    with _lock:
        if (children := _by_sweep.get(sweep)) and not (only_if_idle and children.running):
            _by_sweep.pop(sweep).pool.close()


def _enter(sweep: str) -> _Children:
    with _lock:
        children = _by_sweep[sweep] = _by_sweep.get(sweep) or _Children()
        children.running += 1
        return children


def _leave(sweep: str, children: _Children) -> None:
    with _lock:
        children.running -= 1
        if children.expiry:
            children.expiry.cancel()
        children.expiry = threading.Timer(_IDLE_TIME, end, (sweep, True))
        children.expiry.daemon = True
        children.expiry.start()
