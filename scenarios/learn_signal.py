"""Train an agent to choose a signal's phases, and use it as a method. See docs/learning.md.

python scenarios/learn_signal.py agent.zip
flexlane sweep scenarios/learning-sweep.toml
"""

import argparse
import statistics
from pathlib import Path

import gymnasium
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import SubprocVecEnv, VecMonitor, VecNormalize

import flexlane.rl

SCENARIO = Path(__file__).with_name("learning.toml")
INTERVAL = 2.0  # s from one decision to the next

torch.set_num_threads(1)  # the network is small, and the simulations need the cores


class Trained:
    """The agent as a signal controller."""

    def __init__(self, model: str = "agent.zip") -> None:
        self.policy, self.due, self.phase = PPO.load(model, device="cpu"), 0.0, 0

    def choose(self, signal: flexlane.Signal) -> int:
        if signal.time >= self.due:
            observation = flexlane.rl.SignalTask.observe(signal)
            self.phase = int(self.policy.predict(observation, deterministic=True)[0])
            self.due = signal.time + INTERVAL
        return self.phase


def make_env() -> gymnasium.Env:
    return gymnasium.make("flexlane.rl:flexlane/Signal-v0", scenario=SCENARIO, interval=INTERVAL)


def train(steps: int) -> PPO:
    envs = VecNormalize(VecMonitor(SubprocVecEnv([make_env] * 2)), norm_obs=False, gamma=0.95)
    settings = {"n_steps": 512, "batch_size": 128, "gamma": 0.95, "gae_lambda": 0.9}
    model = PPO("MlpPolicy", envs, 5e-4, seed=1000, device="cpu", **settings)
    for tenth in range(1, 11):
        model.learn(max(steps // 10, 1), reset_num_timesteps=False)
        loss = -statistics.fmean(each["r"] for each in model.ep_info_buffer)
        print(f"{tenth}0%: {loss:,.0f} s lost in an episode", flush=True)
    envs.close()
    return model


def time_loss(model: PPO | None) -> float:
    """The mean over ten seeds that it was not trained on. Without a model, it acts at random."""
    losses = []
    with make_env() as env:
        env.action_space.seed(0)
        for seed in range(1, 11):
            (observation, info), done = env.reset(seed=seed), False
            while not done:
                action = env.action_space.sample(info["action_mask"])
                if model:
                    action = model.predict(observation, deterministic=True)[0]
                observation, _, terminated, truncated, info = env.step(action)
                done = terminated or truncated
            losses.append(env.unwrapped.result().summary["time_loss_mean_s"])
    return statistics.fmean(losses)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="agent.zip", help="[agent.zip]")
    parser.add_argument("--steps", type=int, default=100_000, help="in rounds of 10,240 [100000]")
    given = parser.parse_args()
    agent = train(given.steps)
    agent.save(given.model)
    print(f"Time loss: {time_loss(agent):.1f} s trained, {time_loss(None):.1f} s at random.")
