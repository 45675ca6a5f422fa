"""The settings in which two runs differ, so that no comparison hides one."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flexlane.errors import InputError
from flexlane.results.folder import SCENARIO
from flexlane.scenario import Scenario
from flexlane.scenario.file import read_toml


def differences(folders: Sequence[Path]) -> list[str]:
    """The scenario's fields, apart from the method. There are none if a run has lost its file."""
    try:
        first, *others = (_fields(each / SCENARIO) for each in folders)
    except InputError:
        return []
    names = (name for name in Scenario.model_fields if name != "method")
    return [name for name in names if any(each[name] != first[name] for each in others)]


def _fields(path: Path) -> dict[str, Any]:
    """A field that an older release did not have is at its default."""
    return Scenario().model_dump(mode="json") | read_toml(path, "scenario file")
