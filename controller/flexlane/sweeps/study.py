"""study.json: what a report needs besides the figures, so that it needs none of the input files."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from flexlane.scenario import Scenario
from flexlane.sweeps.fields import Fields
from flexlane.sweeps.tables import Finished, by_cell


def describe_study(finished: Finished, notes: Sequence[str]) -> Fields:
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
            }
        )
    return {
        "notes": list(notes),
        "defaults": Scenario().model_dump(mode="json"),
        "layouts": list(map(json.loads, layouts)),
        "cells": cells,
    }


def _settings(scenario: Scenario) -> Fields:
    """The page is handed on, so it names files without saying where they are kept."""
    fields = scenario.model_dump(mode="json", exclude_defaults=True, exclude={"method", "seed"})
    for key in fields:
        if isinstance(value := getattr(scenario, key), Path):
            fields[key] = value.name
    return fields | ({"routes": [path.name for path in scenario.routes]} if scenario.routes else {})
