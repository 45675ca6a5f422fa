"""Making runs into a folder: those it already holds are reused, and its tables are kept current."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Self

from flexlane.errors import InputError
from flexlane.results import sweep_files as names
from flexlane.sweeps import TIMEOUT
from flexlane.sweeps.checks import check_demand, check_plugins
from flexlane.sweeps.cluster import ClusterExecutor
from flexlane.sweeps.folder import prepare, publish
from flexlane.sweeps.imports import are_unchanged, fingerprint
from flexlane.sweeps.movements import movements_summary, movements_table
from flexlane.sweeps.pool import LocalExecutor, Pool, cores
from flexlane.sweeps.runs import ALWAYS_SHOWN, Run
from flexlane.sweeps.store import Store
from flexlane.sweeps.study import CountNames, describe_study, read_count_names
from flexlane.sweeps.tables import Finished, Table, runs_table, summary_table
from flexlane.sweeps.tasks import Executor, Outcome, Task, TaskMaker, release
from flexlane.words import COMPLETE

if TYPE_CHECKING:
    import pandas as pd

MAX_JOBS = 1024

# These gave no result, and the cause may have passed, so a resumed sweep tries them again.
_RETRIED = ("crashed", "timeout", "refused", "interrupted")
_PUBLISH_INTERVAL = 10.0  # s


@dataclass(frozen=True)
class Options:
    out: Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    timeout: float = TIMEOUT
    progress: Callable[[int, int], None] | None = None  # runs finished, and their total
    notify: Callable[[str], None] = lambda message: None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= MAX_JOBS:
            raise InputError(f"jobs = {self.jobs}: give a number from 1 to {MAX_JOBS}")
        if not self.timeout > 0:
            raise InputError(f"timeout = {self.timeout:g}: give a number of seconds above 0")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("scheduler is empty; give an address such as tcp://HOST:8786")


@dataclass(frozen=True)
class SweepResult:
    folder: Path | None
    _runs: Table
    _summary: Table
    _movements: Table

    def __fspath__(self) -> str:
        if not self.folder:
            raise InputError("this sweep has no folder; make it with out=FOLDER")
        return str(self.folder)

    @property
    def ok(self) -> bool:
        """Whether every run has the status "ok"."""
        return all(row["status"] == "ok" for row in self._runs.rows)

    @property
    def failed(self) -> int:
        """The number of runs whose figures do not hold."""
        return sum(row["status"] not in COMPLETE for row in self._runs.rows)

    @property
    def runs(self) -> pd.DataFrame:
        """A row per run, as in runs.csv."""
        return _frame(self._runs)

    @property
    def summary(self) -> pd.DataFrame:
        """A row per cell, as in summary.csv."""
        return _frame(self._summary)

    @property
    def movements(self) -> pd.DataFrame:
        """A row per run and movement, as in movements.csv."""
        return _frame(self._movements)

    def __repr__(self) -> str:
        return f"<SweepResult of {len(self._runs.rows)} runs, ok={self.ok}, folder={self.folder}>"


class Batch:
    """A context manager. Its tables hold every run that `complete` has been asked for."""

    def __init__(self, varied: Sequence[str], options: Options) -> None:
        self._varied, self._options = list(varied), options
        self._labels = list(dict.fromkeys([*ALWAYS_SHOWN, *varied]))
        self._notes: list[str] = []
        self._count_names: CountNames = {}
        self._maker, self._pool, self._release = TaskMaker(), Pool(), release()
        self._runs: dict[tuple[object, ...], tuple[Run, str]] = {}
        self._outcomes: dict[str, Outcome] = {}
        self._store: Store | None = None
        self._executor: Executor | None = None
        self._published = 0.0
        self._exits = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._exits.callback(self._pool.close)
        return self

    def __exit__(self, *error: object) -> None:
        self._exits.close()

    def complete(self, runs: Sequence[Run], announce_reuse: bool = False) -> list[Outcome]:
        tasks = [self._maker.make(run.scenario) for run in runs]
        store = self._open(tasks) if self._store is None else self._store
        marks = cache(fingerprint)
        for task in tasks:
            stored = store.get(task.key)
            if not stored or stored["status"] in _RETRIED:
                continue
            if are_unchanged(stored.get("imported", {}), marks):
                self._outcomes[task.key] = stored
        # Seed by seed: the time left is then a fair guess, and a part of a sweep covers all cells.
        in_order = sorted(tasks, key=lambda task: task.scenario.seed)
        missing = {task.key: task for task in in_order if task.key not in self._outcomes}
        executor = self._start() if missing else None
        for run, task in zip(runs, tasks, strict=True):
            self._runs[*run.labels.values(), run.seed] = run, task.key
        if announce_reuse and len(store):
            self._options.notify(_reuse(len(runs) - len(missing), len(runs), self._options.out))
        try:
            if executor:
                self._publish()
                self._make(list(missing.values()), len(runs), executor, store)
        finally:
            self._publish()
        return [self._outcomes[task.key] for task in tasks]

    def result(self) -> SweepResult:
        finished, makers = self._finished(), (runs_table, summary_table, movements_table)
        return SweepResult(self._options.out, *(make(self._labels, finished) for make in makers))

    def _finished(self) -> Finished:
        return [
            (run, self._outcomes[key]) for run, key in self._runs.values() if key in self._outcomes
        ]

    def _open(self, tasks: Sequence[Task]) -> Store:
        """Bad input is refused before the folder is touched."""
        self._notes = check_demand(tasks)
        self._count_names = read_count_names(task.scenario for task in tasks)
        for note in self._notes:
            self._options.notify(note)
        if not self._options.scheduler:  # a scheduler's libraries may be on the cluster only
            check_plugins(tasks, self._pool, self._options.timeout)
        if out := self._options.out:
            prepare(out)
        self._store = Store(out and out / names.STORE)
        self._exits.callback(self._store.close)
        return self._store

    def _start(self) -> Executor:
        options = self._options
        if self._executor is None:
            self._executor = (
                ClusterExecutor(options.scheduler, options.timeout, options.notify)
                if options.scheduler
                else LocalExecutor(self._pool, options.jobs or cores(), options.timeout)
            )
            self._exits.callback(self._executor.close)
        return self._executor

    def _make(self, tasks: list[Task], total: int, executor: Executor, store: Store) -> None:
        progress = self._options.progress or (lambda finished, total: None)
        reused = total - len(tasks)
        progress(reused, total)
        for finished, (task, outcome) in enumerate(executor.outcomes(tasks), reused + 1):
            task.inputs.check_unchanged()
            store.put(task.key, outcome)
            self._outcomes[task.key] = outcome
            progress(finished, total)
            # The tables of a large sweep take seconds to make, so they are made less often.
            if time.monotonic() - self._published > max(_PUBLISH_INTERVAL, total / 500):
                with contextlib.suppress(InputError):  # a spreadsheet may have a table locked
                    self._publish()

    def _publish(self) -> None:
        self._published = time.monotonic()
        if self._options.out:
            result, finished = self.result(), self._finished()
            facts = {
                "varied": self._varied,
                "planned": len(self._runs),
                "finished": len(finished),
                "release": self._release,
            }
            tables = {
                names.RUNS: result._runs,
                names.SUMMARY: result._summary,
                names.MOVEMENTS: result._movements,
                names.MOVEMENTS_SUMMARY: movements_summary(self._labels, finished),
            }
            study = describe_study(finished, self._notes, self._count_names)
            publish(self._options.out, tables, study, facts)


def _reuse(reused: int, total: int, out: Path | None) -> str:
    if reused:
        return f"Resuming: {reused} of {total} runs are already in {out}."
    return (
        f"No run in {out} can be reused: those there failed, or had other settings, files or"
        " software. Its tables will hold the new runs only."
    )


def _frame(table: Table) -> pd.DataFrame:
    import pandas as pd

    rows = [{key: value for key, value in row.items() if value is not None} for row in table.rows]
    return pd.DataFrame(rows, columns=table.columns)
