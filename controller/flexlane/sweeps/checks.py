"""Faults that a scenario alone does not show, found before any run starts."""

from collections.abc import Iterable

from flexlane.demand.arrivals import make_demand
from flexlane.demand.as_counted import as_counted
from flexlane.errors import InputError
from flexlane.methods import is_plugin
from flexlane.scenario.checks import COUNT_SELECTORS
from flexlane.sweeps.pool import Pool
from flexlane.sweeps.tasks import Task

_DEMAND_FIELDS = {
    *("volume", "vehicles", "duration", "warmup", "periods", "scale", "counts", *COUNT_SELECTORS),
    *("as_counted", "road", "keep_left", "lanes", "pedestrians", "mix", "split"),
}


def check_demand(tasks: Iterable[Task]) -> list[str]:
    """Returns the notes on how counts were read, for which a sweep's tables have no place."""
    demands = {
        task.scenario.model_dump_json(include=_DEMAND_FIELDS): task.scenario
        for task in tasks
        if not task.scenario.own_network
    }
    notes = (
        note
        for scenario, taken in map(as_counted, demands.values())
        for note in (*make_demand(scenario).notes, *taken)
    )
    return list(dict.fromkeys(notes))


def check_plugins(tasks: Iterable[Task], pool: Pool, timeout: float) -> None:
    """Each is loaded in a worker, since loading it may crash or hang."""
    different = {(k.scenario.method, k.scenario.signal, *k.scenario.parameters): k for k in tasks}
    for (method, signal, *_), task in different.items():
        if is_plugin(method) or is_plugin(signal):
            outcome = pool.ask({**task.request(), "load_only": True}, timeout)
            if outcome["status"] == "refused":
                raise InputError(outcome["reason"])
