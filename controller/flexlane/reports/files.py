"""Telling what a folder is, and turning trouble with its files into messages."""

import csv
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from flexlane.errors import InputError
from flexlane.results.cells import from_text
from flexlane.results.folder import SUMMARY
from flexlane.results.sweep_files import MANIFEST

_DAMAGE = (ValueError, TypeError, IndexError, AttributeError, EOFError, ParseError, csv.Error)


def is_sweep(folder: Path) -> bool:
    """False for a run; anything else is refused."""
    with reading(folder):
        if (folder / MANIFEST).is_file():
            return True
        if (folder / SUMMARY).is_file():
            return False
        problem = (
            f"holds neither {SUMMARY} nor {MANIFEST}" if folder.is_dir() else "is not a folder"
        )
    raise InputError(f"{folder} {problem}; give the folder that flexlane run or sweep wrote")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except KeyError as error:
        raise InputError(f"{path} has no {error}; run flexlane again to rewrite it") from None
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged ({error}); run flexlane again to rewrite it") from None


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(
            f"cannot write the report to {folder}: {error.strerror or error}; choose another --out"
        ) from None


def read_description(path: Path, newest_format: int) -> dict[str, Any]:
    with reading(path):
        description = json.loads(path.read_text(encoding="utf-8"))
    if not isinstance(description, dict) or not isinstance(description.get("format"), int):
        raise InputError(f"{path} is not flexlane's; give the folder that run or sweep wrote")
    if description["format"] > newest_format:
        raise InputError(
            f"{path} has format {description['format']}, and this flexlane reads up to"
            f" {newest_format}; upgrade flexlane"
        )
    return description


def read_table(path: Path) -> list[dict[str, str]]:
    """Cells stay text, because an id such as 007 or NA is neither a number nor a gap."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file, restval="")
        return [{column: from_text(cell) for column, cell in row.items()} for row in rows]


def number(cell: str) -> float:
    return float(cell) if cell else math.nan
