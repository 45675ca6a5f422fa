"""The settings in which two runs differ, so that no comparison hides one."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flexlane.errors import InputError
from flexlane.reports.style import label
from flexlane.results.folder import SCENARIO
from flexlane.scenario import Scenario
from flexlane.scenario.file import read_toml

_FILES = ("counts", "sumocfg", "net", "routes")


def differences(folders: Sequence[Path]) -> dict[str, list[str]]:
    """The scenario's fields, apart from the method, each with its values. There are none if a run
    has lost its file."""
    try:
        runs = [_fields(each / SCENARIO) for each in folders]
    except InputError:
        return {}
    names = (name for name in Scenario.model_fields if name != "method")
    unlike = (name for name in names if any(each[name] != runs[0][name] for each in runs))
    return {name: [_shown(name, each[name]) for each in runs] for name in unlike}


def _shown(name: str, value: Any) -> str:
    """The page is handed on, so it names files without saying where they are kept."""
    if name in _FILES and value:
        return " ".join(Path(each).name for each in ([value] if isinstance(value, str) else value))
    return label(f"{value:g}" if type(value) is float else "none" if value is None else str(value))


def _fields(path: Path) -> dict[str, Any]:
    """A field that an older release did not have is at its default."""
    return Scenario().model_dump(mode="json") | read_toml(path, "scenario file")
