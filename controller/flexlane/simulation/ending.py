"""How a run ends, and noticing that it is stuck."""

from collections.abc import Callable
from dataclasses import dataclass

from flexlane.audit.frame import Frame
from flexlane.motion.rules import whole_steps
from flexlane.scenario import Scenario
from flexlane.sumo.link import Link
from flexlane.sumo.source import Source

_PATIENCE = 300.0  # s without an arrival, beyond what the scenario explains, that mean deadlock


@dataclass(frozen=True)
class Ending:
    status: str  # "finished", "stuck", "closed", "interrupted" or "crashed"
    reason: str = ""


class Watchdog:
    def __init__(self, scenario: Scenario, source: Source, link: Link) -> None:
        self._source, self._link = source, link
        self._patience = whole_steps(_patience(scenario) + source.patience, source.step)
        self.arrived = self._last_news = 0

    def check(self, frame: Frame, blockers: Callable[[], str]) -> Ending | None:
        """`blockers` says who waits for whom."""
        self.arrived += len(frame.arrived)
        if frame.arrived or self._link.teleported:
            self._last_news = frame.step
        is_late = frame.step - self._last_news > self._patience
        if not frame.ids or is_late:
            if not (waiting := self._source.waiting(frame)):
                self._last_news = frame.step
            elif is_late:
                return Ending("stuck", self._why_stuck(frame, waiting, blockers()))
        return None

    def _why_stuck(self, frame: Frame, waiting: int, chain: str) -> str:
        seconds = self._patience * self._source.step
        stuck = f"no vehicle has arrived for {seconds:.0f} s, and {waiting} are waiting"
        if not frame.ids:
            return f"{stuck}: no safe plan is found for any of them to enter with"
        oldest = f"the oldest is {frame.ids[0]} on lane {self._link.lane_of(frame.ids[0])}"
        return f"{stuck}; {chain or oldest}"


def _patience(scenario: Scenario) -> float:
    longest = max([scenario.arm_length, *(arm.length or 0.0 for arm in scenario.road.values())])
    trip = 2 * longest / scenario.formation_speed + scenario.booking_horizon
    signal = 4 * (scenario.green_time + scenario.yellow_time)
    return _PATIENCE + trip + signal + scenario.breakdown_duration
