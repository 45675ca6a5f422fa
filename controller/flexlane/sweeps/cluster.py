"""Running tasks on a Dask cluster, which need not share a disk with this machine."""

import contextlib
import logging
import queue
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from flexlane.errors import InputError, SimulatorError
from flexlane.sweeps import remote
from flexlane.sweeps.inputs import Inputs, archive_name
from flexlane.sweeps.tasks import Outcome, Task, release

CONNECT_TIME = 10.0  # s
_CHECK_INTERVAL = 5.0  # s without a result after which we look whether the cluster is still there


class ClusterExecutor:
    def __init__(self, address: str, timeout: float, notify: Callable[[str], None]) -> None:
        self._address, self._timeout, self._notify = address, timeout, notify
        self._name, self._release = uuid.uuid4().hex, release()
        self._archives: dict[int, Any] = {}
        self._waiting: dict[Any, Task] = {}
        self._client = _connect(address)
        try:
            self._check_installations()
        except BaseException:
            self._client.close()
            raise

    def outcomes(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for task in tasks:
            future = self._client.submit(
                remote.run_task,
                self._name,
                self._release,
                task.request(archive_name),
                self._archive(task.inputs),
                self._timeout,
                pure=False,
            )
            self._waiting[future] = task
            future.add_done_callback(done.put)
        while self._waiting:
            future = self._next(done)
            outcome = self._outcome(future)
            future.release()  # or Dask would make the run again if its worker were lost
            yield self._waiting.pop(future), outcome

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.cancel(list(self._waiting))
                self._client.run(remote.end, self._name, on_error="ignore")
        # A client that is closed while it tries to reconnect logs a long traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was_disabled

    def _check_installations(self) -> None:
        try:
            self._client.run_on_scheduler(release)
            releases = self._client.run(release)
        except Exception as error:
            raise InputError(
                f"flexlane does not load on the cluster at {self._address} ({error}); install"
                " flexlane[cluster] for its scheduler and every worker"
            ) from None
        for worker, theirs in releases.items():
            if theirs != self._release:
                raise InputError(
                    f"the worker at {worker} has {theirs}, and this machine {self._release};"
                    " install the same on both"
                )

    def _archive(self, inputs: Inputs) -> Any:
        if id(inputs) not in self._archives:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._archives[id(inputs)] = self._client.submit(remote.hold, inputs.archive())
        return self._archives[id(inputs)]

    def _next(self, done: "queue.SimpleQueue[Any]") -> Any:
        told = False
        while True:
            with contextlib.suppress(queue.Empty):
                return done.get(timeout=_CHECK_INTERVAL)
            if self._client.status != "running":
                raise self._lost()
            if not told and not self._client.nthreads():
                self._notify(f"The cluster at {self._address} has no workers; waiting for one.")
                told = True

    def _outcome(self, future: Any) -> Outcome:
        try:
            outcome: Outcome = future.result()
        except (Exception, CancelledError) as error:
            if future.status != "error":
                raise self._lost() from None
            return {"status": "crashed", "reason": f"{type(error).__name__}: {error}"}
        return outcome

    def _lost(self) -> SimulatorError:
        return SimulatorError(
            f"lost the Dask scheduler at {self._address}; the same command resumes the sweep"
        )


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; run: pip install 'flexlane[cluster]'") from None
    client: Any = distributed.Client
    try:
        return client(address, timeout=CONNECT_TIME, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); give the address that"
            " `dask scheduler` prints, such as tcp://HOST:8786"
        ) from None
