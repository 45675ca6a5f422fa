"""A simulation as agents see it, one at each junction. Both environments are built on it."""

import operator
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from flexlane.errors import InputError
from flexlane.methods import ADAPTIVE, is_controlled
from flexlane.rl.crossing import CrossingTask
from flexlane.rl.signal import SignalTask
from flexlane.scenario import Scenario
from flexlane.scenario.checks import DEMAND_SOURCES
from flexlane.scenario.file import load_scenario
from flexlane.stepping import Simulation, View

Observation = NDArray[np.float32]
Source = Scenario | str | os.PathLike[str] | None
INTERVALS = {"crossing": 1.0, "signal": 2.0}  # s
_ROAD = {"fleet": "ordinary", "arm_length": 200}
_DEMAND = {"volume": 2400, "duration": 300, "warmup": 0}
_SEEDS = 1000, 2**31  # that are drawn; sweeps count from 1, and so test on other traffic


class Sight(NamedTuple):
    observation: Observation
    reward: float
    info: dict[str, Any]


class Agents:
    def __init__(
        self,
        task: str,
        scenario: Source,
        interval: float | None,
        render_mode: str | None,
        changes: Mapping[str, Any],
    ) -> None:
        if task not in INTERVALS:
            raise InputError(f"task = {task!r:.40}: choose crossing or signal")
        if render_mode not in (None, "rgb_array"):
            raise InputError(f"render_mode = {render_mode!r:.40}: only rgb_array is drawn")
        self._crossing = CrossingTask() if task == "crossing" else None
        self.simulation = Simulation(
            _scenario(task, scenario, changes),
            interval=INTERVALS[task] if interval is None else interval,
            scheduling=bool(self._crossing),
        )
        self._first_seed = self.simulation.scenario.seed if "seed" in changes else None
        with self.simulation:
            sights = self._see(self.simulation.reset())
        if not sights:
            raise InputError("no signal of this scenario can be adaptive, so there is none to set")
        self._sizes = _sizes(sights)
        self.observation_spaces = {
            name: spaces.Box(0.0, 1.0, (size,), np.float32)
            for name, (size, _) in self._sizes.items()
        }
        self.action_spaces: dict[str, spaces.Discrete[np.int64]] = {
            name: spaces.Discrete(count) for name, (_, count) in self._sizes.items()
        }

    def seed_for(self, seed: int | None) -> int | None:
        """A seed among the keywords is that of the first episode, unless `reset` has its own."""
        first, self._first_seed = self._first_seed, None
        return first if seed is None else seed

    def reset(self, seed: int | None, dice: np.random.Generator) -> dict[str, Sight]:
        """A seed gives the traffic that `run` has with it."""
        seed = int(dice.integers(*_SEEDS)) if seed is None else seed % _SEEDS[1]
        sights = self._see(self.simulation.reset(seed))
        if _sizes(sights) != self._sizes:
            raise InputError(
                f"with seed {seed} the traffic needs other junctions or phases than with the"
                " scenario's own; lengthen the run, or name the junctions with junction"
            )
        return sights

    def step(self, actions: Mapping[str, Any]) -> dict[str, Sight]:
        """An illegal action counts as booking nobody, or as keeping the phase."""
        if not isinstance(actions, Mapping):
            raise InputError(f"actions = {actions!r:.60}: give a dictionary from agent to action")
        view, cross, phases, illegal = self.simulation.view, dict[str, int](), {}, set[str]()
        for name, given in actions.items():
            action = self._number(name, given)
            if not self.masks[name][action]:
                illegal.add(name)
            elif self._crossing:
                cross |= self._crossing.proposal(view.traffic[name], action)
            else:
                phases[name] = action
        if not self._crossing:
            phases = {name: each.phase for name, each in view.signals.items()} | phases
        sights = self._see(self.simulation.step(cross, phases))
        for name, sight in sights.items():
            sight.info["illegal"] = name in illegal
        return sights

    def ending(self) -> tuple[bool, bool]:
        """Whether all vehicles have arrived, and whether the run has ended without that."""
        if not self.simulation.view.done:
            return False, False
        summary = self.simulation.result().summary
        return (is_whole := summary["completed"] == summary["vehicles"]), not is_whole

    def _see(self, view: View) -> dict[str, Sight]:
        if task := self._crossing:
            seen = {k: (task.observe(v), task.mask(v)) for k, v in view.traffic.items()}
        else:
            interval, signals = self.simulation.interval, view.signals.items()
            seen = {k: (SignalTask.observe(v), SignalTask.mask(v, interval)) for k, v in signals}
        self.masks = {name: mask for name, (_, mask) in seen.items()}
        info: dict[str, Any] = {"time": view.time, "illegal": False}
        info |= {"refusals": len(view.refusals), "fallbacks": sum(view.fallbacks.values())}
        if view.done:
            info["status"] = self.simulation.result().summary["status"]
        return {
            name: Sight(observation, -view.losses[name], {**info, "action_mask": mask.copy()})
            for name, (observation, mask) in seen.items()
        }

    def _number(self, name: str, action: Any) -> int:
        if name not in self._sizes:
            raise InputError(f"there is no agent {name!r:.60}; possible_agents lists them")
        count = self._sizes[name][1]
        try:
            if 0 <= (number := operator.index(action)) < count:
                return number
        except TypeError:
            pass
        raise InputError(f"the action {action!r:.60} is not a whole number from 0 to {count - 1}")


def _sizes(sights: Mapping[str, Sight]) -> dict[str, tuple[int, int]]:
    return {k: (len(v.observation), len(v.info["action_mask"])) for k, v in sights.items()}


def _scenario(task: str, source: Source, changes: Mapping[str, Any]) -> Scenario:
    """The agent takes the method's place. Only a controlled one that has a signal is kept."""
    method = "continuous" if task == "crossing" else ADAPTIVE[0]
    if source is None:
        road = {} if {"sumocfg", "net"} & changes.keys() else _ROAD
        demand = {} if {*DEMAND_SOURCES, "vehicles"} & changes.keys() else _DEMAND
        is_mixed = "automated" in changes or "automated_types" in changes
        fields = {"method": "continuous" if is_mixed else method, **road, **demand, **changes}
        scenario = Scenario(**fields)
    elif isinstance(source, Scenario):
        scenario = source.replace(**changes)
    elif isinstance(source, str | os.PathLike):
        scenario = load_scenario(source, **changes)
    else:
        raise InputError(f"scenario = {source!r:.60}: give a Scenario, or the path of its file")
    has_signal = is_controlled(scenario.method) and scenario.has_own_signal
    return scenario if has_signal and task == "signal" else scenario.replace(method=method)
