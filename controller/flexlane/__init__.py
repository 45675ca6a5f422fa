"""Signal-free intersection control with flexible lane direction, in SUMO.

The names in `__all__` are the public API. Every submodule but `rl` is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flexlane.choosing import Approach, Signal, SignalController
    from flexlane.errors import InputError, SimulatorError
    from flexlane.reports import report
    from flexlane.result import Result
    from flexlane.runner import run
    from flexlane.scenario import Scenario
    from flexlane.scenario.file import load_scenario
    from flexlane.scheduling import Human, Request, Scheduler, Slot, Traffic
    from flexlane.stepping import Simulation, View
    from flexlane.sweeps.api import CapacityResult, SweepResult, capacity, sweep

__all__ = [
    "Approach",
    "CapacityResult",
    "Human",
    "InputError",
    "Request",
    "Result",
    "Scenario",
    "Scheduler",
    "Signal",
    "SignalController",
    "Simulation",
    "SimulatorError",
    "Slot",
    "SweepResult",
    "Traffic",
    "View",
    "capacity",
    "load_scenario",
    "report",
    "run",
    "sweep",
]

# Each name is imported when it is first used, so that `flexlane --help` stays quick.
_HOMES = {
    "choosing": ("Approach", "Signal", "SignalController"),
    "errors": ("InputError", "SimulatorError"),
    "reports": ("report",),
    "result": ("Result",),
    "runner": ("run",),
    "scenario": ("Scenario",),
    "scenario.file": ("load_scenario",),
    "scheduling": ("Human", "Request", "Scheduler", "Slot", "Traffic"),
    "stepping": ("Simulation", "View"),
    "sweeps.api": ("CapacityResult", "SweepResult", "capacity", "sweep"),
}


def __dir__() -> list[str]:
    return list(__all__)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"flexlane.{module}"), name)
    raise AttributeError(f"module 'flexlane' has no attribute {name!r}")
