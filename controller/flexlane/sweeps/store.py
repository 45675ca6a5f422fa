"""The record of finished runs, from which a sweep resumes.

SQLite gives both a write that survives a kill at any moment and a lock that dies with its owner.
"""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from flexlane.errors import InputError
from flexlane.sweeps.tasks import Outcome


class Store:
    def __init__(self, file: Path | None) -> None:
        """Holds the file locked until `close`. Without a file, nothing is kept."""
        self._file = file
        with self._explained():
            self._database = sqlite3.connect(file or ":memory:", timeout=0, isolation_level=None)
            try:
                self._database.executescript(
                    "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = TRUNCATE;"
                    " BEGIN EXCLUSIVE;"
                    " CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, outcome TEXT); COMMIT;"
                )
            except BaseException:
                self._database.close()
                raise

    def get(self, key: str) -> Outcome | None:
        with self._explained():
            row = self._database.execute("SELECT outcome FROM runs WHERE key = ?", [key]).fetchone()
        return dict(json.loads(row[0])) if row else None

    def put(self, key: str, outcome: Outcome) -> None:
        with self._explained():
            self._database.execute("REPLACE INTO runs VALUES (?, ?)", [key, json.dumps(outcome)])

    def __len__(self) -> int:
        with self._explained():
            return int(self._database.execute("SELECT count(*) FROM runs").fetchone()[0])

    def close(self) -> None:
        with contextlib.suppress(sqlite3.Error):
            self._database.execute("PRAGMA journal_mode = DELETE")  # removes the empty journal
        self._database.close()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if self._file and error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise InputError(
                    f"another sweep is running in {self._file.parent}; wait for it, or choose"
                    " another --out"
                ) from None
            damaged = error.sqlite_errorname in ("SQLITE_CORRUPT", "SQLITE_NOTADB")
            fix = "delete it to start afresh" if damaged else "choose another --out"
            raise InputError(f"cannot keep results in {self._file}: {error}; {fix}") from None
