"""Loading the classes that a scenario names: a scheduler, a signal controller, or both."""

import importlib
import importlib.util
import inspect
import sys
import sysconfig
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from flexlane.choosing import SignalController
from flexlane.errors import InputError
from flexlane.methods import ADAPTIVE, is_controlled, is_plugin
from flexlane.scenario import Scenario
from flexlane.scheduling import Scheduler

_NOT_THEIRS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parents[1]),
    "<frozen",
)


class Plugins(NamedTuple):
    """Each makes one instance, for a zone or for a signal."""

    scheduler: Callable[[], Scheduler] | None = None
    controller: Callable[[], SignalController] | None = None


def load_plugins(scenario: Scenario) -> tuple[Scenario, Plugins]:
    """With the scenario as it is run: a method that only chooses phases is an adaptive signal."""
    method, signal, parameters = scenario.method, scenario.signal, scenario.parameters
    named = [method] * is_plugin(method) + [signal] * (is_plugin(signal) and is_controlled(method))
    classes = {name: _load(name) for name in dict.fromkeys(named)}
    taken = {name: _taken(kind, parameters) for name, kind in classes.items()}
    if classes and (
        stray := [k for k in parameters if all(k not in own for own in taken.values())]
    ):
        known = [k for kind in classes.values() for k in _parameters_of(kind)]
        raise InputError(
            f"{named[0]} has no parameter '{stray[0]}'; it takes {', '.join(known) or 'none'}"
        )
    makers = {name: partial(_make, name, kind, taken[name]) for name, kind in classes.items()}
    schedules = {name for name, kind in classes.items() if _has(kind, "schedule")}
    chooses = [name for name, kind in classes.items() if _has(kind, "choose")]
    if signal in classes and signal not in chooses:
        raise InputError(f"signal = {signal}: the class needs a method choose(signal)")
    if method in chooses and method not in schedules:
        return scenario.replace(method=ADAPTIVE[0]), Plugins(None, makers[method])
    if method in classes and method not in schedules:
        raise InputError(
            f"{method} needs a method schedule(traffic) to be a scheduler, or choose(signal) to"
            " be a signal controller"
        )
    return scenario, Plugins(makers.get(method), makers[chooses[-1]] if chooses else None)


def describe_error(error: BaseException) -> str:
    """With the last line of the user's own code that it went through."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [(k.filename, k.lineno) for k in frames if not k.filename.startswith(_NOT_THEIRS)]
    if isinstance(error, SyntaxError) and error.filename:
        return f"SyntaxError: {error.msg} ({Path(error.filename).name}, line {error.lineno})"
    where = "".join(f" ({Path(file).name}, line {line})" for file, line in places[-1:])
    return f"{type(error).__name__}: {error}{where}"


def _load(method: str) -> Any:
    """module:Class or file.py:Class. The working folder is searched too."""
    source, name = method.rsplit(":", 1)
    if (folder := str(Path(source).parent.absolute())) not in sys.path:
        sys.path.append(folder)  # for good: the class may import its neighbours later
    try:
        if not source.endswith(".py"):
            return getattr(importlib.import_module(source), name)
        spec = importlib.util.spec_from_file_location(f"_scheduler_{Path(source).stem}", source)
        assert spec and spec.loader
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return getattr(module, name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {method}: {describe_error(error)}") from None


def _make(name: str, kind: Any, parameters: Mapping[str, object]) -> Any:
    try:
        return kind(**parameters)
    except (Exception, SystemExit) as error:
        lacks = isinstance(error, TypeError) and "missing" in str(error)
        advice = "; give it with --param NAME=VALUE" * lacks
        raise InputError(f"cannot load {name}: {describe_error(error)}{advice}") from None


def _has(kind: Any, method: str) -> bool:
    """A function that makes the object cannot say, and is taken to make a scheduler."""
    return callable(getattr(kind, method, None)) if inspect.isclass(kind) else method == "schedule"


def _parameters_of(kind: Any) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(kind).parameters
    except (TypeError, ValueError):
        return {}


def _taken(kind: Any, parameters: Mapping[str, object]) -> dict[str, object]:
    own = _parameters_of(kind)
    takes_any = any(each.kind is each.VAR_KEYWORD for each in own.values())
    return {name: value for name, value in parameters.items() if takes_any or name in own}
