"""Several junctions as a PettingZoo environment, with an agent at each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pettingzoo
from gymnasium import spaces

from flexlane.result import Result
from flexlane.rl.agents import Agents, Observation, Source
from flexlane.scenario.checks import DEMAND_SOURCES

_Infos = dict[str, dict[str, Any]]


class ParallelEnv(pettingzoo.ParallelEnv):  # type: ignore[misc]
    """As `Env`. Without a scenario, the road is a grid of two by two."""

    metadata = {"name": "flexlane_v0", "render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        task: str,
        scenario: Source = None,
        *,
        interval: float | None = None,
        render_mode: str | None = None,
        **changes: Any,
    ) -> None:
        if scenario is None and changes.keys().isdisjoint(DEMAND_SOURCES):
            changes.setdefault("grid", "2x2")
        self._agents = Agents(task, scenario, interval, render_mode, changes)
        self.simulation, self.render_mode = self._agents.simulation, render_mode
        self.possible_agents, self.agents = list(self._agents.action_spaces), list[str]()
        self._dice = np.random.default_rng()

    def observation_space(self, agent: str) -> spaces.Box:
        return self._agents.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Discrete[np.int64]:
        return self._agents.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], _Infos]:
        seed = self._agents.seed_for(seed)
        self._dice = self._dice if seed is None else np.random.default_rng(seed)
        sights, self.agents = self._agents.reset(seed, self._dice), list(self.possible_agents)
        return {k: v.observation for k, v in sights.items()}, {k: v.info for k, v in sights.items()}

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Observation], dict[str, float], dict[str, bool], dict[str, bool], _Infos]:
        sights, (terminated, truncated) = self._agents.step(actions), self._agents.ending()
        if terminated or truncated:
            self.agents = []
        return (
            {name: each.observation for name, each in sights.items()},
            {name: each.reward for name, each in sights.items()},
            dict.fromkeys(sights, terminated),
            dict.fromkeys(sights, truncated),
            {name: each.info for name, each in sights.items()},
        )

    def result(self) -> Result:
        """The episode's, as from `flexlane.run`."""
        return self.simulation.result()

    def render(self) -> Any:
        return self.simulation.render() if self.render_mode else None

    def close(self) -> None:
        self.simulation.close()


parallel_env = ParallelEnv
