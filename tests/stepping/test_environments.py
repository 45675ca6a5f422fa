"""The environments for reinforcement learning."""

import warnings
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

import flexlane.rl
from effort import with_long
from flexlane import InputError, Scenario, load_scenario, run
from flexlane.sumo.generated.town import write_town

NAMES = ["flexlane/Crossing-v0", "flexlane/Signal-v0"]
SHORT = {"duration": 40, "arm_length": 120}


def at_random(env, seed, masked=True):
    """The rewards and infos of an episode."""
    env.action_space.seed(seed)
    (_, info), steps, done = env.reset(seed=seed), [], False
    while not done:
        action = env.action_space.sample(info["action_mask"] if masked else None)
        observation, reward, done, truncated, info = env.step(action)
        assert observation in env.observation_space and not truncated
        steps.append((reward, info))
    return steps


@pytest.mark.parametrize("name", NAMES)
def test_gymnasium_accepts_it(name):
    with gymnasium.make(name, render_mode="rgb_array", **SHORT) as env, warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        check_env(env.unwrapped)


@pytest.mark.parametrize("task", ["crossing", "signal"])
def test_pettingzoo_accepts_it(task):
    def make():
        return flexlane.rl.parallel_env(task, grid="1x2", duration=10, arm_length=80)

    parallel_api_test(env := make(), 200)
    assert len(env.possible_agents) == 2
    env.close()
    parallel_seed_test(make, 10)


@pytest.mark.parametrize("name", NAMES)
def test_it_runs_in_processes(name):
    envs = gymnasium.make_vec(name, 2, "async", vehicles=4, arm_length=80)
    envs.reset(seed=1)
    ended = sum(envs.step(envs.action_space.sample())[2] for _ in range(130))
    envs.close()
    assert ended.all()


@pytest.mark.parametrize("seed", with_long([1], range(2, 8)))
@pytest.mark.parametrize("fields", [{}, {"automated": 0.5, "pedestrians": 400}])
@pytest.mark.parametrize("name", NAMES)
def test_a_random_agent_causes_no_contact_and_its_rewards_add_up(name, fields, seed):
    with gymnasium.make(name, **SHORT, **fields) as env:
        steps, summary = at_random(env, seed, masked=seed % 2 == 0), env.unwrapped.result().summary
    assert (summary["collisions"], summary["violations"]) == (0, 0)
    assert -sum(reward for reward, _ in steps) == pytest.approx(summary["time_loss_total_s"])
    assert any(info["illegal"] for _, info in steps) == (seed % 2 == 1)
    assert sum(info["fallbacks"] for _, info in steps) == summary["fallbacks"]
    assert summary["junctions_controlled"] == ("Crossing" in name or bool(fields))


@pytest.mark.parametrize("name", NAMES)
def test_it_works_on_a_users_network(name, tmp_path):
    write_town(tmp_path)
    with gymnasium.make(name, sumocfg=tmp_path / "town.sumocfg", duration=40) as env:
        steps, summary = at_random(env, 1), env.unwrapped.result().summary
    assert summary["completed"] > 10 and not summary["collisions_automated"]
    assert -sum(reward for reward, _ in steps) == pytest.approx(summary["time_loss_total_s"])


def test_an_agent_that_does_nothing_is_not_hidden_by_the_fallback():
    with gymnasium.make(NAMES[0], duration=10, arm_length=80) as env:
        env.reset(seed=1)
        while not (step := env.step(0))[2]:
            pass
    assert step[4]["status"] == "fallback"


def test_a_crossing_agent_also_runs_as_a_method(tmp_path):
    (tmp_path / "agent.py").write_text(
        "from flexlane.rl import CrossingTask\n"
        "class Agent:\n"
        "    def schedule(self, traffic):\n"
        "        task = CrossingTask()\n"
        "        return task.proposal(traffic, task.mask(traffic).nonzero()[0][-1])\n"
    )
    with gymnasium.make(NAMES[0], **SHORT) as env:
        env.reset(seed=4)
        while not env.step(env.unwrapped.action_masks().nonzero()[0][-1])[2]:
            pass
        result = env.unwrapped.result()
    method = run(result.scenario.replace(method=f"{tmp_path}/agent.py:Agent"))
    assert (method.vehicles.lane == result.vehicles.lane).mean() > 0.8
    assert method.summary["scheduler_booked_share"] > 0.7


def test_a_seed_among_the_keywords_is_the_first_episodes():
    with gymnasium.make(NAMES[1], seed=7, **SHORT) as env:
        seeds = [(env.reset(), env.unwrapped.result().summary["seed"])[1] for _ in range(2)]
    assert seeds[0] == 7 != seeds[1]


def test_the_examples_scenario_is_the_default():
    given = load_scenario(Path(__file__).parents[2] / "scenarios" / "learning.toml")
    assert gymnasium.make(NAMES[1]).unwrapped.simulation.scenario == given


def test_the_picture_shows_the_traffic():
    with gymnasium.make(NAMES[1], render_mode="rgb_array", **SHORT) as env:
        env.reset(seed=1)
        empty = env.render()
        for _ in range(12):
            env.step(0)
        assert (env.render() != empty).any(axis=2).sum() > 500 and empty.dtype == np.uint8


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"grid": "1x2"}, "parallel_env"),
        ({"volum": 3}, "did you mean 'volume'"),
        ({"scenario": 3}, "give a Scenario"),
        ({"scenario": Scenario(), "interval": 0.55}, "multiple of step"),
    ],
)
def test_a_bad_scenario_is_named(fields, message):
    with pytest.raises(InputError, match=message):
        gymnasium.make(NAMES[1], **fields)


@pytest.mark.parametrize("action", [-1, 99, 0.5, None, "1"])
def test_an_action_outside_the_space_is_named(action):
    with gymnasium.make(NAMES[1], **SHORT) as env, pytest.raises(InputError, match="from 0 to"):
        env.reset()
        env.unwrapped.step(action)
