"""Settings that are allowed, so that one sweep can compare methods, but do nothing in a run."""

from collections.abc import Iterator

from flexlane.methods import LAYERED, SIGNALS, is_controlled, is_plugin
from flexlane.scenario.checks import changed_fields
from flexlane.scenario.fields import Fields

_WEIGHING = ("signal-wave", "signal-pressure")


def idle_notes(scenario: Fields, has_plugin: bool = False) -> Iterator[str]:
    method = scenario.method
    if (scenario.red_runners or scenario.human_faults) and not scenario.has_humans:
        yield "red_runners and human_faults change only humans, and this run has none."
    purposes = {
        "short_gaps": (
            "changes only automated vehicles under a signal",
            not scenario.has_own_signal
            and (method in SIGNALS or scenario.grid)
            and scenario.automated,
        ),
        "keep_lanes": (
            "changes only method continuous, and schedulers off the paper's junction",
            method == "continuous" or (is_plugin(method) and scenario.shares_road),
        ),
        "priority": (
            "weighs delays only under continuous, signal-wave and signal-pressure",
            method in ("continuous", *_WEIGHING)
            or (is_controlled(method) and scenario.is_mixed and scenario.signal in _WEIGHING),
        ),
        "parameters": ("is only for a class of your own", has_plugin),
        "signal": (
            "runs only under a controlled method, among humans or pedestrians",
            scenario.has_own_signal or (is_controlled(method) and scenario.own_network),
        ),
        "breakdown_place": ("needs a time in breakdown", scenario.breakdown is not None),
        "commit_time": ("applies only at the paper's junction", not scenario.shares_road),
        "regroup": ("changes only the paper's methods", method in LAYERED),
        "signal_plan": ("times only method signal", method == "signal" or scenario.as_counted),
        "control_range": (
            "applies only on your own network, and not to the paper's methods",
            scenario.own_network and method not in LAYERED,
        ),
        "entry_delay": (
            "applies only to method continuous at the paper's junction",
            method == "continuous" and not scenario.shares_road,
        ),
    }
    for key in changed_fields(scenario, tuple(purposes)):
        purpose, applies = purposes[key]
        if not applies:
            yield f"{key} {purpose}, so it does nothing here."
