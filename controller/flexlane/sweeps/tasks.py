"""A run as it is handed to a worker, under a key that covers all that decides its result."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol

from flexlane.scenario import Scenario
from flexlane.scenario.file import PATH_KEYS
from flexlane.sweeps.fields import Fields
from flexlane.sweeps.inputs import Inputs, find_inputs

Outcome = dict[str, Any]  # a run's summary, movements and layout, or only its status and reason

_LIBRARIES = ("numpy", "numba", "scipy", "osqp", "daqp")
_NOT_IN_A_RUN = {"cli", "reports", "sweeps"}  # folders


@dataclass(frozen=True)
class Task:
    key: str
    scenario: Scenario
    inputs: Inputs

    def request(self, place: Callable[[Path], str] = str) -> Fields:
        """What a worker needs. `place` says where it finds a file."""
        inputs, fields = self.inputs, self.scenario.model_dump(mode="json")
        for key in PATH_KEYS:
            fields[key] = place(file) if (file := getattr(inputs, key)) else None
        fields["routes"] = list(map(place, inputs.routes))
        for key, script in inputs.scripts.items():
            fields[key] = f"{place(script)}:{fields[key].rsplit(':', 1)[1]}"
        fields["parameters"] |= {key: place(file) for key, file in inputs.named.items()}
        folder = inputs.plugin.folder
        return {
            "scenario": fields,
            "named_files": list(inputs.named),
            "plugin_folder": place(folder) if folder else None,
            "plugin_files": [place(file) for file in inputs.plugin.files] if folder else [],
        }


class Executor(Protocol):
    def outcomes(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        """One for each task, as they finish."""

    def close(self) -> None:
        """Stop whatever still runs."""


class TaskMaker:
    """Reads each input file once, however many runs use it."""

    def __init__(self) -> None:
        self._software = [release(), *map(version, _LIBRARIES)]
        self._inputs: dict[tuple[object, ...], Inputs] = {}

    def make(self, scenario: Scenario) -> Task:
        plugins = scenario.method, scenario.signal, repr(scenario.parameters)
        sources = scenario.counts, scenario.own_network, scenario.routes, *plugins
        if sources not in self._inputs:
            self._inputs[sources] = find_inputs(scenario)
        inputs = self._inputs[sources]
        # Files count by their contents, so that a study still resumes after its folder has moved.
        fields = Task("", scenario, inputs).request(lambda file: file.name)["scenario"]
        text = json.dumps([self._software, fields, list(inputs.digests.values())])
        return Task(hashlib.sha256(text.encode()).hexdigest(), scenario, inputs)


def release() -> str:
    """The source counts too, since a checkout changes without a new version number."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for parts in sorted(file.relative_to(package).parts for file in package.rglob("[!.]*.py")):
        if _NOT_IN_A_RUN.isdisjoint(parts):
            digest.update(package.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    source = digest.hexdigest()[:12]
    return f"flexlane {version('flexlane')} (source {source}) with SUMO {version('eclipse-sumo')}"
