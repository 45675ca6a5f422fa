"""study.json: what a report needs besides the figures, so that it needs none of the input files."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from flexlane.demand.as_counted import as_counted
from flexlane.demand.counted import arm_of, read_window
from flexlane.demand.crossroads import ARMS, Crossroads
from flexlane.scenario import Scenario
from flexlane.scenario.checks import COUNT_SELECTORS
from flexlane.sweeps.fields import Fields
from flexlane.sweeps.tables import Finished, by_cell

CountNames = dict[str, Fields]  # by `_count_key`


def read_count_names(scenarios: Iterable[Scenario]) -> CountNames:
    """What the count files and scenarios say of each junction. Each selection is read once."""
    found = {_count_key(each): each for each in scenarios}
    return {
        key: (_count_names(each) if each.counts else {}) | _as_built(each)
        for key, each in found.items()
    }


def describe_study(finished: Finished, notes: Sequence[str], names: CountNames) -> Fields:
    runs = {tuple(run.labels.values()): run for run, _ in finished}
    layouts: dict[str, int] = {}  # most cells have the same
    cells = []
    for cell, seeds in by_cell(finished).items():
        layout = next(filter(None, (outcome.get("layout") for outcome in seeds.values())), None)
        own = (note for each in seeds.values() for note in dict.fromkeys(each.get("notes", ())))
        cells.append(
            {
                "labels": runs[cell].labels,
                "settings": _settings(runs[cell].cell),
                "layout": layout and layouts.setdefault(json.dumps(layout), len(layouts)),
                "notes": Counter(own),
                **names.get(_count_key(runs[cell].cell), {}),
            }
        )
    return {
        "notes": list(notes),
        "defaults": Scenario().model_dump(mode="json"),
        "layouts": list(map(json.loads, layouts)),
        "cells": cells,
    }


def _count_key(scenario: Scenario) -> str:
    built = "as_counted", "road", "arm_length", "lanes", "keep_left", "signal_plan"
    return scenario.model_dump_json(include={"counts", *COUNT_SELECTORS, *built})


def _as_built(scenario: Scenario) -> Fields:
    if not (scenario.road or scenario.as_counted or scenario.signal_plan):
        return {}
    built, bays = as_counted(scenario)[0], {}
    for name, arm in zip(ARMS, Crossroads.of(built).arms, strict=True):
        own = {k: [arm.bays[n] for n in arm.lanes_for(k)] for k in arm.turns if arm.bays}
        bays[name] = {turn: max(lengths) for turn, lengths in own.items() if all(lengths)}
    greens = built.signal_plan.greens if built.signal_plan else ()
    return {"bays": bays, "has_permitted_turns": not all(each.protected for each in greens)}


def _count_names(scenario: Scenario) -> Fields:
    window = read_window(scenario)
    streets = {ARMS[arm_of(way)]: each.street for way, each in window.approaches.items()}
    return {
        "site_name": next((site.name for site in window.sites if site.id == window.site), ""),
        "streets": {arm: street for arm, street in streets.items() if street},
        "period": ", ".join(
            filter(None, (window.date, window.start and f"{window.start} to {window.end}"))
        ),
        "us_terms": window.us_terms,
        "has_timing": bool(window.timing),
        "heavy_share": window.heavy_share,
        "growth": sorted({window.growth.get(k, 1) for k, n in window.movements.items() if n}),
        "is_peak_rate": any(each != 1 for each in window.peak_hour_factors.values()),
    }


def _settings(scenario: Scenario) -> Fields:
    """The page is handed on, so it names files without saying where they are kept."""
    fields = scenario.model_dump(mode="json", exclude_defaults=True, exclude={"method", "seed"})
    for key in fields:
        if isinstance(value := getattr(scenario, key), Path):
            fields[key] = value.name
    return fields | ({"routes": [path.name for path in scenario.routes]} if scenario.routes else {})
