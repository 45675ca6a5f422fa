"""One junction as a Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from flexlane.errors import InputError
from flexlane.result import Result
from flexlane.rl.agents import Agents, Observation, Source
from flexlane.words import listing


class Env(gymnasium.Env[Observation, np.int64]):
    """`task` is crossing or signal. Further keywords change the scenario's fields."""

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        task: str,
        scenario: Source = None,
        *,
        interval: float | None = None,
        render_mode: str | None = None,
        **changes: Any,
    ) -> None:
        self._agents = agents = Agents(task, scenario, interval, render_mode, changes)
        self._name, *others = agents.action_spaces
        if others:
            raise InputError(
                f"the scenario has several junctions ({listing(agents.action_spaces)}); use"
                " flexlane.rl.parallel_env, or on your own network name one with junction"
            )
        self.simulation, self.render_mode = agents.simulation, render_mode
        self.observation_space = agents.observation_spaces[self._name]
        self.action_space = agents.action_spaces[self._name]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=(seed := self._agents.seed_for(seed)))
        observation, _, info = self._agents.reset(seed, self.np_random)[self._name]
        return observation, info

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        observation, reward, info = self._agents.step({self._name: action})[self._name]
        return observation, reward, *self._agents.ending(), info

    def action_masks(self) -> NDArray[np.bool_]:
        return self._agents.masks[self._name].astype(bool)

    def result(self) -> Result:
        """The episode's, as from `flexlane.run`."""
        return self.simulation.result()

    def render(self) -> Any:
        return self.simulation.render() if self.render_mode else None

    def close(self) -> None:
        self.simulation.close()
