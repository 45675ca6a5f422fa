"""Writing a sweep folder, without overwriting anything else."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from flexlane.errors import InputError
from flexlane.results import folder as run_folder
from flexlane.results.cells import as_text
from flexlane.results.sweep_files import (
    FORMAT,
    MANIFEST,
    MOVEMENTS,
    MOVEMENTS_SUMMARY,
    RUNS,
    STORE,
    STUDY,
    SUMMARY,
)
from flexlane.sweeps.fields import Fields
from flexlane.sweeps.tables import Table


def prepare(folder: Path) -> None:
    """Make the folder, unless a sweep would overwrite something else in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        names = (RUNS, SUMMARY, MANIFEST, run_folder.CONFIG, MOVEMENTS, MOVEMENTS_SUMMARY, STUDY)
        clashes = [name for name in names if (folder / name).exists()]
        if clashes and not ((folder / STORE).exists() or _has_manifest(folder)):
            raise InputError(
                f"{folder} holds a {clashes[0]} that is not from a sweep; choose another --out"
            )
    except FileExistsError:
        raise InputError(f"cannot write results to {folder}: it is a file") from None
    except OSError as error:
        raise InputError(f"cannot write results to {folder}: {error.strerror}") from None


def publish(folder: Path, tables: Mapping[str, Table], study: Fields, facts: Fields) -> None:
    texts = {name: _csv(table) for name, table in tables.items()}
    texts[STUDY] = json.dumps({"format": FORMAT, **study}) + "\n"
    texts[MANIFEST] = json.dumps({"format": FORMAT, **facts}, indent=2) + "\n"
    for name, text in texts.items():
        draft = folder / f".{name}.part"  # a reader, or a kill, never meets half a table
        try:
            draft.write_text(text, encoding="utf-8", errors="replace", newline="")
            draft.replace(folder / name)
        except OSError as error:
            raise InputError(f"cannot write {folder / name}: {error.strerror}") from None


def _has_manifest(folder: Path) -> bool:
    try:
        return {"format", "varied"} <= set(json.loads((folder / MANIFEST).read_bytes()))
    except (FileNotFoundError, TypeError, ValueError):
        return False


def _csv(table: Table) -> str:
    text = io.StringIO()
    lines: list[Sequence[object]] = [table.columns]
    lines += ([as_text(row.get(column)) for column in table.columns] for row in table.rows)
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()
