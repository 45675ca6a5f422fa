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
class _Visit:
    """What one sweep holds in this Dask worker."""

    release: str = field(default_factory=release)
    pool: Pool = field(default_factory=Pool)
    running: int = 0
    expiry: threading.Timer | None = None


# A task has nowhere else to keep its processes for the next one.
_visits: dict[str, _Visit] = {}
_lock = threading.RLock()


def run_task(sweep: str, expected: str, request: Fields, archive: bytes, timeout: float) -> Outcome:
    """The paths in `request` are names in `archive`."""
    visit = _enter(sweep)
    try:
        if visit.release != expected:
            return {"status": "refused", "reason": f"a worker has {visit.release}, not {expected}"}
        return visit.pool.ask({**request, "archive": base64.b64encode(archive).decode()}, timeout)
    finally:
        _leave(sweep, visit)


def hold(archive: bytes) -> bytes:
    """As a task's result it outlives the loss of a worker, which scattered data does not."""
    return archive


def end(sweep: str, only_if_idle: bool = False) -> None:
    with _lock:
        if (visit := _visits.get(sweep)) and not (only_if_idle and visit.running):
            _visits.pop(sweep).pool.close()


def _enter(sweep: str) -> _Visit:
    with _lock:
        visit = _visits[sweep] = _visits.get(sweep) or _Visit()
        visit.running += 1
        return visit


def _leave(sweep: str, visit: _Visit) -> None:
    with _lock:
        visit.running -= 1
        if visit.expiry:
            visit.expiry.cancel()
        visit.expiry = threading.Timer(_IDLE_TIME, end, (sweep, True))
        visit.expiry.daemon = True
        visit.expiry.start()
