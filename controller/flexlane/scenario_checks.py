"""Checks that span a scenario's fields, and the wording of validation errors. Internal."""

from __future__ import annotations

import difflib
import math
import re
from typing import TYPE_CHECKING, Any

from flexlane.methods import LAYERED, NAMES, NATIVE, SIGNALS, is_plugin

if TYPE_CHECKING:
    from pydantic import ValidationError

    from flexlane.scenario import Scenario

BUILT_IN_TYPES = ("car", "van", "bus", "truck")
DISTURBANCES = ("speed_noise", "position_noise", "command_delay", "packet_loss", "breakdown")
_COUNT_SELECTORS = ("site", "date", "start", "end", "directions", "date_order", "sheet")
_BUILT_IN_ONLY = (
    *("volume", "split", "vehicles", "duration", "periods", "mix", "types", "counts", "lanes"),
    *("arm_length", "lane_width", "entry_lane", "entry_speed", "vehicle_length", "vehicle_width"),
    *("max_speed", "max_accel", "max_decel", "plant", *DISTURBANCES),
)


def refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def as_whole(value: Any) -> Any:
    return int(value) if isinstance(value, str) and value.strip().isdecimal() else value


def parse_split(value: Any) -> Any:
    shares = value.split(",") if isinstance(value, str) else value
    try:
        right, straight, left = (float(share) for share in shares)
    except (TypeError, ValueError):
        raise ValueError("give three shares, right,straight,left, such as 0.25,0.5,0.25") from None
    return right, straight, left


def check_split(split: tuple[float, float, float]) -> tuple[float, float, float]:
    if min(split) < 0:
        raise ValueError("no share may be negative")
    if abs(sum(split) - 1) > 1.001e-3:
        raise ValueError(f"the shares sum to {sum(split):g}; they must sum to 1")
    return split


def check_method(method: str) -> str:
    if method.strip().lower() in NAMES:
        return method.strip().lower()
    if not is_plugin(method):
        raise ValueError(f"choose one of {', '.join(NAMES)}, or a scheduler as module:Class")
    return method


def describe(error: ValidationError, known_keys: list[str]) -> str:
    """One line per fault: the key, its value, and what would be right."""
    lines = []
    for fault in error.errors():
        key = ".".join(str(part) for part in fault["loc"])
        reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
        if fault["type"] == "extra_forbidden":
            close = difflib.get_close_matches(str(fault["loc"][-1]).lower(), known_keys, n=1)
            hint = f"did you mean '{close[0]}'?" if close else "docs/scenarios.md lists the keys"
            lines.append(f"unknown key '{key}'; {hint}")
        elif key == "format":
            lines.append(f"format = {fault['input']!r}: this release reads format 1; upgrade")
        elif fault["type"] == "missing":
            lines.append(f"{key} is missing")
        else:
            lines.append(f"{key} = {fault['input']!r:.80}: {reason}" if key else reason)
    return "\n".join(lines)


def check_scenario(scenario: Scenario) -> None:
    _check_sources(scenario)
    _check_mix(scenario)
    _check_dynamics(scenario)


def _changed(scenario: Scenario, keys: tuple[str, ...]) -> list[str]:
    fields = type(scenario).model_fields
    return [key for key in keys if getattr(scenario, key) != fields[key].default]


def _check_sources(scenario: Scenario) -> None:
    """Refuse settings that would otherwise be ignored in silence."""
    if scenario.sumocfg is None:
        if scenario.method in NATIVE:
            raise ValueError(
                f"method {scenario.method} runs your own files; name them with --sumocfg"
            )
        if stray := _changed(scenario, ("junction", "open_lanes")):
            raise ValueError(f"{stray[0]} applies to your own network; name it with --sumocfg")
    elif scenario.method in LAYERED:
        raise ValueError(
            f"method {scenario.method} needs the paper's grid, which only fits the built-in road's"
            " long, equal approaches; with --sumocfg use --method continuous, fcfs or native"
        )
    elif scenario.method in SIGNALS:
        raise ValueError("with --sumocfg, --method native-matched runs the network's own signal")
    elif stray := _changed(scenario, _BUILT_IN_ONLY):
        raise ValueError(f"{', '.join(stray)}: only for the built-in road, not with --sumocfg")
    elif scenario.open_lanes and scenario.method in NATIVE:
        raise ValueError(
            f"method {scenario.method} keeps your junction as it is; leave out --open-lanes"
        )
    if scenario.short_gaps and scenario.sumocfg:
        raise ValueError("short_gaps is for the built-in signals; set tau and minGap in your types")
    if scenario.counts is None and (stray := _changed(scenario, _COUNT_SELECTORS)):
        raise ValueError(f"{stray[0]} selects from a count file; name one with --counts")
    if scenario.counts and (stray := _changed(scenario, ("volume", "split", "periods"))):
        raise ValueError(f"{stray[0]} and counts both set the demand; to grow counts use --scale")
    if scenario.periods and _changed(scenario, ("volume",)):
        raise ValueError("volume and periods both set the demand; to grow periods use --scale")
    if (scenario.counts or scenario.periods) and (
        stray := _changed(scenario, ("vehicles", "duration"))
    ):
        raise ValueError(f"{stray[0]} does not apply: counts and periods set their own length")
    if scenario.duration and _changed(scenario, ("vehicles",)):
        raise ValueError("vehicles and duration both set the length of the run; keep one")


def _check_mix(scenario: Scenario) -> None:
    for name in scenario.types:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,31}", name) or name == "car":
            raise ValueError(
                f"types.{name}: name a type with letters, digits, - and _; the car is set by"
                " vehicle_length, max_accel and their like"
            )
    for name in scenario.mix:
        if name not in BUILT_IN_TYPES and name not in scenario.types:
            raise ValueError(
                f"mix: no vehicle type '{name}'; use {', '.join(BUILT_IN_TYPES)}"
                f" or define [types.{name}]"
            )
    total = sum(scenario.mix.values())
    if total > 1.001 or ("car" in scenario.mix and total < 0.999):
        raise ValueError(f"mix: the shares sum to {total:g}; leave out car to give it the rest")


def _check_dynamics(scenario: Scenario) -> None:
    for key in ("entry_speed", "formation_speed"):
        if getattr(scenario, key) > scenario.max_speed:
            raise ValueError(
                f"{key} = {getattr(scenario, key):g} is above max_speed = {scenario.max_speed:g}"
            )
    if scenario.min_speed > min(scenario.formation_speed, scenario.entry_speed):
        raise ValueError(
            f"min_speed = {scenario.min_speed:g} is above formation_speed or entry_speed"
        )
    if not math.isclose(scenario.step * 1000, round(scenario.step * 1000)):
        raise ValueError(f"step = {scenario.step:g}: SUMO needs a whole number of milliseconds")
    if scenario.method in LAYERED:
        steps = scenario.cycle / scenario.step
        if not math.isclose(steps, round(steps)):
            raise ValueError(f"cycle = {scenario.cycle:g} must be a multiple of step")
        if scenario.lane_change_time >= scenario.cycle:
            raise ValueError(
                f"lane_change_time = {scenario.lane_change_time:g} must be shorter than"
                f" cycle = {scenario.cycle:g}"
            )
