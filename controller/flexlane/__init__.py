"""Signal-free intersection control with flexible lane direction, in SUMO.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flexlane.errors import InputError, SimulatorError
    from flexlane.reports import report
    from flexlane.runner import Result, run
    from flexlane.scenario import Scenario
    from flexlane.scenario.file import load_scenario
    from flexlane.scheduling import Request, Scheduler, Slot, Traffic
    from flexlane.sweeps.api import CapacityResult, SweepResult, capacity, sweep

__all__ = [
    "CapacityResult",
    "InputError",
    "Request",
    "Result",
    "Scenario",
    "Scheduler",
    "SimulatorError",
    "Slot",
    "SweepResult",
    "Traffic",
    "capacity",
    "load_scenario",
    "report",
    "run",
    "sweep",
]

# Each name is imported when it is first used, so that `flexlane --help` stays quick.
_HOMES = {
    "errors": ("InputError", "SimulatorError"),
    "reports": ("report",),
    "runner": ("Result", "run"),
    "scenario": ("Scenario",),
    "scenario.file": ("load_scenario",),
    "scheduling": ("Request", "Scheduler", "Slot", "Traffic"),
    "sweeps.api": ("CapacityResult", "SweepResult", "capacity", "sweep"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"flexlane.{module}"), name)
    raise AttributeError(f"module 'flexlane' has no attribute {name!r}")
