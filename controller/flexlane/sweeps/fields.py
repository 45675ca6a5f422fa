"""Scenario fields addressed by dotted keys, such as mix.bus or periods.0.north.volume."""

import copy
from collections.abc import Mapping
from typing import Any

from flexlane.errors import InputError
from flexlane.scenario.file import RIVALS

Fields = dict[str, Any]


def flatten(table: Mapping[str, Any], prefix: str = "") -> Fields:
    """Nested tables as dotted keys, so that `mix.bus` means the same with or without quotes."""
    flat: Fields = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def overrides(key: str, other: str) -> bool:
    """Whether a value for `key` takes the place of one for `other`."""
    return f"{other}.".startswith(f"{key}.") or RIVALS.get(key) == other


def overlay(fields: Fields, changes: Fields) -> Fields:
    """A copy of nested `fields` with dotted `changes` made."""
    result = copy.deepcopy(fields)
    for key in changes:
        result.pop(RIVALS.get(key, ""), None)
    for key in sorted(changes, key=lambda key: key.count(".")):  # whole tables, then their parts
        _assign(result, key, copy.deepcopy(changes[key]))
    return result


def look_up(fields: Fields, key: str) -> Any:
    """The value at a dotted key, or None."""
    value: Any = fields
    try:
        for name in key.split("."):
            value = value[int(name) if isinstance(value, list) else name]
    except (LookupError, TypeError, ValueError):
        return None
    return value


def _assign(fields: Fields, key: str, value: Any) -> None:
    *tables, last = key.split(".")
    table: Any = fields
    try:
        for name in tables:
            table = table[int(name)] if isinstance(table, list) else table.setdefault(name, {})
        table[int(last) if isinstance(table, list) else last] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(
            f"{key}: the scenario has no such place; write a key such as mix.bus, or"
            " periods.0.duration for the first period"
        ) from None
