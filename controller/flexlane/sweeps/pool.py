"""Running tasks on this machine's cores."""

import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed

from flexlane.sweeps.fields import Fields
from flexlane.sweeps.process import Worker
from flexlane.sweeps.tasks import Outcome, Task


def cores() -> int:
    """Those that this process may use, which under a batch system are not all there are."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Pool:
    """A worker for each thread that asks. Workers are kept, as starting one takes seconds."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False

    def ask(self, request: Fields, timeout: float) -> Outcome:
        with self._lock:
            if self._closed:
                raise CancelledError
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
        try:
            return worker.ask(request, timeout)
        except BaseException:
            worker.close()
            raise
        finally:
            with self._lock:
                self._busy.remove(worker)
                if self._closed:
                    worker.close()
                elif not worker.closed:
                    self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()  # the thread that waits for it does the rest
            while self._idle:
                self._idle.pop().close()


class LocalExecutor:
    def __init__(self, pool: Pool, jobs: int, timeout: float) -> None:
        self._pool, self._timeout = pool, timeout
        self._threads = ThreadPoolExecutor(jobs)

    def outcomes(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        futures = {self._threads.submit(self._run, task): task for task in tasks}
        for future in as_completed(futures):
            yield futures[future], future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()
        self._threads.shutdown()

    def _run(self, task: Task) -> Outcome:
        return self._pool.ask(task.request(), self._timeout)
