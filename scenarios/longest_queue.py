"""An example signal controller: green for the phase that the most vehicles are near.

flexlane run --method scenarios/longest_queue.py:LongestQueue --param loyalty=3
"""

from flexlane import Signal


class LongestQueue:
    reach = 80  # m that the detectors see

    def __init__(self, loyalty: float = 2.0) -> None:
        """The phase that is shown counts `loyalty` times, since every change costs time."""
        self.loyalty = loyalty

    def choose(self, signal: Signal) -> int:
        def worth(phase: int) -> float:
            served = sum(len(each.vehicles) for each in signal.approaches if phase in each.phases)
            return served * self.loyalty + 0.5 if phase == signal.phase else served

        return max(range(len(signal.phases)), key=worth)
