"""Checks that span a scenario's fields."""

from __future__ import annotations

import math
import re
from collections.abc import Collection

from flexlane.methods import FIXED_TIME, LAYERED, NATIVE, is_controlled
from flexlane.scenario.fields import Fields
from flexlane.scenario.fleets import fleet_defaults
from flexlane.scenario.values import parse_time

DEMAND_SOURCES = ("counts", "periods", "sumocfg", "net")  # each replaces volume and split
BUILT_IN_TYPES = ("car", "van", "bus", "truck")
COUNT_SELECTORS = (
    "site",
    "date",
    "start",
    "end",
    "directions",
    "date_order",
    "sheet",
    "arms",
    "codes",
)
_WINDOW = {"start": "--from", "end": "--to"}
_BUILT_IN_ONLY = (
    *("volume", "split", "vehicles", "periods", "mix", "types", "counts", "lanes"),
    *("arm_length", "lane_width", "entry_lane", "entry_speed", "vehicle_length", "vehicle_width"),
    *("max_speed", "max_accel", "max_decel", "plant", "short_gaps", "grid", "human_faults"),
    *("pedestrians", "road", "keep_left", "signal_plan", "saturation_flow"),
)
_RECORDED = (
    *("format", "method", "seed", "volume", "vehicles", "periods", "control_range", "max_accel"),
    *("max_decel", "encroachment_time", "reaction_time", "adapt_margins", "step", "solver"),
)


def check_scenario(scenario: Fields) -> None:
    _check_sources(scenario)
    _check_mix(scenario)
    _check_humans(scenario)
    _check_layout(scenario)
    _check_signal_plan(scenario)
    _check_dynamics(scenario)


def changed_fields(scenario: Fields, keys: tuple[str, ...]) -> list[str]:
    """Those of `keys` that have neither their default nor the fleet's."""
    fields, own = type(scenario).model_fields, fleet_defaults(scenario)
    return [key for key in keys if getattr(scenario, key) != own.get(key, fields[key].default)]


def is_record(keys: Collection[str]) -> bool:
    """Whether these are the keys of a run's scenario.toml, which lists its defaults too."""
    return all(key in keys for key in _RECORDED)


def _asked_for(scenario: Fields, keys: tuple[str, ...]) -> list[str]:
    """Those that are changed, and the amounts that were given though they are the default."""
    given = () if is_record(scenario.model_fields_set) else scenario.model_fields_set
    amounts = (key for key in keys if key in given and key not in ("plant", "entry_lane"))
    return changed_fields(scenario, keys) or [key for key in amounts if getattr(scenario, key)]


def demand_source(scenario: Fields) -> str | None:
    """The field that gives the traffic, unless that is generated from volume and split."""
    return next((key for key in DEMAND_SOURCES if getattr(scenario, key)), None)


def window(scenario: Fields) -> list[float | None]:
    """On a user's network: the start and the end that are asked for, in SUMO's seconds."""
    given = ((getattr(scenario, key), flag) for key, flag in _WINDOW.items())
    return [None if text is None else parse_time(text, flag) for text, flag in given]


def _check_sources(scenario: Fields) -> None:
    """Refuse settings that would otherwise be ignored in silence."""
    if scenario.sumocfg and (scenario.net or scenario.routes):
        raise ValueError(
            "--sumocfg names the network and the routes itself; leave out --net and --routes"
        )
    if bool(scenario.net) != bool(scenario.routes):
        raise ValueError("--net and --routes go together: the network, and the traffic on it")
    if scenario.own_network:
        _check_own_network(scenario)
    elif scenario.method in NATIVE:
        raise ValueError(f"method {scenario.method} runs your own files; name them with --sumocfg")
    elif stray := changed_fields(scenario, ("junction", "open_lanes")):
        raise ValueError(f"{stray[0]} applies to your own network; name it with --sumocfg")
    if scenario.grid and (
        stray := changed_fields(scenario, ("counts", "plant", "road", "signal_plan"))
    ):
        raise ValueError(f"{stray[0]}: only for the single built-in junction, not with --grid")
    selectors = tuple(k for k in COUNT_SELECTORS if not (scenario.own_network and k in _WINDOW))
    if scenario.counts is None and (stray := changed_fields(scenario, selectors)):
        if flag := _WINDOW.get(stray[0]):
            raise ValueError(f"{stray[0]} ({flag}) selects from --counts or your own network")
        raise ValueError(f"{stray[0]} selects from a count file; name one with --counts")
    if scenario.counts is None and (scenario.as_counted or scenario.pedestrians == "counted"):
        flag = "--as-counted" if scenario.as_counted else "--pedestrians counted"
        raise ValueError(f"{flag} needs a count file; name one with --counts")
    if scenario.counts and (stray := _asked_for(scenario, ("volume", "split", "periods"))):
        raise ValueError(f"{stray[0]} and counts both set the demand; to grow counts use --scale")
    if scenario.periods and _asked_for(scenario, ("volume",)):
        raise ValueError("volume and periods both set the demand; to grow periods use --scale")
    if (scenario.counts or scenario.periods) and (
        stray := _asked_for(scenario, ("vehicles", "duration"))
    ):
        raise ValueError(f"{stray[0]} does not apply: counts and periods set their own length")
    if scenario.duration and _asked_for(scenario, ("vehicles",)):
        raise ValueError("vehicles and duration both set the length of the run; keep one")


def _check_own_network(scenario: Fields) -> None:
    if scenario.method in FIXED_TIME:
        raise ValueError(
            f"method {scenario.method} times only the built-in signal; on your own network,"
            " --method native-matched runs its own program, and signal-wave an adaptive one"
        )
    if stray := _asked_for(scenario, _BUILT_IN_ONLY):
        raise ValueError(
            f"{', '.join(stray)}: only for the built-in road, not with --sumocfg or --net,"
            " where your SUMO files describe the road and its traffic"
        )
    start, end = window(scenario)
    if scenario.duration and end is not None:
        raise ValueError("--to and --duration both set the end of the run; keep one")
    if start is not None and end is not None and end <= start:
        raise ValueError(f"--to {scenario.end} is not after --from {scenario.start}")
    if scenario.open_lanes and not is_controlled(scenario.method):
        raise ValueError(
            f"method {scenario.method} keeps your junction as it is; leave out --open-lanes"
        )


def _check_mix(scenario: Fields) -> None:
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
    known = dict.fromkeys(["car", *BUILT_IN_TYPES, *scenario.types])
    for name in () if scenario.own_network else scenario.priority:
        if name not in known:
            raise ValueError(f"priority: no vehicle type '{name}'; use {', '.join(known)}")
    total = sum(scenario.mix.values())
    if total > 1.001 or ("car" in scenario.mix and total < 0.999):
        raise ValueError(f"mix: the shares sum to {total:g}; leave out car to give it the rest")


def _check_humans(scenario: Fields) -> None:
    if scenario.automated_types and not scenario.own_network:
        raise ValueError("automated_types names types of your own network; here use --automated")
    if scenario.has_humans and scenario.method in LAYERED:
        raise ValueError(
            f"method {scenario.method} gives every vehicle a place in the paper's formation, which"
            " a human driver cannot be made to keep; with humans use --method continuous or fcfs"
            " (with make, METHOD=continuous)"
        )
    if scenario.is_mixed and (stray := changed_fields(scenario, ("plant", "open_lanes"))):
        raise ValueError(f"{stray[0]}: only where all vehicles are automated")


def _check_layout(scenario: Fields) -> None:
    if scenario.plant != "sumo" and (scenario.pedestrians or scenario.has_own_layout):
        raise ValueError("plant: only on the paper's road of four equal arms, without pedestrians")
    if scenario.plant != "sumo" and scenario.breakdown_place == "junction":
        raise ValueError("plant: not with a breakdown in the junction")
    for name, arm in scenario.road.items():
        given = [key for key, value in arm if value]
        if arm.absent and len(given) > 1:
            raise ValueError(f"road.{name} is absent, so leave out its {given[0]}")
        unused = {"in": ["exit_lanes"], "out": ["lanes", "lane_use", "bays"]}.get(
            arm.one_way or "", []
        )
        if stray := [key for key in unused if key in given]:
            raise ValueError(f"road.{name} is one-way {arm.one_way}, so leave out its {stray[0]}")
        if arm.lanes and arm.lane_use and arm.lanes != len(arm.lane_use):
            raise ValueError(
                f"road.{name} has {arm.lanes} lanes, but its lane_use lists {len(arm.lane_use)}"
            )
        if (arm.speed_limit or 0) > scenario.max_speed:
            raise ValueError(
                f"road.{name}.speed_limit = {arm.speed_limit:g} is above max_speed ="
                f" {scenario.max_speed:g}; both are in m/s, and 50 km/h is 13.9"
            )


def _check_signal_plan(scenario: Fields) -> None:
    if not (plan := scenario.signal_plan):
        return
    for each in plan.greens:
        if each.green + each.yellow > plan.cycle:
            raise ValueError(f"signal_plan: the {each.arm} {each.turn} green outlasts the cycle")


def _check_dynamics(scenario: Fields) -> None:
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
