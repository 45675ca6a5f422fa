"""Keeping a junction's conflict tables on disk, for the next run on the same road.

A file is named by all that its tables follow from, this code included, so none is ever stale. The
cache is only a help: whatever goes wrong with it, the tables are computed.
"""

import contextlib
import hashlib
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from uuid import uuid4

import numpy as np
from platformdirs import user_cache_path

from flexlane import junction
from flexlane.junction.conflicts import Conflicts

VARIABLE = "FLEXLANE_CACHE"  # names the folder; if it is empty, nothing is kept
_MOST_BYTES = 200e6
_PATTERN = "conflicts-*"


@contextlib.contextmanager
def cached(conflicts: Conflicts) -> Iterator[None]:
    """Fill in what an earlier run has found, and afterwards keep whatever has been added."""
    if (named := os.environ.get(VARIABLE)) == "":
        yield
        return
    folder = Path(named) if named else user_cache_path("flexlane", appauthor=False)
    digest = hashlib.sha256(_code() + conflicts.fingerprint()).hexdigest()
    path = folder / f"conflicts-{digest}.npz"
    with contextlib.suppress(Exception):  # a damaged archive raises errors of many kinds
        with path.open("rb") as file, np.load(file) as saved:
            conflicts.restore(saved["rows"], saved["values"])
        os.utime(path)
    known = conflicts.known
    yield
    if conflicts.known > known:
        with contextlib.suppress(OSError):
            _write(path, conflicts)
            _prune(folder)


@cache
def _code() -> bytes:
    files = sorted(Path(junction.__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(each.read_bytes() for each in files)).digest()


def _write(path: Path, conflicts: Conflicts) -> None:
    """Whole or not at all, since other runs may be reading."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft, (rows, values) = path.with_suffix(f".{uuid4().hex}"), conflicts.export()
    try:
        with draft.open("wb") as file:
            np.savez_compressed(file, rows=rows, values=values)  # to a thirtieth
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _prune(folder: Path) -> None:
    """Those used least lately go first."""
    files, total = [(each.stat(), each) for each in folder.glob(_PATTERN)], 0
    for facts, path in sorted(files, key=lambda file: -file[0].st_mtime):
        if (total := total + facts.st_size) > _MOST_BYTES:
            path.unlink(missing_ok=True)
