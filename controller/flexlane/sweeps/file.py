"""Sweep files."""

import difflib
from dataclasses import replace
from pathlib import Path
from typing import Any

from flexlane.errors import InputError
from flexlane.scenario import Scenario
from flexlane.scenario.file import read_fields, read_toml, yielding_to
from flexlane.sweeps.design import Design, make_design

FORMAT = 1
_KEYS = ("format", "scenario", "seeds", "base", "vary", "cases")


def read_sweep(path: Path) -> Design:
    table = read_toml(path, "sweep file")
    try:
        return _design(table, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _design(table: dict[str, Any], folder: Path) -> Design:
    if not table:
        raise InputError("the file is empty; docs/sweeps.md has an example")
    if table.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise InputError(f"format = {table['format']!r:.80}: this release reads format {FORMAT}")
    if unknown := [key for key in table if key not in _KEYS]:
        raise InputError(f"unknown key '{unknown[0]}'; {_hint(unknown[0])}")
    scenario, cases = table.get("scenario"), table.get("cases", [])
    base, vary = _table(table, "base"), _table(table, "vary")
    if isinstance(scenario, dict):
        base = {**scenario, **base}
        scenario = None
    if not (isinstance(cases, list) and all(isinstance(case, dict) for case in cases)):
        raise InputError("cases: start each case with [[cases]], in double brackets")
    design = make_design(folder, base, vary, cases, table.get("seeds"))
    if scenario is None:
        return design
    if not isinstance(scenario, str):
        raise InputError(f'scenario = {scenario!r:.80}: name one file, as in scenario = "a.toml"')
    fields = yielding_to([*design.fixed, *design.varied], read_fields(folder / scenario))
    return replace(design, scenario=fields)


def _table(table: dict[str, Any], key: str) -> dict[str, Any]:
    inner = table.get(key, {})
    if not isinstance(inner, dict):
        raise InputError(f"{key} must be a table: write [{key}] on a line above its fields")
    if misplaced := [name for name in ("seeds", "scenario", "cases") if name in inner]:
        raise InputError(f"{misplaced[0]} is under [{key}]; move it above the first table")
    return inner


def _hint(key: str) -> str:
    if key.removesuffix("s") in Scenario.model_fields and key != "seed":
        key = key.removesuffix("s")
    if key in Scenario.model_fields and key != "seed":
        return (
            f"put {key} under [base], or list its values under [vary]; if this is a scenario file,"
            " name it with --scenario"
        )
    close = difflib.get_close_matches(key.lower(), _KEYS, n=1)
    return f"did you mean '{close[0]}'?" if close else f"a sweep file has {', '.join(_KEYS)}"
