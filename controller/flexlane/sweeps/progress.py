"""Progress with the time left: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from typing import Self

from rich import progress
from rich.console import Console

_LOG_INTERVAL = 10.0  # s


class Meter:
    """A context manager, to be called with the number of finished runs and their total."""

    def __init__(self) -> None:
        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TextColumn("{task.description}"),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
            disable=not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("starting", total=None)
        self._start: tuple[float, int] | None = None
        self._logged = -_LOG_INTERVAL

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def __call__(self, finished: int, total: int) -> None:
        now = time.monotonic()
        began, reused = self._start = self._start or (now, finished)
        text = f"{finished}/{total} runs"
        if reused < finished < total:
            text += f", {_clock((now - began) / (finished - reused) * (total - finished))} left"
        elif finished == total:
            text += f" in {_clock(now - began)}"
        self._bar.update(self._task, completed=finished, total=total, description=text)
        due = finished == total or now - self._logged >= _LOG_INTERVAL
        if self._bar.disable and finished > reused and due:
            print(text, file=sys.stderr, flush=True)
            self._logged = now


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
