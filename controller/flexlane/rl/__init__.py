"""Environments for reinforcement learning; see docs/learning.md.

Importing this registers `flexlane/Crossing-v0` and `flexlane/Signal-v0` with Gymnasium.
"""

try:
    import gymnasium
    import pettingzoo  # noqa: F401
except ImportError as error:
    raise ImportError(f"{error}; install flexlane's extra rl: pip install '.[rl]'") from None

from flexlane.rl.crossing import CrossingTask
from flexlane.rl.parallel import ParallelEnv, parallel_env
from flexlane.rl.signal import SignalTask
from flexlane.rl.single import Env

__all__ = ["CrossingTask", "Env", "ParallelEnv", "SignalTask", "parallel_env"]

for _name, _task in (("Crossing", "crossing"), ("Signal", "signal")):
    gymnasium.register(f"flexlane/{_name}-v0", "flexlane.rl:Env", kwargs={"task": _task})
