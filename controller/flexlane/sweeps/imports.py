"""The modules that a scheduler has really imported, wherever they are, and whether they changed."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

LIBRARY_FOLDERS = ("site-packages", "dist-packages")
_PYTHONS = sys.prefix + os.sep + "lib", sys.base_prefix + os.sep + "lib"
_KNOWN = {"flexlane", "__main__", *sys.stdlib_module_names}


class Searches:
    """On `sys.meta_path`, it finds nothing, but notes where each import will look."""

    def __init__(self) -> None:
        self._folders: dict[str, list[str]] = {}

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        self._folders[name] = [each for each in path or sys.path if not each.startswith(_PYTHONS)]

    def failed(self) -> list[Path]:
        """The files that would change an import that has failed, by their repair or creation."""
        return [
            Path(folder, name.rpartition(".")[2] + ending).absolute()
            for name in self._folders.keys() - sys.modules.keys()
            for folder in self._folders[name]
            for ending in (".py", "/__init__.py")
            if name.split(".")[0] not in _KNOWN
        ]


def own_modules(names: Iterable[str]) -> dict[str, Path]:
    """Those that are neither Python's nor flexlane's, with their files."""
    foreign = (name for name in names if name.split(".")[0] not in _KNOWN)
    files = (
        (name, vars(sys.modules[name]).get("__file__")) for name in foreign if sys.modules[name]
    )
    return {name: Path(file).absolute() for name, file in files if isinstance(file, str)}


def source_of(file: Path) -> Path:
    """The file itself or, in an installed package, the package's folder."""
    tops = (each for each in (file, *file.parents) if each.parent.name in LIBRARY_FOLDERS)
    return next(tops, file)


def is_installed(file: Path) -> bool:
    return source_of(file).parent.name in LIBRARY_FOLDERS


def fingerprint(source: Path) -> str:
    """A file counts by its contents. Reading a whole package would take too long."""
    try:
        if not source.is_dir():
            return hashlib.sha256(source.read_bytes()).hexdigest()
        files = ((each, each.stat()) for each in sorted(source.rglob("*.py")))
        stamps = [(str(each), facts.st_size, facts.st_mtime_ns) for each, facts in files]
        return hashlib.sha256(repr(stamps).encode()).hexdigest()
    except OSError:
        return "unreadable"


def are_unchanged(recorded: Mapping[str, str], fingerprint_of: Callable[[Path], str]) -> bool:
    return all(fingerprint_of(Path(source)) == mark for source, mark in recorded.items())
