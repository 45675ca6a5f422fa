"""The source files of a user's class, found without running any of them."""

import ast
import importlib.util
import sys
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path

from flexlane.errors import InputError
from flexlane.sweeps.imports import LIBRARY_FOLDERS


@dataclass(frozen=True)
class PluginFiles:
    files: tuple[Path, ...]
    folder: Path | None  # to import from; None if it is installed


def find_plugin(method: str) -> PluginFiles:
    source = method.rsplit(":", 1)[0]
    if source.endswith(".py"):
        place = Path(source)
        if not place.is_file():
            raise InputError(f"cannot load {method}: {place} does not exist")
    else:
        place = _locate(source.split(".")[0], method)
        if place.parent.name in LIBRARY_FOLDERS or place.name == "flexlane":
            return PluginFiles(tuple(_sources(place)), None)
    found = _sources(place)
    for file in found:  # grows as the imports are followed
        for name in _imports(file):
            beside = (*_sources(place.parent / f"{name}.py"), *_sources(place.parent / name))
            found.extend(each for each in beside if each not in found)
    return PluginFiles(tuple(found), place.parent)


def _locate(name: str, method: str) -> Path:
    """The file of a top-level module, or the folder of a package."""
    if name == "__main__":
        raise InputError(
            f"{method}: runs are made in other processes, so put the class in a file"
            " and name it as file.py:Class"
        )
    try:
        spec = importlib.util.find_spec(name) or PathFinder.find_spec(name, [str(Path.cwd())])
    except (ImportError, ValueError):
        spec = None
    if spec and spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations))).absolute()
    if spec and spec.origin and spec.has_location:
        return Path(spec.origin).absolute()
    raise InputError(
        f"cannot load {method}: no module '{name}' is installed or in the working folder"
    )


def _sources(place: Path) -> list[Path]:
    return [place] if place.is_file() else sorted(place.rglob("*.py"))


def _imports(file: Path) -> list[str]:
    try:
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return []  # loading it will say what is wrong
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module.split(".")[0])
    return sorted(names - {"flexlane", *sys.stdlib_module_names})
