"""Scenarios as TOML files. Internal, apart from `load_scenario`."""

import datetime
import os
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import tomli_w

from flexlane.errors import InputError
from flexlane.scenario import Scenario
from flexlane.scenario.checks import DEMAND_SOURCES, is_record
from flexlane.scenario.fleets import FLEET_KEYS
from flexlane.scenario.model import chosen_fields
from flexlane.scenario.values import parse_files
from flexlane.text import read_text

MAX_BYTES = 1_000_000
PLUGIN_KEYS = ("method", "signal")
PATH_KEYS = ("counts", "sumocfg", "net")
# Each of these sets the length of a run, so giving one withdraws the other.
RIVALS = {"vehicles": "duration", "duration": "vehicles"}
_SWEEP_KEYS = {"base", "vary", "cases"}


def read_toml(path: Path, what: str) -> dict[str, Any]:
    text = read_text(path, limit_bytes=MAX_BYTES, what=what)
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        curly = "; use straight quotes" if any(quote in text for quote in "“”‘’") else ""
        raise InputError(f"{path} is not valid TOML: {error}{curly}") from None


def settle(fields: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Scenario fields as read from a file in `folder`: paths anchored there, dates as text."""
    settled = dict(fields)
    for key, value in fields.items():
        if key in PATH_KEYS and isinstance(value, str):
            settled[key] = (folder / value).absolute()
        elif key == "routes" and isinstance(names := parse_files(value, folder), list | tuple):
            settled[key] = [
                str((folder / name).absolute()) if isinstance(name, str | Path) else name
                for name in names
            ]
        elif isinstance(value, datetime.time):
            settled[key] = value.strftime("%H:%M:%S" if value.second else "%H:%M")
        elif isinstance(value, datetime.date):
            settled[key] = value.isoformat()
        elif key in PLUGIN_KEYS and isinstance(value, str) and ".py:" in value:
            settled[key] = str((folder / value).absolute())
    return settled


def read_fields(path: Path) -> dict[str, Any]:
    """Those that a scenario file sets. Of a run's record, only what was chosen."""
    fields = settle(read_toml(path, "scenario file"), path.parent)
    try:
        return chosen_fields(Scenario(**fields)) if is_record(fields) else fields
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def yielding_to(changes: Collection[str], fields: dict[str, Any]) -> dict[str, Any]:
    """A file's fields, less the defaults that it merely repeats if its demand is replaced."""
    if not any(key in changes for key in DEMAND_SOURCES):
        return fields
    kept = set(FLEET_KEYS)  # these override a fleet, so their values do say something
    if "sumocfg" in changes or "net" in changes:
        kept -= {"max_accel", "max_decel"}
    defaults = Scenario().model_dump(mode="json", exclude=kept)
    return {k: v for k, v in fields.items() if k not in defaults or v != defaults[k]}


def load_scenario(path: str | os.PathLike[str], **changes: Any) -> Scenario:
    """Read a scenario file. Keyword arguments override its fields."""
    path = Path(path)
    fields = read_fields(path)
    if not fields:
        raise InputError(f"{path} sets nothing; for the defaults, leave out the file")
    if fields.keys() & _SWEEP_KEYS:
        raise InputError(f"{path} describes many runs; make them with: flexlane sweep {path}")
    fields = yielding_to(changes, fields)
    for given, replaced in RIVALS.items():
        if given in changes:
            fields.pop(replaced, None)
    if all(isinstance(each.get("parameters"), dict) for each in (fields, changes)):
        changes["parameters"] = fields["parameters"] | changes["parameters"]
    try:
        return Scenario(**{**fields, **changes})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def save_scenario(scenario: Scenario, path: Path) -> None:
    """Write every field, so that the file reruns alike even where a default changes."""
    fields = settle(scenario.model_dump(mode="json", exclude_none=True), Path.cwd())
    fields.update({key: str(fields[key]) for key in PATH_KEYS if key in fields})
    path.write_text(tomli_w.dumps(fields), encoding="utf-8")
