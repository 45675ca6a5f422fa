"""Signal-free intersection control with flexible lane direction, in SUMO.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flexlane.errors import InputError, SimulatorError
    from flexlane.runner import Result, run
    from flexlane.scenario import Scenario
    from flexlane.scenario_file import load_scenario
    from flexlane.scheduling import Request, Scheduler, Slot, Traffic

__all__ = [
    "InputError",
    "Request",
    "Result",
    "Scenario",
    "Scheduler",
    "SimulatorError",
    "Slot",
    "Traffic",
    "load_scenario",
    "run",
]

# Each name is imported when it is first used, so that `flexlane --help` stays quick.
_HOMES = {
    "errors": ("InputError", "SimulatorError"),
    "runner": ("Result", "run"),
    "scenario": ("Scenario",),
    "scenario_file": ("load_scenario",),
    "scheduling": ("Request", "Scheduler", "Slot", "Traffic"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"flexlane.{module}"), name)
    raise AttributeError(f"module 'flexlane' has no attribute {name!r}")
